"""Reads what the lines above the samples say of each column: its name, unit and role.

No message quotes these lines, since they may name a patient.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.text.cells import SPACES, is_clock, split
from sparsebeat.records.text.labels import (
    Label,
    Role,
    impersonal,
    is_heading,
    known_unit,
    parse_label,
    unquote,
)
from sparsebeat.records.text.layout import Layout
from sparsebeat.records.text.settings import Settings, read_settings
from sparsebeat.records.units import ADC_UNITS, MILLIVOLTS_PER_UNIT

_NO_UNIT = {"", "a.u.", "au", "n.u.", "unitless", "none"}
_KEYED = re.compile(r"\w+=[\t,; ]")
"""A setting such as `TimeFormat= StartOfBlock`, which may have as many cells as the table."""


@dataclass(frozen=True)
class Description:
    """What a file says about its table."""

    labels: list[Label]
    rate: float | None
    note: str = ""
    """What was assumed."""


def describe(layout: Layout) -> Description:
    """Return a label for each column, and the sampling rate if the file states one."""
    lines = layout.preamble
    if any(re.search("endofheader|opensignals text", line, re.IGNORECASE) for line in lines):
        return Description(*_opensignals(layout))
    settings = read_settings(lines, len(layout.numeric) == 1)
    labels = _headings(layout, settings.lines)
    for i, unit in layout.units.items():
        labels[i] = _with_unit(labels[i], unit)
    signals = [i for i in layout.numeric if labels[i].role is Role.SIGNAL]
    # A list of channels leaves out the times, which come first and may have no heading.
    if len(settings.names) <= len(signals) <= len(settings.names) + 2:
        for i, name in zip(reversed(signals), reversed(settings.names), strict=False):
            if not named_as_lead(labels[i].name) and (name or not labels[i].name):
                labels[i] = replace(labels[i], name=name)
    units = list(zip_longest(settings.units, settings.full_scales))[: len(signals)]
    if len(units) == 1 and len(settings.names) != 1:
        units = units * len(signals)
    for i, (stated, full_scale) in zip(reversed(signals), reversed(units), strict=False):
        if not labels[i].unit:
            labels[i] = replace(labels[i], unit=stated, full_scale=full_scale)
    return Description(labels, settings.rate, _doubtful_title(layout, labels, settings))


def _doubtful_title(layout: Layout, labels: list[Label], settings: Settings) -> str:
    """Return a note if the line above a bare column might have been its first value."""
    above = [i for i, line in enumerate(layout.preamble) if line.strip(' \t,;|"')][-1:]
    if len(layout.numeric) > 1 or layout.note or not above or above[0] in settings.lines:
        return ""
    line = layout.preamble[above[0]]
    names_it = labels[layout.numeric[0]].name == parse_label(line).name
    if not re.search(r"[-.,:] ?\d+\s*$" if names_it else r"\d", line):
        return ""
    return f"line {above[0] + 1} is taken for a title, and not for a sample"


def _cells(line: str, layout: Layout) -> list[str]:
    line = line.lstrip("#%") if re.match(r"[#%]+ ?\w", line) else line
    if layout.separator == SPACES:
        cells = re.split(r"\s{2,}|\t", line.strip())
        if len(cells) != layout.width:
            cells = re.findall(r"""(?:"[^"]*"|'[^']*'|\S+)(?: [\[(][^\s\[(]*[\])]| #)?""", line)
        return [cell.strip('"') for cell in cells]
    cells = split(line, layout.separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _headings(layout: Layout, settings: set[int]) -> list[Label]:
    """Return a label for each column, from the rows of headings and of units."""
    rows = list(islice(_heading_rows(layout, settings), 3))
    units = rows.pop(0) if rows and _is_unit_row(rows[0]) else []
    # The nearest row may be a second line of headings, or a comment.
    cells = max(rows[:2], key=lambda row: sum(map(is_heading, row)) * (len(row) > 1), default=[])
    labels = [parse_label(cell) for cell in cells]
    # A title has one personal word at most (`Name,Jane Doe`); a list of patients has several.
    if sum(label.role is Role.PERSONAL for label in labels) > 1 and layout.width > 2:
        labels = [replace(label, name=impersonal(label.name)) for label in labels]
    elif len(cells) < 2 or not any(map(is_heading, cells)):
        labels = [Label(_from_title(label.name), label.unit) for label in labels]
    elif not any(label.role in (Role.TIME, Role.COUNTER) for label in labels):
        labels = [replace(label, name=impersonal(label.name)) for label in labels]
    labels += [Label()] * (layout.width - len(labels))
    for i, cell in enumerate(units):
        labels[i] = _with_unit(labels[i], cell)
    return labels


def _heading_rows(layout: Layout, settings: set[int]) -> Iterator[list[str]]:
    """Yield the lines that have a cell for every column of numbers, from the samples upwards."""
    found = False
    for number, line in reversed(list(enumerate(layout.preamble, 1))):
        if number - 1 in settings or not re.search(r"[^\W\d_]", line) or _KEYED.match(line):
            continue
        cells = _cells(line, layout)
        if layout.numeric[-1] < len(cells) <= layout.width:
            if not any(map(is_clock, cells)):
                found = True
                yield cells
        elif not found and len(cells) > 1 and all(map(is_heading, cells)):
            raise InputError(
                f"line {number} has {len(cells)} headings, but the rows below it have "
                f"{layout.width} cells; if a comma is both separator and decimal mark, "
                "save the file with semicolons"
            )


def _from_title(text: str) -> str:
    """Return the name that a line gives a column, if the line may as well be a title."""
    name = impersonal(text)
    return name if name == text or named_as_lead(name) else ""


def _is_unit_row(cells: list[str]) -> bool:
    units = [known_unit(cell) for cell in cells]
    prefixed = any(unit in MILLIVOLTS_PER_UNIT and unit != "V" for unit in units)
    others = [
        unquote(cell).strip("[(-)]") for cell, unit in zip(cells, units, strict=True) if not unit
    ]
    mostly = len(others) < len(cells) / 2
    return set(map(str.casefold, others)) <= _NO_UNIT or (
        (prefixed or mostly) and all(len(cell) <= 24 for cell in others)
    )


def _with_unit(label: Label, cell: str) -> Label:
    unit = known_unit(cell)
    if label.role is not Role.SIGNAL:
        return replace(label, unit=unit or label.unit)
    if not label.name and parse_label(cell).role is Role.TIME:
        return parse_label(cell)
    return replace(label, unit=unit or label.unit)


def _opensignals(layout: Layout) -> tuple[list[Label], float | None]:
    """Read the JSON line of PLUX's OpenSignals text format, which has an entry for each device."""
    try:
        line = next(line for line in layout.preamble if "{" in line)
        text = line[line.index("{") : line.rindex("}") + 1]
        parsed = json.loads(text.replace('""', '"') if text.startswith('{""') else text)
        devices = [{key.lower(): item for key, item in entry.items()} for entry in parsed.values()]
        devices.sort(key=lambda device: device.get("position", 0))
        labels = [label for device in devices for label in _device_labels(device)]
        rate = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the JSON line of its OpenSignals header is damaged") from None
    if not layout.numeric[-1] < len(labels) <= layout.width or not math.isfinite(rate):
        raise InputError("its OpenSignals header does not describe the columns below it")
    return labels + [Label()] * (layout.width - len(labels)), rate


def _device_labels(device: dict[str, Any]) -> list[Label]:
    columns, sensors = device["column"], device["sensor"]
    first = len(columns) - len(sensors)
    labels = [Label(role=Role.COUNTER)]
    labels += [Label(f"switch {name}", "NU", Role.SWITCH, 1) for name in columns[1:first]]
    resolutions = device["resolution"][-len(sensors) :]
    for name, sensor, bits in zip(columns[first:], sensors, resolutions, strict=True):
        if not 1 <= int(bits) <= 32:
            raise ValueError(bits)
        title = str(name) if sensor.upper() == "RAW" else f"{sensor} {name}"
        labels.append(Label(title, ADC_UNITS, bits=int(bits)))
    return labels
