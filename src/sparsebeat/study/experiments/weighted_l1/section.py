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
    "How much does compressed sensing gain if the decoder exploits the decay of wavelet "
    "coefficients toward fine scales?"
)
GROUP = "recovering"
LEFT_OPEN = (
    "The paper does not name its windows, its sensing matrices or the unit of its noise, nor say "
    "whether it kept the ADC's offset. Daubechies-4 can mean four vanishing moments or four taps. "
    "The results that its text gives for Figs. 1 and 2 are computed under every reading, as "
    "checks. Further matrices and other readings of Fig. 3 run on a few random windows of each "
    "record."
)
DASHES = ("-", "--", ":", "-.")


def build(run: Run) -> Section:
    """Show Figs. 1 to 3 of Polania and Barner, and the learned prior beside them."""
    snr = _by_variant(run.tables["curves"])
    blocks: list[Any] = [_introduction(run), _curves(run), _snr_table(run, snr)]
    finding = _finding(run, snr)
    if "shared_curves" in run.tables:
        table, lead = _learned_table(run)
        blocks.append(table)
        finding += f" Our learned prior changes it by a further {_span(lead)} dB."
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
        f"Weighting the ℓ1 norm by scale changes the reconstruction SNR by {_span(gain)} dB, with "
        f"{snr.index.min()} to {snr.index.max()} measurements of "
        f"{run.settings['windows']['length']} samples and the noise taken in ADC units."
    )


def _introduction(run: Run) -> Text:
    settings = run.settings
    return Text(
        f"Each window of N = {settings['windows']['length']} samples is sensed with a Bernoulli "
        f"matrix of M rows, and Gaussian noise of σ = {settings['noise']:g} ADC units is added. "
        "Basis pursuit denoising (BPDN) minimises the squared residual plus the ℓ1 norm of the "
        f"{settings['wavelet']} coefficients. Polania and Barner weight a coefficient at scale j "
        "by 2^(jα/2), so that fine scales are penalised more, and leave the approximation subband "
        "unpenalised. The reconstruction SNR (R-SNR) is the energy of the signal, its mean "
        "included, over that of the error."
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
        f"separate the subbands. {terms} coefficients hold {100 * example['energy']:g} % of the "
        "energy. The relative error is 1 wherever BPDN returns 0, and large where s is near 0.",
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
        f"The paper's Fig. 2: the standard deviation σ of the coefficients at each scale, in "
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
        axes.set(title=panels[name], xlabel="Measurements per window, M")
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
        **{"Recoveries": curves["solves"].sum(), "Not converged": curves["unconverged"].sum()}
    )
    caption = (
        "Mean R-SNR in dB on all windows. A recovery has converged once its duality gap is at most "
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
            "Gain (dB)": snr[learned] - best,
            "Records with a gain": ahead.groupby("m").sum(),
            "Records": ahead.groupby("m").size(),
        }
    )
    caption = (
        f"Our learned prior against the better α at each M, on the same measurements of the first "
        f"{run.settings['learned']['windows']} windows of each record. It was trained on other "
        "patients."
    )
    return Table("learned", frame.reset_index(names="M"), caption, 1), frame["Gain (dB)"]
