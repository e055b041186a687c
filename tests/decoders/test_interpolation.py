import numpy as np
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.decoders.interpolation import SincDecoder, SplineDecoder
from sparsebeat.errors import InputError
from sparsebeat.sensing.patterns import pattern_matrix, random_pattern, uniform_pattern


def recover(decoder, x, pattern):
    return decoder.recover(x[None, pattern], pattern_matrix(pattern, len(x)), 360).signals[0]


def test_a_spline_restores_a_cubic_and_holds_its_outer_samples():
    x = np.polyval([1, -2, 0.5, 3], np.linspace(-1, 1, 100))
    found = recover(SplineDecoder(), x, np.array([40, 5, 90, 17, 60, 40]))
    np.testing.assert_allclose(found, x[np.clip(np.arange(100), 5, 90)])


@pytest.mark.parametrize("phase", [0, 2])
def test_sinc_restores_a_band_limited_pulse_on_an_offset(phase):
    t = np.arange(601)
    x = 5 + np.exp(-(((t - 300) / 40) ** 2)) * np.cos(0.6 * t)
    found = recover(SincDecoder(), x, uniform_pattern(601, 4, phase))
    np.testing.assert_allclose(found, x, atol=1e-5)


@pytest.mark.parametrize("decoder", [SplineDecoder(), SincDecoder()])
def test_one_sample_gives_a_constant(decoder):
    np.testing.assert_allclose(recover(decoder, np.arange(9.0), np.array([4])), 4)


def test_sinc_refuses_uneven_samples():
    with pytest.raises(InputError, match="evenly spaced"):
        recover(SincDecoder(), np.arange(99.0), random_pattern(99, 3, generator(1)))
