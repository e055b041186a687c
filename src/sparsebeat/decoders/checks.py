"""Check what a user hands to `recover` or to a `Receiver`."""

from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat._support.checks import dense_array, finite, real_array
from sparsebeat.errors import InputError


def checked_matrix(phi: Any) -> Array:
    """Return phi as a dense matrix that measures something."""
    matrix = finite(real_array(phi, "phi"), "phi")
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"phi must be a matrix of shape (m, n), not of shape {matrix.shape}.")
    if not matrix.any():
        raise InputError("phi is all zeros, so y says nothing about the signal.")
    return matrix


def checked_measurements(y: Any, lost: Any, phi: Array) -> tuple[Array, BoolArray]:
    """Return y, with zeros for what is `lost` or masked, and where that is."""
    measured = real_array(y, "y")
    if measured.ndim not in (1, 2) or measured.shape[-1] != len(phi):
        raise InputError(
            f"phi has shape {phi.shape}, so y must have shape (windows, {len(phi)}) "
            f"or ({len(phi)},), not {measured.shape}."
        )
    missing = np.zeros(measured.shape, bool) | np.ma.getmask(y)
    if lost is not None:
        marks = dense_array(lost, "lost")
        if marks.dtype != bool or marks.shape != measured.shape:
            raise InputError(
                f"lost must hold True or False for each entry of y, in the shape {measured.shape}, "
                f"not values of type {marks.dtype} in the shape {marks.shape}."
            )
        missing |= marks
    advice = "To mark measurements that did not arrive, pass lost=np.isnan(y)."
    return finite(np.where(missing, 0, measured), "y", advice), missing


def checked_switch(value: Any, name: str) -> bool:
    """Return a value that is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)
