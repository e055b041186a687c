"""Gaussian mixtures over short patches of a signal, and the prior they give all of it.

Overlapping patches share one mixture, as in the expected patch log-likelihood of Zoran and
Weiss (ICCV 2011). Components have zero mean, so a lead's polarity makes no difference, and
patches lose their own mean, so its offset makes none.

A mixture may be guided: it then models the patch of a second, known signal together with
the patch of the difference from it, and conditions on the first.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.fft import dct

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import TILE, aligned, filled, four_products, load, store, tiled
from sparsebeat.solvers.banded import Field

VARIANCE_FLOOR = 1e-6
"""In mV²; keeps a component from collapsing onto flat stretches."""
OFFSET_PRECISION = 1e-6
"""In 1/mV² a sample; makes the prior proper without shrinking the baseline to zero."""
NEGLIGIBLE = 1e-3
"""Smaller responsibilities are left out when covariances are fitted."""
UNFELT = 1e-10
"""A smaller share is lost in the rounding of the others."""
BATCH = 32
"""Blocks of the band that are filled at once, so that they stay in the cache."""


@cache
def mean_free_basis(width: int) -> Array:
    """Return (width, width - 1) orthonormal columns that span the patches of zero mean."""
    return dct(np.eye(width), norm="ortho")[:, 1:]


def patches(signal: Array, guide: Array | None, width: int, stride: int) -> Array:
    """Return what a mixture models of every `stride`-th patch, one patch a row."""
    basis = mean_free_basis(width)
    parts = [signal] if guide is None else [guide, signal - guide]
    places = np.arange(0, len(signal) - width + 1, stride)[:, None] + np.arange(width)
    return np.hstack([part.take(places) @ basis for part in parts])


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of zero-mean Gaussians over the rows that `patches` returns."""

    weights: Array
    covariances: Array
    width: int

    @cached_property
    def pooled(self) -> "Mixture":
        """The single Gaussian that has this mixture's covariance."""
        covariance = np.tensordot(self.weights, self.covariances, 1)
        return Mixture(np.ones(1), covariance[None], self.width)

    def log_densities(self, rows: Array, blur: float = 0) -> Array:
        """Return the (components, rows) logarithms of weight times density, but for a constant."""
        whiteners, scale = _scorer(self, blur)
        tiles = tiled(rows)
        distances = np.empty((len(whiteners), len(tiles) * TILE), np.float32)
        _distances(tiles, whiteners, distances)
        distances *= -0.5
        distances += scale[:, None]
        return distances[:, : len(rows)]

    def responsibilities(self, rows: Array, blur: float = 0, temperature: float = 1) -> Array:
        """Return (rows, components) probabilities; the signal has white noise of s.d. `blur`."""
        scores = self.log_densities(rows, blur) / temperature
        scores -= scores.max(axis=0)
        # The clip avoids subnormal numbers, which slow every later product.
        odds = np.exp(np.maximum(scores, -30, out=scores), out=scores)
        odds /= odds.sum(axis=0)
        return odds.T

    def field(self, shares: Array, stride: int, guide: Array | None = None) -> Field:
        """Return the prior of a signal whose patches belong to the components by `shares`.

        Each patch adds its components' precisions, divided by the number of patches that
        cover a sample. `stride` divides the width.
        """
        count, width, overlap = len(self.weights), self.width, self.width // stride
        blocks = len(shares) + overlap - 1
        padded = np.zeros((blocks + overlap + 3, count), np.float32)
        own = padded[overlap - 1 :][: len(shares)]
        np.divide(shares, overlap, out=own)
        band = aligned((blocks * stride, width))
        rows = band.reshape(blocks, -1)
        _add_up(padded.ravel(), count, *_taps(self, stride), np.empty(TILE, np.float32), rows)
        _balance(band)
        potential = np.zeros(len(band))
        if guide is not None:
            guides = patches(guide, None, width, stride).astype(np.float32)
            _add_guides(
                own, guides, self._conditionals[1], stride, np.empty(TILE, np.float32), potential
            )
        return Field(band, potential)

    @cached_property
    def _conditionals(self) -> tuple[Array, Array]:
        """Each component's banded precision given the guide, and its map to the potential."""
        basis, own = mean_free_basis(self.width), self.width - 1
        inverse = np.linalg.inv(self.covariances)[:, -own:]
        precisions = basis @ inverse[:, :, -own:] @ basis.T
        rows, columns = np.tril_indices(self.width)
        bands = np.zeros_like(precisions)
        bands[:, columns, rows - columns] = precisions[:, rows, columns]
        maps = aligned((len(bands), own, TILE), np.float32)
        maps[:] = 0
        maps[..., : self.width] = (precisions @ basis - basis @ inverse[:, :, :own]).mT
        return bands.astype(np.float32), maps


@lru_cache(maxsize=32)
def _scorer(mixture: Mixture, blur: float) -> tuple[Array, Array]:
    """Return all components' whitening matrices, and their log-densities at 0."""
    size = mixture.covariances.shape[1]
    noise = np.diag(blur**2 * (np.arange(size) > size - mixture.width))
    roots = np.linalg.cholesky(mixture.covariances + noise)
    whiteners = np.pad(np.tril(np.linalg.inv(roots)), ((0, 0), (0, -size % 4), (0, 0)))
    scale = np.log(mixture.weights) - np.log(np.einsum("kii->ki", roots)).sum(axis=1)
    return whiteners.reshape(len(roots), -1).astype(np.float32), scale.astype(np.float32)


@lru_cache(maxsize=8)
def _taps(mixture: Mixture, stride: int) -> tuple[Array, IntArray, IntArray]:
    """Return the convolution that turns shares into blocks of `stride` rows of the band.

    Its outputs come in tiles, with their places in a block. The earlier a patch began, the fewer
    diagonals it reaches, so each tile also has the number of taps at its start that are zero.
    """
    bands, width = mixture._conditionals[0], mixture.width
    taps = bands.reshape(len(bands), -1, stride * width)[:, ::-1].swapaxes(0, 1)
    places = np.argsort(np.arange(stride * width) % width, kind="stable")
    places = np.pad(places, (0, -len(places) % TILE), mode="edge")
    tiles = tiled(taps.reshape(-1, stride * width).T[places])
    return tiles, places.reshape(-1, TILE).astype(np.uint64), tiles.any(axis=2).argmax(axis=1)


@kernel()
def _add_up(
    shares: Array,
    count: int,
    tiles: Array,
    places: IntArray,
    zeros: IntArray,
    sums: Array,
    blocks: Array,
) -> None:
    for first in range(0, len(blocks), BATCH):
        for index in range(len(tiles)):
            tile, where = tiles[index, zeros[index] :], places[index]
            for block in range(first, min(first + BATCH, len(blocks)), 4):
                four = four_products(shares, block * count + zeros[index], count, tile, len(tile))
                for i in range(min(4, len(blocks) - block)):
                    store(sums, (0,), four[i])
                    row = blocks[block + i]
                    for lane in range(TILE):
                        row[where[lane]] = sums[lane]


@kernel()
def _distances(tiles: Array, whiteners: Array, distances: Array) -> None:
    """Fill in each patch's squared length after each whitener, which is lower triangular."""
    size = tiles.shape[1]
    for index in range(len(tiles)):
        tile = tiles[index]
        for component in range(len(whiteners)):
            whitener, length = whiteners[component], filled(tile, 0, TILE)
            for row in range(0, size, 4):
                a, b, c, d = four_products(whitener, row * size, size, tile, min(row + 4, size))
                length = length + a * a + b * b + c * c + d * d
            store(distances, (component, index * TILE), length)


@kernel(fastmath={"reassoc"})
def _add_guides(
    shares: Array, guides: Array, maps: Array, stride: int, patch: Array, potential: Array
) -> None:
    """Add each guide's term to the potential, with its mean removed in double precision."""
    width = guides.shape[1] + 1
    for index in range(len(shares)):
        summed = filled(maps, 0, TILE)
        for component in range(len(maps)):
            if shares[index, component] > UNFELT:
                term = filled(maps, 0, TILE)
                for j in range(width - 1):
                    term = term + guides[index, j] * load(maps, (component, j, 0), TILE)
                summed = summed + term * shares[index, component]
        store(patch, (0,), summed)
        mean = 0.0
        for j in range(width):
            mean += patch[j] / width
        for j in range(width):
            potential[index * stride + j] += patch[j] - mean


@kernel(fastmath={"reassoc"})
def _balance(band: Array) -> None:
    """Set the diagonal so that each row of Q sums to `OFFSET_PRECISION`.

    That is its exact value. In single precision the rounding alone would shift the baseline.
    """
    for i in range(len(band)):
        others = 0.0
        for lag in range(1, band.shape[1]):
            others += band[i, lag]
        for lag in range(1, min(i + 1, band.shape[1])):
            others += band[np.uint64(i - lag), lag]
        band[i, 0] = OFFSET_PRECISION - others


def fit_mixture(
    rows: Array, width: int, components: int, iterations: int, rng: np.random.Generator
) -> Mixture:
    """Fit a mixture to `rows` by expectation-maximisation.

    It starts from groups of like energy, each split by the direction of its patches.
    """
    rows = rows.astype(np.float32)
    size = rows.shape[1]
    labels = np.empty(len(rows), int)
    by_energy = np.argsort(np.einsum("pi,pi->p", rows, rows), kind="stable")
    # Each row draws its own lot. A draw by rank would pick other rows, and so reach another
    # local optimum, whenever rounding swaps two energies.
    lots = rng.random(len(rows))
    groups = np.array_split(np.arange(components), max(1, components // 4))
    for members, group in zip(np.array_split(by_energy, len(groups)), groups, strict=True):
        seeds = rows[members[np.argsort(lots[members])[: len(group)]]]
        seeds /= np.linalg.norm(seeds, axis=1, keepdims=True) + 1e-12
        labels[members] = group[np.abs(rows[members] @ seeds.T).argmax(axis=1)]
    shares: Array = np.eye(components, dtype=np.float32)[labels]

    def maximise(shares: Array) -> Mixture:
        counts = shares.sum(axis=0, dtype=float) + 1
        covariances = np.empty((components, size, size))
        for index, share in enumerate(np.ascontiguousarray(shares.T)):
            members = np.flatnonzero(share > NEGLIGIBLE)
            weighted = rows.take(members, axis=0)
            weighted *= np.sqrt(share[members, None])
            covariances[index] = weighted.T @ weighted / counts[index]
        return Mixture(counts / counts.sum(), covariances + VARIANCE_FLOOR * np.eye(size), width)

    for _ in range(iterations):
        shares = maximise(shares).responsibilities(rows)
    return maximise(shares)
