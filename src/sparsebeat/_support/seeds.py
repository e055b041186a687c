"""Random numbers that depend on what is drawn, never on the order of the jobs."""

import hashlib

import numpy as np


def generator(seed: int, *names: object) -> np.random.Generator:
    """Return the random stream that belongs to `seed` and the names of a draw."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))
