"""Weighted l1 against BPDN, from noisy Bernoulli measurements (Polania and Barner, Figs. 1 to 3).

Signals are ADC values less their baseline, the unit in which the paper's noise is given.
All methods see the same matrix and the same noisy measurements.
"""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.bases.counting import terms_needed
from sparsebeat.bases.wavelets import dwt
from sparsebeat.decoders.convex import WaveletL1, scales, universal_penalty
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.sensing.matrices import bernoulli
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.experiments.weighted_l1.decay import fit_line
from sparsebeat.study.tables import Outputs, Tables
from sparsebeat.study.uncertainty import MAIN

VARIANT = ["method", "alpha"]


def measure(
    snippets: Snippets,
    fit_snippets: Snippets,
    dataset: Dataset,
    model: Tables | None,
    settings: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Recover every window at this batch's numbers of measurements."""
    _check(settings)
    # A job takes all windows of one matrix, so that they share its factorisation.
    work = [(m, False) for m in settings["measurements"]]
    if model is not None and not model.skipped:
        work += [(m, True) for m in settings["learned"]["measurements"]]
    frames = []
    for m, learned in batch.share(sorted(work)):
        if learned:
            frames += _recover_learned(snippets, m, unseen_prior(model, dataset), settings, seed)
        else:
            frames += _recover_convex(snippets, m, settings, seed)
    outputs = {"windows": pd.concat(frames)} if frames else {}
    repeats = [_repeat(snippets, *each, settings, seed) for each in batch.share(_draws(settings))]
    if repeats:
        outputs["repeats"] = pd.concat(repeats)
    if batch.number == 1:
        readings = [{"name": MAIN}, *settings["readings"]]
        outputs["bands"] = pd.concat(
            _bands(*_read(windows, settings, reading)).assign(
                reading=reading["name"], fitted=fitted
            )
            for reading in readings
            for windows, fitted in ((fit_snippets, True), (snippets, False))
        )
        examples = {
            each["name"]: _example(*_read(snippets, settings, each), seed) for each in readings
        }
        outputs |= examples[MAIN]
        outputs["example_errors"] = pd.concat(
            example["example_errors"].assign(reading=name) for name, example in examples.items()
        )
    return outputs


def _check(settings: dict[str, Any]) -> None:
    length = settings["windows"]["length"]
    if max(*settings["measurements"], settings["example"]["measurements"]) > length:
        raise InputError("weighted_l1: measurements must not exceed windows.length.")
    if not set(settings["learned"]["measurements"]) <= set(settings["measurements"]):
        raise InputError("weighted_l1.learned.measurements must be among its measurements.")


def _signals(snippets: Snippets) -> Array:
    return snippets.digital - snippets.index["baseline"].to_numpy(float)[:, None]


def sense(snippets: Snippets, m: int, noise: float, seed: int, *draw: Any) -> tuple[Array, Array]:
    """Return the noisy measurements and the matrix. A window's noise is its own in any company."""
    phi = bernoulli(m, snippets.digital.shape[1], generator(seed, "weighted_l1", m, *draw))
    draws = [
        generator(seed, "weighted_l1", m, *draw, *place).standard_normal(m)
        for place in snippets.index[["record", "lead", "start"]].itertuples(index=False)
    ]
    return _signals(snippets) @ phi.T + noise * np.array(draws), phi


def _solve(y: Array, phi: Array, alpha: float | None, settings: dict[str, Any]) -> Recovery:
    penalty = universal_penalty(settings["noise"], phi.shape[1])
    problem = WaveletL1(phi, settings["wavelet"], settings["level"], alpha)
    return problem.recover(y, penalty, settings["gap"], settings["max_iterations"])


def _recover_convex(
    snippets: Snippets, m: int, settings: dict[str, Any], seed: int, *draw: Any
) -> list[pd.DataFrame]:
    y, phi = sense(snippets, m, settings["noise"], seed, *draw)
    variants = [("bpdn", None), *(("weighted_l1", alpha) for alpha in settings["alphas"])]
    return [
        _score(snippets, _solve(y, phi, alpha, settings), method, alpha, m)
        for method, alpha in variants
    ]


def _read(
    snippets: Snippets, settings: dict[str, Any], reading: dict[str, Any]
) -> tuple[Snippets, dict[str, Any]]:
    """Return the windows and the settings as another reading of the paper has them."""
    if reading.get("offset"):
        snippets = Snippets(snippets.digital, snippets.index.assign(baseline=0))
    unit = snippets.index["gain"].abs().mean() if reading.get("millivolts") else 1
    return snippets, settings | reading | {"noise": unit * settings["noise"]}


def _draws(settings: dict[str, Any]) -> list[tuple[dict[str, Any], int, int]]:
    """Return each further solve's reading, draw and M. Another reading gets one draw."""
    if not settings["repeats"]:
        return []
    draws = [({"name": MAIN}, draw) for draw in range(settings["repeats"]["draws"])]
    draws += [(reading, 0) for reading in settings["readings"]]
    return [(*draw, m) for m in settings["measurements"] for draw in draws]


def _repeat(
    snippets: Snippets,
    reading: dict[str, Any],
    draw: int,
    m: int,
    settings: dict[str, Any],
    seed: int,
) -> pd.DataFrame:
    """Recover a few random windows of each record through another matrix."""
    rng, count = generator(seed, "repeat", draw), settings["repeats"]["windows"]
    by_record = snippets.index.groupby("record").indices.values()
    few = snippets[np.concatenate([rng.permutation(rows)[:count] for rows in by_record])]
    few, settings = _read(few, settings | {"alphas": settings["alphas"][:1]}, reading)
    records, _ = _average(pd.concat(_recover_convex(few, m, settings, seed, "repeat", draw)))
    return records.assign(reading=reading["name"], draw=draw)


def _recover_learned(
    snippets: Snippets, m: int, prior: Prior, settings: dict[str, Any], seed: int
) -> list[pd.DataFrame]:
    frames = []
    for _, rows in snippets.index.groupby(["record", "lead"], sort=False):
        own = snippets[rows.index[: settings["learned"]["windows"]]]
        y, phi = sense(own, m, settings["noise"], seed)
        gain, fs = rows[["gain", "fs"]].iloc[0]
        millivolts = LearnedDecoder(prior, settings["noise"] / abs(gain)).recover(y / gain, phi, fs)
        frames.append(_score(own, Recovery(gain * millivolts.signals), "learned", None, m))
    return frames


def _score(
    snippets: Snippets, recovery: Recovery, method: str, alpha: float | None, m: int
) -> pd.DataFrame:
    return snippets.index[["record", "lead", "start"]].assign(
        method=method,
        alpha=np.nan if alpha is None else float(alpha),
        m=m,
        snr=metrics.snr_db(_signals(snippets), recovery.signals),
        converged=True if recovery.converged is None else recovery.converged,
    )


def _bands(snippets: Snippets, settings: dict[str, Any]) -> pd.DataFrame:
    """Return each window's energy, that of its approximation, its terms, and σ by detail band."""
    basis = settings["wavelet"], settings["level"]
    values, scale = dwt(_signals(snippets), *basis), scales(snippets.digital.shape[1], *basis)
    energy = metrics.energy(values)
    return snippets.index[["record"]].assign(
        energy=energy,
        approximation=metrics.energy(values[:, scale == 0]),
        terms=terms_needed(values, (1 - settings["example"]["energy"]) * energy[:, None])[:, 0],
        **{f"sigma{j}": _sigma(values[:, scale == j]) for j in range(1, basis[1] + 1)},
    )


def _sigma(coefficients: Array) -> Array:
    """Return each window's Laplacian σ of equation 13. Their mean is that of all windows."""
    return np.sqrt(2) * np.abs(coefficients).mean(axis=1)


def _example(snippets: Snippets, settings: dict[str, Any], seed: int) -> Outputs:
    """Return Fig. 1: one window, its coefficients, and the relative error that BPDN leaves."""
    example, basis = settings["example"], (settings["wavelet"], settings["level"])
    wanted = str(example["record"])
    own = snippets.of(wanted if wanted in snippets.records else snippets.records[0])
    few = own[: example["windows"] or 1]
    x = _signals(few)
    # A coefficient that is zero but for rounding has no relative error.
    coefficients = dwt(x, *basis).round(6)
    y, phi = sense(few, example["measurements"], settings["noise"], seed)
    recovered, converged = _solve(y, phi, None, settings)
    scale = scales(x.shape[1], *basis)
    errors = metrics.peak_related_error(coefficients, dwt(recovered, *basis))
    by_band = pd.DataFrame(np.abs(errors).T).groupby(scale).mean().unstack()
    facts = {
        "record": own.records[0],
        "snr": metrics.snr_db(x[0], recovered[0]),
        "converged": converged is None or converged[0],
    }
    return {
        "example": pd.DataFrame([facts]),
        "example_signal": pd.DataFrame({"recorded": x[0], "recovered": recovered[0]}),
        "example_coefficients": pd.DataFrame(
            {"scale": scale, "value": coefficients[0], "error": errors[0]}
        ),
        "example_errors": by_band.rename_axis(["window", "scale"]).reset_index(name="error"),
    }


def summarise(tables: Tables) -> Outputs:
    """Fit the decay, and average over each record's converged windows, then over the records."""
    windows, bands = tables["windows"], tables["bands"]
    outputs = {name: tables[name] for name in tables if name not in ("windows", "notices")}
    fitted = bands[bands["fitted"] & (bands["reading"] == MAIN)]
    sigmas = fitted.filter(like="sigma").mean().to_numpy()
    outputs["scales"] = pd.DataFrame({"scale": range(1, len(sigmas) + 1), "sigma": sigmas})
    fit = pd.DataFrame([fit_line(sigmas)], columns=["alpha", "log2_c"])
    share = fitted["approximation"].sum() / fitted["energy"].sum()
    outputs["decay"] = fit.assign(windows=len(fitted), approximation=share)
    outputs["records"], outputs["curves"] = _average(windows[windows["method"] != "learned"])
    place = ["record", "lead", "start"]
    seen = windows.loc[windows["method"] == "learned", place].drop_duplicates()
    if len(seen):
        outputs["shared_records"], outputs["shared_curves"] = _average(
            windows.merge(seen, on=place)
        )
    return outputs


def _average(windows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    scored = windows.assign(
        snr=windows["snr"].where(windows["converged"]), solves=1, unconverged=~windows["converged"]
    )
    how = {"snr": "mean", "solves": "sum", "unconverged": "sum"}
    records = scored.groupby([*VARIANT, "m", "record"], dropna=False).agg(how).reset_index()
    return records, records.groupby([*VARIANT, "m"], dropna=False).agg(how).reset_index()
