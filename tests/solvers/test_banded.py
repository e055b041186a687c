import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sparsebeat.solvers import banded
from sparsebeat.solvers.banded import WIDTH, Field, posterior_mean


def solve_both_ways(rng, phi, windows, tail):
    (m, n), width = phi.shape, WIDTH
    size = 2 * width + windows * n + tail
    root = np.tril(np.triu(rng.standard_normal((size, size)), 1 - width))
    precision = root @ root.T + np.eye(size)
    band = np.column_stack([np.pad(np.diag(precision, -d), (0, d)) for d in range(width)])
    field = Field(band, rng.standard_normal(size))
    y, variance = rng.standard_normal((windows, m)), rng.uniform(0.01, 1, (windows, m))
    dense = sparse.csr_array(phi).toarray()
    whole = np.pad(np.kron(np.eye(windows), dense), ((0, 0), (width, width + tail)))
    weighted = whole.T / variance.ravel()
    expected = np.linalg.solve(precision + weighted @ whole, field.potential + weighted @ y.ravel())
    return posterior_mean(field, y, phi, variance), expected


@given(*(st.integers(1, top) for top in (40, 80, 3)), st.integers(0, 3))
def test_the_sweep_equals_one_dense_solve_of_all_windows(m, n, windows, tail):
    rng = np.random.default_rng([m, n, windows])
    found, expected = solve_both_ways(rng, rng.standard_normal((m, n)), windows, tail)
    assert found == pytest.approx(expected, abs=1e-8)


def test_rows_within_the_band_give_the_dense_solution_too():
    rng = np.random.default_rng(0)
    phi = sparse.csr_array(np.triu(np.tril(rng.standard_normal((50, 50)), WIDTH - 1))[::3])
    found, expected = solve_both_ways(rng, phi, windows=3, tail=2)
    assert found == pytest.approx(expected, abs=1e-8)


def test_a_stationary_prior_is_factorised_less_often(monkeypatch):
    rng, windows, calls = np.random.default_rng(0), 12, []
    band = np.zeros(((windows + 2) * WIDTH, WIDTH))
    band[:, :2] = 2.01, -1
    y, phi = rng.standard_normal((windows, 8)), rng.standard_normal((8, WIDTH))
    variance = np.where(np.arange(windows) == 9, 5, 0.1)[:, None]
    expected = posterior_mean(Field(band.copy(), np.ones(len(band))), y, phi, variance)

    whiten = banded._whiten
    monkeypatch.setattr(banded, "MANY_ROWS", 8)
    monkeypatch.setattr(banded, "_whiten", lambda *each: calls.append(whiten(*each)))
    found = posterior_mean(Field(band, np.ones(len(band))), y, phi, variance)
    assert found == pytest.approx(expected, abs=1e-4)
    assert 4 <= len(calls) < windows


def test_a_field_that_is_indefinite_or_too_short_is_refused():
    problem = np.ones((1, 1)), np.ones((1, 8)), np.ones(1)
    with pytest.raises(np.linalg.LinAlgError):
        posterior_mean(Field(np.zeros((72, WIDTH)), np.zeros(72)), *problem)
    with pytest.raises(ValueError, match="does not hold"):
        posterior_mean(Field(np.ones((71, WIDTH)), np.zeros(71)), *problem)
