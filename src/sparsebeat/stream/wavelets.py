"""Wavelet packets: CDF 9/7 in place, so a coefficient's index is its time. Part of the format."""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.stream.coder import EVEN, MODEL, clip, code_error, code_uniform, code_value

BAND_MODELS = np.array(MODEL["band_models"], dtype=np.int64)
"""By band: the weights in the scale of four neighbours, of the running mean and of 1; the first
running mean; the weights of the neighbours' signs."""
LIFTS = (-103949, -3472, 57862, 29066)
UNITS = (1177, 1024, 891, 775, 674, 586, 510, 444, 386, 336)
"""The size of a step in the unnormalised transform, by level. A step of the signal is 1024."""
FEWEST_LEVELS = 5
OFFSET_SCALE = 1 << 11


class Block(NamedTuple):
    """What a payload says before its coefficients. The step is in 1/16 of an ADC unit."""

    levels: int
    step: int
    offset: int


class Band(NamedTuple):
    """The coefficients `first`, `first + spacing`, ... The approximation is band 0."""

    first: int
    spacing: int
    unit: int
    model: int


@kernel(_nrt=False)
def code_block(coder: IntArray, levels: int, step_code: int, first_sample: int) -> Block:
    """Code the start of a payload."""
    levels = FEWEST_LEVELS + code_uniform(coder, levels - FEWEST_LEVELS, 3)
    step_code = code_uniform(coder, step_code, 256)
    step = 16 + (step_code & 15) << (step_code >> 4)
    offset = np.sign(first_sample) * (4 * abs(first_sample) // step)
    offset = code_value(coder, offset, OFFSET_SCALE, EVEN)
    return Block(levels, step, clip(offset * step >> 2))


@kernel(_nrt=False)
def clip_code(code: int) -> int:
    """Clip to 16 bits."""
    return max(-32767, min(code, 32767))


@kernel(_nrt=False)
def band_of(block: Block, index: int) -> Band:
    """Return a band, counted from the coarsest."""
    level, model = block.levels - max(index, 1), min(index, len(BAND_MODELS) - 1)
    if not index:
        return Band(0, 2 << level, UNITS[level + 2], model)
    return Band(1 << level, 2 << level, UNITS[level], model)


@kernel(_nrt=False)
def lift(work: IntArray, gap: int, stage: int, direction: int) -> None:
    """Do or undo one of the four lifting stages of a level, with mirrored ends."""
    factor, left = LIFTS[stage], work[gap if stage & 1 else 0]
    for t in range(0 if stage & 1 else gap, len(work), 2 * gap):
        right = work[np.uint64(t + gap)] if t + gap < len(work) else left
        work[np.uint64(t)] += direction * ((left + right) * factor >> 16)
        left = right


@kernel(_nrt=False)
def synthesise(codes: IntArray, block: Block, samples: IntArray) -> None:
    """Turn codes into samples."""
    total = 0
    for index in range(block.levels + 1):
        band = band_of(block, index)
        for t in range(band.first, len(codes), band.spacing):
            if not index:
                total = clip_code(total + codes[t])
            samples[t] = (codes[t] if index else total) * band.unit
        if index and band.first < len(codes):
            for stage in range(3, -1, -1):
                lift(samples, band.first, stage, -1)
    for t in range(len(samples)):
        samples[t] = clip(block.offset + (samples[t] * block.step + 8192 >> 14))


@kernel(_nrt=False)
def neighbours(codes: IntArray, band: Band, t: int) -> tuple[int, int, int, int]:
    """Return the two codes before this one in its band, and the two nearest in the coarser band."""
    gap, has_parent = band.spacing, band.model > 1
    near = (t & -2 * gap) + gap
    far = near + 2 * gap if t > near else near - 2 * gap
    return (
        codes[t - gap] if t >= gap else 0,
        codes[t - 2 * gap] if t >= 2 * gap else 0,
        codes[near] if has_parent and near < len(codes) else 0,
        codes[far] if has_parent and 0 <= far < len(codes) else 0,
    )


@kernel(_nrt=False)
def context(codes: IntArray, band: Band, t: int, mean: int) -> tuple[int, int]:
    """Return the scale of a code, and the chance in 256 that it is positive."""
    scale, plus = BAND_MODELS[band.model, 5] + (BAND_MODELS[band.model, 4] * mean >> 6), EVEN
    for j, code in enumerate(neighbours(codes, band, t)):
        scale += BAND_MODELS[band.model, j] * abs(code)
        plus += BAND_MODELS[band.model, 7 + j] * np.sign(code)
    return scale >> 2, plus


@kernel(_nrt=False)
def next_mean(mean: int, code: int) -> int:
    """Return a band's running mean magnitude, in 1/64, after this code."""
    return mean + (64 * abs(code) - mean >> 3)


@kernel(_nrt=False)
def code_coefficients(coder: IntArray, codes: IntArray, block: Block) -> None:
    """Code all bands, from the coarsest."""
    for index in range(block.levels + 1):
        band = band_of(block, index)
        mean = BAND_MODELS[band.model, 6]
        for t in range(band.first, len(codes), band.spacing):
            scale, plus = context(codes, band, t, mean)
            codes[t] = clip_code(code_value(coder, codes[t], scale, plus))
            mean = next_mean(mean, codes[t])


@kernel()
def read_wavelets(coder: IntArray, samples: IntArray) -> None:
    """Read a payload into `samples`."""
    block, codes = code_block(coder, FEWEST_LEVELS, 0, 0), np.zeros_like(samples)
    code_coefficients(coder, codes, block)
    synthesise(codes, block, samples)
    for _ in range(len(samples)):
        if not code_uniform(coder, 0, 2):
            break
        t = code_uniform(coder, 0, len(samples))
        samples[t] = clip(samples[t] + code_error(coder, 0, 2 * block.step))
