"""Put every route from a sensor to a receiver through the same link and the same test.

`trials.py` compares the routes. Two further parts concern the learned decoder: `matrices` decodes
exact measurements and estimates each window's error, and `noise` decodes quantised measurements,
once with their noise level given and once with it estimated.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from sparsebeat import metrics
from sparsebeat.decoders.design import design_matrix, design_pattern
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import LOWEST_RATE
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.sensing.patterns import pattern_matrix
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.sensor_design.routes import SENSED
from sparsebeat.study.experiments.sensor_design.summary import summary_tables
from sparsebeat.study.experiments.sensor_design.trials import Bench, Source, Trials, split
from sparsebeat.study.experiments.shared import excerpts
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices


def _sets(
    snippets: Snippets, dataset: Dataset, choosing_dataset: Dataset | None
) -> tuple[list[Source], list[Source]]:
    """Split the records that are long enough to hold a window."""
    entries = {record: dataset.entries[record] for record in snippets.records}
    return split(replace(dataset, entries=entries), choosing_dataset)


def design(
    snippets: Snippets,
    dataset: Dataset,
    choosing_dataset: Dataset | None,
    prior: Tables,
    settings: dict[str, Any],
) -> Outputs:
    """Design each matrix and pattern once. Of the records, it sees only their sampling rates."""
    excerpts.check_consecutive(settings["windows"], "sensor_design")
    n, model = settings["windows"]["length"], unseen_prior(prior, dataset)
    counts = {route: {m for m, _ in settings["routes"][route]} for route in SENSED}
    counts["designed_sums"] |= {*settings["matrices"]}
    counts["random_sums"] |= {settings["noise"]["measurements"]}
    if not all(settings["ones"] <= m <= n for each in counts.values() for m in each):
        raise InputError(
            "sensor_design: each number of measurements must lie between `ones` and "
            f"windows.length, here {settings['ones']} and {n}."
        )
    choosing, _ = _sets(snippets, dataset, choosing_dataset)
    designs: dict[str, Any] = {}
    for fs in sorted({*snippets.index["fs"], *(of.lead(record).fs for of, record in choosing)}):
        if fs < LOWEST_RATE:
            raise TooLittleDataError(f"The prior needs a rate of {LOWEST_RATE} Hz, not {fs:g}.")
        for m in sorted(counts["designed_sums"]):
            designs[f"designed_sums {m} {fs:g}"] = design_matrix(m, n, fs, model)
        for m in sorted(counts["designed_samples"]):
            pattern = design_pattern(m, n, fs, model)
            designs[f"designed_samples {m} {fs:g}"] = pattern_matrix(pattern, n)
    return {"designs": designs}


def _matrices(bench: Bench, windows: Snippets, record: str, fs: float) -> Iterator[pd.DataFrame]:
    """Yield the true and the estimated error of every window, from exact measurements."""
    x, judged = windows.millivolts, bench.settings["trust"]["measurements"]
    for route in ("random_sums", "designed_sums"):
        for m in bench.settings["matrices"]:
            phi = bench.matrix(route, m, record, fs)
            found = LearnedDecoder(bench.prior).decode(x @ phi.T, phi, fs, None, m == judged)
            errors = {"error_uv": metrics.rmse(x, found.signals), "estimate_uv": found.errors}
            prd1 = float(metrics.prd1(x.ravel(), found.signals.ravel()))
            yield (1e3 * pd.DataFrame(errors)).assign(route=route, m=m, prd1=prd1)


def _noise(bench: Bench, windows: Snippets, record: str, fs: float) -> Iterator[pd.DataFrame]:
    """Yield the error with the quantisation noise given, and with it estimated."""
    trial = bench.settings["noise"]
    x = excerpts.first_seconds(windows, trial["seconds"]).millivolts
    phi = bench.matrix("random_sums", trial["measurements"], record, fs)
    for bits in trial["bits"]:
        y, noise = excerpts.quantise(x @ phi.T, bits)
        row = {"bits": bits}
        for name, level in (("told", noise), ("auto", "auto")):
            copy = LearnedDecoder(bench.prior, level).recover(y, phi, fs).signals
            row[name] = float(metrics.prd1(x.ravel(), copy.ravel()))
        yield pd.DataFrame([row])


def _ladders(routes: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """Return each route that runs, with its settings. A bound of 0 is lossless."""
    return [(name, [0] if ladder is True else ladder) for name, ladder in routes.items() if ladder]


def measure(
    snippets: Snippets,
    dataset: Dataset,
    choosing_dataset: Dataset | None,
    prior: Tables,
    designs: Tables,
    settings: dict[str, Any],
    limits: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Run this batch's share of the routes, and of the records for the two further parts."""
    model = unseen_prior(prior, dataset)
    bench = Bench(model, designs.arrays("designs"), settings, Limits(**limits), seed)
    frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
    remarks = []
    choosing, tested = _sets(snippets, dataset, choosing_dataset)
    if choosing == tested:
        notice = "With a single patient, the settings are chosen on the recordings that test them."
        remarks.append(("", notice))
    trials = Trials(bench, choosing, tested)
    patients = len({of.patient(record) for of, record in choosing})
    for route, ladder in batch.share(_ladders(settings["routes"])):
        try:
            results = list(trials.run(route, ladder))
        except InputError as error:
            remarks.append(("", f"The route {route} is left out. {error}"))
            continue
        for choice, rows in results:
            frames["choices"].append(pd.DataFrame([choice | {"choosing_patients": patients}]))
            frames["tallies"] += [pd.DataFrame(rows).assign(**choice)] if rows else []

    for record in batch.share(snippets.records):
        windows = excerpts.longest_run(snippets.of(record))
        if len(windows) < len(snippets.of(record)):
            remarks.append((record, f"Only its {len(windows)} consecutive windows are decoded."))
        fs, key = float(windows.index["fs"].iloc[0]), {"record": record}
        for name, part in (("matrices", _matrices), ("noise", _noise)):
            frames[name] += [frame.assign(**key) for frame in part(bench, windows, record, fs)]
    outputs = {name: pd.concat(rows, ignore_index=True) for name, rows in frames.items() if rows}
    return outputs | {"notices": notices(remarks)}


def summarise(
    tables: Tables, settings: dict[str, Any], limits: dict[str, Any], seed: int
) -> Outputs:
    """Pool the records of each route's test, and of the two further parts."""
    return summary_tables(tables, settings, Limits(**limits), seed)
