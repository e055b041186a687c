"""The compiled loops of OOMP; `sparsebeat.solvers.oomp` is their interface."""

import numpy as np
from numba import njit

from sparsebeat.arrays import Array, IntArray

DEPENDENT = 1e-10
EXHAUSTED = 1e-15

compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


@compiled
def correlate(units: Array, supports: IntArray, signals: Array) -> Array:
    out = np.empty((len(signals), len(units)))
    for s in range(len(signals)):
        for j in range(len(units)):
            atom = units[j, supports[j, 0] : supports[j, 1]]
            x = signals[s, supports[j, 0] : supports[j, 1]]
            total = 0.0
            for i in range(len(atom)):
                total += atom[i] * x[i]
            out[s, j] = total
    return out


@compiled
def pursue(
    gram: Array, correlations: Array, energies: Array, targets: Array, limit: int, first: int
) -> tuple[IntArray, IntArray, Array, Array]:
    signals, size = correlations.shape
    lengths = np.empty(signals, np.int64)
    atoms = np.empty(signals * limit, np.int32)
    projections = np.empty(signals * limit)
    errors = np.empty(signals * limit)
    directions = np.empty((limit, size))
    novelty = np.empty(size)
    total = 0
    for s in range(signals):
        c = correlations[s]
        for j in range(size):
            novelty[j] = 1.0
        error = energies[s]
        k = 0
        while k < limit:
            if k == 0 and first >= 0:
                best = first
            else:
                if error <= targets[s]:
                    break
                best, gain = -1, EXHAUSTED * energies[s]
                for j in range(size):
                    if c[j] * c[j] > gain * novelty[j] and novelty[j] > DEPENDENT:
                        best, gain = j, c[j] * c[j] / novelty[j]
                if best < 0:
                    break
            scale = 1 / np.sqrt(novelty[best])
            z = c[best] * scale
            u = directions[k]
            for j in range(size):
                u[j] = gram[best, j]
            for i in range(k):
                w = directions[i, best]
                for j in range(size):
                    u[j] -= w * directions[i, j]
            for j in range(size):
                u[j] *= scale
                c[j] -= z * u[j]
                novelty[j] -= u[j] * u[j]
            error = max(error - z * z, 0.0)
            atoms[total], projections[total], errors[total] = best, z, error
            total += 1
            k += 1
        lengths[s] = k
    return lengths, atoms[:total], projections[:total], errors[:total]


@compiled
def solve_in_place(gram: Array, rows: IntArray, atoms: IntArray, values: Array) -> None:
    longest = 0
    for s in range(len(rows) - 1):
        longest = max(longest, rows[s + 1] - rows[s])
    factor = np.empty((longest, longest))
    for s in range(len(rows) - 1):
        chosen, z = atoms[rows[s] : rows[s + 1]], values[rows[s] : rows[s + 1]]
        for k in range(len(z)):
            for i in range(k + 1):
                value = gram[chosen[k], chosen[i]]
                for j in range(i):
                    value -= factor[k, j] * factor[i, j]
                factor[k, i] = value / factor[i, i] if i < k else np.sqrt(value)
        for k in range(len(z) - 1, -1, -1):
            z[k] /= factor[k, k]
            for j in range(k):
                z[j] -= z[k] * factor[k, j]
