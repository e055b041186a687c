"""QRS-subtracted sensing at a given compression ratio (Abo-Zahhad et al., 2015, Table 4).

The paper gives neither the number of measurements m nor the quantiser. For each m, the
step is the finest whose file reaches the ratio. Every file is decoded, and the best counts.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases.counting import keep_largest
from sparsebeat.bases.wavelets import dwt, idwt
from sparsebeat.codecs.qrs_sensing import Scheme, SensedLead, unpack
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.qrs_sensing.sparsity import (
    DIFFERENCE,
    ORIGINAL,
    WRITTEN,
    sparsity_studies,
    worked_example,
)
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Outputs, Tables, notices
from sparsebeat.study.uncertainty import MAIN


class Case(NamedTuple):
    """One sweep: which signal of which record is sensed, and at what ratio."""

    record: str
    signal: str
    target: float
    published: bool
    """Whether the ratio is this record's own, or the one common to all."""


def measure(
    dataset: Dataset,
    sparsity_dataset: Dataset,
    example_dataset: Dataset,
    settings: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Sweep this batch's cases. The first batch also runs the sparsity studies."""
    scheme = Scheme(settings["window"], settings["wavelet"], settings["level"], seed % 2**32)
    if max(settings["measurements"]) > scheme.window:
        raise InputError("qrs_sensing.measurements must not exceed qrs_sensing.window.")
    others: list[dict[str, Any]] = []
    files, traces, remarks = [], [], []
    for case in batch.share(_cases(dataset, settings)):
        lead = _whole_windows(dataset.lead(case.record), settings)
        if not len(lead.samples) or metrics.is_flat(lead.samples):
            remarks.append((case.record, f"It has no usable window of {scheme.window} samples."))
            continue
        rows, best = _sweep(lead, case, scheme, settings)
        if best is None:
            remarks.append(
                (case.record, f"No file of the {case.signal} signal reaches CR {case.target:g}.")
            )
            continue
        files += rows
        m = min(rows, key=lambda row: row["prd1"])["m"]
        others += _other_files(lead, case, scheme, m, settings)
        traces.append(_first_window(lead, best, scheme.window).assign(**case._asdict()))
    outputs = {"files": pd.DataFrame(files), "notices": notices(remarks)}
    if others:
        outputs["other_files"] = pd.DataFrame(others)
    if traces:
        outputs["traces"] = pd.concat(traces)
    if batch.number == 1:
        outputs |= sparsity_studies(sparsity_dataset, settings)
        outputs |= worked_example(example_dataset, settings)
    return outputs


def _cases(dataset: Dataset, settings: dict[str, Any]) -> list[Case]:
    own = {str(row["record"]): row for row in settings["record_ratios"]}
    signals = [DIFFERENCE, ORIGINAL, *([WRITTEN] if settings["written_model"] else [])]
    cases = []
    for record in dataset.records:
        for signal in signals:
            cases.append(Case(record, signal, float(settings["ratio"]), False))
            if record in own:
                ratio = own[record][ORIGINAL if signal == ORIGINAL else DIFFERENCE]
                cases.append(Case(record, signal, float(ratio), True))
    return cases


def _whole_windows(lead: Channel, settings: dict[str, Any]) -> Channel:
    length = min(len(lead.samples), round(60 * settings["minutes"] * lead.fs))
    return replace(lead, samples=lead.samples[: length - length % settings["window"]])


def _sweep(
    lead: Channel, case: Case, scheme: Scheme, settings: dict[str, Any]
) -> tuple[list[dict[str, Any]], IntArray | None]:
    """Return a row for each m that can reach the ratio, and the best decoded signal."""
    sensed = _sense(lead, case, scheme)
    common = case._asdict() | _best_terms(lead, scheme.window, case.target, settings["reference"])
    common |= {"windows": len(sensed.windows), "side_bytes": sensed.side_bytes()}
    files = [
        _file(lead, sensed, m, case, settings["gap"]) for m in sorted(settings["measurements"])
    ]
    made = [file for file in files if file]
    best = min(made, key=lambda file: file[0]["prd1"])[1] if made else None
    return [common | row for row, _ in made], best


def _other_files(
    lead: Channel, case: Case, scheme: Scheme, best_m: int, settings: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Yield a row for the best m with each further matrix, and for each m of another reading."""
    trials = [
        (MAIN, draw, _sense(lead, case, replace(scheme, seed=_seed(scheme.seed, draw))), best_m)
        for draw in range(1, 1 + (settings["repeats"] or 0))
    ]
    for reading in settings["readings"]:
        sensed = _sense(lead, case, scheme)
        trials += [
            (reading["name"], 0, sensed.thresholded(round(reading["kept_share"] * m)), m)
            for m in reading["measurements"]
            if m <= scheme.window
        ]
    for name, draw, sensed, m in trials:
        if file := _file(lead, sensed, m, case, settings["gap"]):
            yield case._asdict() | {"reading": name, "draw": draw} | file[0]


def _seed(first: int, draw: int) -> int:
    return int(generator(first, "matrix", draw).integers(2**32))


def _sense(lead: Channel, case: Case, scheme: Scheme) -> SensedLead:
    return SensedLead(lead, scheme, case.signal != ORIGINAL, joined=case.signal != WRITTEN)


def _file(
    lead: Channel, sensed: SensedLead, m: int, case: Case, gap: float
) -> tuple[dict[str, Any], IntArray] | None:
    """Return the scores and the samples of the finest file that reaches the ratio, if any does."""
    step = sensed.finest_step(m, sensed.length * lead.bits / 8 / case.target)
    if step is None:
        return None
    blob = sensed.pack(m, step)
    samples, converged = unpack(blob, gap)
    solve = {"m": m, "step": step, "unconverged": int(np.sum(~converged))}
    return solve | _scores(lead, samples, len(blob)), samples


def _scores(lead: Channel, decoded: IntArray, size: int) -> dict[str, Any]:
    x, offset = lead.samples, lead.baseline
    ratio = metrics.compression_ratio(len(x), lead.bits, size)
    prd1 = metrics.prd1(x, decoded, offset)
    scores = {
        "cr": ratio,
        "prd0": metrics.prd0(x, decoded),
        "prd1": prd1,
        "prdn": metrics.prdn(x, decoded),
        "qs": metrics.quality_score(ratio, prd1) if prd1 else np.inf,
        "rmse": metrics.rmse(x, decoded),
        "std": np.std(x - decoded),
        "snr": metrics.snr_db(x - offset, decoded - offset),
        "cc": metrics.correlation(x, decoded),
        "max_error": metrics.max_error(x, decoded),
        "pare": 100 * np.nanmax(np.abs(metrics.peak_related_error(x, decoded))),
    }
    return {"bytes": size} | {name: float(score) for name, score in scores.items()}


def _best_terms(lead: Channel, window: int, ratio: float, wavelet: str) -> dict[str, float]:
    """Keep each window's largest window / ratio coefficients exactly, with free positions."""
    terms = int(window / ratio)
    x = np.subtract(lead.samples, lead.baseline, dtype=float)
    kept = keep_largest(dwt(x.reshape(-1, window), wavelet), terms)
    prd1 = metrics.prd1(x, idwt(kept, window, wavelet).ravel())
    return {"reference_terms": terms, "reference_prd1": float(prd1)}


def _first_window(lead: Channel, decoded: IntArray, window: int) -> pd.DataFrame:
    before, after = (replace(lead, samples=x[:window]) for x in (lead.samples, decoded))
    return pd.DataFrame(
        {
            "seconds": np.arange(window) / lead.fs,
            "recorded": before.physical,
            "decoded": after.physical,
            "pare": 100 * metrics.peak_related_error(before.samples, after.samples),
        }
    )


def summarise(tables: Tables) -> Outputs:
    """Pick the best file of each sweep."""
    files = tables["files"]
    if files.empty:
        raise TooLittleDataError("No recording has enough windows to reach the ratio asked for.")
    best = files.loc[files.groupby(list(Case._fields), sort=False)["prd1"].idxmin()]
    outputs = {name: tables[name] for name in tables if name != "notices"}
    every = pd.concat([best.assign(reading=MAIN, draw=0), outputs.get("other_files")])
    groups = every.groupby([*Case._fields, "reading", "draw"], sort=False)
    return outputs | {"best": best, "best_by_reading": groups["prd1"].min().reset_index()}
