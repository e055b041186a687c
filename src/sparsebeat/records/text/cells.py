"""Splits lines into cells, and reads numbers and clock times from them."""

import csv
import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sparsebeat._support.arrays import Array

TEXT = math.inf
"""The value of a cell that holds no number. A missing value is NaN."""
SPACES = " "
"""The separator that stands for any run of white space."""
UNIT_ADVICE = "put the unit in the heading, and leave only numbers in the cells"

_MISSING = {"", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "<na>"}
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}(?:['\xa0\u202f]\d{3})+)(?:[.,](\d+))?"
    r"|([+-]?[1-9]\d{0,2}(?:,\d{3})+)\.(\d+)"
    r"|([+-]?[1-9]\d{0,2}(?:\.\d{3})+),(\d+)"
)
_FAILED = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,8}[!?])|[+-]?inf(?:inity)?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"\d ?(?:[munµμ]|milli|micro)?v(?:olts?)?(?!\w)", re.IGNORECASE)
_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_CLOCK = re.compile(
    rf"\[?(?:{_DATE}[ T]+)?(?:(\d{{1,6}}):)?(\d{{1,6}}):(\d\d(?:[.,]\d+)?)"
    rf" ?(?:([AP])M)?(?:Z|[+-]\d\d:?\d\d)?(?: {_DATE})?\]?",
    re.IGNORECASE,
)
_EPOCH = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    if separator == SPACES:
        line = " ".join(line.split())
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def is_filler(line: str) -> bool:
    """Tell whether a line is an empty row or a comment."""
    content = line.lstrip(' \t,;|"\xa0')
    return not content or (content[0] in "#%" and not _FAILED.match(content))


def is_spoilt(cell: str) -> bool:
    """Tell whether a cell stands where a computation failed to give a number."""
    return _FAILED.fullmatch(_bare(cell)) is not None


def holds_unit(text: str) -> bool:
    """Tell whether a number has a voltage's unit beside it, as in `0.12 mV`."""
    return _WITH_UNIT.search(text) is not None and not re.match(r"""[\s"']*[^\W\d]""", text)


def is_clock(cell: str) -> bool:
    """Tell whether a cell holds a time such as 0:01.250."""
    return _CLOCK.fullmatch(_bare(cell)) is not None


def value(cell: str) -> float:
    """Return a number with either decimal mark, a clock time in seconds, NaN or `TEXT`."""
    cell = _bare(cell)
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    if cell.lower() in _MISSING:
        return math.nan
    if match := _GROUPED.fullmatch(cell):
        whole, fraction = (*filter(None, match.groups()), "0")[:2]
        return float(re.sub(r"[^\d-]", "", whole) + "." + fraction)
    if match := _CLOCK.fullmatch(cell):
        return _seconds(cell, match)
    return TEXT


def values(cells: Sequence[str]) -> Array:
    """Return `value` of each cell, quickly where all are plain numbers."""
    text = "\n".join(cells)
    if "_" not in text:
        with suppress(ValueError):
            plain = text.replace(",", ".").split("\n") if "," in text else cells
            return np.array([cell or "nan" for cell in plain] if "" in plain else plain, float)
    return np.array([value(cell) for cell in cells], dtype=float)


def _bare(cell: str) -> str:
    return cell.strip().strip("'").strip()


def _seconds(cell: str, clock: re.Match[str]) -> float:
    if cell[4:5] == "-":
        with suppress(ValueError):
            moment = datetime.datetime.fromisoformat(cell.upper())
            return (moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - _EPOCH).total_seconds()
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].upper() == "P")
    return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
