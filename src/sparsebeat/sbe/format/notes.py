"""What a recording holds beside its samples: comments, annotations and events.

The marks of all annotators, one after the other, are cut into runs with a chunk each. The notes
say which seconds each run covers, so that a stretch needs only its own.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.annotations import Annotation, Annotator
from sparsebeat.records.record import Record
from sparsebeat.sbe.format.container import (
    MAX_PAYLOAD,
    Fields,
    MalformedError,
    pack_number,
    pack_signed,
    pack_text,
    to_bytes,
    to_text,
)

RUN = 4096
COLUMNS = 8
"""Tick, code, subtype, channel, number, the text's size, whether it lasts, and how long."""
FARTHEST = 1 << 60
"""Seconds are clipped to this, and a run that reaches it has no end."""


@dataclass(frozen=True)
class Notes:
    """The notes chunk. Its `annotators` lack their marks, of which each has one of `counts`."""

    comments: tuple[str, ...] = ()
    loss: str = ""
    """What the source had already lost."""
    annotators: tuple[Annotator, ...] = ()
    counts: tuple[int, ...] = ()
    events: int = 0
    runs: tuple[tuple[int, int], ...] = ()
    """Whole seconds at or before, and after, all marks of each run."""


class Packed(NamedTuple):
    """The payloads of the notes chunk, if one is needed, and of the runs."""

    notes: bytes | None
    runs: list[bytes]


def _deflate(parts: Sequence[bytes]) -> bytes:
    """Give each long part a Huffman code of its own."""
    packer, packed = zlib.compressobj(9, wbits=-15), b""
    for part in parts:
        packed += packer.compress(part) + (packer.flush(zlib.Z_BLOCK) if len(part) > 256 else b"")
    return packed + packer.flush()


def _inflate(payload: bytes) -> Fields:
    unpacker = zlib.decompressobj(wbits=-15)
    try:
        data = unpacker.decompress(payload, MAX_PAYLOAD)
    except zlib.error as error:
        raise MalformedError("its notes do not inflate") from error
    return Fields(data)


def _pack_texts(texts: Sequence[str]) -> bytes:
    return pack_number(len(texts)) + b"".join(map(pack_text, texts))


def _read_texts(fields: Fields) -> tuple[str, ...]:
    return tuple(fields.text() for _ in range(fields.number()))


def _table(marks: Sequence[Annotation], texts: Sequence[bytes]) -> IntArray:
    ticks, codes, subtypes, channels, numbers, _, durations = zip(*marks, strict=True)
    lasting = [duration is not None for duration in durations], [x or 0 for x in durations]
    columns = ticks, codes, subtypes, channels, numbers, list(map(len, texts)), *lasting
    try:
        return np.array(columns, dtype=np.int64)
    except OverflowError as error:
        raise InputError("An annotation's time or duration does not fit 64 bits.") from error


def _pack_run(table: IntArray, texts: Sequence[bytes]) -> bytes:
    """Lay out each column's lowest bytes, then its next ones, as far as any is not zero."""
    table[0, 1:] = np.diff(table[0])
    folded = (table << 1 ^ table >> 63).astype("<u8")
    widths = [int(column.max()).bit_length() + 7 >> 3 for column in folded]
    planes = folded.view(np.uint8).reshape(COLUMNS, -1, 8)
    parts = [planes[i, :, j].tobytes() for i, width in enumerate(widths) for j in range(width)]
    return _deflate([bytes(widths), *parts, b"".join(texts)])


def _read_run(payload: bytes, count: int) -> tuple[IntArray, bytes]:
    fields, planes = _inflate(payload), np.zeros((COLUMNS, count, 8), dtype=np.uint8)
    for column, width in zip(planes, fields.take(COLUMNS), strict=True):
        if width > 8:
            raise MalformedError("an annotation's field is too wide")
        column.T[:width] = np.frombuffer(fields.take(width * count), np.uint8).reshape(width, count)
    folded = planes.view("<u8")[..., 0]
    table = (folded >> 1).astype(np.int64) ^ -(folded & 1).astype(np.int64)
    table[0] = np.cumsum(table[0])
    return table, fields.rest()


def _seconds(table: IntArray, rates: IntArray) -> IntArray:
    """Return whole seconds safely before, and after, each mark."""
    with np.errstate(over="ignore"):
        ends = np.array([table[0], table[0] + np.maximum(table[7], 0.0)]) / rates
    return np.floor(ends.clip(-FARTHEST, FARTHEST)).astype(np.int64) + np.array([[-1], [2]])


def pack_notes(record: Record) -> Packed:
    """Return the payloads that hold a record's comments and annotations."""
    if not (record.comments or record.annotators or record.loss):
        return Packed(None, [])
    marks = [mark for annotator in record.annotators for mark in annotator.annotations]
    parts = [_pack_texts(record.comments), pack_text(record.loss)]
    parts += map(
        pack_number, (sum(mark.is_event for mark in marks if mark.text), len(record.annotators))
    )
    for annotator in record.annotators:
        if not 0 < annotator.rate < math.inf:
            raise InputError("The ticks of annotations need a positive rate.")
        parts += [pack_text(annotator.name), pack_text(repr(float(annotator.rate)))]
        parts += [_pack_texts(annotator.definitions), pack_number(len(annotator.annotations))]
    counts = [len(annotator.annotations) for annotator in record.annotators]
    rates = np.repeat([annotator.rate for annotator in record.annotators], counts or 0)
    runs = []
    for start in range(0, len(marks), RUN):
        texts = [to_bytes(mark.text) if mark.text else b"" for mark in marks[start : start + RUN]]
        table = _table(marks[start : start + RUN], texts)
        seconds = _seconds(table, rates[start : start + RUN])
        parts += [pack_signed(seconds[0].min()), pack_signed(seconds[1].max())]
        runs.append(_pack_run(table, texts))
    return Packed(_deflate([b"".join(parts)]), runs)


def read_notes(payload: bytes) -> Notes:
    """Parse the notes chunk."""
    fields = _inflate(payload)
    comments, loss, events = _read_texts(fields), fields.text(), fields.number()
    annotators, counts = [], []
    for _ in range(fields.number()):
        name, digits = fields.text(), fields.text()
        try:
            rate = float(digits)
        except ValueError:
            rate = math.nan
        if not 0 < rate < math.inf:
            raise MalformedError("its annotations have an impossible rate")
        annotators.append(Annotator(name, rate, (), _read_texts(fields)))
        counts.append(fields.number())
    runs = tuple((fields.signed(), fields.signed()) for _ in range(-(-sum(counts) // RUN)))
    return Notes(comments, loss, tuple(annotators), tuple(counts), events, runs)


def read_marks(
    notes: Notes, payload_of: Callable[[int], bytes | None], start: float, stop: float
) -> tuple[Annotator, ...]:
    """Return the annotators with their marks in or near a stretch. A lost run has no payload."""
    marks: list[list[Annotation]] = [[] for _ in notes.annotators]
    ends = np.cumsum(notes.counts, dtype=np.int64)
    rates = np.array([annotator.rate for annotator in notes.annotators])
    for run, (first, last) in enumerate(notes.runs):
        if last < start or first > stop or (payload := payload_of(run)) is None:
            continue
        places = np.arange(run * RUN, min((run + 1) * RUN, ends[-1]))
        owners = np.searchsorted(ends, places, side="right")
        table, texts = _read_run(payload, len(places))
        seconds = _seconds(table, rates[owners])
        rows = np.vstack((owners, np.cumsum(table[5]), table))
        near = rows[:, (seconds[1] >= start) & (seconds[0] <= stop)].T.tolist()
        for owner, end, tick, code, subtype, channel, number, size, lasts, duration in near:
            text = to_text(texts[end - size : end]) if size else ""
            marks[owner].append(
                Annotation(tick, code, subtype, channel, number, text, duration if lasts else None)
            )
    pairs = zip(notes.annotators, marks, strict=True)
    return tuple(replace(annotator, annotations=tuple(own)) for annotator, own in pairs)
