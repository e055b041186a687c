"""What a section of the report is given, and what it is made of. All text is plain text."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import matplotlib.figure
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.tables import Tables
from sparsebeat.study.uncertainty import Spread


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
    seed: int = 0
    """The study's seed, for ranges that come from resampling."""
    limits: dict[str, Any] = field(default_factory=dict)
    """The limits of the fidelity test, which hold for the whole study."""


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
    labelled: bool = True
    """False keeps the column `method` as it is in the CSV file, for programs to read."""


class Measured(NamedTuple):
    """A claim's measured number, with the evidence and the range.

    For an ordering, the value and the range are a margin that is above 0 if it holds, or truths.
    """

    value: float | bool
    evidence: str = ""
    spread: Spread | None = None

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and highest value, which always enclose `value`."""
        ends = [float(end) for end in (self.value, *(self.spread or ())[:2])]
        return min(ends), max(ends)


class Answer(NamedTuple):
    """The first screen of the page: one sentence, one figure, and what to bear in mind."""

    sentence: str
    figure: Figure
    caveat: str = ""


class Advice(NamedTuple):
    """What to use for a purpose, such as "An archive"."""

    purpose: str
    text: str
    command: str = ""
    """A line for the shell, in which `RECORDING` stands for the user's file."""


class Copy(NamedTuple):
    """What one method made of a strip."""

    method: str
    rate: str
    """With its unit and setting, such as "84 bit/s (25 µV)"."""
    microvolts: Array
    measures: dict[str, str]
    """By name, the values as they are shown, with their units."""
    harm: str
    """What the fidelity test finds changed; empty if nothing."""


class Strip(NamedTuple):
    """A few seconds of one lead, for the explorer."""

    kind: str
    """What it shows, such as "Paced"; one of its own for each strip."""
    about: str
    """Its record, lead and time, and the rule that chose it."""
    fs: float
    microvolts: Array
    copies: list[Copy]


@dataclass(frozen=True)
class Section:
    """An experiment's part of the report. Its finding and first figure stand unfolded."""

    finding: str
    """One or two plain sentences, built from the tables."""
    blocks: list[Heading | Text | Figure | Table]
    measured: dict[str, Measured] = field(default_factory=dict)
    """By claim id."""
    answer: Answer | None = None
    advice: list[Advice] = field(default_factory=list)
    strips: list[Strip] = field(default_factory=list)
