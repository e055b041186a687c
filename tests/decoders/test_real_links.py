import numpy as np
import pytest

from sparsebeat import InputError, Receiver, recover
from sparsebeat.metrics import prd1, rmse
from sparsebeat.sensing.matrices import sparse_binary

PHI = sparse_binary(39, 256, 4, np.random.default_rng(0))
SAMPLES = np.eye(256)[::4]


@pytest.fixture(scope="module")
def x(ecg):
    return ecg[: 24 * 256].reshape(24, 256)


def error(x, estimate):
    return prd1(x.ravel(), estimate.ravel())


@pytest.mark.parametrize("delay", [0.72, 1.5, 3])
def test_each_window_comes_in_time_and_as_recover_gives_it(x, delay):
    y, receiver, parts = x[:11] @ PHI.T, Receiver(PHI, delay=delay), []
    for count, window in enumerate(y, 1):
        parts.append(receiver.push(window))
        waiting = count - sum(map(len, parts))
        assert (waiting + 1) * 256 / 360 <= delay
    assert np.array_equal(np.vstack([*parts, receiver.flush()]), recover(y, PHI, delay=delay))
    assert receiver.flush().shape == (0, 256)


def test_a_receiver_goes_on_after_a_flush(x):
    receiver = Receiver(PHI, noise="auto", return_error=True)
    parts = [receiver.push(x[:2] @ PHI.T), receiver.flush(), receiver.push(x[2:9] @ PHI.T)]
    signals, errors = map(np.concatenate, zip(*parts, receiver.flush(), strict=True))
    assert error(x[:9], signals) < 1.2 * error(x[:9], recover(x[:9] @ PHI.T, PHI))
    assert errors.shape == (9,)


def test_the_past_helps(ecg):
    x, phi = ecg[: 50 * 256].reshape(-1, 256), sparse_binary(26, 256, 4, np.random.default_rng(0))
    alone = np.array([recover(window, phi) for window in x @ phi.T])
    assert error(x, recover(x @ phi.T, phi, delay=3)) < 0.9 * error(x, alone)


@pytest.mark.parametrize("phi", [PHI, SAMPLES], ids=["dense", "samples"])
@pytest.mark.parametrize("share", [0, 0.02, 0.1])
def test_estimated_noise_does_about_as_well_as_the_true_level(x, phi, share):
    noise = share * np.linalg.norm(phi[0])
    y = x @ phi.T + np.random.default_rng(1).normal(0, noise, (len(x), len(phi)))
    told = error(x, recover(y, phi, noise=noise))
    assert error(x, recover(y, phi, noise="auto")) < 1.1 * told


@pytest.mark.parametrize(("method", "phi"), [("linear", PHI), ("linear", SAMPLES), ("bsbl", PHI)])
def test_a_lost_row_is_as_good_as_absent(x, method, phi):
    y = x[:3] @ phi.T
    y[:, 5] = np.nan
    expected = recover(np.delete(y, 5, axis=1), np.delete(phi, 5, axis=0), method)
    assert recover(y, phi, method, lost=np.isnan(y)) == pytest.approx(expected, abs=1e-5)
    assert recover(np.ma.masked_invalid(y), phi, method) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"delay": 3}, {"noise": "auto"}, {"method": "weighted_l1"}], ids=str
)
def test_a_window_that_was_lost_whole_stays_missing_and_the_rest_decode(x, options):
    y, lost = x @ PHI.T, np.random.default_rng(2).random((len(x), len(PHI))) < 0.05
    lost[[0, 7]] = True
    found, rest = recover(y, PHI, lost=lost, **options), ~lost.all(axis=1)
    assert np.isnan(found[~rest]).all()
    assert error(x[rest], found[rest]) < 1.5 * error(x[rest], recover(y, PHI, **options)[rest])


@pytest.mark.parametrize("phi", [PHI[:16], SAMPLES], ids=["dense", "samples"])
def test_nothing_received_is_nothing_drawn(phi):
    y = np.zeros((6, len(phi)))
    found = recover(y, phi, lost=y == 0, noise="auto", return_error=True)
    assert np.isnan(found[0]).all()
    assert np.isnan(found[1]).all()


def test_the_estimated_error_has_the_right_size_and_marks_a_damaged_window(x):
    x = x.copy()
    x[9] += np.random.default_rng(3).normal(0, 0.15, 256)
    lost = np.zeros((len(x), len(PHI)), bool)
    lost[15, 4:] = True
    found, errors = recover(x @ PHI.T, PHI, lost=lost, return_error=True)
    assert np.array_equal(found, recover(x @ PHI.T, PHI, lost=lost))
    assert 0.5 < np.median(errors / rmse(x, found)) < 2
    assert set(np.argsort(errors)[-2:]) == {9, 15}
    assert np.ndim(recover(x[0] @ PHI.T, PHI, return_error=True)[1]) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delay": 0.5}, "0.711 s to measure"),
        ({"delay": -1}, "delay must"),
        ({"delay": "3"}, "delay must"),
        ({"fs": 1e6}, "at most"),
        ({"lost": np.zeros(39)}, "True or False"),
        ({"lost": np.zeros(5, bool)}, "in the shape"),
        ({"return_error": "yes"}, "return_error must"),
        ({"return_error": True, "method": "bsbl"}, "needs the method 'learned'"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        recover(np.ones(39), PHI, **options)


def test_a_refused_push_leaves_the_receiver_as_it_was(x):
    receiver = Receiver(PHI)
    with pytest.raises(InputError, match="lost="):
        receiver.push(np.full(39, np.nan))
    assert np.array_equal(receiver.push(x[:4] @ PHI.T), recover(x[:4] @ PHI.T, PHI, delay=3)[:3])
