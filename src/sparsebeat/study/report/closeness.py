"""When a claim or a table counts as the same in two runs.

Another CPU or BLAS rounds differently. That changes the last digits of most values, and now and
then tips a greedy choice, which changes a few values visibly but leaves their column as a whole in
place. A fault moves the column.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array

ROUNDING = 1e-9
"""Differences this small are rounding, even between values near zero."""
NOTICEABLE = 1e-3
"""A value that moves by a smaller share is the same."""
DRIFT = 0.02
"""The share of its size by which a claim's value, or a column on average, may move."""
SPREADS = 5
"""A column's size is at most so many standard deviations, or an R² near 1 could hardly move."""
TIPPED = 0.05
"""The share of a column's labels, such as the commonest harm, that may change."""
LONG, SIGMAS, GROSS = 30, 3, 0.5
"""Values of a long column may scatter both ways, if their mean change is within so many standard
errors and they move by less than this share of its size."""
POINTS = 0.1
"""Percentage points by which a count of rare cases, in a short table, may move."""
_NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?")


def claim_change(old: dict[str, Any], new: dict[str, Any], tolerance: float | None) -> str:
    """Return how a row of `claims.csv` moved, or nothing if it is the same."""
    before, after = old["measured"], new["measured"]
    same = bool(_close(before, after, DRIFT if tolerance is None else tolerance))
    verdicts = {old["verdict"], new["verdict"]}
    agreed = len(verdicts) == 1
    if tolerance is None:
        same = same or (old["low"] <= after <= old["high"] and new["low"] <= before <= new["high"])
        agreed = agreed or (same and "inconclusive" in verdicts and "not tested" not in verdicts)
    changes = [] if agreed else [f"verdict {old['verdict']} -> {new['verdict']}"]
    return "; ".join(changes + ([] if same else [f"measured {before} -> {after}"]))


def table_changes(old: pd.DataFrame, new: pd.DataFrame, tolerance: float | None) -> Iterator[str]:
    """Yield a line for each column that moved."""
    if list(old) != list(new):
        yield f"columns {list(old)} -> {list(new)}"
    elif len(old) != len(new):
        yield f"{len(old)} rows -> {len(new)}"
    else:
        for column in old:
            if len(rows := old.index[_moved(old[column], new[column], tolerance)]):
                example = f"{old.at[rows[0], column]} -> {new.at[rows[0], column]}"
                yield f"{len(rows)} of {len(old)} values of {column!r} moved, first {example}"


def _close(old: Any, new: Any, tolerance: float) -> Any:
    return np.isclose(new, old, rtol=tolerance, atol=ROUNDING, equal_nan=True)


def _moved(old: pd.Series, new: pd.Series, tolerance: float | None) -> Any:
    """Tell which cells moved. Without a tolerance, none did unless the column as a whole has."""
    numeric = pd.api.types.is_numeric_dtype(old) and pd.api.types.is_numeric_dtype(new)
    if numeric:
        before, after = old.to_numpy(float)[:, None], new.to_numpy(float)[:, None]
    else:
        changed = (old != new) & ~(old.isna() & new.isna())
        (words, before), (other_words, after) = _parted(old), _parted(new)
        if tolerance is not None:
            return changed
        if words != other_words:
            return changed & (np.not_equal(words, other_words).mean() > TIPPED)
    moved = ~_close(before, after, NOTICEABLE if tolerance is None else tolerance)
    if tolerance is None and (np.isfinite(before) == np.isfinite(after)).all():
        moved &= np.array(list(map(_drifts, before.T, after.T)), dtype=bool)
        if str(old.name).endswith("(%)") and len(old) < SPREADS:
            moved &= np.abs(after - before) > POINTS
    return moved.any(axis=1)


def _parted(cells: pd.Series) -> tuple[list[str], Array]:
    """Part cells such as "4.5 (3.9 to 5.1)" into their words and a matrix of their numbers."""
    texts = [str(cell) for cell in cells]
    numbers = [[float(n.replace(",", "")) for n in _NUMBER.findall(text)] for text in texts]
    return [_NUMBER.sub("#", text) for text in texts], pd.DataFrame(numbers).to_numpy(float)


def _drifts(old: Array, new: Array) -> bool:
    old, new = old[np.isfinite(old)], new[np.isfinite(old)]
    if not len(old):
        return False
    size = np.abs(old).mean()
    if len(old) > SPREADS:
        size = min(size, SPREADS * old.std())
    change = new - old
    if len(old) >= LONG and abs(change.mean()) < SIGMAS * change.std() / np.sqrt(len(old)):
        return bool(np.abs(change).mean() > GROSS * size)
    return bool(np.abs(change).mean() > DRIFT * size)
