"""Reads WFDB records of one segment or several."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.request import Request
from sparsebeat.records.formats.wfdb_annotators import find_annotators
from sparsebeat.records.formats.wfdb_header import (
    DEFAULT_GAIN,
    LOSS_COMMENT,
    NOTHING,
    SIGNAL_COMMENT,
    SIGNAL_DETAILS,
    Header,
    Signal,
    read_header,
)
from sparsebeat.records.formats.wfdb_signals import frames_stored, read_signals, sentinel_of
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import BLOCK, tidy
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import bits_needed
from sparsebeat.records.stretches import Span
from sparsebeat.records.units import MILLIVOLTS_PER_UNIT, Scale

_BASELINE = re.compile(SIGNAL_COMMENT.format(r"(\d{1,4})", "baseline", r"(-?\d{1,16}\.\d+)"))
_DETAIL = re.compile(SIGNAL_COMMENT.format(r"(\d{1,4})", f"({'|'.join(SIGNAL_DETAILS)})", "(.*)"))
_FINER = 256
"""How much finer than the finest segment a channel is, if its gains are no whole multiples."""


def read_wfdb(path: Path, request: Request) -> Record:
    """Read the record whose header is `path`."""
    header = read_header(path)
    for remark in header.remarks:
        notice(path, remark)
    if header.segments:
        channels = _joined(header, request)
    else:
        (header,) = _calibrated(path, [header], request.scale)
        channels = _single(header, request)
    sized = tuple(
        replace(channel, bits=channel.bits or bits_needed(channel.samples, channel.sentinel))
        for channel in channels
    )
    found, others = find_annotators(header, request.salvage) if request.annotations else ({}, [])
    record = Record(
        path.stem,
        sized,
        header.start_time,
        header.start_date,
        annotators=tuple(found.values()),
        left_behind=tuple(others),
    )
    return _with_comments(record, header.comments)


def wfdb_files(path: Path) -> list[Path]:
    """Return the header, its segments' headers and all their signal files."""
    header = read_header(path)
    parts = [header, *_segment_headers(header).values()]
    stored = [part.beside(s.file) for part in parts for s in part.signals if _is_stored(s)]
    return list(dict.fromkeys([part.path for part in parts] + stored))


def _with_comments(record: Record, lines: Iterable[str]) -> Record:
    """Add a header's comments. Those in which the writer keeps a field go back to that field."""
    channels, comments, loss = list(record.channels), [], ""
    for line in lines:
        if (detail := _DETAIL.fullmatch(line)) and int(detail[1]) < len(channels):
            fields: dict[str, Any] = {detail[2]: detail[3]}
            channels[int(detail[1])] = replace(channels[int(detail[1])], **fields)
        elif exact := _exact_baseline(line, channels):
            channels[exact[0]] = replace(channels[exact[0]], baseline=exact[1])
        elif line.startswith(LOSS_COMMENT.format("")) and not loss:
            loss = line.removeprefix(LOSS_COMMENT.format(""))
        else:
            comments.append(line)
    return replace(record, channels=tuple(channels), comments=tuple(comments), loss=loss)


def _exact_baseline(line: str, channels: list[Channel]) -> tuple[int, float] | None:
    """Return the channel and baseline in a comment, unless the header has been changed since."""
    if (match := _BASELINE.fullmatch(line)) and int(match[1]) < len(channels):
        index, baseline = int(match[1]), float(match[2])
        if round(baseline) == channels[index].baseline:
            return index, baseline
    return None


def _calibrated(path: Path, headers: Iterable[Header], scale: Scale | None) -> list[Header]:
    """Give the signals that have no gain the caller's scale, or else say what is assumed."""
    headers = list(headers)
    if scale is None:
        bare = (s.name for h in headers for s in h.signals if _is_stored(s) and not s.calibrated)
        if names := ", ".join(dict.fromkeys(bare)):
            notice(
                path,
                f"the gain of {names} is 0 or absent, so the size is unknown; WFDB's default of "
                f"{DEFAULT_GAIN:g} a unit is assumed, and --unit gives another",
            )
        return headers

    def scaled(signal: Signal) -> Signal:
        baseline = signal.baseline if scale.baseline is None else scale.baseline
        given = replace(signal, gain=scale.gain, baseline=baseline, unit=scale.unit)
        return signal if signal.calibrated or signal.unit not in MILLIVOLTS_PER_UNIT else given

    return [replace(header, signals=list(map(scaled, header.signals))) for header in headers]


def _is_stored(signal: Signal) -> bool:
    return signal.file != NOTHING and signal.format != 0


def _segment_headers(header: Header) -> dict[str, Header]:
    names = dict.fromkeys(name for name, _ in header.segments if name != NOTHING)
    parts = {name: read_header(header.beside(f"{name}.hea")) for name in names}
    for name, part in parts.items():
        if part.segments:
            raise InputError(f"its segment {name} has segments of its own")
        if part.frame_rate != header.frame_rate:
            raise InputError(f"its segment {name} has another sampling rate")
    return parts


def _gap(signal: Signal, length: int) -> IntArray:
    sentinel = sentinel_of(signal.format or 16)
    return np.full(length, sentinel, np.int16 if sentinel >= -(2**15) else np.int32)


def _blank(signal: Signal, header: Header, frames: int) -> Channel:
    return _channel(signal, header, _gap(signal, frames * signal.per_frame))


def _channel(signal: Signal, header: Header, samples: IntArray) -> Channel:
    return Channel(
        name=signal.name,
        samples=samples,
        fs=header.frame_rate
        if signal.per_frame == 1
        else tidy(header.frame_rate * signal.per_frame),
        gain=signal.gain,
        baseline=signal.baseline,
        unit=signal.unit,
        bits=signal.bits,
        adc_zero=signal.adc_zero,
        sentinel=sentinel_of(signal.format or 16),
    )


def _files(header: Header) -> list[list[Signal]]:
    """Return the signals, grouped by their file."""
    return [list(group) for _, group in groupby(header.signals, lambda signal: signal.file)]


def _frames_held(header: Header, stated: int | None, request: Request) -> dict[str, int]:
    """Return how many of the stated frames each signal file holds."""
    held = {
        group[0].file: frames_stored(header.beside(group[0].file), group)
        for group in _files(header)
        if _is_stored(group[0])
    }
    stated = stated or min(held.values(), default=0)
    limits.check_samples(max(stated * sum(signal.per_frame for signal in header.signals), 1))
    for name, count in held.items():
        if count < stated:
            request.cut_short(header.path, name, count, stated, "frames")
    return {name: min(count, stated) for name, count in held.items()}


def _frames_of(span: Span, header: Header, frames: int) -> tuple[int, int]:
    """Return the first and last of the frames that cover a stretch."""
    span.check(frames / header.frame_rate)
    first, last = span.indices(header.frame_rate, frames)
    return max(first - 1, 0), last


def _trimmed(channel: Channel, span: Span, per_frame: int, first: int, frames: int) -> Channel:
    """Cut a channel that starts with frame `first` to the very samples of a stretch."""
    if span.whole:
        return channel
    start, stop = (i - first * per_frame for i in span.indices(channel.fs, frames * per_frame))
    return replace(channel, samples=channel.samples[start:stop])


def _single(header: Header, request: Request) -> list[Channel]:
    held = _frames_held(header, header.frames, request)
    frames = max(held.values(), default=header.frames or 0)
    limits.check_samples(frames)
    first, last = _frames_of(request.span, header, frames)
    absent = (max(last - max(held.get(s.file, 0), first), 0) * s.per_frame for s in header.signals)
    limits.check_gaps(sum(absent))
    channels = _channels(header, held, first, last, header.frames or frames, request)
    return [
        _trimmed(channel, request.span, signal.per_frame, first, frames)
        for signal, channel in zip(header.signals, channels, strict=True)
    ]


def _channels(
    header: Header, held: dict[str, int], first: int, last: int, stated: int, request: Request
) -> list[Channel]:
    """Return frames `first` to `last` of one segment. What its files do not hold is missing."""
    channels = []
    for group in _files(header):
        name = group[0].file
        stop = min(last + max(signal.skew for signal in group), held.get(name, 0))
        if stop <= first:
            channels += [_blank(signal, header, last - first) for signal in group]
            continue
        if any(signal.format != group[0].format for signal in group):
            raise InputError(f"{header.path.name} gives several formats for {name}")
        columns = read_signals(header.beside(name), group, first, stop, request.salvage)
        if (intact := len(columns[0]) // group[0].per_frame) < stop - first:
            request.cut_short(header.path, name, intact, stop - first, "frames")
        for signal, samples in zip(group, columns, strict=True):
            checked = signal.checksum if intact == stated and not signal.skew else None
            if checked and (int(samples.sum()) - checked) % 2**16:
                notice(header.path, f"{signal.name} fails its checksum, and may be damaged")
            length = (last - first) * signal.per_frame
            samples = samples[signal.skew * signal.per_frame :][:length]
            if len(samples) < length:
                samples = np.concatenate([samples, _gap(signal, length - len(samples))])
            channels.append(_channel(signal, header, samples))
    return channels


def _joined(header: Header, request: Request) -> list[Channel]:
    """Join segments end to end. Where a segment lacks a signal, that signal has a gap."""
    parts = _segment_headers(header)
    parts = dict(zip(parts, _calibrated(header.path, parts.values(), request.scale), strict=True))
    variable = header.segments[0][1] == 0
    keys = {name: _keys(part, variable) for name, part in parts.items()}
    layout: dict[object, Signal] = {}
    versions: dict[object, list[Signal]] = {}
    for name, part in parts.items():
        for key, signal in zip(keys[name], part.signals, strict=True):
            layout.setdefault(key, signal)
            if _is_stored(signal):
                versions.setdefault(key, []).append(signal)
    limits.check_channels(len(layout))
    merged = {
        key: replace(_merge(versions.get(key, [signal]), header.path), name=signal.name)
        for key, signal in layout.items()
    }
    frames = sum(length for _, length in header.segments)
    width = sum(signal.per_frame for signal in merged.values())
    limits.check_samples(frames * width)
    first, last = _frames_of(request.span, header, frames)
    pieces, start, stored = [], 0, 0
    for name, length in header.segments:
        low, high = max(first - start, 0), min(last - start, length)
        if name != NOTHING and low < high:
            held = _frames_held(parts[name], length, request)
            pieces.append((name, held, low, high, length, start + low - first))
            for signal in parts[name].signals:
                stored += max(min(held.get(signal.file, 0), high) - low, 0) * signal.per_frame
        start += length
    limits.check_gaps((last - first) * width - stored)
    whole = {key: _blank(signal, header, last - first) for key, signal in merged.items()}
    for name, held, low, high, length, place in pieces:
        channels = _channels(parts[name], held, low, high, length, request)
        for key, piece in zip(keys[name], channels, strict=True):
            _paste(piece, whole[key], place * merged[key].per_frame)
    return [_trimmed(whole[k], request.span, s.per_frame, first, frames) for k, s in merged.items()]


def _keys(part: Header, variable: bool) -> list[object]:
    """Identify a segment's signals: by name in a variable layout, and else by position."""
    seen: Counter[str] = Counter()
    keys: list[object] = []
    for position, signal in enumerate(part.signals):
        seen[signal.name] += 1
        keys.append((signal.name, seen[signal.name]) if variable else position)
    return keys


def _merge(versions: list[Signal], path: Path) -> Signal:
    """Return a description of one signal that can hold its samples from every segment."""
    first = versions[0]
    if any(signal.per_frame != first.per_frame for signal in versions):
        raise InputError(f"{first.name} changes its rate between segments")
    gains = [signal.gain / _in_units_of(first.unit, signal.unit) for signal in versions]
    bits = max(signal.bits for signal in versions)
    if len({(signal.gain, signal.baseline, signal.unit) for signal in versions}) == 1:
        widest = min((signal.format or 16 for signal in versions), key=sentinel_of)
        return replace(first, format=widest, bits=bits)
    finest = max(gains, key=abs)
    if not all(tidy(finest / gain).is_integer() for gain in gains):
        finest *= _FINER
        notice(path, f"{first.name} changes its gain, and is rounded to 1/{_FINER} of a step")
    return replace(first, format=32, gain=finest, baseline=0, adc_zero=0, bits=bits)


def _in_units_of(target: str, unit: str) -> float:
    if unit == target:
        return 1.0
    if not {unit, target} <= MILLIVOLTS_PER_UNIT.keys():
        raise InputError(f"a signal changes its unit from {target} to {unit} between segments")
    return MILLIVOLTS_PER_UNIT[unit] / MILLIVOLTS_PER_UNIT[target]


def _paste(piece: Channel, whole: Channel, start: int) -> None:
    """Copy a segment's samples into the whole channel, in the latter's scale."""
    if piece.missing.all():
        return
    factor = whole.gain * _in_units_of(whole.unit, piece.unit) / piece.gain
    for offset in range(0, len(piece.samples), BLOCK):
        block = piece.samples[offset : offset + BLOCK]
        scaled = np.rint((block - float(piece.baseline)) * factor) + whole.baseline
        scaled[block == piece.sentinel] = whole.sentinel
        if np.abs(scaled[block != piece.sentinel]).max(initial=0) >= 2**31:
            raise InputError(f"the gains of {whole.name} differ too much between segments")
        whole.samples[start + offset : start + offset + len(block)] = scaled
