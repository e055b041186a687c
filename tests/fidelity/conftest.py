import numpy as np
import pytest

from sparsebeat.records.beats import Beats

WAVES = [(-0.16, 0.02, 0.12), (-0.025, 0.007, -0.1), (0, 0.01, 1.2), (0.028, 0.008, -0.25)]
T_WAVE = 0.26, 0.045, 0.3


def drawn(fs=500, count=20, waves=(*WAVES, T_WAVE)):
    """A lead of Gaussians (delay, width, height), one beat a second, and its beats."""
    time = np.arange(round((count + 0.5) * fs)) / fs
    peaks = 0.6 + np.arange(count)
    lags = time - peaks[:, None]
    signal = sum(h * np.exp(-0.5 * ((lags - at) / w) ** 2).sum(axis=0) for at, w, h in waves)
    return signal, Beats(np.rint(peaks * fs).astype(int), np.full(count, "N"))


@pytest.fixture(scope="session")
def draw():
    return drawn
