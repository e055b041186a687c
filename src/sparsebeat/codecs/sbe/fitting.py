"""Fits and quantises the beat model of one section (encoder only).

Signals and steps are in fixed point. Every choice weighs bits against squared error at the
step that the residual is expected to get.
"""

from collections.abc import Callable

import numpy as np

from sparsebeat.arrays import Array, IntArray
from sparsebeat.codecs.sbe import trellis, wavelet
from sparsebeat.codecs.sbe.beats import (
    MAX_VARIATIONS,
    TICKS,
    BeatClass,
    Beats,
    Model,
    locate,
    render,
)
from sparsebeat.codecs.sbe.clustering import Frame, cluster, refine_templates
from sparsebeat.codecs.sbe.pyramid import Pyramid, code_pyramid
from sparsebeat.codecs.sbe.series import Kind, code_levels
from sparsebeat.codecs.sbe.stream import Stream

P = dict(noise=0.5, grid=1.9, shape=1.0, wstep=1.0, a=1.0, price=0.42, pay=1.0, rounds=8)
FEWEST_BEATS = 3

StepRule = Callable[[Array], float]
"""Gives the step that a residual will need, from its wavelet coefficients."""


def _coefficients(signal: Array) -> Array:
    return np.concatenate(wavelet.analyse(signal.astype(np.int64))).astype(float)


def _costs(signal: Array, step: float) -> Array:
    """Estimate bits + error / λ for each wavelet coefficient of a residual."""
    squares = ((_coefficients(signal) / step) ** 2).astype(np.float32)
    return P["a"] * np.log2(1 + squares * np.float32(np.log(2) / (P["a"] * P["price"])))


def fit_model(
    signal: Array, peaks: IntArray, fs: float, step_for: StepRule, variations: int
) -> tuple[Model, Beats]:
    """Return the model of `signal`, with up to `variations` in each class, and its beats."""
    nothing = Model(), Beats.blank()
    if len(peaks) < FEWEST_BEATS:
        return nothing
    frame = Frame.around(peaks, fs)
    noise = P["noise"] * step_for(_coefficients(signal)) ** 2
    found = cluster(signal, peaks, frame, noise)
    if found is None:
        return nothing
    beats, templates = found
    step = step_for(_coefficients(signal - frame.draw(beats, templates, len(signal))))

    # A beat's time is one more coefficient, along the template's slope.
    slopes = np.linalg.norm(np.diff(templates), axis=1) + 1
    grids = np.clip(np.rint(TICKS * P["grid"] * step / slopes), 1, 4 * TICKS).astype(np.int64)
    beats.times = (
        (beats.times + grids[beats.labels] // 2) // grids[beats.labels] * grids[beats.labels]
    )
    templates, _ = refine_templates(signal, beats, templates, frame, noise)
    sizes = np.bincount(beats.labels)
    classes = [
        BeatClass(int(grid), [_quantise_shape(template, step / np.sqrt(size))])
        for grid, template, size in zip(grids, templates, sizes, strict=True)
    ]
    model = Model(frame.before, frame.after, classes)
    residual = signal - render(beats, model.waveforms(), model.before, 0, len(signal))
    _add_variations(
        residual, model, beats, frame, step, min(variations, P["rounds"], MAX_VARIATIONS)
    )
    return model, beats


def _quantise_shape(shape: Array, step: float) -> Pyramid:
    return trellis.quantise_waveform(shape, P["shape"] * step)


def _add_variations(
    residual: Array, model: Model, beats: Beats, frame: Frame, step: float, most: int
) -> None:
    """Give each class its principal components, one a round, while they save bits."""
    if not most:
        return
    length = len(residual)
    share = frame.share(beats, length)
    owners = locate(beats, model, 0, length)[0][np.concatenate(wavelet.band_times(length))]
    growing = set(np.flatnonzero(np.bincount(beats.labels) >= 8).tolist())
    costs = np.bincount(owners, _costs(residual, step), len(model.classes))
    for k in range(1, most + 1):
        windows = frame.cut(frame.detrend(residual) * share, beats.times)
        trial = Beats.plain(beats.times, beats.labels)
        trial.weights[:, 0] = 0
        shapes = np.zeros((len(model.classes), 1, frame.length), dtype=np.int64)
        offers = {}
        for label in sorted(growing):
            members = beats.labels == label
            if offer := _principal_variation(windows[members], frame, step):
                offers[label] = offer
                shapes[label, 0], trial.weights[members, 0] = offer[0].waveform(), offer[1]
        if not offers:
            return
        change = render(trial, shapes, model.before, 0, length)
        after = np.bincount(owners, _costs(residual - change, step), len(model.classes))
        growing = {c for c in offers if costs[c] - after[c] > P["pay"] * _bits(*offers[c])}
        if not growing:
            return
        for label in growing:
            model.classes[label].shapes.append(offers[label][0])
            beats.weights[beats.labels == label, k] = offers[label][1]
            costs[label] = after[label]
        trial.weights[~np.isin(beats.labels, list(growing))] = 0
        residual = residual - render(trial, shapes, model.before, 0, length)


def _principal_variation(
    windows: Array, frame: Frame, step: float
) -> tuple[Pyramid, IntArray] | None:
    """Return the shape along which `windows` vary most, and their quantised weights."""
    windows = windows * frame.taper.astype(np.float32)
    white = frame.whiten(windows)
    power = (white**2).sum(axis=1)
    trust = 1 / (power + np.median(power) + step**2)
    scores = white @ white[np.argmax(power * trust)]
    for _ in range(12):
        direction = (scores * trust).astype(np.float32) @ white
        scores = white @ (direction / (np.linalg.norm(direction) + 1e-20))
    shape = (scores * trust) @ windows / ((scores**2 * trust).sum() + 1e-20)
    weights = trellis.quantise(scores * np.linalg.norm(shape).astype(float) / (P["wstep"] * step))
    if not weights.any():
        return None
    shape = (weights * trust) @ windows / (weights**2.0 * trust).sum()
    return _quantise_shape(shape, step / np.linalg.norm(weights)), weights


def _bits(shape: Pyramid, weights: IntArray) -> int:
    stream = Stream()
    code_pyramid(stream, shape)
    code_levels(stream, weights, Kind.WEIGHTS)
    return 8 * len(stream.finish())
