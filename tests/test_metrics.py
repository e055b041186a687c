import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import r2_score

from sparsebeat import InputError, metrics


def noisy(seed):
    rng = np.random.default_rng(seed)
    x = 1024 + 40 * rng.standard_normal((3, 50))
    return x, x + rng.standard_normal(x.shape)


@given(st.integers(0, 1000))
def test_r2_and_correlation_agree_with_other_libraries(seed):
    x, y = noisy(seed)
    assert metrics.r2(x, y) == pytest.approx(r2_score(x.T, y.T, multioutput="raw_values"))
    assert metrics.correlation(x, y)[0] == pytest.approx(np.corrcoef(x[0], y[0])[0, 1])


@given(st.integers(0, 1000))
def test_the_measures_obey_their_identities(seed):
    x, y = noisy(seed)
    assert metrics.r2(x, y) == pytest.approx(1 - (metrics.prdn(x, y) / 100) ** 2)
    assert metrics.prd1(x, y, 1024) == pytest.approx(metrics.prd0(x - 1024, y - 1024))
    assert metrics.snr_db(x, y) == pytest.approx(-20 * np.log10(metrics.prd0(x, y) / 100))
    assert metrics.error_budget(x, metrics.r2(x, y)) == pytest.approx(50 * metrics.rmse(x, y) ** 2)


def test_small_integer_types_do_not_overflow():
    x = np.array([30000, -30000], dtype=np.int16)
    assert metrics.max_error(x, -x) == 60000
    assert metrics.prd0(x, -x) == pytest.approx(200)


def test_a_flat_signal_has_no_r2():
    assert metrics.is_flat([[3, 3], [3, 4]]).tolist() == [True, False]
    assert np.isnan(metrics.r2([3, 3], [3, 4]))


def test_the_compression_ratio_counts_adc_bits():
    assert metrics.compression_ratio(800, 11, 110) == 10


@pytest.mark.parametrize(("length", "fs", "level"), [(4096, 360, 5), (3001, 720, 6), (19, 360, 1)])
def test_wedd_is_the_mean_of_the_subband_prds_weighted_by_energy(length, fs, level):
    rng = np.random.default_rng(0)
    x, error = rng.standard_normal((2, length)).cumsum(axis=1), rng.normal(0, 0.2, (2, length))
    bands = pywt.wavedec([x[1] - x[1].mean(), error[1]], "bior4.4", "periodization", level)
    prds = [100 * np.linalg.norm(lost) / np.linalg.norm(band) for band, lost in bands]
    expected = np.average(prds, weights=[band @ band for band, _ in bands])
    assert metrics.wedd(x, x + error, fs)[1] == pytest.approx(expected)


def test_wedd_discounts_noise_where_the_signal_has_no_energy():
    x = np.sin(np.arange(4096) / 20)
    copy = x + 0.02 * (-1.0) ** np.arange(4096)
    assert metrics.wedd(x, copy) < metrics.prdn(x, copy) / 10


@pytest.mark.parametrize("name", metrics.__all__)
@pytest.mark.parametrize(
    ("estimate", "remedy"),
    [
        ([1, 2, np.nan], "Leave those samples out"),
        ([1, 2], "one shape"),
        ([[1], [2], [3]], "last axis"),
        ("abc", "numeric arrays"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(name, estimate, remedy):
    with pytest.raises(InputError, match=remedy):
        getattr(metrics, name)([1, 2, 4], estimate)
