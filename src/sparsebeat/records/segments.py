"""Puts the groups and segments of one file on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Channel
from sparsebeat.records.samples import value_range

_SLACK = 0.002
"""Seconds by which a stated start, which is often rounded to 1 ms, may miss the end before it."""
_SPARSEST = 10
"""Segments that span this many times their own duration are separate takes, not one with gaps."""


@dataclass(frozen=True)
class Segment:
    """Channels that start together: at `start` seconds on any clock, if the file says so."""

    channels: tuple[Channel, ...]
    start: float | None = None

    @property
    def seconds(self) -> float:
        return max(len(channel.samples) / channel.fs for channel in self.channels)


@dataclass
class _Track:
    """The pieces of one signal, by the index of their first sample."""

    pieces: dict[int, Channel] = field(default_factory=dict)
    end: int = 0

    def add(self, piece: Channel, start: float | None) -> bool:
        """Add a piece, unless it covers a time that the track has already."""
        index = self.end if start is None else round(start * piece.fs)
        if index + len(piece.samples) / 2 <= self.end:
            return False
        if index - self.end <= 1 + _SLACK * piece.fs:
            index = self.end
        self.pieces[index], self.end = piece, index + len(piece.samples)
        return True


def join(path: Path, segments: Sequence[Segment]) -> tuple[tuple[Channel, ...], bool]:
    """Return a channel for each name and rate, and whether a piece was left out as an overlap.

    A piece goes to its stated start, and else after the last of its signal. What lies between is
    missing. The channels keep the order of the segments.
    """
    tracks = {(c.name, c.fs): _Track() for segment in segments for c in segment.channels}
    limits.check_channels(len(tracks))
    placed = [
        tracks[channel.name, channel.fs].add(channel, segment.start)
        for segment in _in_order(segments)
        for channel in segment.channels
    ]
    ends = {fs: max(t.end for (_, own), t in tracks.items() if own == fs) for _, fs in tracks}
    held = sum(len(piece.samples) for track in tracks.values() for piece in track.pieces.values())
    gaps = sum(ends[fs] for _, fs in tracks) - held
    limits.check_gaps(gaps)
    if (count := max(len(track.pieces) for track in tracks.values())) > 1:
        notice(path, f"its {count} segments are joined{'' if gaps else ' end to end'}")
    if gaps:
        notice(path, f"{gaps:,} samples that no segment covers are kept as gaps")
    channels = (_laid_out(track.pieces, ends[fs]) for (_, fs), track in tracks.items())
    return tuple(channels), not all(placed)


def padded(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Give the channels of each rate one length, by missing samples at the end."""
    ends = {c.fs: len(c.samples) for c in sorted(channels, key=lambda c: len(c.samples))}
    limits.check_gaps(sum(ends[channel.fs] - len(channel.samples) for channel in channels))
    return tuple(_laid_out({0: channel}, ends[channel.fs]) for channel in channels)


def _in_order(segments: Sequence[Segment]) -> list[Segment]:
    """Count the starts from the first, or drop them if they are incomplete or far apart."""
    timed = [(segment.start, segment) for segment in segments if segment.start is not None]
    starts = [start for start, _ in timed if math.isfinite(start)]
    duration = sum(segment.seconds for segment in segments)
    if len(starts) < len(segments):
        return [replace(segment, start=None) for segment in segments]
    timed.sort(key=lambda pair: (pair[0], -pair[1].seconds))
    first = min(starts)
    is_sparse = max(starts) - first > _SPARSEST * duration
    return [replace(each, start=None if is_sparse else start - first) for start, each in timed]


def _laid_out(pieces: dict[int, Channel], length: int) -> Channel:
    first = next(iter(pieces.values()))
    if len(first.samples) == length:
        return first
    sentinel = -(2**31)
    samples: IntArray = np.full(length, sentinel, np.int32)
    for index, piece in pieces.items():
        shift = round(first.baseline - piece.baseline)
        ends = [end + shift for end in value_range(piece.samples, piece.sentinel)]
        is_whole = math.isclose(first.baseline - piece.baseline, shift, abs_tol=1e-5)
        fits = is_whole and max(map(abs, [shift, *ends])) < 2**31
        if (piece.gain, piece.unit) != (first.gain, first.unit) or not fits:
            raise InputError(
                f"{first.name} changes its scale between segments; --verbatim keeps the file whole"
            )
        moved = np.where(piece.missing, sentinel, piece.samples.astype(np.int64) + shift)
        samples[index : index + len(moved)] = moved
    low, high = value_range(samples, sentinel)
    if max(-low, high) < 2**15:
        sentinel = -(2**15)
        samples = np.maximum(samples, sentinel).astype(np.int16)
    bits = max((high - low).bit_length(), *(piece.bits for piece in pieces.values()))
    return replace(first, samples=samples, sentinel=sentinel, bits=bits)
