"""Hold a table to what it declares in `config/verify.yaml`. docs/verify.md has the principle.

A cell is words around numbers: "4.5 (3.9 to 5.1)" has three numbers, "4.5" has no words, and
"yes" has no number. The words must be equal, and the numbers must stay within their noise.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sparsebeat._support.arrays import Array
from sparsebeat.study.report.noise import Declaration, Noise

FALSE_ALARM = 1e-4
"""The chance that scatter alone looks like a shift. A report has about a thousand columns."""
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3}\b)*(?:\.\d+)?(?:e[-+]?\d+)?")


@dataclass
class Changes:
    """How a table differs from its reference, in lines for the reader."""

    faults: list[str] = field(default_factory=list)
    tipped: list[str] = field(default_factory=list)
    """Changed labels and replaced rows that the declaration allows."""

    def add(self, lines: list[str], allowed: bool) -> None:
        (self.tipped if allowed else self.faults).extend(lines)


def table_changes(old: pd.DataFrame, new: pd.DataFrame, declared: Declaration) -> Changes:
    """Compare two tables whose cells are text."""
    changes, count = Changes(), len(old)
    if old.equals(new):
        return changes
    if list(old) != list(new):
        only = [
            [name for name in one if name not in other] for one, other in ((old, new), (new, old))
        ]
        changes.faults.append("columns {} -> {}".format(*only) if any(only) else "columns moved")
        old = old.drop(columns=only[0])
        new = new[old.columns]
    keys = [column for column in declared.rows if column in old]
    if not keys and len(old) != len(new):
        return Changes([*changes.faults, f"{len(old)} rows -> {len(new)}"])
    old, new = _by_row(old, keys), _by_row(new, keys)
    gone, added = old.index.difference(new.index), new.index.difference(old.index)
    lone = [f"row {row} is not in this run" for row in gone]
    lone += [f"row {row} is only in this run" for row in added]
    changes.add(lone, max(len(gone), len(added)) <= math.ceil(declared.replaced * count))

    old = old.drop(gone)
    new = new.loc[old.index]
    tipped, labels = np.zeros(len(old), bool), []
    for column in old.columns[(old.to_numpy() != new.to_numpy()).any(axis=0)]:
        before, after, noise = old[column], new[column], declared.noise_of(column)
        reworded, moved, shifted = compare_cells(before, after, noise)
        if noise.tips and reworded.any():
            tipped |= reworded
            labels.append(_describe(before, after, reworded, "changed"))
        else:
            moved = moved | reworded
        if moved.any():
            changes.faults.append(_describe(before, after, moved, f"moved beyond {noise.name}"))
        elif shifted:
            changes.faults.append(f"{column!r} as a whole moved by {100 * shifted:+.2g} %")
    changes.add(labels, tipped.sum() <= math.ceil(declared.tipped * count))
    return changes


def compare_cells(old: pd.Series, new: pd.Series, noise: Noise) -> tuple[Any, Any, float]:
    """Return which cells have other words, which moved too far, and the column's shift, if any."""
    if noise.label:
        return (old != new).to_numpy(), np.zeros(len(old), bool), 0.0
    words, numbers = _parted([*old, *new])
    reworded = np.not_equal(*np.split(words, 2))
    before, after = np.split(numbers, 2)
    before[reworded] = np.nan
    moved = (np.abs(after - before) > noise.reach(before, after)).any(axis=1)
    shifts = (
        _shift(first - origin, second - origin, noise.shift)
        for first, second in zip(before.T, after.T, strict=True)
        for origin in sorted({0, noise.origin})
    )
    return reworded, moved, next(filter(None, shifts), 0.0)


def _parted(cells: list[str]) -> tuple[Any, Array]:
    """Return the cells' words, and their numbers as the rows of a matrix, padded with NaN."""
    found = [_NUMBER.findall(cell) for cell in cells]
    numbers = np.full((len(cells), max(map(len, found))), np.nan)
    for row, texts in zip(numbers, found, strict=True):
        row[: len(texts)] = [float(text.replace(",", "")) for text in texts]
    return np.array([_NUMBER.sub("#", cell) for cell in cells], dtype=object), numbers


def _shift(old: Array, new: Array, allowed: float) -> float:
    """Return the mean relative change if Student's t-test puts it beyond `allowed`, or else 0.

    Noise scatters and a fault moves all values alike, so even two values can show a shift. A
    value that is repeated counts once.
    """
    usable = np.isfinite(old + new) & (old != 0)
    old, new = np.unique([old[usable], new[usable]], axis=1)
    if len(old) < 2:
        return 0.0
    changes = np.sign(old) * (new - old) / np.maximum(np.abs(old), np.abs(new))
    error = changes.std(ddof=1) / math.sqrt(len(changes))
    chance = stdtrit(len(changes) - 1, 1 - FALSE_ALARM / 2) * error
    return float(changes.mean()) if abs(changes.mean()) > allowed + chance else 0.0


def _by_row(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Index a table by the names of its rows, or else by their numbers."""
    if not keys:
        return table.set_axis(range(1, len(table) + 1))
    names = pd.Series([", ".join(row) for row in table[keys].to_numpy()], dtype=str)
    repeats = names.groupby(names).cumcount()
    return table.set_axis([f"“{name}”" + "'" * n for name, n in zip(names, repeats, strict=True)])


def _describe(old: pd.Series, new: pd.Series, marked: Any, how: str) -> str:
    row = old.index[marked][0]
    example = f"{old[row][:60] or 'empty'} -> {new[row][:60] or 'empty'}"
    return f"{marked.sum()} of {len(old)} values of {old.name!r} {how}; in row {row}, {example}"
