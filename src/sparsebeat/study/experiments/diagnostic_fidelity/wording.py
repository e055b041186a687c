"""How the section names datasets, methods, settings and rates."""

from typing import Any

import pandas as pd

from sparsebeat.fidelity.limits import REASONS
from sparsebeat.study.experiments.diagnostic_fidelity.names import CODEC
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, LOSSLESS
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Run

DATA = {
    "mitdb": "MIT-BIH",
    "ludb": "LUDB",
    "chapman": "Chapman-Shaoxing",
    "demo": "the demo ECG",
    "own": "your recordings",
}
USES = {
    "rhythm": "heart rate, pauses and runs",
    "waves": "reading P, QRS, ST and T",
    "detail": "small, fast features",
}
VARIANTS = {
    "long": "long windows",
    "uniform": "uniform samples",
    "random": "random samples",
    "binned": "binned samples",
    "sparse": "sparse binary matrix",
    "designed": "designed matrix",
}
SETTINGS = {
    "r2": "R² {:g}",
    "rms_uv": "{:g} µV RMS",
    "local_error_uv": "{:g} µV local error",
    "prd0": "PRD {:g} %",
    "prdn": "PRDN {:g} %",
    "hz": "{:g} Hz",
    "factor": "1 sample in {:g}",
    "measurements": "{:g} measurements per window",
    DEFAULT: "the default",
    LOSSLESS: "lossless",
}


def data(dataset: str) -> str:
    """Return a dataset's name for a reader."""
    return DATA.get(dataset, dataset)


def recording(run: Run, dataset: str) -> str:
    """Say what one recording of a dataset is, such as `one Holter lead`."""
    patients = run.tables["patients"]
    leads = patients["leads"][patients["dataset"] == dataset].max()
    if leads > 1:
        return f"a {leads}-lead ECG"
    return "one Holter lead" if run.dataset.database in ("mitdb", "demo") else "one lead"


def method(row: Any) -> str:
    """Return the name of a row's method, which no other method has."""
    name = style.label(row.method)
    if row.variant:
        return f"{name}, {VARIANTS[row.variant]}"
    return f"{name} codec" if (row.family, row.method) == (CODEC, "hybrid") else name


def setting(row: Any) -> str:
    """Return the setting of a table's row in words."""
    return SETTINGS[row.metric].format(row.target)


def two_digits(value: float) -> str:
    """Round to two significant digits, since other patients would move the third."""
    return f"{float(f'{value:.2g}'):,g}"


def unit(family: str) -> str:
    """Return the unit of a family's rates."""
    return "bit/s" if family == CODEC else "numbers/s"


def rate(row: Any) -> str:
    """Return the rate of a table's row, with its unit."""
    return f"{two_digits(row.rate)} {unit(row.family)}"


def count(row: Any) -> str:
    """Say how many of the reported recordings earn the grade."""
    return f"{row.earned:.0f} of {row.records:.0f}"


def result(row: Any) -> str:
    """Say how a choice fared on the reported recordings."""
    if not row.found:
        why = f" ({REASONS[row.needed_for]})" if row.needed_for else ""
        return f"no setting is fine enough for record {row.needed_by}{why}"
    if pd.isna(row.rate):
        return "makes no copy of some recordings"
    return "holds" if row.passes else f"fails: {row.fails_on}"


def labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that say which data, method and setting each row is of."""
    rows = [(data(row.dataset), method(row), setting(row)) for row in frame.itertuples()]
    return pd.DataFrame(rows, frame.index, ["Data", "Method", "Setting"])
