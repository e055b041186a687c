"""Every decoder by name, and `sparsebeat.recover`."""

import inspect
import warnings
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.decoders.checks import checked_matrix, checked_measurements, checked_switch
from sparsebeat.errors import InputError
from sparsebeat.methods import Decoder, Recovery

DECODERS = {
    "learned": "learned:LearnedDecoder",
    "linear": "learned:LinearDecoder",
    "bsbl": "bsbl:BsblDecoder",
    "weighted_l1": "convex:WeightedL1Decoder",
    "bpdn": "convex:BpdnDecoder",
    "bp": "convex:BasisPursuitDecoder",
    "tomp": "greedy:TompDecoder",
    "omp": "greedy:OmpDecoder",
    "spline": "interpolation:SplineDecoder",
    "sinc": "interpolation:SincDecoder",
}
"""Where each decoder lives in this package. Its module loads on first use."""
SMALL_MATRICES = {"learned", "linear", "bsbl"}
"""Decoders that several BLAS threads slow down, on a busy machine tenfold."""


def make_decoder(method: str, **options: Any) -> Decoder:
    """Return the decoder of this name, set up with `options`."""
    if not isinstance(method, str) or method not in DECODERS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(DECODERS)}.")
    module, _, name = DECODERS[method].partition(":")
    kind = getattr(import_module(f"sparsebeat.decoders.{module}"), name)
    known = inspect.signature(kind).parameters
    for option in options:
        if option not in known:
            raise InputError(
                f"The method {method!r} has no option {option!r}. "
                f"It takes {', '.join(known) or 'none'}."
            )
    return kind(**options)


def recover(
    y: ArrayLike,
    phi: ArrayLike,
    method: str = "learned",
    fs: float = 360,
    *,
    lost: ArrayLike | None = None,
    return_error: bool = False,
    **options: Any,
) -> Any:
    """Recover an ECG x from its compressed measurements y = x @ phi.T.

    Parameters
    ----------
    y : array_like of shape (windows, m) or (m,)
        The measurements of consecutive windows of one lead in mV.
    phi : array_like or sparse matrix of shape (m, n)
        The sensing matrix. For a sampling pattern it is `np.eye(n)[pattern]`.
    method : str, default "learned"
        One of learned, linear, bsbl, weighted_l1, bpdn, bp, tomp, omp, spline and sinc. The last
        two need a sampling pattern.
    fs : float, default 360
        The sampling rate of x in Hz.
    lost : array_like of bool, optional
        True for each entry of y that did not arrive. A masked array marks them too.
    return_error : bool, default False
        Whether to estimate each window's RMS error; for the method learned only.
    **options
        Settings of the method, such as `noise="auto"` for learned or `wavelet="sym4"` for tomp.

    Returns
    -------
    x : ndarray of shape (windows, n) or (n,)
        The windows. One of which nothing arrived is NaN.
    errors : ndarray of shape (windows,) or ()
        Their estimated RMS errors in mV; only with `return_error`.

    Warns
    -----
    RuntimeWarning
        If the solver did not converge on some windows.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import demo_record, metrics, recover
    >>> x = demo_record().physical[:2560, 0].reshape(10, 256)
    >>> phi = np.random.default_rng(0).choice([-1, 1], (96, 256))
    >>> estimate = recover(x @ phi.T, phi, method="weighted_l1")
    >>> print(metrics.prdn(x.ravel(), estimate.ravel()) < 15)
    True
    """
    decoder = make_decoder(method, **options)
    matrix = checked_matrix(phi)
    measured, missing = checked_measurements(y, lost, matrix)
    if not (isinstance(fs, Real) and 0 < float(fs) < np.inf):
        raise InputError(f"fs must be a rate in Hz above 0, not {fs!r}.")
    if checked_switch(return_error, "return_error") and method != "learned":
        raise InputError(f"return_error needs the method 'learned', not {method!r}.")

    problem = np.atleast_2d(measured), matrix, float(fs), np.atleast_2d(missing)
    signals, errors, converged = np.zeros((0, matrix.shape[1])), np.zeros(0), None
    with threadpool_limits(1 if method in SMALL_MATRICES else None):
        if measured.size and hasattr(decoder, "decode"):
            signals, errors = decoder.decode(*problem, return_error)
        elif measured.size:
            signals, converged = recover_received(decoder, *problem)
    if converged is not None and not converged.all():
        failed = np.flatnonzero(~converged)
        warnings.warn(
            f"{method} did not converge on {len(failed)} of {len(signals)} windows, first on "
            f"window {failed[0]}. They hold the solver's last estimate.",
            RuntimeWarning,
            stacklevel=2,
        )
    if measured.ndim == 1:
        signals, errors = signals[0], errors[0] if return_error else errors
    return (signals, errors) if return_error else signals


def recover_received(
    decoder: Decoder, y: Array, phi: Array, fs: float, lost: BoolArray
) -> Recovery:
    """Recover with a decoder that knows of no losses, from the rows that each window has."""
    signals, converged = np.full((len(y), phi.shape[1]), np.nan), np.ones(len(y), bool)
    losses, kinds = np.unique(lost, axis=0, return_inverse=True)
    for kind, kept in enumerate(~losses):
        if phi[kept].any():
            windows = kinds.ravel() == kind
            signals[windows], flags = decoder.recover(y[np.ix_(windows, kept)], phi[kept], fs)
            converged[windows] = True if flags is None else flags
    return Recovery(signals, converged)
