"""Quantises what the guide leaves of a lead, and finds the step that meets a budget."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.encoder import trellis
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.blocks import Guide, Transformed
from sparsebeat.sbe.format.header import Lead
from sparsebeat.sbe.format.pyramid import Pyramid, Scales
from sparsebeat.sbe.format.wavelet import FRACTION

SMALLEST_STEP = 48
"""About a fifth of an ADC unit. Anything finer is done better without loss."""
LARGEST_STEP = 1 << 42
TOLERANCE = 0.002
"""The search ends when less than this share of the allowed squared error is unspent."""
CHANCE = 1.0
"""Or less than this, over the root of the number of samples: short leads have more to chance."""
ATTEMPTS = 12
BIN_SHIFT = 20
"""Squares are sorted into bins by their upper bits as floats, which makes eight an octave."""


def slack(samples: int) -> float:
    """Return the share of a budget that a search may leave unspent."""
    return min(max(TOLERANCE, CHANCE / math.sqrt(samples)), 0.05)


def _threshold(coefficients: IntArray, budget: float) -> float:
    """Return the size such that losing smaller items and rounding the rest costs `budget`."""
    powers = np.square(coefficients, dtype=float).astype(np.float32)
    bins = (powers.view(np.int32) >> BIN_SHIFT).astype(np.intp)
    counts = np.bincount(bins)
    used = np.flatnonzero(counts)
    edges = (used + 1 << BIN_SHIFT).astype(np.int32).view(np.float32).astype(float)
    lost, above = np.bincount(bins, powers)[used].cumsum(), len(bins) - counts[used].cumsum()
    squares, errors = np.append(0, edges), np.append(0, lost + 0.2 * edges * above)
    if (errors <= budget).all():
        return math.sqrt(squares[-1])
    beyond = int(np.argmax(errors > budget))
    pair = slice(max(beyond - 1, 0), beyond + 1)
    return math.sqrt(np.interp(budget, errors[pair], squares[pair]))


def expected_step(coefficients: IntArray, budget: float) -> float:
    """Estimate the step at which `coefficients` lose `budget`, a squared error in ADC units."""
    threshold = _threshold(coefficients, budget * 4.0**FRACTION)
    return min(max(threshold / 1.15, SMALLEST_STEP), LARGEST_STEP)


@kernel(_nrt=False)
def _finish(
    waveform: IntArray,
    guide: IntArray,
    offset: int,
    samples: IntArray,
    missing: BoolArray,
    limits: tuple[int, int, int],
    errors: Array,
) -> None:
    """Turn `waveform` into the decoder's misses before it clips; `errors` are those after."""
    lowest, highest, sentinel = limits
    for i in range(len(waveform)):
        value = (waveform[i] + guide[i] + (1 << FRACTION - 1) >> FRACTION) + offset
        waveform[i] = samples[i] - value
        value = min(max(value, lowest), highest)
        errors[i] = 0 if missing[i] else samples[i] - value - (value == sentinel)


class Trial(NamedTuple):
    """The bodies of a lead's blocks, and each sample's error before clipping and after."""

    bodies: list[Transformed]
    misses: IntArray
    errors: Array

    @property
    def error(self) -> float:
        return float(self.errors @ self.errors)


class _Scaled(NamedTuple):
    """Coefficients in their `steps`, and how much dearer a bit is where those are cut."""

    step: int
    scales: Scales | None
    steps: IntArray | int
    values: Array
    dearness: Array

    def serves(self, step: int, scales: Scales | None) -> bool:
        if scales and self.scales:
            alike = scales.bits == self.scales.bits and np.array_equal(
                scales.cuts, self.scales.cuts
            )
            return alike and step == self.step
        return step == self.step and scales is self.scales


class _Block:
    """One block's samples less their guide, ready to be quantised at any step."""

    def __init__(self, samples: IntArray, guide: Guide) -> None:
        self.guide, self.places = guide.waveform, guide.scene.places
        self.difference = (samples << FRACTION) - self.guide
        self.offset = round(int(self.difference.sum()) / (len(samples) << FRACTION))
        self.grades: IntArray | None = None
        self.scaled: _Scaled | None = None

    @cached_property
    def coefficients(self) -> IntArray:
        return wavelet.analyse(self.difference - (self.offset << FRACTION))

    @cached_property
    def slots(self) -> IntArray | None:
        if not self.places:
            return None
        bands = wavelet.bands(len(self.guide))
        return np.concatenate([self.places.slots(band)[0] for band in bands])

    def quantise(
        self, step: int, scales: Scales | None, prices: Array | None, waveform: IntArray
    ) -> Pyramid | None:
        """Return the residual unless it is zero, and fill in the waveform that it decodes to."""
        if not self.scaled or not self.scaled.serves(step, scales):
            steps = scales.steps(step, len(self.guide)) if scales else step
            self.scaled = _Scaled(
                step, scales, steps, self.coefficients / steps, np.square(step / steps)
            )
        *_, steps, values, dearness = self.scaled
        bands, least = wavelet.bands(len(self.guide)), trellis.SURVIVES if prices is None else 1.0
        if prices is not None and scales:
            prices *= dearness
        if self.grades is None:
            self.grades = trellis.grade(values, bands, self.slots, prices)
        levels = trellis.quantise_bands(values, bands, self.grades, prices, least)
        wavelet.synthesise(np.multiply(levels, steps, out=waveform))
        return (
            Pyramid(step, levels, scales) if any(levels[a:b].any() for a, b, *_ in bands) else None
        )


class Residual:
    """A lead's samples in one section, less the guide of each block."""

    def __init__(
        self, lead: Lead, samples: IntArray, missing: BoolArray, guides: list[Guide]
    ) -> None:
        self.lead, self.samples, self.missing = lead, samples, missing
        edges = accumulate((len(guide.background) for guide in guides), initial=0)
        self.spans = [slice(*ends) for ends in pairwise(edges)]
        self.blocks = [
            _Block(samples[span], guide) for span, guide in zip(self.spans, guides, strict=True)
        ]
        self.graded_step = 0

    def expected_step(self, budget: float) -> float:
        return expected_step(np.concatenate([block.coefficients for block in self.blocks]), budget)

    def left_out(self) -> Trial:
        """Return the trial of the guide alone."""
        return self._trial(np.zeros_like(self.samples), [None] * len(self.blocks))

    def regrade(self) -> None:
        """Have the next trial estimate the coder's prices anew."""
        for block in self.blocks:
            block.grades = None

    def quantise(
        self, step: int, scales: Sequence[Scales | None] = (), prices: Sequence[Array] = ()
    ) -> Trial:
        """Return the trial of a step. Each block may have `scales`, and `prices` to use up."""
        if abs(step - self.graded_step) > 0.08 * step:
            self.regrade()
            self.graded_step = step
        waveform, parts = (
            np.empty_like(self.samples),
            zip_longest(self.blocks, self.spans, scales, prices),
        )
        residuals = (
            block.quantise(step, own, price, waveform[span]) for block, span, own, price in parts
        )
        return self._trial(waveform, residuals)

    def _trial(self, waveform: IntArray, residuals: Iterable[Pyramid | None]) -> Trial:
        trial = Trial([], waveform, np.empty(len(self.samples)))
        lowest, highest, sentinel = self.lead.lowest, self.lead.highest, self.lead.sentinel
        inside = sentinel is not None and lowest < sentinel < highest
        limits = lowest, highest, int(sentinel or 0) if inside else lowest - 1
        for block, span, pyramid in zip(self.blocks, self.spans, residuals, strict=True):
            known = self.samples[span], self.missing[span], limits
            _finish(waveform[span], block.guide, block.offset, *known, trial.errors[span])
            trial.bodies.append(Transformed(block.offset, pyramid))
        return trial


def meet_budget(
    residual: Residual, error_of: Callable[[Trial], float], budget: float, step: int
) -> tuple[int, Trial] | None:
    """Search from `step` for about the largest one whose error is within `budget`."""
    tolerance = slack(len(residual.samples))
    aim, best, spent = (1 - tolerance / 2) * budget, None, -1.0
    fits = fails = last = (0, 0.0)
    for attempt in range(4 * ATTEMPTS):
        trial = residual.quantise(step)
        error = max(error_of(trial), 1e-9 * budget)
        if residual.graded_step == step:
            # With new prices, the steps tried so far tell nothing certain.
            fits = fails = (0, 0.0)
        if error <= budget:
            fits = step, error
            if error > spent:
                best, spent = (step, trial), error
            if error >= (1 - tolerance) * budget or not any(body.residual for body in trial.bodies):
                return step, trial
        else:
            fails = step, error
        if fits[0] and fails[0]:
            share = min(max((aim - fits[1]) / (fails[1] - fits[1]), 0.05), 0.95)
            following = round(fits[0] + share * (fails[0] - fits[0]))
        else:
            # Error grows as a power of the step, which the last two trials show.
            power = math.log(error / last[1]) / math.log(step / last[0]) if last[0] else 1
            factor = min(max(aim / error, 0.25), 4) ** (1 / min(max(power, 0.25), 2))
            following = int(min(max(step * factor + (factor > 1), SMALLEST_STEP), LARGEST_STEP))
        last, step = (step, error), following
        if step in (fits[0], fails[0]) or (best and attempt >= ATTEMPTS):
            break
    return best
