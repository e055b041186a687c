"""Reads what the lines above the samples say: headings, units and the sampling rate.

Nothing else is taken from them, and no message quotes them, since they may name a patient.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT
from sparsebeat.records.text.cells import SPACES, is_clock, split, value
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
from sparsebeat.records.units import ADC_UNITS

_GAP = r"""[\s"':=,;|]"""
_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bfs|\bsrate|abtast(?:rate|frequenz)"
    r"|messrate|[ée]chantillonnage|muestreo|campionamento)"
    rf"(?:[ _]?[\[(]?(k?)hz[\])]?)?{_GAP}{{1,20}}(\d+(?:[.,]\d+|[' \xa0]\d{{3}}\b)?) ?(k(?=hz))?",
    re.IGNORECASE,
)
# Apple translates the key, but always spells the unit out.
_HERTZ = re.compile(rf"^[^\d]{{1,60}}{_GAP}()(\d+(?:[.,]\d+)?)\s?()hertz", re.IGNORECASE)
_SETTING = re.compile(rf"""[#%\s"']*+([^:=,;|\t"]{{1,40}})"?[:=,;|\t]{_GAP}*+([^,;|\t"]+)""")
_UNIT_KEY = re.compile(r"units?|einheit|unit[éà]|unidad|eenheid", re.IGNORECASE)
_LEAD_KEY = re.compile(r"lead|ableitung|d[ée]rivation|derivaci[óo]n", re.IGNORECASE)
_LONGEST_SETTING = 500


def describe(layout: Layout) -> tuple[list[Label], float | None]:
    """Return a label for each column, and the sampling rate if the file states one."""
    lines = layout.preamble
    if any(re.search("endofheader|opensignals text", line, re.IGNORECASE) for line in lines):
        return _opensignals(layout)
    labels = _headings(layout)
    unit, lead = _settings(lines)
    signals = [i for i in layout.numeric if labels[i].role is Role.SIGNAL]
    for i in signals:
        name = labels[i].name or (lead if len(signals) == 1 else "")
        labels[i] = replace(labels[i], name=name, unit=labels[i].unit or unit)
    return labels, _stated_rate(lines)


def _stated_rate(lines: list[str]) -> float | None:
    for line in lines:
        if match := _RATE.search(line[:_LONGEST_SETTING]) or _HERTZ.match(line):
            kilo, number = match[1] or match[3], re.sub("[' \xa0]", "", match[2])
            if not kilo and re.fullmatch(r"\d\d?[.,]\d{3}", number):
                return None  # 1.000 Hz: one or a thousand
            return value(number) * (1000 if kilo else 1)
    return None


def _setting(line: str) -> tuple[str, str]:
    """Split a line such as `Unit,µV` into key and value."""
    match = _SETTING.match(line[:_LONGEST_SETTING])
    return (match[1].strip(), match[2].strip(" '")) if match else ("", "")


def _settings(lines: list[str]) -> tuple[str | None, str]:
    """Return the unit and the lead's name, as lines such as `Unit,µV` give them."""
    unit, lead = None, ""
    for key, text in map(_setting, lines):
        if _UNIT_KEY.fullmatch(key):
            unit = known_unit(text)
        elif _LEAD_KEY.fullmatch(key):
            lead = impersonal(text)
    return unit, lead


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


def _headings(layout: Layout) -> list[Label]:
    """Return a label for each column, from the rows of headings and of units."""
    rows = list(islice(_heading_rows(layout), 3))
    units = rows.pop(0) if rows and _is_unit_row(rows[0]) else []
    # The nearest row may be a second line of headings, or a comment.
    cells = max(rows[:2], key=lambda row: sum(map(is_heading, row)) * (len(row) > 1), default=[])
    labels = [parse_label(cell) for cell in cells]
    if len(cells) < 2 or not any(map(is_heading, cells)):
        labels = [Label(_from_title(label.name), label.unit) for label in labels]
    elif not any(label.role in (Role.TIME, Role.COUNTER) for label in labels):
        labels = [replace(label, name=impersonal(label.name)) for label in labels]
    labels += [Label()] * (layout.width - len(labels))
    for i, cell in enumerate(units):
        labels[i] = _with_unit(labels[i], cell)
    return labels


def _heading_rows(layout: Layout) -> Iterator[list[str]]:
    """Yield the lines that have a cell for every column of numbers, from the samples upwards."""
    found = False
    for number, line in reversed(list(enumerate(layout.preamble, 1))):
        key, _ = _setting(line)
        stated = _UNIT_KEY.fullmatch(key) or _LEAD_KEY.fullmatch(key) or _stated_rate([line])
        if stated or not re.search(r"[^\W_]", line):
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
    return not any(others) or (prefixed and all(len(cell) <= 24 for cell in others))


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
