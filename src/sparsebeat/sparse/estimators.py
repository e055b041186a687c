"""K-SVD, the KLT and the Fourier/wavelet hybrid as scikit-learn transformers."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from sparsebeat._support.arrays import Array
from sparsebeat._support.checks import check_whole, finite, real_array
from sparsebeat.bases import hybrid, wavelets
from sparsebeat.bases.conditioning import check_stable, default_level
from sparsebeat.bases.counting import NEVER, keep_largest, terms_needed
from sparsebeat.bases.klt import klt_basis
from sparsebeat.bases.ksvd import ksvd
from sparsebeat.bases.wavelet_counting import wavelet_terms_needed
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy, r2
from sparsebeat.sparse.functions import oomp, stopping_rule


class _Coder(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator, ABC):
    """Turns signals into sparse codes, and back."""

    n_nonzero_coefs: int | None
    tol: float | None
    components_: Array

    @abstractmethod
    def _learn(self, X: Array) -> None: ...

    @abstractmethod
    def _code(self, X: Array) -> Array: ...

    def _synthesise(self, codes: Array) -> Array:
        return codes @ self.components_

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Learn from the rows of `X`, (signals, samples), and return the model. `y` is ignored."""
        signals = self._signals(X, reset=True)
        stopping_rule(signals, self.n_nonzero_coefs, self.tol)
        self._learn(signals)
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Return the codes, (signals, terms), of the rows of `X`."""
        check_is_fitted(self)
        return self._code(self._signals(X))

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Return the signals, (signals, samples), that the codes `X` stand for."""
        check_is_fitted(self)
        codes = finite(real_array(X, "X"), "X")
        if codes.shape[1:] != (self._n_features_out,):
            raise InputError(
                f"The codes must have the shape (signals, {self._n_features_out}), not "
                f"{codes.shape}. Pass what `transform` returned."
            )
        return self._synthesise(codes)

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Return the mean R² of the approximations to the rows of `X`; a flat row counts as 0."""
        estimates = self.inverse_transform(self.transform(X))
        return float(np.nan_to_num(r2(self._signals(X), estimates)).mean())

    def _signals(self, X: ArrayLike, reset: bool = False) -> Array:
        try:
            signals = validate_data(self, X, reset=reset, dtype=float, ensure_all_finite=False)
        except ValueError as error:
            raise InputError(f"X must be numbers of shape (signals, samples). {error}") from error
        return finite(signals, "X")


class KSVD(_Coder):
    """Learn a dictionary by K-SVD (Aharon, Elad and Bruckstein, 2006), and code by OOMP.

    It seeks unit atoms D and sparse codes C with X ≈ C @ D. Signals are taken as they are; the
    study first takes off each beat's mean and scales it to norm 1.

    Parameters
    ----------
    n_components : int, optional
        The number of atoms. By default twice the samples, but at most one for four signals.
    n_nonzero_coefs : int, optional
        The most atoms for a signal. Without `tol`, the default is a tenth of the samples.
    tol : float, optional
        The squared error at which a signal's pursuit stops.
    max_iter : int, default 10
        The rounds of coding the signals and updating the atoms.
    random_state : int, Generator, RandomState or None, default 0
        Chooses the signals from which the atoms start.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, samples)
        The atoms.

    Examples
    --------
    >>> from sparsebeat import demo_record, sparse
    >>> X = demo_record().physical[:32000, 0].reshape(-1, 32)
    >>> model = sparse.KSVD(n_components=48, n_nonzero_coefs=4).fit(X)
    >>> codes = model.transform(X)
    >>> codes.shape, model.inverse_transform(codes).shape
    ((1000, 48), (1000, 32))
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_nonzero_coefs: int | None = None,
        tol: float | None = None,
        max_iter: int = 10,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.n_nonzero_coefs = n_nonzero_coefs
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def _learn(self, X: Array) -> None:
        atoms, rng = self.n_components, self.random_state
        if atoms is None:
            atoms = int(np.clip(np.count_nonzero(energy(X)) // 4, 1, 2 * X.shape[1]))
        check_whole(1, n_components=atoms, max_iter=self.max_iter)
        if not isinstance(rng, np.random.Generator):
            rng = check_random_state(rng)
        most, errors = stopping_rule(X, self.n_nonzero_coefs, self.tol)
        self.components_ = ksvd(X, atoms, self.max_iter, rng, errors, most)
        self.n_iter_ = self.max_iter

    def _code(self, X: Array) -> Array:
        return oomp(X, self.components_, self.n_nonzero_coefs, self.tol)


class KLT(_Coder):
    """Learn the Karhunen–Loève transform: the eigenvectors of the signals' second moments.

    Unlike PCA it takes off no average signal, so the codes alone give the signals back.

    Parameters
    ----------
    n_components : int, optional
        The number of leading eigenvectors to keep; by default all.
    n_nonzero_coefs : int, optional
        Keep only so many of each signal's largest coefficients; by default all.
    tol : float, optional
        Keep no more coefficients than bring a signal within this squared error.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, samples)
        The orthonormal eigenvectors, strongest first.

    Examples
    --------
    >>> from sparsebeat import demo_record, sparse
    >>> X = demo_record().physical[:32000, 0].reshape(-1, 32)
    >>> model = sparse.KLT(n_nonzero_coefs=8).fit(X[:500])
    >>> model.score(X[500:]) > 0.9
    True
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_nonzero_coefs: int | None = None,
        tol: float | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_nonzero_coefs = n_nonzero_coefs
        self.tol = tol

    def _learn(self, X: Array) -> None:
        count = X.shape[1] if self.n_components is None else self.n_components
        check_whole(1, n_components=count)
        if count > X.shape[1]:
            raise InputError(f"n_components must be at most the {X.shape[1]} samples, not {count}.")
        self.components_ = klt_basis(X)[:count]

    def _code(self, X: Array) -> Array:
        most, errors = stopping_rule(X, self.n_nonzero_coefs or X.shape[1], self.tol)
        codes = X @ self.components_.T
        if self.tol is None:
            return keep_largest(codes, most)
        left = errors - energy(X - codes @ self.components_)
        counts = terms_needed(codes, left[:, None])[:, 0]
        return keep_largest(codes, np.where(counts == NEVER, most, counts.clip(max=most)))


class Hybrid(_Coder):
    """Code by the hybrid Fourier/wavelet approximation (Tamboli 2015, section 2.4.1).

    A signal is its K1 lowest DFT bins plus the K2 largest wavelet coefficients of what they
    leave. A code holds the bins' real parts, their imaginary parts, and then the wavelet
    coefficients from coarse to fine. `fit` learns only the signals' length.

    Parameters
    ----------
    n_fourier : int, optional
        K1. By default 4, or all the bins of a shorter signal.
    n_nonzero_coefs : int, optional
        The largest K2. Without `tol`, the default is a tenth of the samples.
    tol : float, optional
        Keep no more wavelet coefficients than bring a signal within this squared error.
    wavelet : str, default "db4"
        A discrete wavelet of PyWavelets. The transform is periodic.
    level : int, optional
        Its depth. By default the deepest that the filter allows, or deeper for a long filter.

    Attributes
    ----------
    n_fourier_, level_ : int
        The K1 and the level in use.

    Examples
    --------
    >>> from sparsebeat import demo_record, sparse
    >>> X = demo_record().physical[:2560, 0].reshape(-1, 256)
    >>> sparse.Hybrid(n_fourier=4, n_nonzero_coefs=30).fit(X).score(X) > 0.98
    True
    """

    def __init__(
        self,
        n_fourier: int | None = None,
        *,
        n_nonzero_coefs: int | None = None,
        tol: float | None = None,
        wavelet: str = "db4",
        level: int | None = None,
    ) -> None:
        self.n_fourier = n_fourier
        self.n_nonzero_coefs = n_nonzero_coefs
        self.tol = tol
        self.wavelet = wavelet
        self.level = level

    def _learn(self, X: Array) -> None:
        check_stable(self.wavelet, dual=True)
        length = X.shape[1]
        bins = min(4, length // 2 + 1) if self.n_fourier is None else self.n_fourier
        level = default_level(length, self.wavelet) if self.level is None else self.level
        check_whole(0, n_fourier=bins, level=level)
        self.n_fourier_, self.level_ = hybrid.lowest_bins(X[:1], bins).shape[1], level
        self._basis = hybrid.Hybrid(length, self.wavelet, level)

    @property
    def _n_features_out(self) -> int:
        bands = wavelets.band_slices(self._basis.length, self._basis.wavelet, self.level_)
        return 2 * self.n_fourier_ + bands[-1].stop

    def _code(self, X: Array) -> Array:
        most, errors = stopping_rule(X, self.n_nonzero_coefs, self.tol)
        bins, counts = hybrid.lowest_bins(X, self.n_fourier_), np.full(len(X), most)
        if self.tol is not None:
            rest = X - hybrid.low_pass(bins, X.shape[1])
            needed = wavelet_terms_needed(rest, errors, self._basis.wavelet, self.level_)
            counts = np.where(needed == NEVER, most, needed.clip(max=most))
        details = keep_largest(self._basis.residual_coefficients(X, bins), counts)
        return np.hstack([bins.real, bins.imag, details])

    def _synthesise(self, codes: Array) -> Array:
        real, imaginary, details = np.hsplit(codes, [self.n_fourier_, 2 * self.n_fourier_])
        return self._basis.synthesise(real + 1j * imaginary, details)
