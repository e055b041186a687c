"""Set each published claim beside the range that was measured, and give the verdict.

docs/claims.md has the rules.
"""

import math
from dataclasses import dataclass
from typing import Any

from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.report.blocks import Measured
from sparsebeat.study.settings import flatten
from sparsebeat.study.uncertainty import over_readings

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
    """A central claim in one sentence."""
    counted: bool
    """False if it only describes the data, or cannot fail."""
    settle: str
    """What would decide an inconclusive claim."""
    turns: str = ""
    """How the verdict turns on the reading of the paper; empty if it does not."""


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
    rows, tested = {}, []
    for claim in claims:
        coverage, lack = _coverage(claim, datasets.get(claim.get("dataset", "dataset")), settings)
        result = measured.get(claim["id"], Measured(math.nan))
        if lack or math.isnan(result.value):
            reason = lack or skipped or result.evidence or "This run's settings leave it out."
            coverage = "none" if coverage == "full" else coverage
            rows[claim["id"]] = _row(claim, NOT_TESTED, coverage, [reason])
        elif coverage != "full" and claim.get("only_in_full"):
            tested.append((claim, result._replace(spread=None), coverage))
        else:
            tested.append((claim, result, coverage))

    ruled_out: dict[str, str] = {}
    for claim, result, _ in tested:
        verdicts = _by_reading(claim, result, tolerances)
        if claim.get("check") and set(verdicts.values()) != {DIFFERS}:
            ruled_out = {
                name: claim["id"] for name, v in verdicts.items() if v == DIFFERS
            } | ruled_out
    for claim, result, coverage in tested:
        checks = {} if claim.get("check") else ruled_out
        rows[claim["id"]] = _judge(claim, result, coverage, tolerances, checks)
    return [rows[claim["id"]] for claim in claims]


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


def _by_reading(claim: dict[str, Any], result: Measured, tolerances: Tolerances) -> dict[str, str]:
    """Return the verdict under each reading alone."""
    return {
        name: verdict_of(claim, Measured(value, spread=spread), tolerances)
        for name, value, spread in (result.spread.readings if result.spread else ())
    }


def _admitted(result: Measured, ruled_out: dict[str, str]) -> Measured:
    """Leave out the readings that make a choice which a check rules out, unless all do."""
    readings = result.spread.readings if result.spread else ()
    kept = [each for each in readings if not ruled_out.keys() & each.name.split("; ")]
    if len(kept) in (0, len(readings)):
        return result
    choices = {choice for each in readings for choice in each.name.split("; ")}
    texts = [f'{check} rules out "{name}"' for name, check in ruled_out.items() if name in choices]
    evidence = result.evidence
    if evidence and kept[0] is not readings[0]:
        evidence = f'Under "{readings[0].name}": {evidence}'
    return Measured(
        kept[0].value, f"{evidence} The check {', and '.join(texts)}.", over_readings(kept)
    )


def _turns(verdicts: dict[str, str]) -> str:
    """Name the smallest changes to the first reading that give another verdict."""
    if len(set(verdicts.values())) < 2:
        return ""
    first, usual = next(iter(verdicts.items()))
    parts = [f'{usual} under "{first}"']
    for other in dict.fromkeys(verdict for verdict in verdicts.values() if verdict != usual):
        names = (name.split("; ") for name, verdict in verdicts.items() if verdict == other)
        changes = [[choice for choice in name if choice not in first.split("; ")] for name in names]
        least = [each for each in changes if not any({*less} < {*each} for less in changes)]
        listed = " or ".join('"{}"'.format("; ".join(each)) for each in least)
        parts.append(f"{other} on changing to {listed}")
    return f"The verdict turns on the reading: {', '.join(parts)}. No check rules these out."


def _judge(
    claim: dict[str, Any],
    result: Measured,
    coverage: str,
    tolerances: Tolerances,
    ruled_out: dict[str, str],
) -> Claim:
    result = _admitted(result, ruled_out)
    verdict, spread = verdict_of(claim, result, tolerances), result.spread
    verdicts = _by_reading(claim, result, tolerances)
    turns = _turns(verdicts)
    numbers: dict[str, Any] = {"measured": float(result.value)} if "published" in claim else {}
    if spread:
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
    notes = [result.evidence, about, turns]
    if verdict == INCONCLUSIVE:
        numbers["settle"] = settle
        if set(verdicts.values()) == {DIFFERS}:
            notes.append("Each reading alone differs, some too low and some too high.")
        notes.append(f"It would be settled by {settle}.")
    if verdict == DIFFERS and "guess" in claim:
        notes.append(f"A guess at the cause, which this run did not test: {claim['guess']}")
    return _row(claim, verdict, coverage, notes, turns=turns, **numbers)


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
