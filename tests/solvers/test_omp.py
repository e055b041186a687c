import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import orthogonal_mp

from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.sensing.patterns import random_pattern
from sparsebeat.solvers.omp import Stage, pursue


def solve(atoms, y, stages):
    return pursue(atoms.T @ atoms, y @ atoms, energy(y), stages)


def textbook_tomp(atoms, y, stages):
    """One sweep and one least-squares fit an iteration."""
    support, fit, residual = [], [], y
    for columns, share, iterations in stages:
        for _ in range(iterations):
            if 1 - energy(residual) / energy(y) >= share:
                break
            support.append(np.abs(residual @ atoms[:, :columns]).argmax())
            fit = np.linalg.lstsq(atoms[:, support], y)[0]
            residual = y - atoms[:, support] @ fit
    coefficients = np.zeros(atoms.shape[1])
    coefficients[support] = fit
    return coefficients


@given(st.integers(1, 12), st.integers(100, 170))
def test_truly_sparse_signals_are_recovered_exactly(terms, count):
    rng = generator(terms, count)
    atoms = rng.normal(size=(90, count))
    atoms /= np.linalg.norm(atoms, axis=0)
    truth = np.zeros((3, count))
    truth[:, :terms] = rng.normal(size=(3, terms))
    truth = rng.permuted(truth, axis=1)
    found = solve(atoms, truth @ atoms.T, [Stage(count, 1.0, 40)])
    np.testing.assert_allclose(found, truth, atol=1e-10)


def test_tomp_with_one_unrestricted_stage_is_the_omp_of_scikit_learn():
    rng = generator(1)
    atoms, y = rng.normal(size=(120, 300)), rng.normal(size=(5, 120))
    atoms /= np.linalg.norm(atoms, axis=0)
    expected = orthogonal_mp(atoms, y.T, n_nonzero_coefs=70).T
    np.testing.assert_allclose(solve(atoms, y, [Stage(300, 1.0, 70)]), expected, atol=1e-9)


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-4)])
def test_stages_end_as_in_the_textbook_algorithm_on_sampled_ecg(ecg, precision, tolerance):
    pattern = random_pattern(1024, 2, generator(1))
    atoms, y = sparse_atoms(1024, "db4").toarray()[pattern], ecg[:6144].reshape(6, 1024)[:, pattern]
    stages = [Stage(25, 0.8, 20), Stage(50, 0.9, 20), Stage(125, 0.99, 23), Stage(375, 1.0, 10)]
    expected = np.array([textbook_tomp(atoms, each, stages) for each in y])
    assert len(set(np.count_nonzero(expected, axis=1))) > 1
    np.testing.assert_allclose(solve(atoms.astype(precision), y, stages), expected, atol=tolerance)


@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(33, 200))
def test_passing_over_tiles_never_misses_the_best_atom(seed, first_columns, count):
    rng = generator(seed, "banded")
    distance = np.abs(np.arange(150)[:, None] - np.linspace(0, 149, count))
    atoms, y = rng.normal(size=(150, count)) * (distance < 9), rng.normal(size=(1, 150))
    stages = [
        Stage(first_columns, 0.2, min(first_columns, count) // 4),
        Stage(count, 1.0, count // 3),
    ]
    np.testing.assert_allclose(
        solve(atoms, y, stages)[0], textbook_tomp(atoms, y[0], stages), atol=1e-8
    )


def test_a_signal_gets_the_same_result_alone_as_after_others():
    rng = generator(2)
    atoms, y = rng.normal(size=(80, 100)), rng.normal(size=(4, 80))
    gram, correlations, stages = atoms.T @ atoms, y @ atoms, [Stage(100, 0.99, 70)]
    together = pursue(gram, correlations, energy(y), stages)
    alone = pursue(gram, correlations[3:], energy(y)[3:], stages)
    np.testing.assert_array_equal(together[3:], alone)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_untouched_and_repeated_atoms_do_not_break_a_solve(precision):
    rng = generator(3)
    useful, y = rng.normal(size=(20, 6)), rng.normal(size=(3, 20))
    atoms = np.hstack([np.zeros((20, 4)), useful, useful, useful[:, :1] + useful[:, 1:2]])
    found = solve(atoms.astype(precision), y, [Stage(4, 1.0, 3), Stage(17, 1.0, 17)])
    projection = (useful @ np.linalg.lstsq(useful, y.T)[0]).T
    np.testing.assert_allclose(found @ atoms.T, projection, atol=1e-4)
    assert not found[:, :4].any()


def test_a_zero_signal_has_no_atoms():
    assert not solve(np.eye(5), np.zeros((2, 5)), [Stage(5, 1.0, 5)]).any()


def test_shapes_that_do_not_match_are_refused():
    with pytest.raises(InputError, match=r"\(3, 3\).*\(1, 4\)"):
        pursue(np.eye(3), np.ones((1, 4)), np.ones(1), [Stage(3, 1.0, 2)])
