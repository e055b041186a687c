"""Every kind of method behind one face: a lead and a setting in, a copy and its rate out."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.codecs.sharing import encoder_of
from sparsebeat.decoders.design import design_matrix
from sparsebeat.decoders.interpolation import SplineDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.decoders.registry import make_decoder
from sparsebeat.errors import InputError
from sparsebeat.methods import Codec, Decoder, Representation, load_method
from sparsebeat.records.record import Record
from sparsebeat.sbe.api import Encoder, decompress
from sparsebeat.sensing import matrices, patterns
from sparsebeat.study.experiments.diagnostic_fidelity import representations
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    CODEC,
    DEFAULT,
    LONG,
    LOSSLESS,
    OURS,
    REPRESENTATION,
    SAMPLING,
    SENSING,
)
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject

CODECS = {
    "dictionary": "sparsebeat.codecs.dictionary:DictionaryCodec",
    "hybrid": "sparsebeat.codecs.hybrid:HybridCodec",
    "qrs_sensing": "sparsebeat.codecs.qrs_sensing:QrsSensingCodec",
    "jpeg2000": "sparsebeat.codecs.jpeg2000:Jpeg2000Codec",
}
"""Each loads on first use, so that a small run does not wait for it."""
LOOSER = (1, 1.5, 2.5, 4, 8)
METRICS = {REPRESENTATION: "r2", SAMPLING: "factor", SENSING: "measurements", CODEC: "rms_uv"}


class Setting(NamedTuple):
    """What a method is asked for, such as an `r2` of 0.99."""

    metric: str
    target: float = 0.0


Copier: TypeAlias = Callable[[Subject, Setting], tuple[Array, float]]
"""Returns the copy in mV, and the bits or numbers a second that it took."""


@dataclass(frozen=True)
class Entrant:
    """A method, and its settings from coarse to fine."""

    family: str
    method: str
    variant: str
    ladder: list[Setting]
    marks: list[Setting]
    """Settings of note, which are tried whatever the ladder shows."""
    prepare: Callable[[list[Subject]], Copier]
    """Given the leads that it will be tested on, since a learned basis needs the others."""

    @property
    def key(self) -> dict[str, str]:
        """The columns that name it in a table."""
        return {"family": self.family, "method": self.method, "variant": self.variant}


def _as_prd0(subject: Subject, setting: Setting) -> float:
    """Return the PRD of raw ADC values that allows the same error as a setting."""
    samples = subject.lead.samples
    allowed = {
        "rms_uv": setting.target / 1e3 / subject.reference.step,
        "prdn": setting.target / 100 * float(np.std(samples)),
    }
    if setting.metric not in allowed:
        return setting.target
    return float(100 * allowed[setting.metric] / metrics.rmse(samples, 0))


def _as_near_as_it_can(encode: Callable[[float], bytes], prd0: float) -> bytes:
    """Let the test judge a lead on which a codec cannot reach its target, at a looser one."""
    for factor in LOOSER[:-1]:
        with suppress(InputError):
            return encode(factor * prd0)
    return encode(LOOSER[-1] * prd0)


def _file(subject: Subject, blob: bytes, decoded: Any) -> tuple[Array, float]:
    seconds = len(subject.lead.samples) / subject.lead.fs
    return subject.reference.millivolts(decoded), 8 * len(blob) / seconds


def _decimated(subject: Subject, setting: Setting) -> tuple[Array, float]:
    """A spline needs no windows, and their edges would only harm it."""
    signal = subject.millivolts
    kept = patterns.uniform_pattern(len(signal), int(setting.target))
    copy = SplineDecoder().from_samples(signal[None, kept], kept, len(signal))[0]
    return copy, subject.lead.fs / setting.target


class Field:
    """Builds the entrants that the settings name."""

    def __init__(
        self, settings: dict[str, Any], options: dict[str, Any], prior: Prior | None, seed: int
    ) -> None:
        self.settings, self.options, self.prior, self.seed = settings, options, prior, seed
        self.matrix = cache(self._matrix)

    def __iter__(self) -> Iterator[Entrant]:
        settings = self.settings
        for name in settings["representations"]:
            method, variant = ("wavelet", LONG) if name == "long_wavelet" else (name, "")
            yield self._entrant(REPRESENTATION, method, variant)
        yield from (self._entrant(CODEC, name) for name in settings["codecs"])
        yield from (self._entrant(SAMPLING, name, scheme) for scheme, name in settings["sampling"])
        yield from (self._entrant(SENSING, name, scheme) for scheme, name in settings["sums"])
        for name in settings["extra_methods"]:
            own = load_method(name)
            if isinstance(own, Decoder):
                yield self._entrant(SENSING, name, "sparse")
            else:
                yield self._entrant(
                    REPRESENTATION if isinstance(own, Representation) else CODEC, name
                )

    def _entrant(self, family: str, method: str, variant: str = "") -> Entrant:
        metric = "local_error_uv" if method == OURS else METRICS[family]
        ladder = [Setting(metric, float(each)) for each in self.settings["ladders"][metric]]
        marked = self.settings["marks"].get(family if family == REPRESENTATION else method, [])
        marks = [
            Setting(name, *map(float, target))
            for name, *target in marked
            if name == metric or family == CODEC
        ]
        builders = {REPRESENTATION: self._basis, CODEC: _codec}
        prepare = partial(builders.get(family, self._sensor), method, variant)
        return Entrant(family, method, variant, ladder, marks, prepare)

    def _basis(self, method: str, variant: str, group: list[Subject]) -> Copier:
        if method in ("klt", "ksvd"):
            models = representations.learned(method, group, self.settings["learning"], self.seed)
        else:
            fixed = representations.FIXED.get(method) or partial(
                representations.outside, load_method(method, Representation)
            )
            models = {subject.patient: fixed for subject in group}
        return lambda subject, setting: representations.represent(
            subject, models[subject.patient], setting.target, variant == LONG
        )

    def _matrix(self, scheme: str, target: int, fs: float) -> Array:
        length, rng = self.settings["window"], generator(self.seed, "fidelity", scheme, target)
        if scheme == "sparse":
            return matrices.sparse_binary(target, length, self.settings["ones"], rng)
        if scheme == "designed":
            return design_matrix(target, length, fs, self.prior).astype(float)
        if scheme == "uniform":
            return patterns.pattern_matrix(patterns.uniform_pattern(length, target), length)
        draw = patterns.binned_pattern if scheme == "binned" else patterns.random_pattern
        return patterns.pattern_matrix(draw(length, target, rng), length)

    def _sensor(self, name: str, scheme: str, group: list[Subject]) -> Copier:
        if (scheme, name) == ("uniform", "spline"):
            return _decimated
        options = self.options.get(name, {}) | ({"prior": self.prior} if name == "learned" else {})
        decoder = load_method(name, Decoder) if ":" in name else make_decoder(name, **options)

        def copy(subject: Subject, setting: Setting) -> tuple[Array, float]:
            signal, fs = subject.millivolts, subject.lead.fs
            phi = self.matrix(scheme, int(setting.target), fs)
            count, length = phi.shape
            windows = np.pad(signal, (0, -len(signal) % length), "reflect").reshape(-1, length)
            recovered = decoder.recover(windows @ phi.T, phi, fs).signals
            return np.ravel(recovered)[: len(signal)], fs * count / length

        return copy


def _codec(name: str, variant: str, group: list[Subject]) -> Copier:
    if name == OURS:
        return _ours()
    codec = load_method(CODECS.get(name, name), Codec)
    shared = cache(lambda subject: encoder_of(codec, subject.lead))

    def copy(subject: Subject, setting: Setting) -> tuple[Array, float]:
        blob = _as_near_as_it_can(shared(subject), _as_prd0(subject, setting))
        return _file(subject, blob, np.asarray(codec.decode(blob)))

    return copy


def _ours() -> Copier:
    shared = cache(lambda subject: Encoder(Record("", (subject.lead,))))

    def copy(subject: Subject, setting: Setting) -> tuple[Array, float]:
        metric, target = setting
        named: dict[str, Any] = {DEFAULT: {}, LOSSLESS: {LOSSLESS: True}, "prd0": {"prd": target}}
        blob = shared(subject).compress(**named.get(metric, {metric: target}))
        return _file(subject, blob, decompress(blob).channels[0].samples)

    return copy
