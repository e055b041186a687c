"""Weighted l1 against BPDN, and against the learned prior."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.weighted_l1.claims import measure_claims
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Run, Section, Table, Text

TITLE = "Weighted ℓ1 recovery"
QUESTION = (
    "A sensor sends M random sums of each window. How much better is the recovery if the "
    "decoder expects fine wavelet scales to be small?"
)
GROUP = "recovering"
LEFT_OPEN = (
    "The paper names neither its windows nor its matrices, nor the unit of its noise, nor whether "
    "it kept the converter's offset. Daubechies-4 can mean four vanishing moments or four taps. "
    "Further matrices and other readings run on a few random windows of each record."
)
DASHES = ("-", "--", ":", "-.")


def build(run: Run) -> Section:
    """Show Figs. 1 to 3 of Polanía and Barner, and the learned prior beside them."""
    snr = _by_variant(run.tables["curves"])
    blocks: list[Any] = [_introduction(run), _curves(run), _snr_table(run, snr)]
    finding = _finding(run, snr)
    if "shared_curves" in run.tables:
        table, lead = _learned_table(run)
        blocks.append(table)
        finding += f" Our learned decoder changes it by a further {_span(lead)} dB."
    blocks += [_example(run), _decay(run)]
    measured = measure_claims(run) if run.on_paper_data else {}
    blocks += readings_blocks(measured, LEFT_OPEN)
    blocks.append(Table("records", run.tables["records"], "R-SNR in dB by record.", shown=False))
    return Section(finding, blocks, measured)


def _name(method: str, alpha: float) -> str:
    return style.label(method) + ("" if np.isnan(alpha) else f", α = {alpha:g}")


def _by_variant(curves: pd.DataFrame) -> pd.DataFrame:
    """Return the R-SNR with a row for each M and a column for each decoder."""
    names = list(map(_name, curves["method"], curves["alpha"]))
    return curves.assign(name=names).pivot(index="m", columns="name", values="snr")


def _weighted(run: Run) -> list[str]:
    return [_name("weighted_l1", alpha) for alpha in run.settings["alphas"]]


def _span(values: pd.Series) -> str:
    low, high = f"{values.min():+.1f}", f"{values.max():+.1f}"
    return low if low == high else f"{low} to {high}"


def _finding(run: Run, snr: pd.DataFrame) -> str:
    gain = snr[_weighted(run)[0]] - snr[style.label("bpdn")]
    return (
        f"Expecting fine detail to be small changes the ratio of signal to error by "
        f"{_span(gain)} dB (6 dB halves the error), from {snr.index.min()} to "
        f"{snr.index.max()} random sums of {run.settings['windows']['length']} samples."
    )


def _introduction(run: Run) -> Text:
    settings = run.settings
    return Text(
        f"Each window of N = {settings['windows']['length']} samples is measured by M sums with "
        f"random signs, and noise of σ = {settings['noise']:g} ADC units is added. Basis pursuit "
        f"denoising (BPDN) seeks the {settings['wavelet']} coefficients of least ℓ1 norm that "
        "explain the sums. Polanía and Barner weight a coefficient at scale j by 2^(jα/2), so "
        "that fine scales cost more, and leave the approximation band free. Quality is R-SNR, "
        "the energy of the signal over that of the error; the signal's includes its distance "
        "from 0 mV."
    )


def _example(run: Run) -> Figure:
    facts, signal = run.tables["example"].iloc[0], run.tables["example_signal"]
    coefficients, example = run.tables["example_coefficients"], run.settings["example"]
    terms = run.tables["bands"].query("not fitted").groupby("record")["terms"].first()[facts.record]
    figure, (top, middle, bottom) = style.subplots(3, height=5.6)
    top.plot(signal["recorded"], color=style.INK, lw=0.9, label="Recorded", zorder=3)
    top.plot(signal["recovered"], color=style.colour("bpdn"), lw=0.7, label=style.label("bpdn"))
    top.set(xlabel="Sample", ylabel="ADC units")
    middle.plot(coefficients["value"], color=style.INK, lw=0.7)
    middle.set(ylabel="Coefficient")
    bottom.plot(coefficients["error"], color=style.colour("bpdn"), lw=0.7)
    bottom.set(xlabel="Coefficient, from coarse to fine", ylabel="(s − ŝ) / s")
    for axes in (middle, bottom):
        axes.grid(False)
        for edge in np.flatnonzero(np.diff(coefficients["scale"])):
            axes.axvline(edge + 0.5, color=style.PUBLISHED, ls=":", lw=0.9)
    style.legend_below(figure)
    return Figure(
        "example",
        figure,
        f"The paper's Fig. 1: the first window of record {facts['record']}, its coefficients s, "
        f"and their relative error after BPDN from M = {example['measurements']} (R-SNR "
        f"{facts['snr']:.1f} dB{'' if facts['converged'] else ', not converged'}). Dotted lines "
        f"part the bands. {terms} coefficients hold {100 * example['energy']:g} % of the energy. "
        "The relative error is 1 wherever BPDN returns 0, and large where s is near 0.",
    )


def _decay(run: Run) -> Figure:
    fit, bands = run.tables["decay"].iloc[0], run.tables["scales"]
    figure, axes = style.subplots(height=2.9)
    for power, name, dashes, marker in ((2, "log₂ σ²", "-", "o"), (1, "log₂ σ", "--", "s")):
        line = (fit["log2_c"] - fit["alpha"] * bands["scale"]) * power / 2
        label = f"{name}, slope {-fit['alpha'] * power / 2:.2f}"
        axes.plot(bands["scale"], line, dashes, color=style.PUBLISHED)
        axes.plot(bands["scale"], power * np.log2(bands["sigma"]), marker, c=style.INK, label=label)
    axes.set(xlabel="Scale j, from coarse to fine", ylabel="log₂, σ in ADC units")
    axes.set_xticks(bands["scale"])
    axes.legend()
    caption = (
        f"The paper's Fig. 2: the spread σ of the coefficients at each scale, in "
        f"{fit['windows']:.0f} windows. Its equation 11 fits log₂ σ², which gives "
        f"α = {fit['alpha']:.2f}. Fitting log₂ σ gives {fit['alpha'] / 2:.2f}."
    )
    if run.on_paper_data:
        caption += f" The paper reports {run.claimed['wl1.alpha']:g}."
    return Figure("decay", figure, caption)


def _curves(run: Run) -> Figure:
    panels = {"curves": "All windows", "shared_curves": "Windows given to the learned prior"}
    shown = [name for name in panels if name in run.tables]
    figure, row = style.subplots(1, len(shown), 3.8, sharex=True, sharey=True, squeeze=False)
    for axes, name in zip(row[0], shown, strict=True):
        for (method, alpha), curve in run.tables[name].groupby(["method", "alpha"], dropna=False):
            look = style.style(method)
            rank = 0 if np.isnan(alpha) else run.settings["alphas"].index(alpha)
            line = {"color": look.colour, "marker": look.marker, "ls": DASHES[rank % len(DASHES)]}
            axes.plot(curve["m"], curve["snr"], label=_name(method, alpha), **line)
        axes.set(title=panels[name], xlabel="Measurements a window, M")
    row[0, 0].set_ylabel("Mean R-SNR (dB)")
    style.legend_below(figure)
    return Figure(
        "snr",
        figure,
        "The paper's Fig. 3, with each value of α: R-SNR averaged over each record's windows, "
        "then over the records. Within a panel, all decoders get the same measurements.",
    )


def _snr_table(run: Run, snr: pd.DataFrame) -> Table:
    curves = run.tables["curves"].groupby("m")
    frame = snr.assign(
        **{"Solves": curves["solves"].sum(), "Not converged": curves["unconverged"].sum()}
    )
    caption = (
        "Mean R-SNR in dB on all windows. A solve has converged once its duality gap is at most "
        f"{100 * run.settings['gap']:g} %; the others are left out of every mean."
    )
    return Table("snr", frame.reset_index(names="M"), caption, 1)


def _learned_table(run: Run) -> tuple[Table, pd.Series]:
    learned = style.label("learned")
    snr = _by_variant(run.tables["shared_curves"]).dropna(subset=learned)
    best = snr[_weighted(run)].max(axis=1)
    records = run.tables["shared_records"]
    by_record = records.groupby(["method", "m", "record"])["snr"].max()
    ahead = (by_record["learned"] - by_record["weighted_l1"]).dropna() > 0
    frame = pd.DataFrame(
        {
            "BPDN (dB)": snr[style.label("bpdn")],
            "Best weighted ℓ1 (dB)": best,
            "Learned prior (dB)": snr[learned],
            "Lead (dB)": snr[learned] - best,
            "Records where it leads": ahead.groupby("m").sum(),
            "Records": ahead.groupby("m").size(),
        }
    )
    caption = (
        f"Our learned prior against the better α at each M, on the same measurements of the first "
        f"{run.settings['learned']['windows']} windows of each record. It was trained on other "
        "patients."
    )
    return Table("learned", frame.reset_index(names="M"), caption, 1), frame["Lead (dB)"]
