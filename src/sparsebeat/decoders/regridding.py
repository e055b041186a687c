"""Restate measurements of a signal at any rate as measurements of one at the prior's rate.

A window x is modelled as Uz + e: z is the window at the prior's rate, U interpolates, and e
is faint white detail that z cannot hold. So one prior serves every rate, at one cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from sparsebeat._support.arrays import Array, BoolArray

DETAIL_MV = 5e-3
"""The s.d. of e when x has the higher rate."""
ROUNDING_MV = 3e-4
"""The s.d. of e otherwise; it keeps exact or repeated measurements well conditioned."""
LOST_VARIANCE = 1e16
"""In mV²; a measurement this noisy says nothing."""
NODES = 4


def interpolation(length: int, source_length: int) -> sparse.csr_array:
    """Return the cubic Lagrange interpolation between two even grids over one window."""
    nodes = np.arange(min(NODES, source_length))
    places = (np.arange(length) + 0.5) * source_length / length - 0.5
    first = np.clip(np.floor(places).astype(int) - 1, 0, source_length - len(nodes))
    weights = np.ones((length, len(nodes)))
    for node in nodes:
        for other in np.delete(nodes, node):
            weights[:, node] *= (places - first - other) / (node - other)
    rows = np.repeat(np.arange(length), len(nodes))
    columns = (first[:, None] + nodes).ravel()
    return sparse.csr_array((weights.ravel(), (rows, columns)), shape=(length, source_length))


class Regridded:
    """A matrix as a solver sees it: rows of norm 1, acting on z.

    `ratio` is the prior's rate over the signal's. `phi` is sparse if none of its rows spans
    more than `width` samples of z.
    """

    def __init__(self, phi: Array, ratio: float, width: int) -> None:
        n = phi.shape[1]
        inner = max(1, round(n * ratio))
        norms = np.sqrt(np.einsum("mn,mn->m", phi, phi))
        self._used = norms > 0
        self.norms = norms[self._used]
        self.detail = DETAIL_MV if inner < n else ROUNDING_MV
        self._interpolation = interpolation(n, inner)
        self._rows = sparse.csr_array(phi[self._used] / self.norms[:, None])
        self._solvers: dict[bytes, Any] = {}

        sensing = sparse.csr_array(self._rows @ self._interpolation)
        entries = sensing.tocoo()
        first = np.full(sensing.shape[0], inner)
        np.minimum.at(first, entries.row, entries.col)
        if (entries.col - first[entries.row] < width).all():
            self.phi = sensing
        else:
            self.phi, self._rows = sensing.toarray(), self._rows.toarray()

    def measurements(
        self, y: Array, noise: ArrayLike | None = 0.0, lost: BoolArray | None = None
    ) -> "Measurements":
        """Restate y and the s.d. of its noise, which is None if unknown."""
        lost = (np.zeros(y.shape, bool) if lost is None else lost)[:, self._used]
        known = None if noise is None else np.full(len(self._used), noise)[self._used] / self.norms
        return Measurements(self, np.where(lost, 0, y[:, self._used]) / self.norms, lost, known)

    def restore(self, z: Array, measured: "Measurements") -> Array:
        """Return the windows x: Uz, plus the detail that the measurements call for.

        A window of which nothing arrived is NaN.
        """
        x = (self._interpolation @ z.T).T
        ridge = (measured.known_noise / self.detail) ** 2 + 1e-9
        if (solver := self._solvers.get(ridge.tobytes())) is None:
            gram = sparse.csc_array(self._rows @ self._rows.T) + sparse.diags_array(ridge)
            solver = splu(gram.tocsc())
            self._solvers = {ridge.tobytes(): solver}
        misses = np.where(measured.lost.T, 0, measured.y.T - self._rows @ x.T)
        x = x + solver.solve(misses).T @ self._rows
        x[measured.lost.all(axis=1)] = np.nan
        return x


class Measurements(NamedTuple):
    """Consecutive windows' measurements by the rows of `grid.phi`."""

    grid: Regridded
    y: Array
    lost: BoolArray
    noise: Array | None
    """The s.d. for each row; None if it is to be estimated."""

    @property
    def known_noise(self) -> Array:
        """The noise, or zeros while it is unknown."""
        return np.zeros(self.y.shape[1]) if self.noise is None else self.noise

    @property
    def variance(self) -> Array:
        """For each entry of y, the variance of what z does not explain."""
        return np.where(self.lost, LOST_VARIANCE, self.known_noise**2 + self.grid.detail**2)

    def part(self, start: int, stop: int | None) -> "Measurements":
        """Return some of the windows."""
        return self._replace(y=self.y[start:stop], lost=self.lost[start:stop])

    def then(self, later: "Measurements") -> "Measurements":
        """Return these windows and the later ones."""
        return self._replace(
            y=np.vstack([self.y, later.y]), lost=np.vstack([self.lost, later.lost])
        )


class Decoded(NamedTuple):
    """Windows at the signal's own rate."""

    signals: Array
    errors: Array
    """Each window's estimated r.m.s. error in mV; NaN unless it was asked for."""
