"""Estimate the statements of Abo-Zahhad et al. under each QRS model, reading and matrix."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.qrs_sensing.sparsity import (
    CENTRINGS,
    DIFFERENCE,
    ORIGINAL,
    WRITTEN,
)
from sparsebeat.study.experiments.shared.estimates import MAIN, Estimate, unbounded
from sparsebeat.study.uncertainty import over_draws

MODELS = {WRITTEN: "equations 10 and 11 as written", DIFFERENCE: "halves joined at R"}
"""The paper's own model comes first, and so gives the claims their values."""


def of_files(files: pd.DataFrame, table4: pd.DataFrame, earlier: pd.DataFrame) -> list[Estimate]:
    """Estimate the claims on Table 4 from the best file of each case, reading and draw."""
    found = []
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
            if not claim.startswith("record") and set(own["record"]) != set(table4["record"]):
                spread = unbounded("other records than the paper's four")
            # No model is subtracted from the original signal.
            label = reading if ORIGINAL in claim else name
            found.append(Estimate(f"qrs.{claim}", label, values[0], spread))
    return list({(each.claim, each.reading): each for each in found}.values())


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


def of_sparsity(counts: pd.DataFrame, first_levels: pd.DataFrame) -> Iterator[Estimate]:
    """Estimate the claims on Figs. 10 to 13. A margin is the least share of terms saved."""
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
            yield Estimate(f"qrs.sparsity.{claim}", f"{about}; {centring}", margin)
