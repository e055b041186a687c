"""Restate measurements of a signal at any rate as measurements of one at the prior's rate.

A window x is modelled as Uz + e: z is the window at the prior's rate, U interpolates, and e
is faint white detail that z cannot hold. So one prior serves every rate, at one cost.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sparsebeat.arrays import Array

DETAIL_MV = 5e-3
"""The s.d. of e when x has the higher rate."""
ROUNDING_MV = 3e-4
"""The s.d. of e otherwise; it keeps exact or repeated measurements well conditioned."""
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
    """The measurements as a solver sees them: rows of norm 1, acting on z.

    `ratio` is the prior's rate over the signal's, and `noise` the s.d. of each measurement.
    `phi` is sparse if none of its rows spans more than `width` samples of z.
    """

    def __init__(self, y: Array, phi: Array, ratio: float, noise: Array, width: int) -> None:
        n = phi.shape[1]
        inner = max(1, round(n * ratio))
        norms = np.sqrt(np.einsum("mn,mn->m", phi, phi))
        used = norms > 0
        self.y = y[:, used] / norms[used]
        self._interpolation = interpolation(n, inner)
        self._rows = sparse.diags_array(1 / norms[used]) @ sparse.csr_array(phi)[used]
        self._detail = DETAIL_MV if inner < n else ROUNDING_MV
        self._noise = noise[used] / norms[used]
        self.variance = self._noise**2 + self._detail**2

        sensing = sparse.csr_array(self._rows @ self._interpolation)
        entries = sensing.tocoo()
        first = np.full(sensing.shape[0], inner)
        np.minimum.at(first, entries.row, entries.col)
        if (entries.col - first[entries.row] < width).all():
            self.phi = sensing
        else:
            self.phi, self._rows = sensing.toarray(), self._rows.toarray()

    def restore(self, z: Array) -> Array:
        """Return the windows x: Uz, plus the detail that the measurements call for."""
        x = z @ self._interpolation.T
        ridge = sparse.diags_array((self._noise / self._detail) ** 2 + 1e-9)
        gram = sparse.csc_array(self._rows @ self._rows.T) + ridge
        return x + splu(gram.tocsc()).solve(self.y.T - self._rows @ x.T).T @ self._rows
