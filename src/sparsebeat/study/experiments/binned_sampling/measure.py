"""Jittered against uniform sampling (Tamboli 2015, Figs. 3.6 and 3.7).

The first records select a pattern, which then runs on all of them.
"""

from itertools import product
from typing import Any

import pandas as pd

from sparsebeat.decoders.interpolation import SplineDecoder, sinc_series
from sparsebeat.metrics import r2
from sparsebeat.sensing.patterns import uniform_pattern
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.pattern_search import (
    BINNED,
    SCHEME,
    best_patterns,
    lowest_rates,
    record_percentiles,
    score_rows,
    spread,
    tomp,
    wins_over_spline,
    with_held_out,
)
from sparsebeat.study.tables import Outputs, Tables


def measure(
    snippets: Snippets, search: Tables, settings: dict[str, Any], seed: int, batch: Batch
) -> Outputs:
    """Run the chosen patterns, and uniform sampling, on every record."""
    trials = search["trials"]
    chosen = best_patterns(record_percentiles(trials, [0])).set_index("factor")["pattern"]
    choosing = snippets.of(*trials["record"].unique())
    outputs = BINNED.pattern_scores(choosing, trials, [0, 100], settings, seed, batch)
    snippets = with_held_out(snippets, ~snippets.index["record"].isin(trials["record"].unique()))
    decoders = {"tomp": tomp(settings), "spline": SplineDecoder()}
    scores, plain = [], []
    for record, factor in batch.share(list(product(snippets.records, settings["factors"]))):
        pattern = BINNED.pattern(seed, snippets.digital.shape[1], factor, chosen[factor])
        scores.append(BINNED.compare(snippets.of(record), pattern, factor, decoders))
        plain.append(_plain_sinc(snippets.of(record), factor))
    if scores:
        outputs |= {"scores": pd.concat(scores), "plain_sinc": pd.concat(plain)}
    if batch.number == 1:
        outputs["any_pattern"] = spread(trials, ["factor", "record"])
    return outputs


def _plain_sinc(snippets: Snippets, factor: int) -> pd.DataFrame:
    """Score sinc interpolation that takes no care of the edges, where it rings."""
    windows = snippets.millivolts
    even = uniform_pattern(windows.shape[1], factor)
    scores = r2(windows, sinc_series(windows[:, even], even, windows.shape[1]))
    return score_rows(snippets, factor, "uniform", "plain_sinc").assign(r2=scores)


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Average each record's best and worst case over the records, as the thesis does."""
    scores = tables["scores"]
    by_record = spread(scores, ["held_out", *SCHEME, "factor", "record"])
    cases = by_record.groupby(["held_out", *SCHEME, "factor"], sort=False).agg(
        records=("record", "size"),
        best=("best", "mean"),
        median=("median", "mean"),
        worst=("worst", "mean"),
        worst_of_all=("worst", "min"),
    )
    any_pattern = tables["any_pattern"].groupby("factor")[["best", "median", "worst"]].mean()
    return {
        "pattern_scores": tables["pattern_scores"],
        "plain_sinc": spread(tables["plain_sinc"], ["method", "factor", "record"]),
        "records": by_record,
        "cases": cases.reset_index(),
        "any_pattern": any_pattern.reset_index(),
        "rates": lowest_rates(scores, settings["targets"]),
        "wins": wins_over_spline(scores),
    }
