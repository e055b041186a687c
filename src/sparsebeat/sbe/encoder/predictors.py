"""Chooses the linear predictor of a block that is coded without loss."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.sbe.encoder.regression import NEIGHBOURHOOD, reweighted
from sparsebeat.sbe.encoder.smoothing import smooth
from sparsebeat.sbe.format.prediction import GUIDE_TAPS, MAX_ORDER, WEIGHT_BITS, Predictor

FITTED, THIN = 1 << 15, 3
"""The predictor is fitted to one in `THIN` of this many samples, and adapts to the rest."""
SAMPLES_A_LAG = 500
"""About this many samples repay the bits of one more weight."""
SMOOTH = 4
"""A signal whose steps are this many times its errors needs precise weights that stay put."""
FLOOR = 8
"""Half a unit, in the predictor's sixteenths."""


def _bits(errors: Array | IntArray) -> float:
    return float(np.log2(np.abs(smooth(np.square(errors, dtype=float), 15)) + 0.25).sum()) / 2


def self_prediction(values: IntArray) -> float:
    """Return how many times smaller a signal's steps get, once the last few predict them."""
    if len(values) < 100:
        return 1
    steps = np.diff(values[: FITTED // 8]).astype(float)
    rows = sliding_window_view(steps, len(steps) - 8)
    error = reweighted(rows[:-1], rows[-1], 1, rounds=1).error
    return float(np.abs(steps).mean() / (np.abs(error).mean() + 0.5))


def fit_predictor(values: IntArray, slopes: IntArray) -> Predictor:
    """Return a predictor of `values` from their past and from the guide's `slopes`."""
    if len(values) < 100:
        return Predictor(np.zeros(GUIDE_TAPS, dtype=np.int64))
    order = min(MAX_ORDER, max(len(values) // SAMPLES_A_LAG, min(len(values) // 100, 12)))
    values, count = values[:FITTED], min(len(values), FITTED)
    steps = np.zeros(order + count)
    target = steps[order:]
    target[1:] = 16 * (values[1:] - values[:-1]) - slopes[2 : count + 1]
    sources = (
        sliding_window_view(slopes, count)[:GUIDE_TAPS],
        sliding_window_view(steps, count)[:order],
    )
    rows = np.concatenate([part[:, ::THIN] for part in sources], dtype=np.float32)
    some = target[::THIN]
    fit = reweighted(rows, some, FLOOR, NEIGHBOURHOOD // THIN, some - rows[-1], rounds=1)
    gain = np.abs(some).sum() / (np.abs(fit.error).sum() + FLOOR * len(some))
    if gain < SMOOTH:
        return _rounded(fit.weights, 8, True)
    weights = reweighted(np.concatenate(sources, dtype=float), target, FLOOR, rounds=3).weights
    bits = min(8 + int(np.log2(gain)) + 2, WEIGHT_BITS)

    def cost(predictor: Predictor) -> float:
        predictor.run(values, errors := np.zeros_like(values), slopes, False)
        return _bits(errors)

    return min((_rounded(weights, bits, adapts) for adapts in (True, False)), key=cost)


def _rounded(weights: Array, bits: int, adapts: bool) -> Predictor:
    whole = np.rint(weights.clip(-128, 128) * (1 << bits))
    return Predictor(whole.astype(np.int64), bits, adapts)
