"""Turns a record into the chunks of a file."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from sparsebeat._support.arrays import BoolArray, IntArray
from sparsebeat.records.record import Record
from sparsebeat.sbe.encoder.targets import allowance, window_lengths
from sparsebeat.sbe.format import container
from sparsebeat.sbe.format.container import BLOCK, HEADER, INDEX, MARKS, NOTES, SECTION, Key
from sparsebeat.sbe.format.header import Header, Lead
from sparsebeat.sbe.format.header2 import pack_header, version_needed
from sparsebeat.sbe.format.notes import pack_notes
from sparsebeat.sbe.format.reading import Progress

FEW_SECTIONS = 16
"""So many are found quickly enough without an index."""

Watcher = Callable[[int, int, IntArray], None]
"""Is shown a channel, the start of a section, and what the section decodes to."""
Rhythms = dict[tuple[int, int], dict[Any, Any]]
"""What is known about the beats of each group and section."""


def _bridge_gaps(samples: IntArray, missing: BoolArray, lead: Lead) -> IntArray:
    """Replace missing samples by straight lines, which cost next to nothing."""
    if (count := np.count_nonzero(missing)) == len(missing):
        return np.full_like(samples, lead.lowest)
    if count:
        known = np.flatnonzero(~missing)
        samples[missing] = np.rint(np.interp(np.flatnonzero(missing), known, samples[known]))
    return samples


def modelled_sections(
    record: Record,
    header: Header,
    rhythms: Rhythms | None,
    watch: Watcher | None,
    progress: Progress,
) -> Iterator[tuple[Key, bytes]]:
    """Yield the payloads of the sections and their blocks."""
    # These need SciPy and a beat detector, which the fast mode's decoder does without.
    from sparsebeat.sbe.encoder.groups import GroupEncoder
    from sparsebeat.sbe.encoder.leads import Task
    from sparsebeat.sbe.encoder.local import Bound

    allowances = [
        allowance(*pair, header.goal) for pair in zip(record.channels, header.leads, strict=True)
    ]
    for section, group in header.sections():
        channels, tasks = header.groups[group], []
        start, stop = header.section_span(header.leads[channels[0]], section)
        for channel in channels:
            lead, samples = header.leads[channel], record.channels[channel].samples[start:stop]
            missing = lead.channel(samples).missing
            share, bound = (
                allowances[channel].share(len(missing) - int(np.count_nonzero(missing))),
                None,
            )
            if share.local < math.inf:
                ends = start > 0, stop < lead.length
                bound = Bound(share.local, window_lengths(lead.fs, lead.length), ends)
            bridged = _bridge_gaps(samples.astype(np.int64), missing, lead)
            tasks.append(Task(lead, bridged, missing, share, bound))
        known = {} if rhythms is None else rhythms.setdefault((group, section), {})
        encoder = GroupEncoder(tasks, header.block_spans(stop - start), known)
        for member, decoded in encoder.leads():
            task = tasks[member]
            if task.allowance.budget < math.inf:
                allowances[channels[member]].spend(task.allowance.samples, task.error(decoded))
            if watch:
                watch(channels[member], start, decoded)
            progress(stop - start)
        model, *blocks = encoder.payloads()
        yield (SECTION, (group, section)), model
        yield from (((BLOCK, (group, section, i)), payload) for i, payload in enumerate(blocks))


def fast_sections(
    record: Record, header: Header, progress: Progress
) -> Iterator[tuple[Key, bytes]]:
    """Yield the payloads of the fast mode, in which a section is one block."""
    from sparsebeat.sbe.encoder.fast import encode_block
    from sparsebeat.sbe.encoder.mixing import find_sums
    from sparsebeat.sbe.format.fast_groups import Sum, pack_leads

    for section, group in header.sections():
        leads = [record.channels[channel] for channel in header.groups[group]]
        start, stop = header.section_span(header.leads[header.groups[group][0]], section)
        rows = {i: lead.samples[start:stop].astype(np.int32) for i, lead in enumerate(leads)}
        sums, parts = find_sums(list(rows.values()), np.zeros(len(rows))), []
        for i, lead in enumerate(leads):
            weights, bits = sums.mixes.get(i, ((), 0))
            own = Sum({j: w for j, w in zip(sums.order, weights, strict=False) if w}, bits)
            if own.weights:
                parts.append((own, encode_block(rows[i] - own.of(rows))))
            else:
                parts.append((own, encode_block(rows[i], lead.fs if lead.is_ecg else None)))
            progress(stop - start)
        yield (SECTION, (group, section)), pack_leads(parts)


def assemble(record: Record, header: Header, sections: Iterator[tuple[Key, bytes]]) -> bytes:
    """Return the file: header, index, notes, marks, samples, and the header again."""
    notes, runs = pack_notes(record)
    indexed = sum(header.section_counts) + len(runs) > FEW_SECTIONS
    header = replace(header, has_notes=notes is not None, has_index=indexed)
    version = version_needed(header)
    first = container.pack_chunk(HEADER, pack_header(header), container.HEADER_SEEDS[version])
    seed = int.from_bytes(first[-4:], "big")
    about: list[tuple[Key, bytes]] = [] if notes is None else [((NOTES, ()), notes)]
    about += [((MARKS, (number,)), run) for number, run in enumerate(runs)]
    chunks, offsets, size = [], {}, 0
    for (kind, place), payload in chain(about, sections):
        chunks.append(
            container.pack_chunk(kind, b"".join(map(container.pack_number, place)) + payload, seed)
        )
        if kind in (SECTION, MARKS):
            offsets[kind == MARKS, place] = size
        size += len(chunks[-1])
    if indexed:
        width = size.bit_length() + 7 >> 3
        entries = b"".join(offsets[key].to_bytes(width, "little") for key in sorted(offsets))
        chunks.insert(0, container.pack_chunk(INDEX, bytes([width]) + entries, seed))
    return b"".join([container.MAGIC, bytes([version]), first, *chunks, first])
