"""Rank every decoder on the same windows, matrices and measurements.

The trial `whole` decodes all windows at a few rates, and at the lowest also in each context. The
others take each record's start: `sweep` covers many rates, `unadapted` repeats it with our
adaptation off, `quantised` rounds the measurements, and `sampled` measures single samples. The
unseen dataset is decoded in each context too.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.methods import Recovery
from sparsebeat.sensing.matrices import sparse_binary
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.recovery_leaderboard.context import in_each_context
from sparsebeat.study.experiments.recovery_leaderboard.entrants import Entrants, checked
from sparsebeat.study.experiments.recovery_leaderboard.summary import summary_tables
from sparsebeat.study.experiments.recovery_leaderboard.unseen import unseen_lead
from sparsebeat.study.experiments.shared import excerpts
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

WARMING_WINDOWS = 4
"""Each decoder gets these first, which keeps compilation out of its time."""


class Trial(NamedTuple):
    """One way to measure a record; `bits` is 0 for exact measurements."""

    trial: str
    m: int
    bits: int = 0


def trials(settings: dict[str, Any]) -> list[Trial]:
    """Return the trials that the settings ask for."""
    quantised, sweep = settings["quantised"], settings["sweep"]["measurements"]
    if quantised["bits"] and quantised["measurements"] not in sweep:
        raise InputError("recovery_leaderboard.quantised.measurements must be one of the sweep's.")
    found = [Trial("whole", m) for m in settings["measurements"]]
    found += [Trial("sweep", m) for m in sweep]
    found += [Trial("quantised", quantised["measurements"], bits) for bits in quantised["bits"]]
    found += [Trial("sampled", m) for m in settings["sampled"]]
    windows = settings["windows"]
    length = windows["length"]
    if not all(settings["ones"] <= trial.m <= length for trial in found):
        raise InputError(
            "recovery_leaderboard: each number of measurements must lie between `ones` and "
            f"windows.length, here {settings['ones']} and {length}."
        )
    excerpts.check_consecutive(windows, "recovery_leaderboard")
    return found


@dataclass
class _Board:
    """Runs trials, and collects their rows by table."""

    entrants: Entrants
    methods: list[str]
    settings: dict[str, Any]
    limits: Limits
    seed: int
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    examples: list[pd.DataFrame] = field(default_factory=list)
    loaded: set[str] = field(default_factory=set)

    def run(self, dataset: Dataset, record: str, windows: Snippets, trial: Trial) -> None:
        """Run one trial on a record's consecutive windows."""
        if trial.trial != "whole":
            windows = excerpts.first_seconds(windows, self.settings["sweep"]["seconds"])
        x, fs, phi = windows.millivolts, windows.index["fs"].iloc[0], self._matrix(record, trial)
        y, noise = excerpts.quantise(x @ phi.T, trial.bits)
        key, estimates = {"record": record, **trial._asdict()}, {}
        for method in self._methods(trial):
            (estimate, converged), seconds = self._decode(method, y, phi, fs, noise)
            estimates[method], named = estimate, key | {"method": method}
            score = named | _score(x, estimate) | {"windows": len(x), "seconds": x.size / fs}
            score["unconverged"] = 0 if converged is None else int(np.sum(~converged))
            self.rows["scores"].append(score)
            if method == "learned" and trial.trial == "sweep":
                draft = self.entrants.build(method, phi, adapt=False).recover(y, phi, fs).signals
                self.rows["scores"].append(score | {"trial": "unadapted"} | _score(x, draft))
            timing = {"seconds": x.size / fs, "cpu_seconds": seconds}
            self.rows["decoding_timing"].append(named | timing)
        if trial.trial != "whole":
            return
        beats = excerpts.annotated_beats(dataset, windows)
        reference = Reference(x.ravel(), fs, beats, limits=self.limits)
        key["patient"] = dataset.patient(record)
        for method, estimate in estimates.items():
            tally = reference.judge(estimate.ravel()).tally()
            self.rows["tallies"].append(key | {"method": method} | tally)
        if trial.m == min(self.settings["measurements"]):
            self._contexts(key | {"data": "test"}, reference, phi, estimates)
            self.examples += [each.assign(**key) for each in _examples(windows, estimates)]
            judged = reference.judge(estimates["learned"].ravel())
            self.rows["places"] += [key | place._asdict() for place in judged.worst(1)]

    def run_unseen(self, dataset: Dataset, record: str, reference: Reference) -> None:
        """Decode a lead of the unseen dataset in each context."""
        trial = Trial("whole", min(self.settings["measurements"]))
        phi = self._matrix(f"unseen {record}", trial)
        y = reference.signal.reshape(-1, phi.shape[1]) @ phi.T
        estimates = {
            method: self._decode(method, y, phi, reference.fs)[0].signals
            for method in self._methods(trial)
        }
        key = {"record": record, **trial._asdict(), "patient": dataset.patient(record)}
        self._contexts(key | {"data": "unseen"}, reference, phi, estimates)

    def _contexts(
        self, key: dict[str, Any], reference: Reference, phi: Array, estimates: dict[str, Array]
    ) -> None:
        x = reference.signal
        y, delay = x.reshape(-1, phi.shape[1]) @ phi.T, self.settings["delay"]
        for method, usual in estimates.items():
            found = in_each_context(self.entrants, method, y, phi, reference.fs, delay, usual)
            tallies: dict[int, dict[str, Any]] = {}
            for context, estimate in found.items():
                if id(estimate) not in tallies:
                    copy = estimate.ravel()
                    score = {"prd1": float(metrics.prd1(x, copy))}
                    tallies[id(estimate)] = score | reference.judge(copy).tally()
                named = key | {"method": method, "context": context}
                self.rows["contexts"].append(named | tallies[id(estimate)])

    def _methods(self, trial: Trial) -> list[str]:
        return [method for method in self.methods if method != "spline" or trial.trial == "sampled"]

    def _matrix(self, record: str, trial: Trial) -> Array:
        n, rng = (
            self.settings["windows"]["length"],
            generator(self.seed, "recovery", record, trial.m),
        )
        if trial.trial == "sampled":
            return excerpts.one_a_bin(trial.m, n, rng)
        return sparse_binary(trial.m, n, self.settings["ones"], rng)

    def _decode(
        self, method: str, y: Array, phi: Array, fs: float, noise: float = 0
    ) -> tuple[Recovery, float]:
        """Return the recovery and its CPU time."""
        decoder = self.entrants.build(method, phi, noise)
        if method not in self.loaded:
            checked(method, decoder, y[:WARMING_WINDOWS], phi, fs)
            self.loaded.add(method)
        start = time.process_time()
        recovery = checked(method, decoder, y, phi, fs)
        return recovery, time.process_time() - start


def measure(
    snippets: Snippets,
    dataset: Dataset,
    prior: Tables,
    dictionary: Tables,
    settings: dict[str, Any],
    limits: dict[str, Any],
    seed: int,
    batch: Batch,
    unseen_dataset: Dataset | None = None,
) -> Outputs:
    """Run every decoder on this batch's trials."""
    model = {} if dictionary.skipped else dictionary.arrays("dictionary")
    entrants = Entrants(settings["options"], unseen_prior(prior, dataset), model.get("atoms"))
    methods = [method for method in settings["methods"] if model or method != "ksvd"]
    board = _Board(entrants, methods + settings["extra_methods"], settings, Limits(**limits), seed)
    remarks = []
    work = [(record, trial) for record in snippets.records for trial in trials(settings)]
    for record, trial in batch.share(work):
        windows = excerpts.longest_run(snippets.of(record))
        if len(windows) < len(snippets.of(record)):
            remarks.append((record, f"Only its {len(windows)} consecutive windows are decoded."))
        board.run(dataset, record, windows, trial)
    if unseen_dataset:
        unseen_prior(prior, unseen_dataset)
        shape = settings["windows"]["length"], snippets.index["fs"].iloc[0]
        for record in batch.share(unseen_dataset.records):
            lead = unseen_lead(unseen_dataset, record, settings["unseen"], *shape, board.limits)
            if lead is None:
                remarks.append((record, f"It has no unbroken lead {settings['unseen']['lead']}."))
            else:
                board.run_unseen(unseen_dataset, record, lead)
    outputs = {name: pd.DataFrame(rows) for name, rows in board.rows.items() if rows}
    if board.examples:
        outputs["examples"] = pd.concat(board.examples, ignore_index=True)
    training = {
        "database": entrants.prior.database,
        "patients": len(entrants.prior.patients),
        "dictionary_knows_patients": bool(model.get("same_patients")),
    }
    return outputs | {"training": pd.DataFrame([training]), "notices": notices(remarks)}


def summarise(
    tables: Tables, settings: dict[str, Any], limits: dict[str, Any], seed: int
) -> Outputs:
    """Average over records, with bootstrap intervals."""
    return summary_tables(tables, settings, Limits(**limits), seed)


def _score(x: Array, estimate: Array) -> dict[str, Any]:
    return {
        "prd1": float(metrics.prd1(x.ravel(), estimate.ravel())),
        "prdn": float(metrics.prdn(x.ravel(), estimate.ravel())),
        "worst_window_prd1": float(metrics.prd1(x, estimate).max()),
    }


def _examples(windows: Snippets, estimates: dict[str, Array]) -> Iterator[pd.DataFrame]:
    """Yield the waveforms around the windows where our error is the median and the largest."""
    x, index = windows.millivolts, windows.index
    errors = metrics.rmse(x, estimates["learned"])
    order = np.argsort(errors, kind="stable")
    for case, window in (("typical", order[len(order) // 2]), ("worst", order[-1])):
        shown = slice(max(0, window - 1), window + 2)
        samples = index["start"].to_numpy()[shown, None] + np.arange(x.shape[1])
        for method, signal in {"original": x, **estimates}.items():
            waveform = {"time": samples.ravel() / index["fs"].iloc[0], "mv": signal[shown].ravel()}
            yield pd.DataFrame(waveform).assign(case=case, method=method, rmse=errors[window])
