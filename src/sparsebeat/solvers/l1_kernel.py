"""The compiled part of `solvers.l1`: one epoch of Halpern iterations.

With V the whitened matrix, whose rows are orthonormal, the point of iteration t is

    anchor + Vᵀ lift + t / (t + 1) · trail.

`lift` has one entry per measurement, and `trail` is zero on atoms that have not yet passed the
threshold. So an atom that stays below it needs no work. Both are changes since the epoch began,
which shrink as the solve converges, and their rounding errors with them.
"""

from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import TILE, filled, load, store, total

GROUP = 4
"""Atoms taken in one pass, which spares loads and stores of the vectors that they share."""


@kernel(error_model="numpy", fastmath={"contract", "nnan", "nsz"}, _nrt=False)
def iterate(
    length: int,
    watch: float,
    columns: Array,
    costs: Array,
    steps: Array,
    damping: Array,
    misfits: Array,
    correlations: Array,
    sparse: Array,
    corrections: Array,
    moved: Array,
    listed: IntArray,
    work: Array,
) -> None:
    """Run `length` iterations on each signal, from the anchor `sparse` + step · `correlations`.

    Only atoms in use take part, and those whose correlation reaches the share `watch` of their
    cost. `sparse` is advanced by the distance `moved`, and `corrections` gets the last reflection
    through the fit. The last two arguments are work space.
    """
    anchor, limit, old, new, trail = work[0], work[1], work[2], work[3], work[4]
    lift, measured_trail = work[5], work[6]
    for row in range(len(steps)):
        step, own, correlation = steps[row], sparse[row], correlations[row]
        misfit, damp, correction = misfits[row], damping[row], corrections[row]
        size = _list_watched(own, correlation, costs, watch, listed)
        for k in range(size):
            i = listed[k]
            anchor[k], limit[k], old[k] = own[i] + step * correlation[i], step * costs[i], own[i]
            trail[k] = 0
        for k in range(size, size + GROUP):  # These fill the last group, and stay at zero.
            anchor[k], limit[k], old[k], trail[k] = 0, np.inf, 0, 0
        for j in range(len(misfit)):
            lift[j] = measured_trail[j] = 0

        groups = -(-size // GROUP)
        for count in range(length):
            share = np.float32(count / (count + 1))
            # A group's columns serve both products while they are in the cache. The passes run to
            # and fro, so that each starts on what the cache still holds.
            for turn in range(groups):
                first = GROUP * (groups - 1 - turn if count % 2 else turn)
                group = listed[first], listed[first + 1], listed[first + 2], listed[first + 3]
                lifted = _project(columns, group, lift, len(misfit) if count else 0)
                in_use = False
                for member in range(GROUP):
                    at = np.uint64(first + member)
                    value = anchor[at] + lifted[member] + share * trail[at]
                    new[at] = value - min(max(value, -limit[at]), limit[at])
                    trail[at] = np.float32(2) * (new[at] - old[at]) - share * trail[at]
                    in_use |= trail[at] != 0
                if in_use:
                    _accumulate(columns, group, trail[first:], measured_trail)
            share = np.float32((count + 1) / (count + 2))
            for j in range(len(misfit)):
                correction[j] = np.float32(2) * damp[j] * (misfit[j] - measured_trail[j] + lift[j])
                lift[j], measured_trail[j] = share * (correction[j] - lift[j]), 0

        squares = np.float32(0)
        for k in range(size):
            own[listed[k]] = new[k]
            squares += (new[k] - old[k]) * (new[k] - old[k])
        moved[row] = np.sqrt(squares)


@kernel(forceinline=True, _nrt=False)
def _list_watched(
    own: Array, correlation: Array, costs: Array, watch: float, listed: IntArray
) -> int:
    """List the atoms in use, and after them those near their threshold; return how many."""
    size = 0
    for i in range(len(costs)):  # Without a branch, which could not be predicted.
        listed[size] = i
        size += own[i] != 0
    for i in range(len(costs)):
        listed[size] = i
        size += (own[i] == 0) & (abs(correlation[i]) >= watch * costs[i])
    return size


@kernel(forceinline=True, _nrt=False)
def _project(columns: Array, group: Any, vector: Array, length: int) -> Any:
    """Return the inner product of each of a group's columns with `vector[:length]`."""
    a = b = c = d = filled(vector, 0)
    for j in range(0, length, TILE):
        part = load(vector, j)
        a = a + load(columns, (group[0], j)) * part
        b = b + load(columns, (group[1], j)) * part
        c = c + load(columns, (group[2], j)) * part
        d = d + load(columns, (group[3], j)) * part
    return total(a), total(b), total(c), total(d)


@kernel(forceinline=True, _nrt=False)
def _accumulate(columns: Array, group: Any, weights: Array, out: Array) -> None:
    """Add a group's columns, each times its weight, to `out`."""
    a, b, c, d = weights[0], weights[1], weights[2], weights[3]
    for j in range(0, columns.shape[1], TILE):
        part = load(out, j) + load(columns, (group[0], j)) * a + load(columns, (group[1], j)) * b
        store(out, j, part + load(columns, (group[2], j)) * c + load(columns, (group[3], j)) * d)
