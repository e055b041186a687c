"""Polania and Barner's statements, over their unnamed windows, units and matrices."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.experiments.weighted_l1.decay import fit_line
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import (
    MAIN,
    RESAMPLES,
    Reading,
    Spread,
    joined,
    over_draws,
    over_records,
)

PAPER_RECORDS = 11
MOST = 0.5
"""The share of the energy above which a band holds most of it."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's records cover, by id."""
    bands, errors, settings = run.tables["bands"], run.tables["example_errors"], run.settings
    repeats = run.tables.get("repeats", pd.DataFrame(columns=["reading", "draw"]))
    records = run.tables["records"]
    records = records[(records["method"] == "bpdn") | (records["alpha"] == settings["alphas"][0])]
    found = [
        *of_bands(bands, run.seed),
        *of_example(bands, errors, str(settings["example"]["record"])),
        *of_recovery(records, repeats),
    ]
    measured = by_claim(found, _evidence(run, records))
    return {f"wl1.{claim}": result for claim, result in measured.items()}


def of_bands(bands: pd.DataFrame, seed: int) -> Iterator[tuple[str, Reading]]:
    """Yield the claims on the coefficients, from a row for each window.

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
            yield claim, Reading(str(reading), of_frame(statistic, fitted), spread)


def of_example(
    bands: pd.DataFrame, errors: pd.DataFrame, record: str
) -> Iterator[tuple[str, Reading]]:
    """Yield the claims on Fig. 1 by the record's first window, with a range over its others."""

    def over_windows(reading: str, values: pd.Series) -> Reading:
        words = "the record's windows", "the paper's own window"
        return Reading(reading, values.iloc[0], Spread(values.min(), values.max(), *words))

    own = bands[~bands["fitted"] & (bands["record"] == record)]
    for reading, frame in own.groupby("reading", sort=False):
        yield "example.terms", over_windows(str(reading), frame["terms"])
        yield "example.finest_errors", over_windows(str(reading), _finest_lead(errors)[reading])


def _finest_lead(errors: pd.DataFrame) -> pd.Series:
    """Return, by reading and window, how far the two finest bands' errors exceed the others'."""
    by_band = errors.pivot(index=["reading", "window"], columns="scale", values="error")
    return by_band.iloc[:, -2:].min(axis=1) - by_band.iloc[:, :-2].max(axis=1)


def of_recovery(records: pd.DataFrame, repeats: pd.DataFrame) -> Iterator[tuple[str, Reading]]:
    """Yield the claims on Fig. 3, from R-SNR by record and with further matrices."""
    for claim, margin in (("beats_bpdn", _least_lead), ("fewer_measurements", _lead_with_fewer)):
        draws = {
            reading: [margin(draw) for _, draw in frame.groupby("draw")]
            for reading, frame in repeats.groupby("reading", sort=False)
        }
        value = margin(records)
        spread = joined(
            over_draws([value, *draws.pop(MAIN, [])], "sets of sensing matrices"),
            over_records(records, margin, PAPER_RECORDS),
        )
        yield claim, Reading(MAIN, value, spread)
        for reading, (other,) in draws.items():
            yield claim, Reading(str(reading), other)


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


def _evidence(run: Run, records: pd.DataFrame) -> dict[str, str]:
    fit = run.tables["decay"].iloc[0]
    holds = (_finest_lead(run.tables["example_errors"]) > 0).groupby("reading")
    windows = ", ".join(f"{count} ({name})" for name, count in holds.sum().items())
    sigmas = ", ".join(f"{sigma:.1f}" for sigma in run.tables["scales"]["sigma"])
    (weighted, plain), counts = _curves(records), np.unique(records["m"])
    lead, enough = weighted - plain, counts[weighted >= plain[-1]]
    reach = f"exceeds that at M = {enough.min()}" if len(enough) else "does not reach that"
    return {
        "alpha": "Equation 11 and Fig. 2 fit the logarithm of the variance. That of the standard "
        f"deviation falls by {fit['alpha'] / 2:.3f} per scale.",
        "decay": f"σ by scale, in ADC units: {sigmas}.",
        "approximation_energy": f"It holds {100 * fit['approximation']:.0f} % of the energy.",
        "beats_bpdn": f"With noise in ADC units, it gains {lead.min():.1f} to {lead.max():.1f} dB.",
        "fewer_measurements": f"BPDN has {plain[-1]:.1f} dB at M = {counts[-1]}; weighted ℓ1 "
        f"{reach}.",
        "example.terms": "It does not depend on the unit of the noise.",
        "example.finest_errors": f"Of {holds.size().max()} windows, it holds in {windows}. Of the "
        "results that the text gives for Figs. 1 and 2, it alone depends on the unit of the noise.",
    }
