"""Check the arrays and numbers that users pass to public functions."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import issparse

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError


def dense_array(values: Any, name: str) -> Any:
    """Return any array-like or sparse matrix as an array."""
    try:
        return values.toarray() if issparse(values) else np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from error


def real_array(values: Any, name: str) -> Array:
    """Return an array of real numbers, in double precision."""
    array = dense_array(values, name)
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must hold real numbers, not values of type {array.dtype}. Pass a numeric "
            "array; a Record has its samples in `physical`."
        )
    return array.astype(float)


def finite(array: Array, name: str, remedy: str = "Remove or fill those values.") -> Array:
    """Return an array that holds neither NaN nor infinity."""
    bad = np.argwhere(~np.isfinite(array))
    if len(bad):
        raise InputError(
            f"{name} must be finite, but holds NaN or infinity at index {bad[0].tolist()} "
            f"({len(bad)} in all). {remedy}"
        )
    return array


def check_whole(least: int, **options: Any) -> None:
    """Refuse any option that is not a whole number of at least `least`."""
    for name, value in options.items():
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_non_negative(**options: Any) -> None:
    """Refuse any option that is not a finite number of at least 0."""
    for name, value in options.items():
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{name} must be a finite number of at least 0, not {value!r}.")
