import numpy as np
import pytest
from scipy.signal import resample_poly

from sparsebeat import InputError, recover
from sparsebeat.decoders import learned
from sparsebeat.decoders.prior import SHIPPED, load_prior
from sparsebeat.decoders.regridding import interpolation
from sparsebeat.metrics import prd1
from sparsebeat.sensing.matrices import bernoulli, sparse_binary
from sparsebeat.sensing.patterns import binned_pattern

PHI = sparse_binary(26, 256, 4, np.random.default_rng(0))


@pytest.fixture(scope="module")
def x(ecg):
    return ecg[: 20 * 256].reshape(20, 256)


def error(x, phi, y=None, **options):
    return prd1(x.ravel(), recover(x @ phi.T if y is None else y, phi, **options).ravel())


def test_each_stage_improves_on_the_last(x):
    linear, plain = error(x, PHI, method="linear"), error(x, PHI, adapt=False)
    assert error(x, PHI) < 0.95 * plain
    assert plain < 0.6 * linear


@pytest.mark.parametrize("fs", [128, 250, 500, 1000])
@pytest.mark.parametrize("kind", ["binary", "dense", "pattern"])
def test_at_any_rate_and_with_any_matrix_it_fits_y_and_beats_the_linear_estimate(ecg, fs, kind):
    rng, m = np.random.default_rng(fs), round(256 * 70 / fs)
    phi = {
        "binary": sparse_binary(m, 256, 4, rng),
        "dense": bernoulli(m, 256, rng),
        "pattern": np.eye(256)[binned_pattern(256, round(fs / 70), rng)],
    }[kind]
    x = resample_poly(ecg[:3000], fs, 360)[: 8 * fs // 256 * 256].reshape(-1, 256)
    estimate = recover(x @ phi.T, phi, fs=fs)
    assert estimate @ phi.T == pytest.approx(x @ phi.T, abs=1e-6)
    rival = learned.LinearDecoder().recover(x @ phi.T, phi, fs).signals
    assert prd1(x.ravel(), estimate.ravel()) < prd1(x.ravel(), rival.ravel())


def test_stating_the_noise_helps(x):
    phi = sparse_binary(64, 256, 4, np.random.default_rng(1))
    y = x @ phi.T + np.random.default_rng(2).normal(0, 0.3, (len(x), 64))
    assert error(x, phi, y, noise=0.3) < 0.7 * error(x, phi, y)


def test_a_row_of_huge_noise_is_as_good_as_absent(x):
    y, noise = x @ PHI.T, np.zeros(26)
    y[:, 0], noise[0] = 50, 1e6
    assert recover(y, PHI, "linear", noise=noise) == pytest.approx(
        recover(y[:, 1:], PHI[1:], "linear"), abs=1e-3
    )


def test_polarity_offset_and_the_gain_of_phi_make_no_difference(x):
    expected = recover(x[:3] @ PHI.T, PHI)
    found = recover((2 - x[:3]) @ PHI.T * 1000, PHI * 1000)
    assert 2 - found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("scale", [0.05, 1000])
def test_an_unusual_amplitude_costs_little(x, scale):
    assert error(scale * x, PHI) < 1.3 * error(x, PHI)


def test_repeated_and_empty_rows_add_nothing(x):
    phi = np.vstack([PHI, PHI[:3], np.zeros(256)])
    assert recover(x[:2] @ phi.T, phi) == pytest.approx(recover(x[:2] @ PHI.T, PHI), abs=1e-3)


@pytest.mark.parametrize("n", [1, 5, 50])
def test_a_full_set_of_samples_comes_back_whatever_the_window(ecg, n):
    x = ecg[: 3 * n].reshape(3, n)
    assert recover(x, np.eye(n), fs=1000) == pytest.approx(x, abs=1e-6)


@pytest.mark.parametrize("level", [0, 1.5])
def test_a_flat_signal_stays_flat(level):
    assert recover(np.full((6, 256), level) @ PHI.T, PHI) == pytest.approx(level, abs=1e-3)


def test_a_long_recording_is_decoded_in_runs(x, monkeypatch):
    halves = np.vstack([recover(half @ PHI.T, PHI) for half in np.split(x, 2)])
    monkeypatch.setattr(learned, "SEGMENT_SECONDS", 8)
    assert recover(x @ PHI.T, PHI) == pytest.approx(halves, abs=1e-9)


@pytest.mark.parametrize(("length", "source"), [(50, 18), (18, 50), (9, 9)])
def test_regridding_is_exact_for_a_cubic(length, source):
    coarse, fine = (((np.arange(n) + 0.5) / n - 0.3) ** 3 for n in (source, length))
    assert interpolation(length, source) @ coarse == pytest.approx(fine)


def test_a_prior_survives_being_stored(tmp_path):
    np.savez(tmp_path / "copy.npz", allow_pickle=False, **load_prior().arrays())
    copy = load_prior(tmp_path / "copy.npz")
    assert np.array_equal(copy.guided.covariances, load_prior().guided.covariances)
    assert copy.records == load_prior().records
    assert SHIPPED.stat().st_size < 250_000


@pytest.mark.parametrize("content", [b"", b"no archive", SHIPPED.read_bytes()[:5000]], ids=len)
def test_a_damaged_prior_is_refused(tmp_path, content):
    (tmp_path / "bad.npz").write_bytes(content)
    with pytest.raises(InputError, match="is no prior"):
        load_prior(tmp_path / "bad.npz")


@pytest.mark.parametrize(
    "options",
    [
        {"noise": -1},
        {"noise": np.nan},
        {"noise": "loud"},
        {"noise": [1, 2]},
        {"prior": 3},
        {"prior": "absent.npz"},
        {"adapt": "no"},
        {"fs": 1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        recover(np.ones(26), PHI, **options)
