"""Choose each method's settings on some recordings, and try them on others.

The rule was fixed before any result: start at the coarsest setting, take the choosing recordings
in turn, and step to the next finer setting whenever one misses the grade. The setting that is left
has been good enough for every one of them, which leaves a margin over the test's pass rule.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.fidelity.controls import Planted
from sparsebeat.fidelity.limits import GRADES
from sparsebeat.records.record import Record
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.diagnostic_fidelity.entrants import Field, Method
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    ANSWER,
    CHOOSING,
    CODEC,
    DOUBLED,
    HALVED,
    REPORTED,
)
from sparsebeat.study.experiments.diagnostic_fidelity.patients import Split
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, OURS
from sparsebeat.study.experiments.shared.copies import Copier, Setting

Row = dict[str, Any]
CHANGES = ("p_uv", "qrs_uv", "st_uv", "t_uv", "width_ms")


@dataclass(frozen=True, eq=False)
class Trial:
    """Some methods, and the recordings that they run on."""

    dataset: Dataset
    scope: str
    records: Split
    load: Callable[[str], Subject]
    methods: list[Method]
    customary: bool = False
    """Whether the customary settings are reported too, and rare events are planted."""


class Question(NamedTuple):
    """A grade that a method is to earn, with the test's limits multiplied by `scale`."""

    method: Method
    grade: str
    scale: float


class Outcome(NamedTuple):
    """What one copy of one recording was found to be."""

    tallies: dict[float, Row]
    """By the scale of the limits."""
    rows: dict[str, Row]
    """By table, in case it is reported."""


class Runner:
    """Runs some methods of a trial. Only one recording is in memory at a time."""

    def __init__(self, trial: Trial, methods: list[Method], field: Field) -> None:
        self.trial, self.field = trial, field
        self.subject = lru_cache(maxsize=1)(trial.load)
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.notices: list[tuple[str, str]] = []
        self.outcomes: dict[tuple[str, Method, Setting], Outcome | None] = {}
        self.copiers: dict[Method, Copier] = {}
        for method in methods:
            try:
                self.copiers[method] = field.copier(method, self._teachers)
            except InputError as error:
                self.notices.append(("", f"{method.method} is left out. {error}"))

    def run(self) -> None:
        """Fill the tables `patients`, `choices`, `copies`, `worst`, `strips` and `events`."""
        rungs = {
            Question(method, grade, scale): 0
            for method in self.copiers
            for grade, scale in product(GRADES, self._scales(method))
        }
        needed_by: dict[Question, Row] = {}
        self._climb(rungs, needed_by)
        # Advice on the very same recordings must hold for each at the setting that it names.
        while self.trial.records.choosing == self.trial.records.reported:
            if not self._climb(rungs, needed_by):
                break
        if not any(row["role"] == CHOOSING for row in self.rows["patients"]):
            return
        chosen: dict[Question, Setting] = {}
        for question, rung in rungs.items():
            ladder = self.field.ladder(question.method)
            setting = ladder[min(rung, len(ladder) - 1)]
            row = {"asked": question.grade, "scale": question.scale, "found": rung < len(ladder)}
            row |= needed_by.get(question, {"needed_by": "", "needed_for": ""})
            self.rows["choices"].append(question.method._asdict() | setting._asdict() | row)
            if row["found"]:
                chosen[question] = setting
        for turn, subject in enumerate(self._subjects(REPORTED)):
            for method in self.copiers:
                self._report(subject, method, chosen, turn)

    def _teachers(self) -> Iterator[Subject]:
        choosing, reported = self.trial.records
        rates = {self.trial.dataset.entries[record].fs for record in choosing + reported}
        if set(choosing) & set(reported) or len(rates) > 1:
            raise InputError("It needs other recordings to train on, of the same sampling rate.")
        return map(self.subject, choosing)

    def _scales(self, method: Method) -> tuple[float, ...]:
        """Whole records take too long to choose on three times, so excerpts show the range."""
        ranged = self.trial.scope != ANSWER and method in self.field.answering()
        return (1.0, HALVED, DOUBLED) if ranged else (1.0,)

    def _subjects(self, role: str) -> Iterator[Subject]:
        for subject in map(self.subject, getattr(self.trial.records, role)):
            if subject.original.judged:
                self.rows["patients"].append(subject.columns | {"role": role})
                yield subject
            else:
                self.notices.append(
                    (subject.name, "It has too few beats to judge, and is left out.")
                )

    def _climb(self, rungs: dict[Question, int], needed_by: dict[Question, Row]) -> bool:
        """Take the choosing recordings once, and tell whether any setting became finer."""
        before = dict(rungs)
        for subject in self._subjects(CHOOSING):
            for question in rungs:
                method, grade, scale = question
                for setting in self.field.ladder(method)[rungs[question] :]:
                    outcome = self._outcome(subject, method, setting)
                    if outcome and outcome.tallies[scale][grade]:
                        break
                    rungs[question] += 1
                    reason = outcome.tallies[scale]["reason"] if outcome else ""
                    needed_by[question] = {"needed_by": subject.name, "needed_for": reason}
        return rungs != before

    def _marks(self, subject: Subject, method: Method) -> list[Setting]:
        if not self.trial.customary:
            return [Setting(DEFAULT)] * (self.trial.scope == ANSWER and method.method == OURS)
        # This PRD means what the papers meant only with an ADC's offset in the samples.
        offset = subject.leads[0].baseline
        return [mark for mark in self.field.marks(method) if mark.metric != "prd0" or offset]

    def _report(
        self, subject: Subject, method: Method, chosen: dict[Question, Setting], turn: int
    ) -> None:
        marks = self._marks(subject, method)
        settings = [setting for question, setting in chosen.items() if question.method == method]
        planted = [*marks, chosen.get(Question(method, "waves", 1.0))] * self.trial.customary
        for setting in dict.fromkeys(settings + marks):
            key = method._asdict() | setting._asdict() | {"record": subject.name}
            if outcome := self._outcome(subject, method, setting):
                for table, row in outcome.rows.items():
                    self.rows[table].append(key | row | {"marked": setting in marks})
                if setting in planted:
                    events = self._plant(subject, self.copiers[method], setting, turn)
                    self.rows["events"] += [key | {"kind": k, "kept": kept} for k, kept in events]

    def _outcome(self, subject: Subject, method: Method, setting: Setting) -> Outcome | None:
        key = subject.name, method, setting
        if key not in self.outcomes:
            try:
                self.outcomes[key] = self._judge(subject, method, setting)
            except InputError as error:
                what = f"{method.method} at {setting.metric} {setting.target:g}"
                self.notices.append((subject.name, f"{what} makes no copy. {error}"))
                self.outcomes[key] = None
        return self.outcomes[key]

    def _judge(self, subject: Subject, method: Method, setting: Setting) -> Outcome:
        copy = self.copiers[method](subject.record, setting)
        judged = subject.original.judge(copy.millivolts)
        tallies = {scale: judged.tally(scale=scale) for scale in self._scales(method)}
        raw = sum(lead.fs * (lead.bits if method.family == CODEC else 1) for lead in subject.leads)
        rows = {"copies": subject.columns | tallies[1] | {"rate": copy.rate, "raw": raw}}
        if subject.name in self.trial.records.reported:
            rows["strips"] = _strip(subject, judged.leads[subject.strip.lead])
            if self.trial.scope == ANSWER and method.method == OURS:
                rows["worst"] = _worst(subject, judged.leads)
        return Outcome(tallies, rows)

    def _plant(
        self, subject: Subject, copier: Copier, setting: Setting, turn: int
    ) -> list[tuple[str, float]]:
        """Plant rare events in the first lead. The kinds start at `turn`, to share them out."""
        kinds, every = (self.field.settings["planted"][key] for key in ("kinds", "every"))
        if not kinds:
            return []
        events = Planted(subject.original.leads[0], tuple(np.roll(kinds, -turn).tolist()), every)
        if not events.events:
            return []
        changed = Record("", (replace(subject.leads[0], samples=events.samples),))
        try:
            return events.kept(copier(changed, setting).millivolts[0])
        except InputError:
            return []


def _strip(subject: Subject, judged: Any) -> Row:
    kind, lead, at = subject.strip
    reference = judged.reference
    beats = np.flatnonzero((at.start <= reference.waves.peak) & (reference.waves.peak < at.stop))
    return {
        "kind": kind,
        "lead": subject.leads[lead].name,
        "fs": reference.fs,
        "start": subject.offset + at.start / reference.fs,
        "original": reference.signal[at].astype(np.float32),
        "error": judged.error[at].astype(np.float32),
        "causes": " ".join(dict.fromkeys(filter(None, map(judged.cause, beats.tolist())))),
    } | {name: np.abs(judged.changes[name][beats]).max(initial=0) for name in CHANGES if len(beats)}


def _worst(subject: Subject, judgements: list[Any]) -> Row:
    places = [
        place._asdict() | {"lead": lead.name, "offset": subject.offset}
        for lead, judged in zip(subject.leads, judgements, strict=True)
        for place in judged.worst()
    ]
    return max(places, key=lambda place: place["excess"], default={"excess": 0.0})
