"""Recovery as a sparse combination of atoms that K-SVD learned from other ECG."""

from dataclasses import dataclass

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.metrics import energy
from sparsebeat.solvers.oomp import oomp


@dataclass(frozen=True, eq=False)
class DictionaryDecoder:
    """OOMP over the sensed atoms, starting from a constant one that carries the baseline."""

    atoms: Array
    """One atom a row, learned from mean-free windows that are not aligned to beats."""
    share: float = 0.4
    """The atoms to use for each measurement."""

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Recover each window by itself."""
        m, n = phi.shape
        if self.atoms.shape[1] != n:
            raise InputError(f"The atoms have {self.atoms.shape[1]} samples, the windows {n}.")
        # Rows of ones and zeros overlap; unless they are made orthonormal, the pursuit
        # weighs a window's mean far above its shape.
        left, singular, right = np.linalg.svd(phi, full_matrices=False)
        rank = singular > 1e-9 * singular[0]
        atoms = np.vstack([np.full(n, n**-0.5), self.atoms])
        sensed = atoms @ right[rank].T
        norms = np.sqrt(energy(sensed))
        seen = norms > 1e-9
        paths = oomp(
            sensed[seen] / norms[seen, None],
            y @ (left[:, rank] / singular[rank]),
            max_atoms=max(1, round(self.share * m)),
            first_atom=0 if seen[0] else None,
        )
        return Recovery(paths.codes() @ (atoms[seen] / norms[seen, None]))
