"""Reads a text export: a table of numbers, with or without headings and times."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.leads import named_as_lead, named_as_other
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import BLOCK, Precision, assumed_scale, find_precision, tidy
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.text.labels import Label, Role
from sparsebeat.records.text.layout import find_layout
from sparsebeat.records.text.preamble import describe
from sparsebeat.records.text.rates import Rates
from sparsebeat.records.text.roles import settle_roles
from sparsebeat.records.text.store import Store
from sparsebeat.records.text.table import Table
from sparsebeat.records.text.timing import Gaps
from sparsebeat.records.units import ADC_UNITS, MILLIVOLTS_PER_UNIT, NO_UNIT, Scale


def read_text(
    path: Path, fs: float | None = None, scale: Scale | None = None, salvage: bool = False
) -> Record:
    """Read a file. `fs` and `scale` apply where it gives no rate or unit.

    With `salvage`, a last line that was cut short is left out.
    """
    layout = find_layout(path)
    described = describe(layout)
    labels = described.labels
    if described.rate is not None:
        limits.check_rate(described.rate)
    for column in layout.text:
        if named_as_lead(labels[column].name) and column - 1 not in layout.units:
            raise InputError(f"column {column + 1} is headed as a lead, but holds no plain numbers")
    left_out = [
        i for i, label in enumerate(labels) if i in layout.text or label.role is Role.PERSONAL
    ]
    columns = [i for i in range(layout.width) if i not in left_out]
    left_out = [i for i in left_out if i - 1 not in layout.units]
    needed = [i for i in layout.numeric if not named_as_other(labels[i].name)] or layout.numeric
    notes = [layout.note, described.note]
    if left_out:
        numbers = ", ".join(str(i + 1) for i in left_out)
        notes.append(f"columns of text or personal data are left out: {numbers}")
    with closing(Store()) as store:
        table = Table(path, layout, columns, needed[-1] + 1, store, salvage)
        export = _Export(table, settle_roles(table, {i: labels[i] for i in columns}), notes)
        channels = export.channels(described.rate, fs, scale)
    said = tuple(dict.fromkeys(filter(None, notes + table.notes)))
    for note in said:
        notice(path, note)
    unread = {
        "the lines above the table": sum(bool(line.strip()) for line in layout.preamble) > 1,
        "columns of text or personal data": left_out,
        "the column of times": any(label.role is Role.TIME for label in export.labels.values()),
        "comments in and below the table": table.has_comments or table.footer,
    }
    left_behind = tuple(what for what, is_there in unread.items() if is_there)
    return Record(path.stem, channels, comments=said, left_behind=left_behind)


@dataclass
class _Export:
    """A parsed file, and notes on what had to be assumed about it."""

    table: Table
    labels: dict[int, Label]
    notes: list[str]

    def channels(
        self, stated: float | None, fs: float | None, scale: Scale | None
    ) -> tuple[Channel, ...]:
        rate, gaps = Rates(self.table, self.labels, stated, fs, self.notes).settle()
        limits.check_rate(rate)
        signals = self._with(Role.SIGNAL) + self._with(Role.SWITCH)
        limits.check_gaps(int(gaps.sizes.sum()) * len(signals))
        precisions = self._precisions(signals)
        scales = self._scales(precisions, scale)
        found = (self._channel(c, precisions[c], scales[c], rate, gaps) for c in precisions)
        channels = [channel for channel in found if channel]
        limits.check_channels(len(channels))
        if gaps:
            self.notes.append(f"{gaps.sizes.sum():,} missing rows are kept as gaps")
        if self.table.footer:
            self.notes.append(f"the text from line {self.table.footer} on is left out")
        return tuple(
            replace(channel, name=channel.name or f"signal {number}")
            for number, channel in enumerate(channels, 1)
        )

    def _with(self, role: Role) -> list[int]:
        return [column for column, label in self.labels.items() if label.role is role]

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
        for column in precisions:
            label = self.labels[column]
            # A range gives the unit only of values that fit it. Others are ADC values.
            overruled = option and not named_as_other(label.name)
            if label.full_scale and (overruled or precisions[column].peak > 2 * label.full_scale):
                label = self.labels[column] = replace(label, unit=None)
            if label.unit in (None, ADC_UNITS) and not named_as_other(label.name):
                bare.append(column)
                continue
            scales[column] = Scale(label.unit or NO_UNIT, baseline=0)
        if bare:
            leads = [c for c in bare if named_as_lead(self.labels[c].name)] or bare
            stated = all(self.labels[column].unit for column in leads)
            scale, note = (
                (option, "") if option else assumed_scale([precisions[c] for c in leads], stated)
            )
            self.notes.append(note)
            for column in bare:
                unlike = not option and column not in leads and not self.labels[column].unit
                scales[column] = Scale(NO_UNIT) if unlike and self.labels[column].name else scale
        return scales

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
            whole = np.fmax(np.rint(block * factor), sentinel)  # of a NaN, fmax takes the other
            if gaps:
                rows = np.arange(start, start + len(block))
                samples[rows + lost[np.searchsorted(gaps.rows, rows, side="right")]] = whole
            else:
                samples[start : start + len(block)] = whole
            start += len(block)
        return samples, sentinel


def _stride(samples: IntArray, sentinel: int) -> int:
    """Return k if a column has values on every k-th row only, as a slower channel does, else 1."""
    if (samples[:2] != sentinel).all():
        return 1
    stride, count = 0, 0
    for start in range(0, len(samples), BLOCK):
        rows = start + np.flatnonzero(samples[start : start + BLOCK] != sentinel)
        stride, count = math.gcd(stride, int(np.gcd.reduce(rows))), count + len(rows)
        if stride == 1:
            break
    return stride if count > 2 and 2 * count * stride > len(samples) else 1
