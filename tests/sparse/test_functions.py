import subprocess
import sys

import numpy as np
import pytest
from sklearn.linear_model import orthogonal_mp

from sparsebeat import InputError, metrics, sparse
from sparsebeat._support.seeds import generator

PURSUITS = [sparse.omp, sparse.oomp]


def problem(seed):
    rng = generator(seed, "pursuit")
    atoms = rng.standard_normal((70, 40))
    return rng.standard_normal((6, 40)), atoms / np.linalg.norm(atoms, axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("stop", [{"n_nonzero_coefs": 8}, {"n_nonzero_coefs": 35}, {"tol": 2.0}])
def test_omp_agrees_with_scikit_learn(seed, stop):
    X, atoms = problem(seed)
    expected = orthogonal_mp(atoms.T, X.T, **stop).T
    np.testing.assert_allclose(sparse.omp(X, atoms, **stop), expected, atol=1e-9)


def test_omp_agrees_with_scikit_learn_on_ecg_in_a_coherent_dictionary(ecg):
    X, atoms = ecg[:1000].reshape(2, 500), sparse.wavelet_dictionary()
    expected = orthogonal_mp(atoms.T, X.T, n_nonzero_coefs=60).T
    np.testing.assert_allclose(sparse.omp(X, atoms, 60), expected, atol=1e-8)


def test_oomp_adds_the_atom_that_leaves_the_least_error():
    (x, *_), atoms = problem(0)
    chosen = []
    for count in range(1, 7):
        others = [i for i in range(len(atoms)) if i not in chosen]
        errors = [np.linalg.lstsq(atoms[[*chosen, i]].T, x)[1][0] for i in others]
        chosen.append(others[np.argmin(errors)])
        assert np.flatnonzero(sparse.oomp(x, atoms, count)).tolist() == sorted(chosen)


@pytest.mark.parametrize("pursuit", PURSUITS)
def test_a_pursuit_stops_at_whichever_limit_comes_first(pursuit):
    X, atoms = problem(1)
    X[0], tol = 0, np.array([1, 1e3, 20, 5, 1, 1e-9])
    codes = pursuit(X, atoms, tol=tol)
    counts = np.count_nonzero(codes, axis=1)
    assert counts[:2].tolist() == [0, 0]
    assert np.all(metrics.squared_error(X, codes @ atoms) <= tol)
    for x, count, allowed in zip(X[2:], counts[2:], tol[2:], strict=True):
        assert metrics.squared_error(x, pursuit(x, atoms, int(count) - 1) @ atoms) > allowed
    assert np.array_equal(np.count_nonzero(pursuit(X, atoms, 9, tol), axis=1), counts.clip(max=9))
    assert np.count_nonzero(pursuit(X[1], atoms)) == 4


@pytest.mark.parametrize("pursuit", PURSUITS)
def test_the_norms_of_the_atoms_change_no_choice(pursuit):
    (X, atoms), norms = problem(2), np.geomspace(1e-3, 1e3, 70)
    np.testing.assert_allclose(pursuit(X, atoms * norms[:, None], 8) * norms, pursuit(X, atoms, 8))
    assert pursuit(X[:0], atoms).shape == (0, 70)


@pytest.mark.parametrize("pursuit", PURSUITS)
@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"X": [[1, np.nan, 0]]}, "Remove or fill"),
        ({"X": np.ones((3, 2))}, "Transpose"),
        ({"X": np.ones((2, 2, 3))}, "signals, samples"),
        ({"X": object()}, "Pass a numeric array"),
        ({"dictionary": np.diag([1, 0, 1])}, "Atom 1 has norm 0.*Remove"),
        ({"dictionary": np.full((2, 3), np.inf)}, "dictionary must be finite"),
        ({"n_nonzero_coefs": 0}, "whole number of at least 1"),
        ({"n_nonzero_coefs": 1.5}, "whole number"),
        ({"tol": -1}, "at least 0"),
        ({"tol": [1, 2]}, "one for each signal"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(pursuit, change, remedy):
    with pytest.raises(InputError, match=remedy):
        pursuit(**{"X": np.ones((1, 3)), "dictionary": np.eye(3)} | change)


@pytest.mark.parametrize("change", [{"family": "db4"}, {"length": 2.5}, {"shifts": 3}])
def test_a_dictionary_that_cannot_be_built_is_refused(change):
    with pytest.raises(InputError, match=r"choose from|whole"):
        sparse.wavelet_dictionary(**change)


def test_only_the_estimators_load_scikit_learn():
    program = (
        "import sys; from sparsebeat import metrics, sparse; sparse.omp([1], [[1]]);"
        "assert 'sklearn' not in sys.modules; sparse.KLT; assert 'sklearn' in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
