import numpy as np
import pytest

from sparsebeat import metrics
from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import idwt
from sparsebeat.decoders.convex import (
    BasisPursuitDecoder,
    BpdnDecoder,
    WeightedL1Decoder,
    decay_weights,
    scales,
)
from sparsebeat.errors import InputError
from sparsebeat.sensing.matrices import bernoulli, sparse_binary

DECODERS = [BasisPursuitDecoder, BpdnDecoder, WeightedL1Decoder]
MATRICES = {
    "bernoulli": bernoulli,
    "binary": lambda m, n, rng: sparse_binary(m, n, min(m, 4), rng),
    "samples": lambda m, n, rng: np.eye(n)[np.sort(rng.choice(n, m, replace=False))],
    "first samples": lambda m, n, rng: np.eye(m, n),
}


def test_weights_double_with_each_scale_at_alpha_2_and_spare_the_approximation():
    assert decay_weights(scales(8, "haar", 2), 2).tolist() == [0, 0, 2, 2, 4, 4, 4, 4]


@pytest.mark.parametrize("kind", DECODERS)
def test_a_signal_of_few_wavelets_comes_back_exactly(kind):
    rng = generator(0, "wavelets")
    decoder = kind(level=4, gap=1e-4)
    coefficients = np.zeros((3, 256))
    coefficients[:, rng.choice(64, 8, replace=False)] = 10 * rng.standard_normal((3, 8))
    x, phi = idwt(coefficients, 256, decoder.wavelet, 4), bernoulli(110, 256, rng)
    assert metrics.snr_db(x, decoder.recover(x @ phi.T, phi, 360).signals).min() > 50


@pytest.mark.parametrize("kind", DECODERS)
@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 7), (40, 101), (64, 64), (100, 250)])
def test_any_length_and_matrix_gives_a_signal_that_explains_the_measurements(
    ecg, kind, matrix, m, n
):
    phi = MATRICES[matrix](m, n, generator(0, matrix))
    y = ecg[: 3 * n].reshape(3, n) @ phi.T
    signals, converged = kind().recover(y, phi, 360)
    assert converged.all()
    assert np.abs(signals).max() < 10
    np.testing.assert_allclose(signals @ phi.T, y, atol=0.1)


def test_weighting_beats_bpdn_on_real_ecg_at_any_gain_of_the_matrix(ecg):
    x, phi = ecg[:4096].reshape(8, 512), bernoulli(100, 512, generator(0, "gain"))
    plain, weighted, amplified = (
        metrics.snr_db(x, kind().recover(x @ matrix.T, matrix, 360).signals).mean()
        for kind, matrix in [
            (BpdnDecoder, phi),
            (WeightedL1Decoder, phi),
            (WeightedL1Decoder, 1e-3 * phi),
        ]
    )
    assert weighted > plain + 5
    assert amplified == pytest.approx(weighted, abs=0.01)


@pytest.mark.parametrize(
    "option",
    [{"level": 9}, {"level": 1.5}, {"alpha": "1"}, {"alpha": 1e4}, {"gap": -1}, {"wavelet": "x"}],
)
def test_an_impossible_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        WeightedL1Decoder(**option).recover(np.ones((1, 8)), np.eye(8, 16), 360)
