"""The first count of largest wavelet coefficients whose reconstruction fits a budget.

Parseval's identity fails for biorthogonal wavelets and for extended signals, and the
error need not even fall with every term. So the residual itself is followed, one atom
at a time. Atoms are short, which makes this far cheaper than an inverse DWT a count.
"""

import numpy as np
from scipy import sparse

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.bases import wavelets
from sparsebeat.bases.counting import NEVER, largest_first, terms_needed

CHUNK = 256
"""Windows transformed at a time, which bounds the memory."""


def _upsampler(taps: list[float], inputs: int, outputs: int, mode: str) -> sparse.csc_array:
    """Return one step of the inverse DWT for one filter, as PyWavelets aligns it."""
    columns, offsets = np.indices((inputs, len(taps)))
    rows = 2 * columns + offsets
    if mode == wavelets.PERIODIC:
        rows = (rows - len(taps) // 2 + 1) % (2 * inputs)
    else:
        rows = rows - len(taps) + 2
    values = np.asarray(taps)[offsets]
    inside = (rows >= 0) & (rows < outputs) & (values != 0)
    return sparse.csc_array((values[inside], (rows[inside], columns[inside])), (outputs, inputs))


def sparse_atoms(
    length: int, wavelet: str, level: int | None = None, mode: str = wavelets.PERIODIC
) -> sparse.csc_array:
    """Return the sparse matrix whose product with the coefficients is `wavelets.idwt`."""
    bank = wavelets.filter_bank(wavelet)
    approximation = sparse.eye_array(length, format="csc")
    details: list[sparse.csc_array] = []
    for band in wavelets.band_slices(length, wavelet, level, mode)[:0:-1]:
        step = band.stop - band.start, approximation.shape[1], mode
        details.insert(0, approximation @ _upsampler(bank.rec_hi, *step))
        approximation = approximation @ _upsampler(bank.rec_lo, *step)
    return sparse.hstack([approximation, *details], format="csc")


@kernel()
def _peel(
    residual: Array,
    coefficients: Array,
    order: IntArray,
    budget: float,
    starts: IntArray,
    samples: IntArray,
    weights: Array,
) -> int:
    """Take atoms off `residual` in place until its energy fits; return how many."""
    error = 0.0
    for value in residual:
        error += value * value
    for terms, atom in enumerate(order):
        coefficient = coefficients[atom]
        for entry in range(starts[atom], starts[atom + 1]):
            before = residual[samples[entry]]
            after = before - coefficient * weights[entry]
            residual[samples[entry]] = after
            error += after * after - before * before
        if error <= budget:
            return terms + 1
    return NEVER


def wavelet_terms_needed(
    windows: Array,
    budgets: Array,
    wavelet: str,
    level: int | None = None,
    mode: str = wavelets.PERIODIC,
) -> IntArray:
    """Return each window's count, or `NEVER`. `budgets` holds one squared error a window."""
    length = windows.shape[1]
    orthonormal = wavelets.is_orthonormal(length, wavelet, level, mode)
    if not orthonormal:
        matrix = sparse_atoms(length, wavelet, level, mode)
        atoms = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data

    counts = np.empty(len(windows), dtype=int)
    for start in range(0, len(windows), CHUNK):
        rows = slice(start, start + CHUNK)
        signals = windows[rows].astype(float, order="C")
        coefficients = wavelets.dwt(signals, wavelet, level, mode)
        if orthonormal:
            counts[rows] = terms_needed(coefficients, budgets[rows, None])[:, 0]
            continue
        # Sorting is the larger cost, and most windows need few terms.
        counts[rows] = NEVER
        for most in (length // 8, None):
            left = np.flatnonzero(counts[rows] == NEVER)
            order = largest_first(coefficients[left], most)
            cases = signals[left], coefficients[left], order, budgets[rows][left]
            counts[start + left] = [_peel(*case, *atoms) for case in zip(*cases, strict=True)]
    return counts
