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
from sparsebeat.records.text.cells import SPACES, is_clock, is_filler, is_spoilt, split, value
from sparsebeat.records.text.labels import is_heading, known_unit
from sparsebeat.records.text.lines import NoSamplesError, chunks

_PROBE_ROWS = 100
_PROBE_CHARACTERS = 400
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_DECLARED = re.compile(r'"?sep=([\t;|, ])"?[\t;|, ]*', re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"""[\s"'\[,;|]*[-+]?\.?\d""")
_NO_ROWS = f"it has no rows of numbers within {limits.MAX_HEADER_LINES:,} lines of its start"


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


def find_layout(path: Path) -> Layout:
    """Work out a file's shape."""
    with closing(chunks(path)) as parts:
        lines = (line for _, part in parts for line in part)
        head = list(islice(lines, limits.MAX_HEADER_LINES + 2 * _PROBE_ROWS))
    content = [line for line in head if not is_filler(line) and re.search(r"\d", line)]
    if not content:
        raise NoSamplesError(_NO_ROWS if any(map(str.strip, head)) else "it is empty")
    leading = [line for line in content if _STARTS_WITH_NUMBER.match(line)]
    probe = (leading if 2 * len(leading) >= len(content) else content)[-_PROBE_ROWS:]
    declared = _DECLARED.fullmatch(head[0])
    separator = declared[1] if declared else _separator(probe, head)
    rows = [split(line, separator) for line in probe]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    # A table may add a time, a counter and a trailing separator to its channels.
    if width > limits.MAX_CHANNELS + 3:
        limits.check_channels(width)
    numeric, clocks, text = [], [], []
    for index, cells in enumerate(zip(*(row for row in rows if len(row) == width), strict=True)):
        numbers = [value(cell) for cell in cells]
        finite, other = sum(map(math.isfinite, numbers)), sum(map(math.isinf, numbers))
        if other > finite:
            text.append(index)
        elif finite:
            numeric.append(index)
            clocks += [index] if 2 * sum(map(is_clock, cells)) > finite else []
    if not numeric:
        raise NoSamplesError(_NO_ROWS)
    return Layout(
        separator, head[: _first_row(head, separator, numeric)], width, numeric, clocks, text
    )


def _separator(probe: list[str], head: list[str]) -> str:
    """Return the separator that leaves the largest share of a typical line as numbers."""

    def share(line: str, separator: str) -> float:
        cells = [cell.strip() for cell in split(line[:_PROBE_CHARACTERS], separator)]
        good = sum(len(cell) for cell in cells if not math.isinf(value(cell)))
        return good / max(sum(map(len, cells)), 1)

    shares = {mark: median(share(line, mark) for line in probe) for mark in _SEPARATORS}
    if shares["\t"] > 0.3:
        del shares[SPACES]
    best = max(shares, key=shares.__getitem__)
    if best == SPACES and shares[best] < 0.5:
        raise NoSamplesError(_NO_ROWS)  # prose with some numbers in it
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


def _first_row(head: list[str], separator: str, numeric: list[int]) -> int:
    """Return the index of the first full row of numbers, or of an unbroken run of partial ones."""
    run = None
    for index, line in enumerate(head[: limits.MAX_HEADER_LINES + 1]):
        if is_filler(line):
            continue
        cells = split(line, separator)
        numbers = [value(cells[column]) for column in numeric if column < len(cells)]
        if any(map(math.isinf, numbers)) or len(cells) <= numeric[0]:
            if _is_damaged([cells[column] for column in numeric if column < len(cells)], numeric):
                return index if run is None else run
            run = None
            continue
        run = index if run is None else run
        if len(numbers) == len(numeric) and all(map(math.isfinite, numbers)):
            break
    if run is None:
        raise NoSamplesError(_NO_ROWS)
    return run


def _is_damaged(cells: list[str], numeric: list[int]) -> bool:
    """Tell a row of samples with a bad cell, which must be reported, from a title or heading."""
    bad = [cell for cell in cells if math.isinf(value(cell))]
    if len(cells) < len(numeric) or not bad:
        return False
    if all(map(is_spoilt, bad)):
        return True
    good = sum(math.isfinite(value(cell)) for cell in cells)
    return 2 * good >= len(cells) and bool(re.search(r"\d", cells[0])) and not is_heading(cells[0])
