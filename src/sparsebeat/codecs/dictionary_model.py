"""A signal as quantised atoms, segment by segment (Rebollo-Neira and Černá, 2018, section 3).

Each segment is pursued from the constant atom until its own PRD is below the target. The
constant's coefficient is rounded to a multiple of 2Δ, the others to multiples of Δ, and
atoms that round to zero are dropped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.bases.wavelet_dictionary import CONSTANT_ATOM, Design, build_atoms
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.solvers.oomp import Dictionary, Paths, oomp

SEARCH_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Model:
    """All that a file holds."""

    design: Design
    step: float
    """Δ."""
    samples: int
    constants: IntArray
    """The constant atom's coefficient in each segment, in units of 2Δ."""
    indices: IntArray
    """The gaps between a segment's other atoms in rising order; 0 separates segments."""
    magnitudes: IntArray
    signs: IntArray
    """1 for a negative coefficient, else 0."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and (self.design, self.step, self.samples) == (other.design, other.step, other.samples)
            and all(map(np.array_equal, self.strings, other.strings))
        )

    @property
    def strings(self) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """The paper's three strings, after that of the constants."""
        return self.constants, self.indices, self.magnitudes, self.signs

    @property
    def atoms(self) -> int:
        """K, the number of atoms that remain after quantisation."""
        return len(self.constants) + len(self.magnitudes)


class Pursuit:
    """The greedy paths of a signal's segments, extended only when a tighter target asks.

    Several signals are joined, each filled up to whole segments.
    """

    def __init__(self, design: Design, *signals: IntArray) -> None:
        self.design = design
        segments, energies = zip(*(_segments(x, design.length) for x in signals), strict=True)
        self._segments, self._energies = (
            segments[0] if len(segments) == 1 else np.vstack(segments),
            np.concatenate(energies),
        )
        self.length = self._segments.size - -len(signals[-1]) % design.length
        self._tightest = np.inf
        self._paths: Paths

    def codes(self, target: float) -> csr_array:
        """Return each segment's coefficients for a `target` PRD (prd₀, in per cent)."""
        if not 0 <= target < np.inf:
            raise InputError(f"The target PRD must be 0 or more per cent, not {target}.")
        budgets = self._energies * (target / 100) ** 2
        if target < self._tightest:
            dictionary = dictionary_of(self.design)
            self._paths = oomp(dictionary, self._segments, budgets, first_atom=CONSTANT_ATOM)
            self._tightest = target
        codes = self._paths.codes(budgets)
        codes.sort_indices()
        return codes

    def model(self, target: float, step: float) -> Model:
        """Return the quantised model for a `target` PRD before quantisation."""
        return quantise(self.codes(target), self.design, step, self.length)


@lru_cache(maxsize=2)
def dictionary_of(design: Design) -> Dictionary:
    """Return a design's atoms, ready for pursuit."""
    return Dictionary(build_atoms(design))


def quantise(codes: csr_array, design: Design, step: float, samples: int) -> Model:
    """Round the output of `Pursuit.codes` and lay it out as strings (equations 11 to 14)."""
    if not (0 < step < np.inf and np.abs(codes.data).max() < step * 2**52):
        raise InputError(f"The quantisation step {step} is not positive, or is too small.")
    constant = codes.indices == CONSTANT_ATOM
    levels = np.floor(np.abs(codes.data) / (step * (1 + constant)) + 0.5).astype(np.int64)
    kept = constant | (levels > 0)
    # A segment's constant comes first and needs no index, so its place takes the separator.
    gaps = np.where(constant[kept], 0, np.diff(codes.indices[kept], prepend=0))
    negative, others = codes.data < 0, kept & ~constant
    constants = np.where(negative, -levels, levels)[constant]
    signs = negative[others].astype(np.int64)
    return Model(design, step, samples, constants, gaps[1:], levels[others], signs)


def reconstruct(model: Model) -> IntArray:
    """Return the ADC values that a model stands for, or refuse one that contradicts itself."""
    dictionary = dictionary_of(model.design)
    atoms = dictionary.atoms
    gaps = np.concatenate([[0], model.indices])
    constant = gaps == 0
    if not (
        0 < model.step < np.inf
        and constant.sum() == len(model.constants) == -(-model.samples // model.design.length)
        and len(gaps) - len(model.constants) == len(model.magnitudes) == len(model.signs)
    ):
        raise InputError("The dictionary file is damaged: its strings do not fit together.")
    totals = np.cumsum(gaps)
    columns = totals - np.maximum.accumulate(totals * constant)
    if gaps.min() < 0 or max(gaps.max(), columns.max()) >= len(atoms):
        raise InputError("The dictionary file is damaged: it names an atom that does not exist.")
    values = np.empty(len(gaps))
    values[constant] = 2 * model.step * model.constants
    values[~constant] = np.where(model.signs, -model.step, model.step) * model.magnitudes
    starts = np.append(np.flatnonzero(constant), len(gaps))
    segments = np.empty((len(model.constants), model.design.length), np.int64)
    total = np.empty(model.design.length)
    _synthesise(atoms, dictionary.supports, starts, columns, values, total, segments)
    return segments.ravel()[: model.samples]


@kernel()
def _synthesise(
    atoms: Array,
    supports: IntArray,
    starts: IntArray,
    columns: IntArray,
    values: Array,
    total: Array,
    segments: IntArray,
) -> None:
    """Add up each segment's atoms, over the samples that they cover, and round the sums."""
    for s in range(len(segments)):
        for i in range(len(total)):
            total[i] = 0
        for entry in range(starts[s], starts[s + 1]):
            atom, value = columns[entry], values[entry]
            for i in range(np.uint64(supports[atom, 0]), np.uint64(supports[atom, 1])):
                total[i] += value * atoms[atom, i]
        for i in range(len(total)):
            segments[s, i] = np.rint(total[i])


def largest_within(
    distortion: Callable[[float], float], goal: float, start: float, factor: float, moves: int
) -> float:
    """Return a setting at which a `distortion` that rises with it lies just under `goal`.

    The setting moves from `start` by `factor`, at most `moves` times, until it has passed the
    goal, and Brent's method then closes in. If no setting tried meets the goal, the one that
    came closest is returned.
    """
    tried: dict[float, float] = {}

    def excess(setting: float) -> float:
        if setting not in tried:
            tried[setting] = distortion(setting) - goal
        return 0.0 if -SEARCH_TOLERANCE * goal <= tried[setting] <= 0 else tried[setting]

    side = np.sign(excess(start))
    for _ in range(moves if side else 0):
        beyond = start * factor ** float(-side)
        if np.sign(excess(beyond)) != side:
            brentq(excess, start, beyond, rtol=SEARCH_TOLERANCE / 4)
            break
        start = beyond
    return min(tried, key=lambda setting: (tried[setting] > 0, abs(tried[setting])))


def _segments(samples: IntArray, length: int) -> tuple[Array, Array]:
    """Return the segments, the last filled up with its last sample, and their true energies."""
    if np.ndim(samples) != 1 or len(samples) == 0:
        raise InputError(f"Need one lead with at least one sample, not shape {np.shape(samples)}.")
    lacking = -len(samples) % length
    segments = np.pad(samples, (0, lacking), "edge").astype(float).reshape(-1, length)
    energies = energy(segments)
    energies[-1] = energy(segments[-1, : length - lacking])
    return segments, energies
