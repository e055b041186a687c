"""How many terms of a transform a window needs to stay within an error budget.

Budgets are squared errors, (windows, targets), and so are the shapes of the counts.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.methods import Representation
from sparsebeat.metrics import error_budget, squared_error

NEVER = -1
"""The count of a window that misses its budget even with every term."""


def budgets_for(windows: Array, targets: list[float]) -> Array:
    """Return the squared error that each window may have at each target R²."""
    return error_budget(windows[:, None, :], targets)


def dropped_energy(coefficients: Array, *, largest: bool = True) -> Array:
    """Return the energy left out when 0, 1, ..., all terms of each row are kept.

    The largest terms are kept, or else the leading ones. In an orthonormal basis this
    is the squared error.
    """
    energies = np.abs(coefficients) ** 2
    first_dropped_first = np.sort(energies) if largest else energies[..., ::-1]
    dropped = np.zeros((*energies.shape[:-1], energies.shape[-1] + 1))
    np.cumsum(first_dropped_first, axis=-1, out=dropped[..., 1:])
    return dropped[..., ::-1]


def first_within(errors: Array, budgets: Array) -> IntArray:
    """Return the first column of each row of `errors` that fits each of its budgets."""
    fits = errors[:, None, :] <= budgets[:, :, None]
    return np.where(fits.any(axis=-1), fits.argmax(axis=-1), NEVER)


def terms_needed(coefficients: Array, budgets: Array, *, largest: bool = True) -> IntArray:
    """Return, for each row, the fewest terms whose dropped energy fits each budget.

    Valid for orthonormal bases only, where dropped energy equals squared error.
    """
    return first_within(dropped_energy(coefficients, largest=largest), budgets)


def largest_first(coefficients: Array, terms: int | None = None) -> IntArray:
    """Return the positions of each row's coefficients, or its largest `terms`, by falling size."""
    keys = -np.abs(coefficients)
    if terms is None or terms >= keys.shape[-1]:
        return np.argsort(keys, axis=-1)
    some = np.argpartition(keys, terms, axis=-1)[..., :terms]
    return np.take_along_axis(some, np.argsort(np.take_along_axis(keys, some, -1), axis=-1), -1)


def keep_largest(coefficients: Array, terms: int | IntArray) -> Array:
    """Return the coefficients with all but the largest `terms` zeroed; one count, or one a row."""
    ranks = np.argsort(largest_first(coefficients))
    return np.where(ranks < np.expand_dims(terms, -1), coefficients, 0)


def terms_by_synthesis(method: Representation, windows: Array, budgets: Array) -> IntArray:
    """Return the first count of largest terms whose real reconstruction fits each budget.

    This assumes nothing about `method`, and costs one synthesis for each count.
    """
    name = type(method).__name__
    coefficients = np.asarray(method.analyse(windows.copy()))
    if coefficients.shape[:-1] != (len(windows),) or not np.isfinite(coefficients).all():
        raise InputError(f"{name}.analyse must return one row of finite numbers for each window.")

    order = largest_first(coefficients)
    kept = np.zeros_like(coefficients)
    counts = np.full(budgets.shape, NEVER)
    rows = np.arange(len(windows))
    for terms in range(1, coefficients.shape[1] + 1):
        added = rows, order[rows, terms - 1]
        kept[added] = coefficients[added]
        estimate = np.asarray(method.synthesise(kept[rows], windows.shape[1]))
        expected = len(rows), windows.shape[1]
        if estimate.shape != expected or not np.isrealobj(estimate):
            raise InputError(f"{name}.synthesise must return real numbers of shape {expected}.")
        fits = squared_error(windows[rows], estimate)[:, None] <= budgets[rows]
        counts[rows] = np.where(fits & (counts[rows] == NEVER), terms, counts[rows])
        rows = rows[(counts[rows] == NEVER).any(axis=1)]
        if not len(rows):
            break
    return counts
