import numpy as np
import pytest

from sparsebeat.solvers import posterior
from sparsebeat.solvers.banded import WIDTH, Field

N, WINDOWS = 40, 12
SIZE = N * WINDOWS + 2 * WIDTH
PRECISION = 2001 * np.eye(SIZE) - 1000 * (np.eye(SIZE, k=1) + np.eye(SIZE, k=-1))
PHI = np.random.default_rng(0).standard_normal((30, N))
WHOLE = np.pad(np.kron(np.eye(WINDOWS), PHI), ((0, 0), (WIDTH, WIDTH)))


def field(mean):
    band = np.column_stack([np.pad(np.diag(PRECISION, -d), (0, d)) for d in range(WIDTH)])
    return Field(band, PRECISION @ mean)


def test_the_draws_give_the_diagonal_of_the_dense_posterior(monkeypatch):
    monkeypatch.setattr(posterior, "DRAWS", 100)
    expected = np.diag(np.linalg.inv(PRECISION + WHOLE.T @ WHOLE / 0.05))[WIDTH:-WIDTH]
    found = posterior.posterior_variance(
        field(np.ones(SIZE)), (WINDOWS, 30), PHI, np.full(30, 0.05)
    )
    assert found[WIDTH:-WIDTH].mean() == pytest.approx(expected.mean(), rel=0.05)


def test_the_parts_sum_to_the_mahalanobis_distance_from_the_mean():
    x, mean = np.random.default_rng(1).standard_normal((2, SIZE))
    assert posterior.mahalanobis(field(mean), x).sum() == pytest.approx(
        (x - mean) @ PRECISION @ (x - mean)
    )


@pytest.mark.parametrize("noise", [0.3, 1.0])
def test_the_noise_is_found_in_a_draw_from_the_prior(noise):
    rng = np.random.default_rng(2)
    x = np.linalg.solve(np.linalg.cholesky(PRECISION).T, rng.standard_normal(SIZE))
    y = (WHOLE @ x).reshape(WINDOWS, -1) + rng.normal(0, noise, (WINDOWS, 30))
    lost = rng.random(y.shape) < 0.1
    found = posterior.likeliest_noise(field(0 * x), x, np.where(lost, 99, y), PHI, lost)
    assert found == pytest.approx(noise, rel=0.25)
