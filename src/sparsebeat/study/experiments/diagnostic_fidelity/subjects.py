"""What goes through the test: some leads of a recording, or their start."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Original
from sparsebeat.records.beats import Beats, read_beats
from sparsebeat.records.record import Channel, Record
from sparsebeat.study.data.dataset import FIBRILLATION, Dataset, longest_stretch
from sparsebeat.study.experiments.shared.copies import ecg_leads

STRIP_SECONDS = 3
STRIP_KINDS = {"/": "Paced", "V": "Ectopic", "N": "Normal"}
"""A lead's strip shows the first of these annotated beats that the lead has."""


class Strip(NamedTuple):
    """A few seconds of one lead, for the page's explorer."""

    kind: str
    lead: int
    at: slice


@dataclass(frozen=True, eq=False)
class Subject:
    """What a method is given, and what its copies are judged against."""

    dataset: Dataset
    name: str
    record: Record
    limits: Limits
    beats: Beats | None = None
    offset: float = 0
    """The second of the recording at which it begins."""

    @cached_property
    def leads(self) -> list[Channel]:
        """The leads that are judged."""
        return ecg_leads(self.record)

    @cached_property
    def original(self) -> Original:
        """The leads, analysed together."""
        return Original.of(self.leads, self.beats, None, self.limits)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """What describes it in a table."""
        first = self.leads[0]
        return {
            "record": self.name,
            "patient": self.dataset.patient(self.name),
            "leads": len(self.leads),
            "seconds": len(first.samples) / first.fs,
        }

    @cached_property
    def strip(self) -> Strip:
        """The strip of lead II, or else of the first lead, around its first beat of a kind."""
        names = [lead.name.casefold() for lead in self.leads]
        lead = names.index("ii") if "ii" in names else 0
        total = len(self.leads[lead].samples)
        length = min(round(STRIP_SECONDS * self.record.fs), total)
        kind = "Fibrillating" if self.name in self.dataset.with_finding(FIBRILLATION) else "Typical"
        start = 0
        if self.beats:
            inner = self.beats.within(length // 2, total - length // 2)
            if symbol := next((s for s in STRIP_KINDS if s in inner.symbols), None):
                kind, start = STRIP_KINDS[symbol], int(inner.samples[inner.symbols == symbol][0])
        return Strip(kind, lead, slice(start, start + length))


def excerpt(
    dataset: Dataset, name: str, limits: Limits, leads: slice, seconds: float | None
) -> Subject:
    """Return the start of the first lead's longest stretch without gaps; None takes all of it."""
    channels = ecg_leads(dataset.read(name))[leads]
    start, stop = longest_stretch(channels[0])
    fs, annotations = channels[0].fs, dataset.entries[name].annotations
    stop = min(stop, start + round(seconds * fs)) if seconds else stop
    cut = tuple(replace(lead, samples=lead.samples[start:stop].copy()) for lead in channels)
    beats = read_beats(Path(annotations), fs).within(start, stop) if annotations else None
    return Subject(dataset, name, Record("", cut), limits, beats, start / fs)


def whole_file(dataset: Dataset, name: str, limits: Limits, seconds: float | None) -> Subject:
    """Return a user's recording as `compress` reads it and `compare` judges it, or its start."""
    record = dataset.entries[name].read(annotations=True)
    if seconds and seconds < dataset.entries[name].seconds:
        cut = (
            replace(c, samples=c.samples[: int(np.ceil(seconds * c.fs))]) for c in record.channels
        )
        record = replace(record, channels=tuple(cut), annotators=())
    return Subject(dataset, name, record, limits)
