"""Settles a table's rate and gaps from its times, its counter, its stated rate and `--fs`."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records.text import arrivals, timing
from sparsebeat.records.text.labels import SECONDS_PER_UNIT, Label, Role
from sparsebeat.records.text.table import Table
from sparsebeat.records.text.timing import Gaps, TimeError, UnevenError


@dataclass
class Rates:
    """What may tell the rate. What had to be assumed is added to `notes`."""

    table: Table
    labels: dict[int, Label]
    stated: float | None
    fs: float | None
    notes: list[str]

    def settle(self) -> tuple[float, Gaps]:
        """Return the rate in Hz, and the rows that are missing."""
        try:
            rate, gaps = self._settle()
        except TimeError as error:
            uneven = isinstance(error, UnevenError)
            advice = "; pass --fs to read the rows as consecutive samples" if uneven else ""
            raise InputError(f"at line {self.table.line(error.row)} {error}{advice}") from None
        if rate is None:
            raise InputError("it does not give its sampling rate; pass --fs with the rate in Hz")
        return rate, gaps

    def _settle(self) -> tuple[float | None, Gaps]:
        times, counters = (
            [c for c in self.table.layout.numeric if c in self.labels and self.labels[c].role is r]
            for r in (Role.TIME, Role.COUNTER)
        )
        # A column of start times, the same on every row, tells nothing.
        times = [column for column in times if np.ptp(self.table.start(column)) != 0]
        given = self.stated or self.fs
        # A device's own clock may stand beside the times at which a computer received the rows.
        faults: list[TimeError] = []
        for column in times:
            try:
                rate, gaps = self._from_times(column)
            except TimeError as fault:
                faults.append(fault)
            else:
                return rate, self._counted(counters[0]) if counters and not gaps else gaps
        if faults and (given is None or not (counters or isinstance(faults[0], UnevenError))):
            raise faults[0]
        if given and faults:
            self.notes.append(f"the times are uneven, so the rows are read at {given:g} Hz")
            late = self._late(times[0], given) if isinstance(faults[0], UnevenError) else Gaps()
            if not counters:
                return given, late
            counted = self._counted(counters[0])
            if late and not counted:
                self.notes.append("the times pause, but the counter does not skip, and is believed")
            return given, counted
        if counters:
            return given, self._counted(counters[0])
        self._note_blocks(len(self.table.restarts) + 1)
        if self.table.inner_fillers and not self.table.restarts:
            self.notes.append("empty rows are skipped; write NaN for a missing sample")
        return given, Gaps()

    def _counted(self, column: int) -> Gaps:
        gaps, restarts = timing.counter_gaps(self.table.column(column), self.table.restarts)
        self._note_blocks(restarts + 1)
        return gaps

    def _note_blocks(self, count: int) -> None:
        if count > 1:
            self.notes.append(f"its {count} blocks are joined end to end")

    def _unit(self, column: int) -> float | None:
        return SECONDS_PER_UNIT.get((self.labels[column].unit or "").casefold())

    def _blocks(self, column: int) -> dict[int, Array]:
        """Return the times of each block, by its first row."""
        times = self.table.column(column)
        restarts = timing.unwrap(times, column in self.table.layout.clocks, self.table.restarts)
        return {a: times[a:b] for a, b in pairwise([0, *restarts, len(times)])}

    def _late(self, column: int, rate: float) -> Gaps:
        blocks = self._blocks(column)
        self._note_blocks(len(blocks))
        longest = max(blocks.values(), key=len)
        unit = self._unit(column) or arrivals.nearest_unit(longest, rate)
        gaps = Gaps.joined({row: arrivals.losses(t * unit, rate) for row, t in blocks.items()})
        seconds = sum(float(times[-1] - times[0]) for times in blocks.values()) * unit
        lasts = (self.table.rows + gaps.sizes.sum()) / rate
        if abs(seconds - lasts) > max(0.05 * lasts, 1.0):
            self.notes.append(f"its times span {seconds:.1f} s, its samples {lasts:.1f} s")
        return gaps

    def _from_times(self, column: int) -> tuple[float, Gaps]:
        blocks = self._blocks(column)
        given = self.stated or self.fs
        longest = max(blocks, key=lambda row: len(blocks[row]))
        stated_unit = self._unit(column)
        unit = stated_unit or timing.guess_unit(blocks[longest])
        if unit is None and given is None:
            raise InputError(
                f"the times in column {column + 1} have no unit, so the sampling rate is unknown; "
                "pass --fs with the rate in Hz"
            )
        rate, gaps = self._even(blocks[longest], longest, unit or 1.0, given, not stated_unit)
        found = {longest: gaps}
        for row, times in blocks.items():
            if row != longest and len(times) > 1:
                other, found[row] = self._even(times, row, unit or 1.0, rate, not stated_unit)
                if not math.isclose(other, rate, rel_tol=0.01):
                    raise TimeError(row, f"a block has {other:g} Hz, and another {rate:g} Hz")
        self._note_blocks(len(blocks))
        gaps = Gaps.joined(found)
        if not stated_unit:
            if given is None:
                self.notes.append(f"the times have no unit, and are read to give {rate:g} Hz")
            elif unit and not math.isclose(rate, given, rel_tol=0.01):
                self.notes.append(f"it is read at {given:g} Hz, but its times suggest {rate:g} Hz")
            return given or rate, gaps
        if self.stated and not math.isclose(rate, self.stated, rel_tol=0.01):
            if self.fs is None:
                raise InputError(
                    f"it states a rate of {self.stated:g} Hz, but its times give {rate:g} Hz; "
                    "pass --fs with the right one"
                )
            return self.fs, gaps
        return rate, gaps

    @staticmethod
    def _even(
        times: Array, first: int, unit: float, hint: float | None, guessed: bool
    ) -> tuple[float, Gaps]:
        try:
            scale = arrivals.nearest_unit(times, hint) if guessed and hint else unit
            arrivals.refuse_bursts(times, scale, hint)
            return timing.even_rate(times, unit, hint)
        except TimeError as fault:
            fault.row += first
            raise
