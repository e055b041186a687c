"""Upper bounds on the gains of all atoms, for the pursuit in `oomp_kernel`.

A direction is a weighted sum of the chosen atoms, so its overlaps are that sum of their rows
of the Gram matrix. Memory sets the pace of this. So it is done in single precision, and without
the blocks of a row that add next to nothing. The bounds allow for both. Nearly dependent atoms
have large weights, which tell by how much they magnify rounding.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.simd import TILE, aligned, bits_of, filled, if_less, largest, load, store

ROUNDING = 5e-7
"""The error allowed for in one rough inner product; 8 times single precision's unit."""
NEGLIGIBLE = 5e-5
"""A block that adds less than this to an overlap may be left out. With more, the time goes
into examining atoms instead."""
BLOCK = 2 * TILE
"""The atoms of a row that are taken or left out together."""
BITS = 32
"""The chosen atoms that one word of `Scratch.wanted` speaks of."""

TWO = np.float32(2).view(np.int32)

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INNER = OPTIONS | {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
helper = njit(fastmath={"contract", "reassoc"}, forceinline=True, **INNER)
"""Helpers are compiled into their callers only, which keeps the first call short."""


class Scratch(NamedTuple):
    """The rough values of one path at a time."""

    orthogonal: Array
    """A lower bound on the squared norm of each atom's orthogonal component."""
    keys: IntArray
    """The high bits of the bound on each atom's gain, and its number in the bits of `mask`.
    Vector instructions find the largest integer far sooner than the place of the largest float."""
    mask: int
    numbers: IntArray
    inverse: Array
    """Of the factor. Row i holds each chosen atom's weight in direction i."""
    wanted: IntArray
    """For each block, a bit for each chosen atom whose row counts there."""


def padded_rows(rows: int, columns: int, dtype: type = np.float32, unit: int = TILE) -> Any:
    """Return aligned rows whose first `columns` are not set, with zeros to a multiple of `unit`."""
    array = aligned((rows, columns + -columns % unit), dtype)
    array[:, columns:] = 0
    return array


def scratch(size: int, limit: int) -> Scratch:
    """Return room for paths of up to `limit` steps over `size` atoms."""
    orthogonal, keys = padded_rows(2, size, unit=BLOCK)
    mask, numbers = 2 ** len(keys).bit_length() - 1, np.arange(len(keys), dtype=np.int32)
    # With an odd number of vectors a row, the rows do not compete for a few sets of the cache.
    inverse = padded_rows(limit, (limit // TILE + 1 | 1) * TILE, np.float64)
    wanted = padded_rows(limit // BITS + 1, len(keys) // BLOCK, np.uint32)
    return Scratch(orthogonal, keys.view(np.int32), mask, numbers, inverse, wanted)


@helper
def weigh(inverse: Array, overlaps: Array, scale: float) -> float:
    """Fill the next row of `inverse` for an atom, and return the sum of its squares.

    The atom has these `overlaps` with the directions, and `scale` gives its new part norm 1.
    """
    k, width = len(overlaps), inverse.shape[1]
    for start in range(0, k + 1, TILE):
        total = filled(inverse, 0)
        for i in range(start, k):
            total = total - load(inverse, i * width + start) * overlaps[np.uint32(i)]
        store(inverse, k * width + start, total * scale)
    inverse[k, k] = scale
    return dot(inverse[k, : k + 1], inverse[k])


@helper
def select(peaks: Array, chosen: IntArray, care: float, scratch: Scratch) -> float:
    """Mark the blocks that count in the newest direction; return the most that the rest add.

    Blocks that add less than `care` times `NEGLIGIBLE` to an overlap are left out.
    """
    weights, width = scratch.inverse[len(chosen) - 1], peaks.shape[1]
    least, most_left_out = care * NEGLIGIBLE, np.int32(0)
    for start in range(0, width, TILE):
        left_out = filled(peaks, 0)
        for first in range(0, len(chosen), BITS):
            marks = filled(scratch.wanted, 0)
            for bit in range(min(BITS, len(chosen) - first)):
                i = np.uint32(first + bit)
                added = load(peaks, chosen[i] * width + start) * abs(weights[i])
                marks = if_less(least, added, marks + (1 << bit), marks)
                left_out = if_less(least, added, left_out, left_out + added)
            store(scratch.wanted, first // BITS * width + start, marks)
        most_left_out = max(most_left_out, largest(bits_of(left_out)))
    return float(np.int32(most_left_out).view(np.float32))


@helper
def advance(
    rough_gram: Array,
    chosen: IntArray,
    share: float,
    overlap_error: float,
    margin: float,
    correlation: Array,
    scratch: Scratch,
) -> np.int32:
    """Take the direction that was weighed out of the rough values; return the largest key.

    `share` is the signal's part along it, and `margin` the error in the correlations. Each block
    is finished at once, while the next is on its way from memory.
    """
    k, width, top = len(chosen), rough_gram.shape[1], filled(scratch.keys, 0)
    weights = scratch.inverse[max(k - 1, 0)]
    for start in range(0, width, BLOCK):
        low = high = filled(rough_gram, 0)
        for word in range((k + BITS - 1) // BITS):
            bits = np.uint64(scratch.wanted[word, np.uint32(start) // np.uint32(BLOCK)])
            while bits:
                i = np.uint64(word * BITS) + trailing_zeros(bits)
                place = chosen[i] * width + start
                low = low + load(rough_gram, place) * weights[i]
                high = high + load(rough_gram, place + TILE) * weights[i]
                bits &= bits - np.uint64(1)
        top = _bound(low, start, share, overlap_error, margin, correlation, scratch, top)
        top = _bound(high, start + TILE, share, overlap_error, margin, correlation, scratch, top)
    return largest(top)


@helper
def _bound(
    overlap: Any,
    start: int,
    share: float,
    overlap_error: float,
    margin: float,
    correlation: Array,
    scratch: Scratch,
    top: Any,
) -> Any:
    """Update the atoms from `start` on, and raise `top` to their keys."""
    remaining = load(correlation, start) - overlap * share
    taken = abs(overlap) + overlap_error
    new = load(scratch.orthogonal, start) - taken * taken
    most = abs(remaining) + margin
    bound = bits_of(most * most / new)
    # No gain exceeds the signal's energy. This also catches what is negative or overflowed.
    keys = (if_less(TWO, bound, TWO, bound) & ~scratch.mask) + load(scratch.numbers, start)
    store(correlation, start, remaining)
    store(scratch.orthogonal, start, new)
    store(scratch.keys, start, keys)
    return if_less(top, keys, keys, top)


@helper
def largest_key(keys: IntArray) -> np.int32:
    """Return the largest key."""
    top = np.int32(-1)
    for j in range(len(keys)):
        top = max(top, keys[j])
    return top


@helper
def dot(a: Array, b: Array) -> float:
    """Return an inner product."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
