"""What the survey measured for each claim, with its range over records and readings.

An ordering's margin is a ratio of mean counts, in per cent above 1. Both counts come from the
same records, so a few records settle it far better than they settle either count.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import pandas as pd

from sparsebeat.study.experiments.shared.readings import ranged
from sparsebeat.study.experiments.wavelet_survey.thesis import CLASSES, FEATURED
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import Reading, Spread, over_records

RECORDS = 549
CHEST_LEADS = ["v1", "v2", "v3", "v4", "v5", "v6", "vx"]
BIORTHOGONAL = ("bior", "rbio")
HAAR = ["bior1.1", "rbio1.1"]

Frames = dict[str, pd.DataFrame]
"""By reading, the main one first: a column for each wavelet, and rows that name their record."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's wavelets cover, by id."""
    records = _by_reading(run.tables["readings"], ["record"])
    terms = _means(next(iter(records.values())))
    measured = _counts(run, records, terms) | _orderings(run, records, terms)
    if set(FEATURED) <= set(terms.index):
        windows = _by_reading(run.tables["featured"], ["record", "diagnosis", "lead"])
        measured |= _lead_orderings(windows)
        measured["order.diagnoses"] = _class_order(windows, run.settings["fewest_records_a_class"])
    return {f"survey.{name}": result for name, result in measured.items()}


def _by_reading(table: pd.DataFrame, keys: list[str]) -> Frames:
    return {
        str(reading): rows.pivot(index=keys, columns="wavelet", values="terms").reset_index()
        for reading, rows in table.groupby("reading", sort=False)
    }


def _means(frame: pd.DataFrame) -> pd.Series:
    return frame.mean(numeric_only=True)


def _over_ptb(
    frames: Frames, statistic: Callable[[pd.DataFrame], float], evidence: str
) -> Measured:
    readings = (
        Reading(name, statistic(frame), over_records(frame, statistic, RECORDS))
        for name, frame in frames.items()
    )
    return ranged(readings, evidence)


def _mean_of(wavelets: list[str], frame: pd.DataFrame) -> float:
    return float(frame[wavelets].to_numpy().mean())


def _ahead(pairs: list[tuple[str, str]], frame: pd.DataFrame) -> float:
    """Return the least per cent by which a pair's second wavelet needs more than its first."""
    means = _means(frame).to_dict()
    return min(100 * (means[second] / means[first] - 1) for first, second in pairs)


_in_order = partial(_ahead, list(pairwise(FEATURED)))


def _listed(terms: pd.Series) -> str:
    return ", ".join(f"{name} {count:.1f}" for name, count in terms.items()) + "."


def _mirrored(run: Run, wavelets: list[str]) -> str:
    """Say what the test of mirrored filters gave for these wavelets."""
    rows = run.tables["mirrored"]
    published = run.published["table_2_1"].set_index("wavelet")["overall"]
    parts = [
        f"{row.wavelet} needs {row.terms:.0f} (published: {published[row.wavelet]})"
        for row in rows[rows["wavelet"].isin(set(wavelets) & set(published.index))].itertuples()
    ]
    if not parts:
        return ""
    return (
        " With quadrature mirror filters, which are right for orthogonal wavelets only, "
        f"{', '.join(parts)}."
    )


def _counts(run: Run, records: Frames, terms: pd.Series) -> dict[str, Measured]:
    table = run.published["table_2_1"].set_index("wavelet")
    rows = {f"{name}.overall": [name] for name in table.index}
    rows["table.orthogonal"] = [name for name in table.index if name.startswith(("db", "sym"))]
    rows["table.biorthogonal"] = [name for name in table.index if name.startswith(BIORTHOGONAL)]
    measured = {}
    for claim, wavelets in rows.items():
        if f"survey.{claim}" not in run.claimed or not set(wavelets) <= set(terms.index):
            continue
        leads = table.loc[wavelets].drop(columns="overall").to_numpy().mean()
        evidence = f"The thesis's own lead columns average {leads:.0f}.{_mirrored(run, wavelets)}"
        shallow = set(wavelets) <= set(run.settings["shallow"]["wavelets"])
        frames = records | (_by_reading(run.tables["shallow"], ["record"]) if shallow else {})
        measured[claim] = _over_ptb(frames, partial(_mean_of, wavelets), evidence)
    return measured


def _orderings(run: Run, records: Frames, terms: pd.Series) -> dict[str, Measured]:
    names = list(terms.index)
    biorthogonal = [name for name in names if name.startswith(BIORTHOGONAL)]
    mirrored, measured = _mirrored(run, biorthogonal), {}

    def judge(claim: str, pairs: list[tuple[str, str]], evidence: Callable[[], str]) -> None:
        if pairs and {name for pair in pairs for name in pair} <= set(names):
            measured[claim] = _over_ptb(records, partial(_ahead, pairs), evidence())

    judge(
        "sym4.sparsest",
        [("sym4", name) for name in names if name != "sym4"],
        lambda: (
            f"{(terms < terms['sym4']).sum()} wavelets need fewer than its {terms['sym4']:.1f}. "
            f"Sparsest: {_listed(terms.nsmallest(3))}{mirrored}"
        ),
    )
    judge("order.overall", list(pairwise(FEATURED)), lambda: _listed(terms[FEATURED]))
    judge(
        "long_filters",
        [("db4", "db10"), ("sym4", "sym8")],
        lambda: _listed(terms[["db4", "db10", "sym4", "sym8"]]),
    )
    judge(
        "biorthogonal",
        [("db4", name) for name in biorthogonal],
        lambda: (
            f"{(terms[biorthogonal] <= terms['db4']).sum()} of {len(biorthogonal)} need no more "
            f"than db4.{mirrored}"
        ),
    )
    listed = [*run.published["table_2_1"]["wavelet"], *HAAR]
    if omitted := [name for name in biorthogonal if name not in listed]:
        limit = run.settings["windows"]["length"] / 8
        measured["omitted"] = _over_ptb(
            records,
            lambda frame: 100 * (_means(frame[omitted]).min() / limit - 1),
            f"{(terms[omitted] <= limit).sum()} of {len(omitted)} need at most {limit:g}.",
        )
    return measured


def _lead_orderings(windows: Frames) -> dict[str, Measured]:
    def margins(frame: pd.DataFrame) -> pd.Series:
        return frame.groupby("lead")[FEATURED].apply(_in_order)

    def chest(frame: pd.DataFrame) -> tuple[float, float]:
        inside = frame["lead"].isin(CHEST_LEADS)
        return frame.loc[inside, "sym4"].mean(), frame.loc[~inside, "sym4"].mean()

    main = next(iter(windows.values()))
    held = margins(main) > 0
    return {
        "order.leads": _over_ptb(
            windows, lambda frame: margins(frame).min(), f"It holds in {held.sum()} of {len(held)}."
        ),
        "chest_leads": _over_ptb(
            windows,
            lambda frame: 100 * (chest(frame)[1] / chest(frame)[0] - 1),
            "They need {:.0f}, and the others {:.0f}.".format(*chest(main)),
        ),
    }


def _class_order(windows: Frames, fewest: int) -> Measured:
    """Judge the order in the classes with enough records; in part of PTB, some have too few."""
    main = next(iter(windows.values()))
    sizes = main[main["diagnosis"].isin(CLASSES)].groupby("diagnosis")["record"].nunique()
    deciding, records = sizes[sizes >= fewest], main["record"].nunique()
    evidence = f"{len(deciding)} of the {len(CLASSES)} classes have at least {fewest} records here."
    if deciding.empty:
        return Measured(math.nan, evidence)
    readings = []
    for reading, frame in windows.items():
        groups = {name: frame[frame["diagnosis"] == name] for name in deciding.index}
        spread = None
        if records < RECORDS:
            # One class that is out of order decides; a class that is not here still could be.
            totals = (deciding * RECORDS / records).map(math.ceil)
            each = [over_records(rows, _in_order, totals[name]) for name, rows in groups.items()]
            high = min(own.high for own in each if own)
            words = f"{records} of {RECORDS} records", f"a run on all {RECORDS} records"
            spread = Spread(-math.inf, high, *words)
        readings.append(Reading(reading, min(map(_in_order, groups.values())), spread))
    against = [name for name in sizes.index if _in_order(main[main["diagnosis"] == name]) <= 0]
    evidence += f" Of all {len(sizes)} classes here, it fails in {', '.join(against) or 'none'}."
    return ranged(readings, evidence)
