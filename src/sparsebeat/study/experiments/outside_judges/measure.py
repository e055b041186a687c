"""Give originals and their copies to outside algorithms, and record the readings that change.

The part `readings` gives a short strip of each record to openecg and to the user's judges. The
part `beats` gives excerpts of an annotated database to XQRS. Our fidelity test grades every copy.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.fidelity.controls import harmless_copy
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.records.beats import LOWEST_RATE, SHORTEST_SECONDS
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record
from sparsebeat.study.data.dataset import Dataset, longest_stretch
from sparsebeat.study.experiments.outside_judges import causes, judges
from sparsebeat.study.experiments.outside_judges.judges import Judge, Value
from sparsebeat.study.experiments.outside_judges.names import NOISE, OPENECG, XQRS, Variant
from sparsebeat.study.experiments.outside_judges.summary import summary_tables
from sparsebeat.study.experiments.shared import copies
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

Row = dict[str, Any]


class _Strip(NamedTuple):
    """The start of one lead's longest stretch without gaps."""

    dataset: Dataset
    record: str
    lead: Channel
    reference: Reference

    @property
    def key(self) -> Row:
        return {"record": self.record, "patient": self.dataset.patient(self.record)}


def _lead(dataset: Dataset, record: str, name: str | None, seconds: float) -> Channel:
    leads = dataset.read(record).channels
    named = [lead for lead in leads if name is None or lead.name.casefold() == name.casefold()]
    if not named:
        raise InputError(f"It has no lead {name}; outside_judges.lead: null takes the first.")
    lead = named[0]
    samples = lead.samples[slice(*longest_stretch(lead))][: round(seconds * lead.fs)]
    if lead.unit not in MILLIVOLTS_PER_UNIT:
        raise InputError("The judges need a lead in volts.")
    if lead.fs <= LOWEST_RATE or len(samples) <= SHORTEST_SECONDS * lead.fs:
        raise InputError(f"The judges need over {SHORTEST_SECONDS} s at over {LOWEST_RATE} Hz.")
    return replace(lead, samples=samples)


class _Hearing:
    """The judges and the methods, and the rows that they leave."""

    def __init__(
        self, settings: dict[str, Any], options: dict[str, Any], limits: Limits, seed: int
    ) -> None:
        self.settings, self.limits, self.seed = settings, limits, seed
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.notices: list[tuple[str, str]] = []
        self.sensors = copies.Sensors(seed, options=options)
        self.copier = cache(self._copier)
        functions = {name: judges.load_function(name) for name in settings["extra_judges"]}
        if settings["openecg"]:
            try:
                functions = {OPENECG: judges.OpenEcg()} | functions
            except ImportError as error:
                reason = f"{error.name or OPENECG} is not installed."
                judge = "The judge openecg, which the extra sparsebeat[judges] brings,"
                self.notices.append(("", f"{judge} is left out, because {reason}"))
        self.judges = [Judge(*each, settings["tolerances"]) for each in functions.items()]

    def hear(self, part: str, dataset: Dataset, record: str) -> None:
        """Run one part on one record."""
        beats = part == "beats"
        seconds = (self.settings["beats"] if beats else self.settings)["seconds"]
        try:
            lead = _lead(dataset, record, None if beats else self.settings["lead"], seconds)
        except InputError as error:
            self.notices.append((record, f"It is left out. {error}"))
            return
        known = dataset.beats(record).within(0, len(lead.samples)) if beats else None
        strip = _Strip(dataset, record, lead, Reference.of(lead, known, None, self.limits))
        made = dict(self._copies(part, strip))
        if beats:
            self._detect(strip, made)
            return
        for judge in self.judges:
            self._read(judge, strip, made)

    def _copier(self, method: str, metric: str) -> copies.Copier:
        if metric == "measurements":
            return self.sensors.copier("designed" if method == "learned" else "sparse", method)
        return copies.resampling if metric == "hz" else copies.codec(method)

    def _copy(self, strip: _Strip, record: Record, variant: Variant) -> tuple[Array, float]:
        method, metric, target = variant
        if method == NOISE:
            rng = generator(self.seed, "outside_judges", strip.record)
            return harmless_copy(strip.reference, NOISE, rng), np.nan
        if method == "learned":
            entry = {strip.record: strip.dataset.entries[strip.record]}
            try:
                unseen_prior(None, replace(strip.dataset, entries=entry))
            except InputError:
                raise InputError("Its prior was trained on those patients.") from None
        copy = self.copier(method, metric)(record, copies.Setting(metric, target))
        return copy.millivolts[0], copy.rate

    def _copies(self, part: str, strip: _Strip) -> Iterator[tuple[Variant, Array]]:
        """Yield each method's copy, and note its rate and its grade."""
        record = Record("", (strip.lead,))
        for variant in (Variant(*each) for each in self.settings["methods"]):
            try:
                copy, rate = self._copy(strip, record, variant)
            except InputError as error:
                notice = f"{variant.method} is left out of some records of {strip.dataset.name}."
                self.notices.append(("", f"{notice} {error}"))
                continue
            unit = "values/s" if variant.metric in ("hz", "measurements") else "bit/s"
            row = {"part": part, "rate": rate, "unit": unit} | strip.key | variant.key
            self.rows["copies"].append(row | strip.reference.judge(copy).tally())
            yield variant, copy

    def _detect(self, strip: _Strip, made: dict[Variant, Array]) -> None:
        fs, annotations = strip.lead.fs, strip.reference.beats
        before = judges.xqrs(strip.lead.physical, fs)
        for variant, copy in made.items():
            key, after = strip.key | variant.key, judges.xqrs(copy, fs)
            both = judges.match(before, after, fs)
            row = {"part": "beats", "judge": XQRS, "reading": "beats", "moved": np.nan}
            row |= {"readings": sum(both), "changes": both.missed + both.false}
            self.rows["readings"].append(key | row)
            if annotations.annotated:
                for signal, found in (("original", before), ("copy", after)):
                    counts = judges.match(annotations.samples, found, fs)._asdict()
                    self.rows["detections"].append(key | {"signal": signal} | counts)

    def _read(self, judge: Judge, strip: _Strip, made: dict[Variant, Array]) -> None:
        fs, what = strip.lead.fs, f"record {strip.record}"
        before = judge.read(strip.lead.physical, fs, what)
        for variant, copy in made.items():
            after = judge.read(copy, fs, f"{variant.method}'s copy of {what}")
            for name in before | after:
                key = strip.key | variant.key | {"judge": judge.name, "reading": name}
                self._compare(judge, strip, key, before.get(name), after.get(name))
            if judge.name == OPENECG and variant == Variant(*self.settings["explained"]):
                self._explain(judge, strip, copy, before["rhythm"], after["rhythm"])

    def _compare(self, judge: Judge, strip: _Strip, key: Row, before: Value, after: Value) -> None:
        if before is None and after is None:
            return
        row = {"part": "readings", "moved": np.nan, "readings": 1}
        row["changes"] = int(judge.changed(key["reading"], before, after))
        if isinstance(before, float) and isinstance(after, float):
            row["moved"] = abs(after - before)
        self.rows["readings"].append(key | row)
        findings = "\n".join(strip.dataset.entries[strip.record].findings).casefold()
        labels = self.settings["diagnoses"].get(key["reading"], {}) if findings else {}
        for label, diagnoses in labels.items():
            diagnosed = any(diagnosis.casefold() in findings for diagnosis in diagnoses)
            called = {"original": before == label, "copy": after == label}
            self.rows["calls"].append(key | {"label": label, "diagnosed": diagnosed} | called)

    def _explain(
        self, judge: Judge, strip: _Strip, copy: Array, before: Value, after: Value
    ) -> None:
        original, fs = strip.lead.physical, strip.lead.fs
        rng = generator(self.seed, "outside_judges_causes", strip.record)
        labels = {causes.WHOLE: after}
        for probe, signal in causes.probes(original, copy, fs, rng).items():
            labels[probe] = judge.read(signal, fs, f"a probe of record {strip.record}")["rhythm"]
        key = strip.key | {"before": before}
        self.rows["probes"] += [key | {"probe": p, "after": label} for p, label in labels.items()]
        ranked = {"original_ranks": causes.ranks(original), "copy_ranks": causes.ranks(copy)}
        errors = {"millivolts": (original, copy), "ranks": tuple(ranked.values())}
        self.rows["prdn"].append({name: float(metrics.prdn(*x)) for name, x in errors.items()})
        if after != before:
            signals = {"original": original, "copy": copy} | ranked
            self.rows["examples"].append(key | {"after": after, "fs": fs} | signals)


def measure(
    dataset: Dataset,
    beats_dataset: Dataset | None,
    settings: dict[str, Any],
    decoder_options: dict[str, Any],
    limits: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Put this batch's share of each dataset before the judges."""
    hearing = _Hearing(settings, decoder_options, Limits(**limits), seed)
    if hearing.judges:
        for record in batch.share(dataset.records[: settings["records"]]):
            hearing.hear("readings", dataset, record)
    if beats_dataset:
        for record in batch.share(beats_dataset.records[: settings["beats"]["records"]]):
            hearing.hear("beats", beats_dataset, record)
    outputs = {name: pd.DataFrame(rows) for name, rows in hearing.rows.items()}
    return outputs | {"notices": notices(hearing.notices)}


def summarise(tables: Tables, limits: dict[str, Any]) -> Outputs:
    """Pool the records, and set the judges against the physicians and against our grades."""
    return summary_tables(tables, Limits(**limits))
