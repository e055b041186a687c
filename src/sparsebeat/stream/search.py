"""Finds a small wavelet packet within the bound. This is free to change, with its twin in C.

A wide dead zone drops all coefficients that are dear for what they give. Each round decodes the
block, and restores the best of them where a window breaks the bound. What still breaks it in the
end is mended by correcting single samples. Windows that reach over an edge of the packet count
too, with the samples that are inside, so the bound holds whatever lies beyond the edge.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.stream.coder import class_of, code_error, code_uniform
from sparsebeat.stream.wavelets import (
    BAND_MODELS,
    FEWEST_LEVELS,
    Block,
    band_of,
    clip_code,
    code_block,
    code_coefficients,
    context,
    lift,
    next_mean,
    synthesise,
)

ROUNDS = 4
WIDEST_SWING = 1 << 20
"""1024 steps, which keeps the codes within 16 bits."""
UNSUITED = -1


class Bound(NamedTuple):
    """The bound, for errors in 1/16 of an ADC unit."""

    window: int
    allowance: int
    """The squared error that each sample adds to what a window may have."""
    peak: int
    """Every error is below this."""


@kernel(_nrt=False)
def _analyse(samples: IntArray, block: Block, work: IntArray) -> bool:
    """Transform the samples. Return False if they swing too far for the step."""
    inverse = (2**32 - 1) // block.step
    for t in range(len(samples)):
        work[t] = (samples[t] - block.offset) * inverse >> 18
        if abs(work[t]) > WIDEST_SWING:
            return False
    for level in range(block.levels):
        if 1 << level < len(work):
            for stage in range(4):
                lift(work, 1 << level, stage, 1)
    return True


@kernel(_nrt=False)
def _quantise(work: IntArray, block: Block, codes: IntArray, dropped: IntArray) -> None:
    total = 0
    for index in range(block.levels + 1):
        band = band_of(block, index)
        mean = BAND_MODELS[band.model, 6]
        for t in range(band.first, len(work), band.spacing):
            size, beyond = divmod(abs(work[t]) * 64 // band.unit + 32, 64)
            if size and index:
                # The less likely a code is, the further it must be past the midpoint, in 1/64.
                margin = 5
                if size == 1:
                    scale = context(codes, band, t, mean)[0]
                    margin = max(44 - 5 * class_of(min(scale, 255)) // 2, margin)
                if beyond < margin:
                    size, dropped[t] = size - 1, np.sign(work[t]) * (beyond + 1)
            codes[t] = np.sign(work[t]) * size
            if not index:
                codes[t] = clip_code(codes[t] - total)
                total += codes[t]
            mean = next_mean(mean, codes[t])


@kernel(_nrt=False)
def _find_errors(samples: IntArray, codes: IntArray, block: Block, errors: IntArray) -> None:
    synthesise(codes, block, errors)
    for t in range(len(samples)):
        errors[t] = 16 * (samples[t] - errors[t])


@kernel(_nrt=False)
def _slide(errors: IntArray, bound: Bound, last: int, excess: int) -> int:
    """Move a window on to end at `last`. `excess` is its squared error less what is allowed."""
    if last < len(errors):
        excess += errors[last] ** 2 - bound.allowance
    if last >= bound.window:
        excess -= errors[last - bound.window] ** 2 - bound.allowance
    return excess


@kernel(_nrt=False)
def _restore(
    codes: IntArray, dropped: IntArray, block: Block, start: int, stop: int, excess: int
) -> int:
    """Restore the dropped coefficients that do most for one window, and return how many."""
    restored = 0
    while excess > 0:
        best = best_gain = 0
        for level in range(block.levels):
            gap = 1 << level
            for t in range((start & -2 * gap) + gap, min(stop + gap, len(codes)), 2 * gap):
                overlap = min(stop, t + gap) - max(start, t - gap)
                gain = 2 * abs(dropped[t]) * overlap >> level
                if gain > best_gain:
                    best, best_gain = t, gain
        if not best_gain:
            break
        codes[best] += np.sign(dropped[best])
        dropped[best] = 0
        # Twice the expected gain: it is cheaper to fall short and go on in the next round.
        excess -= block.step**2 * best_gain >> 6
        restored += 1
    return restored


@kernel(_nrt=False)
def _refine(
    errors: IntArray, codes: IntArray, dropped: IntArray, block: Block, bound: Bound
) -> bool:
    """Treat the worst window of each run that breaks the bound. Tell whether any code changed."""
    end = len(errors) + bound.window - 1
    restored = place = excess = worst = 0
    for last in range(end):
        excess = _slide(errors, bound, last, excess)
        if excess > worst:
            worst, place = excess, last
        if worst and (last - place >= bound.window or last == end - 1):
            start, stop = max(place + 1 - bound.window, 0), min(place + 1, len(errors))
            restored += _restore(codes, dropped, block, start, stop, worst)
            worst = 0
    return restored > 0


@kernel(_nrt=False)
def _write_corrections(coder: IntArray, errors: IntArray, block: Block, bound: Bound) -> int:
    """Make the worst samples exact until every window keeps the bound, and return how many."""
    count, made, excess = len(errors), 0, 0
    for last in range(count + bound.window - 1):
        excess = _slide(errors, bound, last, excess)
        while excess > 0 or (last < count and abs(errors[last]) >= bound.peak):
            worst = max(last + 1 - bound.window, 0)
            for t in range(worst, min(last + 1, count)):
                if abs(errors[t]) >= abs(errors[worst]):
                    worst = t
            code_uniform(coder, 1, 2)
            code_uniform(coder, worst, count)
            code_error(coder, errors[worst] // 16, 2 * block.step)
            excess -= errors[worst] ** 2
            errors[worst] = 0
            made += 1
    code_uniform(coder, 0, 2)
    return made


@kernel()
def write_wavelets(coder: IntArray, samples: IntArray, step_code: int, bound: Bound) -> int:
    """Write a payload, which may not fit. Return the number of corrections, or `UNSUITED`."""
    levels = FEWEST_LEVELS + (bound.window >= 20) + (bound.window >= 60)
    block = code_block(coder, levels, step_code, samples[0])
    work, codes, dropped = np.zeros_like(samples), np.zeros_like(samples), np.zeros_like(samples)
    if not _analyse(samples, block, work):
        return UNSUITED
    _quantise(work, block, codes, dropped)
    _find_errors(samples, codes, block, work)
    for _ in range(ROUNDS):
        if not _refine(work, codes, dropped, block, bound):
            break
        _find_errors(samples, codes, block, work)
    code_coefficients(coder, codes, block)
    return _write_corrections(coder, work, block, bound)
