"""What leads have in common: inter-lead prediction, and leads that are derived from others."""

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.sbe.encoder.regression import NEIGHBOURHOOD, reweighted
from sparsebeat.sbe.format.sections import Mix

WEIGHT_BITS = 10
"""What a weight costs to send, roughly."""
LARGEST_WEIGHT = 64
MOST_BITS = 14
SAMPLED = 1 << 11
ROUNDING = 0.6
"""The most, in squared ADC units, by which rounding parts a derived lead from its true value."""
RATIOS = 2.0 ** np.arange(-4, 4.1, 0.5)


def _mix(weights: Array, bits: int) -> Mix:
    whole = np.rint(weights * (1 << bits)).astype(int).tolist()
    while whole and not whole[-1]:
        whole.pop()
    return Mix(tuple(whole), bits if whole else 0)


def choose_mix(target: Array, sources: Array, floor: float, worth: float, exact: bool) -> Mix:
    """Return the few coarse weights on the rows of `sources` that save more bits than they take.

    An error e is taken to cost `worth` · ln(e² + `floor`²) bits. Weights are dropped, and then
    rounded, one at a time, and each time the others make up for it (Hassibi and Stork's "optimal
    brain surgeon").
    """
    weights, gram, _ = reweighted(sources, target, floor, NEIGHBOURHOOD if exact else 1, rounds=2)
    inverse, free = np.linalg.inv(worth * gram), list(range(len(weights)))

    def settle(j: int, value: float) -> None:
        column = inverse[j] / inverse[j, j]
        weights[:] += (value - weights[j]) * column
        inverse[:] -= column[:, None] * inverse[j]
        weights[j] = value
        free.remove(j)

    while free and (inverse.diagonal()[free] > 0).all():
        losses = weights[free] ** 2 / inverse.diagonal()[free]
        if losses.min() > WEIGHT_BITS:
            break
        settle(free[losses.argmin()], 0)
    kept, spreads = list(free), inverse.diagonal()[free]
    if not kept or not (spreads > 0).all() or not np.abs(weights).max() < LARGEST_WEIGHT:
        return Mix()
    # One more bit for each weight is worth it while it saves more than that.
    bits = min(max(round(math.log2((1 / spreads).sum() / len(kept) / 9) / 2), 0), MOST_BITS)
    rounded = np.zeros_like(weights)
    for j in kept:
        rounded[j] = (
            round(min(max(weights[j], -LARGEST_WEIGHT), LARGEST_WEIGHT) * 2**bits) / 2**bits
        )
        if inverse[j, j] > 0:
            settle(j, rounded[j])
    left = target - rounded.astype(sources.dtype) @ sources
    saved = worth * np.log((target**2 + floor**2) / (left**2 + floor**2)).sum()
    return _mix(rounded, bits) if saved > WEIGHT_BITS * (len(kept) + 1) else Mix()


@dataclass
class Sums:
    """The order in which to code a group's leads, with derived leads (linear combinations) last."""

    order: list[int]
    mixes: dict[int, Mix] = field(default_factory=dict)
    """What each derived lead is made of."""
    shares: dict[int, float] = field(default_factory=dict)
    """The squared error per sample that the derived leads allow the first two leads."""


def find_sums(rows: list[IntArray], allowed: Array) -> Sums:
    """Find the derived leads, if each lead may have a squared error of `allowed` per sample.

    Six limb leads span a plane. With loss, any two of them can be coded to give the rest, and
    the best two are those whose errors the others magnify least.
    """
    order = list(range(len(rows)))
    if len(rows) < 2 or len(rows[0]) < 8 * len(rows):
        return Sums(order)
    sampled = np.array([row[:: len(row) // SAMPLED + 1] for row in rows], dtype=float)
    sampled -= sampled.mean(axis=1, keepdims=True)
    gram = sampled @ sampled.T / sampled.shape[1]
    slack = np.maximum(ROUNDING, 0.05 * allowed)
    left, sums = gram.copy(), []
    for k in order:
        if left[k, k] > slack[k] + 1e-12 * gram[k, k]:
            left -= np.outer(left[k], left[k] / left[k, k])
        elif gram[k, k] > 100 * slack[k]:
            sums.append(k)
    free, shares = [k for k in order if k not in sums], {}
    if sums and (family := _plane(gram, free, sums, slack)):
        if allowed[family].min() > ROUNDING:
            shares = _best_pair(gram, family, allowed)
        pair = list(shares) or family[:2]
        free = pair + [k for k in free if k not in family]
        sums = [k for k in order if k not in free]
    else:
        family = []
    mixes = {k: _sum_of(gram, free[:2] if k in family else free, k, slack[k]) for k in sums}
    return Sums(free + sums, mixes, shares)


def _solve(gram: Array, sources: list[int], targets: list[int]) -> Array:
    square = gram[sources][:, sources]
    ridge = np.diag(1e-12 * square.diagonal() + 1e-6)
    return np.linalg.solve(square + ridge, gram[sources][:, targets])


def _plane(gram: Array, free: list[int], sums: list[int], slack: Array) -> list[int]:
    """Return the two leads that weigh most in the first derived lead, then all that they span."""
    sizes = _solve(gram, free, sums[:1])[:, 0] ** 2 * gram.diagonal()[free]
    pair = sorted(free[i] for i in np.argsort(sizes)[-2:])
    left = gram.diagonal()[sums] - (_solve(gram, pair, sums) * gram[pair][:, sums]).sum(axis=0)
    members = [k for k, error in zip(sums, left, strict=True) if error <= 1.5 * slack[k]]
    return pair + members if members and len(pair) == 2 else []


def _best_pair(gram: Array, family: list[int], allowed: Array) -> dict[int, float]:
    vectors = _solve(gram, family[:2], family).T
    pairs = np.array(list(combinations(range(len(family)), 2)))
    areas = np.abs(np.linalg.det(vectors[pairs]))
    pairs, areas = pairs[areas > 1e-2], areas[areas > 1e-2]
    if not len(pairs):
        return {}
    gains = (vectors @ np.linalg.inv(vectors[pairs])) ** 2
    # The second lead's error, for each pair and each ratio of the first's error to it.
    second = (allowed[family][:, None] / (gains[..., :1] * RATIOS + gains[..., 1:] + 1e-9)).min(
        axis=1
    )
    best, ratio = divmod(int((second**2 * RATIOS / areas[:, None] ** 2).argmax()), len(RATIOS))
    error, (a, b) = float(second[best, ratio]), pairs[best]
    return {family[a]: error * RATIOS[ratio], family[b]: error}


def _sum_of(gram: Array, sources: list[int], k: int, slack: float) -> Mix:
    """Return the coarsest weights that are as good as the exact ones."""
    weights = np.clip(_solve(gram, sources, [k])[:, 0], -LARGEST_WEIGHT, LARGEST_WEIGHT)
    scales = 2.0 ** np.arange(MOST_BITS + 1)[:, None]
    misses = np.rint(weights * scales) / scales - weights
    good = ((misses @ gram[sources][:, sources]) * misses).sum(axis=1) < 0.15 * slack
    return _mix(weights, int(good.argmax()) if good.any() else MOST_BITS)
