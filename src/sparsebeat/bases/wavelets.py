"""The discrete wavelet transform of a batch of signals, as one flat vector a signal.

Signals lie along the last axis. Coefficients run from coarse to fine: the approximation
band, then the detail bands. `level=None` is the deepest level that the filter allows;
deeper ones are accepted. The default mode, `periodization`, gives n coefficients when
2^level divides n, and a few more otherwise.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
import pywt

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError

PERIODIC = "periodization"
MIRRORED = "-mirrored"


@lru_cache
def filter_bank(wavelet: str) -> pywt.Wavelet:
    """Return the filters of the wavelet that PyWavelets knows by this name.

    With the suffix `MIRRORED`, all four filters are derived from the analysis low-pass,
    as for an orthogonal wavelet. That is wrong for a biorthogonal one, and serves the
    wavelet survey as a diagnostic.
    """
    try:
        bank = pywt.Wavelet(wavelet.removesuffix(MIRRORED))
    except (AttributeError, ValueError, TypeError) as error:
        raise InputError(
            f"{wavelet!r} is no discrete wavelet of PyWavelets, such as db4."
        ) from error
    if wavelet.endswith(MIRRORED):
        return pywt.Wavelet(wavelet, pywt.orthogonal_filter_bank(bank.dec_lo[::-1]))
    return bank


def deepest_level(length: int, wavelet: str) -> int:
    """Return the last level at which some coefficient is free of edge effects."""
    return pywt.dwt_max_level(length, filter_bank(wavelet).dec_len)


def fitting_levels(length: int, levels: Iterable[int]) -> list[int]:
    """Return those of the levels down to which the length halves evenly."""
    return [level for level in levels if level > 0 and length % 2**level == 0]


def band_slices(
    length: int, wavelet: str, level: int | None = None, mode: str = PERIODIC
) -> list[slice]:
    """Return where each of the level + 1 bands lies, the approximation first."""
    sizes = [length]
    for _ in range(deepest_level(length, wavelet) if level is None else level):
        sizes.append(pywt.dwt_coeff_len(sizes[-1], filter_bank(wavelet).dec_len, mode))
    edges = accumulate([sizes[-1], *sizes[:0:-1]], initial=0)
    return [slice(start, stop) for start, stop in pairwise(edges)]


def dwt(signals: Array, wavelet: str, level: int | None = None, mode: str = PERIODIC) -> Array:
    """Turn (..., n) signals into (..., coefficients)."""
    approximation = np.array(signals)  # PyWavelets refuses read-only input.
    details: list[Array] = []
    for _ in range(deepest_level(approximation.shape[-1], wavelet) if level is None else level):
        approximation, detail = pywt.dwt(approximation, filter_bank(wavelet), mode)
        details.insert(0, detail)
    return np.concatenate([approximation, *details], axis=-1)


def idwt(
    coefficients: Array, length: int, wavelet: str, level: int | None = None, mode: str = PERIODIC
) -> Array:
    """Turn (..., coefficients) back into (..., length) signals."""
    bands = band_slices(length, wavelet, level, mode)
    if coefficients.shape[-1] != bands[-1].stop:
        raise InputError(
            f"{length} samples have {bands[-1].stop} coefficients in {wavelet}, "
            f"not {coefficients.shape[-1]}."
        )
    signals, *details = (np.array(coefficients[..., band]) for band in bands)
    for detail in details:
        # A band of odd length was extended by one sample on the way down.
        signals = pywt.idwt(signals[..., : detail.shape[-1]], detail, filter_bank(wavelet), mode)
    return signals[..., :length]


def is_orthonormal(
    length: int, wavelet: str, level: int | None = None, mode: str = PERIODIC
) -> bool:
    """Tell whether the energy of dropped coefficients equals the squared error.

    `dmey` is declared orthogonal, but its filter is only an approximation.
    """
    square = band_slices(length, wavelet, level, mode)[-1].stop == length
    bank = filter_bank(wavelet)
    return square and bank.orthogonal and bank.short_family_name != "dmey"


@dataclass(frozen=True)
class Wavelet:
    """The DWT as a `methods.Representation`."""

    wavelet: str = "db4"
    level: int | None = None
    mode: str = PERIODIC

    def analyse(self, windows: Array) -> Array:
        """Return the coefficients, from coarse to fine."""
        return dwt(windows, self.wavelet, self.level, self.mode)

    def synthesise(self, coefficients: Array, length: int) -> Array:
        """Return the windows that the coefficients stand for."""
        return idwt(coefficients, length, self.wavelet, self.level, self.mode)
