"""What one round of BSBL-BO needs from the measurements, for a sparse matrix.

All signals share one matrix, so they advance together, as the elements of SIMD vectors.
Multiplying by B is a recursion forward and back, and only the matrix's entries are visited.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import LinAlgError
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import aligned, filled, load, store

SIGNALS = 16
"""Signals that advance together: the last axis of the kernels' arrays."""


class Evidence(NamedTuple):
    """For each signal, with S the covariance of y and I_i = A_i'S⁻¹A_i."""

    scores: Array
    """A_i'S⁻¹y for each block."""
    known: Array
    """The sum of γ_i I_i."""
    traces: Array
    """For each block and lag, the sum of the entries of I_i that lie so far off its diagonal."""


class SparseEvidence:
    """Computes the `Evidence`; `blocks[i]` is A_i'."""

    def __init__(self, blocks: Array) -> None:
        self._count, self._block, m = blocks.shape
        self._matrix = blocks.reshape(-1, m).T.copy()
        self._rows, self._columns = (
            (each.indptr.astype(np.uint64), each.indices.astype(np.uint64), each.data)
            for each in (csr_array(self._matrix), csr_array(self._matrix.T))
        )
        self._lower, self._upper = aligned((2, m, m, SIGNALS))
        self._work = aligned((max(self._matrix.shape), SIGNALS))

    def __call__(self, y: Array, variance: Array, gammas: Array, r: Array) -> Evidence:
        """Return the evidence of each row of y under its own noise, γ and r."""
        count, block, lower, work = self._count, self._block, self._lower, self._work
        groups = np.resize(np.arange(len(y)), (-(-len(y) // SIGNALS), SIGNALS))
        weights: Array = np.empty((len(groups), y.shape[1], SIGNALS))
        known = aligned((len(groups), block, block, SIGNALS))
        traces = aligned((len(groups), count, block, SIGNALS))
        known[:] = traces[:] = 0
        for index, group in enumerate(groups):
            scales = gammas[group].T.copy()
            _covariance(self._matrix, *self._rows, scales, r[group], variance[group], work, lower)
            weights[index] = y[group].T
            if not _invert(lower, self._upper, work, weights[index]):
                raise LinAlgError("The measurements' covariance is not positive definite.")
            _inform(*self._columns, lower, scales, work, known[index], traces[index])
        weights, known, traces = (
            np.moveaxis(each, -1, 1).reshape(-1, *each.shape[1:-1])[: len(y)]
            for each in (weights, known, traces)
        )
        return Evidence((weights @ self._matrix).reshape(-1, count, block), known, traces)


@kernel(forceinline=True)
def _gather(starts: Any, places: Any, values: Array, row: int, vectors: Array) -> Any:
    """Return one row of a sparse matrix times `vectors`."""
    result = filled(vectors, 0, SIGNALS)
    for entry in range(starts[row], starts[row + 1]):
        result = result + values[entry] * load(vectors, (places[entry], 0), SIGNALS)
    return result


@kernel(forceinline=True)
def _dot(a: Array, b: Array, start: int, stop: int) -> Any:
    result = filled(a, 0, SIGNALS)
    for k in range(start, stop):
        result = result + load(a, (k, 0), SIGNALS) * load(b, (k, 0), SIGNALS)
    return result


@kernel()
def _covariance(
    matrix: Array,
    starts: Any,
    places: Any,
    values: Array,
    gammas: Array,
    correlation: Array,
    variance: Array,
    work: Array,
    lower: Array,
) -> None:
    """Fill the lower triangle with S."""
    block, r = matrix.shape[1] // len(gammas), load(correlation, (0,), SIGNALS)
    for p in range(len(matrix)):
        for index in range(len(gammas)):
            gamma, first = load(gammas, (index, 0), SIGNALS), index * block
            before = after = filled(work, 0, SIGNALS)
            for j in range(first, first + block):
                before = before * r + matrix[p, j]
                store(work, (j, 0), before)
            for j in range(first + block - 1, first - 1, -1):
                store(work, (j, 0), (load(work, (j, 0), SIGNALS) + after * r) * gamma)
                after = after * r + matrix[p, j]
        for q in range(p + 1):
            store(lower, (p, q, 0), _gather(starts, places, values, q, work))
        store(lower, (p, p, 0), load(lower, (p, p, 0), SIGNALS) + load(variance, (0,), SIGNALS))


@kernel(error_model="numpy")
def _invert(lower: Array, upper: Array, work: Array, y: Array) -> bool:
    """Replace S by S⁻¹ and y by S⁻¹y, through S = LL'; `upper` gets the transpose of L⁻¹."""
    m = len(lower)
    for p in range(m):
        row = lower[p]
        for q in range(p + 1):
            rest = load(row, (q, 0), SIGNALS) - _dot(row, lower[q], 0, q)
            store(row, (q, 0), rest * load(upper, (q, q, 0), SIGNALS) if q < p else rest)
        for lane in range(SIGNALS):
            if not row[p, lane] > 0:
                return False
            upper[p, p, lane] = 1 / np.sqrt(row[p, lane])
        scale = load(upper, (p, p, 0), SIGNALS)
        store(work, (p, 0), (load(y, (p, 0), SIGNALS) - _dot(row, work, 0, p)) * scale)
        for q in range(p):
            store(upper, (q, p, 0), 0 - _dot(row, upper[q], q, p) * scale)
    for p in range(m):
        row = upper[p]
        store(y, (p, 0), _dot(row, work, p, m))
        for q in range(p + 1):
            entry = _dot(row, upper[q], p, m)
            store(lower, (p, q, 0), entry)
            store(lower, (q, p, 0), entry)
    return True


@kernel()
def _inform(
    starts: Any,
    places: Any,
    values: Array,
    inverse: Array,
    gammas: Array,
    work: Array,
    known: Array,
    traces: Array,
) -> None:
    """Add up `known` and `traces` from the entries of each I_i."""
    block = len(known)
    for index in range(len(gammas)):
        gamma, first = load(gammas, (index, 0), SIGNALS), index * block
        for j in range(block):
            for q in range(len(inverse)):
                entry = filled(work, 0, SIGNALS)
                for k in range(starts[first + j], starts[first + j + 1]):
                    entry = entry + values[k] * load(inverse, (places[k], q, 0), SIGNALS)
                store(work, (q, 0), entry)
            for i in range(j + 1):
                entry = _gather(starts, places, values, first + i, work)
                summed = load(known, (j, i, 0), SIGNALS) + gamma * entry
                store(known, (j, i, 0), summed)
                store(known, (i, j, 0), summed)
                lag = (index, j - i, 0)
                store(traces, lag, load(traces, lag, SIGNALS) + entry * (2 if i < j else 1))
