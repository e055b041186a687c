import numpy as np
import pytest
import pywt
from sklearn.decomposition import TruncatedSVD
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer
from sklearn.utils.estimator_checks import parametrize_with_checks

from sparsebeat import InputError, metrics
from sparsebeat.sparse import KLT, KSVD, Hybrid

KINDS = [KSVD, KLT, Hybrid]


@pytest.fixture(scope="module")
def windows(ecg):
    return ecg[: 100 * 128].reshape(100, 128)


@parametrize_with_checks([kind() for kind in KINDS])
def test_scikit_learns_own_checks_pass(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("length", [128, 125])
def test_the_defaults_approximate_an_ecg(kind, windows, length):
    X = windows[:, :length]
    model = kind().fit(X)
    assert metrics.r2(X.ravel(), model.inverse_transform(model.transform(X)).ravel()) > 0.95
    assert len(model.get_feature_names_out()) == model.transform(X).shape[1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_grid_search_over_a_pipeline_prefers_more_terms(kind, windows):
    name = f"{kind.__name__.lower()}__n_nonzero_coefs"
    search = GridSearchCV(make_pipeline(Normalizer(), kind()), {name: [2, 8, 4]}, cv=2)
    assert search.fit(windows).best_params_ == {name: 8}


@pytest.mark.parametrize(
    "model", [KSVD(max_iter=1), KLT(), KLT(28), Hybrid(), Hybrid(wavelet="bior4.4")], ids=str
)
def test_tol_is_met_and_n_nonzero_coefs_caps_it(model, windows):
    windows = windows.reshape(-1, 32)
    codes = model.set_params(tol=0.05, n_nonzero_coefs=None).fit_transform(windows)
    errors = metrics.squared_error(windows, model.inverse_transform(codes))
    assert 0.025 < errors.max() <= 0.05
    capped = model.set_params(n_nonzero_coefs=3).transform(windows)
    assert np.count_nonzero(capped[:, 2 * getattr(model, "n_fourier_", 0) :], axis=1).max() <= 3


def test_ksvd_finds_a_planted_dictionary():
    rng = np.random.default_rng(1)
    atoms = Normalizer().transform(rng.normal(size=(30, 20)))
    codes = rng.permuted(rng.normal(size=(1000, 30)) * (np.arange(30) < 3), axis=1)
    found = KSVD(30, n_nonzero_coefs=3, max_iter=30).fit(codes @ atoms).components_
    assert np.mean(np.abs(atoms @ found.T).max(axis=1) > 0.99) >= 0.8


def test_the_klt_is_a_truncated_svd(windows):
    expected = TruncatedSVD(6, algorithm="arpack", random_state=0).fit_transform(windows)
    np.testing.assert_allclose(abs(KLT(6).fit_transform(windows)), abs(expected), atol=1e-8)


@pytest.mark.parametrize("bins", [0, 3])
def test_the_hybrid_is_a_low_pass_plus_the_largest_wavelet_terms_of_the_rest(windows, bins):
    x = windows[0]
    low = np.fft.irfft(np.fft.rfft(x) * (np.arange(65) < bins))
    rest, bands = pywt.coeffs_to_array(pywt.wavedec(x - low, "db4", "periodization"))
    rest[np.argsort(abs(rest))[:-10]] = 0
    detail = pywt.waverec(pywt.array_to_coeffs(rest, bands, "wavedec"), "db4", "periodization")
    model = Hybrid(bins, n_nonzero_coefs=10).fit(windows)
    np.testing.assert_allclose(model.inverse_transform(model.transform([x]))[0], low + detail)


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (KSVD(500), "Ask for fewer atoms"),
        (KSVD(max_iter=0), "max_iter must be a whole number"),
        (KLT(500), "at most the 128 samples"),
        (KLT(n_nonzero_coefs=0), "at least 1"),
        (Hybrid(500), "have 65 bins"),
        (Hybrid(wavelet="db99"), "such as db4"),
        (Hybrid(tol=-1), "at least 0"),
    ],
    ids=str,
)
def test_bad_settings_are_refused_with_the_remedy(model, remedy, windows):
    with pytest.raises(InputError, match=remedy):
        model.fit(windows)


@pytest.mark.parametrize("kind", KINDS)
def test_bad_arrays_are_refused_with_the_remedy(kind, windows):
    model = kind().fit(windows)
    with pytest.raises(InputError, match="Remove or fill"):
        model.transform(np.full((1, 128), np.nan))
    with pytest.raises(InputError, match="Reshape"):
        model.transform(windows[0])
    with pytest.raises(InputError, match="what `transform` returned"):
        model.inverse_transform(windows[:, :7])
