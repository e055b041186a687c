"""Estimate Polanía and Barner's statements, over their unnamed windows, units and matrices."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.estimates import MAIN, RESAMPLES, Estimate
from sparsebeat.study.uncertainty import Spread, joined, over_draws, over_records

PAPER_RECORDS = 11
MOST = 0.5
"""The share of the energy above which a band holds most of it."""


def fit_line(sigmas: Array) -> Array:
    """Return α and log₂ C of equation 11, log₂ σ² = log₂ C − jα, from each detail band's σ."""
    return np.polyfit(np.arange(1, len(sigmas) + 1), np.log2(sigmas**2), 1) * [-1, 1]


def of_bands(bands: pd.DataFrame, seed: int) -> Iterator[Estimate]:
    """Estimate the claims on the coefficients, from a row for each window.

    The `fitted` windows give the values. As many of each record's others give a draw.
    """
    statistics: dict[str, Callable[[Array], float]] = {
        "alpha": lambda means: fit_line(means[2:])[0],
        "decay": lambda means: np.min(1 - means[3:] / means[2:-1]),
        "approximation_energy": lambda means: means[0] / means[1] - MOST,
    }
    columns = ["approximation", "energy", *(name for name in bands if name.startswith("sigma"))]

    def of_frame(statistic: Callable[[Array], float], frame: pd.DataFrame) -> float:
        return statistic(frame[columns].to_numpy().mean(axis=0))

    for reading, frame in bands.groupby("reading", sort=False):
        fitted, others = frame[frame["fitted"]], frame[~frame["fitted"]]
        rng, count = generator(seed, "windows"), int(fitted.groupby("record").size().max())
        by_record = others.groupby("record").indices.values()
        picks = np.hstack([rng.choice(rows, (RESAMPLES, count)) for rows in by_record])
        draws = others[columns].to_numpy()[picks].mean(axis=1)
        for claim, statistic in statistics.items():
            spread = joined(
                over_draws([statistic(means) for means in draws], "choices of the windows"),
                over_records(fitted, partial(of_frame, statistic), PAPER_RECORDS),
            )
            yield Estimate(f"wl1.{claim}", str(reading), of_frame(statistic, fitted), spread)


def of_example(bands: pd.DataFrame, errors: pd.DataFrame, record: str) -> Iterator[Estimate]:
    """Estimate the claims on Fig. 1 by the record's first window, and range over its others."""

    def over_windows(claim: str, reading: str, values: pd.Series) -> Estimate:
        words = "the record's windows", "the paper's own window"
        return Estimate(claim, reading, values.iloc[0], Spread(values.min(), values.max(), *words))

    own = bands[~bands["fitted"] & (bands["record"] == record)]
    for reading, frame in own.groupby("reading", sort=False):
        yield over_windows("wl1.example.terms", str(reading), frame["terms"])
    if len(own):
        by_band = errors.pivot(index="window", columns="scale", values="error")
        margins = by_band.iloc[:, -2:].min(axis=1) - by_band.iloc[:, :-2].max(axis=1)
        yield over_windows("wl1.example.finest_errors", MAIN, margins)


def of_recovery(records: pd.DataFrame, repeats: pd.DataFrame, alpha: float) -> Iterator[Estimate]:
    """Estimate the claims on Fig. 3, from R-SNR by record and with further matrices."""
    records = records[(records["method"] == "bpdn") | (records["alpha"] == alpha)]
    for claim, margin in (("beats_bpdn", _least_lead), ("fewer_measurements", _lead_with_fewer)):
        draws = {
            reading: [margin(draw) for _, draw in frame.groupby("draw")]
            for reading, frame in repeats.groupby("reading", sort=False)
        }
        value = margin(records)
        spread = joined(
            over_draws([value, *draws.pop(MAIN, [])], "sets of matrices"),
            over_records(records, margin, PAPER_RECORDS),
        )
        yield Estimate(f"wl1.{claim}", MAIN, value, spread)
        for reading, (other,) in draws.items():
            yield Estimate(f"wl1.{claim}", str(reading), other)


def _curves(scores: pd.DataFrame) -> tuple[Array, Array]:
    """Return the mean R-SNR of weighted l1 and of BPDN, by ascending M."""
    means = scores.groupby(["method", "m"])["snr"].mean()
    return means["weighted_l1"].to_numpy(), means["bpdn"].to_numpy()


def _least_lead(scores: pd.DataFrame) -> float:
    weighted, plain = _curves(scores)
    return np.min(weighted - plain)


def _lead_with_fewer(scores: pd.DataFrame) -> float:
    """Return the dB by which weighted l1 with fewer than the most measurements passes all BPDN."""
    weighted, plain = _curves(scores)
    return weighted[:-1].max() - plain.max() if len(plain) > 1 else np.nan
