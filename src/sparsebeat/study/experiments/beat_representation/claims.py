"""What was measured on beats for each claim, with its range over readings, records and draws.

The later paper names neither its 43 records nor the five that it leaves out. So its claims
range from the 43 that are worst for them to the 43 that are best.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.metrics import saving
from sparsebeat.study.experiments.shared.readings import by_level, over_levels, ranged
from sparsebeat.study.experiments.shared.worked_example_blocks import Example
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import MAIN, Reading, Spread, joined, over_draws

SPLITS = {"all": "All beats", "halves": "Known patients", "patients": "Unseen patients"}
RIVALS = {
    "wavelet": {"": "wavelet"},
    "dct": {"largest coefficients": "dct", "lowest coefficients": "dct_lowest"},
    "fourier": {"lowest bins": "fourier", "largest bins": "fourier_largest"},
}
"""The columns of `readings` that the papers may mean by each rival; the first is our choice."""
FIXED = ["wavelet", "dct", "fourier", "fourier_largest", "hybrid"]
TARGETS = [0.99, 0.98, 0.97, 0.96, 0.95]
RECORD, NAMED_RECORDS, SHARE = "100", 43, 0.9
SUBSETS = f"choices of {NAMED_RECORDS} records", "the names of the paper's records"
Columns = dict[str, Array]


class Level:
    """The mean counts at one level and choice of K1, as `columns[name][record, target]`."""

    def __init__(self, rows: pd.DataFrame, targets: list[float]) -> None:
        wide = rows.drop(columns="level").pivot(index="record", columns="target")
        self.records = list(wide.index)
        self.columns = {
            name: wide[name][targets].to_numpy(float) for name in wide.columns.levels[0]
        }

    def extremes(self, statistic: Callable[[Columns], float]) -> Spread:
        """Return a statistic's range without the records that raise it most, or lower it most."""

        def without(records: int | IntArray) -> Columns:
            return {name: np.delete(rows, records, 0) for name, rows in self.columns.items()}

        ends = [statistic(self.columns)]
        if (spare := len(self.records) - NAMED_RECORDS) > 0:
            order = np.argsort([statistic(without(record)) for record in range(len(self.records))])
            ends = [statistic(without(order[:spare])), statistic(without(order[-spare:]))]
        return Spread(min(ends), max(ends), *SUBSETS)

    def rounded_savings(self, rival: str) -> Spread:
        """Return bounds on the saving from means that are rounded up, whichever the records.

        Rounded means jump, so no records are plainly the best. Each bound is the tighter of two:
        from the ranges of the two means, and from that of their difference.
        """
        ours, theirs = self.columns["hybrid"], self.columns[rival]
        fewest, most = np.ceil(_extreme_means(ours))
        rivals = np.ceil(_extreme_means(theirs))
        narrowest, widest = _extreme_means(theirs - ours)
        low = np.maximum(1 - most / rivals[0], (np.floor(narrowest) / rivals).min(axis=0))
        high = np.minimum(1 - fewest / rivals[1], (np.ceil(widest) / rivals).max(axis=0))
        return Spread(100 * low.mean(), 100 * high.mean(), *SUBSETS)


def _extreme_means(rows: Array) -> Array:
    """Return each column's lowest and highest mean over 43 of the rows."""
    rising = np.sort(rows, axis=0)
    return np.array([rising[:NAMED_RECORDS].mean(axis=0), rising[-NAMED_RECORDS:].mean(axis=0)])


def claim_id(rival: str, target: float | None, paper: str = "hybrid") -> str:
    """Return the id of a saving at a target, or of its mean over the targets."""
    return f"beats.{paper}.saving_vs_{rival}" + (f"{100 * target:g}" if target else "")


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's targets and bases cover, by id."""
    measured = _example_claims(run) | {
        "beats.klt.best_transform": _ahead(run, [("klt", method) for method in FIXED]),
        "beats.thesis.learned_order": _ahead(run, [("ksvd", "klt"), ("klt", "hybrid")]),
    }
    if not (targets := [target for target in TARGETS if target in run.settings["targets"]]):
        return measured
    measured |= _order_claims(_levels(run, targets))
    if targets[0] == TARGETS[0]:
        measured |= _strictest_claims(_levels(run, targets[:1]))
    cells: dict[float | None, list[float]] = {target: [target] for target in targets}
    for target, columns in (cells | ({None: TARGETS} if targets == TARGETS else {})).items():
        levels = _levels(run, columns)
        for paper in ("hybrid", "thesis"):
            for rival in RIVALS:
                if (claim := claim_id(rival, target, paper)) in run.claimed:
                    measured[claim] = _saving(levels, rival, unnamed=paper == "hybrid")
    return measured


def by_reading(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each level's mean counts with K1 chosen for each beat, and with the best single K1."""
    for name, rows in by_level(table).items():
        own = rows.drop(columns=["hybrid_by_bins", "no_worse_by_bins"])
        terms, no_worse = (np.stack(list(rows[f"{key}_by_bins"])) for key in ("hybrid", "no_worse"))
        means = pd.DataFrame(terms).groupby(rows["target"].to_numpy()).transform("mean")
        best = np.arange(len(rows)), means.to_numpy().argmin(axis=1)
        yield f"{name}; K1 for each beat", own
        yield (
            f"{name}; one K1 for all beats",
            own.assign(hybrid=terms[best], no_worse=no_worse[best]),
        )


def _levels(run: Run, targets: list[float]) -> dict[str, Level]:
    return {name: Level(rows, targets) for name, rows in by_reading(run.tables["readings"])}


def _judged(
    levels: dict[str, Level], statistic: Callable[[Columns], float], evidence: str
) -> Measured:
    """Return a smooth statistic's range over the levels and the choices of records."""
    readings = (
        Reading(name, statistic(level.columns), level.extremes(statistic))
        for name, level in levels.items()
    )
    return ranged(readings, evidence)


def _saved(rival: str, columns: Columns, rounded: bool = False) -> float:
    ours, theirs = (columns[name].mean(axis=0) for name in ("hybrid", rival))
    return float(saving(*(np.ceil([ours, theirs]) if rounded else (ours, theirs))).mean())


def _saving(levels: dict[str, Level], rival: str, unnamed: bool) -> Measured:
    """The thesis rounds its means up. The paper with `unnamed` records does not say."""
    readings = []
    for (name, level), (kept, column) in product(levels.items(), RIVALS[rival].items()):
        bounds = {
            "exact means": level.extremes(partial(_saved, column)),
            "means rounded up": level.rounded_savings(column),
        }
        for means in bounds if unnamed else ["means rounded up"]:
            value = _saved(column, level.columns, rounded=means != "exact means")
            choices = "; ".join(filter(None, (name, kept, means)))
            readings.append(Reading(choices, value, bounds[means] if unnamed else None))
    main = next(iter(levels.values())).columns
    return ranged(
        readings, f"{main['hybrid'].mean():.1f} against {main[rival].mean():.1f} coefficients."
    )


def _ranked(margins: dict[str, Array], evidence: str) -> Measured:
    """Judge a margin that each record has under each reading, and that 43 records must keep."""
    readings = []
    for name, values in margins.items():
        rising, spare = np.sort(values), max(len(values) - NAMED_RECORDS, 0)
        readings.append(Reading(name, rising[0], Spread(rising[0], rising[spare], *SUBSETS)))
    return ranged(readings, evidence)


def _order_claims(levels: dict[str, Level]) -> dict[str, Measured]:
    rivals = [column for columns in RIVALS.values() for column in columns.values()]

    # Of the DCT's two ways, keeping the largest coefficients is never the worse.
    leads = {
        f"{name}; {kept}": saving(
            level.columns["hybrid"],
            np.min([level.columns[rival] for rival in ("wavelet", "dct", fourier)], axis=0),
        ).min(axis=1)
        for name, level in levels.items()
        for kept, fourier in RIVALS["fourier"].items()
    }
    wins = [(lead > 0).sum() for lead in leads.values()]

    def shares(columns: Columns) -> Array:
        return 100 * np.average(columns["no_worse"], 0, columns["beats"])

    def over_wavelet(columns: Columns) -> float:
        others = np.min([columns[name].mean(axis=0) for name in rivals[1:]], axis=0)
        return float(100 * (others / columns["wavelet"].mean(axis=0) - 1).mean())

    def ahead(others: list[str], columns: Columns) -> float:
        best = np.min([columns[name].mean(axis=0) for name in others], axis=0)
        return float(saving(columns["hybrid"].mean(axis=0), best).min())

    main, with_one_k1, *_ = levels.values()
    single = saving(*(with_one_k1.columns[name].mean(axis=0) for name in ("hybrid", "wavelet")))
    saved = "On average it saves " + ", ".join(
        f"{_saved(name, main.columns):.1f} % ({style.label(name)})" for name in RIVALS
    )
    return {
        "beats.hybrid.fewer_terms": _judged(
            levels,
            partial(ahead, rivals),
            f"{saved}, with K1 chosen for each beat and not counted. With one K1 for all beats, "
            f"it saves {single.min():.1f} to {single.max():.1f} % over db4, by target.",
        ),
        "beats.hybrid.every_record": _ranked(
            leads,
            f"It does in {wins[0]} of {len(main.records)} records, and in {wins[1]} if Fourier "
            "keeps its largest bins.",
        ),
        "beats.hybrid.no_worse": _judged(
            levels,
            lambda columns: shares(columns).min() - 100 * SHARE,
            f"It does on {shares(main.columns).min():.1f} to {shares(main.columns).max():.1f} %.",
        ),
        "beats.hybrid.larger_savings": _judged(levels, over_wavelet, f"{saved}."),
        "beats.thesis.hybrid_order": ranged(
            (Reading(name, ahead(["wavelet", "dct"], own.columns)) for name, own in levels.items()),
            f"{saved}.",
        ),
    }


def _strictest_claims(levels: dict[str, Level]) -> dict[str, Measured]:
    def by_hardness(columns: Columns) -> tuple[float, float]:
        saved = columns["wavelet"] - columns["hybrid"]
        hard = columns["hybrid"] > np.median(columns["hybrid"])
        return (saved[hard].mean(), saved[~hard].mean()) if hard.any() else (math.nan, math.nan)

    main = next(iter(levels.values()))
    terms = pd.Series({name: main.columns[name].mean() for name in FIXED})
    worst = []
    for name, level in levels.items():
        most = max(level.columns[other].mean() for other in ("wavelet", "dct", "hybrid"))
        for numbers, words in ((1, "bins"), (2, "bins and their conjugates")):
            worst.append(Reading(f"{name}; {words}", 100 * (numbers * terms["fourier"] / most - 1)))
    measured = {"beats.thesis.fourier_worst": ranged(worst, f"Coefficients: {_listed(terms)}")}
    if len(main.records) > 2:
        measured["beats.hybrid.hard_records"] = _judged(
            levels,
            lambda columns: float(np.subtract(*by_hardness(columns))),
            "It saves {:.1f} coefficients on the less compressible half of the records, and "
            "{:.1f} on the other.".format(*by_hardness(main.columns)),
        )
    if RECORD in main.records and len(main.records) > 1:
        place = main.records.index(RECORD)

        def lead(level: Level) -> Array:
            counts = level.columns["hybrid"].ravel()
            # Its own row stays among the 43, and decides nothing.
            return np.append(counts[place] - np.delete(counts, place), math.inf)

        evidence = f"{(lead(main) < 0).sum()} of {len(main.records)} records need more."
        measured["beats.record100.least_compressible"] = _ranked(
            {name: lead(level) for name, level in levels.items()}, evidence
        )
    return measured


def _listed(terms: pd.Series) -> str:
    return "; ".join(f"{style.label(str(name))} {count:.1f}" for name, count in terms.items()) + "."


def _ahead(run: Run, pairs: list[tuple[str, str]]) -> Measured:
    """Return the least per cent by which a pair's second method needs more than its first."""
    methods = list(dict.fromkeys(method for pair in pairs for method in pair))

    def margins(terms: pd.DataFrame) -> pd.Series:
        return pd.concat([100 * (terms[second] / terms[first] - 1) for first, second in pairs])

    values, evidence, spreads = [], [], defaultdict(list)
    draws = run.tables.get("draws", pd.DataFrame())
    for split, rows in run.tables["summary"].query("variant == ''").groupby("split", sort=False):
        terms = rows.pivot(index="target", columns="method", values="terms")
        if not set(methods) <= set(terms):
            continue
        values.append(margins(terms).min())
        closest = margins(terms).idxmin()
        listed = _listed(terms.loc[closest, methods])
        evidence.append(f"{SPLITS[str(split)]}, closest at R² {closest:g}: {listed}")
        if set(methods) <= set(draws):
            for name, level in by_reading(draws[draws["split"] == split]):
                each = [margins(one).min(skipna=False) for _, one in level.groupby("draw")]
                spreads[name].append(over_draws(each, "smaller draws of each split"))
    if not values:
        return Measured(math.nan, "This run trained no such basis.")
    readings = [Reading(name, min(values), joined(*each)) for name, each in spreads.items()]
    return ranged(readings or [Reading(MAIN, min(values))], " ".join(evidence))


def _example_claims(run: Run) -> dict[str, Measured]:
    if "example_peaks" not in run.tables or RECORD not in run.dataset.records:
        return {}
    example = Example(run.tables, RECORD)
    measured = {"beats.example.hertz90": Measured(example.bandwidth, "Without the mean.")}

    def further(peaks: pd.DataFrame) -> float:
        row = peaks.iloc[0]
        return 100 * (row[["fourier", "dct"]].min() / row[["wavelet", "hybrid"]].max() - 1)

    if max(run.settings["targets"]) == TARGETS[0]:
        evidence = f"Maximum error: {example.peaks()}."
        measured["beats.example.error_tails"] = over_levels(
            run.tables["example_peaks"], further, evidence
        )
    return measured
