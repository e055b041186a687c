import numpy as np
import pytest
from scipy import ndimage

from sparsebeat import metrics
from sparsebeat._support.seeds import generator
from sparsebeat.fidelity import shapes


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
