"""Turns a target of quality into the error that each lead may have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel
from sparsebeat.sbe.format.header import Lead, Target

DEFAULT_PRDN = 5.0
DEFAULT_LOCAL_ERROR_UV = 15.0
"""At 25 and at 20, too many P waves of 40 to 80 µV lose half their size for the fidelity test."""
WINDOW_SECONDS = 0.1
PEAK_FACTOR = 4
"""Under a local bound, no sample is off by more than this many times the bound."""
BEAT_UV = 1500
"""In unknown units, a lead's beats are taken to be this high, as tall ones are in µV."""
BEAT_SECONDS = 2
"""A stretch this long holds a beat at any rate from 30 a minute."""
PIECE = 1 << 20
MARGIN = 1 - 1e-9
"""Keeps a target met when someone else sums the same errors in another order."""


@dataclass
class Allowance:
    """What `samples` of a lead may lose, in ADC units.

    Either no sample is off by more than `tolerance`. Or else, if that is None, the squared error
    is at most `budget`, and the RMS error in any window at most `local`.
    """

    samples: int = 0
    tolerance: int | None = 0
    budget: float = math.inf
    local: float = math.inf

    def share(self, samples: int) -> "Allowance":
        """Return the allowance of the next `samples`."""
        if self.tolerance is not None or not samples:
            return Allowance(samples, self.tolerance or 0)
        budget = max(self.budget, 0) * samples / self.samples
        return replace(self, samples=samples, budget=budget) if budget else Allowance(samples)

    def spend(self, samples: int, error: float) -> None:
        """Note what was lost, so that later sections can use the rest."""
        self.budget -= error
        self.samples -= samples

    @property
    def power(self) -> float:
        """About the mean squared error that it leads to."""
        if self.tolerance is not None:
            return 0
        return min(self.budget / self.samples, self.local**2 / 2)


def recorded(channel: Channel) -> Iterator[IntArray]:
    """Yield the samples that are not missing, in pieces that keep temporaries small."""
    for start in range(0, len(channel.samples), PIECE):
        piece = channel.samples[start : start + PIECE]
        if channel.sentinel is not None and np.count_nonzero(missing := piece == channel.sentinel):
            piece = piece[~missing]
        if len(piece):
            yield piece


def reference_energy(channel: Channel, centred: bool) -> float:
    """Return the sum of squares under a PRD: about the mean if `centred`, else about zero."""
    count = sum(map(len, recorded(channel))) if centred else 0
    centre = sum(int(p.sum(dtype=np.int64)) for p in recorded(channel)) / count if count else 0
    return sum(float(energy(np.subtract(p, centre, dtype=float))) for p in recorded(channel))


def microvolts_per_unit(channel: Channel | Lead) -> float | None:
    """Return the size of one ADC unit in µV; None if the channel is no voltage."""
    if channel.unit not in MILLIVOLTS_PER_UNIT:
        return None
    return 1000 * MILLIVOLTS_PER_UNIT[channel.unit] / abs(channel.gain)


def beat_size(channel: Channel) -> float:
    """Return the height of a lead's beats in ADC units, without detecting them.

    Every two seconds have a largest swing within 100 ms, which wander hardly touches. Flat
    stretches aside, this is the lower quartile of those swings, so artefacts do not raise it
    unless they fill three quarters of the lead. A channel that is no ECG may swing slowly.
    """
    stretch = max(round(min(BEAT_SECONDS * channel.fs, PIECE)), 2)
    parts = round(2 * BEAT_SECONDS / WINDOW_SECONDS) if channel.is_ecg else 2
    half = max(stretch // parts, 1)
    swings = [np.zeros(0)]
    for piece in recorded(channel):
        starts = np.arange(0, len(piece), half)
        highs, lows = (f.reduceat(piece, starts).astype(float) for f in (np.maximum, np.minimum))
        highs[1:], lows[1:] = np.maximum(highs[1:], highs[:-1]), np.minimum(lows[1:], lows[:-1])
        swings.append(np.maximum.reduceat(highs - lows, np.arange(0, len(starts), stretch // half)))
    sizes = np.concatenate(swings)
    return float(np.quantile(sizes[sizes > 0], 0.25, method="lower")) if sizes.any() else 0.0


def local_bound(channel: Channel, microvolts: float) -> float:
    """Return a local bound in ADC units. In unknown units, it is a like share of a beat."""
    if unit := microvolts_per_unit(channel):
        return microvolts / unit
    return microvolts * beat_size(channel) / BEAT_UV


def window_lengths(fs: float, length: int) -> list[int]:
    """Return the numbers of samples that 100 ms can hold. A shorter lead is one window."""
    samples = min(round(WINDOW_SECONDS * fs, 6), length)
    return sorted({max(whole(samples), 1) for whole in (math.floor, math.ceil)})


def allowance(channel: Channel, lead: Lead, goal: Target) -> Allowance:
    """Return what `channel` may lose. Under a bound on each sample, other units lose nothing."""
    samples, span = sum(map(len, recorded(channel))), lead.highest - lead.lowest
    if goal.mode in ("lossless", "max_error_uv"):
        unit = microvolts_per_unit(channel)
        return Allowance(samples, safe_tolerance(lead, min(goal.value / unit, span)) if unit else 0)
    allowed = Allowance(samples, None)
    if goal.mode in ("prd", "prdn"):
        reference = reference_energy(channel, centred=goal.mode == "prdn")
        allowed.budget = MARGIN * (min(goal.value, 1e6) / 100) ** 2 * reference
    if goal.local_error_uv is not None:
        allowed.local = MARGIN * min(local_bound(channel, goal.local_error_uv), span + 1)
    return allowed if allowed.local >= 0.25 else Allowance(samples)


def safe_tolerance(lead: Lead, error: float) -> int:
    """Return how far a sample may be off before clipping, if it is to end within `error`."""
    # A decoded sample that lands on the sentinel is moved by one.
    moved = lead.sentinel is not None and lead.lowest < lead.sentinel < lead.highest
    return max(math.floor(error) - moved, 0)


def choose_target(
    prdn: float | None,
    prd: float | None,
    max_error_uv: float | None,
    lossless: bool,
    local_error_uv: float | None = None,
    fast: bool = False,
) -> Target:
    """Return the target that was asked for, or the default if none was."""
    given = {"prdn": prdn, "prd": prd, "max_error_uv": max_error_uv}
    asked = {mode: value for mode, value in given.items() if value is not None}
    if lossless:
        asked["lossless"] = 0
    if local_error_uv is not None and not asked.keys() & {"prdn", "prd"}:
        asked["local_error_uv"] = local_error_uv
    if len(asked) > 1:
        raise InputError(f"Give only one target, not {' and '.join(asked)}.")
    if fast and not lossless:
        raise InputError("The fast mode is lossless. Ask for that target too.")
    if not asked:
        return Target("prdn", DEFAULT_PRDN, DEFAULT_LOCAL_ERROR_UV)
    mode, value = asked.popitem()
    for name, number in (mode, value), ("local_error_uv", local_error_uv or 0):
        if not 0 <= number < math.inf:
            raise InputError(f"The target {name} must be a finite number from 0 up, not {number}.")
    local = None if local_error_uv is None else float(local_error_uv)
    return Target(mode, float(value), local, bool(fast))
