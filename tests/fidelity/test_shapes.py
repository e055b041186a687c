import numpy as np
import pytest
import pywt
from scipy import ndimage

from sparsebeat import metrics
from sparsebeat._support.seeds import generator
from sparsebeat.fidelity import shapes
from sparsebeat.fidelity.averages import Averages


@pytest.mark.parametrize("length", [1, 7, 1300])
def test_smoothing_is_scipys(length):
    signal = generator(length, "smooth").normal(size=length)
    expected = ndimage.gaussian_filter1d(signal, 2.88, mode="nearest", truncate=3)
    assert shapes.smooth(signal, 360, 0.008) == pytest.approx(expected)


def test_each_stretch_is_read_as_if_it_stood_alone():
    signal, other = generator(0, "stretches").normal(size=(2, 200))
    first, last = np.array([0, 5, 30, 120]), np.array([40, 5, 90, 199])
    tops, sizes = shapes.largest_bumps(signal, first, last, 9)
    places, _ = shapes.knees(signal, first, last, -np.ones(4))
    heights = shapes.heights(signal, first, last)
    shares = shapes.shares_along(signal, other, first, last)
    for i, (start, stop) in enumerate(zip(first, last, strict=True)):
        at = np.arange(start, stop + 1)
        wave, change = (x[at] - np.linspace(x[start], x[stop], len(at)) for x in (signal, other))
        bumps = shapes.bumps(signal, at, 9, start, stop)
        assert (tops[i], abs(sizes[i])) == (at[np.abs(bumps).argmax()], np.abs(bumps).max())
        assert places[i] == at[wave.argmin()]
        assert heights[i] == pytest.approx(np.abs(wave).max())
        assert shares[i] == pytest.approx(metrics.share_along(wave, change))


@pytest.mark.parametrize(("length", "fs", "level"), [(4096, 360, 5), (3001, 720, 6), (19, 360, 1)])
def test_wedd_weighs_the_bands_of_pywavelets(ecg, length, fs, level):
    x, error = ecg[:length], generator(0, "wedd").normal(0, 0.02, length)
    bands = pywt.wavedec([x - x.mean(), error], "bior4.4", "periodization", level)
    signal, lost = np.transpose([metrics.energy(band) for band in bands])
    found = Averages(x, fs)(error)
    assert found["wedd"] == pytest.approx(100 * np.sqrt(lost / signal) @ signal / signal.sum())
    assert found["prdn"] == pytest.approx(metrics.prdn(x, x + error))


def test_wedd_discounts_noise_where_the_ecg_has_no_energy(ecg):
    found = Averages(ecg[:4096], 360)(0.02 * (-1.0) ** np.arange(4096))
    assert found["wedd"] < found["prdn"] / 10
