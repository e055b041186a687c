"""TOMP on the first m rows of one dense matrix A, for a few signals and a series of m.

The Gram matrix G = AᵀA is carried from one m to the next, and that is half of the work. So A is
first rounded to 16 bits, as the samples of an ECG are: processors multiply such integers twice as
fast, and all alike. Entries move by about 10⁻⁴ of their usual size.

`omp.pursue` is made for a sparse G. On a dense one it would fetch every chosen row from memory at
each step. Here a pursuit builds the Cholesky factor instead, whose row i holds the overlaps of all
atoms with the i-th new direction. An atom's row is its row of G less a sum of the earlier rows, and
that sum is taken for four atoms in one pass: the one chosen, and the three likeliest to follow.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.metrics import energy
from sparsebeat.solvers.lanes import (
    LANES,
    aligned,
    aligned_zeros,
    as_floats,
    bits_of,
    filled,
    four_products,
    largest,
    load,
    store,
)
from sparsebeat.solvers.omp import Plan, Stage, plan
from sparsebeat.solvers.shorts import pair_products

BLOCK = 128
"""The most rows of A that are rounded to one scale. More would leave fewer bits for each."""
LONGEST = 2**15 - 1
"""The norm of a block's longest column. No sum of products then overflows 32 bits."""
ROUNDER = np.float32(1.5 * 2**23)
"""Adding this rounds a number, and leaves it in the low bits of the sum."""
AHEAD = 4
"""The atoms whose rows are begun together, as `four_products` does."""


class _Room(NamedTuple):
    """The work space of one pursuit at a time. A slot is an atom's place in the order of choice."""

    factor: Array
    """By tile, slot and lane."""
    rows: Array
    """Each atom's row of G, less what the first `known[atom]` directions explain of it."""
    known: IntArray
    """-1 until the atom's row is begun."""
    untried: Array
    searched: Array
    likeliest: IntArray
    weights: Array
    support: IntArray
    steps: Array


def pursue_nested(
    matrix: Array, y: Array, counts: Sequence[int], stages: Sequence[Stage], atoms: int
) -> Iterator[Array]:
    """Yield the coefficients of the first `atoms` columns, (signals, atoms), for ascending m.

    `matrix` is in single precision, a whole number of tiles wide, and is rounded in place.
    """
    width, limits = matrix.shape[1], plan(stages, atoms, np.float32)
    tiles, capacity = width // LANES, min(limits.iterations.sum(), atoms)
    # By tile, row and lane, and only as far down as each tile's own rows.
    gram = aligned_zeros((tiles, width, LANES), np.float32)
    pairs = aligned((tiles, BLOCK // 2, LANES), np.int32)
    room = _Room(
        aligned((tiles, capacity, LANES), np.float32),
        aligned((atoms, width), np.float32),
        np.empty(atoms, np.int64),
        aligned((width,), np.float32),
        aligned((width,), np.float32),
        np.empty(AHEAD, np.int64),
        np.empty(AHEAD * capacity, np.float32),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.float32),
    )
    correlations, done = np.zeros((len(y), width)), 0
    for m in counts:
        for first in range(done, m, BLOCK):
            block = matrix[first : min(first + BLOCK, m)]
            longest = np.sqrt(np.einsum("ij,ij->j", block, block).max()) or 1.0
            _add_block(gram, block, np.float32(LONGEST / longest), pairs)
            correlations += y[:, first : first + len(block)].astype(np.float32) @ block
        norms = np.sqrt(energy(y[:, :m]))
        coefficients = np.zeros((len(y), atoms))
        for signal in np.flatnonzero(norms):
            start = (correlations[signal] / norms[signal]).astype(np.float32)
            floor = limits.tiny * np.abs(start).max()
            _pursue(gram, start, floor, limits, room, coefficients[signal])
        done = m
        yield coefficients * norms[:, None]


@kernel(_nrt=False)
def _add_block(gram: Array, block: Array, scale: float, pairs: IntArray) -> None:
    """Round `block` to whole numbers over `scale`, and add its Gram matrix to `gram`."""
    count, unit = (len(block) + 1) // 2, np.float32(1) / scale
    for row in range(len(block)):
        for tile in range(len(pairs)):
            whole = load(block, (row, tile * LANES)) * scale + ROUNDER
            store(block, (row, tile * LANES), (whole - ROUNDER) * unit)
            place = (tile, row // 2, 0)
            if row % 2:
                store(pairs, place, load(pairs, place) + bits_of(whole) * 2**16)
            else:
                store(pairs, place, bits_of(whole) & 2**16 - 1)
    for tile in range(len(pairs)):
        for row in range(0, (tile + 1) * LANES, 4):
            other, lane = divmod(row, LANES)
            a = b = c = d = filled(pairs, 0)
            for pair in range(count):
                columns = load(pairs, (tile, pair, 0))
                a = a + pair_products(columns, pairs[other, pair, lane])
                b = b + pair_products(columns, pairs[other, pair, lane + 1])
                c = c + pair_products(columns, pairs[other, pair, lane + 2])
                d = d + pair_products(columns, pairs[other, pair, lane + 3])
            for offset, sums in enumerate((a, b, c, d)):
                place = (tile, row + offset, 0)
                store(gram, place, load(gram, place) + as_floats(sums) * (unit * unit))


@kernel(error_model="numpy", _nrt=False)
def _pursue(
    gram: Array, remaining: Array, floor: float, limits: Plan, room: _Room, coefficients: Array
) -> None:
    """Fill the `coefficients` of a signal of unit energy, whose correlations are `remaining`."""
    factor, rows, known, untried, searched, _, _, support, steps = room
    for atom in range(len(known)):
        known[atom], untried[atom] = -1, 1
    chosen, explained = 0, 0.0
    for stage in range(len(limits.columns)):
        width = limits.columns[stage]
        for atom in range(len(searched)):
            searched[atom] = untried[atom] if atom < width else 0
        limit = chosen + limits.iterations[stage]
        while chosen < limit and explained < limits.shares[stage]:
            best = _most_correlated(remaining, searched, width, floor)
            if best < 0:
                break
            untried[best] = searched[best] = 0
            if known[best] < 0:
                _begin_rows(gram, best, chosen, remaining, width, room)
            home, lane = divmod(best, LANES)
            novelty = rows[best, best]
            for slot in range(known[best], chosen):
                novelty -= factor[home, slot, lane] ** 2
            if novelty <= limits.least_novelty * gram[home, best, lane]:
                continue
            scale = np.float32(1 / np.sqrt(novelty))
            step = steps[chosen] = remaining[best] * scale
            for tile in range(len(factor)):
                row = load(rows, (best, tile * LANES))
                for slot in range(known[best], chosen):
                    row = row - load(factor, (tile, slot, 0)) * factor[home, slot, lane]
                store(factor, (tile, chosen, 0), row * scale)
                store(remaining, tile * LANES, load(remaining, tile * LANES) - row * (scale * step))
            support[chosen] = best
            chosen += 1
            explained += step * step
    for last in range(chosen - 1, -1, -1):
        home, lane = divmod(support[last], LANES)
        value = coefficients[support[last]] = steps[last] / factor[home, last, lane]
        for slot in range(last):
            steps[slot] -= value * factor[home, slot, lane]


@kernel(forceinline=True, _nrt=False)
def _most_correlated(remaining: Array, searched: Array, width: int, bar: float) -> int:
    """Return the searched atom with the largest correlation above `bar`, or -1."""
    best = -1
    for first in range(0, width, LANES):
        peak = largest(abs(load(remaining, first) * load(searched, first)))
        if peak > bar:
            best, bar = first, peak
    while best >= 0 and abs(remaining[best] * searched[best]) < bar:
        best += 1
    return best


@kernel(forceinline=True, _nrt=False)
def _begin_rows(
    gram: Array, best: int, chosen: int, remaining: Array, width: int, room: Any
) -> None:
    """Begin the rows of `best` and of the most correlated atoms whose rows are not begun."""
    factor, rows, known, _, searched, likeliest, weights, _, _ = room
    atom = best
    for rank in range(AHEAD):
        likeliest[rank], known[atom] = atom, chosen
        home, lane = divmod(atom, LANES)
        for slot in range(chosen):
            weights[rank * chosen + slot] = factor[home, slot, lane]
        for other in range(home * LANES):
            rows[atom, other] = gram[home, other, lane]
        for tile in range(home, len(gram)):
            store(rows, (atom, tile * LANES), load(gram, (tile, atom, 0)))
        if rank == AHEAD - 1:
            break
        bar = np.float32(0)
        for other in range(width):
            if abs(remaining[other]) * searched[other] > bar and known[other] < 0:
                atom, bar = other, abs(remaining[other])
    for tile in range(len(factor)):
        sums = four_products(weights, 0, chosen, factor[tile], chosen)
        for rank in range(AHEAD):
            # With too few atoms left, the last is named again.
            if rank == 0 or likeliest[rank] != likeliest[rank - 1]:
                place = (likeliest[rank], tile * LANES)
                store(rows, place, load(rows, place) - sums[rank])
