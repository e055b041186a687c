import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat.bases import counting, wavelets
from sparsebeat.bases.klt import Orthonormal, klt_basis
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.bases.wavelet_counting import sparse_atoms, wavelet_terms_needed
from sparsebeat.errors import InputError
from sparsebeat.metrics import r2

WAVELETS = st.sampled_from(pywt.wavelist(kind="discrete"))
MODES = st.sampled_from(["periodization", "symmetric"])


def cut(ecg, length, count=4):
    return ecg[: count * length].reshape(count, length)


@pytest.mark.parametrize(
    ("method", "length"),
    [(Fourier(), 128), (Fourier(), 127), (Cosine(), 127), (wavelets.Wavelet(), 128)],
)
def test_dropped_energy_counts_as_the_real_reconstruction_does(ecg, method, length):
    windows = cut(ecg, length)
    budgets = counting.budgets_for(windows, [0.9, 0.99, 0.999])
    np.testing.assert_array_equal(
        counting.terms_needed(method.analyse(windows), budgets),
        counting.terms_by_synthesis(method, windows, budgets),
    )


def test_the_count_is_the_first_to_reach_the_target(ecg):
    window, method = cut(ecg, 256, 1), wavelets.Wavelet("bior3.1")
    budget = counting.budgets_for(window, [0.99])
    count = counting.terms_by_synthesis(method, window, budget).item()
    scores = [
        r2(window, method.synthesise(counting.keep_largest(method.analyse(window), terms), 256))
        for terms in range(count + 1)
    ]
    assert max(scores[:-1]) < 0.99 <= scores[-1]


def test_leading_terms_are_counted_in_their_own_order():
    coefficients, budgets = np.array([[1.0, 0, 3, 2]]), np.array([[1.0, 4, 14]])
    assert counting.terms_needed(coefficients, budgets).tolist() == [[2, 2, 0]]
    assert counting.terms_needed(coefficients, budgets, largest=False).tolist() == [[4, 3, 0]]


@given(WAVELETS, st.integers(10, 200), st.integers(0, 4), MODES)
def test_the_sparse_atoms_are_those_of_the_inverse_transform(name, length, level, mode):
    atoms = sparse_atoms(length, name, level, mode).toarray()
    expected = wavelets.idwt(np.eye(atoms.shape[1]), length, name, level, mode)
    np.testing.assert_allclose(atoms.T, expected, atol=1e-12)


@given(WAVELETS, st.sampled_from([128, 150]), MODES)
def test_peeling_atoms_counts_as_an_inverse_transform_for_each_count(ecg, name, length, mode):
    windows = cut(ecg, length)
    budgets = counting.budgets_for(windows, [0.99])
    expected = counting.terms_by_synthesis(wavelets.Wavelet(name, 3, mode), windows, budgets)
    counts = wavelet_terms_needed(windows, budgets[:, 0], name, 3, mode)
    np.testing.assert_array_equal(counts, expected[:, 0])


def test_a_target_beyond_an_inexact_wavelet_is_never_reached(ecg):
    windows = cut(ecg, 512)
    budgets = counting.budgets_for(windows, [1 - 1e-9])[:, 0]
    assert set(wavelet_terms_needed(windows, budgets, "dmey")) == {counting.NEVER}


def test_the_klt_holds_signals_of_a_plane_in_two_leading_terms():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(50, 2)) @ rng.normal(size=(2, 16))
    method = Orthonormal(klt_basis(signals[:25]))
    coefficients = method.analyse(signals[25:])
    np.testing.assert_allclose(coefficients[:, 2:], 0, atol=1e-9)
    np.testing.assert_allclose(method.synthesise(coefficients, 16), signals[25:])


@pytest.mark.parametrize(
    ("step", "broken"),
    [
        ("analyse", lambda self, windows: windows[0]),
        ("analyse", lambda self, windows: windows * np.nan),
        ("synthesise", lambda self, coefficients, length: coefficients[:, 1:]),
    ],
)
def test_a_method_that_breaks_its_contract_is_named(ecg, step, broken):
    method = type("Mine", (Cosine,), {step: broken})()
    with pytest.raises(InputError, match=f"Mine.{step}"):
        counting.terms_by_synthesis(method, cut(ecg, 32), np.ones((4, 1)))
