"""Writes a WFDB record of one segment."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from sparsebeat._support.files import atomic
from sparsebeat.errors import InputError
from sparsebeat.records.annotations import EVENTS, Annotator
from sparsebeat.records.formats import header_text
from sparsebeat.records.formats.wfdb_annotations import LONGEST_TEXT, encode_annotator
from sparsebeat.records.formats.wfdb_annotators import annotation_paths
from sparsebeat.records.formats.wfdb_header import LOSS_COMMENT, SIGNAL_COMMENT, SIGNAL_DETAILS
from sparsebeat.records.formats.wfdb_signals import frames_per_block, pack, sentinel_of
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import frame_layout, stretch, value_range
from sparsebeat.records.units import NO_UNIT

_FINEST_RATE = 1e6
"""Of events. A step of time holds 2³¹ ticks, so finer ones would make the file long."""


def signal_file(header: Path, index: int = 0) -> Path:
    """Return the path of a signal file. Signals in different formats need one each."""
    return header.with_suffix(f".d{index}" if index else ".dat")


def other_files(record: Record, header: Path) -> list[Path]:
    """Return the signal and annotation files that `write_wfdb` makes."""
    runs = groupby(_format_for(channel) for channel in record.channels)
    signals = [signal_file(header, index) for index, _ in enumerate(runs)]
    return signals + annotation_paths(record.annotators, header)


def write_wfdb(record: Record, header: Path) -> list[str]:
    """Write a record, and return what has no place. The header comes last, to mark it whole."""
    widths, frames = frame_layout(record.channels)
    rate = record.channels[0].fs / widths[0]
    lines = [f"{header.stem} {len(widths)} {_plain(rate)} {frames}{_start(record)}"]
    annotators = [_in_frames(annotator, rate) for annotator in record.annotators]
    paths = annotation_paths(annotators, header)
    runs = groupby(zip(record.channels, widths, strict=True), lambda pair: _format_for(pair[0]))
    with ExitStack() as stack:
        header_draft = stack.enter_context(atomic(header))
        for index, (code, members) in enumerate(runs):
            draft = stack.enter_context(atomic(signal_file(header, index)))
            lines += _write_signals(draft, list(members), code, frames)
        for annotator, path in zip(annotators, paths, strict=True):
            stack.enter_context(atomic(path)).write_bytes(encode_annotator(annotator, rate))
        lines += [f"# {line}" for text in _comments(record) for line in text.splitlines() or [""]]
        text = "".join(f"{header_text.one_line(line)}\n" for line in lines)
        header_draft.write_text(text, encoding="utf-8")
    _note_baselines(record, header)
    marks = [mark for annotator in record.annotators for mark in annotator.annotations]
    held = {
        header_text.UNPLACED: header_text.has_controls(lines),
        "the durations of events": any(mark.duration for mark in marks),
        f"an event's text beyond {LONGEST_TEXT} bytes": any(
            len(mark.text.encode(errors="surrogateescape")) > LONGEST_TEXT for mark in marks
        ),
        "the times of events below a microsecond": any(
            not np.allclose(_times(before), _times(after), rtol=0, atol=1e-9)
            for before, after in zip(record.annotators, annotators, strict=True)
        ),
    }
    return [what for what, present in held.items() if present]


def _note_baselines(record: Record, header: Path) -> None:
    def shift(channel: Channel) -> float:
        return abs((channel.baseline - round(channel.baseline)) / channel.gain)

    if inexact := [channel for channel in record.channels if shift(channel)]:
        worst = max([channel for channel in inexact if channel.is_ecg] or inexact, key=shift)
        notice(
            header,
            "WFDB has only whole baselines, so the exact ones are in comments; other programs "
            f"will read {worst.name} {shift(worst):.2g} {worst.unit} off, but not in .edf or .csv",
        )


def _times(annotator: Annotator) -> list[float]:
    return sorted(mark.tick / annotator.rate for mark in annotator.annotations)


def _comments(record: Record) -> list[str]:
    details = (
        SIGNAL_COMMENT.format(index, name, " ".join(getattr(channel, name).splitlines()))
        for index, channel in enumerate(record.channels)
        for name in SIGNAL_DETAILS
        if getattr(channel, name)
    )
    baselines = (
        SIGNAL_COMMENT.format(index, "baseline", _plain(channel.baseline))
        for index, channel in enumerate(record.channels)
        if channel.baseline % 1
    )
    loss = [LOSS_COMMENT.format(" ".join(record.loss.splitlines()))] if record.loss else []
    return [*record.comments, *details, *baselines, *loss]


def _in_frames(annotator: Annotator, frame_rate: float) -> Annotator:
    """Put the events of EDF+ in order, and count their times in frames if all fall on one."""
    if annotator.name != EVENTS:
        return annotator
    marks = sorted(annotator.annotations, key=lambda mark: mark.tick)
    frames = np.array([mark.tick / annotator.rate * frame_rate for mark in marks])
    on_frames = np.abs(frames - np.rint(frames)).max(initial=0) < frame_rate / _FINEST_RATE / 2
    rate = frame_rate if on_frames else min(annotator.rate, _FINEST_RATE)
    moved = (mark._replace(tick=round(mark.tick / annotator.rate * rate)) for mark in marks)
    return replace(annotator, rate=rate, annotations=tuple(moved))


def _format_for(channel: Channel) -> int:
    """Prefer the format with the channel's own sentinel, so that `digital` reads back equal."""
    low, high = value_range(channel.samples, channel.sentinel)
    same = [code for code in (80, 311, 212, 24, 32) if sentinel_of(code) == channel.sentinel]
    for code in (*same, 16, 24, 32):
        if max(-low, high) < -sentinel_of(code):
            return code
    raise InputError(f"the samples of {channel.name} need more than the 32 bits that WFDB has")


def _write_signals(
    path: Path, members: Sequence[tuple[Channel, int]], code: int, frames: int
) -> list[str]:
    """Write one signal file, and return its lines of the header."""
    sentinel = sentinel_of(code)
    step = frames_per_block(sum(width for _, width in members))
    sums = np.zeros(len(members), np.int64)
    with open(path, "wb") as file:
        for start in range(0, frames, step):
            stop = min(start + step, frames)
            tables = [
                stretch(channel, start * width, stop * width, sentinel).reshape(-1, width)
                for channel, width in members
            ]
            sums += [table.sum() for table in tables]
            file.write(pack(np.hstack(tables).ravel(), code))
    lines = []
    for (channel, width), total in zip(members, sums, strict=True):
        storage = f"{code}x{width}" if width > 1 else code
        unit = "_".join(channel.unit.split()) or NO_UNIT
        first = stretch(channel, 0, 1, sentinel)[0]
        checksum = (total + 2**15) % 2**16 - 2**15
        lines.append(
            f"{path.name} {storage} {_plain(channel.gain)}({round(channel.baseline)})/{unit} "
            f"{channel.bits} {channel.adc_zero} {first} {checksum} 0 {channel.name}"
        )
    return lines


def _plain(number: float) -> str:
    return np.format_float_positional(float(number), trim="-")


def _start(record: Record) -> str:
    time, date = record.start_time, record.start_date
    if date is None:
        return "" if time is None else f" {time.replace(tzinfo=None)}"
    clock = "00:00:00" if time is None else time.replace(tzinfo=None)
    return f" {clock} {date.day:02}/{date.month:02}/{date.year:04}"
