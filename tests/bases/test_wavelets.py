import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat.bases import wavelets
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.errors import InputError

EXACT = [name for name in pywt.wavelist(kind="discrete") if name != "dmey"]
MODES = st.sampled_from(["periodization", "symmetric"])


@given(st.sampled_from(EXACT), st.integers(8, 300), st.none() | st.integers(0, 6), MODES)
def test_the_inverse_restores_signals_of_any_length(ecg, name, length, level, mode):
    signals = ecg[: 2 * length].reshape(2, length)
    coefficients = wavelets.dwt(signals, name, level, mode)
    restored = wavelets.idwt(coefficients, length, name, level, mode)
    np.testing.assert_allclose(restored, signals, atol=1e-8)


@given(st.integers(20, 300), MODES)
def test_the_bands_are_those_of_pywavelets(ecg, length, mode):
    expected = pywt.wavedec(ecg[:length].copy(), "db4", mode)
    coefficients = wavelets.dwt(ecg[:length], "db4", mode=mode)
    for band, values in zip(wavelets.band_slices(length, "db4", mode=mode), expected, strict=True):
        np.testing.assert_allclose(coefficients[band], values)


@pytest.mark.parametrize("length", [128, 125])
def test_the_synthesis_matrix_undoes_the_transform(ecg, length):
    matrix = sparse_atoms(length, "bior4.4")
    np.testing.assert_allclose(
        matrix @ wavelets.dwt(ecg[:length], "bior4.4"), ecg[:length], atol=1e-9
    )


@pytest.mark.parametrize(
    ("name", "length"), [("db4", 128), ("db4", 126), ("coif2", 128), ("bior2.2", 64), ("dmey", 128)]
)
def test_a_transform_is_called_orthonormal_only_if_its_matrix_is(name, length):
    matrix = sparse_atoms(length, name).toarray()
    orthonormal = np.allclose(matrix.T @ matrix, np.eye(matrix.shape[1]))
    assert wavelets.is_orthonormal(length, name) == orthonormal


def test_an_unknown_wavelet_is_refused_by_name(ecg):
    with pytest.raises(InputError, match="db99"):
        wavelets.dwt(ecg[:64], "db99")


def test_a_wrong_number_of_coefficients_is_refused():
    with pytest.raises(InputError, match="not 63"):
        wavelets.idwt(np.zeros(63), 64, "db2")
