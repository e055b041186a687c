"""Checks the arrays, lists and data frames that users pass, and splits them into leads."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records.precision import Column

TIME_NAME = re.compile(r"t|tm|ts|times?|timestamps?|seconds?", re.IGNORECASE)


def checked_rate(fs: Any) -> float:
    """Return a sampling rate as a float."""
    if isinstance(fs, np.ndarray) and fs.size == 1:
        fs = fs.item()
    if isinstance(fs, bool) or not isinstance(fs, Real) or not 0 < float(fs) < math.inf:
        raise InputError(
            f"fs is {fs!r}. Pass the sampling rate in Hz as a positive number, such as fs=360."
        )
    return float(fs)


def named_columns(x: Any, leads: Sequence[str] | str | None) -> list[tuple[str, Column]]:
    """Return the name and the values of each lead of `x`, with NaN where they are missing."""
    table = x if hasattr(x, "iloc") else _as_array(x)
    _check_shape(table.shape)
    if table.ndim == 1:
        parts, labels = [table], [getattr(x, "name", None)]
    else:
        indexed = getattr(table, "iloc", table)
        parts = [indexed[:, i] for i in range(table.shape[1])]
        labels = list(getattr(x, "columns", [None] * len(parts)))
    names = _names(labels, leads)
    columns = [(name, _values(name, part)) for name, part in zip(names, parts, strict=True)]
    for name, values in columns:
        if TIME_NAME.fullmatch(name) and (values[1:] > values[:-1]).all():
            raise InputError(f"The column {name!r} holds times. Pass only the columns of leads.")
    return columns


def _as_array(x: Any) -> Column:
    try:
        return x if np.ma.isMaskedArray(x) else np.asarray(x)
    except ValueError:
        raise InputError(
            "The rows differ in length. Pass an array of shape (samples, leads), "
            "with NaN for missing samples."
        ) from None


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or 0 in shape:
        raise InputError(
            f"The signal has the shape {shape}. Pass the numbers of one recording, "
            "with the shape (samples,) or (samples, leads)."
        )
    if shape[-1] > shape[0]:
        raise InputError(
            f"The shape {shape} has more leads than samples, so the leads seem to be in rows. "
            "Transpose it to (samples, leads), as with x.T."
        )


def _names(labels: list[Any], leads: Sequence[str] | str | None) -> list[str]:
    if leads is None:
        usual = [f"ECG {i + 1}" for i in range(len(labels))] if len(labels) > 1 else ["ECG"]
        return [own if isinstance(own, str) else usual[i] for i, own in enumerate(labels)]
    names = [leads] if isinstance(leads, str) else [str(lead) for lead in leads]
    if len(names) != len(labels):
        raise InputError(
            f"leads has {len(names)} names for {len(labels)} columns. Give one name per column."
        )
    return names


def _values(name: str, part: Any) -> Column:
    values = np.asarray(part)
    if values.dtype == object:
        absent = part.isna() if hasattr(part, "isna") else [item is None for item in values]
        values = np.array(np.where(absent, np.nan, values).tolist())
    if values.dtype.kind not in "iuf" or values.ndim != 1:
        raise InputError(
            f"The column {name!r} holds no real numbers. Pass only the columns of leads, "
            "as integers or floats."
        )
    if np.ma.is_masked(part):
        values = np.where(np.ma.getmaskarray(part), np.nan, values)
    if np.isinf(values).any():
        raise InputError(
            f"The lead {name!r} is infinite at sample {np.isinf(values).argmax()}. "
            "Replace such values with NaN, which marks a missing sample."
        )
    return values
