import numpy as np
import pytest
from scipy import stats

from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.sensing.matrices import bernoulli, sparse_binary, sparse_gaussian


def test_sparse_gaussian_entries_are_normal_and_spread_evenly():
    matrix = sparse_gaussian(400, 1000, 0.05, generator(1)).toarray()
    filled = matrix != 0
    assert filled.mean() == pytest.approx(0.05, rel=0.03)
    assert stats.chisquare(filled.sum(axis=0)).pvalue > 0.001
    assert stats.chisquare(filled.sum(axis=1)).pvalue > 0.001
    assert stats.kstest(matrix[filled] * np.sqrt(400 * 0.05), "norm").pvalue > 0.001


def test_a_density_of_one_fills_every_entry():
    assert sparse_gaussian(3, 5, 1.0, generator(1)).toarray().all()


def test_bernoulli_entries_have_one_size_and_balanced_signs():
    matrix = bernoulli(64, 500, generator(1))
    assert set(np.unique(matrix)) == {-1 / 8, 1 / 8}
    assert (matrix > 0).mean() == pytest.approx(0.5, abs=0.01)


def test_sparse_binary_columns_hold_the_stated_ones_in_random_rows():
    matrix = sparse_binary(26, 2000, 4, generator(1))
    assert set(np.unique(matrix)) == {0, 1}
    assert (matrix.sum(axis=0) == 4).all()
    assert stats.chisquare(matrix.sum(axis=1)).pvalue > 0.001


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (sparse_gaussian, (4, 8, 0.0), "density"),
        (sparse_binary, (3, 8, 4), "cannot hold 4 ones"),
        (bernoulli, (0, 8), "0 x 8"),
    ],
)
def test_impossible_matrices_are_refused(make, arguments, cause):
    with pytest.raises(InputError, match=cause):
        make(*arguments, generator(1))
