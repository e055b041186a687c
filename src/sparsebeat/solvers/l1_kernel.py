"""The compiled part of `solvers.l1`: one epoch of Halpern iterations.

With V the whitened matrix, whose rows are orthonormal, the point of iteration t is

    anchor + Vᵀ lift + t / (t + 1) · trail.

`lift` has one entry a measurement, and `trail` is zero on atoms that have not yet passed the
threshold. So an atom that stays below it needs no work. Both are changes since the epoch began,
which shrink as the solve converges, and so their products with V need only 16 bits.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.solvers.shorts import GROUP, add_rows, dot_rows

FULL_SCALE = 2**15 - 1
"""Stands for 1 in V, and for a vector's norm. Then no product of the two overflows 32 bits."""


@kernel(error_model="numpy", fastmath={"contract", "reassoc"}, _nrt=False)
def _shorten(values: Array, count: int, shorts: IntArray) -> float:
    """Round the first `count` values to 16 bits; return the unit of their product with V."""
    squares = np.float32(1e-30)
    for i in range(count):
        squares += values[i] * values[i]
    scale = np.float32(FULL_SCALE) / np.sqrt(squares)
    for i in range(count):
        shorts[i] = np.int32(np.rint(values[i] * scale))
    return np.float32(1 / FULL_SCALE) / scale


@kernel(error_model="numpy", fastmath={"contract", "nnan", "nsz"}, _nrt=False)
def iterate(
    length: int,
    watch: float,
    columns: IntArray,
    costs: Array,
    steps: Array,
    damping: Array,
    misses: Array,
    pulls: Array,
    sparse: Array,
    corrections: Array,
    moved: Array,
    listed: IntArray,
    floats: Array,
    shorts: IntArray,
    sums: IntArray,
) -> None:
    """Run `length` iterations on each signal, from the anchor `sparse` + step · `pulls`.

    Only atoms in use take part, and those whose pull reaches the share `watch` of their cost.
    `sparse` is advanced by the distance `moved`, and `corrections` gets the last reflection
    through the fit. The last four arguments are room to work in.
    """
    m = misses.shape[1]
    anchor, limit, old, new = floats[0], floats[1], floats[2], floats[3]
    trail, lift = floats[4], floats[5]
    for row in range(len(steps)):
        step, own, pull = steps[row], sparse[row], pulls[row]
        miss, damp, correction = misses[row], damping[row], corrections[row]
        size = used = 0
        for i in range(len(costs)):  # Without a branch, which could not be predicted.
            listed[size] = i
            size += (own[i] != 0) | (abs(pull[i]) >= watch * costs[i])
        for k in range(size):
            i = listed[k]
            anchor[k], limit[k], old[k] = own[i] + step * pull[i], step * costs[i], own[i]
            trail[k] = sums[k] = 0
        for j in range(m):
            lift[j] = 0

        for count in range(length):
            share = np.float32(count / (count + 1))
            unit = _shorten(lift, m, shorts)
            dot_rows(columns, listed, size if count else 0, shorts, sums)
            for k in range(size):
                value = anchor[k] + unit * np.float32(sums[k]) + share * trail[k]
                new[k] = value - min(max(value, -limit[k]), limit[k])
                trail[k] = np.float32(2) * (new[k] - old[k]) - share * trail[k]
            for k in range(used, size):  # Atoms with a trail move to the front.
                if trail[np.uint64(k)] != 0:
                    listed[used], listed[k] = listed[k], listed[used]
                    for kind in range(5):
                        floats[kind, used], floats[kind, k] = floats[kind, k], floats[kind, used]
                    used += 1

            unit = _shorten(trail, used, shorts)
            for k in range(GROUP):
                shorts[used + k] = 0
            for j in range(m):
                sums[j] = 0
            add_rows(columns, listed, used, shorts, sums[:m])
            share = np.float32((count + 1) / (count + 2))
            for j in range(m):
                seen = unit * np.float32(sums[j]) - lift[j]
                correction[j] = np.float32(2) * damp[j] * (miss[j] - seen)
                lift[j] = share * (correction[j] - lift[j])

        squares = np.float32(0)
        for k in range(used):
            own[listed[k]] = new[k]
            squares += (new[k] - old[k]) * (new[k] - old[k])
        moved[row] = np.sqrt(squares)
