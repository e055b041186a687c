import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct
from scipy.special import softmax
from scipy.stats import multivariate_normal

from sparsebeat.solvers.guide import CELL, FEATURES, HOP, SHORTEST, SPAN, blend, find_matches
from sparsebeat.solvers.mixture import (
    OFFSET_PRECISION,
    Mixture,
    fit_mixture,
    mean_free_basis,
    patches,
)

WIDTH = 6


def random_mixture(rng, size):
    roots = rng.standard_normal((3, size, 2 * size))
    return Mixture(np.array([0.2, 0.3, 0.5]), roots @ roots.mT / size, WIDTH)


def test_responsibilities_follow_bayes_rule_with_blur_on_the_signal_alone():
    rng = np.random.default_rng(0)
    mixture, rows = random_mixture(rng, 10), rng.standard_normal((700, 10))
    blur = np.diag([0] * 5 + [0.25] * 5)
    logs = [multivariate_normal(cov=each + blur).logpdf(rows) for each in mixture.covariances]
    expected = softmax(np.transpose(logs) + np.log(mixture.weights), axis=1)
    assert mixture.responsibilities(rows, blur=0.5) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("guided", [False, True])
@pytest.mark.parametrize("stride", [1, 2, 6])
def test_the_field_holds_the_summed_energies_of_the_patches(guided, stride):
    rng = np.random.default_rng(stride)
    mixture = random_mixture(rng, 10 if guided else 5)
    guide = rng.standard_normal(30) if guided else None
    shares = rng.dirichlet(np.ones(3), 24 // stride + 1)
    inverses = np.linalg.inv(mixture.covariances)

    def energy(x):
        rows = patches(x, guide, WIDTH, stride)
        total = np.einsum("pk,pi,kij,pj->", shares, rows, inverses, rows)
        return total * stride / WIDTH + OFFSET_PRECISION * x @ x

    band, potential = mixture.field(shares, stride, guide)
    x = rng.standard_normal(30)
    terms = [band[: 30 - d, d] @ (x[d:] * x[: 30 - d]) for d in range(WIDTH)]
    found = 2 * sum(terms) - terms[0] - 2 * potential @ x
    assert found == pytest.approx(energy(x) - energy(0 * x))


def test_the_basis_is_orthonormal_and_blind_to_an_offset():
    basis = mean_free_basis(WIDTH)
    assert basis.T @ basis == pytest.approx(np.eye(WIDTH - 1))
    assert basis.sum(axis=0) == pytest.approx(0)


def test_fitting_finds_the_mixture_that_drew_the_rows():
    rng = np.random.default_rng(1)
    scales = np.array([[2, 0.1, 0.1, 0.1, 0.1], [0.1, 0.1, 0.1, 1, 1]])
    rows = rng.standard_normal((6000, 5)) * np.repeat(scales, [1500, 4500], axis=0)
    mixture = fit_mixture(rows, WIDTH, 2, 20, rng)
    order = np.argsort(mixture.weights)
    assert mixture.weights[order] == pytest.approx([0.25, 0.75], abs=0.02)
    assert np.sqrt(np.einsum("kii->ki", mixture.covariances[order])) == pytest.approx(scales, 0.1)


def test_the_guide_of_a_noisy_periodic_signal_is_closer_to_the_clean_one(ecg):
    clean = np.tile(ecg[:301] - np.linspace(ecg[0], ecg[301], 301), 30)
    noise = np.random.default_rng(0).normal(0, 0.05, len(clean))
    guide = blend(clean + noise, find_matches(clean + noise))
    assert np.std(np.diff(guide - clean)) < 0.35 * np.std(np.diff(noise))


def test_the_best_match_is_the_nearest_of_all_stretches(ecg):
    signal = ecg[:2003]
    stretches = sliding_window_view(np.pad(signal, SPAN, mode="edge"), SPAN)
    features = dct(stretches, norm="ortho")[:, 1 : FEATURES + 1]
    places = SPAN + np.arange((len(signal) - SPAN) // CELL * CELL)
    for index, (starts, weights) in enumerate(zip(*find_matches(signal)[:2], strict=True)):
        distances = np.sum((features - features[index * HOP]) ** 2, axis=1)
        far = places[np.abs(places - index * HOP) >= SPAN + CELL]
        assert distances[starts[weights.argmax()]] <= distances[far].min() + 1e-4


def test_a_stretch_never_guides_itself():
    signal = np.zeros(SHORTEST)
    signal[500] = 1
    assert np.abs(np.diff(blend(signal, find_matches(signal))))[490:510].max() < 0.01
