"""The pass rule: from what was found in each lead to the grade that a recording's copy earns."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.fidelity.limits import (
    CAUSES,
    DURATIONS,
    GRADES,
    NO_GRADE,
    RHYTHM_CAUSES,
    STRETCH_CAUSES,
    TOO_LITTLE,
    UNSCALED_CAUSES,
    Limits,
    reaches,
)

RHYTHM, WAVES, DETAIL = GRADES
DURATION_SECONDS = 300
"""Durations are judged in blocks of this length, so that hours do not dilute a change."""
AGREEING = 0.75
"""A change of duration counts as far as this share of the beats shows it."""


class Findings(NamedTuple):
    """What the test found in one lead: small enough to keep for a recording of weeks."""

    beat_times: Array
    abnormal: BoolArray
    excess: Array
    """Beats x CAUSES: each change as a multiple of its limit."""
    durations: Array
    """Beats x DURATIONS: by how many ms each is longer in the copy; NaN without the wave."""
    times: Array
    """The middle of each second."""
    stretches: Array
    """Seconds x STRETCH_CAUSES, as multiples of the limits."""
    lengths: Array
    """Seconds x 3: how much of each has beats, has a signal without beats, and is missing."""

    @classmethod
    def joined(cls, pieces: Sequence["Findings"]) -> "Findings":
        """Return the findings of consecutive pieces as one."""
        return cls._make(map(np.concatenate, zip(*pieces, strict=True)))

    def within(self, start: float, stop: float, offset: float) -> "Findings":
        """Return the findings between two times, with `offset` added to their times."""
        beats, seconds = ((start <= at) & (at < stop) for at in (self.beat_times, self.times))
        moved = self._replace(beat_times=self.beat_times + offset, times=self.times + offset)
        return Findings._make([*(x[beats] for x in moved[:4]), *(x[seconds] for x in moved[4:])])

    def scaled(self, scale: float) -> "Findings":
        """Return the findings under limits that are `scale` times as wide."""
        scales = [1 if cause in UNSCALED_CAUSES else scale for cause in CAUSES]
        return self._replace(excess=self.excess / scales, stretches=self.stretches / scale)


class Fault(NamedTuple):
    """One reason why a copy misses a grade."""

    grade: str
    """The lowest grade that it fails."""
    reason: str
    """A key of REASONS."""
    lead: int
    seconds: float
    """When it is worst."""
    extent: str
    """How much of the lead it concerns, in words."""
    excess: float


def first_cause(excess: Array) -> str:
    """Return the first cause that harms a beat, or nothing."""
    return next((cause for cause, size in zip(CAUSES, excess, strict=True) if size > 1), "")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _rhythm_faults(lead: Findings, index: int) -> Iterator[Fault]:
    named = np.zeros(len(lead.excess), dtype=bool)
    for cause, excess in zip(CAUSES, lead.excess.T, strict=True):
        if cause in RHYTHM_CAUSES and (flagged := (excess > 1) & ~named).any():
            named |= flagged
            worst = np.where(flagged, excess, 0).argmax()
            extent = _count(flagged.sum(), "beat")
            yield Fault(RHYTHM, cause, index, lead.beat_times[worst], extent, excess[worst])


def _stretch_faults(lead: Findings, index: int) -> Iterator[Fault]:
    for cause, excess in zip(STRETCH_CAUSES, lead.stretches.T, strict=True):
        if places := int((excess > 1).sum()):
            grade, when = RHYTHM if cause == "pause" else DETAIL, lead.times[excess.argmax()]
            yield Fault(grade, cause, index, when, _count(places, "place"), excess.max())


def _wave_faults(lead: Findings, index: int, limits: Limits) -> Iterator[Fault]:
    """Yield the first way in which a lead's harmed beats are too many, too close or too bad."""
    severity = lead.excess.max(axis=1)
    harmed, window = severity > 1, np.ones(2 * limits.run_beats)
    if not harmed.any():
        return
    runs = np.convolve(np.convolve(harmed, window) >= limits.run_beats, window, "valid") > 0
    everywhere = np.ones(len(harmed), dtype=bool)
    for among, allowed, words in [
        (everywhere, limits.harmed_per_thousand, f"harmed of {len(harmed):,}"),
        (runs, 0, "harmed in runs"),
        (severity > limits.gross, 0, "grossly harmed"),
        (lead.abnormal, limits.harmed_per_thousand, f"harmed of {lead.abnormal.sum():,} abnormal"),
    ]:
        if 1e3 * (count := (harmed & among).sum()) > allowed * among.sum():
            worst = np.where(among, severity, 0).argmax()
            cause, extent = first_cause(lead.excess[worst]), f"{_count(count, 'beat')} {words}"
            yield Fault(WAVES, cause, index, lead.beat_times[worst], extent, severity[worst])
            return


def _quantiles(changes: Array, levels: Sequence[float]) -> Array:
    """Return quantiles of each column; NaN for one in which half of the rows are missing."""
    counts = np.isfinite(changes).sum(axis=0)
    if not counts.any():
        return np.full((len(levels), changes.shape[1]), np.nan)
    ranks, ordered = np.outer(levels, np.maximum(counts - 1, 0)), np.sort(changes, axis=0)
    below, above = (
        np.take_along_axis(ordered, f(ranks).astype(int), 0) for f in (np.floor, np.ceil)
    )
    return np.where(2 * counts > len(changes), below + (above - below) * (ranks % 1), np.nan)


def _over_leads(changes: Sequence[Array]) -> Array:
    """Return the median over the leads that have each duration."""
    columns = (column[np.isfinite(column)] for column in np.transpose(changes))
    return np.array([np.median(column) if len(column) else np.nan for column in columns])


def _beyond_scatter(changes: Array) -> Array:
    """Return the change that most beats show: the quartile nearer to zero, or zero between them."""
    return np.clip(0, *_quantiles(changes, [1 - AGREEING, AGREEING]))


def _duration_faults(leads: Sequence[Findings], limits: Limits, scale: float) -> Iterator[Fault]:
    end = max(lead.beat_times.max(initial=0) for lead in leads)
    edges = np.linspace(0, end, max(round(end / DURATION_SECONDS), 1) + 1)
    blocks = [np.split(x.durations, np.searchsorted(x.beat_times, edges[1:-1])) for x in leads]
    # A handful of beats says nothing of the scatter.
    found = {
        number: _over_leads([_beyond_scatter(changes) for changes in block])
        for number, block in enumerate(zip(*blocks, strict=True))
        if len(block[0]) >= limits.fewest_beats
    }
    for column, key in enumerate(DURATIONS if found else ()):
        number = max(found, key=lambda number: np.nan_to_num(abs(found[number][column])))
        change = found[number][column]
        if (excess := abs(change) / (scale * limits.mean_ms[key])) > 1:
            index = int(np.argmax([len(lead.beat_times) for lead in leads]))
            times = leads[index].beat_times
            when = times[np.abs(times - edges[number : number + 2].mean()).argmin()]
            extent = f"by {change:+.0f} ms or more in most beats"
            yield Fault(WAVES, f"{key}_duration", index, when, extent, excess)


def faults(leads: Sequence[Findings], limits: Limits, scale: float = 1) -> list[Fault]:
    """Return why a copy misses grades: those of the lowest grade first, and then the worst."""
    found = list(_duration_faults(leads, limits, scale))
    for index, lead in enumerate(lead.scaled(scale) for lead in leads):
        found += _rhythm_faults(lead, index)
        found += _wave_faults(lead, index, limits)
        found += _stretch_faults(lead, index)
    return sorted(
        found,
        key=lambda f: (GRADES.index(f.grade), f.reason not in ("lost", "invented"), -f.excess),
    )


def shares(lengths: Sequence[Array]) -> Array:
    """Return the shares of the time with beats, with a signal but no beats, and missing."""
    totals = np.sum([lead.sum(axis=0) for lead in lengths], axis=0)
    return np.asarray(totals / totals.sum())


def enough(beats: int, lengths: Sequence[Array], limits: Limits) -> bool:
    """Tell whether an original has enough beats, in enough of its signal, to be judged."""
    covered, beatless, _ = shares(lengths).tolist()
    return beats >= limits.fewest_beats and covered >= limits.least_covered * (covered + beatless)


def coverage(leads: Sequence[Findings]) -> Array:
    """Return the `shares` of a recording."""
    return shares([lead.lengths for lead in leads])


def judged(leads: Sequence[Findings], limits: Limits) -> bool:
    """Tell whether a recording has `enough`."""
    beats = max(len(lead.beat_times) for lead in leads)
    return enough(beats, [lead.lengths for lead in leads], limits)


def earned(leads: Sequence[Findings], found: Sequence[Fault], limits: Limits) -> str:
    """Return the highest grade of a copy with these `faults`."""
    if not judged(leads, limits):
        return NO_GRADE
    return (NO_GRADE, *GRADES)[GRADES.index(found[0].grade)] if found else DETAIL


def counts(leads: Sequence[Findings]) -> dict[str, int]:
    """Count the beats, the abnormal and the harmed ones, and each cause, over the leads."""
    flags = np.vstack([lead.excess for lead in leads]) > 1
    harmed, abnormal = flags.any(axis=1), np.hstack([lead.abnormal for lead in leads])
    kinds = {"harmed": harmed, "abnormal": abnormal, "abnormal_harmed": harmed & abnormal}
    kinds |= dict(zip(CAUSES, flags.T, strict=True))
    return {"beats": len(flags)} | {name: int(beats.sum()) for name, beats in kinds.items()}


def duration_changes(leads: Sequence[Findings]) -> dict[str, float]:
    """Return the change of each duration in ms: the median over leads of that over beats."""
    changes = _over_leads([_quantiles(lead.durations, [0.5])[0] for lead in leads])
    return dict(zip(DURATIONS, changes.tolist(), strict=True))


def tally(leads: Sequence[Findings], limits: Limits, scale: float = 1) -> dict[str, Any]:
    """Return the grade of a recording's copy, and its counts, as one row."""
    found = faults(leads, limits, scale)
    grade = earned(leads, found, limits)
    row: dict[str, Any] = {"grade": grade, "reason": found[0].reason if found else ""}
    row |= {"judged": judged(leads, limits), "covered": float(coverage(leads)[0])}
    if not row["judged"]:
        row["reason"] = TOO_LITTLE
    row |= {each: reaches(grade, each) for each in GRADES}
    row |= counts([lead.scaled(scale) for lead in leads])
    return row | {f"{key}_ms": ms for key, ms in duration_changes(leads).items()}
