"""The test itself on trial: its controls, and its delineator against cardiologists."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.seeds import generator
from sparsebeat.fidelity.controls import HARMLESS, MUST_FAIL, control
from sparsebeat.fidelity.limits import GRADES, Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import ABSENT, delineate, read_waves
from sparsebeat.study.data.dataset import PACED, Dataset
from sparsebeat.study.experiments.diagnostic_fidelity.patients import split
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import excerpt

BOUNDARIES = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_end")
LOW_PASS = "low_pass_150hz"
"""It is harmless only without pacing spikes."""


def _references(
    dataset: Dataset, settings: dict[str, Any], limits: Limits
) -> Iterator[tuple[str, Reference]]:
    """Yield one lead of each reported record. Where all are marked, they take turns."""
    for turn, record in enumerate(split(dataset, settings["development"]).reported):
        leads = dataset.read(record).channels
        lead = leads[turn % len(leads)]
        if marks := dataset.annotation_file(record, lead.name):
            yield record, Reference.of(lead, None, read_waves(marks), limits)
        else:
            subject = excerpt(dataset, record, limits, slice(1), settings["seconds"])
            yield record, subject.original.leads[0]


def _misses(reference: Reference) -> Iterator[dict[str, Any]]:
    """Yield by how many ms the delineator is late at each marked boundary; NaN if it finds none."""
    found = delineate(reference.signal, reference.fs, reference.waves.peak)
    for name in BOUNDARIES:
        ours, theirs = getattr(found, name), getattr(reference.waves, name)
        late = np.where(ours == ABSENT, np.nan, 1e3 * (ours - theirs) / reference.fs)
        yield from ({"boundary": name, "late_ms": ms} for ms in late[theirs != ABSENT])


def measure(
    dataset: Dataset, settings: dict[str, Any], limits: Limits, seed: int
) -> dict[str, list[dict[str, Any]]]:
    """Return the grades of each lead under each control, and the delineator's misses."""
    grades: list[dict[str, Any]] = []
    misses: list[dict[str, Any]] = []
    paced = dataset.with_finding(PACED)
    for record, reference in _references(dataset, settings, limits):
        if not reference.judged:
            continue
        for kind in (*MUST_FAIL, *HARMLESS):
            if kind == LOW_PASS and (record in paced or "/" in reference.beats.symbols):
                continue
            tally = control(reference, kind, generator(seed, "fidelity noise", record)).tally()
            # A lead without P waves cannot lose one.
            if tally["max_uv"] > 0:
                grades.append({"control": kind} | {grade: tally[grade] for grade in GRADES})
        if reference.marked:
            misses += _misses(reference)
    return {"controls": grades, "misses": misses}


def pooled(controls: pd.DataFrame) -> pd.DataFrame:
    """Count the leads that earn each grade under each control."""
    counts = {grade: (grade, "sum") for grade in GRADES}
    groups = controls.groupby(["control", "dataset"], sort=False)
    return groups.agg(leads=("control", "size"), **counts).reset_index()


def agreement(misses: pd.DataFrame) -> pd.DataFrame:
    """Describe the delineator's misses at each boundary."""
    return (
        misses.groupby("boundary", sort=False)["late_ms"]
        .agg(
            marked="size",
            found=lambda late: late.notna().mean(),
            mean_ms="mean",
            sd_ms="std",
            median_miss_ms=lambda late: late.abs().median(),
        )
        .reset_index()
    )
