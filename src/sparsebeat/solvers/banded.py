"""The exact posterior mean of a Gaussian signal whose precision matrix is banded.

    minimise  x'Qx - 2h'x + sum over windows w of ||y_w - phi x_w||² / variance

The windows x_w are consecutive parts of x, and Q ties each to its neighbours. One sweep
forward and one back solve all of them together, in time linear in their number.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import CACHE_LINE, aligned, filled, if_less, load, store, total
from sparsebeat.solvers.fortran import routine

WIDTH = 32
"""The diagonals of Q, the main one included."""
HALF = WIDTH // 2
GRAM_ROWS = 128
"""Rows of G whose products are summed at once, so that they stay in the cache."""
MANY_ROWS = 192
"""From this many rows of phi on, it pays to look whether a window's factor is the last one's."""
SETTLED = 1e-7
"""Factors that differ by less than this share are alike, since Q is summed in single precision."""
OFFSETS = np.arange(float(WIDTH))

_L, _N, _R, _T = b"LNRT"
_potrf = routine("lapack", "dpotrf")
_gemv, _syrk, _tbsv, _trsm, _trsv = (
    routine("blas", name) for name in ("dgemv", "dsyrk", "dtbsv", "dtrsm", "dtrsv")
)


class Field(NamedTuple):
    """A Gaussian distribution over a signal, in information form."""

    band: Array
    """Q as (samples, `WIDTH`), where `band[i, d]` is Q[i + d, i]."""
    potential: Array
    """h, which is Q times the mean."""


def posterior_mean(field: Field, y: Array, phi: Array | sparse.csr_array, variance: Array) -> Array:
    """Return the posterior mean of the whole signal. The field is overwritten.

    The first window starts `WIDTH` samples into the field, and at least as many follow the
    last. `variance` holds the positive noise variance of each row of `phi`, or of each entry of
    y. A sparse `phi` promises that no row spans more than `WIDTH` samples, which is faster.
    """
    if field.band.shape[1] != WIDTH or len(field.band) < 2 * WIDTH + len(y) * phi.shape[1]:
        raise ValueError(f"A field of shape {field.band.shape} does not hold these windows.")
    variance = np.full(y.shape, variance, float)
    if isinstance(phi, sparse.csr_array):
        return _solve_within_band(field, y, phi, variance)
    return _sweep(field, y, phi, variance)


def factorised(field: Field) -> Field:
    """Return L, where Q = LL', and L⁻¹h. The field's band is overwritten."""
    white = field.potential.copy()
    _factorise(field.band, white, 0, len(white))
    return Field(field.band, white)


def _solve_within_band(field: Field, y: Array, phi: sparse.csr_array, variance: Array) -> Array:
    band, potential = field
    n, entries = phi.shape[1], phi.sorted_indices().tocoo()
    measured = slice(WIDTH, WIDTH + len(y) * n)
    # Each pair of entries in a row of phi adds to one entry of Q.
    for apart in range(np.diff(phi.indptr).max()):
        a = np.flatnonzero(entries.row[apart:] == entries.row[: entries.nnz - apart])
        places: Any = slice(None), entries.col[a], entries.col[a + apart] - entries.col[a]
        products = entries.data[a] * entries.data[a + apart] / variance[:, entries.row[a]]
        np.add.at(band[measured].reshape(-1, n, WIDTH), places, products)
    potential[measured] += (y / variance @ phi).ravel()
    x = np.pad(factorised(field).potential, (0, WIDTH))
    _substitute(band, x, 0, len(band))
    return x[:-WIDTH]


def _sweep(field: Field, y: Array, phi: Array, variance: Array) -> Array:
    """Eliminate one window after the other, then substitute backwards.

    This factorises Q = LL' with a stop after each window. There the window's measurements have
    the covariance S = G'G + noise, where G = L⁻¹ phi', and are tied by T to the next `WIDTH`
    samples. Eliminating them adds T S⁻¹ T' to Q, within its band.
    """
    band, (m, n) = field.band, phi.shape
    x = np.concatenate([field.potential, np.zeros(WIDTH)])
    # With an odd number of cache lines in a row, a column spreads over the whole cache.
    padded = m + -m % WIDTH + CACHE_LINE // 8
    sensing, white = aligned((2, n + WIDTH, padded))
    sensing[:] = 0
    sensing[:n, :m] = phi.T
    roots, which = aligned((len(y), padded, padded)), np.arange(len(y))
    ties = np.empty((len(y), m, WIDTH + 1))
    ties[..., WIDTH] = y
    room, status = np.empty(max(m + n, (WIDTH + 1) ** 2)), np.zeros(1, np.int32)
    end = WIDTH + len(y) * n
    starts = list(enumerate(range(WIDTH, end, n)))
    _factorise(band, x, 0, WIDTH)
    for window, start in starts:
        _factorise(band, x, start, start + n)
        if m >= MANY_ROWS and _repeats(band, start, n, variance[: window + 1]):
            which[window] = which[window - 1]
        else:
            _whiten(band, start, sensing, white)
            _root(white, variance[window], roots[window], status)
        _eliminate(band, x, start, white, roots[which[window]], ties[window], room)

    _factorise(band, x, end, len(band))
    _substitute(band, x, end, len(band))
    phi = np.ascontiguousarray(phi, float)
    for window, start in reversed(starts):
        _measure(band, x, start, phi, roots[which[window]], ties[window], room)
        _substitute(band, x, start, start + n)
    _substitute(band, x, 0, WIDTH)
    return x[:-WIDTH]


def _repeats(band: Array, start: int, n: int, variance: Array) -> bool:
    """Return whether the window at `start` has the noise and the factor of the one before.

    It soon has under a stationary prior.
    """
    if len(variance) < 2 or not np.array_equal(*variance[-2:]):
        return False
    last, this = band[start - n : start], band[start : start + n]
    return bool(np.abs(this - last).max() <= SETTLED * this[:, 0].min())


@kernel(error_model="numpy", fastmath={"contract"})
def _factorise(band: Array, x: Array, start: int, stop: int) -> None:
    """Turn these columns of Q into those of L, and these entries of h into those of L⁻¹h."""
    offsets = load(OFFSETS, (0,), HALF)
    for i in range(start, stop):
        near, far, value = load(band, (i, 0), HALF), load(band, (i, HALF), HALF), x[i]
        for lag in range(min(i, WIDTH - 1), 0, -1):
            j: Any = np.uint64(i - lag)
            entry = band[j, np.uint64(lag)]
            last = entry * if_less(offsets, HALF - lag % HALF, load(band, (j, lag | HALF), HALF), 0)
            if lag < HALF:
                near, far = near - entry * load(band, (j, lag), HALF), far - last
            else:
                near = near - last
            value -= entry * x[j]
        store(band, (i, 0), near)
        if not band[i, 0] > 0:
            raise LinAlgError("The precision matrix is not positive definite.")
        scale = 1 / np.sqrt(band[i, 0])
        store(band, (i, 0), near * scale)
        store(band, (i, HALF), far * scale)
        x[i] = value * scale


@kernel(error_model="numpy")
def _whiten(band: Array, start: int, sensing: Array, white: Array) -> None:
    """Fill `white` with G for the window at `start`, and its last `WIDTH` rows with T."""
    n = len(sensing) - WIDTH
    for first in range(0, sensing.shape[1] - WIDTH + 1, WIDTH):
        for i in range(n + WIDTH):
            row = load(sensing, (i, first), WIDTH)
            for j in range(max(0, i - WIDTH + 1), min(i, n)):
                entry = band[np.uint64(start + j), np.uint64(i - j)]
                row = row - entry * load(white, (j, first), WIDTH)
            store(white, (i, first), row * (1 / band[start + i, 0]) if i < n else row)


@kernel()
def _root(white: Array, noise: Array, gram: Array, status: IntArray) -> None:
    """Fill the upper triangle of `gram` with R, where R'R = S. Fortran sees the transpose."""
    n, m = len(white) - WIDTH, len(noise)
    for first in range(0, n, GRAM_ROWS):
        for j in range(0, m, HALF):
            for i in range(0, min(j + HALF, m), 4):
                a = b = c = d = filled(gram, 0, HALF)
                if first:
                    a, b = load(gram, (i, j), HALF), load(gram, (i + 1, j), HALF)
                    c, d = load(gram, (i + 2, j), HALF), load(gram, (i + 3, j), HALF)
                for k in range(first, min(first + GRAM_ROWS, n)):
                    row, own = load(white, (k, j), HALF), white[np.uint64(k), np.uint64(i) :]
                    a, b, c, d = (
                        a + row * own[0],
                        b + row * own[1],
                        c + row * own[2],
                        d + row * own[3],
                    )
                for k, summed in enumerate((a, b, c, d)):
                    store(gram, (i + k, j), summed)
    for i in range(m):
        gram[i, i] += noise[i]
    _potrf(_L, m, gram, len(gram), status)
    if status[0]:
        raise LinAlgError("The measurements' covariance is not positive definite.")


@kernel()
def _eliminate(
    band: Array, x: Array, start: int, white: Array, root: Array, ties: Array, room: Array
) -> None:
    """Pass a window's measurements on to the `WIDTH` samples that follow it.

    The last column of `ties` arrives holding y. It leaves as R⁻ᵀ times T' and the residuals of y.
    """
    n, (m, size) = len(white) - WIDTH, ties.shape
    _gemv(_N, m, n, 1.0, white, white.shape[1], x[start:], 1, 0.0, room, 1)
    for j in range(m):
        ties[j, WIDTH] -= room[j]
        for i in range(WIDTH):
            ties[j, i] = white[n + i, j]
    _trsm(_R, _L, _T, _N, size, m, 1.0, root, len(root), ties, size)
    _syrk(_L, _N, size, m, 1.0, ties, size, 0.0, room, size)
    for i in range(WIDTH):
        x[start + n + i] += room[i * size + WIDTH]
        for j in range(i, WIDTH):
            band[start + n + i, j - i] += room[i * size + j]


@kernel()
def _measure(
    band: Array, x: Array, start: int, phi: Array, root: Array, ties: Array, room: Array
) -> None:
    """Add a window's measurements to L⁻¹h, once the samples after it are solved."""
    m, n = phi.shape
    update = room[m:]
    _gemv(_T, WIDTH, m, 1.0, ties, WIDTH + 1, x[start + n :], 1, 0.0, room, 1)
    for j in range(m):
        room[j] = ties[j, WIDTH] - room[j]
    _trsv(_L, _T, _N, m, root, len(root), room, 1)
    _gemv(_N, n, m, 1.0, phi, n, room, 1, 0.0, update, 1)
    _tbsv(_L, _N, _N, n, WIDTH - 1, band[start:], WIDTH, update, 1)
    for i in range(n):
        x[start + i] += update[i]


@kernel(error_model="numpy")
def _substitute(band: Array, x: Array, start: int, stop: int) -> None:
    """Solve these rows of L'x = u, from the last to the first; x holds u there."""
    offsets = load(OFFSETS, (0,), WIDTH)
    for i in range(stop - 1, start - 1, -1):
        products = load(band, (i, 0), WIDTH) * load(x, (i,), WIDTH)
        x[i] = (x[i] - total(if_less(offsets, 1, 0, products))) / band[i, 0]
