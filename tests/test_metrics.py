import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import r2_score

from sparsebeat import metrics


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
