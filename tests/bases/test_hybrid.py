import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat.bases.counting import keep_largest
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.errors import InputError
from sparsebeat.metrics import squared_error


@pytest.fixture(scope="module")
def windows(ecg):
    return ecg[: 3 * 128].reshape(3, 128)


def test_hybrid_without_fourier_terms_equals_the_wavelet_approximation(windows):
    hybrid, wavelet = Hybrid(128), Wavelet()
    expected = wavelet.synthesise(keep_largest(wavelet.analyse(windows), 12), 128)
    np.testing.assert_allclose(hybrid.decode(hybrid.encode(windows, 0, 12)), expected)


def test_hybrid_without_wavelet_terms_keeps_the_lowest_bins_and_their_conjugates(windows):
    spectrum = np.fft.fft(windows)
    spectrum[:, 9:-8] = 0
    hybrid = Hybrid(128)
    decoded = hybrid.decode(hybrid.encode(windows, 9, 0))
    np.testing.assert_allclose(decoded, np.fft.ifft(spectrum).real)


@given(st.integers(0, 65), st.integers(0, 128))
def test_the_decoder_reaches_the_error_that_the_search_predicts(windows, bins, wavelet_terms):
    hybrid = Hybrid(128)
    *_, predicted = hybrid.error_curves(windows, bins)
    code = hybrid.encode(windows, bins, wavelet_terms)
    errors = squared_error(windows, hybrid.decode(code))
    np.testing.assert_allclose(errors, predicted[:, wavelet_terms], atol=1e-12)
    assert code.words == 2 * code.bins[0].size + code.positions[0].size + code.values[0].size


def test_a_single_window_of_odd_length_is_restored_by_all_its_terms(ecg):
    hybrid = Hybrid(101, "bior2.2", 1)
    decoded = hybrid.decode(hybrid.encode(ecg[:101], 5, 102))
    np.testing.assert_allclose(decoded, ecg[:101], atol=1e-12)


def test_the_search_refuses_a_basis_in_which_it_would_be_wrong(windows):
    with pytest.raises(InputError, match="orthonormal"):
        next(Hybrid(128, "bior4.4").error_curves(windows, 3))


@pytest.mark.parametrize("terms", [(66, 0), (-1, 0), (0, 129), (0, -1)])
def test_impossible_numbers_of_terms_are_refused(windows, terms):
    with pytest.raises(InputError, match="not"):
        Hybrid(128).encode(windows, *terms)
