"""Sparsity and compression with wavelet bases and dictionaries (Rebollo-Neira and Černá, 2018).

The paper fixes the quantisation step and reports results at a given mean PRD over all
records. So for each set of atoms, and each pair of PRD and step, the target before
quantisation is first searched on a sample of every record's segments. Then whole records
are pursued once, to the tightest of those targets, and written and decoded at each of them.
A job takes some of the sets of atoms, with all records.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import IntArray
from sparsebeat.bases.prototypes import prototypes
from sparsebeat.bases.wavelet_dictionary import Design
from sparsebeat.codecs.dictionary_files import FORMS, read_model
from sparsebeat.codecs.dictionary_model import Pursuit, dictionary_of, largest_within, reconstruct
from sparsebeat.errors import InputError
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Outputs, Tables, notices

KINDS = ("basis", "dictionary")
FORMS_OF = {"comparison": ["HDF5"], "sweep": list(FORMS), "coarse": list(FORMS)}
SETTING = ["part", "family", "kind", "goal", "step", "target"]
PROTOTYPE_LEVEL = 5
MISSED = 0.02
"""A mean PRD further than this share from its goal is reported as not reached."""


class Point(NamedTuple):
    """A mean PRD to reach with a given step, and the part of the settings that asks for it."""

    goal: float
    step: float
    part: str


def measure(dataset: Dataset, settings: dict[str, Any], batch: Batch) -> Outputs:
    """Write and decode every record with this job's sets of atoms."""
    work = batch.share(list(_plan(settings)))
    signals = {name: _adc_values(dataset, name, settings) for name in dataset.records if work}
    named = [str(name) for name in settings["examples"]["records"]]
    shown = sorted(signals, key=lambda name: name not in named)[: len(named)]
    rows, examples = [], []
    for kind, design, points in work:
        samples = [_sample(x, design.length, settings["search_segments"]) for x in signals.values()]
        targets = _find_targets(design, samples, points)
        labels = {"family": design.family, "kind": kind, "size": len(dictionary_of(design).atoms)}
        featured = (design.family, kind) == (settings["featured"], "dictionary")
        for record, signal in signals.items():
            pursuit = Pursuit(design, signal)
            for point in sorted(points, key=targets.__getitem__):
                setting = labels | point._asdict() | {"target": targets[point], "record": record}
                model = pursuit.model(targets[point], point.step)
                files = {form: FORMS[form](model) for form in FORMS_OF[point.part]}
                scores, decoded = _score(signal, files, settings["adc"]["bits"])
                rows += [setting | row for row in scores]
                if featured and point.part == "comparison" and record in shown:
                    examples.append(_example(dataset, record, signal, decoded, settings))
    return {"records": pd.DataFrame(rows)} | ({"examples": pd.concat(examples)} if examples else {})


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Average over the records, and tabulate the prototypes for the figures."""
    records = tables["records"]
    groups = records.groupby([*SETTING, "form", "size"], sort=False)
    summary = groups.agg(
        **{name: (name, "mean") for name in ("prd0", "prdn", "sr", "cr", "qs")},
        sr_std=("sr", "std"),
        cr_std=("cr", "std"),
        samples=("samples", "sum"),
        bytes=("bytes", "sum"),
    ).reset_index()
    summary["pooled_cr"] = metrics.compression_ratio(
        summary["samples"], settings["adc"]["bits"], summary["bytes"]
    )
    summary["redundancy"] = summary["size"] / settings["segment_length"]
    summary["reached"] = (summary["prd0"] / summary["goal"] - 1).abs() <= MISSED
    missed = summary[~summary["reached"]].drop_duplicates(SETTING)
    return {
        "records": records,
        "summary": summary,
        "examples": tables["examples"],
        "prototypes": pd.concat(map(_prototype, records["family"].unique())),
        "notices": notices(
            (
                "",
                f"With a step of {row.step:g}, the {row.family} {row.kind} came no closer to a "
                f"mean prd0 of {row.goal:g} % than {row.prd0:.3f} %.",
            )
            for row in missed.itertuples()
        ),
    }


def _plan(settings: dict[str, Any]) -> Iterator[tuple[str, Design, list[Point]]]:
    """Yield each set of atoms with the points at which it is measured."""
    comparison, sweep, coarse = settings["comparison"], settings["sweep"], settings["coarse"]
    if settings["featured"] not in comparison["families"]:
        raise InputError("wavelet_dictionaries.featured must be one of comparison.families.")
    if len(sweep["prds"]) != len(sweep["steps"]):
        raise InputError("wavelet_dictionaries.sweep needs as many steps as prds.")
    shared = {"cosines": settings["cosines"], "length": settings["segment_length"]}
    for kind in KINDS:
        for family in dict.fromkeys(comparison["families"] + sweep["families"]):
            points = []
            if family in comparison["families"]:
                points.append(Point(comparison["prd"], comparison["step"], "comparison"))
            if family in sweep["families"]:
                pairs = zip(sweep["prds"], sweep["steps"], strict=True)
                points += [Point(prd, step, "sweep") for prd, step in pairs]
            if (family, kind) == (settings["featured"], "dictionary"):
                steps = dict.fromkeys([coarse["step"], *settings["readings"]["coarse_steps"]])
                points += [Point(coarse["prd"], step, "coarse") for step in steps]
            yield kind, Design(family, **settings[kind], **shared), points


def _adc_values(dataset: Dataset, record: str, settings: dict[str, Any]) -> IntArray:
    """Return a record's lead in the ADC units for which the PRDs and steps are meant."""
    lead, adc = dataset.lead(record), settings["adc"]
    stop = max(round(60 * settings["minutes"] * lead.fs), 1) if settings["minutes"] else None
    return np.rint(lead.physical[:stop] * adc["gain"] + adc["offset"]).astype(np.int32)


def _sample(signal: IntArray, length: int, count: int) -> IntArray:
    """Join `count` evenly spaced segments; a signal with no more than that stays whole."""
    available = len(signal) // length
    if available <= count:
        return signal
    chosen = (2 * np.arange(count) + 1) * available // (2 * count)
    return signal[: available * length].reshape(-1, length)[chosen].ravel()


def _find_targets(
    design: Design, samples: list[IntArray], points: list[Point]
) -> dict[Point, float]:
    """Return the PRD before quantisation that gives each point's mean PRD after it."""
    pursuit = Pursuit(design, *samples)
    starts = np.cumsum([0] + [len(x) + -len(x) % design.length for x in samples[:-1]])

    def mean_prd(step: float, target: float) -> float:
        decoded = np.split(reconstruct(pursuit.model(target, step)), starts[1:])
        pairs = zip(samples, decoded, strict=True)
        return float(np.mean([metrics.prd0(x, estimate[: len(x)]) for x, estimate in pairs]))

    return {
        point: largest_within(
            partial(mean_prd, point.step), point.goal, 0.82 * point.goal, factor=1.15, moves=4
        )
        for point in sorted(points)
    }


def _score(
    signal: IntArray, files: dict[str, bytes], bits: int
) -> tuple[list[dict[str, Any]], IntArray]:
    """Return each form's metrics, from its bytes alone, and what the files decode to."""
    model, *others = map(read_model, files.values())
    if any(other != model for other in others):
        raise RuntimeError("The forms of one model decode differently.")
    decoded, samples, rows = reconstruct(model), len(signal), []
    prd0, prdn = metrics.prd0(signal, decoded), metrics.prdn(signal, decoded)
    for form, file in files.items():
        ratio = float(metrics.compression_ratio(samples, bits, len(file)))
        rows.append(
            {
                "form": form,
                "samples": samples,
                "atoms": model.atoms,
                "bytes": len(file),
                "prd0": prd0,
                "prdn": prdn,
                "sr": float(metrics.sparsity_ratio(samples, model.atoms)),
                "cr": ratio,
                "qs": float(metrics.quality_score(ratio, prd0)) if prd0 else np.nan,
            }
        )
    return rows, decoded


def _example(
    dataset: Dataset, record: str, signal: IntArray, decoded: IntArray, settings: dict[str, Any]
) -> pd.DataFrame:
    """Return the start of a record and of its decoded file, in mV."""
    count, adc = min(settings["examples"]["samples"], len(signal)), settings["adc"]
    original, estimate = ((x[:count] - adc["offset"]) / adc["gain"] for x in (signal, decoded))
    seconds = np.arange(count) / dataset.lead(record).fs
    columns = {"original": original, "decoded": estimate, "error": np.abs(original - estimate)}
    return pd.DataFrame({"record": record, "seconds": seconds} | columns)


def _prototype(family: str) -> pd.DataFrame:
    wavelet = prototypes(family, PROTOTYPE_LEVEL).wavelet
    x = np.arange(len(wavelet)) / 2**PROTOTYPE_LEVEL
    return pd.DataFrame({"family": family, "x": x, "wavelet": wavelet / np.abs(wavelet).max()})
