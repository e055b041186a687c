"""The experiment's keys, and how the report words them."""

from typing import Any

REPRESENTATION, SAMPLING, SENSING, CODEC = "representation", "sampling", "sensing", "codec"
OURS, LONG = "sbe", "long windows"
DEFAULT, LOSSLESS = "default", "lossless"
METHOD = ["dataset", "family", "method", "variant"]
SETTING = [*METHOD, "metric", "target"]
"""The columns that name a method on a dataset, and one of its settings."""

FAMILIES = {
    CODEC: "Codecs",
    REPRESENTATION: "Transforms",
    SAMPLING: "Fewer samples",
    SENSING: "Sums of samples",
}
VARIANTS = {
    LONG: LONG,
    "uniform": "even samples",
    "random": "random samples",
    "binned": "binned samples",
    "sparse": "random sums",
    "designed": "designed sums",
}
SETTINGS = {
    "r2": "R² {:g}",
    "rms_uv": "{:g} µV RMS",
    "local_error_uv": "{:g} µV local error",
    "prd0": "PRD {:g} %",
    "prdn": "PRDN {:g} %",
    "factor": "1 sample in {:g}",
    "measurements": "{:g} sums a window",
    DEFAULT: "the default",
    LOSSLESS: "lossless",
}
EVENTS = {
    "p_removed": "P wave removed",
    "st_shifted": "ST raised by 0.1 mV",
    "qrs_widened": "QRS widened by 20 ms",
    "beat_removed": "Beat removed",
}


def setting(row: Any) -> str:
    """Return the setting of a table's row in words."""
    return SETTINGS[row.metric].format(row.target)


def unit(family: str) -> str:
    """Return the unit of a family's rates."""
    return "bit/s" if family == CODEC else "numbers/s"


def rate(row: Any) -> str:
    """Return the rate of a table's row, with its unit."""
    return f"{row.rate:,.0f} {unit(row.family)}"
