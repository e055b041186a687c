"""One lead's part of a block, and how it becomes samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import BoolArray, IntArray
from sparsebeat.sbe.format import prediction
from sparsebeat.sbe.format.container import MalformedError
from sparsebeat.sbe.format.prediction import Predictor
from sparsebeat.sbe.format.pyramid import MAX_CUTS, Places, Pyramid, Scales, Scene, code_pyramid
from sparsebeat.sbe.format.series import Kind, Side, code_integers
from sparsebeat.sbe.format.stream import Stream
from sparsebeat.sbe.format.wavelet import FRACTION, Band

EVERY_SAMPLE, FEW_SAMPLES, FEW_CHANGES = 1, 2, 3
"""The forms of corrections: all, those that are not zero, or the `changes` that are not."""


@dataclass
class Guide:
    """What predicts a block of a lead: its beats, and the `background` of other leads and hum."""

    scene: Scene
    background: IntArray

    @cached_property
    def waveform(self) -> IntArray:
        return self.scene.drawn + self.background

    def side(self, spacing: int) -> Side:
        """Return what is known about each sample's error, in units of `spacing`."""
        scaled, places = self.waveform // (64 * spacing), self.scene.places
        slope = np.zeros_like(scaled)
        np.subtract(scaled[1:], scaled[:-1], out=slope[1:])
        return Side(None, None, slope, *(places.slots(Band(0, len(slope), 0, 1)) if places else ()))


class Corrections(NamedTuple):
    """What is added to each sample, in units of `spacing`."""

    form: int
    spacing: int
    values: IntArray


class Transformed(NamedTuple):
    """Samples as guide + `offset` + residual + corrections."""

    offset: int = 0
    residual: Pyramid | None = None
    corrections: Corrections | None = None


class Predicted(NamedTuple):
    """Samples as `offset` + `spacing` x `values`, the values being coded without loss."""

    offset: int
    spacing: int
    values: IntArray
    predictor: Predictor

    @classmethod
    def blank(cls, length: int) -> "Predicted":
        """Return a body for a reader to fill in."""
        return cls(0, 1, np.zeros(length, dtype=np.int64), Predictor(np.zeros(0, dtype=np.int64)))


Body = Transformed | Predicted


def to_samples(waveform: IntArray, offset: int) -> IntArray:
    """Round a fixed-point waveform to ADC units and add `offset`, in place."""
    waveform += 1 << FRACTION - 1
    waveform >>= FRACTION
    waveform += offset
    return waveform


def _code_places(stream: Stream, places: IntArray, length: int) -> IntArray:
    if not (count := stream.number(len(places), length)):
        return places
    gaps = np.zeros(count, dtype=np.int64) if stream.reading else np.diff(places, prepend=0)
    places = np.cumsum(code_integers(stream, gaps, Kind.LIST))
    if not 0 <= places.min() <= places.max() < length:
        raise MalformedError("a gap or a correction lies outside its block")
    return places


def code_gaps(stream: Stream, missing: BoolArray) -> BoolArray:
    """Code the places at which samples go missing, or come back."""
    some = np.count_nonzero(missing)
    places: IntArray = np.flatnonzero(np.diff(missing, prepend=False) if some else missing[:0])
    if not len(places := _code_places(stream, places, len(missing))):
        return missing
    flips = np.zeros_like(missing)
    flips[places] = True
    return np.logical_xor.accumulate(flips)


def code_body(stream: Stream, guide: Guide, body: Body | None = None) -> IntArray:
    """Code a block's samples, and return them before any clipping."""
    length = len(guide.background)
    if stream.bits(isinstance(body, Predicted), 1):
        body = body if isinstance(body, Predicted) else Predicted.blank(length)
        adapts = bool(stream.bits(body.predictor.adapts, 1))
        bits = 8 + stream.number(body.predictor.bits - 8, prediction.WEIGHT_BITS - 8)
        predictor = Predictor(body.predictor.weights, bits, adapts)
        return code_predicted(stream, guide, body._replace(predictor=predictor))
    offset, residual, corrections = body if isinstance(body, Transformed) else Transformed()
    offset, waveform = stream.signed(offset), guide.waveform.copy()
    if transformed := stream.bits(residual is not None, 1):
        residual = residual or Pyramid.blank(length)
        residual.scales = _code_scales(stream, residual.scales, length, guide.scene.places)
        waveform += code_pyramid(stream, residual, guide.scene)
    samples = to_samples(waveform, offset)
    form, spacing, values = corrections or (0, 1, np.zeros(length, dtype=np.int64))
    if not (form := stream.number(form, FEW_CHANGES)):
        return samples
    spacing, fractions = stream.number(spacing - 1) + 1, quarters(guide.waveform)
    if form == EVERY_SAMPLE:
        side = (
            guide.side(spacing) if transformed else Side(fine_slot=fractions, coarse_slot=fractions)
        )
        return samples + spacing * code_integers(stream, values, Kind.LIST, side)
    sparse = changes(values, fractions) if form == FEW_CHANGES else values
    places, values = _code_places(stream, np.flatnonzero(sparse), length), np.zeros_like(values)
    values[places] = code_integers(stream, sparse[places], Kind.LIST)
    for quarter in range(4 * (form == FEW_CHANGES)):
        own = np.flatnonzero(fractions == quarter)
        values[own] = np.cumsum(values[own])
    return samples + spacing * values


def quarters(waveform: IntArray) -> IntArray:
    """Return the fractions of a guide. They foretell how a derived lead was rounded."""
    return waveform >> FRACTION - 2 & 3


def changes(values: IntArray, fractions: IntArray) -> IntArray:
    """Return each value less the last one that had the same fraction."""
    found = values.copy()
    for quarter in range(4):
        own = np.flatnonzero(fractions == quarter)
        found[own[1:]] -= values[own[:-1]]
    return found


def _code_scales(
    stream: Stream, scales: Scales | None, length: int, places: Places | None
) -> Scales | None:
    if not stream.bits(scales is not None, 1):
        return None
    bits = stream.bits(scales.bits if scales else 0, 4)
    cuts = scales.cuts if scales else np.zeros(-(-length >> bits), dtype=np.int64)
    centres = Band(0, len(cuts), 1 << bits >> 1, 1 << bits)
    side = Side(None, None, None, *(places.slots(centres) if places else ()))
    cuts = code_integers(stream, cuts, Kind.LIST, side)
    if not 0 <= cuts.min() <= cuts.max() <= MAX_CUTS:
        raise MalformedError("a step is out of range")
    return Scales(bits, cuts)


def code_predicted(stream: Stream, guide: Guide, body: Predicted) -> IntArray:
    """Code all of a predicted body but its predictor's precision and whether it adapts."""
    offset = stream.signed(body.offset)
    spacing = stream.number(body.spacing - 1) + 1
    weights, taps = body.predictor.weights, prediction.GUIDE_TAPS
    order = stream.number(len(weights) - taps, prediction.MAX_ORDER)
    weights = np.zeros(taps + order, dtype=np.int64) if stream.reading else weights
    predictor = body.predictor._replace(weights=code_integers(stream, weights, Kind.LIST))

    values, slopes = body.values, prediction.guide_slopes(guide.waveform, spacing)
    errors = np.zeros_like(values)
    if not stream.reading:
        predictor.run(values, errors, slopes, False)
    errors = code_integers(stream, errors, Kind.PREDICTION_ERROR, guide.side(spacing))
    if stream.reading:
        predictor.run(values, errors, slopes, True)
    return offset + spacing * values
