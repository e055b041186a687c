"""Reads WFDB records of one segment or several."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.wfdb_header import NOTHING, Header, Signal, read_header
from sparsebeat.records.formats.wfdb_signals import frames_stored, read_signals, sentinel_of
from sparsebeat.records.notices import notice
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record
from sparsebeat.records.samples import BLOCK, bits_needed, tidy

_FINER = 256
"""How much finer than the finest segment a channel is, if its gains are no whole multiples."""


def read_wfdb(path: Path) -> Record:
    """Read the record whose header is `path`."""
    header = read_header(path)
    channels = _joined(header) if header.segments else _channels(header, header.frames)
    sized = tuple(
        replace(channel, bits=channel.bits or bits_needed(channel.samples, channel.sentinel))
        for channel in channels
    )
    return Record(path.stem, sized, header.start_time, header.start_date, header.comments)


def wfdb_files(path: Path) -> list[Path]:
    """Return the header, its segments' headers and all their signal files."""
    header = read_header(path)
    parts = [header, *_segment_headers(header).values()]
    stored = [part.beside(s.file) for part in parts for s in part.signals if _is_stored(s)]
    return list(dict.fromkeys([part.path for part in parts] + stored))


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


def _blank(signal: Signal, header: Header, frames: int) -> Channel:
    """Return the channel that a signal line describes, with every sample missing."""
    sentinel = sentinel_of(signal.format or 16)
    kind = np.int16 if sentinel >= -(2**15) else np.int32
    return Channel(
        name=signal.name,
        samples=np.full(frames * signal.per_frame, sentinel, kind),
        fs=header.frame_rate
        if signal.per_frame == 1
        else tidy(header.frame_rate * signal.per_frame),
        gain=signal.gain,
        baseline=signal.baseline,
        unit=signal.unit,
        bits=signal.bits,
        adc_zero=signal.adc_zero,
        sentinel=sentinel,
    )


def _channels(header: Header, frames: int | None) -> list[Channel]:
    files = [list(group) for _, group in groupby(header.signals, lambda signal: signal.file)]
    held = {
        group[0].file: frames_stored(header.beside(group[0].file), group)
        for group in files
        if _is_stored(group[0])
    }
    frames = frames or min(held.values(), default=0)
    limits.check_samples(frames * sum(signal.per_frame for signal in header.signals))
    limits.check_gaps(frames * sum(s.per_frame for s in header.signals if not _is_stored(s)))
    for name, count in held.items():
        if count < frames:
            raise InputError(f"{name} is cut short: it holds {count:,} of {frames:,} frames")
    channels = []
    for group in files:
        if not _is_stored(group[0]):
            channels += [_blank(signal, header, frames) for signal in group]
            continue
        if any(signal.format != group[0].format for signal in group):
            raise InputError(f"{header.path.name} gives several formats for {group[0].file}")
        columns = read_signals(header.beside(group[0].file), group, frames)
        for signal, samples in zip(group, columns, strict=True):
            if shift := min(signal.skew, frames) * signal.per_frame:
                samples[:-shift] = samples[shift:]
                samples[-shift:] = sentinel_of(signal.format)
            elif signal.checksum and (int(samples.sum()) - signal.checksum) % 2**16:
                notice(header.path, f"{signal.name} fails its checksum, and may be damaged")
            channels.append(replace(_blank(signal, header, 0), samples=samples))
    return channels


def _joined(header: Header) -> list[Channel]:
    """Join segments end to end. Where a segment lacks a signal, that signal has a gap."""
    parts = _segment_headers(header)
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
    total = frames * sum(signal.per_frame for signal in merged.values())
    limits.check_samples(total)
    limits.check_gaps(total - _samples_stored(header, parts))
    whole = {key: _blank(signal, header, frames) for key, signal in merged.items()}
    start = 0
    for name, length in header.segments:
        if name != NOTHING and length:
            for key, piece in zip(keys[name], _channels(parts[name], length), strict=True):
                _paste(piece, whole[key], start * merged[key].per_frame)
        start += length
    return list(whole.values())


def _samples_stored(header: Header, parts: dict[str, Header]) -> int:
    """Count the samples that the segments' files really hold."""
    total = 0
    for name, length in header.segments:
        signals = filter(_is_stored, parts[name].signals if name != NOTHING and length else [])
        for file, members in groupby(signals, lambda signal: signal.file):
            group = list(members)
            if frames_stored(parts[name].beside(file), group) < length:
                raise InputError(f"{file} is cut short")
            total += length * sum(signal.per_frame for signal in group)
    return total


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
