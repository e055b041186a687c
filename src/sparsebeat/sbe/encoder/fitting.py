"""Quantises a lead's templates, and gives them variations.

Signals and steps are in fixed point. Every choice weighs bits against squared error at the
step that the residual is expected to get.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.sbe.encoder import trellis
from sparsebeat.sbe.encoder.clustering import Frame
from sparsebeat.sbe.encoder.rhythm import Placed
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.beats import Beats, Shapes, locate, render
from sparsebeat.sbe.format.pyramid import Pyramid, code_pyramid
from sparsebeat.sbe.format.series import Kind, code_levels
from sparsebeat.sbe.format.stream import Stream

WEIGHT_STEP = 1.15
"""The quantiser of weights, relative to that of the residual."""
CORNER_HZ = 25.0
"""Variations are sought mainly in the QRS complex, where wavelets need most bits."""
WORTH = 0.62
"""`_costs` understates savings, so a variation must save only this share of its bits."""
VARIATIONS = 8
FEWEST_IN_CLASS = 8


def _costs(signal: Array, step: float) -> Array:
    """Estimate bits + error / λ for each wavelet coefficient of a residual."""
    values = wavelet.analyse(signal) / step
    squares = np.square(values, out=values).astype(np.float32)
    squares *= np.float32(np.log(2) / trellis.PRICE)
    squares += 1
    return np.log2(squares, out=squares)


def quantise_templates(templates: Array, sizes: IntArray, step: float) -> Shapes:
    """Return the shapes of classes with `sizes` beats. A template's error recurs with each."""
    pairs = zip(templates, step / np.sqrt(sizes), strict=True)
    return [[trellis.quantise_waveform(template, own)] for template, own in pairs]


def add_variations(
    signal: Array, templates: IntArray, shapes: Shapes, beats: Beats, placed: Placed, step: float
) -> None:
    """Give each class its principal components, one a round, while they save bits; in place."""
    model, frame, length = placed.model, placed.frame, len(signal)
    growing = set(np.flatnonzero(placed.sizes >= FEWEST_IN_CLASS).tolist())
    places = locate(beats, model, 0)
    if not placed.many or not growing or not places:
        return
    residual = signal - placed.draw(templates)
    owners = np.concatenate([places.slots(band)[1] for band in wavelet.bands(length)]) >> 4
    runs = np.flatnonzero(np.diff(owners, prepend=-1))

    def class_costs(left: Array) -> Array | IntArray:
        sums = np.add.reduceat(_costs(left, step), runs, dtype=float)
        return np.bincount(owners[runs], sums, len(shapes))

    costs = class_costs(residual)
    for k in range(1, VARIATIONS + 1):
        windows = placed.windows(residual)
        trial = Beats.plain(beats.times, beats.labels)
        trial.weights[:, 0] = 0
        table = np.zeros((len(shapes), 1, frame.length), dtype=np.int64)
        offers = {}
        for label in sorted(growing):
            members = beats.labels == label
            if offer := _principal_variation(windows[members], frame, step):
                offers[label] = offer
                table[label, 0], trial.weights[members, 0] = offer[0].waveform(), offer[1]
        if not offers:
            return
        left = residual - render(trial, table, model.before, 0, length)
        after = class_costs(left)
        growing = {c for c in offers if costs[c] - after[c] > WORTH * _bits(*offers[c])}
        if not growing:
            return
        for label in growing:
            shapes[label].append(offers[label][0])
            beats.weights[beats.labels == label, k] = offers[label][1]
            costs[label] = after[label]
        if len(growing) < len(offers):
            trial.weights[~np.isin(beats.labels, list(growing))] = 0
            left = residual - render(trial, table, model.before, 0, length)
        residual = left


def _principal_variation(
    windows: Array, frame: Frame, step: float
) -> tuple[Pyramid, IntArray] | None:
    """Return the shape along which `windows` vary most, and their quantised weights."""
    windows = windows * frame.taper.astype(np.float32)
    white = frame.whiten(windows, CORNER_HZ)
    power = (white**2).sum(axis=1)
    trust = 1 / (power + np.median(power) + step**2)
    scores = white @ white[np.argmax(power * trust)]
    for _ in range(12):
        direction = (scores * trust).astype(np.float32) @ white
        scores = white @ (direction / (np.linalg.norm(direction) + 1e-20))
    shape = (scores * trust) @ windows / ((scores**2 * trust).sum() + 1e-20)
    weights = trellis.quantise(
        scores.astype(float) * np.linalg.norm(shape).astype(float) / (WEIGHT_STEP * step)
    )
    if not weights.any():
        return None
    shape = (weights * trust) @ windows / (weights**2.0 * trust).sum()
    return trellis.quantise_waveform(shape, step / float(np.linalg.norm(weights))), weights


def _bits(shape: Pyramid, weights: IntArray) -> int:
    stream = Stream()
    code_pyramid(stream, shape)
    code_levels(stream, weights, Kind.WEIGHTS)
    return 8 * len(stream.finish())
