"""Compare two runs: what is the same, what moved with the data or config, what really moved."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from sparsebeat.errors import InputError
from sparsebeat.study.report.closeness import claim_change, table_changes
from sparsebeat.study.report.summary import SUMMARY

LISTED = 4
"""Causes that are spelt out for one experiment."""


@dataclass
class Comparison:
    """What `verify` prints. Only `moved` is a failure."""

    same: int = 0
    """Claims and tables that agree within rounding and range."""
    verdicts: list[str] = field(default_factory=list)
    explained: dict[str, list[str]] = field(default_factory=dict)
    """By their cause, the claims and tables that moved with the data or config."""
    moved: list[str] = field(default_factory=list)

    def add(self, name: str, changes: list[str], cause: str) -> None:
        if not changes:
            self.same += 1
        elif cause:
            self.explained.setdefault(cause, []).append(name)
        else:
            self.moved += [f"{name}: {change}" for change in changes]


def compare_runs(run: Path, reference: Path, tolerance: float | None = None) -> Comparison:
    """Compare the claims and tables of two reports.

    With a `tolerance`, every single number must agree to that relative change. Tables of timings
    are left out, and so are the claims' notes, which quote rounded numbers.
    """
    old, new = _claims(reference), _claims(run)
    causes, found = _causes(reference, run), Comparison()
    for name in dict.fromkeys([*old, *new]):
        cause = causes.get(name, "")
        if name not in old or name not in new:
            found.add(f"claim {name}", [_lone(name in new)], cause)
            continue
        before, after = old[name], new[name]
        if not cause and before["coverage"] != after["coverage"]:
            cause = f"coverage is {after['coverage']}, not {before['coverage']}"
        change = claim_change(before, after, tolerance)
        found.add(f"claim {name}", [change] if change else [], cause)
        if before["verdict"] != after["verdict"]:
            why = "really moved" if change else "its range lies at the edge of the tolerance"
            why = "the data or config differ" if change and cause else why
            found.verdicts.append(
                f"claim {name}: verdict {before['verdict']} -> {after['verdict']} ({why})"
            )

    paths = (path for folder in (run, reference) for path in folder.glob("tables/*.csv"))
    for stem in sorted({path.stem for path in paths if not path.stem.endswith("_timing")}):
        name = f"tables/{stem}.csv"
        if (run / name).exists() and (reference / name).exists():
            changes = list(table_changes(_read(reference / name), _read(run / name), tolerance))
        else:
            changes = [_lone((run / name).exists())]
        found.add(name, changes, causes.get(stem, ""))
    return found


def _lone(in_this_run: bool) -> str:
    return "only in this run" if in_this_run else "not in this run"


def _read(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path)
    except ValueError as error:
        raise InputError(f"{path} is no CSV table: {error}") from None


def _claims(folder: Path) -> dict[str, dict[str, Any]]:
    if not (folder / "claims.csv").is_file():
        raise InputError(f"{folder} has no claims.csv. Name a folder such as reports/full.")
    claims, needed = _read(folder / "claims.csv"), ["id", "verdict", "measured", "coverage"]
    if not {*needed} <= set(claims):
        raise InputError(f"A claims.csv lacks one of the columns {', '.join(needed)}.")
    return {
        row["id"]: row
        for row in claims.reindex(columns=[*needed, "low", "high"]).to_dict("records")
    }


def _causes(reference: Path, run: Path) -> dict[str, str]:
    """Return, for each claim and table, how its experiment's data and config differ.

    A report of version 0.1.0 has no summary, so only the claims' coverage can tell.
    """
    try:
        old, new = (json.loads((folder / SUMMARY).read_bytes()) for folder in (reference, run))
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise InputError(f"A {SUMMARY} is damaged: {error}") from None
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
