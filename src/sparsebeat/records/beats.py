"""Heartbeats: read from annotations, or detected where there are none."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_annotations import DamagedError, read_annotator, symbols
from sparsebeat.records.formats.wfdb_header import read_header

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
"""The annotation codes of WFDB that mark a beat."""
NORMAL_SYMBOLS = list("NLRBej")
"""Beats of AAMI EC57's class N: normal, bundle branch block and escape beats."""
DETECTED = ""
"""The symbol of a beat that no annotation labels."""

SHORTEST_SECONDS = 2
LOWEST_RATE = 60
"""The detector filters up to 30 Hz and sets its thresholds on the first two seconds."""


@dataclass(frozen=True, eq=False)
class Beats:
    """The sample index of each R peak, and the beat's annotation symbol."""

    samples: IntArray
    symbols: NDArray[np.str_]

    @property
    def annotated(self) -> bool:
        """Whether the beats come from annotations rather than from the detector."""
        return bool((self.symbols != DETECTED).any())

    @property
    def abnormal(self) -> BoolArray:
        """Which beats are annotated as ectopic, fused, paced or unclassifiable."""
        return ~np.isin(self.symbols, [*NORMAL_SYMBOLS, DETECTED])

    def within(self, start: int, stop: int) -> "Beats":
        """Return the beats of an excerpt, counted from its start."""
        inside = (start <= self.samples) & (self.samples < stop)
        return Beats(self.samples[inside] - start, self.symbols[inside])


def bridged(signal: Array) -> Array:
    """Return the signal with straight lines across its gaps; zeros if it is all gap."""
    signal = np.asarray(signal, dtype=float)
    known = np.isfinite(signal)
    if known.all() or not known.any():
        return np.where(known, signal, 0)
    return np.interp(np.arange(len(signal)), np.flatnonzero(known), signal[known])


def detect_beats(millivolts: Array, fs: float) -> IntArray:
    """Return the R peaks that `sleepecg` finds; none in a flat or very short signal.

    Gaps (NaN) are bridged by straight lines.
    """
    from sleepecg import detect_heartbeats

    signal = bridged(millivolts)
    # The detector skips a flat start, so only what follows it counts towards the length.
    changes = np.flatnonzero(np.diff(signal))
    if fs <= LOWEST_RATE or not len(changes) or len(signal) - changes[0] <= SHORTEST_SECONDS * fs:
        return np.empty(0, dtype=np.int64)
    return detect_heartbeats(signal, fs).astype(np.int64)


def read_beats(annotation_file: Path, fs: float) -> Beats:
    """Return the beats in a WFDB annotation file, as indices into a lead at `fs` Hz."""
    header = annotation_file.with_suffix(".hea")
    try:
        rate = read_header(header).frame_rate if header.is_file() else fs
        annotator = read_annotator(annotation_file, rate)
    except DamagedError as error:
        raise InputError(
            f"The annotation file {annotation_file.name} {error}. Get it again, or remove it."
        ) from None
    table = symbols(annotator)
    beats = [mark for mark in annotator.annotations if table[mark.code] in BEAT_SYMBOLS]
    samples = np.rint(np.array([mark.tick for mark in beats]) * (fs / annotator.rate))
    return Beats(samples.astype(np.int64), np.array([table[m.code] for m in beats], dtype=str))
