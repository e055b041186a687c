"""What each table and claim declares about its noise. `config/verify.yaml` explains the keys."""

import math
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.study.settings import read_yaml

DETERMINISTIC = "float64"
"""The noise of whatever declares none."""


@dataclass(frozen=True)
class Noise:
    """How far another machine may move a number, and a column of them."""

    name: str
    relative: float = 0
    absolute: float = 0
    origin: float = 0
    shift: float = math.inf
    tips: bool = False
    label: bool = False

    def reach(self, old: Array, new: Array) -> Array:
        """Return the largest change that this noise explains."""
        size = np.maximum(np.abs(old - self.origin), np.abs(new - self.origin))
        return self.absolute + self.relative * size


@dataclass(frozen=True)
class Declaration:
    """What one table rests on."""

    columns: dict[str, Noise]
    """By patterns of the columns' names. The last is `*`."""
    rows: list[str] = field(default_factory=list)
    tipped: float = 0
    replaced: float = 0

    def noise_of(self, name: str) -> Noise:
        """Return the noise of a column."""
        noise: Noise = _first_match(self.columns, name)
        return noise


@dataclass(frozen=True)
class Declarations:
    """What all tables and claims rest on, by patterns of their names."""

    tables: dict[str, Declaration]
    claims: Declaration
    """Its columns are the claims' ids."""

    def of_table(self, name: str) -> Declaration:
        """Return the declaration of a table."""
        declaration: Declaration = _first_match(self.tables, name)
        return declaration

    @classmethod
    def uniform(cls, tolerance: float) -> "Declarations":
        """Hold every number to the same relative change, and allow nothing else."""
        # Values near zero are differences of larger ones, and keep the rounding of those.
        everything = Declaration({"*": Noise("the tolerance", tolerance, absolute=1e-9)})
        return cls({"*": everything}, everything)

    @classmethod
    def read(cls, path: Path) -> "Declarations":
        """Read a file of declarations."""
        try:
            return _parsed(read_yaml(path))
        except (KeyError, TypeError) as error:
            raise InputError(f"{path} has a missing or unknown name: {error}") from None


def _parsed(file: dict[str, Any]) -> Declarations:
    noises = {name: Noise(f"the noise {name!r}", **size) for name, size in file["noises"].items()}
    exact = dict.fromkeys(file["exact_columns"], DETERMINISTIC)

    def resolved(names: dict[str, str], default: str) -> dict[str, Noise]:
        return {pattern: noises[name] for pattern, name in (names | {"*": default}).items()}

    def declared(noise: str, columns: dict[str, str] | None = None, **rest: Any) -> Declaration:
        return Declaration(resolved((columns or {}) | exact, noise), **rest)

    tables = file["tables"] | {"*": {"noise": DETERMINISTIC}}
    return Declarations(
        {pattern: declared(**entry) for pattern, entry in tables.items()},
        Declaration(resolved(file["claims"], DETERMINISTIC)),
    )


def _first_match(by_pattern: dict[str, Any], name: str) -> Any:
    """Match without regard to case. `*` is any text, and `|` parts alternatives."""
    return next(
        value
        for patterns, value in by_pattern.items()
        if any(fnmatchcase(name.lower(), each.strip()) for each in patterns.lower().split("|"))
    )
