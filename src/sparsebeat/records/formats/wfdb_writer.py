"""Writes a WFDB record of one segment."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.files import atomic
from sparsebeat.records.formats.wfdb_signals import frames_per_block, pack, sentinel_of
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import frame_layout, stretch, value_range
from sparsebeat.records.units import NO_UNIT


def signal_file(header: Path, index: int = 0) -> Path:
    """Return the path of a signal file. Signals in different formats need one each."""
    name = re.sub(r"[^A-Za-z0-9_-]", "_", header.stem)
    if name != header.stem:
        # WFDB allows few characters in a name; the hash keeps "a b" and "a_b" apart.
        name += "_" + hashlib.sha256(bytes(Path(header.stem))).hexdigest()[:6]
    return header.with_name(f"{name}.d{index}" if index else f"{name}.dat")


def signal_files(record: Record, header: Path) -> list[Path]:
    """Return the signal files that `write_wfdb` makes."""
    runs = groupby(_format_for(channel) for channel in record.channels)
    return [signal_file(header, index) for index, _ in enumerate(runs)]


def write_wfdb(record: Record, header: Path) -> None:
    """Write the header and its signal files. The header comes last, so it marks a whole record."""
    widths, frames = frame_layout(record.channels)
    rate = _plain(record.channels[0].fs / widths[0])
    lines = [f"{signal_file(header).stem} {len(widths)} {rate} {frames}{_start(record)}"]
    runs = groupby(zip(record.channels, widths, strict=True), lambda pair: _format_for(pair[0]))
    with ExitStack() as stack:
        header_draft = stack.enter_context(atomic(header))
        for index, (code, members) in enumerate(runs):
            draft = stack.enter_context(atomic(signal_file(header, index)))
            lines += _write_signals(draft, list(members), code, frames)
        lines += [
            f"# {line}" for comment in record.comments for line in comment.splitlines() or [""]
        ]
        header_draft.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")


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
            f"{path.name} {storage} {_plain(channel.gain)}({channel.baseline})/{unit} "
            f"{channel.bits} {channel.adc_zero} {first} {checksum} 0 "
            + " ".join(channel.name.splitlines())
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
