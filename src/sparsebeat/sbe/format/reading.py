"""Turns a file of any version into a record: all of it, or a stretch of some leads."""

import math
import mmap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import repeat
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records.annotations import Annotator
from sparsebeat.records.leads import follow_channels
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.stretches import WHOLE, Span, rebase
from sparsebeat.sbe.format.container import MARKS, SECTION, Blob, refusing
from sparsebeat.sbe.format.contents import ADVICE, Contents
from sparsebeat.sbe.format.header import Header, Lead
from sparsebeat.sbe.format.notes import read_marks
from sparsebeat.sbe.format.pieces import Piece, Wanted

Progress = Callable[[int], object]
"""Hears of every finished run of samples."""
Ranges = dict[int, tuple[int, int]]
"""Where the wanted samples of each wanted channel start and stop."""


def silent(_: int) -> None:
    """Take no notice of progress."""


@contextmanager
def _mapped(path: Path | str) -> Iterator[Blob]:
    """Let the system fetch just the pages that are looked at."""
    with open(path, "rb") as file:
        try:
            blob = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError):
            # An empty file or a pipe has no pages.
            yield file.read()
            return
        with blob:
            yield blob


def read_header(path: Path | str, salvage: bool = False) -> Header:
    """Return what an .sbe file says about its record."""
    with _mapped(path) as blob:
        return Contents(blob, salvage, whole=False).header


def read_file(
    path: Path | str,
    start: float | None = None,
    stop: float | None = None,
    salvage: bool = False,
    *,
    leads: Sequence[int] | None = None,
    annotations: bool = True,
    progress: Progress = silent,
) -> Record:
    """Return the seconds `start` to `stop` of the channels `leads`; by default, everything.

    For a part of a file of version 2 or 3, only the chunks that hold it are read and checked.
    """
    span = Span(start, stop)
    with _mapped(path) as blob:
        contents = Contents(blob, salvage, whole=span.whole and leads is None)
        return decode(contents, span, leads, annotations, progress)


def decode(
    contents: Contents,
    span: Span = WHOLE,
    channels: Sequence[int] | None = None,
    annotations: bool = True,
    progress: Progress = silent,
) -> Record:
    """Return a stretch of some channels. In salvage, lost samples are marked as missing."""
    header = contents.header
    channels = range(len(header.leads)) if channels is None else channels
    if not channels or not all(0 <= channel < len(header.leads) for channel in channels):
        raise InputError(f"Choose leads among the file's, which are 0 to {len(header.leads) - 1}.")
    leads = {channel: header.leads[channel] for channel in channels}
    span.check(max(lead.length / lead.fs for lead in leads.values()))
    ranges = {channel: span.indices(lead.fs, lead.length) for channel, lead in leads.items()}
    with refusing("the file", "" if contents.whole else ADVICE):
        found = _assemble(contents, _pieces(contents, ranges), ranges, progress)
        annotators = _annotators(contents, span) if annotations else ()
    annotators = follow_channels(annotators, channels, len(header.leads))
    about = header.start_time, header.start_date, header.comments, annotators
    own, earlier = header.goal.loss, contents.notes.loss
    loss = f"{own}, lossy before"[:40] if own and earlier else own or earlier
    return rebase(Record(header.name, tuple(found[i] for i in channels), *about, loss=loss), span)


def wanted_blocks(contents: Contents, ranges: Ranges) -> Iterator[Wanted]:
    """Yield the blocks that hold any of the wanted samples."""
    for group, members in enumerate(contents.header.groups):
        if not (channels := [channel for channel in members if channel in ranges]):
            continue
        (start, stop), count = ranges[channels[0]], contents.header.section_counts[group]
        if start == stop:
            continue
        length = contents.header.leads[channels[0]].length
        first, last = (((place + 1) * count - 1) // length for place in (start, stop - 1))
        for section in range(first, last + 1):
            for key, low, high in contents.blocks(group, section):
                if low < stop and high > start:
                    yield Wanted(key, low, high, channels)


def _pieces(contents: Contents, ranges: Ranges) -> Iterator[Piece]:
    # Each decoder is imported when it is needed, for its kernels take time to load.
    if contents.version == 1:
        from sparsebeat.sbe.format import decoder1

        return decoder1.pieces(contents)
    blocks = []
    for block in wanted_blocks(contents, ranges):
        if not contents.whole:
            contents.payload((SECTION, block.key[1][:2]))
            contents.payload(block.key)
        blocks.append(block)
    if contents.header.goal.fast:
        return _fast_pieces(contents, blocks, ranges)
    from sparsebeat.sbe.format import decoder2

    return decoder2.pieces(contents, blocks)


def _fast_pieces(contents: Contents, blocks: list[Wanted], ranges: Ranges) -> Iterator[Piece]:
    from sparsebeat.sbe.format.fast_groups import read_leads

    for key, start, stop, channels in blocks:
        group, needed = contents.header.groups[key[1][0]], min(stop, ranges[channels[0]][1]) - start
        with contents.salvaging():
            wanted = map(group.index, channels)
            rows = read_leads(contents.payload(key), len(group), wanted, stop - start, needed)
            yield from map(Piece, channels, repeat(start), rows)


def _spare_sentinel(lead: Lead) -> int:
    """Return a value that can mark the lost samples, also of a lead that had no sentinel."""
    lowest = -(1 << 15) if lead.lowest > -(1 << 15) else -(1 << 31)
    return lowest if lead.sentinel is None else lead.sentinel


def _assemble(
    contents: Contents, pieces: Iterator[Piece], ranges: Ranges, progress: Progress
) -> dict[int, Channel]:
    leads = contents.header.leads
    try:
        rows = {i: np.empty(stop - start, dtype=np.int32) for i, (start, stop) in ranges.items()}
    except MemoryError as error:
        raise InputError("The file's samples do not fit in memory. Read a stretch.") from error
    if contents.salvage:
        for channel, row in rows.items():
            row.fill(_spare_sentinel(leads[channel]))
    filled = dict.fromkeys(rows, 0)
    for channel, start, samples in pieces:
        if channel in rows:
            first, last = ranges[channel]
            part = samples[max(first - start, 0) : max(last - start, 0)]
            rows[channel][max(start - first, 0) :][: len(part)] = part
            filled[channel] += len(part)
            progress(len(part))
    if any(map(len, rows.values())) and not any(filled.values()):
        raise InputError("Nothing can be salvaged: no block is intact together with its section.")
    channels = {}
    for channel, row in rows.items():
        lead, lost = leads[channel], filled[channel] < len(row)
        channels[channel] = (
            replace(lead, sentinel=_spare_sentinel(lead)) if lost else lead
        ).channel(row)
    return channels


def _annotators(contents: Contents, span: Span) -> tuple[Annotator, ...]:
    def payload_of(run: int) -> bytes | None:
        with contents.salvaging():
            return contents.payload((MARKS, (run,)))
        return None

    if contents.notes.annotators:
        with contents.salvaging():
            start, stop = span.start or -math.inf, span.stop or math.inf
            return read_marks(contents.notes, payload_of, start, stop)
    return ()
