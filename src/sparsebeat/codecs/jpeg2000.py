"""Beats as the rows of a picture, coded by JPEG 2000: a known way to use their repetition.

The idea is that of Bilgin, Marcellin and Altbach (2003), and sorting the rows by length that of
Chou et al. (2006); both are known here at second hand, and this is neither paper's codec. A row
starts a fixed time before its R peak, so that P waves and QRS complexes form columns. A broken
line through the rows' ends takes out the baseline. A file holds the rows' lengths and that line
under Huffman codes, and the bare codestream. The constants suit the development records.
"""

import io
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from PIL import Image

from sparsebeat import metrics
from sparsebeat._support.arrays import IntArray
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.errors import InputError
from sparsebeat.records.beats import detect_beats
from sparsebeat.records.record import Channel

LEAD_IN_SECONDS = 0.25
WIDEST_PERCENTILE, WIDEST_SECONDS = 99, 2
"""A longer beat goes on in the next row."""
KNOT_SECONDS = 0.06
"""The baseline's knots are means of the samples this near a row's start."""
KNOT_STEP = 0.5
"""The step of the knots, relative to the RMS error aimed at."""
MIDDLE, PEAK = 1 << 15, (1 << 16) - 1
CLOSE_ENOUGH = 0.98
"""The share of the allowed squared error at which the search stops: 1 % of the PRD."""
PATIENCE, TRIALS = 6, 20
"""After so many trials, any file within the target will do; after so many, none is sought."""


def _baseline(edges: IntArray, knots: IntArray) -> IntArray:
    return np.rint(np.interp(np.arange(edges[-1]), edges, knots)).astype(np.int64)


def _pixels(lengths: IntArray) -> IntArray:
    """Return where each sample lies in the flattened picture, whose rows go by length."""
    rows = np.argsort(np.argsort(lengths, kind="stable"))
    return np.arange(lengths.sum()) + np.repeat(
        rows * lengths.max() - lengths.cumsum() + lengths, lengths
    )


def _read(stream: bytes) -> IntArray:
    with Image.open(io.BytesIO(stream), formats=["JPEG2000"]) as image:
        return np.asarray(image).ravel()


class _Rows:
    """A lead cut into rows, from which a file is made at any target."""

    def __init__(self, lead: Channel) -> None:
        self.samples = samples = lead.samples.astype(np.int64)
        starts = detect_beats(lead.physical, lead.fs) - round(LEAD_IN_SECONDS * lead.fs)
        cuts = np.unique([0, *starts[starts > 0], len(samples)])
        usual = np.percentile(np.diff(cuts), WIDEST_PERCENTILE, method="higher")
        width = min(int(usual), math.ceil(WIDEST_SECONDS * lead.fs))
        self.edges = np.concatenate(
            [*(np.arange(*cut, width) for cut in pairwise(cuts)), cuts[-1:]]
        )
        self.lengths = np.diff(self.edges)
        self.pixels = _pixels(self.lengths)
        reach = round(KNOT_SECONDS * lead.fs)
        near = self.edges[:, None] + np.arange(-reach, reach + 1)
        self.knots = samples.take(near, mode="clip").mean(axis=1)

    def __call__(self, prd0: float) -> bytes:
        if not 0 < prd0 < math.inf:
            raise InputError(f"The PRD must be a positive number of per cent, not {prd0}.")
        budget = (prd0 / 100) ** 2 * float(metrics.energy(self.samples))
        step = max(round(KNOT_STEP * math.sqrt(budget / len(self.samples))), 1)
        levels = np.rint(self.knots / step).astype(np.int64)
        values = self.samples - _baseline(self.edges, step * levels) + MIDDLE
        if values.min() < 0 or values.max() > PEAK:
            raise InputError("JPEG 2000 is written with at most 16 bits a sample here.")
        changes = [np.diff(series, prepend=0) for series in (self.lengths, levels)]
        return encode_strings([*changes, [step]], self._codestream(values, budget))

    def _codestream(self, values: IntArray, budget: float) -> bytes:
        """Search the PSNR asked of OpenJPEG, which it only estimates, for the real error."""
        picture = np.full((len(self.lengths), self.lengths.max()), MIDDLE, dtype=np.uint16)
        picture.ravel()[self.pixels] = values
        image = Image.fromarray(picture)
        aim = max((1 + CLOSE_ENOUGH) / 2 * budget, 0.1)
        decibels = 10 * math.log10(PEAK**2 * len(values) / aim)
        best, coarse, fine = None, -math.inf, math.inf
        for trial in range(TRIALS):
            file = io.BytesIO()
            quality = {"quality_mode": "dB", "quality_layers": [max(decibels, 1)]}
            image.save(file, "JPEG2000", no_jp2=True, irreversible=True, comment=" ", **quality)
            error = float(metrics.squared_error(values, _read(file.getvalue())[self.pixels]))
            if error <= budget:
                best, fine = file.getvalue(), decibels
            else:
                coarse = decibels
            if best and (CLOSE_ENOUGH * budget <= error <= budget or trial >= PATIENCE):
                return best
            decibels += 10 * math.log10(max(error / aim, 0.1))
            if not coarse < decibels < fine:
                decibels = (coarse + fine) / 2
        raise InputError("JPEG 2000 cannot reach this PRD.")


class Jpeg2000Codec:
    """OpenJPEG's 9/7 wavelet, through Pillow, on rows of one beat each."""

    def encoder(self, lead: Channel) -> Callable[[float], bytes]:
        """Return `encode` for one lead and any number of targets."""
        return _Rows(lead)

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples` at a PRD, on raw ADC values, of at most `prd0` per cent."""
        return self.encoder(lead)(prd0)

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""
        (lengths, levels, step), stream = decode_strings(blob)
        lengths = lengths.cumsum()
        baseline = _baseline(np.append(0, lengths.cumsum()), step * levels.cumsum())
        return baseline + _read(stream)[_pixels(lengths)] - MIDDLE
