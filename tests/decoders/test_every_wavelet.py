"""Every wavelet and length that `recover` accepts works."""

import numpy as np
import pytest
import pywt

from sparsebeat import InputError, metrics, recover
from sparsebeat._support.seeds import generator
from sparsebeat.bases.conditioning import balancing_gains, default_level

METHODS = ["bp", "bpdn", "weighted_l1", "tomp", "omp"]
UNSTABLE = {"rbio3.1": METHODS, "bior3.1": ["bp", "bpdn", "omp"]}


def prd(ecg, length, method, **options):
    """Return the PRD from half as many Gaussian measurements as samples."""
    x = ecg[: 1024 // length * length].reshape(-1, length)
    phi = generator(0, "basis").standard_normal((length // 2, length))
    return metrics.prd0(x.ravel(), recover(x @ phi.T, phi, method, **options).ravel())


@pytest.mark.parametrize("wavelet", pywt.wavelist(kind="discrete"))
def test_every_wavelet_is_refused_or_has_an_error_like_that_of_haar(ecg, wavelet, haar):
    for (length, method), reference in haar.items():
        if method in UNSTABLE.get(wavelet, []):
            with pytest.raises(InputError, match=r"no finite energy.*such as db4"):
                prd(ecg, length, method, wavelet=wavelet)
        else:
            # The longest Daubechies filters spread a QRS complex over more atoms than OMP may use.
            factor = 3 if method == "omp" and wavelet in pywt.wavelist("db")[30:] else 2
            assert prd(ecg, length, method, wavelet=wavelet) < factor * reference, (length, method)


@pytest.fixture(scope="module")
def haar(ecg):
    """Haar's filter is the shortest and is orthogonal, so neither trap can touch it."""
    return {(n, each): prd(ecg, n, each, wavelet="haar") for n in (256, 143) for each in METHODS}


@pytest.mark.parametrize("method", METHODS)
def test_dmey_is_about_as_good_as_db4(ecg, method):
    assert prd(ecg, 256, method, wavelet="dmey") < 1.5 * prd(ecg, 256, method, wavelet="db4")


@pytest.mark.parametrize("length", [31, 32, 33, 50, 63, 65, 100, 111, 257])
@pytest.mark.parametrize("method", METHODS)
def test_short_and_odd_windows_are_refused_or_recovered(ecg, method, length):
    if length < {"tomp": 32, "omp": 64}.get(method, 0):
        with pytest.raises(InputError, match=r"too short.*weighted_l1"):
            prd(ecg, length, method)
    else:
        # From 16 measurements no method is good, but too shallow a transform leaves over 60 %.
        assert prd(ecg, length, method) < (50 if length < 100 else 35)


@pytest.mark.parametrize("wavelet", ["db4", "sym4", "bior1.1", "bior4.4"])
@pytest.mark.parametrize("length", [256, 2048, 4096])
def test_the_papers_transforms_stay_as_published(wavelet, length):
    level = default_level(length, wavelet)
    assert level == pywt.dwt_max_level(length, wavelet)
    assert np.all(balancing_gains(length, wavelet, level) == 1)
