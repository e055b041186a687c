"""What the wavelet-dictionary experiment measured for each claim of `rebollo2018`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from sparsebeat.study.experiments.shared.readings import ranged
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import Reading, Spread

ATOMS = ["family", "kind"]
CELL = [*ATOMS, "form", "goal"]
BEST = "CDF97"
BEST_THREE = {"CDF97", "CDF53", "Short3"}
EXAMPLE = "100"
COIFLET = "Coif"


def at_papers_settings(run: Run, table: str) -> pd.DataFrame:
    """Return the rows of a table whose mean prd0 and step are those of the paper."""
    paper = run.published["settings"].rename(columns={"step": "papers_step"})
    rows = run.tables[table].merge(paper, on=["part", "goal"])
    return rows[rows["papers_step"].isna() | (rows["papers_step"] == rows["step"])]


def published_sweep(run: Run) -> pd.DataFrame:
    """Return Table 3 with one row a cell."""
    cells = run.published["table3"].melt([*ATOMS, "form"], var_name="goal", value_name="published")
    return cells.astype({"goal": float})


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's settings cover, by id."""
    summary = at_papers_settings(run, "summary")
    measured = (
        _comparison(run, summary.query("part == 'comparison'"))
        | _example(at_papers_settings(run, "records"))
        | _sweep(run, summary.query("part == 'sweep'"))
        | _coarse(run, summary.query("part == 'coarse' and form == 'Huffman'"))
    )
    return {f"oomp.{name}": result for name, result in measured.items()}


def _name(family: object, kind: object) -> str:
    return f"{str(family).lower()}_{str(kind)[0]}"


def _ranged(frames: dict[str, Any], statistic: Callable[..., float], evidence: str) -> Measured:
    """Return a statistic of the first reading, with its range if the readings move it."""
    readings = [Reading(name, statistic(frame)) for name, frame in frames.items()]
    moved = len({reading.value for reading in readings}) > 1
    return ranged(readings if moved else readings[:1], evidence)


def _table1(run: Run, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return our Table 1 for each coiflet that the paper may mean, indexed by family and kind."""
    coiflets = [
        name for name in run.settings["readings"]["coiflets"] if name in {*summary["family"]}
    ]
    tables = {}
    for coiflet in coiflets or [COIFLET]:
        rows = summary if coiflet == COIFLET else summary[summary["family"] != COIFLET]
        rows = rows.replace({"family": {coiflet: COIFLET}})
        tables[coiflet] = rows.merge(run.published["table1"][ATOMS]).set_index(ATOMS)
    return tables


def _gains(rows: pd.DataFrame, metric: str) -> pd.Series:
    """Return the per cent by which each family's dictionary lies above its basis."""
    kinds = rows[metric].unstack("kind")
    return 100 * (kinds["dictionary"] / kinds["basis"] - 1)


def _lead_of_best_three(rows: pd.DataFrame, metric: str) -> float:
    best = rows.index.isin([(family, "dictionary") for family in BEST_THREE])
    return 100 * (rows.loc[best, metric].min() / rows.loc[~best, metric].max() - 1)


def _comparison(run: Run, summary: pd.DataFrame) -> dict[str, Measured]:
    tables, published = _table1(run, summary), run.published["table1"].set_index(ATOMS)
    judged = partial(_ranged, tables)
    main, measured = next(iter(tables.values())), {}
    for key, row in main.iterrows():
        evidence = f"Mean PRD0 {row.prd0:.3f} %, from {row.target:.3f} % before quantisation."
        for metric in ("sr", "cr", "prdn", "qs"):
            if f"oomp.{(name := f'{_name(*key)}.{metric}')}" in run.claimed:
                measured[name] = judged(lambda rows, at=(key, metric): rows.loc[at], evidence)
    if len(main) < len(published):
        return measured

    for metric in ("sr", "cr"):
        off = 100 * (main[metric] / published[metric] - 1).drop(COIFLET, level="family")
        measured[f"table1.{metric}"] = judged(
            lambda rows, metric=metric: rows[metric].mean(),
            f"The coiflet aside, the rows lie {off.min():+.1f} % to {off.max():+.1f} % from the "
            "paper's.",
        )
        top = (f"{' '.join(key)} {value:.2f}" for key, value in main[metric].nlargest(4).items())
        measured[f"best_three.{metric}"] = judged(
            partial(_lead_of_best_three, metric=metric),
            f"Highest: {', '.join(top)}.",
        )
    sr, cr = (_gains(main, metric) for metric in ("sr", "cr"))
    gained = f"A dictionary's SR lies {sr.min():.0f} to {sr.max():.0f} % above its basis's"
    redundancy = main["redundancy"].xs("dictionary", level="kind")
    return measured | {
        "sr_gain": judged(lambda rows: _gains(rows, "sr").mean(), f"{gained}."),
        "dictionaries_sparser": judged(lambda rows: _gains(rows, "sr").min(), f"{gained}."),
        "cr_gains_less": judged(
            lambda rows: (_gains(rows, "sr") - _gains(rows, "cr")).min(),
            f"{gained}, and its CR {cr.min():.0f} to {cr.max():.0f} %.",
        ),
        "redundancy": Measured(
            bool((redundancy.round() == 2).all()),
            f"They have {redundancy.min():.2f} to {redundancy.max():.2f} atoms per sample.",
        ),
    }


def _example(records: pd.DataFrame) -> dict[str, Measured]:
    rows = records.query(
        "part == 'comparison' and kind == 'dictionary' "
        f"and family == '{BEST}' and record == '{EXAMPLE}'"
    )
    return {
        f"record{EXAMPLE}.{metric}": Measured(getattr(row, metric), f"At PRD0 {row.prd0:.3f} %.")
        for row in rows.itertuples()
        for metric in ("sr", "prdn")
    }


def _sweep(run: Run, summary: pd.DataFrame) -> dict[str, Measured]:
    cells = summary.merge(published_sweep(run), on=CELL)
    measured = {}
    for row in cells.itertuples():
        goal = f"{row.goal:.2f}".replace(".", "")
        name = f"{_name(row.family, row.kind)}.{str(row.form).lower()}.cr_at_{goal}"
        if f"oomp.{name}" in run.claimed:
            evidence = f"Mean PRD0 {row.prd0:.3f} %; pooled CR {row.pooled_cr:.2f}."
            measured[name] = Measured(row.cr, evidence)
    if len(cells) < len(published_sweep(run)):
        return measured

    spreads = []
    for form, group in cells.groupby("form"):
        off = 100 * (group["cr"] / group["published"] - 1)
        spreads.append(
            f"The {form} CRs lie {off.min():+.1f} % to {off.max():+.1f} % from the paper's."
        )
        measured[f"sweep.{str(form).lower()}"] = Measured(group["cr"].mean(), spreads[-1])
    forms = cells.pivot(index=[*ATOMS, "goal"], columns="form", values=["cr", "published"])
    gain, theirs = (
        100 * (forms["cr", "Huffman"] / forms[source, "HDF5"] - 1) for source in ("cr", "published")
    )
    measured["huffman_gain"] = Measured(
        gain.max(),
        f"The gain runs from {gain.min():.0f} % to {gain.max():.0f} %. Over the paper's own HDF5 "
        f"files, our Huffman files gain up to {theirs.max():.0f} %. {' '.join(spreads)}",
        Spread(
            min(gain.max(), theirs.max()),
            max(gain.max(), theirs.max()),
            "our HDF5 files and the paper's, since the gain depends on what writes them",
            "files written by MATLAB's save and by Huff06",
        ),
    )
    ours = cells.query("kind == 'dictionary' and form == 'Huffman'")
    pairs = ours.merge(run.published["earlier"], on="goal", suffixes=("", "_earlier"))
    lead = 100 * (pairs["cr"] / pairs["cr_earlier"] - 1)
    measured["beats_earlier"] = Measured(
        lead.min(),
        f"They lie {lead.min():.0f} to {lead.max():.0f} % above the earlier CRs, which are as the "
        "paper quotes them and were not run here.",
    )
    for key, group in pairs.groupby("key"):
        measured[f"gain_over_{key}"] = Measured(
            100 * ((group["cr"] / group["cr_earlier"]).mean() - 1),
            "The mean over the three Huffman-coded dictionaries and the PRD0 values in common; "
            "the earlier CRs are as the paper quotes them.",
        )
    return measured


def _coarse(run: Run, summary: pd.DataFrame) -> dict[str, Measured]:
    rows = summary[summary["family"] == BEST]
    rows = rows.merge(run.published["earlier"], on="goal", suffixes=("", "_then"))
    if rows.empty:
        return {}
    rows = rows.sort_values("step", key=lambda step: step != run.settings["coarse"]["step"])
    judged = partial(_ranged, {f"Δ = {row.step:g}": row for _, row in rows.iterrows()})
    main = rows.iloc[0]
    evidence = f"Mean PRD0 {main.prd0:.3f} % with a step of {main.step:g}."
    return {
        "coarse.cr": judged(lambda row: row.cr, evidence),
        "coarse.qs": judged(lambda row: row.qs, evidence),
        f"coarse.beats_{main.key}": judged(
            lambda row: 100 * (min(row.cr / row.cr_then, row.qs / row.qs_then) - 1),
            f"CR {main.cr:.2f} against {main.cr_then:.2f}; "
            f"QS {main.qs:.2f} against {main.qs_then:.2f}.",
        ),
    }
