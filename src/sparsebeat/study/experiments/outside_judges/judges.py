"""The algorithms that read an ECG here: wfdb's QRS detector, openecg, and the user's own."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.study.experiments.outside_judges.names import UNNAMED

MATCH_SECONDS = 0.15
"""ANSI/AAMI EC57 matches two beats that lie within this time of each other."""
OPENECG_HZ = 500
RUNTIME = {
    "ORT_INTRA_OP_NUM_THREADS": "1",
    "ORT_INTER_OP_NUM_THREADS": "1",
    "ORT_DISABLE_TELEMETRY": "1",
}
"""Without these, ONNX Runtime takes every core and reports its use to its maker."""

Value: TypeAlias = str | float | None


@dataclass(frozen=True)
class Judge:
    """A function of one lead in mV and its sampling rate, which returns one or more readings."""

    name: str
    function: Callable[[Array, float], Any]
    tolerances: Mapping[str, float]
    """By reading, how far a measurement may move. Any other reading is a label."""

    def read(self, millivolts: Array, fs: float, what: str) -> dict[str, Value]:
        """Return the readings of a lead, which an error message calls `what`."""
        try:
            result = self.function(millivolts.copy(), fs)
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
            raise InputError(
                f"The judge {self.name}(millivolts, fs) failed on {what}. {problem}"
            ) from error
        named = result if isinstance(result, Mapping) else {UNNAMED: result}
        return {str(name): self._checked(str(name), value) for name, value in named.items()}

    def _checked(self, name: str, value: Any) -> Value:
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return None
        if name in self.tolerances and isinstance(value, int | float):
            return float(value)
        if name not in self.tolerances and isinstance(value, str | int):
            return str(value)
        raise InputError(
            f"The judge {self.name} returned a {type(value).__name__} as its reading {name!r}. "
            "A reading is a label (str, bool or int), or else a number whose name is a key of "
            "outside_judges.tolerances, which says how far it may move."
        )

    def changed(self, name: str, original: Value, copy: Value) -> bool:
        """Return whether a reading came, went, or changed by more than its tolerance."""
        if isinstance(original, float) and isinstance(copy, float):
            return abs(copy - original) > self.tolerances[name]
        return original != copy


def load_function(reference: str) -> Callable[[Array, float], Any]:
    """Return the user's `module:function`, or an instance of a `module:Class` that is callable."""
    module, _, name = reference.partition(":")
    try:
        found = getattr(import_module(module), name)
        function = found() if isinstance(found, type) else found
    except Exception as error:
        raise InputError(
            f"Cannot load the judge {reference} (module:function). {type(error).__name__}: {error}"
        ) from error
    if not callable(function):
        raise InputError(f"The judge {reference} must be a function of (millivolts, fs).")
    return function


class OpenEcg:
    """openecg's rhythm label and median intervals. Without the package it raises `ImportError`."""

    def __init__(self) -> None:
        os.environ.update(RUNTIME)
        self._report = import_module("openecg").report
        self._model = import_module("openecg.deploy").OnnxCodec()

    def __call__(self, millivolts: Array, fs: float) -> dict[str, Any]:
        from scipy.signal import resample_poly

        up, down = Fraction(OPENECG_HZ / fs).limit_denominator(200).as_integer_ratio()
        signal = resample_poly(millivolts, up, down, padtype="edge")
        report = self._report(signal, OPENECG_HZ, model=self._model)
        # It hides a failure of its network behind this label, which would never change.
        if report.rhythm["label"] == "unknown":
            raise InputError(f"Its network did not run ({', '.join(report.flags)}).")
        return {
            "rhythm": report.rhythm["label"],
            "rr_fibrillation": report.afib_check["is_afib"],
            "pr_ms": report.intervals_ms["pr"],
            "qrs_ms": report.intervals_ms["qrs_duration"],
            "qt_ms": report.intervals_ms["qt"],
        }


def xqrs(millivolts: Array, fs: float) -> IntArray:
    """Return the samples at which wfdb's XQRS detects a beat."""
    from wfdb.processing import xqrs_detect

    return np.asarray(xqrs_detect(millivolts, fs, verbose=False), dtype=np.int64)


class Match(NamedTuple):
    """The beats that two lists share, that only the first has, and that only the second has."""

    matched: int
    missed: int
    false: int


def match(reference: IntArray, detected: IntArray, fs: float) -> Match:
    """Pair two lists of beats as EC57 does."""
    from wfdb.processing import compare_annotations

    # wfdb divides by the length of each list.
    if not (len(reference) and len(detected)):
        return Match(0, len(reference), len(detected))
    compared = compare_annotations(reference, detected, round(MATCH_SECONDS * fs))
    return Match(compared.tp, compared.fn, compared.fp)
