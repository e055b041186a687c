import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sparsebeat.solvers.banded import Field, posterior_mean


def solve_both_ways(rng, phi, windows, width, tail):
    m, n = phi.shape
    size = 2 * width + windows * n + tail
    root = np.tril(np.triu(rng.standard_normal((size, size)), 1 - width))
    precision = root @ root.T + np.eye(size)
    band = np.column_stack([np.pad(np.diag(precision, -d), (0, d)) for d in range(width)])
    field = Field(band, rng.standard_normal(size))
    y, variance = rng.standard_normal((windows, m)), rng.uniform(0.01, 1, m)
    dense = sparse.csr_array(phi).toarray()
    whole = np.pad(np.kron(np.eye(windows), dense), ((0, 0), (width, width + tail)))
    weighted = whole.T / np.tile(variance, windows)
    expected = np.linalg.solve(precision + weighted @ whole, field.potential + weighted @ y.ravel())
    return posterior_mean(field, y, phi, variance), expected


@given(*(st.integers(1, top) for top in (12, 20, 4, 11)), st.integers(0, 3))
def test_the_sweep_equals_one_dense_solve_of_all_windows(m, n, windows, width, tail):
    rng = np.random.default_rng([m, n, windows, width])
    found, expected = solve_both_ways(rng, rng.standard_normal((m, n)), windows, width, tail)
    assert found == pytest.approx(expected, abs=1e-8)


def test_rows_within_the_band_give_the_dense_solution_too():
    rng = np.random.default_rng(0)
    phi = sparse.csr_array(np.triu(np.tril(rng.standard_normal((20, 20)), 4))[::3])
    found, expected = solve_both_ways(rng, phi, windows=3, width=5, tail=2)
    assert found == pytest.approx(expected, abs=1e-8)
