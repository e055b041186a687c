"""What the two sampling experiments share: try patterns, choose one, compare decoders.

Both draw random sampling patterns, recover the same windows through each by TOMP, and keep
the pattern whose worst case is best (Tamboli 2015, section 3.2).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import dwt, is_orthonormal
from sparsebeat.decoders.greedy import TompDecoder, synthesise
from sparsebeat.decoders.interpolation import SincDecoder, SplineDecoder
from sparsebeat.metrics import centred_energy, energy, r2
from sparsebeat.sensing.patterns import binned_pattern, random_pattern, uniform_pattern
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.pattern_ranking import contender_count
from sparsebeat.study.tables import Outputs
from sparsebeat.study.uncertainty import MAIN

SCHEME = ["sampling", "method"]
"""The columns that name a way to sample and a way to recover."""


@dataclass(frozen=True)
class PatternFamily:
    """Numbered random patterns of one kind."""

    name: str
    draw: Callable[[int, int, np.random.Generator], IntArray]

    def pattern(self, seed: int, length: int, factor: int, number: int) -> IntArray:
        """Return the same pattern for the same arguments, in whichever job."""
        return self.draw(length, factor, generator(seed, "pattern", self.name, factor, number))

    def search(
        self, snippets: Snippets, settings: dict[str, Any], seed: int, batch: Batch
    ) -> Outputs:
        """Score TOMP on every window through this batch's share of the patterns."""
        work = batch.share(list(product(range(settings["patterns"]), settings["factors"])))
        return {"trials": self._trials(snippets, settings, seed, work)} if work else {}

    def pattern_scores(
        self,
        snippets: Snippets,
        trials: pd.DataFrame,
        percentiles: list[int],
        settings: dict[str, Any],
        seed: int,
        batch: Batch,
    ) -> Outputs:
        """Return percentiles by record: of every pattern, and of the best under other readings."""
        worst = trials.groupby(["pattern", "factor"])["r2"].min()
        ranks = worst.groupby("factor").rank(method="first", ascending=False)
        work = batch.share(list(worst.index[ranks <= contender_count(settings)]))
        scored = {MAIN: trials} if batch.number == 1 else {}
        for reading in settings["readings"] if work else ():
            scored[reading["name"]] = self._trials(snippets, settings | reading, seed, work)
        frames = [
            record_percentiles(each, percentiles).assign(reading=n) for n, each in scored.items()
        ]
        return {"pattern_scores": pd.concat(frames)} if frames else {}

    def _trials(
        self, snippets: Snippets, settings: dict[str, Any], seed: int, work: list[tuple[int, int]]
    ) -> pd.DataFrame:
        windows, decoder = as_read(snippets, settings), tomp(settings)
        length, score = windows.shape[1], _scorer(windows, decoder)
        patterns = (self.pattern(seed, length, factor, number) for number, factor in work)
        scores = [score(decoder.coefficients(windows[:, kept], kept, length)) for kept in patterns]
        numbers, factors = np.repeat(work, len(windows), axis=0).T
        records = np.tile(snippets.index["record"], len(work))
        return pd.DataFrame(
            {"record": records, "factor": factors, "pattern": numbers, "r2": np.concatenate(scores)}
        )

    def compare(
        self, snippets: Snippets, pattern: IntArray, factor: int, decoders: dict[str, Any]
    ) -> pd.DataFrame:
        """Score `decoders` on `pattern`, and interpolation on as many evenly spaced samples."""
        windows = snippets.millivolts
        length = windows.shape[1]
        even = uniform_pattern(length, factor)
        schemes = [(self.name, method, decoder, pattern) for method, decoder in decoders.items()]
        schemes += [("uniform", "spline", SplineDecoder(), even)]
        schemes += [("uniform", "sinc", SincDecoder(), even)]
        return pd.concat(
            score_rows(snippets, factor, sampling, method).assign(
                r2=r2(windows, decoder.from_samples(windows[:, kept], kept, length))
            )
            for sampling, method, decoder, kept in schemes
        )


def _scorer(windows: Array, decoder: TompDecoder) -> Callable[[Array], Array]:
    """Return R² as a function of the first coefficients, by Parseval's identity if it holds."""
    length = windows.shape[1]
    basis = decoder.transform(length)
    if not is_orthonormal(length, *basis):
        return lambda found: r2(windows, synthesise(found, length, *basis))
    true, whole, varying = dwt(windows, *basis), energy(windows), centred_energy(windows)

    def score(found: Array) -> Array:
        error = whole + np.einsum("ij,ij->i", found, found - 2 * true[:, : found.shape[1]])
        return 1 - error / varying

    return score


RANDOM = PatternFamily("random", random_pattern)
BINNED = PatternFamily("binned", binned_pattern)


def search_random(snippets: Snippets, settings: dict[str, Any], seed: int, batch: Batch) -> Outputs:
    """Try unconstrained random patterns on all windows."""
    return RANDOM.search(snippets, settings, seed, batch)


def search_binned(snippets: Snippets, settings: dict[str, Any], seed: int, batch: Batch) -> Outputs:
    """Try jittered patterns, with one sample per bin, on the windows of the first records."""
    choosing = snippets.of(*snippets.records[: settings["choosing_records"]])
    return BINNED.search(choosing, settings, seed, batch)


def tomp(settings: dict[str, Any]) -> TompDecoder:
    """Return TOMP as an experiment's settings describe it."""
    return TompDecoder(settings["wavelet"], settings["stages"], level=settings.get("level"))


def as_read(snippets: Snippets, settings: dict[str, Any]) -> Array:
    """Return the windows in mV, less their means if a reading in `settings` asks for that."""
    windows = snippets.millivolts
    return windows - windows.mean(axis=1, keepdims=True) if settings.get("centred") else windows


def score_rows(snippets: Snippets, factor: int, sampling: str, method: str) -> pd.DataFrame:
    """Return a row for each window under one scheme, still without its score."""
    described = snippets.index[["record", "fs", "start", "held_out"]]
    return described.assign(factor=factor, sampling=sampling, method=method)


def with_held_out(snippets: Snippets, held_out: Any) -> Snippets:
    """Mark the windows that take no part in choosing a pattern."""
    return Snippets(snippets.digital, snippets.index.assign(held_out=held_out))


def record_percentiles(trials: pd.DataFrame, percentiles: Sequence[float]) -> pd.DataFrame:
    """Return each percentile of R² over a record's windows, for each pattern."""
    scores = trials.groupby(["factor", "pattern", "record"], sort=False)["r2"]
    return pd.concat(
        scores.quantile(percentile / 100).reset_index().assign(percentile=percentile)
        for percentile in percentiles
    ).reset_index(drop=True)


def best_patterns(by_record: pd.DataFrame) -> pd.DataFrame:
    """Return, by factor and percentile, the pattern whose hardest record scores best."""
    hardest = by_record.loc[by_record.groupby(["factor", "percentile", "pattern"])["r2"].idxmin()]
    best = hardest.loc[hardest.groupby(["factor", "percentile"])["r2"].idxmax()]
    return best[["factor", "percentile", "pattern", "record", "r2"]].reset_index(drop=True)


def spread(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the count, and the worst, median and best R², of each group of windows."""
    groups = scores.groupby(keys, sort=False)["r2"]
    return groups.agg(windows="size", worst="min", median="median", best="max").reset_index()


def lowest_rates(scores: pd.DataFrame, targets: list[float]) -> pd.DataFrame:
    """Return the lowest average rate at which each scheme reaches each target on every window.

    Every higher rate that was tried must reach it too. NaN means that the highest did not.
    Recordings of different rates are answered apart.
    """
    rows = []
    for (fs, *scheme), group in scores.groupby(["fs", *SCHEME], sort=False):
        by_factor = group.groupby("factor")["r2"]
        worst = by_factor.min().cummin()
        for target in targets:
            factor = worst.index.to_series()[worst >= target].max()
            rows.append((fs, *scheme, by_factor.size().min(), target, factor, fs / factor))
    return pd.DataFrame(rows, columns=["fs", *SCHEME, "windows", "target", "factor", "rate"])


def wins_over_spline(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the fraction of windows where each decoder beats a spline through its samples."""
    keys = ["sampling", "factor", "record", "start"]
    is_spline = scores["method"] == "spline"
    pairs = scores[~is_spline].merge(scores[is_spline], on=keys, suffixes=("", "_spline"))
    wins = pairs.assign(won=pairs["r2"] > pairs["r2_spline"]).groupby(SCHEME, sort=False)["won"]
    return wins.agg(cases="size", share="mean").reset_index()
