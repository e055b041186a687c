"""The leading columns and the names that the section's parts share."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.diagnostic_fidelity import names
from sparsebeat.study.report import style

DATA = {"mitdb": "MIT-BIH", "ludb": "LUDB", "demo": "the demo ECG", "own": "your recordings"}


def data(dataset: str) -> str:
    """Return a dataset's name for a reader."""
    return DATA.get(dataset, dataset)


def method(row: Any) -> str:
    """Return the name of a row's method, which no other method has."""
    name = style.label(row.method)
    if row.variant:
        return f"{name}, {names.VARIANTS[row.variant]}"
    return f"{name} codec" if (row.family, row.method) == (names.CODEC, "hybrid") else name


def labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that say which data, method and setting each row is of."""
    rows = [(data(row.dataset), method(row), names.setting(row)) for row in frame.itertuples()]
    return pd.DataFrame(rows, frame.index, ["Data", "Method", "Setting"])
