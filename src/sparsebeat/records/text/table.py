"""Parses the rows of a text export into columns of numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO

import numpy as np

from sparsebeat.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.text.cells import SPACES, is_filler, is_spoilt, split, value, values
from sparsebeat.records.text.layout import Layout
from sparsebeat.records.text.lines import chunks

_LINE_NUMBERS = -1
_LIKE_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")
_BOTH_MARKS = re.compile(r"\.\d*,|,\d*\.")


class Table:
    """The numbers of a file, NaN where missing.

    They wait in `store`, a temporary file, as a day of floats would crowd the memory.
    """

    def __init__(self, path: Path, layout: Layout, columns: list[int], store: IO[bytes]) -> None:
        self.rows = 0
        self.footer: int | None = None
        """The line on which text after the last sample starts."""
        self._layout = layout
        self._columns = columns
        self._store = store
        self._places: dict[int, list[tuple[int, int]]] = {c: [] for c in [*columns, _LINE_NUMBERS]}
        self._marks: dict[int, str] = {}
        self._has_decimals: set[int] = set()
        self._headings = {line.strip() for line in layout.preamble}
        with closing(chunks(path)) as parts:
            for first, lines in parts:
                skip = max(len(layout.preamble) + 1 - first, 0)
                self._add(first + skip, lines[skip:])
        limits.check_samples(self.rows)
        self.inner_fillers = self.line(self.rows - 1) - self.line(0) + 1 - self.rows
        """Empty rows and comments between rows of samples."""

    def blocks(self, column: int) -> Iterator[Array]:
        """Yield a column, piece by piece."""
        for offset, count in self._places[column]:
            self._store.seek(offset)
            yield np.frombuffer(self._store.read(8 * count))

    def column(self, column: int) -> Array:
        """Return a whole column."""
        whole = np.empty(self.rows)
        start = 0
        for block in self.blocks(column):
            whole[start : start + len(block)] = block
            start += len(block)
        return whole

    def line(self, row: int) -> int:
        """Return the line of the file that a row came from."""
        for block in self.blocks(_LINE_NUMBERS):
            if row < len(block):
                return int(block[row])
            row -= len(block)
        raise IndexError(row)

    def _add(self, first: int, lines: list[str]) -> None:
        numbers: Sequence[int] = range(first, first + len(lines))
        cells = self._cut_at_once(lines)
        parsed = {column: values(cells[column]) for column in self._columns} if cells else {}
        key = parsed.get(self._layout.numeric[0])
        if key is None or not np.isfinite(key).all():
            numbers, rows = self._rows(first, lines)
            if not rows:
                return
            cells = list(zip(*rows, strict=True))
            parsed = {column: values(cells[column]) for column in self._columns}
        for column, numeric in parsed.items():
            if np.isinf(numeric).any() and column in self._layout.numeric:
                line = numbers[int(np.isinf(numeric).argmax())]
                raise InputError(f"line {line}, column {column + 1} is not a number")
            numeric[np.isinf(numeric)] = np.nan
            if column in self._layout.numeric and column not in self._layout.clocks:
                self._check_marks(column, cells[column], numbers)
        parsed[_LINE_NUMBERS] = np.array(numbers, dtype=float)
        for column, numeric in parsed.items():
            self._places[column].append((self._store.tell(), len(numeric)))
            self._store.write(numeric.tobytes())
        self.rows += len(numbers)
        limits.check_samples(self.rows * len(self._columns))

    def _cut_at_once(self, lines: list[str]) -> list[Sequence[str]]:
        """Return the columns of lines that are all plain rows, which is quick, and else none."""
        width, separator = self._layout.width, self._layout.separator
        text = separator.join(lines)
        if self.footer or separator == SPACES or any(mark in text for mark in '"#%'):
            return []
        if {line.count(separator) for line in lines} != {width - 1}:
            return []
        cells = text.split(separator)
        return [cells[column::width] for column in range(width)]

    def _rows(self, first: int, lines: list[str]) -> tuple[list[int], list[list[str]]]:
        """Return the rows of samples among some lines, and their line numbers."""
        layout = self._layout
        width, separator, key = layout.width, layout.separator, layout.numeric[0]
        numbers, rows = [], []
        for number, line in enumerate(lines, first):
            ordinary = line[:1].isdigit() and key == 0
            if not ordinary and (is_filler(line) or line.strip() in self._headings):
                continue
            cells = split(line, separator)
            if not ordinary and self._is_prose(cells):
                self.footer = self.footer or number
                continue
            if self.footer:
                raise InputError(f"line {self.footer} holds text among the samples")
            numbers.append(number)
            rows.append(cells if len(cells) == width else self._fitted(cells, number))
        return numbers, rows

    def _is_prose(self, cells: list[str]) -> bool:
        key = self._layout.numeric[0]
        return len(cells) <= key or (math.isinf(value(cells[key])) and not is_spoilt(cells[key]))

    def _fitted(self, cells: list[str], number: int) -> list[str]:
        """Return a row that differs from the others only in its trailing separators."""
        width = self._layout.width
        least = max(self._layout.numeric[-1] + 1, width - 1)
        if len(cells) < least or any(map(str.strip, cells[width:])):
            raise InputError(f"line {number} has {len(cells)} cells where other rows have {width}")
        return [*cells, ""][:width]

    def _check_marks(self, column: int, cells: Sequence[str], numbers: Sequence[int]) -> None:
        """Refuse a column in which a point or comma may group thousands."""
        text = "\n".join(cells)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2 and _BOTH_MARKS.search(text):
            return
        for mark in marks:
            row = next(row for row, cell in enumerate(cells) if mark in cell)
            where = f"line {numbers[row]}, column {column + 1}"
            if self._marks.setdefault(column, mark) != mark:
                raise InputError(f"{where} mixes decimal points and commas with other rows")
            if column in self._has_decimals:
                continue
            if not all(_LIKE_THOUSANDS.fullmatch(cell) for cell in cells if mark in cell):
                self._has_decimals.add(column)
            elif any(mark not in cell and abs(value(cell)) >= 100 for cell in cells):
                raise InputError(
                    f"{cells[row].strip()!r} in {where} may have decimals or a thousands "
                    "separator; save the file without thousands separators"
                )
