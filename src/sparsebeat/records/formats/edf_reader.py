"""Reads EDF, EDF+ and BDF files. The breaks of an EDF+D file become missing samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats import edf, edf_events, edf_header
from sparsebeat.records.formats.edf_header import Fields, number, whole
from sparsebeat.records.formats.request import Request
from sparsebeat.records.formats.wfdb_signals import unpack
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import BLOCK
from sparsebeat.records.record import Record
from sparsebeat.records.stretches import Span


@dataclass(frozen=True)
class _Body:
    """The data records. Signal i takes samples edges[i] to edges[i + 1] of each."""

    file: BinaryIO
    bits: int
    edges: list[int]
    count: int

    def blocks(self, first: int, last: int) -> Iterator[tuple[int, IntArray]]:
        """Yield the number of a record, and the samples of some records from there on."""
        size = self.edges[-1] * self.bits // 8
        self.file.seek(edf.PART_SIZE * len(self.edges) + first * size)
        step = max(BLOCK // self.edges[-1], 1)
        for start in range(first, last, step):
            data = self.file.read(min(step, last - start) * size)
            yield start, unpack(data, self.bits).reshape(-1, self.edges[-1])

    def cells(self, signal: int, records: int) -> Iterator[NDArray[np.uint8]]:
        """Yield one signal's bytes, a row a record. Only they are copied from the mapped file."""
        left, right, size = (self.edges[i] * self.bits // 8 for i in (signal, signal + 1, -1))
        step = max(8 * BLOCK // size, 1)
        for start in range(0, records, step):
            offset = edf.PART_SIZE * len(self.edges) + start * size
            shape = min(step, records - start), size
            yield np.array(np.memmap(self.file, np.uint8, "r", offset, shape)[:, left:right])


def read_edf(path: Path, request: Request) -> Record:
    """Read a file. The request's scale applies to the signals that have no unit."""
    with open(path, "rb") as file:
        bits = edf.sample_bits(file.read(edf.PART_SIZE))
        if bits is None:
            raise InputError("it does not start as an EDF or BDF file does")
        file.seek(0)
        head, signals = edf_header.read_fields(file)
        widths = [whole(signal, "samples per record") for signal in signals]
        notes = [i for i, s in enumerate(signals) if s["label"][1:] == "DF Annotations"]
        ordinary = [i for i in range(len(signals)) if i not in notes]
        limits.check_channels(len(ordinary))
        if min(widths) < 1 or number(head, "record duration") <= 0:
            raise InputError("its header gives a signal no samples, or its records no duration")
        rates = edf_header.rates(head, [widths[i] for i in ordinary])
        count = _record_count(path, head, len(signals), sum(widths) * bits // 8, request)
        limits.check_samples(count * sum(widths))
        body = _Body(file, bits, np.cumsum([0, *widths]).tolist(), count)
        origin = Decimal(next(_onsets(body, notes[0], 1)).decode()) if notes else Decimal()
        lost: Array = np.zeros(count)
        if notes and head["variant"][1:5] == "DF+D":
            onsets = np.fromiter(map(float, _onsets(body, notes[0], count)), float)
            lost = _time_lost(onsets, widths[ordinary[0]] / rates[0], max(rates))
        # A signal may use all its bits, so the sentinel lies just below them.
        sentinel = -(2 ** (bits + 7)) if lost[-1] else None
        described = {i: (signals[i], fs) for i, fs in zip(ordinary, rates, strict=True)}
        columns = _samples(body, described, lost, sentinel, request.span)
        cells = _event_cells(body, notes if request.annotations else [])
        events, damaged = edf_events.parse_events(cells, origin, request.span)
    if damaged:
        notice(path, f"{damaged:,} of its lists of events are damaged, and are left out")
    channels = tuple(
        edf_header.channel(signal, samples, fs, sentinel, request.scale)
        for (signal, fs), samples in zip(described.values(), columns, strict=True)
    )
    return Record(
        path.stem,
        channels,
        *edf_header.start(path, head, float(origin)),
        annotators=(events,) if events.annotations else (),
        left_behind=(*edf_header.unread(head), *["damaged events"] * bool(damaged)),
        loss=edf_header.loss(head),
    )


def _record_count(path: Path, head: Fields, signals: int, size: int, request: Request) -> int:
    stored, rest = divmod(path.stat().st_size - edf.PART_SIZE * (signals + 1), size)
    stated = whole(head, "record count")
    if stated > stored:
        request.cut_short(path, "it", stored, stated, "data records")
    elif 0 < stated < stored:
        notice(path, f"{stored - stated:,} data records beyond the header's count are left out")
    elif stated <= 0 and rest:
        notice(
            path, "it was never closed, and its last data record, which is not whole, is left out"
        )
    return min(stated, stored) if stated > 0 else stored


def _onsets(body: _Body, signal: int, records: int) -> Iterator[bytes]:
    """Yield the time of each record, with which its annotations start."""
    for table in body.cells(signal, records):
        for row in table:
            if not (match := edf_events.ONSET.match(row.tobytes())):
                raise InputError("one of its data records lacks the time that EDF+ requires")
            yield match[0]


def _event_cells(body: _Body, signals: list[int]) -> Iterator[bytes]:
    """Yield the pieces of the annotation signals that hold more than a record's time."""
    for tables in zip(*(body.cells(signal, body.count) for signal in signals), strict=True):
        ends = np.column_stack([(table == edf_events.END_OF_TEXT).sum(axis=1) for table in tables])
        ends[:, 0] -= 2
        for record, signal in np.argwhere(ends > 0).tolist():
            yield tables[signal][record].tobytes()


def _time_lost(onsets: Array, duration: float, fastest: float) -> Array:
    """Return the seconds that the breaks before each record add up to."""
    breaks = np.diff(onsets) - duration
    if breaks.min(initial=0) < -0.5 / fastest:
        raise InputError("its data records overlap in time")
    breaks[breaks < 0.5 / fastest] = 0
    return np.concatenate([[0], np.cumsum(breaks)])


def _samples(
    body: _Body,
    signals: dict[int, tuple[Fields, float]],
    lost: Array,
    sentinel: int | None,
    span: Span,
) -> list[IntArray]:
    """Return a stretch of each signal, from the records that overlap it."""

    def place(i: int, records: IntArray) -> IntArray:
        """Return where some records start in a signal."""
        return records * widths[i] + np.rint(lost[records] * signals[i][1]).astype(np.int64)

    widths = {i: body.edges[i + 1] - body.edges[i] for i in signals}
    every = np.arange(body.count)
    bounds, needed, seconds, gaps = {}, {}, 0.0, 0
    for i, (fields, fs) in signals.items():
        starts = place(i, every)
        length = edf_header.length(fields, int(starts[-1]) + widths[i])
        bounds[i] = low, high = span.indices(fs, length)
        needed[i] = np.searchsorted(starts, [low - widths[i] + 1, high]).tolist()
        seconds = max(seconds, length / fs)
        gaps += high - low - (needed[i][1] - needed[i][0]) * widths[i]
    span.check(seconds)
    limits.check_gaps(gaps)
    kind = np.int32 if sentinel or body.bits > 16 else np.int16
    # A margin of one record at each end lets every record be copied whole.
    columns: dict[int, IntArray] = {
        i: np.full(high - low + 2 * widths[i], sentinel or 0, kind)
        for i, (low, high) in bounds.items()
    }
    first, last = min(a for a, _ in needed.values()), max(b for _, b in needed.values())
    for start, table in body.blocks(first, last):
        for i, column in columns.items():
            records = every[max(needed[i][0], start) : min(needed[i][1], start + len(table))]
            rows = sliding_window_view(column, widths[i], writeable=True)
            samples = table[records - start, body.edges[i] : body.edges[i + 1]]
            rows[place(i, records) - bounds[i][0] + widths[i]] = samples
    return [column[widths[i] : -widths[i]] for i, column in columns.items()]
