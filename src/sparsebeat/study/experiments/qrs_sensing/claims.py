"""The statements of Abo-Zahhad et al. under each QRS model, reading and matrix."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.qrs_sensing.sparsity import (
    CENTRINGS,
    DIFFERENCE,
    ORIGINAL,
    SIGNALS,
    WRITTEN,
    count_sparser,
)
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import MAIN, Reading, over_draws

MODELS = {WRITTEN: "equations 10 and 11 as written", DIFFERENCE: "halves joined at R"}
"""The paper's own model comes first, and so gives the claims their values."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's records and ratios cover, by id."""
    published, counts = run.published, run.tables["sparsity_counts"]
    found = [
        *of_files(run.tables["best_by_reading"], published["table4"], published["table4_earlier"]),
        *of_sparsity(counts, published["fig12"]),
    ]
    measured = by_claim(found, _on_files(run) | _on_sparsity(counts)) | _example_claims(run)
    return {f"qrs.{claim}": result for claim, result in measured.items()}


def beside_table4(run: Run) -> pd.DataFrame:
    """Return the best files whose ratio is the published one of their record and signal."""
    table = run.published["table4"].rename(columns={"cr": "target", "prd1": "claimed"})
    written = table[table["signal"] == DIFFERENCE].assign(signal=WRITTEN)
    keys = ["record", "signal", "target"]
    return run.tables["best"].query("published").merge(pd.concat([table, written]), on=keys)


def of_files(
    files: pd.DataFrame, table4: pd.DataFrame, earlier: pd.DataFrame
) -> Iterator[tuple[str, Reading]]:
    """Yield the claims on Table 4 from the best file of each case, reading and draw."""
    found = {}
    for model, (reading, frame) in product(MODELS, files.groupby("reading", sort=False)):
        if model not in set(frame["signal"]):
            continue
        name = MODELS[model] + ("" if reading == MAIN else f"; {reading}")
        own = frame[frame["signal"].isin([model, ORIGINAL])].replace(
            {"signal": {model: DIFFERENCE}}
        )
        draws = pd.DataFrame([_of_draw(draw, table4, earlier) for _, draw in own.groupby("draw")])
        for claim, values in draws.items():
            spread = over_draws(values, "sensing matrices") if reading == MAIN else None
            # No model is subtracted from the original signal.
            label = reading if ORIGINAL in claim else name
            found[claim, label] = Reading(label, values[0], spread)
    return ((claim, reading) for (claim, _), reading in found.items())


def _of_draw(files: pd.DataFrame, table4: pd.DataFrame, earlier: pd.DataFrame) -> dict[str, float]:
    common = files[~files["published"] & (files["signal"] == DIFFERENCE)]
    ratios = table4[["record", "signal", "cr"]].rename(columns={"cr": "target"})
    paired = files[files["published"]].merge(ratios)
    values = {"mean.prd1": common["prd1"].mean()}
    for file in paired.itertuples():
        name = "prd1" if file.signal == DIFFERENCE else "original_prd1"
        values[f"record{file.record}.{name}"] = file.prd1
    prd1 = paired.pivot(index="record", columns="signal", values="prd1")
    prd1 = prd1.reindex(columns=[DIFFERENCE, ORIGINAL]).dropna()
    best_earlier = earlier.groupby("record")["prd1"].min()[prd1.index]
    return values | {
        "table4.difference": prd1[DIFFERENCE].mean(),
        "table4.original": prd1[ORIGINAL].mean(),
        "subtraction_helps": (1 - prd1[DIFFERENCE] / prd1[ORIGINAL]).min(),
        "beats_earlier_methods": (1 - prd1[DIFFERENCE] / best_earlier).min(),
    }


def of_sparsity(counts: pd.DataFrame, first_levels: pd.DataFrame) -> Iterator[tuple[str, Reading]]:
    """Yield the claims on Figs. 10 to 13. A margin is the least share of terms saved."""
    for (model, about), (suffix, centring) in product(MODELS.items(), CENTRINGS.items()):
        both = [ORIGINAL, model + suffix]
        saved = 1 - counts[model + suffix] / counts[ORIGINAL]
        time, length = (counts.loc[counts["study"] == study] for study in ("time", "length"))
        margins = {
            "time": saved[time.index].min(),
            "filters": saved[counts["study"] == "order"].min(),
            "length": time.groupby("record")[both].pct_change().min().min(),
            "wavelet_vs_time": (1 - length[both] / time[both].to_numpy()).min().min(),
        }
        for record, first in first_levels.itertuples(index=False):
            own = counts[(counts["study"] == "level") & (counts["record"] == record)]
            margins[f"level{record}"] = (
                saved[own.index] * np.sign(own["value"] - first + 0.5)
            ).min()
        for claim, margin in margins.items():
            yield f"sparsity.{claim}", Reading(f"{about}; {centring}", margin)


def _example_claims(run: Run) -> dict[str, Measured]:
    """Return what was measured for the claims on Table 1."""
    facts, beats = run.tables["example"].iloc[0], run.tables["example_beats"]
    if facts["record"] != "103" or len(beats) < 2:
        return {}
    values = {
        "largest": [facts["largest"]],
        "mean": [facts["mean"]],
        "first_r": beats["r_sample"][:1],
        "rr": np.diff(beats["r_sample"]),
        **{name: beats[name] for name in ("q", "r", "qr", "rs")},
        "s": beats["s"].abs(),
    }
    return {
        f"example.{name}": Measured(
            float(np.mean(each)),
            f"By beat: {', '.join(f'{value:.3g}' for value in each)}." if len(each) > 1 else "",
        )
        for name, each in values.items()
    }


def _on_sparsity(counts: pd.DataFrame) -> dict[str, str]:
    cases = {"time": counts.query("study == 'time'"), "filters": counts.query("study == 'order'")}
    for record, rows in counts.query("study == 'level'").groupby("record"):
        cases[f"level{record}"] = rows
    text = (
        "Of {cases} cases, the difference is sparser in {written} with the model as written and in "
        "{difference} with its halves joined. At equal error, which is not the paper's criterion, "
        "it is sparser in {written_same_error} and {same_error}."
    )
    return {
        f"sparsity.{claim}": text.format(cases=len(rows), **count_sparser(rows))
        for claim, rows in cases.items()
    }


def _on_files(run: Run) -> dict[str, str]:
    """Return what stands beside each claim on Table 4: both models, and what else was tried."""
    paired, common, texts = beside_table4(run), run.tables["best"].query("not published"), {}
    subtracted = paired["signal"] != ORIGINAL
    for (record, less), files in paired.groupby(["record", subtracted]):
        texts[f"record{record}.{'prd1' if less else 'original_prd1'}"] = _beside(files)
    texts["table4.difference"] = _beside(paired[subtracted])
    texts["table4.original"] = _beside(paired[~subtracted])
    claimed = run.published["table4"].query("signal == 'difference'")[["cr", "prd1"]].mean()
    texts["mean.prd1"] = (
        f"{_beside(common[common['signal'] != ORIGINAL])} The paper's own Table 4 averages "
        f"PRD1 {claimed['prd1']:.2f} at CR {claimed['cr']:.2f}."
    )
    own = paired.pivot(index="record", columns="signal", values="prd1").dropna()
    earlier = run.published["table4_earlier"].groupby("record")["prd1"].min()
    listed = " ".join(f"{SIGNALS[signal]}: {_listed(own[signal])}." for signal in own)
    texts["subtraction_helps"] = f"PRD1 on records {', '.join(own.index)}. {listed}"
    texts["beats_earlier_methods"] = (
        f"{texts['subtraction_helps']} Earlier, as published: {_listed(earlier[own.index])}."
    )
    return texts


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def _beside(files: pd.DataFrame) -> str:
    means = files.groupby("signal")[["prd1", "prd0"]].mean()
    scores = " ".join(
        f"{SIGNALS[row.Index]}: PRD1 {row.prd1:.2f}, or {row.prd0:.2f} as PRD0."
        for row in means.itertuples()
    )
    return f"{scores} The K-term reference has PRD1 {files['reference_prd1'].mean():.2f}."
