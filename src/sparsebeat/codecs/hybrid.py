"""The hybrid Fourier/wavelet representation (Tamboli 2015) made into a codec.

The thesis counts words and leaves quantisation and entropy coding open. Here one uniform
step serves both parts. The wavelet part codes what the quantised bins leave, as gaps and
values under Huffman codes, and the number of bins (K1) is chosen for the file.
"""

import struct
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat.arrays import Array, IntArray
from sparsebeat.bases.hybrid import Hybrid, lowest_bins
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel

BASIS = Hybrid(4096)
FOURIER_TERMS = (0, 4, 16, 64)
ROUNDING = 0.35
"""Below one half, so that the interval that becomes zero is wider than the others."""
PRICE = 0.14
"""The squared error that one bit is worth, in squared steps."""
HEADER = struct.Struct("<IBqd")


class Code(NamedTuple):
    """A lead in multiples of `step`. Rows are windows; a bin takes two columns."""

    length: int
    offset: int
    step: float
    bins: IntArray
    levels: IntArray

    def samples(self) -> IntArray:
        windows = BASIS.synthesise(_complex(self.bins, self.step), self.step * self.levels)
        return np.rint(windows.ravel()[: self.length]).astype(np.int64) + self.offset

    def pack(self) -> bytes:
        # Band by band over all windows, the zeros of the fine bands form long runs.
        levels = self.levels.T.ravel()
        places = np.flatnonzero(levels)
        header = HEADER.pack(self.length, self.bins.shape[1] // 2, self.offset, self.step)
        strings = [self.bins.ravel(), np.diff(places, prepend=0), levels[places]]
        return encode_strings(strings, header=header)


def _complex(bins: IntArray, step: float) -> Array:
    # Every bin but the first stands for two of the full DFT, so its error counts twice.
    return step / np.sqrt(2) * (bins[:, ::2] + 1j * bins[:, 1::2])


def _quantise(samples: IntArray, fourier_terms: int, step: float) -> Code:
    offset = round(samples.mean())
    padded = np.pad(samples - float(offset), (0, -len(samples) % BASIS.length), mode="edge")
    windows = padded.reshape(-1, BASIS.length)
    exact = np.ascontiguousarray(lowest_bins(windows, fourier_terms)).view(float)
    bins = np.rint(exact * np.sqrt(2) / step).astype(np.int64)
    scaled = BASIS.residual_coefficients(windows, _complex(bins, step)) / step
    levels = (scaled + np.copysign(ROUNDING, scaled)).astype(np.int64)
    return Code(len(samples), offset, step, bins, levels)


def _meet_budget(samples: IntArray, fourier_terms: int, budget: float, step: float) -> Code:
    """Return about the coarsest code within `budget`, searching from `step`."""
    best, too_coarse = None, np.inf
    for attempt in range(60):
        code = _quantise(samples, fourier_terms, step)
        error = float(metrics.squared_error(samples, code.samples()))
        if error <= budget:
            best = code
        else:
            too_coarse = step
        if best and (0.995 * budget <= error <= budget or attempt >= 12):
            return best
        step *= np.clip(0.998 * budget / max(error, 1e-9), 0.5, 2)
        if best and not best.step < step < too_coarse:
            step = (best.step + min(too_coarse, 3 * best.step)) / 2
    raise InputError("The hybrid codec cannot reach this PRD.")


class HybridCodec:
    """The hybrid with db4 on windows of 4096 samples."""

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples` at a PRD, on raw ADC values, of at most `prd0` per cent."""
        if not 0 <= prd0 < np.inf:
            raise InputError(f"The target PRD must be finite and at least 0, not {prd0}.")
        samples = lead.samples.astype(np.int64)
        budget = (prd0 / 100) ** 2 * float(metrics.energy(samples))
        plain = _meet_budget(samples, 0, budget, 6 * np.sqrt(budget / len(samples)) + 0.1)

        def cost(fourier_terms: int) -> float:
            code = _quantise(samples, fourier_terms, plain.step)
            error = metrics.squared_error(samples, code.samples())
            return 8 * len(code.pack()) + float(error) / (PRICE * plain.step**2)

        terms = min(FOURIER_TERMS, key=cost)
        return (_meet_budget(samples, terms, budget, plain.step) if terms else plain).pack()

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""
        (bins, gaps, values), header = decode_strings(blob)
        length, fourier_terms, offset, step = HEADER.unpack(header)
        windows = -(-length // BASIS.length)
        levels = np.zeros(windows * BASIS.length, dtype=np.int64)
        levels[np.cumsum(gaps)] = values
        bins = bins.reshape(windows, 2 * fourier_terms)
        return Code(length, offset, step, bins, levels.reshape(-1, windows).T).samples()
