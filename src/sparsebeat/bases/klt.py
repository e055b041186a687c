"""The Karhunen-Loève transform: the orthonormal basis of a training set's eigenvectors."""

from dataclasses import dataclass

import numpy as np

from sparsebeat._support.arrays import Array


def klt_basis(signals: Array) -> Array:
    """Return the eigenvectors of the rows' second moments, one a row, strongest first.

    No average signal is taken off, so the first vector stands in for it and is counted.
    """
    _, vectors = np.linalg.eigh(signals.T @ signals)
    return np.ascontiguousarray(vectors.T[::-1])


@dataclass(frozen=True, eq=False)
class Orthonormal:
    """Any orthonormal basis, one vector a row, as a `methods.Representation`."""

    vectors: Array

    def analyse(self, windows: Array) -> Array:
        """Return the component along each vector."""
        return windows @ self.vectors.T

    def synthesise(self, coefficients: Array, length: int) -> Array:
        """Return the windows that the components stand for."""
        return coefficients @ self.vectors
