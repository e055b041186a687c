"""The methods that the config names, each with its settings from coarse to fine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.methods import Decoder, Representation, load_method
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    CODEC,
    REPRESENTATION,
    SAMPLING,
    SENSING,
)
from sparsebeat.study.experiments.diagnostic_fidelity.patients import spread
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject
from sparsebeat.study.experiments.shared import copies, transforms
from sparsebeat.study.experiments.shared.codec_keys import LOSSLESS, OURS
from sparsebeat.study.experiments.shared.copies import Copier, Sensors, Setting

RESAMPLING = "resampling"
METRICS = {
    OURS: "local_error_uv",
    RESAMPLING: "hz",
    REPRESENTATION: "rms_uv",
    CODEC: "rms_uv",
    SAMPLING: "factor",
    SENSING: "measurements",
}
"""The kind of target of a method, or else of its family. A sensor never sees its error."""


class Method(NamedTuple):
    """The columns that name a method in a table."""

    family: str
    method: str
    variant: str = ""


@dataclass(frozen=True)
class Field:
    """Builds what the settings name."""

    settings: dict[str, Any]
    sensors: Sensors

    def answering(self) -> list[Method]:
        """Return the methods that give the answer."""
        families = {OURS: CODEC, RESAMPLING: SAMPLING}
        names = self.settings["answer"]["methods"]
        return [Method(families.get(name, REPRESENTATION), name) for name in names]

    def compared(self) -> Iterator[Method]:
        """Yield the methods that are compared on excerpts."""
        settings = self.settings
        yield from (Method(CODEC, name) for name in settings["codecs"])
        for name in settings["representations"]:
            long = name == "long_wavelet"
            yield (
                Method(REPRESENTATION, "wavelet", "long") if long else Method(REPRESENTATION, name)
            )
        for scheme, name in settings["sampling"]:
            yield Method(SAMPLING, name, "" if name == RESAMPLING else scheme)
        yield from (Method(SENSING, name, scheme) for scheme, name in settings["sums"])
        for name in settings["extra_methods"]:
            own = load_method(name)
            if isinstance(own, Decoder):
                yield Method(SENSING, name, "sparse")
            else:
                yield Method(REPRESENTATION if isinstance(own, Representation) else CODEC, name)

    def ladder(self, method: Method) -> list[Setting]:
        """Return a method's settings from coarse to fine. Our codec's end without loss."""
        metric = METRICS.get(method.method) or METRICS[method.family]
        rungs = [Setting(metric, float(each)) for each in self.settings["ladders"][metric]]
        return rungs + [Setting(LOSSLESS)] * (method.method == OURS)

    def marks(self, method: Method) -> list[Setting]:
        """Return the customary settings, which are reported whatever is chosen."""
        transform = method.family == REPRESENTATION
        marked = self.settings["marks"].get(REPRESENTATION if transform else method.method, [])
        understood = {self.ladder(method)[0].metric, *["r2"] * transform}
        return [
            Setting(name, *map(float, target))
            for name, *target in marked
            if name in understood or method.family == CODEC
        ]

    def copier(self, method: Method, teachers: Callable[[], Iterable[Subject]]) -> Copier:
        """Return what makes a method's copies. A learned basis is trained on the `teachers`."""
        family, name, variant = method
        if family == CODEC:
            return copies.codec(name)
        if name == RESAMPLING:
            return copies.resampling
        if family != REPRESENTATION:
            return self.sensors.copier(variant, name)
        if name in ("klt", "ksvd"):
            return copies.transform(self._learned(name, teachers()), "beats")
        if name in transforms.FIXED:
            return copies.transform(transforms.FIXED[name], variant or "short")
        return copies.transform(partial(transforms.outside, load_method(name, Representation)))

    def _learned(self, name: str, teachers: Iterable[Subject]) -> transforms.Approximation:
        learning = self.settings["learning"]
        beats = [
            beat
            for subject in teachers
            for lead in subject.leads
            for beat in lead.physical[transforms.beat_windows(lead.physical, lead.fs)]
        ]
        if not beats:
            raise InputError("There is no beat to train it on.")
        rng = generator(self.sensors.seed, "fidelity", name)
        return transforms.learned(name, np.array(spread(beats, learning["beats"])), learning, rng)
