"""Reads a text export: a table of numbers, with or without headings and times."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from sparsebeat.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.leads import named_as_lead, named_as_other
from sparsebeat.records.notices import notice
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record
from sparsebeat.records.samples import BLOCK, tidy
from sparsebeat.records.text import timing
from sparsebeat.records.text.labels import SECONDS_PER_UNIT, Label, Role
from sparsebeat.records.text.layout import Layout, find_layout
from sparsebeat.records.text.preamble import describe
from sparsebeat.records.text.precision import Precision, find_precision
from sparsebeat.records.text.table import Table
from sparsebeat.records.text.timing import Gaps
from sparsebeat.records.units import ADC_UNITS, NO_UNIT, Scale

_IN_MEMORY = 2**25
_ABSURD_MILLIVOLTS = 1e4
_MILLIVOLT_PEAKS = (0.05, 20.0)
"""Values with no unit are read as mV only if their peak lies in this range."""


def read_text(path: Path, fs: float | None = None, scale: Scale | None = None) -> Record:
    """Read a file. `fs` and `scale` apply where it gives no rate or unit."""
    layout = find_layout(path)
    labels, stated = describe(layout)
    if stated is not None:
        limits.check_rate(stated)
    for column in layout.text:
        if named_as_lead(labels[column].name):
            raise InputError(f"column {column + 1} is headed as a lead, but holds no plain numbers")
    left_out = [
        i for i, label in enumerate(labels) if i in layout.text or label.role is Role.PERSONAL
    ]
    columns = [i for i in range(layout.width) if i not in left_out]
    with SpooledTemporaryFile(_IN_MEMORY) as store:
        export = _Export(
            Table(path, layout, columns, store), layout, {i: labels[i] for i in columns}
        )
        if left_out:
            numbers = ", ".join(str(i + 1) for i in left_out)
            export.notes.append(f"columns of text or personal data are left out: {numbers}")
        channels = export.channels(stated, fs, scale)
    notes = tuple(dict.fromkeys(export.notes))
    for note in notes:
        notice(path, note)
    return Record(path.stem, channels, comments=notes)


@dataclass
class _Export:
    """A parsed file, and notes on what had to be assumed about it."""

    table: Table
    layout: Layout
    labels: dict[int, Label]
    notes: list[str] = field(default_factory=list)

    def channels(
        self, stated: float | None, fs: float | None, scale: Scale | None
    ) -> tuple[Channel, ...]:
        self._settle_roles()
        try:
            rate, gaps = self._rate_and_gaps(stated, fs)
        except timing.TimeError as error:
            uneven = isinstance(error, timing.UnevenError)
            advice = "; pass --fs to read the rows as consecutive samples" if uneven else ""
            raise InputError(f"at line {self.table.line(error.row)} {error}{advice}") from None
        limits.check_rate(rate)
        signals = self._with(Role.SIGNAL) + self._with(Role.SWITCH)
        limits.check_gaps(int(gaps.sizes.sum()) * len(signals))
        precisions = self._precisions(signals)
        scales = self._scales(precisions, scale)
        found = (self._channel(c, precisions[c], scales[c], rate, gaps) for c in precisions)
        channels = [channel for channel in found if channel]
        limits.check_channels(len(channels))
        if len(gaps.rows):
            self.notes.append(f"{gaps.sizes.sum():,} missing rows are kept as gaps")
        if self.table.footer:
            self.notes.append(f"the text from line {self.table.footer} on is left out")
        return tuple(
            replace(channel, name=channel.name or f"signal {number}")
            for number, channel in enumerate(channels, 1)
        )

    def _with(self, role: Role) -> list[int]:
        return [column for column, label in self.labels.items() if label.role is role]

    def _settle_roles(self) -> None:
        """Check what the headings say against the numbers, and find times that have no heading."""
        numeric = [column for column in self.layout.numeric if column in self.labels]
        leading = True
        for column in numeric:
            label, start = self.labels[column], next(self.table.blocks(column))
            unclaimed = not named_as_lead(label.name) and not named_as_other(label.name)
            voltage = label.unit in MILLIVOLTS_PER_UNIT and bool(label.name)
            if column in self.layout.clocks:
                label = Label(unit="s", role=Role.TIME)
            elif label.role is Role.COUNTER and not timing.counts(start):
                label = replace(label, role=Role.TIME if timing.rises(start) else Role.SIGNAL)
            elif label.role is Role.SIGNAL and leading and unclaimed and not voltage:
                if column != numeric[-1] and timing.counts(start):
                    label = Label(role=Role.COUNTER)
                elif column != numeric[-1] and timing.rises(start):
                    label = Label(unit=label.unit, role=Role.TIME)
            leading = leading and label.role is Role.COUNTER
            self.labels[column] = label

    def _rate_and_gaps(self, stated: float | None, fs: float | None) -> tuple[float, Gaps]:
        times, counters = (
            [column for column in self._with(role) if column in self.layout.numeric]
            for role in (Role.TIME, Role.COUNTER)
        )
        # A column of start times, the same on every row, tells nothing.
        times = [c for c in times if np.ptp(next(self.table.blocks(c))) != 0]
        rate, gaps = stated or fs, Gaps()
        if times:
            rate, gaps = self._from_times(times[0], stated, fs)
        if counters and not len(gaps.rows):
            gaps = timing.counter_gaps(self.table.column(counters[0]))
        if not times and not counters and self.table.inner_fillers:
            self.notes.append("empty rows are skipped; write NaN for a missing sample")
        if rate is None:
            raise InputError("it does not give its sampling rate; pass --fs with the rate in Hz")
        return rate, gaps

    def _from_times(
        self, column: int, stated: float | None, fs: float | None
    ) -> tuple[float, Gaps]:
        times = self.table.column(column)
        timing.unwrap(times, column in self.layout.clocks)
        given = stated or fs
        unit = SECONDS_PER_UNIT.get((self.labels[column].unit or "").casefold())
        guessed = unit is None
        unit = unit or timing.guess_unit(times)
        if unit is None and given is None:
            raise InputError(
                f"the times in column {column + 1} have no unit, so the sampling rate is unknown; "
                "pass --fs with the rate in Hz"
            )
        try:
            rate, gaps = timing.even_rate(times, unit or 1.0, given)
        except timing.UnevenError:
            if given is None:
                raise
            self.notes.append(f"the times are uneven, so the rows are read at {given:g} Hz")
            return given, timing.long_gaps(times)
        if guessed:
            if given is None:
                self.notes.append(f"the times have no unit, and are read to give {rate:g} Hz")
            return given or rate, gaps
        if stated and not math.isclose(rate, stated, rel_tol=0.01):
            if fs is None:
                raise InputError(
                    f"it states a rate of {stated:g} Hz, but its times give {rate:g} Hz; "
                    "pass --fs with the right one"
                )
            return fs, gaps
        return rate, gaps

    def _precisions(self, columns: list[int]) -> dict[int, Precision]:
        """Return the precision of each column that has values, or is headed as a signal."""
        found = {}
        for column in columns:
            label = self.labels[column]
            precision = find_precision(partial(self.table.blocks, column))
            if precision and precision.rounded:
                self.notes.append(
                    f"column {column + 1} is rounded to {precision.decimals} decimals"
                )
            if precision or label.unit or named_as_lead(label.name):
                found[column] = precision or Precision(0, 1, 0.0, 1, False)
        return found

    def _scales(self, precisions: dict[int, Precision], option: Scale | None) -> dict[int, Scale]:
        """Return each column's scale: from the file, else from the option, else assumed."""
        scales, bare = {}, []
        for column, precision in precisions.items():
            label = self.labels[column]
            if label.unit in (None, ADC_UNITS) and not named_as_other(label.name):
                bare.append(column)
                continue
            scales[column] = Scale(label.unit or NO_UNIT, baseline=0)
            if precision.peak * MILLIVOLTS_PER_UNIT.get(label.unit or "", 0) > _ABSURD_MILLIVOLTS:
                self.notes.append(f"column {column + 1} is far larger than an ECG; check its unit")
        if bare:
            leads = [c for c in bare if named_as_lead(self.labels[c].name)] or bare
            stated = all(self.labels[column].unit for column in leads)
            scale = option or self._assumed_scale([precisions[c] for c in leads], stated)
            for column in bare:
                unlike = not option and column not in leads and not self.labels[column].unit
                scales[column] = Scale(NO_UNIT) if unlike and self.labels[column].name else scale
        return scales

    def _assumed_scale(self, precisions: list[Precision], stated_as_adc: bool) -> Scale:
        if stated_as_adc or all(precision.decimals <= 0 for precision in precisions):
            self.notes.append("its values are ADC units with no gain; --unit gives them a scale")
            return Scale(ADC_UNITS)
        peak = max(precision.peak for precision in precisions)
        if not _MILLIVOLT_PEAKS[0] <= peak <= _MILLIVOLT_PEAKS[1]:
            raise InputError(
                f"it gives no unit, and its peak of {peak:g} is unlike an ECG's in mV; "
                "pass --unit with V, mV, uV or adu"
            )
        self.notes.append("it gives no unit, and is read as mV; --unit gives another")
        return Scale("mV")

    def _channel(
        self, column: int, precision: Precision, scale: Scale, fs: float, gaps: Gaps
    ) -> Channel | None:
        label = self.labels[column]
        # ADC values stay as the file has them.
        raw = label.unit not in MILLIVOLTS_PER_UNIT and (precision.decimals == 0 or scale.baseline)
        factor = 10.0**precision.decimals / (1 if raw else precision.step)
        samples, sentinel = self._samples(column, factor, precision.peak, gaps)
        if label.role is Role.SWITCH and len(np.unique(samples[samples != sentinel])) < 2:
            return None
        stride = _stride(samples, sentinel)
        zero = 2 ** (label.bits - 1) if label.bits else 0
        middle = 0 if scale.unit == ADC_UNITS else zero
        baseline = middle if scale.baseline is None else scale.baseline
        return Channel(
            name=label.name,
            samples=samples if stride == 1 else samples[::stride].copy(),
            fs=fs if stride == 1 else tidy(fs / stride),
            gain=tidy(scale.gain * factor),
            baseline=round(baseline * factor),
            unit=scale.unit,
            bits=label.bits or precision.bits,
            adc_zero=zero or round(baseline * factor),
            sentinel=sentinel,
        )

    def _samples(self, column: int, factor: float, peak: float, gaps: Gaps) -> tuple[IntArray, int]:
        """Return a column times `factor` as integers, with its gaps in place, and the sentinel."""
        kind = np.int16 if peak * factor < 2**15 - 1 else np.int32
        sentinel = int(np.iinfo(kind).min)
        lost = np.concatenate([[0], np.cumsum(gaps.sizes)])
        samples = np.full(self.table.rows + lost[-1], sentinel, kind)
        start = 0
        for block in self.table.blocks(column):
            rows = np.arange(start, start + len(block))
            places = rows + lost[np.searchsorted(gaps.rows, rows, side="right")]
            samples[places] = np.nan_to_num(np.rint(block * factor), nan=sentinel)
            start += len(block)
        return samples, sentinel


def _stride(samples: IntArray, sentinel: int) -> int:
    """Return k if a column has values on every k-th row only, as a slower channel does, else 1."""
    stride, count = 0, 0
    for start in range(0, len(samples), BLOCK):
        rows = start + np.flatnonzero(samples[start : start + BLOCK] != sentinel)
        stride, count = math.gcd(stride, int(np.gcd.reduce(rows))), count + len(rows)
        if stride == 1:
            break
    return stride if count > 2 and 2 * count * stride > len(samples) else 1
