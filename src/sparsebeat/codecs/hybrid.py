"""The hybrid Fourier/wavelet representation (Tamboli 2015) made into a codec.

The thesis counts words and leaves quantisation and entropy coding open. Here one uniform
step serves both parts. The wavelet part codes what the quantised bins leave, as gaps and
values under Huffman codes, and the number of bins (K1) is chosen for the file.
"""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases.hybrid import Hybrid, bin_waves, lowest_bins
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel

BASIS = Hybrid(4096)
FOURIER_TERMS = (0, 4, 16, 64)
ROUNDING = 0.35
"""Below one half, so that the interval that becomes zero is wider than the others."""
PRICE = 0.14
"""The squared error that one bit is worth, in squared steps."""
WINDOWS_AT_ONCE = 16
"""So many stay in the processor's cache."""
NO_BINS = np.zeros(0)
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
        places = np.flatnonzero((self.levels != 0).T)
        columns, rows = np.divmod(places, len(self.levels))
        header = HEADER.pack(self.length, self.bins.shape[1] // 2, self.offset, self.step)
        strings = [self.bins.ravel(), np.diff(places, prepend=0), self.levels[rows, columns]]
        return encode_strings(strings, header=header)


class Trial(NamedTuple):
    """A code, and the squared error of what it decodes to."""

    code: Code
    error: float


def _complex(bins: IntArray, step: float) -> Array:
    # Every bin but the first stands for two of the full DFT, so its error counts twice.
    return step / np.sqrt(2) * (bins[:, ::2] + 1j * bins[:, 1::2])


class _Search:
    """Codes one lead at any target. Its two transforms are taken once."""

    def __init__(self, samples: IntArray) -> None:
        self.length, self.energy = len(samples), float(metrics.energy(samples))
        self.offset = round(samples.mean())
        padded = np.pad(samples - float(self.offset), (0, -self.length % BASIS.length), "edge")
        self.windows = padded.reshape(-1, BASIS.length)
        bins = lowest_bins(self.windows, max(FOURIER_TERMS))
        self.bins = np.ascontiguousarray(bins).view(float)
        self.wavelets = BASIS.residual_coefficients(self.windows, bins[:, :0])

    def trial(self, fourier_terms: int, step: float) -> Trial:
        bins = np.rint(self.bins[:, : 2 * fourier_terms] * np.sqrt(2) / step).astype(np.int64)
        levels, error = np.empty(self.windows.shape, dtype=np.int64), 0.0
        # The transform is linear, so the bins' part is taken off and added as coefficients.
        waves = bin_waves(BASIS, max(FOURIER_TERMS))[:fourier_terms].reshape(-1, BASIS.length)
        for first in range(0, len(levels), WINDOWS_AT_ONCE):
            rows = slice(first, first + WINDOWS_AT_ONCE)
            slow = (step / np.sqrt(2) * bins[rows]) @ waves if fourier_terms else 0
            scaled = (self.wavelets[rows] - slow) / step
            levels[rows] = scaled + np.copysign(ROUNDING, scaled)
            decoded = BASIS.synthesise(NO_BINS, step * levels[rows] + slow)
            errors = np.rint(decoded) - self.windows[rows]
            error += float(metrics.energy(errors.ravel()[: self.length - first * BASIS.length]))
        return Trial(Code(self.length, self.offset, step, bins, levels), error)

    def within(self, budget: float, trial: Trial) -> Trial:
        """Return about the coarsest code within `budget`, searching from a first trial."""
        best, too_coarse = None, np.inf
        for attempt in range(60):
            step, error = trial.code.step, trial.error
            if error <= budget:
                best = trial
            else:
                too_coarse = step
            if best and (0.995 * budget <= error <= budget or attempt >= 12):
                return best
            step *= np.clip(0.998 * budget / max(error, 1e-9), 0.5, 2)
            if best and not best.code.step < step < too_coarse:
                step = (best.code.step + min(too_coarse, 3 * best.code.step)) / 2
            trial = self.trial(trial.code.bins.shape[1] // 2, step)
        raise InputError("The hybrid codec cannot reach this PRD.")

    def __call__(self, prd0: float) -> bytes:
        if not 0 <= prd0 < np.inf:
            raise InputError(f"The target PRD must be finite and at least 0, not {prd0}.")
        budget = (prd0 / 100) ** 2 * self.energy
        plain = self.within(budget, self.trial(0, 6 * np.sqrt(budget / self.length) + 0.1))
        step = plain.code.step
        trials = (self.trial(terms, step) if terms else plain for terms in FOURIER_TERMS)
        chosen, blob = min(
            ((trial, trial.code.pack()) for trial in trials),
            key=lambda pair: 8 * len(pair[1]) + pair[0].error / (PRICE * step**2),
        )
        final = plain if chosen is plain else self.within(budget, chosen)
        return blob if final is chosen else final.code.pack()


class HybridCodec:
    """The hybrid with db4 on windows of 4096 samples."""

    def encoder(self, lead: Channel) -> Callable[[float], bytes]:
        """Return `encode` for one lead and any number of targets."""
        return _Search(lead.samples)

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples` at a PRD, on raw ADC values, of at most `prd0` per cent."""
        return self.encoder(lead)(prd0)

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""
        (bins, gaps, values), header = decode_strings(blob)
        length, fourier_terms, offset, step = HEADER.unpack(header)
        windows = -(-length // BASIS.length)
        levels = np.zeros(windows * BASIS.length, dtype=np.int64)
        levels[np.cumsum(gaps)] = values
        bins = bins.reshape(windows, 2 * fourier_terms)
        return Code(length, offset, step, bins, levels.reshape(-1, windows).T).samples()
