"""One window approximated by several methods, and the shape of each method's error."""

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat.bases.counting import dropped_energy
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.bases.trigonometric import Fourier
from sparsebeat.bases.wavelets import dwt
from sparsebeat.metrics import centred_energy, max_error, r2

HISTOGRAM_BINS = 41


def worked_example(
    window: Array,
    fs: float,
    estimates: dict[str, tuple[int, Array]],
    hybrid: Hybrid,
    variance_window: int,
) -> dict[str, pd.DataFrame]:
    """Return the tables of an example. `estimates` holds each method's terms and waveform."""
    seconds = np.arange(len(window)) / fs
    widest = max(float(max_error(window, estimate)) for _, estimate in estimates.values())
    edges = np.linspace(-1, 1, HISTOGRAM_BINS + 1) * (widest or 1)

    scores, waveforms, histograms, variances = [], [], [], []
    for method, (terms, estimate) in estimates.items():
        error = window - estimate
        local = _local_variances(error, variance_window)
        figures = error_scores(window, estimate, variance_window)
        scores.append(
            {"method": method, "terms": terms} | {k: float(v) for k, v in figures.items()}
        )
        waveform = {"seconds": seconds, "original": window, "estimate": estimate, "error": error}
        waveforms.append(pd.DataFrame({"method": method, **waveform}))
        histogram = {
            "error": (edges[1:] + edges[:-1]) / 2,
            "samples": np.histogram(error, edges)[0],
        }
        histograms.append(pd.DataFrame({"method": method, **histogram}))
        starts = seconds[::variance_window][: len(local)]
        variances.append(pd.DataFrame({"method": method, "seconds": starts, "variance": local}))
    return {
        "example_scores": pd.DataFrame(scores),
        "example_waveforms": pd.concat(waveforms),
        "example_histograms": pd.concat(histograms),
        "example_variances": pd.concat(variances),
        "example_spectrum": _spectrum(window, fs),
        "example_packing": _packing(window, hybrid),
    }


def error_scores(windows: Array, estimates: Array, variance_window: int) -> dict[str, Array]:
    """Return the size and the shape of each window's error."""
    errors = windows - estimates
    return {
        "r2": r2(windows, estimates),
        "error_variance": errors.var(axis=-1, ddof=1),
        "peak_variance": _local_variances(errors, variance_window).max(axis=-1),
        "max_error": max_error(windows, estimates),
    }


def _local_variances(errors: Array, block: int) -> Array:
    whole = errors[..., : errors.shape[-1] // block * block]
    return whole.reshape(*errors.shape[:-1], -1, block).var(axis=-1, ddof=1)


def _spectrum(window: Array, fs: float) -> pd.DataFrame:
    """Return the one-sided periodogram of the window without its mean."""
    density = np.abs(Fourier().analyse(window - window.mean())) ** 2 / fs
    hertz = np.fft.rfftfreq(len(window), 1 / fs)
    share = density.cumsum() / density.sum()
    return pd.DataFrame({"hertz": hertz, "density": density, "share": share}).iloc[1:]


def _packing(window: Array, hybrid: Hybrid) -> pd.DataFrame:
    """Return the share of the energy about the mean that each number of terms holds."""
    centred = window - window.mean()
    bins = Fourier().analyse(centred)
    dropped = {
        "fourier": dropped_energy(bins, largest=False),
        "fourier_largest": dropped_energy(bins),
        "wavelet": dropped_energy(dwt(centred, hybrid.wavelet, hybrid.level)),
    }
    return pd.concat(
        pd.DataFrame(
            {
                "method": method,
                "terms": range(len(left)),
                "share": 1 - left / centred_energy(window),
            }
        )
        for method, left in dropped.items()
    )
