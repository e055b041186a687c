"""Compare two runs: what is the same, what moved with the data or config, what really moved."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from sparsebeat.errors import InputError
from sparsebeat.study.report.closeness import Changes, compare_cells, table_changes
from sparsebeat.study.report.noise import Declarations, Noise
from sparsebeat.study.report.summary import SUMMARY

CLAIM_NUMBERS = ("published", "measured", "low", "high")
LISTED = 4
"""Causes that are spelt out for one experiment."""


@dataclass
class Comparison:
    """What `verify` prints. Only `moved` is a failure."""

    same: int = 0
    """Claims and tables that agree within their declared noise."""
    verdicts: list[str] = field(default_factory=list)
    tipped: list[str] = field(default_factory=list)
    """Labels and rows that changed, in no more rows than their table declares."""
    explained: dict[str, list[str]] = field(default_factory=dict)
    """By their cause, the claims and tables that moved with the data or config."""
    moved: list[str] = field(default_factory=list)

    def add(self, name: str, changes: Changes, cause: str) -> None:
        if cause and (changes.faults or changes.tipped):
            self.explained.setdefault(cause, []).append(name)
            return
        self.same += not changes.faults
        self.moved += [f"{name}: {line}" for line in changes.faults]
        self.tipped += [f"{name}: {line}" for line in changes.tipped]


def compare_runs(run: Path, reference: Path, declared: Declarations) -> Comparison:
    """Compare the claims and tables of two reports.

    Tables of timings are left out, and so are the claims' notes, which quote rounded numbers.
    """
    old, new = _claims(reference), _claims(run)
    causes, found = _causes(reference, run), Comparison()
    for name in dict.fromkeys([*old, *new]):
        cause = causes.get(name, "")
        if name not in old or name not in new:
            found.add(f"claim {name}", Changes([_lone(name in new)]), cause)
            continue
        before, after = old[name], new[name]
        if not cause and before["coverage"] != after["coverage"]:
            cause = f"coverage is {after['coverage']}, not {before['coverage']}"
        faults = _moved_numbers(before, after, declared.claims.noise_of(name))
        if before["verdict"] != after["verdict"]:
            change = f"verdict {before['verdict']} -> {after['verdict']}"
            why = "the data or config differ" if cause else "without a known cause"
            found.verdicts.append(f"claim {name}: {change} ({why})")
            faults.insert(0, change)
        found.add(f"claim {name}", Changes(faults), cause)

    paths = (path for folder in (run, reference) for path in folder.glob("tables/*.csv"))
    for stem in sorted({path.stem for path in paths if not path.stem.endswith("_timing")}):
        name = f"tables/{stem}.csv"
        if (run / name).exists() and (reference / name).exists():
            tables = read_cells(reference / name), read_cells(run / name)
            changes = table_changes(*tables, declared.of_table(stem))
        else:
            changes = Changes([_lone((run / name).exists())])
        found.add(name, changes, causes.get(stem, ""))
    return found


def read_cells(path: Path) -> pd.DataFrame:
    """Read a CSV table, with every cell as the text that it is."""
    try:
        return pd.read_csv(path, dtype=str, keep_default_na=False, index_col=False).fillna("")
    except ValueError as error:
        raise InputError(f"{path} is no CSV table: {error}") from None


def _lone(in_this_run: bool) -> str:
    return "only in this run" if in_this_run else "not in this run"


def _claims(folder: Path) -> dict[str, pd.Series]:
    if not (folder / "claims.csv").is_file():
        raise InputError(f"{folder} has no claims.csv. Name a folder such as reports/full.")
    claims, needed = read_cells(folder / "claims.csv"), ["id", "verdict", "measured", "coverage"]
    if not {*needed} <= set(claims):
        raise InputError(f"A claims.csv lacks one of the columns {', '.join(needed)}.")
    return {row["id"]: row for _, row in claims.iterrows()}


def _moved_numbers(old: pd.Series, new: pd.Series, noise: Noise) -> list[str]:
    """Name the numbers of a claim that moved. A report of version 0.1.0 has no ranges."""
    keys = [key for key in CLAIM_NUMBERS if key in old and key in new and old[key] != new[key]]
    if not keys:
        return []
    reworded, moved, _ = compare_cells(old[keys], new[keys], noise)
    return [
        f"{key} {old[key] or 'empty'} -> {new[key] or 'empty'}"
        for key in compress(keys, reworded | moved)
    ]


def _causes(reference: Path, run: Path) -> dict[str, str]:
    """Return, for each claim and table, how its experiment's data and config differ.

    A report of version 0.1.0 has no summary, so only the claims' coverage can tell.
    """
    try:
        return _by_member(
            *(json.loads((folder / SUMMARY).read_bytes()) for folder in (reference, run))
        )
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"A {SUMMARY} is damaged: {error}") from None


def _by_member(old: dict[str, Any], new: dict[str, Any]) -> dict[str, str]:
    causes: dict[str, str] = {}
    for name in old["experiments"] | new["experiments"]:
        sides = [
            summary["experiments"][name] for summary in (old, new) if name in summary["experiments"]
        ]
        if len(sides) == 1:
            differences = [f"the experiment is {_lone(name in new['experiments'])}"]
        else:
            differences = [*_other_data(old, new, name), *_other_settings(*sides)]
            differences += sorted({*sides[0]["lacking"]} ^ {*sides[1]["lacking"]})
        if more := len(differences[LISTED:]):
            differences[LISTED:] = [f"and {more} more"]
        if differences:
            members = (member for side in sides for member in side["claims"] + side["tables"])
            causes |= dict.fromkeys(members, f"{name}: {'; '.join(differences)}")
    return causes


def _other_data(old: dict[str, Any], new: dict[str, Any], experiment: str) -> Iterator[str]:
    used_before = old["experiments"][experiment]["datasets"]
    for name in new["experiments"][experiment]["datasets"]:
        before, after = old["datasets"].get(name, {}), new["datasets"][name]
        if name not in used_before:
            yield f"it ran on the dataset {name}"
        elif len(before) != len(after):
            yield f"the dataset {name} has {len(after)} records, not {len(before)}"
        elif list(before.items()) != list(after.items()):
            yield f"the dataset {name} has other records"


def _other_settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for key in old["settings"] | new["settings"]:
        before, after = (json.dumps(side["settings"].get(key)) for side in (old, new))
        if before != after:
            yield (
                f"{key} is {after}, not {before}" if len(before + after) < 60 else f"{key} differs"
            )
