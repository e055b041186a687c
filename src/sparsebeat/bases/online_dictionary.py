"""Online dictionary learning (Mairal, Bach, Ponce and Sapiro, 2010), by SPAMS.

Seek atoms D of norm at most 1 that minimise the mean ℓ1 norm of the codes c, subject
to ||signal - c @ D||² <= squared_error.
"""

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.bases.ksvd import initial_atoms
from sparsebeat.errors import InputError


def online_dictionary(
    signals: Array,
    atoms: int,
    batches: int,
    batch_size: int,
    rng: np.random.Generator,
    squared_error: float,
) -> Array:
    """Return a dictionary of `atoms` rows, learned from the rows of `signals`."""
    try:
        import spams
    except ImportError as error:
        raise InputError("SPAMS (the package spams-bin) is not installed.") from error

    start = initial_atoms(signals, atoms, rng)
    dictionary = spams.trainDL(
        np.asfortranarray(rng.permutation(signals).T),
        D=np.asfortranarray(start.T),
        mode=1,
        lambda1=squared_error,
        iter=batches,
        batchsize=batch_size,
        numThreads=1,  # With more, the order of the sums would change the result.
        verbose=False,
    )
    return np.ascontiguousarray(dictionary.T)
