"""The fast lossless payload: one block of samples that decodes by itself, in three passes.

1. rANS gives each sample's error, under a table that the size of the last errors selects.
2. Each QRS complex gets a guide from a template, which learns from the errors as they come.
3. A fixed linear predictor and the guide turn the errors into steps between samples.

Nothing adapts sample by sample but two averages, which is what makes it quick. Whatever is
stored wraps around at 32 bits, so no sum can overflow, whatever the bytes are.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format.container import Fields
from sparsebeat.sbe.format.stream import MalformedError

BLOCK_BITS = 14
"""A block long enough for templates to pay, and short enough to decode in a third of a ms."""
MAX_COUNT = 1 << 20

ORDER, WEIGHT_BITS, MAX_WEIGHT = 16, 10, 1 << 16
GUIDE_BITS = 4
"""Guides and templates are in sixteenths of a sample's unit."""
CLASSES, MAX_WIDTH, MEMORY = 8, 1024, 16
"""A template is about the mean of the last `MEMORY` beats of its class."""
PHASES, UNIT_GAIN, MAX_GAIN = 8, 16, 32
TAP_BITS = 10
TAPS = np.array(
    [
        [0, 1024, 0, 0],
        [-35, 945, 135, -21],
        [-56, 840, 280, -40],
        [-65, 715, 429, -55],
        [-64, 576, 576, -64],
        [-55, 429, 715, -65],
        [-40, 280, 840, -56],
        [-21, 135, 945, -35],
    ]
)
"""Cubic Lagrange interpolation, for delays of 0 to 7 eighths of a sample."""

CONTEXTS, TABLES, ESCAPE = 32, 48, 255
SLOT_BITS = 12
LOWEST_STATE = 1 << 31
ROOTS = np.array([math.isqrt(scale) for scale in range(CONTEXTS**2)], dtype=np.uint8)
OWN_TABLES = np.arange(CONTEXTS, dtype=np.int32)
"""The choice that gives each context the table of its own number."""


class Tables(NamedTuple):
    """For each table: the slots of each symbol, its first slot, and the symbol of each slot."""

    sizes: IntArray
    starts: IntArray
    symbols: IntArray


@cache
def tables() -> Tables:
    """Return Student's t with 11 degrees of freedom, at widths that grow with the square."""
    sizes = np.zeros((TABLES, ESCAPE + 1), dtype=np.uint16)
    for table, row in enumerate(sizes):
        spread = (2 * table + 1) ** 4
        by_size = [(spread**6 << 40) // (spread + 4400 * size**2) ** 6 for size in range(128)]
        weights = np.repeat(by_size, 2)[1:]
        row[:ESCAPE] = weights * 4080 // weights.sum()
        row[ESCAPE] = 16
        row[0] += (1 << SLOT_BITS) - int(row.sum())
    symbols = np.repeat(np.tile(np.arange(ESCAPE + 1, dtype=np.uint8), TABLES), sizes.ravel())
    return Tables(sizes, sizes.cumsum(axis=1, dtype=np.uint16) - sizes, symbols)


@kernel(inline="always")
def scale_of(quick: int, slow: int) -> tuple[Any, int]:
    """Return the next value's scale, whose root is its context, and its bits sent plainly."""
    scale, shift = quick + slow >> 7, 0
    while scale >= CONTEXTS**2:
        scale >>= 1
        shift += 1
    return np.uint64(scale), shift


@kernel(inline="always")
def averages(quick: int, slow: int, folded: int, shift: int) -> tuple[int, int]:
    """Update the means of the last 4 and 32 sizes, in 4096ths. One jump moves them little."""
    size = min(folded + 1 >> 1, 256 << shift)
    return quick - (quick >> 2) + (size << 10), slow - (slow >> 5) + (size << 7)


@kernel(inline="always")
def _refill(state: int, cursor: int, words: IntArray) -> tuple[int, int]:
    if state < LOWEST_STATE:
        state = state << 32 | (words[cursor] if cursor < len(words) else 0)
        cursor += 1
    return state, cursor


@kernel(inline="always")
def _plain(state: int, cursor: int, words: IntArray, width: int) -> tuple[int, int, int]:
    following, cursor = _refill(state >> width, cursor, words)
    return state & (1 << width) - 1, following, cursor


@kernel()
def _read_series(
    values: IntArray, choice: IntArray, words: IntArray, state: int, cursor: int, tables: Tables
) -> tuple[int, int]:
    """Fill `values`, with the table `choice[context]` for each. Return the state and cursor."""
    sizes, starts, symbols = tables.sizes.ravel(), tables.starts.ravel(), tables.symbols
    by_scale = np.empty(len(ROOTS), dtype=np.uint8)
    for i in range(len(ROOTS)):
        by_scale[i] = choice[ROOTS[i]]
    level, state, cursor = _plain(state, cursor, words, 5)
    quick = slow = 1024 << level
    for n in range(len(values)):
        scale, shift = scale_of(quick, slow)
        table, slot = np.int64(by_scale[scale]), state & (1 << SLOT_BITS) - 1
        symbol = symbols[np.uint64(table << SLOT_BITS | slot)]
        entry = np.uint64(table << 8 | symbol)
        state = np.int64(sizes[entry]) * (state >> SLOT_BITS) + slot - starts[entry]
        state, cursor = _refill(state, cursor, words)
        folded = np.int64(symbol)
        if symbol == ESCAPE:
            width, state, cursor = _plain(state, cursor, words, 5)
            folded, state, cursor = _plain(state, cursor, words, width)
            folded |= 1 << width
        elif shift:
            low, state, cursor = _plain(state, cursor, words, shift)
            folded = (folded << shift | low) & 0xFFFFFFFF
        values[n] = folded >> 1 ^ -(folded & 1)
        quick, slow = averages(quick, slow, folded, shift)
    return state, cursor


@kernel()
def place(template: IntArray, phase: int, gain: int, guide: IntArray) -> None:
    """Fill `guide` with a template, delayed and scaled. A template has 2 zeros at each end."""
    a, b, c, d = TAPS[phase]
    for i in range(len(guide)):
        total = a * template[i + 3] + b * template[i + 2] + c * template[i + 1] + d * template[i]
        guide[i] = total * gain + (1 << TAP_BITS + 3) >> TAP_BITS + 4


@kernel()
def learn(template: IntArray, phase: int, seen: int, errors: IntArray) -> None:
    """Move a template by its share of the errors of its `seen`th beat, with the delay undone."""
    a, b, c, d = TAPS[phase]
    share = 1024 // min(seen, MEMORY)
    bits = TAP_BITS + 10 - GUIDE_BITS
    for i in range(len(errors) - 3):
        total = a * errors[i] + b * errors[i + 1] + c * errors[i + 2] + d * errors[i + 3]
        template[i + 3] += total * share + (1 << bits - 1) >> bits


@kernel(inline="always")
def weighted(weights: IntArray, steps: IntArray, n: int, lags: int) -> int:
    """Return the oldest `lags` terms of the prediction of step n, after `ORDER` leading zeros."""
    total = 0
    for j in range(lags):
        total += np.int64(weights[j]) * steps[np.uint64(n + j)]
    return total


@kernel()
def _restore(
    values: IntArray, beats: IntArray, width: int, weights: IntArray, first: int, unit: int
) -> None:
    """Turn errors into samples, in place. A beat is its position, class and gain."""
    guide = np.zeros(len(values) + width, dtype=np.int32)
    templates = np.zeros((CLASSES, width + 4), dtype=np.int32)
    seen = np.zeros(CLASSES, dtype=np.int64)
    for i in range(beats.shape[1]):
        start, phase, kind = beats[0, i] // PHASES, beats[0, i] % PHASES, beats[1, i]
        if start >= len(values):
            break
        seen[kind] += 1
        place(templates[kind], phase, beats[2, i], guide[start : start + width])
        learn(templates[kind], phase, seen[kind], values[start : start + width])
    steps = np.zeros(ORDER + len(values), dtype=np.int32)
    # The newest steps stay in registers: reading a vector that was just written stalls the CPU.
    wa, wb, wc, wd = weights[-4:].astype(np.int64)
    sample: Any = first
    d: Any = 0
    a = b = c = 0
    for n in range(len(values)):
        total = weighted(weights, steps, n, ORDER - 4) + wa * a + wb * b + wc * c + wd * d
        expected = (total >> WEIGHT_BITS - GUIDE_BITS) + guide[n] + 8 >> GUIDE_BITS
        a, b, c, d = b, c, d, np.int32(values[n] + expected)
        steps[np.uint64(n + ORDER)] = d
        sample = np.int32(sample + unit * d)
        values[n] = sample


def decode_block(payload: bytes, count: int, stop: int | None = None) -> IntArray:
    """Return the first `stop` of a block's `count` samples, as int32."""
    stop = count if stop is None else min(stop, count)
    fields = Fields(payload)
    first, unit = fields.signed(), fields.number()
    if count > MAX_COUNT or not -(1 << 31) <= first < 1 << 31 or unit >= 1 << 31:
        raise MalformedError("a fast block's scale or length is out of range")
    if not unit:
        return np.full(stop, first, dtype=np.int32)
    beat_count, width, rest = fields.number(), fields.number(), fields.rest()
    if not 0 < width <= MAX_WIDTH or beat_count * width > count or len(rest) < 8 or len(rest) % 4:
        raise MalformedError("a fast block's sizes do not fit together")
    words = np.frombuffer(rest, "<u4").astype(np.uint32)
    state, cursor = (int(words[0]) & LOWEST_STATE - 1) << 32 | int(words[1]), 2

    def series(length: int, choice: IntArray = OWN_TABLES) -> IntArray:
        nonlocal state, cursor
        values = np.empty(length, dtype=np.int32)
        state, cursor = _read_series(values, choice, words, state, cursor, tables())
        return values

    choice = OWN_TABLES + series(CONTEXTS).cumsum(dtype=np.int32)
    weights = series(ORDER)
    beats = np.array([series(beat_count) for _ in range(3 if beat_count else 0)], dtype=np.int64)
    beats = beats.reshape(3, beat_count)
    beats[0] = beats[0].cumsum().cumsum()
    beats[2] += UNIT_GAIN
    if not _in_range(choice, weights, beats, width, count):
        raise MalformedError("a fast block's model is out of range")
    values = series(stop, choice)
    if cursor > len(words) or (stop == count and (state, cursor) != (LOWEST_STATE, len(words))):
        raise MalformedError("a fast block does not end with its samples")
    _restore(values, beats, width, weights, first, unit)
    return values


@kernel()
def _in_range(choice: IntArray, weights: IntArray, beats: IntArray, width: int, count: int) -> bool:
    """Tell whether every index exists, and the beats lie in the block one after the other."""
    fine, free = True, 0
    for table in choice:
        fine &= 0 <= table < TABLES
    for weight in weights:
        fine &= -MAX_WEIGHT <= weight <= MAX_WEIGHT
    for b in range(beats.shape[1]):
        start = beats[0, b] // PHASES
        fine &= free <= start <= count - width
        fine &= 0 <= beats[1, b] < CLASSES and 0 <= beats[2, b] <= MAX_GAIN
        free = start + width
    return fine
