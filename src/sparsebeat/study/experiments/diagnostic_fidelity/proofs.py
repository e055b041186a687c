"""The test itself on trial: its controls, and its delineator against cardiologists."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.seeds import generator
from sparsebeat.fidelity.controls import CONTROLS, NOISE, damage
from sparsebeat.fidelity.limits import DURATIONS
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import ABSENT, delineate
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject

BOUNDARIES = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_end")
MATCH_SECONDS = 0.15
"""How far a detection may lie from its beat, as in AAMI EC57."""


def held_out(dataset: Dataset, record: str, development: dict[str, Any]) -> bool:
    """Tell whether a record's patient had no part in choosing the limits."""
    used = development.get(dataset.database, [])
    if used == "odd":
        return int(record) % 2 == 0
    patients = {dataset.patient(str(name)) for name in used if str(name) in dataset.entries}
    return dataset.patient(record) not in patients


def _flagged_unaided(subject: Subject, unaided: Reference, signal: Any, beats: Any) -> int:
    """Count the damaged beats that are flagged when the test must find the beats itself."""
    flagged = unaided.waves.peak[unaided.judge(signal).harmed]
    distances = np.abs(subject.reference.waves.peak[beats, None] - flagged)
    return int((distances <= MATCH_SECONDS * unaided.fs).any(axis=1).sum())


def controls(group: list[Subject], seed: int) -> dict[str, pd.DataFrame]:
    """Return each lead's flagged beats by control, and the scatter that noise gives durations."""
    rows, changes = [], []
    for subject in group:
        reference = subject.reference
        unaided = reference
        if reference.marked or reference.beats.annotated:
            unaided = Reference(reference.signal, reference.fs, limits=reference.limits)
        for control in CONTROLS:
            noise = generator(seed, "fidelity noise", subject.record, subject.lead.name)
            signal, beats = damage(reference, control, rng=noise)
            judged = reference.judge(signal)
            counts = {
                "beats": len(beats),
                "flagged": int(judged.harmed[beats].sum()),
                "unaided": _flagged_unaided(subject, unaided, signal, beats),
            }
            rows.append(subject.key | {"control": control} | counts)
            if control == NOISE:
                changes.append(pd.DataFrame(judged.duration_changes()))
    pooled, medians = pd.concat(changes), pd.DataFrame([each.median() for each in changes])
    scatter = {"duration": list(DURATIONS), "beat_sd_ms": pooled.std(), "lead_sd_ms": medians.std()}
    return {"controls": pd.DataFrame(rows), "scatter": pd.DataFrame(scatter)}


def agreement(group: list[Subject]) -> pd.DataFrame:
    """Return by how many ms the delineator misses each boundary that cardiologists marked."""
    misses: dict[str, list[Any]] = {name: [] for name in BOUNDARIES}
    for reference in (subject.reference for subject in group if subject.reference.marked):
        found = delineate(reference.signal, reference.fs, reference.waves.peak)
        for name, values in misses.items():
            ours, theirs = getattr(found, name), getattr(reference.waves, name)
            late = np.where(ours == ABSENT, np.nan, 1e3 * (ours - theirs) / reference.fs)
            values += late[theirs != ABSENT].tolist()
    return pd.DataFrame(
        {
            "boundary": name,
            "marked": len(late),
            "found": late.notna().mean(),
            "mean_ms": late.mean(),
            "sd_ms": late.std(),
            "median_miss_ms": late.abs().median(),
        }
        for name, late in ((name, pd.Series(values)) for name, values in misses.items())
        if len(late)
    )
