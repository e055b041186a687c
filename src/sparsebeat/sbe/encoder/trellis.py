"""Trellis-coded quantisation that minimises squared error + λ · bits.

Two quantisers take turns, one with the even multiples of the step and one with the odd
multiples and zero. The parity of each index picks the next state, and the Viterbi algorithm
finds the cheapest path (Marcellin and Fischer, 1990; the eight states are those of
dependent quantisation in MPEG's neural-network coding).
"""

from collections.abc import Sequence

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import if_less, less_bits, load, picked
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.pyramid import Pyramid
from sparsebeat.sbe.format.series import NEXT_STATE
from sparsebeat.sbe.format.wavelet import Band

PRICE = 0.34
"""λ: the squared error that one bit is worth, in squared steps."""
SURVIVES = 1.35
"""Coefficients below this many steps mostly become zero."""
NEIGHBOURS = (0.04, 0.08, 0.2, 0.0, 0.2, 0.08, 0.04)
REACH = 64
"""A coefficient's wider surroundings reach this far to each side."""
TAIL = 0.2
LAST_STATE = np.argsort(NEXT_STATE, axis=0)
BY_EVEN, BY_ODD = map(tuple, LAST_STATE.T.tolist())
"""The state from which each is reached. The first four come from the even quantiser."""
EVEN_STEPS = sum(last << 3 * state for state, last in enumerate(BY_EVEN))
"""BY_EVEN in three bits a state, which are quicker to look up."""
STATES = np.arange(8.0)
GRADES, GRADE_SHIFT = 256, 20
LOWEST_GRADE = int(np.float32(2**-14).view(np.int32)) >> GRADE_SHIFT
"""A grade is the upper bits of an expected magnitude as a float, which makes eight an octave."""
NO_PRICES, NO_SLOTS = np.zeros(0), np.zeros(0, dtype=np.int64)


def _rate_table() -> Array:
    """Return a cheap stand-in for the entropy coder's prices, for each grade.

    Indices are taken as geometric about the expected magnitude. The columns are the price of
    leaving zero in each quantiser, of each unit of the index, and of zero in each quantiser.
    """
    codes = (2 * (LOWEST_GRADE + np.arange(GRADES, dtype=np.int32)) + 1) << GRADE_SHIFT - 1
    expected = codes.view(np.float32).astype(float)
    unit = -np.log2((expected + TAIL) / (expected + TAIL + 2))
    odds = [expected / 1.1, expected / 0.55]
    leave = [1 - np.log2(odd * 2 / (expected + TAIL + 2)) - unit for odd in odds]
    return PRICE * np.column_stack([*leave, unit, *(np.log2(1 + odd) for odd in odds)])


RATES = _rate_table()


@kernel(_nrt=False, forceinline=True)
def _offer(size: float, odd: int, leave: float, unit: float, zero: float) -> tuple[float, ...]:
    """Return a quantiser's cost with an even and with an odd index, and the two levels."""
    below = int((size + odd) / 2)
    even, uneven = below + (below & 1), below | 1
    even_level, uneven_level = max(2 * even - odd, 0), 2 * uneven - odd
    even_cost = (size - 2 * even + odd) ** 2 + leave + even * unit
    uneven_cost = (size - 2 * uneven + odd) ** 2 + leave + uneven * unit
    if even == 0 or (size * size < even_cost and size < 8):
        even_cost, even_level = size * size, 0
    return even_cost + zero, uneven_cost + zero, even_level, uneven_level


@kernel(_nrt=False)
def _cheapest_path(
    values: Array, grades: IntArray, prices: Array, least: float, levels: IntArray
) -> None:
    """Fill in `levels`, or leave them zero if no value reaches `least`.

    On the way out, `levels` notes which states were reached by an odd index.
    """
    for i in range(len(values)):
        if abs(values[i]) >= least:
            break
    else:
        return
    states = load(STATES, 0, 8)
    costs = if_less(states, 1, 0, np.inf)
    for i in range(len(values)):
        size, rates, price = abs(values[i]), RATES[grades[i]], prices[i] if len(prices) else 1.0
        leave, unit, zero = price * rates[0], price * rates[2], price * rates[3]
        odd_leave, odd_zero = price * rates[1], price * rates[4]
        if size < 1:
            # As nearly all are. Then the indices on offer are 0 and 1.
            a, b = size * size + zero, (size - 2) ** 2 + leave + unit + zero
            c, d = size * size + odd_zero, (size - 2 + 1) ** 2 + odd_leave + unit + odd_zero
        else:
            a, b, _, _ = _offer(size, np.int64(0), leave, unit, zero)
            c, d, _, _ = _offer(size, np.int64(1), odd_leave, unit, odd_zero)
        even = picked(costs, BY_EVEN) + if_less(states, 4, a, c)
        odd = picked(costs, BY_ODD) + if_less(states, 4, b, d)
        levels[i], costs = less_bits(odd, even), if_less(odd, even, odd, even)
    node = 0
    for other in range(8):
        if (
            less_bits(costs, picked(costs, (node, node, node, node, node, node, node, node)))
            >> other
            & 1
        ):
            node = other
    for i in range(len(values) - 1, -1, -1):
        parity, size, level = levels[i] >> node & 1, abs(values[i]), 0
        if not parity and size < 1:
            node = EVEN_STEPS >> 3 * node & 7
        else:
            node = LAST_STATE[node, parity]
            rates, price = RATES[grades[i]], prices[i] if len(prices) else 1.0
            offer = _offer(size, node & 1, price * rates[node & 1], price * rates[2], 0.0)
            level = offer[3] if parity else offer[2]
        levels[i] = level if values[i] > 0 else -level


@kernel(_nrt=False, error_model="numpy")
def _grade(
    kept: Array, start: int, stop: int, parent: int, slots: IntArray, sums: Array, grades: IntArray
) -> None:
    """Grade a band by its neighbours, its parents, and the others in the same slot."""
    own, places, found, slow = kept[start:stop], slots[start:stop], grades[start:stop], 0.0
    for slot in range(len(sums)):
        sums[slot, 0] = sums[slot, 1] = 0
    for i in range(len(places)):
        sums[np.uint64(places[i]), 0] += own[i]
        sums[np.uint64(places[i]), 1] += 1
    for slot in range(len(sums)):
        sums[slot, 0] /= max(sums[slot, 1], 1)
    for i in range(min(REACH, len(own))):
        slow += own[i]
    for i in range(len(own)):
        new = own[np.uint64(i + REACH)] if i + REACH < len(own) else 0.0
        slow += new - (own[np.uint64(i - REACH - 1)] if i > REACH else 0.0)
        mean = abs(slow) / (min(i + REACH + 1, len(own)) - max(i - REACH, 0))
        typical = sums[np.uint64(places[i]), 0] if len(places) else mean
        expected = 0.3 * typical + 0.08 * mean + 1e-4
        if mean and 3 <= i < len(own) - 3:
            for j in range(7):
                expected += NEIGHBOURS[j] * own[np.uint64(i + j - 3)]
        elif mean:
            for j in range(7):
                expected += NEIGHBOURS[j] * own[min(abs(i + j - 3), len(own) - 1)]
        if parent < start:
            expected += 0.08 * min(kept[np.uint64(min(parent + (i >> 1), start - 1))], 4)
        grade = int(np.float32(expected).view(np.int32) >> GRADE_SHIFT) - LOWEST_GRADE
        found[i] = min(max(grade, 0), GRADES - 1)


def grade(
    values: Array, bands: Sequence[Band], slots: IntArray | None = None, prices: Array | None = None
) -> IntArray:
    """Grade each of `values`, given in steps, by the magnitude that its surroundings suggest."""
    kept = np.abs(values)
    kept *= kept > (SURVIVES if prices is None else SURVIVES * np.maximum(prices, 0.3) ** 0.5)
    grades, sums, parent = np.empty(len(values), dtype=np.uint8), np.empty((130, 2)), 0
    for start, stop, *_ in bands:
        _grade(kept, start, stop, parent, NO_SLOTS if slots is None else slots, sums, grades)
        parent = start
    return grades


def quantise_bands(
    values: Array,
    bands: Sequence[Band],
    grades: IntArray,
    prices: Array | None = None,
    least: float = 1.0,
) -> IntArray:
    """Return integer levels near `values` that `series.code_levels` can code, band by band.

    `prices` multiply λ for each value. A band in which no value reaches `least` is left out.
    """
    levels = np.zeros(len(values), dtype=np.int64)
    for start, stop, *_ in bands:
        own = NO_PRICES if prices is None else prices[start:stop]
        _cheapest_path(values[start:stop], grades[start:stop], own, least, levels[start:stop])
    return levels


def quantise(values: Array) -> IntArray:
    """Return the levels of one series."""
    whole = [Band(0, len(values), 0, 1)]
    return quantise_bands(values, whole, grade(values, whole))


def quantise_waveform(waveform: Array, step: float) -> Pyramid:
    """Return the pyramid of a short waveform, with a step near `step`; both in fixed point."""
    whole, bands = max(round(step), 1), wavelet.bands(len(waveform))
    values = wavelet.analyse(np.rint(waveform)) / whole
    return Pyramid(whole, quantise_bands(values, bands, grade(values, bands)))
