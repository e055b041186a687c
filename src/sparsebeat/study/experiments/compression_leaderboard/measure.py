"""Every codec on one protocol: bytes of real files, and what is lost after decoding them."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat.errors import TooLittleDataError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.verdicts import verdicts
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.compression_leaderboard.trials import (
    EXCERPT,
    FURTHER,
    SHORTEST_SECONDS,
    WHOLE,
    Part,
    Trials,
)
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Outputs, Tables, notices
from sparsebeat.study.uncertainty import over_records

PART = ["scope", "seconds", "dataset", "half"]
SETTING = ["method", "metric", "target"]


def _excerpt_seconds(lead: Channel, settings: dict[str, Any]) -> list[float]:
    """Return the lengths that the lead exceeds, and always that of the slow codecs."""
    lengths = [s for s in settings["excerpt_seconds"] if s * lead.fs < len(lead.samples)]
    slow = [60 * settings["excerpt_minutes"]] if settings["excerpt_methods"] else []
    return sorted({*lengths, *slow})


def measure(
    dataset: Dataset,
    further_datasets: list[Dataset] | None,
    settings: dict[str, Any],
    limits: dict[str, Any],
    batch: Batch,
) -> Outputs:
    """Compress and decode this batch's records with every method at every target."""
    trials = Trials(settings, Limits(**limits))
    for record in batch.share(dataset.records):
        if trials.run(whole := Part(dataset, record, WHOLE, 60 * (settings["minutes"] or 0))):
            trials.whole_files(whole)
            for seconds in _excerpt_seconds(dataset.lead(record), settings):
                trials.run(Part(dataset, record, EXCERPT, seconds))
    for further in further_datasets or []:
        count = min(settings["further_records"], len(further.records))
        spread = [further.records[i * len(further.records) // count] for i in range(count)]
        for record in batch.share(spread):
            trials.run(Part(further, record, FURTHER, 60 * settings["further_minutes"]))
    tables = {name: pd.DataFrame(rows) for name, rows in trials.rows.items() if rows}
    return tables | {"notices": notices(trials.notices + list(batch.share(trials.lacking())))}


def _with_halves(frame: pd.DataFrame, dataset: Dataset, settings: dict[str, Any]) -> pd.DataFrame:
    """Repeat the rows of the database that the codec was developed on, under their half."""
    everything = frame.assign(half="all")
    development = settings["development"]
    if dataset.database != development["database"]:
        return everything
    seen = frame["record"].isin(list(map(str, development["records"])))
    halves = frame.assign(half=np.where(seen, "development", "held out"))
    return pd.concat([everything, halves[frame["scope"] == WHOLE]], ignore_index=True)


def _range_of_mean(files: pd.DataFrame) -> tuple[float, float]:
    """Return where the mean CR of a whole database lies, if only some records of it were run."""
    total = files["population"].iloc[0] if files["half"].iloc[0] == "all" else 0
    spread = over_records(files[["record", "cr"]], lambda rows: rows["cr"].mean(), total)
    if not spread or not np.isfinite(spread.low):
        return np.nan, np.nan
    return max(spread.low, 0), spread.high


def _rates(files: pd.DataFrame) -> pd.DataFrame:
    files = files.assign(raw_bytes=files["samples"] * files["adc_bits"] / 8)
    groups = files.groupby([*PART, *SETTING], sort=False)
    rates = groups.agg(
        records=("record", "size"),
        mean_cr=("cr", "mean"),
        median_cr=("cr", "median"),
        worst_cr=("cr", "min"),
        raw_bytes=("raw_bytes", "sum"),
        bytes=("bytes", "sum"),
        prd0=("prd0", "mean"),
        prdn=("prdn", "mean"),
        over_target=("over_target", "sum"),
    )
    rates["pooled_cr"] = rates.pop("raw_bytes") / rates.pop("bytes")
    ranges = {key: _range_of_mean(group) for key, group in groups}
    rates[["low", "high"]] = [ranges[key] for key in rates.index]
    return rates.reset_index()


def _whole_files(files: pd.DataFrame) -> pd.DataFrame:
    """Pool the files' sizes, and name the record that compresses least."""
    files = files.assign(cr=files["raw_bytes"] / files["bytes"])
    groups = files.groupby(["metric", "half"], sort=False)
    pooled = groups.agg(records=("record", "size"), leads=("leads", "max"), worst_cr=("cr", "min"))
    pooled["pooled_cr"] = groups["raw_bytes"].sum() / groups["bytes"].sum()
    pooled["worst_record"] = files["record"][groups["cr"].idxmin()].to_numpy()
    return pooled.reset_index()


def _sizes(lossless: pd.DataFrame) -> pd.DataFrame:
    sizes = lossless.groupby([*PART, "method"], sort=False).agg(
        records=("record", "size"),
        leads=("leads", "max"),
        samples=("samples", "sum"),
        bytes=("bytes", "sum"),
        exact=("exact", "all"),
    )
    sizes["bits_per_sample"] = 8 * sizes.pop("bytes") / sizes.pop("samples")
    return sizes.reset_index()


def summarise(
    tables: Tables, dataset: Dataset, settings: dict[str, Any], limits: dict[str, Any]
) -> Outputs:
    """Pool the records, judge each setting, and keep its worst beat."""
    if "tallies" not in tables:
        raise TooLittleDataError(f"No lead has {SHORTEST_SECONDS} s of signal to compress.")
    files, tallies = tables["files"], tables["tallies"]
    files = files.assign(
        cr=metrics.compression_ratio(files["samples"], files["adc_bits"], files["bytes"])
    )
    key = ["record", *SETTING]
    records = files.loc[files["scope"] == WHOLE, [*key, "bytes", "prd0", "prdn", "cr"]]
    outputs = {
        "rates": _rates(_with_halves(files, dataset, settings)),
        "records": records.merge(tallies[[*key, "grade", "beats", "harmed", "local_uv"]]),
        "verdicts": verdicts(
            _with_halves(tallies, dataset, settings), ["half", *SETTING], Limits(**limits)
        ),
        "lossless": _sizes(_with_halves(tables["lossless"], dataset, settings)),
    }
    if "whole_files" in tables:
        outputs["whole_files"] = _whole_files(
            _with_halves(tables["whole_files"], dataset, settings)
        )
    if "places" in tables:
        places = tables["places"].sort_values("record", kind="stable")
        outputs["places"] = places.loc[places.groupby(SETTING, sort=False)["excess"].idxmax()]
    return outputs
