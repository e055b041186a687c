import numpy as np
import pytest
from scipy import ndimage, signal

from sparsebeat.sbe.encoder.clustering import tukey
from sparsebeat.sbe.encoder.smoothing import moving_median, smooth


@pytest.mark.parametrize("width", [1, 4, 7, 301])
def test_the_moving_average_is_scipys(width):
    x = np.random.default_rng(0).normal(size=100)
    np.testing.assert_allclose(smooth(x, width), ndimage.uniform_filter1d(x, width), atol=1e-12)


def test_the_moving_median_is_scipys_at_every_step():
    x = np.random.default_rng(0).normal(size=100)
    expected = ndimage.median_filter(x, 9, mode="nearest")[::3].repeat(3)[:100]
    np.testing.assert_array_equal(moving_median(x, 9, 3), expected)


@pytest.mark.parametrize("length", [8, 9, 353])
def test_the_taper_is_scipys(length):
    np.testing.assert_allclose(tukey(length, 0.38), signal.windows.tukey(length, 0.38), atol=1e-12)
