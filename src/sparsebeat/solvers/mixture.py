"""Gaussian mixtures over short patches of a signal, and the law they give the whole of it.

Overlapping patches share one mixture, as in the expected patch log-likelihood of Zoran and
Weiss (ICCV 2011). Components have zero mean, so a lead's polarity makes no difference, and
patches lose their own mean, so its offset makes none.

A mixture may be guided: it then models the patch of a second, known signal together with
the patch of the difference from it, and conditions on the first.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from sparsebeat.arrays import Array
from sparsebeat.solvers.banded import Field

VARIANCE_FLOOR = 1e-6
"""In mV²; keeps a component from collapsing onto flat stretches."""
OFFSET_PRECISION = 1e-6
"""In 1/mV² a sample; makes the law proper without pulling the baseline to zero."""
NEGLIGIBLE = 1e-3
"""Smaller responsibilities are left out when covariances are fitted."""
BATCH = 512
"""Patches scored at once, so that their whitened copies stay in the cache."""


@cache
def mean_free_basis(width: int) -> Array:
    """Return (width, width - 1) orthonormal columns that span the patches of zero mean."""
    return dct(np.eye(width), norm="ortho")[:, 1:]


def patches(signal: Array, guide: Array | None, width: int, stride: int) -> Array:
    """Return what a mixture models of every `stride`-th patch, one patch a row."""
    basis = mean_free_basis(width)
    parts = [signal] if guide is None else [guide, signal - guide]
    views = [sliding_window_view(part, width)[::stride] for part in parts]
    return np.hstack([np.ascontiguousarray(view) @ basis for view in views])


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

    def responsibilities(self, rows: Array, blur: float = 0, temperature: float = 1) -> Array:
        """Return (rows, components) probabilities; the signal has white noise of s.d. `blur`."""
        count, size, _ = self.covariances.shape
        whitener, scale = _scorer(self, blur)
        rows = rows.astype(np.float32, copy=False)
        distances = np.empty((len(rows), count), np.float32)
        for start in range(0, len(rows), BATCH):
            white = (rows[start : start + BATCH] @ whitener).reshape(-1, count, size)
            distances[start : start + BATCH] = np.einsum("pki,pki->pk", white, white)
        scores = (scale - distances / 2) / temperature
        # The clip avoids subnormal numbers, which slow every later product.
        odds = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
        return odds / odds.sum(axis=1, keepdims=True)

    def field(self, shares: Array, stride: int, guide: Array | None = None) -> Field:
        """Return the law of a signal whose patches belong to the components by `shares`.

        Each patch adds its components' precisions, divided by the number of patches that
        cover a sample. `stride` divides the width.
        """
        bands, pulls = self._conditionals
        count, width, overlap = len(self.weights), self.width, self.width // stride
        shares = shares.astype(float) / overlap
        # Adding up overlapping patches is a convolution, done here as one matrix product.
        padded = np.pad(shares, ((overlap - 1, overlap - 1), (0, 0)))
        covering = sliding_window_view(padded, overlap, axis=0)[:, :, ::-1]
        band = covering.reshape(len(covering), -1) @ bands.reshape(count * overlap, -1)
        band = band.reshape(-1, width)
        band[:, 0] += OFFSET_PRECISION
        potential = np.zeros((len(covering), stride))
        if guide is not None:
            guides = sliding_window_view(guide, width)[::stride]
            pulled = np.empty((len(shares), width))
            for start in range(0, len(shares), BATCH):
                batch = slice(start, start + BATCH)
                each = np.ascontiguousarray(guides[batch]) @ pulls.reshape(-1, width).T
                pulled[batch] = (shares[batch, None] @ each.reshape(-1, count, width))[:, 0]
            for lag, part in enumerate(np.split(pulled, overlap, axis=1)):
                potential[lag : lag + len(part)] += part
        return Field(band, potential.ravel())

    @cached_property
    def _conditionals(self) -> tuple[Array, Array]:
        """Each component's banded precision given the guide, and its map to the potential."""
        basis, own = mean_free_basis(self.width), self.width - 1
        inverse = np.linalg.inv(self.covariances)[:, -own:]
        precisions = basis @ inverse[:, :, -own:] @ basis.T
        rows, columns = np.tril_indices(self.width)
        bands = np.zeros_like(precisions)
        bands[:, columns, rows - columns] = precisions[:, rows, columns]
        return bands, precisions - basis @ inverse[:, :, :own] @ basis.T


@lru_cache(maxsize=16)
def _scorer(mixture: Mixture, blur: float) -> tuple[Array, Array]:
    """Return all components' whitening matrices side by side, and their log-densities at 0."""
    size = mixture.covariances.shape[1]
    noise = np.diag(blur**2 * (np.arange(size) > size - mixture.width))
    roots = np.linalg.cholesky(mixture.covariances + noise)
    whitener = np.linalg.inv(roots).reshape(-1, size).T
    scale = np.log(mixture.weights) - np.log(np.einsum("kii->ki", roots)).sum(axis=1)
    return whitener.astype(np.float32), scale.astype(np.float32)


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
    groups = np.array_split(np.arange(components), max(1, components // 4))
    for members, group in zip(np.array_split(by_energy, len(groups)), groups, strict=True):
        seeds = rows[rng.choice(members, len(group))]
        seeds /= np.linalg.norm(seeds, axis=1, keepdims=True) + 1e-12
        labels[members] = group[np.abs(rows[members] @ seeds.T).argmax(axis=1)]
    shares: Array = np.eye(components, dtype=np.float32)[labels]

    def maximise(shares: Array) -> Mixture:
        counts = shares.sum(axis=0, dtype=float) + 1
        covariances = np.empty((components, size, size))
        for index, share in enumerate(np.ascontiguousarray(shares.T)):
            members = np.flatnonzero(share > NEGLIGIBLE)
            weighted = rows[members] * np.sqrt(share[members, None], dtype=float)
            covariances[index] = weighted.T @ weighted / counts[index]
        return Mixture(counts / counts.sum(), covariances + VARIANCE_FLOOR * np.eye(size), width)

    for _ in range(iterations):
        shares = maximise(shares).responsibilities(rows)
    return maximise(shares)
