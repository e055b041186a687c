"""Finds the shape of a text export from its first lines: separator, first row and columns."""

import math
import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from statistics import median

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.text import long_form
from sparsebeat.records.text.cells import (
    SPACES,
    UNIT_ADVICE,
    holds_unit,
    is_clock,
    is_filler,
    split,
    value,
)
from sparsebeat.records.text.first_row import false_row, first_row
from sparsebeat.records.text.labels import is_heading, known_unit, parse_label
from sparsebeat.records.text.lines import NO_ROWS, NoSamplesError, lines_of

_PROBE_ROWS = 100
_PROBE_CHARACTERS = 400
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_DECLARED = re.compile(r'"?sep=([\t;|, ])"?[\t;|, ]*', re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"""[\s"'\[,;|]*[-+]?\.?\d""")


@dataclass(frozen=True)
class Layout:
    """The shape of a table. Columns count from 0."""

    separator: str
    preamble: list[str]
    """The lines above the first row of samples."""
    width: int
    numeric: list[int]
    clocks: list[int]
    """The numeric columns that hold clock times."""
    text: list[int]
    """The columns of text. Those that are neither numeric nor text start out empty."""
    units: dict[int, str]
    """The unit that follows each number of a column, in a column of its own."""
    note: str
    """What was assumed about the first row."""


def find_layout(path: Path) -> Layout:
    """Work out a file's shape."""
    with closing(lines_of(path)) as lines:
        head = list(islice(lines, limits.MAX_HEADER_LINES + 2 * _PROBE_ROWS))
    content = [line for line in head if not is_filler(line) and re.search(r"\d", line)]
    if not content:
        raise NoSamplesError(NO_ROWS if any(map(str.strip, head)) else "it is empty")
    long_form.refuse_samples_along_rows(content)
    leading = [line for line in content if _STARTS_WITH_NUMBER.match(line)]
    probe = (leading if 2 * len(leading) >= len(content) else content)[-_PROBE_ROWS:]
    declared = _DECLARED.fullmatch(head[0])
    if 2 * sum(map(holds_unit, probe)) > len(probe):
        separator = _between_units(probe, head)
    else:
        separator = declared[1] if declared else _separator(probe, head)
    rows = [split(line, separator) for line in probe]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    # A table may add a time, a counter and a trailing separator to its channels.
    if width > limits.MAX_CHANNELS + 3:
        limits.check_channels(width)
    numeric: list[int] = []
    clocks, text, units = [], {}, {}
    for index, cells in enumerate(zip(*(row for row in rows if len(row) == width), strict=True)):
        numbers = [value(cell) for cell in cells]
        finite, other = sum(map(math.isfinite, numbers)), sum(map(math.isinf, numbers))
        if other > finite:
            text[index] = [cell.strip() for cell in cells]
            unit = cells[0].strip()
            if index - 1 in numeric and known_unit(unit) and all(map(known_unit, cells)):
                units[index - 1] = unit
        elif finite:
            numeric.append(index)
            clocks += [index] if 2 * sum(map(is_clock, cells)) > finite else []
    if not numeric:
        raise NoSamplesError(NO_ROWS)
    long_form.refuse_leads_in_turn(path, separator, text)
    start = first_row(head, separator, numeric)
    is_false, note = false_row(path, head, start, separator, numeric)
    width = max(width, _headed_width(head[:start], separator, width))
    return Layout(separator, head[: start + is_false], width, numeric, clocks, [*text], units, note)


def _between_units(probe: list[str], head: list[str]) -> str:
    """Return the separator of rows such as `0.12 mV`, if spaces alone part numbers and units."""
    for line in probe:
        if any(math.isinf(value(cell)) and not known_unit(cell) for cell in line.split()):
            number = next(i for i, x in enumerate(head, 1) if holds_unit(x) and not is_filler(x))
            raise InputError(f"its cells hold units, as on line {number}; {UNIT_ADVICE}")
    return SPACES


def _headed_width(preamble: list[str], separator: str, width: int) -> int:
    """Return the number of headings, if the last are of columns that most rows leave out."""
    line = next((line for line in reversed(preamble) if not is_filler(line)), "")
    cells = split(line.rstrip(" \t,;|"), separator)
    headed = separator != SPACES and all(map(is_heading, cells[:width]))
    more = [cell for cell in cells[width:] if not named_as_lead(parse_label(cell).name)]
    return len(cells) if headed and width > 1 and len(more) == len(cells) - width else 0


def _separator(probe: list[str], head: list[str]) -> str:
    """Return the separator that leaves the largest share of a typical line as numbers."""

    def share(line: str, separator: str) -> float:
        cells = [cell.strip() for cell in split(line[:_PROBE_CHARACTERS], separator)]
        good = sum(len(cell) for cell in cells if not math.isinf(value(cell)))
        return good / max(sum(map(len, cells)), 1)

    sample = probe[:: 1 + len(probe) // 40]
    shares = {mark: median(share(line, mark) for line in sample) for mark in _SEPARATORS}
    if shares["\t"] > 0.3:
        del shares[SPACES]
    best = max(shares, key=shares.__getitem__)
    if best == SPACES and shares[best] < 0.5:
        raise NoSamplesError(NO_ROWS)  # prose with some numbers in it
    if best == "\t" and shares[","] == 1 and any(len(split(line, ",")) > 1 for line in probe):
        alone = not any("\t" in line.strip() for line in probe)
        return "," if alone and _comma_separates(head) else best
    return best


def _comma_separates(head: list[str]) -> bool:
    """Decide whether lines such as `12,5` hold two whole numbers, or one with a decimal comma."""
    lines = [line.strip() for line in head if not is_filler(line)]
    rows = [line for line in lines if all(math.isfinite(value(c)) for c in split(line, ","))]
    if not rows or any(math.isinf(value(row)) for row in rows):
        return True
    above = lines[: lines.index(rows[0])]
    heading = re.split("[,;\t]", above[-1].replace('"', "")) if above else []
    if len(heading) == 2 and all(map(is_heading, heading)):
        return True
    if any("," not in row or re.search(r"^-0,|,0\d", row) for row in rows[:-1]):
        return False
    if heading and (known_unit(heading[-1]) or (len(heading) == 1 and is_heading(heading[0]))):
        return False
    firsts = [value(split(row, ",")[0]) for row in rows]
    if len(rows) > 10 and all(before < after for before, after in pairwise(firsts)):
        return True
    raise InputError(
        f"the comma in {rows[0]!r} may separate two columns or mark decimals; "
        "add a first line 'sep=,' for two columns, or 'sep=;' for one"
    )
