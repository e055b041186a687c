"""The leads that go through the test, and the strips of them that the page shows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.controls import Planted
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import read_waves
from sparsebeat.records.beats import read_beats
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import FIBRILLATION, PACED, Dataset, longest_stretch

T = TypeVar("T")
STRIP_SECONDS = 3


@dataclass(frozen=True, eq=False)
class Subject:
    """An excerpt of one lead, without gaps."""

    record: str
    patient: str
    lead: Channel
    reference: Reference
    fibrillating: bool = False
    paced: bool = False
    offset: float = 0
    """The second of the recording at which the excerpt begins."""

    @property
    def key(self) -> dict[str, Any]:
        """The columns that name it in a table."""
        return {"record": self.record, "patient": self.patient, "lead": self.lead.name}

    @cached_property
    def millivolts(self) -> Array:
        """What a method is given."""
        return self.reference.millivolts(self.lead.samples)

    def planted(self, kinds: list[str], every: int, turn: int) -> tuple["Subject", Planted]:
        """Return the lead with rare events in it, and what finds them in a copy.

        The kinds start at `turn`, so that short leads share them out between them.
        """
        first = turn % len(kinds)
        events = Planted(self.reference, (*kinds[first:], *kinds[:first]), every)
        return replace(self, lead=replace(self.lead, samples=events.samples)), events


def spread(items: list[T], count: int | None) -> list[T]:
    """Return at most `count` items, evenly spaced."""
    taken = min(count or len(items), len(items))
    return [items[index * len(items) // taken] for index in range(taken)]


def _chosen_leads(dataset: Dataset, settings: dict[str, Any]) -> list[tuple[str, int]]:
    """Where cardiologists marked every lead, the records take the leads in turn."""
    chosen: list[tuple[str, int]] = []
    for turn, (record, entry) in enumerate(dataset.entries.items()):
        count = len(entry.leads)
        if settings["leads"] == "all":
            chosen += [(record, index) for index in range(count)]
        else:
            # Two records a lead, so that both halves of a database have every lead.
            chosen.append((record, turn // 2 % count if entry.lead_annotations else 0))
    if not (chosen and settings["most_seconds"]):
        return chosen
    lengths = [min(entry.seconds, settings["seconds"]) for entry in dataset.entries.values()]
    return spread(chosen, max(int(settings["most_seconds"] / np.mean(lengths)), 1))


def subjects(dataset: Dataset, settings: dict[str, Any], limits: Limits) -> Iterator[Subject]:
    """Yield the start of each chosen lead's longest stretch without gaps, analysed."""
    fibrillating, paced = (set(dataset.with_finding(what)) for what in (FIBRILLATION, PACED))
    for record, index in _chosen_leads(dataset, settings):
        whole = dataset.read(record).channels[index]
        start, stop = longest_stretch(whole)
        stop = min(stop, start + round(settings["seconds"] * whole.fs))
        lead = replace(whole, samples=whole.samples[start:stop].copy())
        beats = waves = None
        if (marks := dataset.annotation_file(record, lead.name)) and stop - start == len(
            whole.samples
        ):
            waves = read_waves(marks)
        elif annotations := dataset.entries[record].annotations:
            beats = read_beats(Path(annotations), lead.fs).within(start, stop)
        reference = Reference.of(lead, beats, waves, limits)
        findings = record in fibrillating, record in paced
        yield Subject(record, dataset.patient(record), lead, reference, *findings, start / lead.fs)


def shortened(subject: Subject, seconds: float) -> Subject:
    """Return a subject's start."""
    lead, reference = subject.lead, subject.reference
    stop = round(seconds * lead.fs)
    if stop >= len(lead.samples) or reference.marked:
        return subject
    lead = replace(lead, samples=lead.samples[:stop])
    reference = Reference.of(lead, reference.beats.within(0, stop), None, reference.limits)
    return replace(subject, lead=lead, reference=reference)


def strip_around(subject: Subject, peak: int) -> slice:
    """Return the samples of a strip with that beat in its middle, as far as the lead allows."""
    total = len(subject.lead.samples)
    length = min(round(STRIP_SECONDS * subject.lead.fs), total)
    start = int(np.clip(peak - length // 2, 0, total - length))
    return slice(start, start + length)


def _roughness(subject: Subject) -> float:
    return float(np.median(np.abs(subject.reference.signal - subject.reference.fast)))


def _middle(beats: IntArray) -> int:
    return int(beats[len(beats) // 2])


def strips(group: list[Subject]) -> dict[str, tuple[Subject, slice, str]]:
    """Choose a strip of each kind that these leads have, and say by which rule.

    The rules look at the originals alone.
    """
    by_noise = sorted(group, key=_roughness)
    chosen: dict[str, tuple[Subject, slice, str]] = {}

    def offer(kind: str, leads: list[Subject], rule: str, symbol: str = "") -> None:
        if leads:
            subject = leads[len(leads) // 2]
            beats = subject.reference.beats
            peak = _middle(beats.samples[beats.symbols == symbol] if symbol else beats.samples)
            chosen[kind] = subject, strip_around(subject, peak), rule

    def having(symbol: str) -> list[Subject]:
        return [each for each in by_noise if symbol in each.reference.beats.symbols]

    median = "the one with the median noise"
    normal = [each for each in having("N") if (each.reference.beats.symbols == "N").all()]
    offer("Normal", normal, f"Of the leads with only normal beats, {median}; its middle beat.")
    if not normal:
        offer("Typical", by_noise, f"Of all leads, {median}; its middle beat.")
    rule = f"Of the leads with a ventricular ectopic beat, {median}; the middle such beat."
    offer("Ectopic", having("V"), rule, "V")
    offer("Paced", having("/"), f"Of the leads with paced beats, {median}; the middle one.", "/")
    spiked = [each for each in by_noise if each.paced and len(each.reference.spikes)]
    offer("Pacing spikes", spiked, f"Of the paced leads that show spikes, {median}.")
    fibrillating = [each for each in by_noise if each.fibrillating and not each.paced]
    offer("Fibrillating", fibrillating, f"Of the unpaced leads in atrial fibrillation, {median}.")
    offer("Noisy", by_noise[1:][-1:], "The lead with the most noise above 44 Hz; its middle beat.")
    return chosen
