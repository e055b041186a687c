"""Compare the claims and tables of two runs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sparsebeat.errors import InputError

ROUNDING = 1e-9
"""Differences this small are rounding, even between values near zero."""


def compare_runs(run: Path, reference: Path, tolerance: float) -> tuple[int, list[str]]:
    """Return how many files were compared, and a line for each thing that moved.

    Tables of timings are left out, and so are the claims' notes, which quote rounded numbers.
    """
    for folder in (run, reference):
        if not (folder / "claims.csv").is_file():
            raise InputError(f"{folder} has no claims.csv. Name a folder such as reports/full.")
    tables = (path for folder in (run, reference) for path in folder.glob("tables/*.csv"))
    names = sorted({f"tables/{path.name}" for path in tables if not path.stem.endswith("_timing")})
    moves = list(_claims(_read(reference / "claims.csv"), _read(run / "claims.csv"), tolerance))
    for name in names:
        if not (run / name).exists():
            moves.append(f"{name}: not in this run")
        elif not (reference / name).exists():
            moves.append(f"{name}: only in this run")
        else:
            changes = _table(_read(reference / name), _read(run / name), tolerance)
            moves += [f"{name}: {change}" for change in changes]
    return len(names) + 1, moves


def _read(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path)
    except ValueError as error:
        raise InputError(f"{path} is no CSV table: {error}") from None


def _moved(old: pd.Series, new: pd.Series, tolerance: float) -> pd.Series:
    if pd.api.types.is_numeric_dtype(old) and pd.api.types.is_numeric_dtype(new):
        same = np.isclose(new, old, rtol=tolerance, atol=ROUNDING, equal_nan=True)
        return pd.Series(~same, old.index)
    return (old != new) & ~(old.isna() & new.isna())


def _claims(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> Iterator[str]:
    columns = ["verdict", "measured", "coverage"]
    if not {"id", *columns} <= set(old) & set(new):
        raise InputError(f"A claims.csv lacks one of the columns id, {', '.join(columns)}.")
    old, new = old.set_index("id"), new.set_index("id")
    yield from (f"claim {name}: not in this run" for name in old.index.difference(new.index))
    yield from (f"claim {name}: only in this run" for name in new.index.difference(old.index))
    both = old.index.intersection(new.index)
    moved = {c: _moved(old.loc[both, c], new.loc[both, c], tolerance) for c in columns}
    for name in both:
        changes = [f"{c} {old.at[name, c]} -> {new.at[name, c]}" for c in columns if moved[c][name]]
        if changes:
            yield f"claim {name}: {'; '.join(changes)}"


def _table(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> Iterator[str]:
    if list(old) != list(new):
        yield f"columns {list(old)} -> {list(new)}"
    elif len(old) != len(new):
        yield f"{len(old)} rows -> {len(new)}"
    else:
        for column in old:
            if len(rows := old.index[_moved(old[column], new[column], tolerance)]):
                example = f"{old.at[rows[0], column]} -> {new.at[rows[0], column]}"
                yield f"{len(rows)} of {len(old)} values of {column!r} moved, first {example}"
