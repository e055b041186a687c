"""TOMP on sparse Gaussian measurements, by wavelet and ratio (Tamboli 2015, Fig. 3.2).

A trial draws one matrix for the largest m, and each smaller m takes its first rows. So
every m meets `trials` independent matrices, while the Gram matrix is carried from
one m to the next.
"""

from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.bases.counting import NEVER
from sparsebeat.bases.wavelet_counting import wavelet_terms_needed
from sparsebeat.decoders.greedy import TompDecoder, synthesise
from sparsebeat.errors import InputError
from sparsebeat.metrics import centred_energy, energy, error_budget, r2
from sparsebeat.sensing.matrices import sparse_gaussian
from sparsebeat.solvers.omp import pursue
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.pattern_search import as_read, tomp
from sparsebeat.study.tables import Outputs, Tables
from sparsebeat.study.uncertainty import MAIN

COLUMNS = ["trial", "wavelet", "factor", "measurements", "record", "lead", "r2"]


def measure(snippets: Snippets, settings: dict[str, Any], seed: int, batch: Batch) -> Outputs:
    """Recover the chosen records' windows from each trial's measurements."""
    if (largest := max(settings["factors"])) > snippets.digital.shape[1]:
        raise InputError(f"gaussian_sensing.factors: {largest} exceeds the window's length.")
    chosen = choose_records(snippets, settings)
    trials = batch.share(range(settings["trials"]))
    outputs = {
        "trials": _trials(snippets[chosen.index], settings, seed, trials).drop(columns="lead")
    }
    if settings["further"]:
        further = further_windows(snippets, chosen, settings["further"]["windows"])
        few = [trial for trial in trials if trial % settings["further"]["one_trial_in"] == 0]
        outputs["further"] = pd.concat(
            _trials(further, settings | reading, seed, few).assign(reading=reading["name"])
            for reading in [{"name": MAIN}, *settings["readings"]]
        )
    return outputs | {"records": chosen} if batch.number == 1 else outputs


def _trials(
    snippets: Snippets, settings: dict[str, Any], seed: int, trials: list[int]
) -> pd.DataFrame:
    windows, factors = as_read(snippets, settings), sorted(settings["factors"], reverse=True)
    counts = [round(windows.shape[1] / factor) for factor in factors]
    names = snippets.index[["record", "lead"]].to_numpy()
    cases = [(*size, *name) for size, name in product(zip(factors, counts, strict=True), names)]
    rows = []
    for trial in trials:
        rng = generator(seed, "gaussian_sensing", trial)
        phi = sparse_gaussian(counts[-1], windows.shape[1], settings["density"], rng)
        y = (phi @ windows.T).T
        for wavelet in settings["wavelets"]:
            recovered = recover_nested(y, phi, counts, tomp(settings | {"wavelet": wavelet}))
            scores = zip(cases, r2(windows, recovered).ravel(), strict=True)
            rows += [(trial, wavelet, *case, score) for case, score in scores]
    return pd.DataFrame(rows, columns=COLUMNS)


def further_windows(snippets: Snippets, chosen: pd.DataFrame, count: int) -> Snippets:
    """Return what else the thesis may have measured: its records' leads, or else other records."""
    if chosen["named"].all():
        pool = snippets.of(*chosen["record"])
        pool = pool[~pool.index.duplicated(["record", "lead"])]
    else:
        pool = snippets[~snippets.index["record"].duplicated()]
    return pool[np.unique(np.linspace(0, len(pool) - 1, count).round().astype(int))]


def recover_nested(y: Array, phi: csr_array, counts: list[int], decoder: TompDecoder) -> Array:
    """Return what `decoder` recovers from the first m measurements, for each ascending m."""
    basis, stages = decoder.basis(*phi.shape), decoder.plan(*phi.shape)
    sensed, (length, atoms) = basis.measured(phi), basis.matrix.shape
    gram, found = np.zeros((sensed.shape[1],) * 2, np.float32), []
    for done, m in pairwise([0, *counts]):
        gram += sensed[done:m].T @ sensed[done:m]
        correlations = y[:, :m].astype(np.float32) @ sensed[:m, :atoms]
        coefficients = pursue(gram[:atoms], correlations, energy(y[:, :m]), stages)
        found.append(synthesise(coefficients, length, *decoder.transform(length)))
    return np.array(found)


def choose_records(snippets: Snippets, settings: dict[str, Any]) -> pd.DataFrame:
    """Return the records that the settings name, or else the most and least compressible.

    Compressibility is the wavelet survey's count, on the window that is then measured.
    The index is that window's row in `snippets`.
    """
    rows = np.flatnonzero(~snippets.index["record"].duplicated())
    first = snippets[rows]
    windows = first.millivolts
    budgets = error_budget(windows, settings["ranking_target"])
    terms = wavelet_terms_needed(windows, budgets, settings["wavelets"][0])
    terms = np.where(terms == NEVER, windows.shape[1], terms)
    ranked = first.index[["record", "lead"]].assign(
        terms=terms, offset_share=1 - centred_energy(windows) / energy(windows)
    )
    ranked = ranked.set_axis(rows).sort_values("terms", kind="stable")
    wanted = {str(record) for record in settings["records"]}
    if wanted and wanted <= set(ranked["record"]):
        return ranked[ranked["record"].isin(wanted)].assign(named=True)
    return ranked.iloc[[0, -1]].drop_duplicates().assign(named=False)


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Reduce the trials to the mean and spread of R²."""
    keys = ["record", "wavelet", "factor", "measurements"]
    scores = tables["trials"].groupby(keys, sort=False)["r2"]
    summary = scores.agg(trials="size", mean="mean", error="sem", median="median", worst="min")
    summary = summary.assign(low=scores.quantile(0.05), high=scores.quantile(0.95))
    outputs = {"summary": summary.reset_index()}
    if settings["further"]:
        keys = ["reading", "record", "lead", "wavelet", "factor"]
        outputs["further"] = tables["further"].groupby(keys, sort=False)["r2"].mean().reset_index()
    return outputs | {name: tables[name] for name in ("records", "trials")}
