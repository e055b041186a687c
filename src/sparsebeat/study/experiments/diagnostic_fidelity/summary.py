"""From the rows of single leads and events to the tables of the report."""

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.verdicts import verdicts
from sparsebeat.study.experiments.diagnostic_fidelity.names import DEFAULT, SETTING
from sparsebeat.study.tables import Outputs, Tables

AVERAGES = ("prd0", "prdn", "wedd", "rms_uv", "local_uv", "max_uv")
CUSTOMARY = {"prdn": 10, "rms_uv": 10}
"""R² 0.99, and the limit of SCP-ECG."""
SAFE = 0.95
AS_THEY_ARE = ("originals", "strips", "copies", "worst", "types", "scatter", "agreement")


def predictors(leads: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    """Say how well each average tells a lead's harmed copies from its sound ones.

    `auc` is the chance that a harmed copy has the larger value. `safe` is the largest value up
    to which 95 % of the copies are sound, and `sound_above` the share of the sound copies that
    such a limit would refuse.
    """
    rows = []
    for name, copies in leads[leads["max_uv"] > 0].groupby("dataset", sort=False):
        harmed = 1e3 * copies["harmed"] > limits.harmed_per_thousand * copies["beats"]
        bad, good = int(harmed.sum()), int((~harmed).sum())
        for measure in AVERAGES if bad and good else ():
            values = copies[measure]
            auc = (values.rank()[harmed].sum() - bad * (bad + 1) / 2) / (bad * good)
            ordered = values.sort_values(kind="stable")
            safe = ordered[(~harmed)[ordered.index].expanding().mean() >= SAFE].max()
            limit = CUSTOMARY.get(measure, np.nan)
            rows.append(
                {"dataset": name, "measure": measure, "copies": len(copies), "auc": auc}
                | {"safe": safe, "sound_above": 1 - (values[~harmed] <= safe).mean()}
                | {"customary": limit, "sound_within": (~harmed)[values <= limit].mean()}
            )
    return pd.DataFrame(rows)


def _controls(leads: pd.DataFrame) -> pd.DataFrame:
    counts = ["beats", "flagged", "unaided"]
    return leads.groupby(["dataset", "control"], sort=False)[counts].sum().reset_index()


def _events(events: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    groups = events.assign(lost=events["kept"] < limits.kept).groupby(
        [*SETTING, "kind"], sort=False
    )
    return groups.agg(
        events=("kept", "size"),
        lost=("lost", "sum"),
        median=("kept", "median"),
        least=("kept", "min"),
    ).reset_index()


def _special(leads: pd.DataFrame) -> pd.DataFrame:
    """Count the P waves that appear in fibrillation, and the spikes that paced leads lose."""
    counts = {
        "fibrillating_beats": leads["beats"] * leads["fibrillating"],
        "p_invented": leads["p_changed"] * leads["fibrillating"],
        "paced_spikes": leads["spikes"] * leads["paced"],
        "spikes_lost": leads["spike"] * leads["paced"],
    }
    return leads[SETTING].assign(**counts).groupby(SETTING, sort=False).sum().reset_index()


def summarise(tables: Tables, limits: Limits) -> Outputs:
    """Return the tables that the section shows."""
    settings = tables["settings"]
    # A method that broke off has left rows, but no verdict.
    leads = tables["leads"].merge(settings[SETTING])
    outputs = {name: tables[name] for name in AS_THEY_ARE if name in tables}
    outputs["settings"] = settings.merge(_special(leads))
    outputs["predictors"] = predictors(leads, limits)
    outputs["halves"] = verdicts(leads[leads["metric"] == DEFAULT], ["dataset", "held_out"], limits)
    if "controls" in tables:
        outputs["controls"] = _controls(tables["controls"])
    if "events" in tables:
        outputs["events"] = _events(tables["events"], limits)
    return {name: frame for name, frame in outputs.items() if len(frame)}
