"""Set each published claim beside the range that was measured, and give the verdict."""

import math
from dataclasses import dataclass
from typing import Any

from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.report.blocks import Measured
from sparsebeat.study.settings import flatten

VERDICTS = ("reproduced", "inconclusive", "differs", "not tested")
REPRODUCED, INCONCLUSIVE, DIFFERS, NOT_TESTED = VERDICTS
INHERITED = ("paper", "database", "records", "dataset", "settings", "exact", "only_in_full")
"""Keys at the top of a claims file that hold for each claim that lacks them."""
COLUMNS = "id paper source statement published measured verdict coverage note low high central"
"""Of `claims.csv`."""

Tolerances = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Claim:
    """A judged claim. An ordering has no numbers."""

    id: str
    paper: str
    source: str
    statement: str
    published: float | None
    measured: float | None
    verdict: str
    coverage: str
    note: str
    low: float | None
    high: float | None
    central: str
    """`yes` for one of the few claims on which its paper rests, else `no`."""
    plain: str
    """A central claim in plain words."""
    counted: bool
    """False if it only describes the data, or cannot fail."""
    settle: str
    """What would decide an inconclusive claim."""


def judge_all(
    file: dict[str, Any],
    measured: dict[str, Measured],
    datasets: dict[str, Dataset],
    settings: dict[str, Any],
    tolerances: Tolerances,
    skipped: str = "",
) -> list[Claim]:
    """Judge the claims of one claims file. `datasets` are keyed by the setting that names them."""
    defaults = {key: file[key] for key in INHERITED if key in file}
    claims = [defaults | claim for claim in file.get("claims", [])]
    if unknown := measured.keys() - {claim["id"] for claim in claims}:
        raise KeyError(f"Measured, but in no claims file: {sorted(unknown)}")
    rows = []
    for claim in claims:
        coverage, lack = _coverage(claim, datasets.get(claim.get("dataset", "dataset")), settings)
        result = measured.get(claim["id"], Measured(math.nan))
        if lack or math.isnan(result.value):
            reason = lack or skipped or result.evidence or "This run's settings leave it out."
            rows.append(
                _row(claim, NOT_TESTED, "none" if coverage == "full" else coverage, [reason])
            )
        else:
            rows.append(_judge(claim, result, coverage, tolerances))
    return rows


def accepted(claim: dict[str, Any], tolerances: Tolerances) -> tuple[float, float]:
    """Return the lowest and highest value that reproduce a claim."""
    if "published" not in claim:
        return math.ulp(0), math.inf
    published, kind = claim["published"], claim.get("kind", "number")
    if kind in ("at_least", "at_most"):
        return (published, math.inf) if kind == "at_least" else (-math.inf, published)
    rule = tolerances[kind]
    size = abs(published - rule.get("origin", 0))
    # The slack keeps a value that is exactly on the limit inside it.
    reach = min(rule["relative"] * size, rule.get("most", math.inf)) * (1 + 1e-9)
    return published - reach, published + reach


def verdict_of(claim: dict[str, Any], result: Measured, tolerances: Tolerances) -> str:
    """Tell whether a result's whole range lies within the tolerance, or outside, or neither."""
    (least, most), (low, high) = accepted(claim, tolerances), result.range
    if least <= low and high <= most:
        return REPRODUCED
    return DIFFERS if high < least or most < low else INCONCLUSIVE


def _judge(claim: dict[str, Any], result: Measured, coverage: str, tolerances: Tolerances) -> Claim:
    verdict, spread = verdict_of(claim, result, tolerances), result.spread
    numbers: dict[str, Any] = {"measured": float(result.value)} if "published" in claim else {}
    if spread and (coverage == "full" or not claim.get("only_in_full")):
        low, high = result.range
        settle, about = spread.settle, f"The range is over {spread.over}."
        if numbers:
            numbers |= {"low": low, "high": high}
        elif math.isfinite(high - low):
            about = f"It needs a margin above 0. The range is {low:.3g} to {high:.3g}, over "
            about += f"{spread.over}."
    elif coverage == "full" and "exact" in claim:
        settle, about = "", f"No range: {claim['exact']}"
    else:
        verdict, settle = INCONCLUSIVE, "a run on the paper's data, at its scale"
        about = "No range: this run is less than the paper's experiment."
    notes = [result.evidence, about]
    if verdict == INCONCLUSIVE:
        numbers["settle"] = settle
        notes.append(f"It would be settled by {settle}.")
    if verdict == DIFFERS and "guess" in claim:
        notes.append(f"A guess at the cause, which this run did not test: {claim['guess']}")
    return _row(claim, verdict, coverage, notes, **numbers)


def _row(
    claim: dict[str, Any], verdict: str, coverage: str, notes: list[str], **found: Any
) -> Claim:
    if "uncounted" in claim:
        notes = [f"Not counted: {claim['uncounted']}", *notes]
    quoted: dict[str, Any] = {
        key: claim.get(key) for key in ("id", "paper", "source", "statement", "published")
    }
    return Claim(
        **quoted | {"measured": None, "low": None, "high": None, "settle": ""} | found,
        verdict=verdict,
        coverage=coverage,
        note=" ".join(note.strip() for note in notes if note),
        central="yes" if "central" in claim else "no",
        plain=claim.get("central", ""),
        counted="uncounted" not in claim,
    )


def _coverage(
    claim: dict[str, Any], dataset: Dataset | None, settings: dict[str, Any]
) -> tuple[str, str]:
    """Return what was less than the paper's, and why the claim cannot be tested, if so."""
    if dataset is None or dataset.database != claim["database"]:
        return "none", f"This run did not use the paper's database, {claim['database']}."
    needed = claim["records"]
    if isinstance(needed, int):
        used, total = len(dataset.records), needed
    else:
        used, total = sum(str(name) in dataset.entries for name in needed), len(needed)
        if not used:
            names = ", ".join(map(str, needed))
            return f"0 of {total} records", f"This run lacks {names} of {claim['database']}."
    less = [f"{used} of {total} records"] if used < total else []
    flat = flatten(settings)
    less += [
        f"{key} = {'all' if flat.get(key) is None else flat[key]}, not {value or 'all'}"
        for key, value in claim.get("settings", {}).items()
        if flat.get(key) != value
    ]
    return "; ".join(less) or "full", ""
