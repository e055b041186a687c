"""Write values for the page and for CSV files."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.spreadsheet import as_text


def format_cell(value: Any, decimals: int | None = None) -> str:
    """Return a value as the page shows it; a dash where there is none."""
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating) or math.isinf(value):
        return str(value)
    value = float(value)
    if decimals is None:
        if value == round(value):
            return str(round(value))
        if abs(value) < 1e-3:
            return f"{value:.2e}"
        decimals = 4 if abs(value) < 0.1 else 3 if abs(value) < 1 else 2 if abs(value) < 100 else 1
    return f"{value:.{decimals}f}"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table in which no text can act as a spreadsheet formula."""

    def defuse(cell: Any) -> Any:
        return as_text(cell) if isinstance(cell, str) else cell

    defused = frame.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(defuse))
    defused.rename(columns=defuse).to_csv(path, index=False, float_format="%.8g")
