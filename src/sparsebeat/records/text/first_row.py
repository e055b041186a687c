"""Finds where the samples start, below titles, headings and rows that only look like samples."""

import math
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.records import limits
from sparsebeat.records.text.cells import is_filler, is_spoilt, split, value, values
from sparsebeat.records.text.labels import is_heading
from sparsebeat.records.text.lines import NO_ROWS, NoSamplesError, lines_of

_FEWEST_BELOW = 20
"""Rows that are needed to tell that the first is unlike the others."""
_MISTYPED = re.compile(r"[^\w\s]{0,2} ?[-+]?[\dOo]*[.,][\d.,Oo]*\d(?: ?[mµμun]?V|\S{0,2})")


def first_row(head: list[str], separator: str, numeric: list[int]) -> int:
    """Return the index of the first full row of numbers, or of an unbroken run of partial ones."""
    run = None
    for index, line in enumerate(head[: limits.MAX_HEADER_LINES + 1]):
        if is_filler(line):
            continue
        cells = _numeric_cells(line, separator, numeric)
        numbers = [value(cell) for cell in cells]
        if any(map(math.isinf, numbers)) or not cells:
            if _is_damaged(cells, numeric):
                return index if run is None else run
            run = None
            continue
        run = index if run is None else run
        if len(numbers) == len(numeric) and all(map(math.isfinite, numbers)):
            break
    if run is None:
        raise NoSamplesError(NO_ROWS)
    return run


def false_row(
    path: Path, head: list[str], start: int, separator: str, numeric: list[int]
) -> tuple[bool, str]:
    """Tell whether the first row of numbers is no sample, and say so or that it may be none."""
    first = [cell.strip() for cell in _numeric_cells(head[start], separator, numeric)]
    given = [cell for cell in first if cell]
    if not given or not all(re.fullmatch("[0-9]{1,12}", cell) for cell in given):
        return False, ""
    rows = (_numeric_cells(line, separator, numeric) for line in head[start + 1 : start + 201])
    below = list(zip(*(row for row in rows if len(row) == len(first)), strict=True))
    if not below or len(below[0]) < _FEWEST_BELOW:
        return False, ""
    columns = [(int(cell), cells) for cell, cells in zip(first, below, strict=True) if cell]
    decimal = [cells for _, cells in columns if all(re.search("[.,]", cell) for cell in cells)]
    # A writer that gives 0.5 as 0.50 gives 0 as 0.00. One that does not may write a sample as 0.
    padded = any(cell.endswith("0") for cells in decimal for cell in cells)
    line = f"line {start + 1}"
    above = [split(text, separator) for text in head[:start] if not is_filler(text)][-1:]
    headed = any(len(cells) >= len(first) and cells[-1].strip() for cells in above)

    numbers = [number for number, _ in columns]
    if _are_column_numbers(numbers) and not headed:
        jumps = all(_jumps(number, cells) for number, cells in columns)
        unlike = jumps or len(decimal) == len(first) or len(numbers) > 2 or len(given) < len(first)
        if padded or (unlike and len(first) > 1):
            return True, f"{line} numbers the columns, and is not read as a sample"
        if unlike:
            return False, f"{line} is read as a sample; delete it if it is a heading"
    elif min(numbers) >= _FEWEST_BELOW and any(_stands_apart(*column) for column in columns):
        if (decimal and above) or max(numbers) == _count_rows(path, start + 1):
            return True, f"{line} counts the samples, and is not read as one"
        return False, f"{line} is unlike the rows below; delete it if it is no sample"
    return False, ""


def _numeric_cells(line: str, separator: str, numeric: list[int]) -> list[str]:
    cells = split(line, separator)
    return [cells[column] for column in numeric if column < len(cells)]


def _is_damaged(cells: list[str], numeric: list[int]) -> bool:
    """Tell a row of samples with a bad cell, which must be reported, from a title or heading."""
    bad = [cell for cell in cells if math.isinf(value(cell))]
    if len(cells) < len(numeric) or not bad:
        return False
    if all(is_spoilt(cell) or _is_mistyped(cell.strip()) for cell in bad):
        return True
    good = _known(cells)
    if len(good) > 1 and _are_column_numbers(good.tolist()):
        return False
    return (
        2 * len(good) >= len(cells)
        and bool(re.search(r"\d", cells[0]))
        and not is_heading(cells[0])
    )


def _is_mistyped(cell: str) -> bool:
    is_date = re.fullmatch(r"\d\d?\.\d\d?\.\d\d+|\d{4}\.\d\d\.\d\d", cell)
    return bool(_MISTYPED.fullmatch(cell)) and not is_date and not cell.lower().endswith("hz")


def _are_column_numbers(numbers: Sequence[float]) -> bool:
    """Tell whether numbers are 0, 1, 2, …, the headings that pandas gives columns with no name."""
    return list(numbers) == list(range(len(numbers)))


def _stands_apart(number: int, cells: Sequence[str]) -> bool:
    """Tell whether a number is far from a column's values, by the measure of their range."""
    known = _known(cells)
    return len(known) > 0 and bool(abs(number - np.median(known)) > 4 * np.ptp(known))


def _jumps(number: int, cells: Sequence[str]) -> bool:
    """Tell whether the step from a number to a column's first value is unlike the next steps."""
    known = _known(cells)
    return len(known) > 1 and abs(known[0] - number) > 2 * np.quantile(abs(np.diff(known)), 0.75)


def _known(cells: Sequence[str]) -> Array:
    numbers = values(cells)
    return numbers[np.isfinite(numbers)]


def _count_rows(path: Path, start: int) -> int:
    with closing(lines_of(path)) as lines:
        return sum(not is_filler(line) for index, line in enumerate(lines) if index >= start)
