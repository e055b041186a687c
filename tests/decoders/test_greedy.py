import numpy as np
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import dwt, idwt
from sparsebeat.decoders.greedy import THESIS_STAGES, OmpDecoder, TompDecoder, scaled_stages
from sparsebeat.errors import InputError
from sparsebeat.metrics import r2
from sparsebeat.sensing.matrices import bernoulli
from sparsebeat.sensing.patterns import pattern_matrix, random_pattern


@pytest.mark.parametrize("decoder", [OmpDecoder(), TompDecoder()])
@pytest.mark.parametrize("gain", [1e-30, 1.0, 1e30])
def test_a_signal_of_few_wavelets_is_recovered_exactly_at_any_gain(decoder, gain):
    coefficients = np.zeros((1, 1024))
    coefficients[0, [0, 3, 9, 20, 41, 100, 300]] = [9, -7, 4, 3, -2, 1, 0.5]
    x, phi = idwt(coefficients, 1024, "db4"), gain * bernoulli(300, 1024, generator(1))
    np.testing.assert_allclose(decoder.recover(x @ phi.T, phi, 360).signals, x, atol=1e-5)


def test_tomp_with_one_unrestricted_stage_decodes_as_omp(ecg):
    x, phi = ecg[:2048].reshape(4, 512), bernoulli(200, 512, generator(1))
    tomp, omp = TompDecoder(stages=[[4096, 1.0, 400]]), OmpDecoder(atoms=50)
    np.testing.assert_array_equal(*(d.recover(x @ phi.T, phi, 360).signals for d in (tomp, omp)))


def test_tomp_uses_no_wavelet_beyond_its_last_limit(ecg):
    x, phi = ecg[:1024].reshape(1, -1), bernoulli(400, 1024, generator(1))
    coefficients = dwt(TompDecoder().recover(x @ phi.T, phi, 360).signals, "db4")
    assert np.abs(coefficients[:, 375:]).max() < 1e-9 < np.abs(coefficients[:, 125:375]).max()


def test_the_shortcut_for_patterns_agrees_with_the_general_path(ecg):
    x = ecg[:2048].reshape(2, -1)
    phi = pattern_matrix(random_pattern(1024, 2, generator(1)), 1024)
    short, general = (TompDecoder().recover(x @ p.T, p, 360).signals for p in (phi, 2 * phi))
    np.testing.assert_allclose(short, general, atol=1e-4)


@pytest.mark.parametrize("decoder", [OmpDecoder(), TompDecoder()])
@pytest.mark.parametrize("length", [250, 333, 1000])
def test_windows_of_any_length_are_recovered(ecg, decoder, length):
    x, phi = ecg[: 4 * length].reshape(4, -1), bernoulli(length // 2, length, generator(1))
    assert np.median(r2(x, decoder.recover(x @ phi.T, phi, 360).signals)) > 0.8


def test_stages_scale_with_the_length_and_never_vanish():
    assert scaled_stages(THESIS_STAGES, 4096) == list(THESIS_STAGES)
    assert scaled_stages(THESIS_STAGES, 2048)[2] == (250, 0.98, 45)
    assert scaled_stages(THESIS_STAGES, 16)[0] == (1, 0.95, 1)


def test_a_window_too_long_for_its_gram_matrix_is_refused():
    with pytest.raises(InputError, match="up to 8192 samples"):
        OmpDecoder().recover(np.ones((1, 2)), np.ones((2, 10_000)), 360)
