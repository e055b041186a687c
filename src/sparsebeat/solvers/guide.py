"""A guide for a signal that repeats itself: each stretch as the mean of its best matches.

This is non-local means (Buades, Coll and Morel, CVPR 2005) that leaves the stretch itself
out. Other beats fall differently on the sensing matrix, so their errors average away and
their mean holds detail that no single window's measurements do. No beats are detected.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import TILE, filled, four_products, if_less, load, store, tiled

SPAN = 160
"""The samples in a stretch: at 360 Hz, a QRS complex with much of its P and T waves."""
HOP = 40
FEATURES = TILE
"""Stretches are compared by this many cosine terms, without the constant one."""
CELL = 64
"""One match at most starts in each run of this many samples."""
NEIGHBOURS = 24
SOFTNESS = 2.0
"""A match counts exp(-distance / (SOFTNESS x the least distance))."""
SHORTEST = 6 * SPAN
"""A shorter signal can hardly hold a second beat."""
NO_FEATURES = np.empty((0, FEATURES), np.float32)

_COSINES = tiled(dct(np.eye(SPAN, dtype=np.float32), norm="ortho").T[1 : FEATURES + 1])[0]
_TAPER = np.sin(np.pi * (np.arange(SPAN) + 0.5) / SPAN) ** 2 * (2 * HOP / SPAN)


class Matches(NamedTuple):
    """For each stretch, where its matches start and how much each counts."""

    starts: IntArray
    weights: Array
    first: int
    """The samples before this one get no guide; they only serve as matches."""


def _held(signal: Array) -> Array:
    """Return the signal with its ends held, and with room for the kernels to read on."""
    return np.concatenate([signal[:1].repeat(SPAN), signal, signal[-1:].repeat(SPAN + 3)])


def describe(signal: Array, known: Array = NO_FEATURES) -> Array:
    """Return the features of the stretch that ends before each sample, and of some beyond.

    Those of the first stretches may be `known`.
    """
    stretches, done = len(signal) + SPAN + 1, len(known) // 4 * 4
    features = np.empty((stretches + -stretches % 4, FEATURES), np.float32)
    features[:done] = known[:done]
    _describe(_held((signal - signal.mean()).astype(np.float32))[done:], _COSINES, features[done:])
    return features


def find_matches(signal: Array, first: int = 0, known: Array = NO_FEATURES) -> Matches:
    """Find the matches of every `HOP`-th stretch from `first` on, in `SHORTEST` or more."""
    features = describe(signal, known)
    energies = np.einsum("pi,pi->p", features, features)
    own = np.arange(first, len(signal) + SPAN + 1, HOP)
    cells = (len(signal) - SPAN) // CELL
    tiles = tiled(-2 * features[own])
    scores, places = np.empty((2, cells, len(tiles) * TILE), np.float32)
    _search(features.ravel(), energies, tiles, scores, places)
    starts = SPAN + CELL * np.arange(cells) + places.T[: len(own)].astype(int, order="C")
    distances = np.maximum(scores.T[: len(own)] + energies[own, None], 0, order="C") + 1e-6
    distances[np.abs(starts - own[:, None]) < SPAN] = np.inf
    count = min(NEIGHBOURS, cells)
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    distances = np.take_along_axis(distances, nearest, axis=1)
    weights = np.exp(-distances / (SOFTNESS * distances.min(axis=1, keepdims=True)))
    weights /= weights.sum(axis=1, keepdims=True)
    return Matches(np.take_along_axis(starts, nearest, axis=1), weights, first)


def blend(signal: Array, matches: Matches) -> Array:
    """Return the guide: the matches' means, joined by their slopes so no step appears."""
    joined = np.zeros(len(matches.starts) * HOP + SPAN)
    _overlap(_held(np.diff(signal, prepend=signal[0])), *matches[:2], _TAPER, joined)
    return np.cumsum(joined[SPAN : SPAN + len(signal) - matches.first])


def recall(signal: Array, y: Array, phi: Array, first: int) -> Array:
    """Return, for each row of y, where else in `signal` a window would measure most alike.

    The rows belong to consecutive windows, from sample `first` on. Residuals are weighed as if
    they came from a random walk at any level.
    """
    n, places = phi.shape[1], np.arange(phi.shape[1])
    walk = phi @ (1e3 * n - np.abs(places - places[:, None])) @ phi.T + 1e-3 * np.eye(len(phi))
    whitener = np.linalg.inv(np.linalg.cholesky(walk))
    stretches, white = sliding_window_view(signal, n), whitener @ phi
    measured = np.hstack([white @ part.copy().T for part in np.array_split(stretches, 64)])
    distances = np.sum(measured**2, axis=0) - 2 * y @ whitener.T @ measured
    for row, start in zip(distances, range(first, len(signal), n), strict=False):
        row[max(0, start - n // 2) : start + n // 2 + 1] = np.inf
    return distances.argmin(axis=1)


@kernel()
def _describe(signal: Array, cosines: Array, features: Array) -> None:
    for start in range(0, len(features), 4):
        four = four_products(signal, start, 1, cosines, SPAN)
        for i in range(4):
            store(features, (start + i, 0), four[i])


@kernel()
def _search(features: Array, energies: Array, tiles: Array, scores: Array, places: Array) -> None:
    """For each cell and query, keep the least distance, but for the query's energy, and where."""
    for cell in range(len(scores)):
        first = SPAN + cell * CELL
        for index in range(len(tiles)):
            tile = tiles[index]
            least, where = filled(tile, np.inf, TILE), filled(tile, 0, TILE)
            for place in range(0, CELL, 4):
                four = four_products(features, (first + place) * FEATURES, FEATURES, tile, FEATURES)
                for i in range(4):
                    score = four[i] + energies[first + place + i]
                    where = if_less(score, least, place + i, where)
                    least = if_less(score, least, score, least)
            store(scores, (cell, index * TILE), least)
            store(places, (cell, index * TILE), where)


@kernel()
def _overlap(slopes: Array, starts: IntArray, weights: Array, taper: Array, joined: Array) -> None:
    for stretch in range(len(starts)):
        for part in range(0, SPAN, TILE):
            mean = filled(slopes, 0, TILE)
            for k in range(starts.shape[1]):
                mean = mean + weights[stretch, k] * load(slopes, (starts[stretch, k] + part,), TILE)
            place = (stretch * HOP + part,)
            store(joined, place, load(joined, place, TILE) + mean * load(taper, (part,), TILE))
