"""A guide for a signal that repeats itself: each stretch as the mean of its look-alikes.

This is non-local means (Buades, Coll and Morel, CVPR 2005) that leaves the stretch itself
out. Other beats fall differently on the sensing matrix, so their errors average away and
their mean holds detail that no single window's measurements do. No beats are detected.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from sparsebeat.arrays import Array, IntArray

SPAN = 160
"""The samples in a stretch: at 360 Hz, a QRS complex with much of its P and T waves."""
HOP = 40
FEATURES = 32
"""Stretches are compared by this many cosine terms, without the constant one."""
CELL = 64
"""One look-alike at most starts in each run of this many samples."""
NEIGHBOURS = 24
SOFTNESS = 2.0
"""A look-alike counts exp(-distance / (SOFTNESS x the least distance))."""
SHORTEST = 6 * SPAN
"""A shorter signal can hardly hold a second beat."""


class Matches(NamedTuple):
    """For each stretch, where its look-alikes start and how much each counts."""

    starts: IntArray
    weights: Array


def _stretches(signal: Array) -> Array:
    """Return a view of every stretch of a signal whose ends are held."""
    return sliding_window_view(np.pad(signal, SPAN, mode="edge"), SPAN)


def find_matches(signal: Array) -> Matches:
    """Find the look-alikes of every `HOP`-th stretch; `signal` has `SHORTEST` or more."""
    stretches = _stretches((signal - signal.mean()).astype(np.float32))
    basis = dct(np.eye(SPAN, dtype=np.float32), norm="ortho")[:, 1 : FEATURES + 1]
    features = np.ascontiguousarray(stretches) @ basis
    energies = np.einsum("pi,pi->p", features, features)
    cells = (len(signal) - SPAN) // CELL
    inside = slice(SPAN, SPAN + cells * CELL)
    candidates = np.vstack([-2 * features[inside].T, energies[inside]])
    own = np.arange(0, len(stretches), HOP)
    queries = np.column_stack([features[own], np.ones(len(own), np.float32)])
    starts = np.empty((len(own), cells), int)
    distances = np.empty((len(own), cells), np.float32)
    for first in range(0, len(own), 64):
        batch = slice(first, first + 64)
        scores = (queries[batch] @ candidates).reshape(-1, cells, CELL)
        best = scores.argmin(axis=2)
        starts[batch] = SPAN + CELL * np.arange(cells) + best
        distances[batch] = np.take_along_axis(scores, best[..., None], axis=2)[..., 0]
    distances = np.maximum(distances + energies[own, None], 0) + 1e-6
    distances[np.abs(starts - own[:, None]) < SPAN] = np.inf
    count = min(NEIGHBOURS, cells)
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    distances = np.take_along_axis(distances, nearest, axis=1)
    weights = np.exp(-distances / (SOFTNESS * distances.min(axis=1, keepdims=True)))
    weights /= weights.sum(axis=1, keepdims=True)
    return Matches(np.take_along_axis(starts, nearest, axis=1), weights)


def blend(signal: Array, matches: Matches) -> Array:
    """Return the guide: the look-alikes' means, joined by their slopes so no step appears."""
    slopes = _stretches(np.diff(signal, prepend=signal[0]))
    taper = np.sin(np.pi * (np.arange(SPAN) + 0.5) / SPAN) ** 2 * (2 * HOP / SPAN)
    means = np.einsum("pk,pki->pi", matches.weights, slopes[matches.starts]) * taper
    joined = np.zeros((len(means) + SPAN // HOP, HOP))
    for lag, part in enumerate(np.split(means, SPAN // HOP, axis=1)):
        joined[lag : lag + len(part)] += part
    return np.cumsum(joined.ravel()[SPAN : SPAN + len(signal)])
