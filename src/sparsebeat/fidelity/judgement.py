"""What the fidelity test found in one copy of a lead, or of a whole recording."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.errors import InputError
from sparsebeat.fidelity import grading
from sparsebeat.fidelity.anatomy import Anatomy
from sparsebeat.fidelity.averages import errors, over_leads
from sparsebeat.fidelity.detail import detail_excess
from sparsebeat.fidelity.harm import beat_excess, pause_excess
from sparsebeat.fidelity.limits import CAUSES, DURATIONS, STRETCH_CAUSES
from sparsebeat.fidelity.shapes import smooth
from sparsebeat.fidelity.waves import SLOW_SECONDS, delineate
from sparsebeat.records.beats import bridged

STRIP_SECONDS = 1.6


class Place(NamedTuple):
    """A strip of an original and its copy in mV, around one moment."""

    seconds: float
    """When that is, in the lead."""
    start: float
    """When the strip begins."""
    fs: float
    cause: str
    """A key of REASONS; empty if nothing is harmed."""
    excess: float
    symbol: str
    original: Array
    decoded: Array


def strip_around(seconds: float, fs: float, length: int) -> slice:
    """Return the samples of a strip with that time in its middle, as far as the lead allows."""
    width = min(round(STRIP_SECONDS * fs), length)
    start = int(np.clip(round(seconds * fs) - width // 2, 0, length - width))
    return slice(start, start + width)


class Judgement:
    """The changes in each beat of one lead, from a copy in mV.

    A beat is lost where the copy has a gap that the original lacks.
    """

    def __init__(self, reference: Anatomy, copy: Array) -> None:
        copy = np.asarray(copy, dtype=float)
        if copy.shape != reference.signal.shape:
            sizes = f"{copy.size:,} samples, and the original {reference.signal.size:,}"
            raise InputError(f"The copy has {sizes}.")
        self.reference = reference
        self.error: Array = copy - reference.signal
        """Copy less original, in mV."""
        self._dropped = np.empty(0, dtype=np.int64)
        if not (reference.known & np.isfinite(self.error)).all():
            self._dropped = np.flatnonzero(reference.known & ~np.isfinite(copy))
            self.error = bridged(np.where(reference.known, self.error, np.nan))
        self._slow = smooth(self.error, reference.fs, SLOW_SECONDS)
        self.excess: Array = np.empty((0, len(CAUSES)))
        """Beats x CAUSES: each change as a multiple of its limit. More than 1 is harm."""
        self.changes: dict[str, Array] = {}
        """For each beat: p_uv, qrs_uv, st_uv, t_uv, width_ms and delay_ms."""
        if len(reference):
            excess, self.changes = beat_excess(reference, self.error, self._slow)
            near_beats = self._dropped[~reference.beatless[self._dropped]]
            excess["lost"][reference.owner(near_beats)] = 1 / (1 - reference.limits.kept)
            self.excess = np.column_stack([excess[cause] for cause in CAUSES])

    @property
    def flags(self) -> dict[str, BoolArray]:
        """For each cause, the beats that it harmed."""
        return dict(zip(CAUSES, self.excess.T > 1, strict=True))

    @property
    def severity(self) -> Array:
        """Each beat's largest excess."""
        return self.excess.max(axis=1)

    @property
    def harmed(self) -> BoolArray:
        """The beats with any cause."""
        return self.severity > 1

    def cause(self, beat: int) -> str:
        """Return the first of a beat's causes, or nothing."""
        return grading.first_cause(self.excess[beat])

    def worst(self, count: int = 1, among: BoolArray | None = None) -> list[Place]:
        """Return the strips around the beats furthest beyond a limit, none overlapping."""
        reference, excess = self.reference, self.severity
        fs, times = reference.fs, reference.waves.peak / reference.fs
        left = np.ones(len(times), dtype=bool) if among is None else among.copy()
        places: list[Place] = []
        while left.any() and len(places) < count:
            beat = int(np.where(left, excess, -np.inf).argmax())
            left &= np.abs(times - times[beat]) >= STRIP_SECONDS
            at = strip_around(times[beat], fs, len(self.error))
            original = np.where(reference.known[at], reference.signal[at], np.nan)
            about = self.cause(beat), float(excess[beat]), str(reference.beats.symbols[beat])
            when = float(times[beat]), at.start / fs, fs
            places.append(Place(*when, *about, original, original + self.error[at]))
        return places

    def duration_changes(self) -> dict[str, Array]:
        """Return by how many ms one delineator finds each beat's durations longer in the copy."""
        return dict(zip(DURATIONS, self.findings.durations.T, strict=True))

    @cached_property
    def findings(self) -> grading.Findings:
        """All that the pass rule needs."""
        lead, second = self.reference, self.reference.samples(1)
        after = delineate(lead.signal + self.error, lead.fs, lead.waves.peak).durations(lead.fs)
        stretches = detail_excess(lead, self.error, self._slow)
        stretches["pause"] = pause_excess(lead, self._slow)
        dropped = self._dropped[lead.beatless[self._dropped]]
        stretches["pause"][dropped // second] = 1 / (1 - lead.limits.kept)
        return grading.Findings(
            lead.waves.peak / lead.fs,
            lead.abnormal,
            self.excess,
            np.column_stack([after[key] - lead.durations[key] for key in DURATIONS]),
            (second * np.arange(len(lead.lengths))) / lead.fs + lead.lengths.sum(axis=1) / 2,
            np.column_stack([stretches[cause] for cause in STRETCH_CAUSES]),
            lead.lengths,
        )

    @cached_property
    def averages(self) -> dict[str, float]:
        """`prdn`, `wedd`, `rms_uv`, `local_uv` (the worst 100 ms) and `max_uv`."""
        lead = self.reference
        known = slice(None) if lead.known.all() else lead.known
        return errors(lead.signal[known], self.error[known], lead.fs)

    def tally(self, scale: float = 1) -> dict[str, Any]:
        """Return the lead as one row for `verdicts`; see `RecordJudgement.tally`."""
        return RecordJudgement([self]).tally(scale)


@dataclass(frozen=True, eq=False)
class RecordJudgement:
    """The changes in every lead of a recording."""

    leads: list[Judgement]

    def faults(self, scale: float = 1) -> list[grading.Fault]:
        """Return why the copy misses grades, the gravest first."""
        findings = [lead.findings for lead in self.leads]
        return grading.faults(findings, self.leads[0].reference.limits, scale)

    def tally(self, scale: float = 1) -> dict[str, Any]:
        """Return the recording as one row for `verdicts`, under limits `scale` times as wide.

        The row has `grade`, the `reason` why it misses the next, whether it earns each of GRADES,
        `judged` and `covered`. It counts `beats`, `harmed`, `abnormal`, `abnormal_harmed`, `spikes`
        and each cause, over all leads. `X_ms` is the median change of a duration. The averages
        are those of `Judgement.averages`.
        """
        findings = [lead.findings for lead in self.leads]
        row = grading.tally(findings, self.leads[0].reference.limits, scale)
        row["spikes"] = sum(len(lead.reference.spikes) for lead in self.leads)
        return row | over_leads([lead.averages for lead in self.leads])
