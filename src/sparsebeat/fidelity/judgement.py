"""What the fidelity test found in one copy of one lead."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.fidelity.limits import CAUSES, DURATIONS
from sparsebeat.fidelity.waves import delineate

if TYPE_CHECKING:
    from sparsebeat.fidelity.reference import Reference

STRIP_SECONDS = 1.6


class Place(NamedTuple):
    """A strip of an original and its copy in mV, around one beat."""

    seconds: float
    """When the beat is, in the lead."""
    start: float
    """When the strip begins."""
    fs: float
    cause: str
    """A key of CAUSES; empty if the beat is unharmed."""
    excess: float
    symbol: str
    original: Array
    decoded: Array


@dataclass(frozen=True, eq=False)
class Judgement:
    """The changes in each beat."""

    reference: "Reference"
    error: Array
    """Copy less original, in mV."""
    excess: Array
    """Beats x CAUSES: each change as a multiple of its limit. More than 1 is harm."""
    changes: dict[str, Array]
    """For each beat: p_uv, qrs_uv, st_uv, t_uv and width_ms."""

    @property
    def flags(self) -> dict[str, BoolArray]:
        """For each cause, the beats that it harmed."""
        return dict(zip(CAUSES, self.excess.T > 1, strict=True))

    @property
    def harmed(self) -> BoolArray:
        """The beats with any cause."""
        return np.asarray((self.excess > 1).any(axis=1))

    @property
    def severity(self) -> Array:
        """Each beat's largest excess, for ranking.

        A lost P wave counts as just beyond its limit, or the lowest waves would rank first. One
        of any size shows as a changed P wave too.
        """
        caps = [np.nextafter(1, 2) if cause == "p_lost" else np.inf for cause in CAUSES]
        return np.minimum(self.excess, caps).max(axis=1)

    def cause(self, beat: int) -> str:
        """Return the first of a beat's causes, or nothing."""
        return next((key for key, flags in self.flags.items() if flags[beat]), "")

    def worst(self, count: int = 1, among: BoolArray | None = None) -> list[Place]:
        """Return the strips around the beats furthest beyond a limit, none overlapping."""
        reference, excess = self.reference, self.severity
        fs, peaks = reference.fs, reference.waves.peak
        length = min(round(STRIP_SECONDS * fs), len(self.error))
        left = np.ones(len(peaks), dtype=bool) if among is None else among.copy()
        places: list[Place] = []
        while left.any() and len(places) < count:
            beat = int(np.where(left, excess, -np.inf).argmax())
            left &= np.abs(peaks - peaks[beat]) >= length
            start = int(np.clip(peaks[beat] - length // 2, 0, len(self.error) - length))
            at = slice(start, start + length)
            original = np.where(reference.known[at], reference.signal[at], np.nan)
            about = self.cause(beat), float(excess[beat]), str(reference.beats.symbols[beat])
            times = float(peaks[beat] / fs), start / fs, fs
            places.append(Place(*times, *about, original, original + self.error[at]))
        return places

    def duration_changes(self) -> dict[str, Array]:
        """Return by how many ms one delineator finds each beat's durations longer in the copy."""
        reference = self.reference
        waves = delineate(reference.signal + self.error, reference.fs, reference.waves.peak)
        return {
            name: durations - reference.durations[name]
            for name, durations in waves.durations(reference.fs).items()
        }

    def tally(self) -> dict[str, Any]:
        """Return the lead as one row for `verdicts`.

        It counts `beats`, `harmed`, `abnormal`, `abnormal_harmed`, `spikes` and each cause.
        `X_ms` is the median change of a duration, where half of the beats have it. The averages
        are `prdn`, `wedd`, `rms_uv`, `local_uv` (the worst 100 ms) and `max_uv`.
        """
        reference, harmed = self.reference, self.harmed
        abnormal = reference.beats.abnormal
        counts = {"harmed": harmed, "abnormal": abnormal, "abnormal_harmed": harmed & abnormal}
        row: dict[str, Any] = {"beats": len(harmed), "spikes": len(reference.spikes)}
        row |= {name: int(flags.sum()) for name, flags in (counts | self.flags).items()}
        changes = self.duration_changes()
        for name in DURATIONS:
            found = changes[name][np.isfinite(changes[name])]
            row[f"{name}_ms"] = np.median(found) if 2 * len(found) > len(harmed) else np.nan
        known = reference.known
        return row | reference.averages(self.error if known.all() else self.error[known])
