"""Every decoder by name, and `sparsebeat.recover`."""

import inspect
import warnings
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from threadpoolctl import threadpool_limits

from sparsebeat.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.methods import Decoder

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
    y: ArrayLike, phi: ArrayLike, method: str = "learned", fs: float = 360, **options: Any
) -> Array:
    """Recover an ECG x from its measurements y = x @ phi.T.

    Args:
        y: (windows, m), from consecutive windows of one lead in mV; or (m,) for one window.
        phi: the measurement matrix, (m, n), dense or a SciPy sparse matrix.
        method: learned, linear, bsbl, weighted_l1, bpdn, bp, tomp, omp, spline or sinc.
            The last two need a `phi` that keeps samples, with a single 1 in each row.
        fs: the rate of x in Hz.
        options: settings of the method, such as `wavelet="sym4"` for tomp.

    Returns:
        x, (windows, n); or (n,) for one window.

    Raises:
        InputError: if an argument cannot be used. The message names the cause.

    Warns:
        RuntimeWarning: if the solver did not converge on some windows.
    """
    decoder = make_decoder(method, **options)
    measured, matrix = _real_array(y, "y"), _real_array(phi, "phi")
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"phi must be a matrix of shape (m, n), not of shape {matrix.shape}.")
    if measured.ndim not in (1, 2) or measured.shape[-1] != len(matrix):
        raise InputError(
            f"phi has shape {matrix.shape}, so y must have shape (windows, {len(matrix)}) "
            f"or ({len(matrix)},), not {measured.shape}."
        )
    if not matrix.any():
        raise InputError("phi is all zeros, so y says nothing about the signal.")
    if not (isinstance(fs, Real) and 0 < float(fs) < np.inf):
        raise InputError(f"fs must be a rate in Hz above 0, not {fs!r}.")
    if not measured.size:
        return np.zeros((0, matrix.shape[1]))

    with threadpool_limits(1 if method in SMALL_MATRICES else None):
        signals, converged = decoder.recover(np.atleast_2d(measured), matrix, float(fs))
    if converged is not None and not converged.all():
        failed = np.flatnonzero(~converged)
        warnings.warn(
            f"{method} did not converge on {len(failed)} of {len(signals)} windows, first on "
            f"window {failed[0]}. They hold the solver's last estimate.",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.asarray(signals if measured.ndim == 2 else signals[0], dtype=float)


def _real_array(values: Any, name: str) -> Array:
    try:
        array = values.toarray() if issparse(values) else np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}.")
    bad = np.argwhere(~np.isfinite(array))
    if len(bad):
        raise InputError(
            f"{name} must be finite, but holds NaN or infinity at index {bad[0].tolist()} "
            f"({len(bad)} in all)."
        )
    return array.astype(float)
