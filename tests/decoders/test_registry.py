import numpy as np
import pytest
from scipy.sparse import csr_matrix

import sparsebeat
from sparsebeat.decoders.greedy import TompDecoder
from sparsebeat.decoders.registry import DECODERS
from sparsebeat.metrics import r2
from sparsebeat.sensing.patterns import pattern_matrix, uniform_pattern

PHI = pattern_matrix(uniform_pattern(256, 2), 256)
Y = np.ones((2, 128))


@pytest.mark.parametrize("method", DECODERS)
def test_every_method_is_reached_by_name_and_leaves_its_input_alone(ecg, method):
    x = ecg[:1024].reshape(4, 256)
    phi = (
        PHI
        if method in ("spline", "sinc")
        else np.random.default_rng(1).normal(size=(128, 256)) / 11
    )
    y = x @ phi.T
    found = sparsebeat.recover(y, phi, method)
    assert found.shape == x.shape
    assert r2(x.ravel(), found.ravel()) > 0.9
    np.testing.assert_array_equal(y, x @ phi.T)


def test_sparse_matrices_lists_and_single_windows_are_accepted(ecg):
    y = PHI @ ecg[:256]
    expected = sparsebeat.recover(y[None], PHI, "tomp")[0]
    np.testing.assert_array_equal(sparsebeat.recover(list(y), csr_matrix(PHI), "tomp"), expected)


def test_no_windows_give_no_windows():
    assert sparsebeat.recover(Y[:0], PHI, "omp").shape == (0, 256)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"y": Y[:, :100]}, r"\(windows, 128\).*\(2, 100\)"),
        ({"y": Y[None]}, "y must have shape"),
        ({"y": np.where(np.eye(2, 128, 5), np.nan, Y)}, r"y must be finite.*\[0, 5\]"),
        ({"y": Y + 1j}, "real numbers"),
        ({"y": [[1], [1, 2]]}, "y is no array"),
        ({"phi": PHI[0]}, "phi must be a matrix"),
        ({"phi": PHI + np.inf}, "phi must be finite"),
        ({"phi": 0 * PHI}, "all zeros"),
        ({"phi": PHI + 1, "method": "spline"}, "sampling pattern"),
        ({"method": "magic"}, "Unknown method 'magic'.*tomp"),
        ({"fs": 0}, "fs must be"),
        ({"fs": "360"}, "fs must be"),
        ({"wavlet": "db4"}, "no option 'wavlet'.*wavelet, stages"),
        ({"wavelet": "db0"}, "no discrete wavelet"),
        ({"stages": [[100, 95, 80]]}, "stages must be"),
        ({"stages": 5}, "stages must be"),
        ({"method": "omp", "atoms": 2.5}, "atoms must be"),
        ({"method": "sinc", "atoms": 2}, "takes none"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(sparsebeat.InputError, match=cause):
        sparsebeat.recover(**{"y": Y, "phi": PHI, "method": "tomp"} | change)


def test_windows_that_did_not_converge_are_counted_in_a_warning(monkeypatch):
    stalled = sparsebeat.Recovery(np.zeros((2, 256)), np.array([True, False]))
    monkeypatch.setattr(TompDecoder, "recover", lambda *_: stalled)
    with pytest.warns(RuntimeWarning, match="1 of 2 windows, first on window 1"):
        sparsebeat.recover(Y, PHI, "tomp")
