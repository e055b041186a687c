"""Wavelet bases and dictionaries for short segments (Rebollo-Neira and Černá, 2018).

The atoms are the first cosines of the DCT-II, then φ(2^j x - bk) at the coarsest scale j,
then ψ(2^j x - bk) scale by scale. They are sampled at x = i / 512 for every k whose
support meets the segment, cut at its ends, and normalised. A basis has b = 1; a dictionary
has a shorter step and can do without the finest scale.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.bases.prototypes import prototypes
from sparsebeat.bases.trigonometric import Cosine
from sparsebeat.errors import InputError

GRID_LEVEL = 9
"""x advances by 2^-9 from one sample to the next."""
LONGEST_SEGMENT = 2048
"""The Gram matrix grows with the square of the length."""
CONSTANT_ATOM = 0


class Design(NamedTuple):
    """What defines a set of atoms. The defaults are the paper's best dictionary."""

    family: str = "CDF97"
    shifts: int = 4
    """Translations to a unit of the prototype, 1 / b."""
    coarsest: int = 3
    finest: int = 7
    cosines: int = 10
    length: int = 500


def build_atoms(design: Design) -> Array:
    """Return the atoms as rows of unit norm. The first one is constant."""
    _check(design)
    scaling, wavelet = prototypes(design.family, GRID_LEVEL - design.coarsest)
    groups = [
        Cosine().synthesise(np.eye(design.cosines), design.length),
        *_translates(scaling, _step(design, design.coarsest), design.length),
    ]
    for scale in range(design.coarsest, design.finest + 1):
        samples = wavelet[:: 2 ** (scale - design.coarsest)]
        groups += _translates(samples, _step(design, scale), design.length)
    atoms = np.vstack(groups)
    return atoms / np.linalg.norm(atoms, axis=1, keepdims=True)


def _step(design: Design, scale: int) -> int:
    """Return the samples between two neighbouring atoms."""
    return 2 ** (GRID_LEVEL - scale) // design.shifts


def _translates(samples: Array, step: int, length: int) -> Iterator[Array]:
    """Yield the cut of `samples` at every shift that leaves more than its zero ends."""
    padded = np.pad(samples, length)
    for start in range(-((len(samples) - 2) // step) * step, length - 1, step):
        yield padded[length - start : 2 * length - start]


def _check(design: Design) -> None:
    if not 1 <= design.cosines <= design.length <= LONGEST_SEGMENT or design.length < 2:
        raise InputError(
            f"A segment needs 2 to {LONGEST_SEGMENT} samples, and between one cosine and one a "
            f"sample; got {design.length} samples and {design.cosines} cosines."
        )
    if not 0 <= design.coarsest <= design.finest < GRID_LEVEL:
        raise InputError(
            f"The scales must rise within 0 to {GRID_LEVEL - 1}; "
            f"got {design.coarsest} to {design.finest}."
        )
    if design.shifts < 1 or 2 ** (GRID_LEVEL - design.finest) % design.shifts:
        raise InputError(
            f"{design.shifts} shifts at scale {design.finest} do not fall on whole samples."
        )
