"""Check what a user hands to `recover` or to a `Receiver`."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.errors import InputError


def checked_matrix(phi: Any) -> Array:
    """Return phi as a dense matrix that measures something."""
    matrix = _finite(_real(phi, "phi"), "phi")
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"phi must be a matrix of shape (m, n), not of shape {matrix.shape}.")
    if not matrix.any():
        raise InputError("phi is all zeros, so y says nothing about the signal.")
    return matrix


def checked_measurements(y: Any, lost: Any, phi: Array) -> tuple[Array, BoolArray]:
    """Return y, with zeros for what is `lost` or masked, and where that is."""
    measured = _real(y, "y")
    if measured.ndim not in (1, 2) or measured.shape[-1] != len(phi):
        raise InputError(
            f"phi has shape {phi.shape}, so y must have shape (windows, {len(phi)}) "
            f"or ({len(phi)},), not {measured.shape}."
        )
    missing = np.zeros(measured.shape, bool) | np.ma.getmask(y)
    if lost is not None:
        marks = _array(lost, "lost")
        if marks.dtype != bool or marks.shape != measured.shape:
            raise InputError(
                f"lost must hold True or False for each entry of y, in the shape {measured.shape}, "
                f"not values of type {marks.dtype} in the shape {marks.shape}."
            )
        missing |= marks
    advice = " To mark measurements that did not arrive, pass lost=np.isnan(y)."
    return _finite(np.where(missing, 0, measured), "y", advice), missing


def checked_switch(value: Any, name: str) -> bool:
    """Return a value that is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _array(values: Any, name: str) -> Any:
    try:
        return values.toarray() if issparse(values) else np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from error


def _real(values: Any, name: str) -> Array:
    array = _array(values, name)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}.")
    return array.astype(float)


def _finite(array: Array, name: str, advice: str = "") -> Array:
    bad = np.argwhere(~np.isfinite(array))
    if len(bad):
        raise InputError(
            f"{name} must be finite, but holds NaN or infinity at index {bad[0].tolist()} "
            f"({len(bad)} in all).{advice}"
        )
    return array
