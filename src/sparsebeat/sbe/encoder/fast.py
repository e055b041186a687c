"""Writes the fast lossless payload: fits the predictor, sorts the beats, and picks the tables."""

from functools import cache
from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.errors import InputError
from sparsebeat.fidelity.detection import find_beats
from sparsebeat.sbe.encoder.regression import robust_least_squares
from sparsebeat.sbe.format.container import pack_number, pack_signed
from sparsebeat.sbe.format.fast import (
    CLASSES,
    CONTEXTS,
    ESCAPE,
    GUIDE_BITS,
    LOWEST_STATE,
    MAX_COUNT,
    MAX_GAIN,
    MAX_WEIGHT,
    MAX_WIDTH,
    ORDER,
    OWN_TABLES,
    PHASES,
    ROOTS,
    SLOT_BITS,
    TABLES,
    UNIT_GAIN,
    WEIGHT_BITS,
    Tables,
    averages,
    learn,
    place,
    scale_of,
    tables,
    weighted,
)

QRS_SECONDS = (0.07, 0.09)
"""A template's reach before and after the R peak. The predictor copes with P and T waves."""
SEARCH_SECONDS = 0.02
"""How far a template may be moved from the detected peak."""
NEW_CLASS = 0.8
"""A beat starts a class if the best template leaves more than this share of its bits."""
FITTED = 1 << 12
"""The most samples that the predictor is fitted on."""
SAMPLES_A_WEIGHT = 50
CHANGE_BITS = 2.0
"""About what it costs to move a context's table by one."""


def encode_block(samples: IntArray, fs: float | None = None) -> bytes:
    """Return the payload of samples that fit int32. With a rate in Hz, beats are sought."""
    if len(samples) > MAX_COUNT:
        raise InputError(f"A fast block holds at most {MAX_COUNT:,} samples.")
    first = int(samples[0]) if len(samples) else 0
    values = samples.astype(np.int32)
    steps = np.diff(values, prepend=values[:1]).astype(np.int64)
    unit = int(np.gcd.reduce(steps))
    if not unit:
        return pack_signed(first) + pack_number(0)
    unit = unit if unit < 1 << 31 else 1
    steps = np.concatenate([np.zeros(ORDER, np.int32), (steps // unit).astype(np.int32)])

    weights = _fit_weights(steps)
    misses = _misses(weights, steps)
    errors = (misses + 7 >> GUIDE_BITS).astype(np.int32)
    beats, width = np.zeros((3, 0), dtype=np.int64), 1
    if fs and 8 <= sum(QRS_SECONDS) * fs <= MAX_WIDTH:
        before, width = round(QRS_SECONDS[0] * fs), round(sum(QRS_SECONDS) * fs)
        starts = find_beats([steps[ORDER:].cumsum(dtype=float)], fs)[0] - before
        noise = float(np.abs(misses[::4]).clip(max=1 << 30).mean()) + 2**GUIDE_BITS
        beats = _follow_beats(misses, errors, starts, width, round(SEARCH_SECONDS * fs), noise)

    choice = _choose_tables(errors)
    model = [np.diff(choice - OWN_TABLES, prepend=0), weights]
    if beats.size:
        model += [np.diff(beats[0], 2, prepend=[0, 0]), beats[1], beats[2] - UNIT_GAIN]
    numbers = b"".join(map(pack_number, (unit, beats.shape[1], width)))
    series = [(part.astype(np.int32), OWN_TABLES) for part in model] + [(errors, choice)]
    return pack_signed(first) + numbers + _write(series)


def _fit_weights(steps: IntArray) -> IntArray:
    """Return the predictor, from the oldest lag to the newest. A short block gets few lags."""
    weights = np.zeros(ORDER, dtype=np.int32)
    count = len(steps) - ORDER
    if order := min(ORDER, count // SAMPLES_A_WEIGHT):
        rows = np.lib.stride_tricks.sliding_window_view(steps, order + 1)[-count:]
        if count > FITTED:
            runs = np.linspace(0, count - FITTED // 8, 8).astype(int)
            rows = np.concatenate([rows[start : start + FITTED // 8] for start in runs])
        rows = rows.astype(float)
        solution = robust_least_squares(rows[:, :-1], rows[:, -1], floor=1)
        weights[-order:] = np.rint(solution * 2**WEIGHT_BITS).clip(-MAX_WEIGHT, MAX_WEIGHT)
    return weights


@kernel()
def _misses(weights: IntArray, steps: IntArray) -> IntArray:
    """Return what the predictor leaves of each step, in sixteenths."""
    misses = np.empty(len(steps) - ORDER, dtype=np.int64)
    for n in range(len(misses)):
        expected = weighted(weights, steps, n, ORDER) >> WEIGHT_BITS - GUIDE_BITS
        misses[n] = (np.int64(steps[n + ORDER]) << GUIDE_BITS) - expected
    return misses


@kernel(fastmath=True)
def _match(misses: IntArray, guide: IntArray) -> tuple[float, int]:
    """Return by how much a guide lowers the squared error at its best gain, and that gain."""
    product, energy = 0.0, 1.0
    for i in range(len(guide)):
        product += float(misses[i]) * guide[i]
        energy += float(guide[i]) * guide[i]
    gain = int(min(max(UNIT_GAIN * product / energy + 0.5, 0), MAX_GAIN))
    return max(product, 0) ** 2 / energy, gain


@kernel(fastmath=True)
def _bits(misses: IntArray, guide: IntArray, noise: float) -> float:
    """Return a measure that grows like the bits of what a guide leaves."""
    total = 0.0
    for i in range(len(guide)):
        total += np.log(1 + ((misses[i] - guide[i]) / noise) ** 2)
    return total


@kernel()
def _align(
    misses: IntArray, template: IntArray, near: int, reach: int, guide: IntArray
) -> tuple[int, Any]:
    """Return a template's best position and gain near a start, and leave it so in `guide`."""
    best, position, gain, span = -1.0, near * PHASES, np.int64(UNIT_GAIN), reach * PHASES
    # First by whole samples, then by halves, quarters and eighths about the best.
    for stride in (PHASES, 4, 2, 1):
        for trial in range(position - span, position + span + 1, stride):
            if stride < PHASES or best < 0:
                place(template, trial % PHASES, np.int64(UNIT_GAIN), guide)
            saved, fitted = _match(misses[trial // PHASES :], guide)
            if saved > best:
                best, position, gain = saved, trial, fitted
        span = stride // 2
    place(template, position % PHASES, gain, guide)
    return position, gain


@kernel()
def _follow_beats(
    misses: IntArray, errors: IntArray, starts: IntArray, width: int, reach: int, noise: float
) -> IntArray:
    """Give each beat its position, class and gain, and take its guide off `errors`."""
    beats = np.zeros((3, len(starts)), dtype=np.int64)
    templates = np.zeros((CLASSES, width + 4), dtype=np.int32)
    seen = np.zeros(CLASSES, dtype=np.int64)
    guide, nothing = np.zeros(width, dtype=np.int32), np.zeros(width, dtype=np.int32)
    count = classes = free = 0
    for near in starts:
        if near - reach - 1 < free or near + reach + 1 + width > len(misses):
            continue
        least = _bits(misses[near:], nothing, noise) * (NEW_CLASS if classes < CLASSES else 1)
        position, kind, gain = near * PHASES, classes, np.int64(UNIT_GAIN)
        for other in range(classes):
            at, scale = _align(misses, templates[other], near, reach, guide)
            bits = _bits(misses[at // PHASES :], guide, noise)
            if bits < least:
                least, position, kind, gain = bits, at, other, scale
        if kind == CLASSES:
            continue
        start, phase = position // PHASES, position % PHASES
        seen[kind] += 1
        place(templates[kind], phase, gain, guide)
        for i in range(width):
            errors[start + i] = misses[start + i] - guide[i] + 7 >> GUIDE_BITS
        learn(templates[kind], phase, seen[kind], errors[start : start + width])
        beats[0, count], beats[1, count], beats[2, count] = position, kind, gain
        count, classes, free = count + 1, max(classes, kind + 1), start + width
    return beats[:, :count]


@kernel()
def _contexts(values: IntArray) -> tuple[int, IntArray, Array]:
    """Return the first level, each folded value with context and shift, and symbols by context."""
    level = 0
    opening = np.int64(0)
    for value in values[:8]:
        opening += abs(np.int64(value))
    while 3 << level < opening and level < 31:
        level += 1
    quick = slow = 1024 << level
    items = np.empty((len(values), 3), dtype=np.int64)
    counts = np.zeros((CONTEXTS, ESCAPE + 1))
    for n in range(len(values)):
        folded = np.int64(values[n]) << 1 ^ np.int64(values[n]) >> 63
        scale, shift = scale_of(quick, slow)
        context = ROOTS[scale]
        items[n, 0], items[n, 1], items[n, 2] = folded, context, shift
        counts[context, min(folded >> shift, ESCAPE)] += 1
        quick, slow = averages(quick, slow, folded, shift)
    return level, items, counts


@cache
def _code_lengths() -> Array:
    """Return about the bits of each symbol in each table, escapes included."""
    sizes = tables().sizes.astype(float)
    sizes[:, ESCAPE] = 0
    escaped = SLOT_BITS + 1 + np.log2(np.arange(ESCAPE + 1) + 1)
    return np.where(sizes > 0, SLOT_BITS - np.log2(sizes.clip(1)), escaped)


def _choose_tables(errors: IntArray) -> IntArray:
    """Return a table for each context: its best, or else one that is cheap to name."""
    bits = _contexts(errors)[2] @ _code_lengths().T
    moves = CHANGE_BITS * np.log2(1 + np.abs(np.arange(-TABLES, TABLES)))
    choice, table = np.empty(CONTEXTS, dtype=np.int32), -1
    for context, row in enumerate(bits):
        choice[context] = table = int((row + moves[TABLES - table - 1 :][:TABLES]).argmin())
    return choice


@kernel()
def _push(stack: IntArray, start: int, size: int, bits: int) -> None:
    """Code the slots from `start`, `size` out of 2^bits. `stack` is state, cursor and words."""
    state = stack[0]
    if state >> 63 - bits >= size:
        stack[1] -= 1
        stack[stack[1]] = state & 0xFFFFFFFF
        state >>= 32
    stack[0] = (state // size << bits) + state % size + start


@kernel()
def _write_series(stack: IntArray, values: IntArray, choice: IntArray, tables: Tables) -> None:
    """Push a series from its end, since rANS reads in the opposite order."""
    level, items, _ = _contexts(values)
    one, five, slot_bits = np.int64(1), np.int64(5), np.int64(SLOT_BITS)
    for n in range(len(values) - 1, -1, -1):
        folded, table, shift = items[n, 0], choice[items[n, 1]], items[n, 2]
        symbol = min(folded >> shift, ESCAPE)
        if symbol == ESCAPE or not tables.sizes[table, symbol]:
            symbol, width = ESCAPE, np.int64(0)
            while folded >> width > 1:
                width += 1
            _push(stack, folded - (1 << width), one, width)
            _push(stack, width, one, five)
        elif shift:
            _push(stack, folded & (1 << shift) - 1, one, shift)
        start, size = tables.starts[table, symbol], tables.sizes[table, symbol]
        _push(stack, np.int64(start), np.int64(size), slot_bits)
    _push(stack, level, one, five)


def _write(series: list[tuple[IntArray, IntArray]]) -> bytes:
    """Return the words of several series, each with its choice of tables."""
    # A value takes at most 12 + 5 + 31 bits.
    stack = np.empty(16 + 2 * sum(len(values) for values, _ in series), dtype=np.int64)
    stack[:2] = LOWEST_STATE, len(stack)
    for values, choice in reversed(series):
        _write_series(stack, values, choice, tables())
    words = np.concatenate([divmod(stack[0], 1 << 32), stack[stack[1] :]])
    return words.astype("<u4").tobytes()
