"""How many terms one heartbeat needs, in fixed and in learned bases.

Tamboli (2015), section 2.5, and Tamboli and Jana. Fixed transforms code a beat as it is,
mean included. Learned bases code it without its mean, which counts as one more term.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases import counting
from sparsebeat.bases.hybrid import WORDS_PER_TERM, Hybrid
from sparsebeat.bases.hybrid_counting import hybrid_totals
from sparsebeat.bases.klt import Orthonormal
from sparsebeat.methods import Representation, load_method
from sparsebeat.metrics import squared_error
from sparsebeat.solvers.oomp import Dictionary, oomp
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.beat_representation.example import example
from sparsebeat.study.experiments.beat_representation.readings import (
    draw,
    fixed_counts,
    mean_counts,
)
from sparsebeat.study.experiments.beat_representation.training import centred, split_beats
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Outputs, Tables, notices

ALL_BEATS = "all"
"""In the column `split`: every beat, and not only those that a split tests on."""
KEYS = ["split", "method", "variant", "target"]


class Cost(NamedTuple):
    """What a method spends on each beat at each target."""

    method: str
    counts: IntArray
    """(beats, targets); `counting.NEVER` where the target is out of reach."""
    words_per_term: int
    variant: str = ""
    extra_terms: int = 0
    extra_words: int = 0


def measure(
    snippets: Snippets, models: Tables | None, settings: dict[str, Any], seed: int, batch: Batch
) -> Outputs:
    """Count the terms of each record's beats; in a learned basis, of its test beats only."""
    records, targets = batch.share(snippets.records), settings["targets"]
    hybrid = Hybrid(settings["windows"]["length"], settings["wavelet"], settings["level"])
    hybrids = hybrid.at_levels(settings["readings"]["levels"])
    outside = {name: load_method(name, Representation) for name in settings["extra_methods"]}
    trained = models["models"] if models is not None and "models" in models else pd.DataFrame()
    learned = _open_models(models, trained) if models is not None else {}
    tested = {split: split_beats(snippets, split, seed)[1] for split in learned}

    costs, single, gains, readings = [], [], [], []
    for record in records:
        rows = (snippets.index["record"] == record).to_numpy()
        beats = snippets[rows].millivolts
        budgets = counting.budgets_for(beats, targets)
        most, counts = settings["max_fourier_terms"], fixed_counts(beats, budgets)
        by_level = {each.level: hybrid_totals(beats, budgets, each, most) for each in hybrids}
        readings.append(mean_counts(counts, by_level, targets).assign(record=record))
        totals = by_level[hybrids[0].level]
        fixed = list(_fixed_costs(beats, budgets, counts, totals, outside))
        by_split = {ALL_BEATS: fixed}
        for split, bases in learned.items():
            if (test := tested[split][rows]).any():
                by_split[split] = [cost._replace(counts=cost.counts[test]) for cost in fixed]
                by_split[split] += _learned_costs(centred(beats[test]), budgets[test], bases)
        costs += [
            _averaged(cost, targets, hybrid.length).assign(record=record, split=split)
            for split, spent in by_split.items()
            for cost in spent
        ]
        single.append(_long(totals.mean(axis=1), targets, "terms").assign(record=record))
        gains.append(_gains(totals, targets))

    draws = [
        frame
        for split, number in batch.share(list(product(learned, range(settings["draws"]["count"]))))
        for frame in draw(snippets, split, number, hybrids, settings, seed)
    ]
    parts = {
        "records": costs,
        "single": single,
        "gains": gains,
        "readings": readings,
        "draws": draws,
    }
    outputs = {name: pd.concat(frames) for name, frames in parts.items() if frames}
    if batch.number == 1:
        outputs |= {"models": trained, "notices": notices(_rate_remarks(snippets.index["fs"]))}
    return outputs


def summarise(tables: Tables, settings: dict[str, Any], dataset: Dataset) -> Outputs:
    """Average the records' means, as the papers do, and work through one example."""
    records = tables["records"]
    single = tables["single"].groupby(["target", "fourier_terms"], sort=False)["terms"].mean()
    groups = records.assign(total=records["terms"] * records["beats"]).groupby(KEYS, sort=False)
    summary = groups[["terms", "words"]].mean().join(groups[["beats", "missed"]].sum())
    summary["pooled_terms"] = groups["total"].sum() / summary["beats"]
    summary = summary.reset_index()

    remarks = [
        (
            "",
            f"{row.method} never reaches R² {row.target:g} on {row.missed} of {row.beats} beats "
            f"(split: {row.split}). Each is counted as its raw samples.",
        )
        for row in summary[summary["missed"] > 0].itertuples()
    ]
    record = str(settings["example"]["record"])
    record = record if record in dataset.records else records["record"].iloc[0]
    if not (shown := example(dataset, record, settings)):
        remarks.append((record, "The start is flat, so no example is shown."))
    return {
        "summary": summary,
        "records": records,
        "single": single.reset_index(),
        "gains": tables["gains"].groupby(["target", "saved"])["beats"].sum().reset_index(),
        "models": tables["models"],
        "notices": notices(remarks),
        **{name: tables[name] for name in ("readings", "draws") if name in tables},
        **shown,
    }


def _open_models(models: Tables, trained: pd.DataFrame) -> dict[str, dict[str, Any]]:
    learned: dict[str, dict[str, Any]] = {}
    for model in trained.itertuples():
        atoms = models.arrays(f"{model.method}_{model.split}")["atoms"]
        kind = Orthonormal if model.method == "klt" else Dictionary
        learned.setdefault(model.split, {})[model.method] = kind(atoms)
    return learned


def _fixed_costs(
    beats: Array,
    budgets: Array,
    counts: dict[str, IntArray],
    totals: IntArray,
    outside: dict[str, Representation],
) -> Iterator[Cost]:
    # A value takes a word, or two if it is complex. A term kept for its size adds its position.
    for method, words in {"fourier": 2, "fourier_largest": 3, "dct": 2}.items():
        yield Cost(method, counts[method], words)
    yield Cost("wavelet", totals[0], WORDS_PER_TERM)
    # The beat's own K1 has to be sent too.
    yield Cost("hybrid", totals.min(axis=0), WORDS_PER_TERM, extra_words=1)
    for name, basis in outside.items():
        terms = counting.terms_by_synthesis(basis, beats, budgets)
        yield Cost(name, terms, 3 if np.iscomplexobj(basis.analyse(beats.copy())) else 2)


def _learned_costs(beats: Array, budgets: Array, bases: dict[str, Any]) -> Iterator[Cost]:
    the_mean: dict[str, Any] = {"extra_terms": 1, "extra_words": 1}
    for method, basis in bases.items():
        if isinstance(basis, Dictionary):
            yield Cost(method, _atoms_needed(basis, beats, budgets), 2, **the_mean)
        else:
            coefficients = basis.analyse(beats)
            yield Cost(method, counting.terms_needed(coefficients, budgets), 2, **the_mean)
            leading = counting.terms_needed(coefficients, budgets, largest=False)
            yield Cost(method, leading, 1, "leading terms", **the_mean)


def _atoms_needed(dictionary: Dictionary, beats: Array, budgets: Array) -> IntArray:
    paths = oomp(dictionary, beats, budgets.min(axis=1))
    counts = []
    for budget in budgets.T:
        codes = paths.codes(budget)
        # The slack allows for rounding between the pursuit's error and the real one.
        fits = squared_error(beats, codes @ dictionary.atoms) <= budget * (1 + 1e-9)
        counts.append(np.where(fits, np.diff(codes.indptr), counting.NEVER))
    return np.column_stack(counts)


def _averaged(cost: Cost, targets: list[float], length: int) -> pd.DataFrame:
    """A beat that misses a target costs its raw samples, so all methods average the same beats."""
    missed = cost.counts == counting.NEVER
    words = cost.words_per_term * cost.counts + cost.extra_words
    return pd.DataFrame(
        {
            "method": cost.method,
            "variant": cost.variant,
            "target": targets,
            "terms": np.where(missed, length, cost.counts + cost.extra_terms).mean(axis=0),
            "words": np.where(missed, length, words).mean(axis=0),
            "beats": len(missed),
            "missed": missed.sum(axis=0),
        }
    )


def _long(by_fourier_terms: Array, targets: list[float], name: str) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [range(len(by_fourier_terms)), targets], names=["fourier_terms", "target"]
    )
    return pd.DataFrame({name: by_fourier_terms.ravel()}, index).reset_index()


def _gains(totals: IntArray, targets: list[float]) -> pd.DataFrame:
    """Count the beats by the terms saved with K1 >= 1; with K1 = 0 allowed none could lose."""
    saved = pd.DataFrame(totals[0] - totals[1:].min(axis=0), columns=targets)
    long = saved.melt(var_name="target", value_name="saved").astype({"target": float})
    return long.groupby(["target", "saved"]).size().reset_index(name="beats")


def _rate_remarks(rates: pd.Series) -> list[tuple[str, str]]:
    remark = (
        f"The rates run from {rates.min():g} to {rates.max():g} Hz, so the beats' windows differ "
        "in duration. Learned bases are trained on all rates together, which is to their cost."
    )
    return [("", remark)] if rates.nunique() > 1 else []
