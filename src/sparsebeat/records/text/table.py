"""Parses the rows of a text export into columns of numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.text.cells import (
    SPACES,
    UNIT_ADVICE,
    holds_unit,
    is_filler,
    is_spoilt,
    split,
    value,
    values,
)
from sparsebeat.records.text.layout import Layout
from sparsebeat.records.text.lines import chunks
from sparsebeat.records.text.settings import read_settings
from sparsebeat.records.text.store import Store

_LINE_NUMBERS = -1
_START_ROWS = 2**14
_WORTH_ARROW = 2**18
"""Bytes. For fewer, loading Arrow's parser takes longer than it saves."""
_LIKE_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")
_BOTH_MARKS = re.compile(r"\.\d*,|,\d*\.")


class Table:
    """The numbers of a file, NaN where missing.

    They wait in `store`. A row may end after its first `required` cells.
    """

    def __init__(
        self,
        path: Path,
        layout: Layout,
        columns: list[int],
        required: int,
        store: Store,
        salvage: bool = False,
    ) -> None:
        self.layout = layout
        self.rows = 0
        self.restarts: list[int] = []
        """The rows before which the heading of the file is repeated."""
        self.footer: int | None = None
        """The line on which text after the last sample starts."""
        self.notes: list[str] = []
        self.has_comments = False
        self._columns = columns
        self._required = required
        self._store = store
        self._marks: dict[int, str] = {}
        self._has_decimals: set[int] = set()
        self._headings = {line.strip() for line in layout.preamble if re.search(r"\w", line)}
        self._between: list[str] = []
        self._quick = False
        self._read(path, salvage)
        limits.check_samples(self.rows)
        self.inner_fillers = self.line(self.rows - 1) - self.line(0) + 1 - self.rows
        """Empty rows and comments between rows of samples."""

    def blocks(self, column: int) -> Iterator[Array]:
        """Yield a column, piece by piece."""
        return self._store.blocks(column)

    def column(self, column: int, most: int | None = None) -> Array:
        """Return a whole column, or its first `most` rows."""
        whole = np.empty(min(self.rows, most or self.rows))
        start = 0
        for block in self.blocks(column):
            whole[start : start + len(block)] = block[: len(whole) - start]
            if (start := start + len(block)) >= len(whole):
                break
        return whole

    def start(self, column: int) -> Array:
        """Return enough of a column to tell what it holds."""
        return self.column(column, _START_ROWS)

    def line(self, row: int) -> int:
        """Return the line of the file that a row came from."""
        for block in self.blocks(_LINE_NUMBERS):
            if row < len(block):
                return int(block[row])
            row -= len(block)
        raise IndexError(row)

    def _read(self, path: Path, salvage: bool) -> None:
        ending = b""
        with closing(chunks(path)) as parts:
            for first, data in parts:
                if (skip := len(self.layout.preamble) + 1 - first) > 0:
                    first, data = first + skip, b"".join(data.split(b"\n", skip)[skip:])
                ending = ending[-2000:] + data[-2000:]
                end = data.rfind(b"\n") + 1
                if end and not self._add_plain(first, data[:end]):
                    self._add(first, data[: end - 1].decode().split("\n"))
                if rest := data[end:].decode():
                    above = ending.decode(errors="replace").split("\n")[1:-1]
                    self._add_last(first + data.count(b"\n"), rest, above, salvage)

    def _add_last(self, number: int, line: str, before: list[str], salvage: bool) -> None:
        """Add a last line that has no line end, and so may have been cut."""
        *above, last = (
            [len(cell.strip(" -")) for cell in split(row, self.layout.separator)]
            for row in [*before, line]
        )
        column = self.layout.numeric[-1]
        widths = [row[column] for row in above if len(row) > column]
        short = len(widths) >= 20 and len(last) == column + 1 and last[-1] < min(widths)
        try:
            if not (short and salvage):
                self._add(number, [line])
                if short:
                    self.notes.append(f"line {number} seems cut short; --salvage leaves it out")
                return
        except InputError as error:
            if self.footer:
                raise
            if not salvage:
                raise InputError(f"{error}; if it is cut short, --salvage reads the rest") from None
        self.notes.append(f"line {number} is cut short, and is left out")

    def _add_plain(self, first: int, data: bytes) -> bool:
        """Add lines through Arrow's parser, if they are all written as the rows before them."""
        layout, marks = self.layout, set(self._marks.values())
        self._quick |= len(data) >= _WORTH_ARROW
        special = layout.separator == SPACES or layout.clocks or layout.units or len(marks) > 1
        if special or not (self._quick and self.rows) or self._between:
            return False
        if b"#" in data or b"%" in data or layout.numeric[0] not in self._columns:
            return False
        if any(letter in data and b"0" + letter in data for letter in (b"x", b"X")):
            return False  # Arrow would read hexadecimal numbers.
        import pyarrow as pa
        from pyarrow import csv

        quote = b'"' in data and '"'
        names = [str(column) for column in range(layout.width)]
        # A first decimal mark in a column must be looked at, since it may group thousands.
        kinds = {names[c]: pa.float64() if c in self._marks else pa.int64() for c in self._columns}
        try:
            parsed = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                csv.ParseOptions(
                    delimiter=layout.separator, quote_char=quote, ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    column_types=kinds,
                    include_columns=list(kinds),
                    null_values=[""],
                    decimal_point=min(marks, default="."),
                ),
                # Arrow's own pool takes fresh pages for every chunk, which is a fifth slower.
                memory_pool=pa.system_memory_pool(),
            )
        except pa.ArrowException:
            return False
        count = data.count(b"\n") if quote else parsed.num_rows  # A quote may join lines.
        found = {c: _floats(parsed[names[c]].chunk(0)) for c in self._columns}
        key = found[layout.numeric[0]]
        if len(key) != count or np.isnan(key).any():
            return False
        for column, numbers in found.items():
            unsure = column in self._marks and column not in self._has_decimals
            if np.isinf(numbers).any() or (unsure and (abs(numbers[numbers % 1 == 0]) > 99).any()):
                return False
        self._keep(found, range(first, first + count))
        return True

    def _add(self, first: int, lines: list[str]) -> None:
        numbers: Sequence[int] = range(first, first + len(lines))
        cells = self._cut_at_once(lines)
        parsed = {column: values(cells[column]) for column in self._columns} if cells else {}
        key = parsed.get(self.layout.numeric[0])
        if key is None or not np.isfinite(key).all():
            numbers, rows = self._rows(first, lines)
            if not rows:
                return
            cells = list(zip(*rows, strict=True))
            parsed = {column: values(cells[column]) for column in self._columns}
        for column, unit in self.layout.units.items():
            for number, cell in zip(numbers, cells[column + 1], strict=True):
                if cell.strip() != unit:
                    raise InputError(f"line {number} has another unit than {unit}; {UNIT_ADVICE}")
        for column, numeric in parsed.items():
            if np.isinf(numeric).any() and column in self.layout.numeric:
                row = int(np.isinf(numeric).argmax())
                advice = f", as it holds a unit; {UNIT_ADVICE}" * holds_unit(cells[column][row])
                raise InputError(
                    f"line {numbers[row]}, column {column + 1} is not a number{advice}"
                )
            numeric[np.isinf(numeric)] = np.nan
            if column not in self.layout.clocks and not np.isnan(numeric).all():
                self._check_marks(column, cells[column], numbers)
        self._keep(parsed, numbers)

    def _keep(self, parsed: dict[int, Array], lines: Sequence[int]) -> None:
        for column, numeric in parsed.items():
            self._store.append(column, numeric)
        unbroken = range(lines[0], lines[-1] + 1)
        numbers = unbroken if len(unbroken) == len(lines) else np.array(lines, dtype=float)
        self._store.append(_LINE_NUMBERS, numbers)
        self.rows += len(lines)
        limits.check_samples(self.rows * max(len(self._columns), 1))

    def _cut_at_once(self, lines: list[str]) -> list[Sequence[str]]:
        """Return the columns of lines that are all plain rows, which is quick, and else none."""
        width, separator = self.layout.width, self.layout.separator
        text = separator.join(lines)
        if self._between or separator == SPACES or any(mark in text for mark in '"#%'):
            return []
        if {line.count(separator) for line in lines} != {width - 1}:
            return []
        cells = text.split(separator)
        return [cells[column::width] for column in range(width)]

    def _rows(self, first: int, lines: list[str]) -> tuple[list[int], list[list[str]]]:
        """Return the rows of samples among some lines, and their line numbers."""
        layout = self.layout
        width, separator, key = layout.width, layout.separator, layout.numeric[0]
        numbers: list[int] = []
        rows: list[list[str]] = []
        for number, line in enumerate(lines, first):
            ordinary = line[:1].isdigit() and key == 0 and not self._between
            if not ordinary and (is_filler(line) or line.strip() in self._headings):
                self._between += [line] if self._between or line.strip() in self._headings else []
                continue
            cells = split(line, separator)
            if not ordinary and self._is_prose(cells):
                self.footer = self.footer or number
                self._between += [line] if len(self._between) < limits.MAX_HEADER_LINES else []
                continue
            if self._between:
                self._start_block(self.rows + len(rows), number)
            if " #" in cells[-1] and len(cells) - 1 in layout.numeric:
                cells[-1], self.has_comments = cells[-1].partition(" #")[0], True
            numbers.append(number)
            rows.append(cells if len(cells) == width else self._fitted(cells, number))
        return numbers, rows

    def _start_block(self, row: int, number: int) -> None:
        """Accept the text before a row, if it is the file's heading anew."""
        if self._headings.isdisjoint(map(str.strip, self._between)):
            raise InputError(f"line {self.footer} holds text among the samples")
        bare = len(self.layout.numeric) == 1
        if read_settings(self._between, bare).contradicts(
            read_settings(self.layout.preamble, bare)
        ):
            raise InputError(
                f"the block from line {number} has another rate, or other channels or units, "
                "than the first; save each block as a file"
            )
        self.restarts.append(row)
        self.footer, self._between = None, []

    def _is_prose(self, cells: list[str]) -> bool:
        key = self.layout.numeric[0]
        if len(cells) <= key:
            return True
        cell = cells[key]
        return math.isinf(value(cell)) and not is_spoilt(cell) and not holds_unit(cell)

    def _fitted(self, cells: list[str], number: int) -> list[str]:
        """Return a row that lacks only cells that may be empty, or that ends in a comment."""
        width = self.layout.width
        extra = "".join(cells[width:]).strip()
        comment = extra.startswith("#") or extra[:1].isalpha()
        if len(cells) < self._required or (extra and not comment):
            raise InputError(f"line {number} has {len(cells)} cells where other rows have {width}")
        self.has_comments |= comment
        return (cells + [""] * width)[:width]

    def _check_marks(self, column: int, cells: Sequence[str], numbers: Sequence[int]) -> None:
        """Refuse a column in which a point or comma may group thousands."""
        text = "\n".join(cells)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2 and _BOTH_MARKS.search(text):
            return
        for mark in marks:
            if column not in self.layout.numeric:
                self._marks[column] = mark
                continue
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


def _floats(array: Any) -> Array:
    """Return an Arrow array of 64-bit numbers. Its own `to_numpy` would import pandas."""
    valid, data = array.buffers()
    kind = np.float64 if array.type == "double" else np.int64
    numbers = np.frombuffer(data, kind, len(array)).astype(float, copy=array.null_count > 0)
    if array.null_count:
        bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(array), bitorder="little")
        numbers[bits == 0] = np.nan
    return numbers
