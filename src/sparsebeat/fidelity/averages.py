"""The average errors of copies, with the original's part worked out once."""

from collections.abc import Sequence

import numpy as np
import pywt

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat.fidelity.shapes import filtered

MEANS, MAXIMA = ("prdn", "wedd", "rms_uv"), ("local_uv", "max_uv")
LOCAL_SECONDS = 0.1
BANK = pywt.Wavelet("bior4.4")
LOW_TAPS, HIGH_TAPS = np.array(BANK.dec_lo[1:6]), np.array(BANK.dec_hi[1:5])


def _band_energies(signal: Array, levels: int) -> Array:
    """Return the energy in each band of the periodic 9/7 wavelet transform, the finest first."""
    energies = []
    for _ in range(levels):
        # An odd length repeats its last sample.
        tail = signal[len(signal) - len(signal) % 2 :]
        head = np.append(signal[-4:], tail)[-4:]
        padded = np.concatenate([head, signal, tail, signal[:4]])
        energies.append(metrics.energy(filtered(padded, HIGH_TAPS)[2::2]))
        signal = filtered(padded, LOW_TAPS)[::2]
    return np.array([*energies, metrics.energy(signal)])


class Averages:
    """Gives `prdn`, `wedd`, `rms_uv`, `local_uv` (the worst 100 ms) and `max_uv` of errors in mV.

    WEDD, the wavelet energy-based diagnostic distortion, is the mean of the PRDs of the bands of a
    9/7 wavelet, each weighted by its share of the energy of the original less its mean (Manikandan
    and Dandapat, 2007). There are five levels at 360 Hz, and one more for each doubled rate.
    """

    def __init__(self, original: Array, fs: float) -> None:
        self.width = min(max(round(LOCAL_SECONDS * fs), 1), len(original))
        most = pywt.dwt_max_level(len(original), BANK)
        self.levels = int(np.clip(round(5 + np.log2(fs / 360)), 0, most))
        self.count, self.mean = len(original), original.mean() if len(original) else 0.0
        centred = original - self.mean
        self.energy = metrics.energy(centred) or np.nan
        self.bands = _band_energies(centred, self.levels)

    def __call__(self, error: Array) -> dict[str, float]:
        if not len(error):
            return dict.fromkeys(MEANS + MAXIMA, np.nan)
        sums, width = np.zeros(len(error) + 1), self.width
        largest = np.square(error, out=sums[1:]).max()
        np.cumsum(sums, out=sums)
        weighted = np.sqrt(self.bands * _band_energies(error, self.levels)).sum()
        return {
            "prdn": 100 * float(np.sqrt(sums[-1] / self.energy)),
            "wedd": 100 * float(weighted / (self.bands.sum() or np.nan)),
            "rms_uv": 1e3 * float(np.sqrt(sums[-1] / len(error))),
            "local_uv": 1e3 * float(np.sqrt((sums[width:] - sums[:-width]).max() / width)),
            "max_uv": 1e3 * float(np.sqrt(largest)),
        }


def over_leads(leads: Sequence[dict[str, float]]) -> dict[str, float]:
    """Return the mean of each average error, and the largest of each maximum."""
    joined = {}
    for name in MEANS + MAXIMA:
        values = [lead[name] for lead in leads if not np.isnan(lead[name])] or [np.nan]
        joined[name] = max(values) if name in MAXIMA else sum(values) / len(values)
    return joined


def over_pieces(pieces: Sequence[tuple[Averages, dict[str, float]]]) -> dict[str, float]:
    """Return the errors of a whole lead from those of its pieces. WEDD is their mean."""
    joined = over_leads([errors for _, errors in pieces])
    rows = [(of.count, of.mean, of.energy, errors["rms_uv"]) for of, errors in pieces if of.count]
    if rows:
        count, mean, energy, rms_uv = np.nan_to_num(rows).T
        squares = count @ (rms_uv / 1e3) ** 2
        spread = energy.sum() + count @ (mean - np.average(mean, weights=count)) ** 2
        joined["rms_uv"] = 1e3 * float(np.sqrt(squares / count.sum()))
        joined["prdn"] = 100 * float(np.sqrt(squares / (spread or np.nan)))
    return joined
