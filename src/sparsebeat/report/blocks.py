"""What a section of the report is given, and what it is made of. All text is plain text."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import matplotlib.figure
import pandas as pd

from sparsebeat.records.dataset import Dataset
from sparsebeat.tables import Tables


@dataclass(frozen=True)
class Run:
    """One experiment's results."""

    tables: Tables
    settings: dict[str, Any]
    dataset: Dataset
    published: dict[str, pd.DataFrame]
    """The tables of the experiment's claims file."""
    claimed: dict[str, float]
    """The published value of each numeric claim, by id."""
    on_paper_data: bool
    """Whether the run used the paper's database, so that values can stand side by side."""


class Heading(NamedTuple):
    """A subheading."""

    text: str


class Text(NamedTuple):
    """A paragraph."""

    text: str


class Figure(NamedTuple):
    """A figure, stored as `figures/<experiment>_<name>.png`."""

    name: str
    figure: matplotlib.figure.Figure
    caption: str


class Table(NamedTuple):
    """A table, stored in full precision as `tables/<experiment>_<name>.csv`.

    A column `method` is shown by the methods' names. A name that ends in `_timing` marks
    values that differ from run to run.
    """

    name: str
    frame: pd.DataFrame
    caption: str
    decimals: int | dict[str, int] | None = None
    """For all columns or by column; else the page shows three or four significant digits."""
    shown: bool = True
    """False puts only a link on the page."""


class Measured(NamedTuple):
    """A claim's measured number, or whether its ordering holds, with the evidence."""

    value: float | bool
    evidence: str = ""


@dataclass(frozen=True)
class Section:
    """An experiment's part of the report."""

    finding: str
    """One or two sentences, built from the tables, for the top of the page."""
    blocks: list[Heading | Text | Figure | Table]
    measured: dict[str, Measured] = field(default_factory=dict)
    """By claim id."""
