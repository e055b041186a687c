"""Find the coarsest setting at which each method's copies pass the fidelity test.

A batch is a share of the methods, not of the records, since only all the records can tell when a
method has passed.
"""

import logging
import time
from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.fidelity.judgement import Judgement
from sparsebeat.fidelity.limits import CAUSES, Limits
from sparsebeat.fidelity.verdicts import verdict
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.diagnostic_fidelity import proofs, summary
from sparsebeat.study.experiments.diagnostic_fidelity.entrants import (
    Copier,
    Entrant,
    Field,
    Setting,
)
from sparsebeat.study.experiments.diagnostic_fidelity.names import CODEC, LOSSLESS
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import (
    Subject,
    shortened,
    spread,
    strips,
    subjects,
)
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

Row = dict[str, Any]
CHANGES = ("p_uv", "qrs_uv", "st_uv", "t_uv", "width_ms")
log = logging.getLogger(__name__)


def _unseen(prior: Tables | None, dataset: Dataset, record: str) -> bool:
    try:
        unseen_prior(prior, replace(dataset, entries={record: dataset.entries[record]}))
    except InputError:
        return False
    return True


def _beats(group: list[Subject]) -> int:
    return sum(len(subject.reference) for subject in group)


class _Trial:
    """One dataset's leads, and the rows that the methods leave on them."""

    def __init__(self, dataset: Dataset, settings: dict[str, Any], prior: Tables | None) -> None:
        self.dataset, self.settings = dataset, settings
        self.limits = Limits(**settings["limits"])
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.notices: list[tuple[str, str]] = []
        self.all: list[Subject] = []
        for subject in subjects(dataset, settings, self.limits):
            if len(subject.reference):
                self.all.append(subject)
            else:
                notice = f"Lead {subject.lead.name} has no beats, so no copy of it can pass."
                self.notices.append((subject.record, f"{notice} It is left out."))
        slow = settings["slow"]
        unseen = [each for each in self.all if _unseen(prior, dataset, each.record)]
        self.few = [shortened(each, slow["seconds"]) for each in spread(unseen, slow["leads"])]
        self.few = [each for each in self.few if len(each.reference)]
        self.fewer = _beats(self.few) < _beats(self.all)
        # A strip of the slow methods' leads can show every method.
        self.strips = strips(self.all)
        for kind, (subject, at, rule) in strips(self.few).items():
            among = " Only leads that every method ran on were considered."
            self.strips[kind] = subject, at, rule + among * self.fewer

    def describe(self, seed: int) -> dict[str, pd.DataFrame]:
        """Return what does not depend on a method: the leads, the strips and the controls."""
        leads = [
            each.key
            | {"fs": each.lead.fs, "bits": each.lead.bits, "beats": len(each.reference)}
            | {
                "seconds": len(each.lead.samples) / each.lead.fs,
                "scaled": each.reference.scale != 1,
            }
            for each in self.all
        ]
        shown = [
            subject.key
            | {"kind": kind, "rule": rule, "fs": subject.lead.fs}
            | {"start": subject.offset + at.start / subject.lead.fs}
            | {"original": subject.millivolts[at]}
            for kind, (subject, at, rule) in self.strips.items()
        ]
        tables = {"originals": pd.DataFrame(leads), "strips": pd.DataFrame(shown)}
        if held_out := [each for each in self.all if self._held_out(each)]:
            tables |= proofs.controls(held_out, seed) | {"agreement": proofs.agreement(held_out)}
        return tables

    def leave_out(self, what: str, error: InputError) -> None:
        """Tell the reader that a method or setting could not run."""
        self.notices.append(("", f"{what} is left out of {self.dataset.name}. {error}"))

    def _held_out(self, subject: Subject) -> bool:
        return proofs.held_out(self.dataset, subject.record, self.settings["development"])

    def run(self, entrant: Entrant) -> None:
        """Try the method's marked settings, and bisect its ladder for the coarsest that passes."""
        slow = entrant.method in ("learned", *self.settings["slow"]["methods"])
        group = self.few if slow else self.all
        if not group:
            raise InputError("The learned prior was trained on all these patients.")
        copier = entrant.prepare(group)
        # This PRD means what the papers meant only with an ADC's offset in the samples.
        offset = all(each.lead.baseline for each in group)
        marks = [mark for mark in entrant.marks if mark.metric != "prd0" or offset]
        raw = np.mean([e.lead.fs * (e.lead.bits if entrant.family == CODEC else 1) for e in group])
        results: dict[Setting, Row] = {}

        def attempt(setting: Setting) -> Row | None:
            if setting not in results:
                try:
                    results[setting] = self._try(entrant, copier, group, setting)
                except InputError as error:
                    self.leave_out(
                        f"{entrant.method} at {setting.metric} {setting.target:g}", error
                    )
            return results.get(setting)

        for setting in marks:
            attempt(setting)

        def fine_enough(setting: Setting) -> bool:
            row = attempt(setting)
            return bool(row and (row["passes"] or row["rate"] >= raw))

        bisect_left(entrant.ladder, True, key=fine_enough)
        passing = [each for each, row in results.items() if row["passes"] and row["rate"] < raw]
        # The bisection ends on the coarsest setting, which should win a tie.
        lowest = min(reversed(passing), key=lambda each: results[each]["rate"], default=None)
        for each, row in results.items():
            last = lowest is None and each == max(results, key=lambda other: results[other]["rate"])
            roles = {"marked": each in marks, "lowest": each == lowest, "finest": last}
            about = {
                "raw": raw,
                "slow": group is self.few and self.fewer,
                "rung": each in entrant.ladder,
            }
            about["coarsest"] = each == entrant.ladder[0]
            self.rows["settings"].append(row | roles | about)
            if each == lowest or (each in marks and each.metric != LOSSLESS):
                self._plant(entrant, copier, group, each)

    def _try(self, entrant: Entrant, copier: Copier, group: list[Subject], setting: Setting) -> Row:
        key = entrant.key | setting._asdict()
        rows, judgements = [], []
        for subject in group:
            copy, rate = copier(subject, setting)
            judged = subject.reference.judge(copy)
            row = key | subject.key | judged.tally()
            rms = float(metrics.rmse(subject.lead.samples, 0)) * subject.reference.step
            row |= {"rate": rate, "prd0": row["rms_uv"] / (10 * rms)}
            row |= {"fibrillating": subject.fibrillating, "paced": subject.paced}
            rows.append(row | {"held_out": self._held_out(subject)})
            judgements.append(judged)
            self._keep_strips(key, subject, judged, rate)
        self.rows["leads"] += rows
        self._keep_types(key, judgements)
        subject, judged = max(
            zip(group, judgements, strict=True), key=lambda p: p[1].severity.max()
        )
        (place,) = judged.worst()
        self.rows["worst"].append(key | subject.key | place._asdict() | {"offset": subject.offset})
        tallies = pd.DataFrame(rows)
        sizes = {
            f"{name}_95": np.quantile(
                np.abs(np.hstack([j.changes[name] for j in judgements])), 0.95
            )
            for name in CHANGES
        }
        about = {"leads": len(group), "rate": tallies["rate"].mean()}
        return key | about | verdict(tallies, self.limits) | sizes

    def _keep_types(self, key: Row, judgements: list[Judgement]) -> None:
        symbols = np.hstack([each.reference.beats.symbols for each in judgements])
        flags = dict(zip(CAUSES, np.vstack([j.excess for j in judgements]).T > 1, strict=True))
        counted = {name: flags[name] for name in ("lost", "invented")}
        counted["harmed"] = np.any(list(flags.values()), axis=0)
        for symbol in filter(None, np.unique(symbols)):
            of_type = symbols == symbol
            counts = {name: int(beats[of_type].sum()) for name, beats in counted.items()}
            self.rows["types"].append(key | {"symbol": symbol, "beats": of_type.sum()} | counts)

    def _keep_strips(self, key: Row, subject: Subject, judged: Judgement, rate: float) -> None:
        peaks = subject.reference.waves.peak
        for kind, (shown, at, _) in self.strips.items():
            if shown.key == subject.key and at.stop <= len(judged.error):
                beats = np.flatnonzero((at.start <= peaks) & (peaks < at.stop))
                row = {"kind": kind, "rate": rate, "error": judged.error[at].astype(np.float32)}
                row["causes"] = " ".join(
                    dict.fromkeys(filter(None, map(judged.cause, beats.tolist())))
                )
                row |= {name: np.abs(judged.changes[name][beats]).max() for name in CHANGES}
                self.rows["copies"].append(key | row)

    def _plant(
        self, entrant: Entrant, copier: Copier, group: list[Subject], setting: Setting
    ) -> None:
        planted = self.settings["planted"]
        for turn, subject in enumerate(group if planted["kinds"] else []):
            if subject.reference.marked:
                continue
            changed, events = subject.planted(planted["kinds"], planted["every"], turn)
            if events.events:
                key = entrant.key | setting._asdict() | subject.key
                kept = events.kept(copier(changed, setting)[0])
                self.rows["events"] += [key | {"kind": kind, "kept": share} for kind, share in kept]


def measure(
    dataset: Dataset,
    marked_dataset: Dataset | None,
    prior: Tables | None,
    settings: dict[str, Any],
    decoder_options: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Put this batch's methods through the test, on each dataset."""
    field = Field(
        settings, decoder_options, unseen_prior(prior, replace(dataset, entries={})), seed
    )
    datasets = {each.name: each for each in (dataset, marked_dataset) if each}
    work = batch.share([(name, entrant) for name in datasets for entrant in [None, *field]])
    tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
    remarks = []
    for name in dict.fromkeys(name for name, _ in work):
        trial = _Trial(datasets[name], settings, prior)
        found = {}
        for entrant in (entrant for of, entrant in work if of == name and trial.all):
            started = time.process_time()
            if entrant is None:
                found = trial.describe(seed)
                continue
            try:
                trial.run(entrant)
            except InputError as error:
                trial.leave_out(entrant.method, error)
            log.info("%s, %s: %.1f s", name, entrant.key, time.process_time() - started)
        found |= {table: pd.DataFrame(rows) for table, rows in trial.rows.items()}
        for table, frame in found.items():
            if len(frame):
                tables[table].append(frame.assign(dataset=name))
        remarks += trial.notices
    joined = {table: pd.concat(frames, ignore_index=True) for table, frames in tables.items()}
    return joined | {"notices": notices(remarks)}


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Pool the controls and the rare harm, and set each average measure against the test."""
    if "settings" not in tables:
        raise TooLittleDataError("No lead has beats, so nothing can be judged.")
    return summary.summarise(tables, Limits(**settings["limits"]))
