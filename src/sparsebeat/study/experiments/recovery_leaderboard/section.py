"""Every decoder on one protocol, and where ours fails."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.study.experiments.recovery_leaderboard import context_blocks
from sparsebeat.study.experiments.shared.fidelity_blocks import (
    rule_text,
    strips_figure,
    verdict_table,
)
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text
from sparsebeat.study.report.style import (
    INK,
    PUBLISHED,
    colour,
    label,
    legend_below,
    log_axis,
    plot_methods,
    subplots,
)

TITLE = "Which decoder recovers best"
QUESTION = (
    "In compressed sensing, a sensor sends m linear measurements for every n samples. Given the "
    "same measurements, which decoder recovers the ECG best, and how few does each need?"
)
GROUP = "recovering"
OURS = "learned"


def build(run: Run) -> Section:
    """Rank the decoders, then look at harder conditions and at failures."""
    means = run.tables["means"]
    whole = means[means["trial"] == "whole"]
    fewest = whole[whole["m"] == whole["m"].min()].sort_values("prd1", kind="stable")
    rivals = fewest[fewest["method"] != OURS]
    order = list(fewest["method"])
    return Section(
        context_blocks.finding(run),
        [
            context_blocks.figure(run, order),
            *_protocol(run),
            *context_blocks.tables(run, order),
            Heading("With all the context that each can use"),
            _ranking(run, whole, order),
            _curves(run, means),
            _needed(run, order),
            *_published(run),
            _speed(run, order),
            *_other_measurements(run, means),
            Heading("Where the learned prior fails"),
            *_failures(run, order),
            _examples(run, [OURS, *rivals["method"].head(1)]),
            Table("means", means, "Every trial's means and intervals.", shown=False),
            Table("scores", run.tables["scores"].round(3), "Every record's scores.", shown=False),
        ],
    )


def _protocol(run: Run) -> list[Text]:
    settings, training = run.settings, run.tables["training"].iloc[0]
    scores = run.tables["scores"].query("trial == 'whole'")
    dictionary = (
        "was trained on later parts of the test records, so it alone knows the patients"
        if training["dictionary_knows_patients"]
        else "was trained on the same excerpts"
    )
    models = (
        "Sparse decoders assume only that an ECG is sparse in a wavelet basis. Ours has a "
        "Gaussian mixture prior over short patches, and adapts it to similar beats in the "
        f"surrounding minute. Its prior was trained on {training['patients']} other patients of "
        f"the database {training['database']}; the linear estimate uses only that prior's "
        "covariance. These two decode consecutive windows together; the others take one at a time, "
        "except where the context is made equal. "
        "BSBL-BO (Zhang and Rao, 2013) learns the variance of each block of samples from the "
        "measurements."
    )
    if (scores["method"] == "ksvd").any():
        models += f" The K-SVD dictionary {dictionary}."
    protocol = (
        f"Each of {scores['record'].nunique()} records is cut into windows of "
        f"n = {settings['windows']['length']} samples and multiplied by its own sparse binary "
        f"sensing matrix of m rows, with {settings['ones']} ones per column. The PRD without the "
        "ADC's offset (prd1) and without the mean (prdn) are taken over all of a record's windows, "
        "and then averaged. Brackets and bands are 95 % bootstrap intervals over records."
    )
    return [Text(protocol), Text(models)]


def _wide(cells: pd.DataFrame, order: list[str]) -> pd.DataFrame:
    """Spread the column `value` over the titles in `column`, with one row a method."""
    wide = cells.pivot(index="method", columns="column", values="value")
    rows = [method for method in order if method in wide.index]
    return wide.loc[rows, cells["column"].unique()].rename_axis(columns=None).reset_index()


def _ranking(run: Run, whole: pd.DataFrame, order: list[str]) -> Table:
    def cell(row: Any) -> str:
        interval = f" [{row.prd1_low:.1f}, {row.prd1_high:.1f}]"
        return f"{row.prd1:.2f}" + (interval if row.prd1_low < row.prd1_high else "")

    rows = list(whole.itertuples())
    cells = [(r.method, f"prd1 (%), m = {r.m}", cell(r)) for r in rows]
    cells += [(r.method, f"prdn (%), m = {r.m}", r.prdn) for r in rows]
    frame = _wide(pd.DataFrame(cells, columns=["method", "column", "value"]), order)
    seconds = run.tables["scores"].query("trial == 'whole'")["seconds"].mean()
    caption = f"Mean distortion on {seconds:.0f} s of each record, from exact measurements."
    if unconverged := int(whole["unconverged"].sum()):
        caption += f" In {unconverged} windows a solver stopped early; its last estimate counts."
    return Table("ranking", frame.infer_objects(), caption, decimals=1)


def _curves(run: Run, means: pd.DataFrame) -> Figure:
    sweep = means[means["trial"] == "sweep"].sort_values("m", kind="stable")
    unadapted = means[means["trial"] == "unadapted"].sort_values("m")
    figure, panels = subplots(1, 2, height=4.4)
    for axes, name in zip(panels, ("prd1", "prdn"), strict=True):
        plot_methods(axes, sweep, "ratio", name)
        for method, curve in sweep.groupby("method"):
            band = curve["ratio"], curve[f"{name}_low"], curve[f"{name}_high"]
            axes.fill_between(*band, color=colour(method), alpha=0.1, linewidth=0)
        dashed = {"color": colour(OURS), "linestyle": "--", "label": "Ours, without similar beats"}
        axes.plot(unadapted["ratio"], unadapted[name], **dashed)
        axes.set(xlabel="Measurements per sample, m/n", ylabel=f"Mean {name} (%)")
    for target in run.settings["targets"]:
        panels[0].axhline(target, color=PUBLISHED, linestyle=":", linewidth=1)
    for axes in panels:
        log_axis(axes, "x")
        log_axis(axes, "y")
    legend_below(figure, columns=3)
    seconds = run.tables["scores"].query("trial == 'sweep'")["seconds"].mean()
    caption = (
        f"Distortion against the number of measurements, on the first {seconds:.0f} s of each "
        "record. Dotted lines mark the targets of the next table."
    )
    return Figure("curves", figure, caption)


def _needed(run: Run, order: list[str]) -> Table:
    ratios = np.array(run.settings["sweep"]["measurements"]) / run.settings["windows"]["length"]

    def show(ratio: float) -> str:
        if np.isinf(ratio):
            return f"> {ratios.max():.3f}"
        return f"≤ {ratio:.3f}" if ratio <= ratios.min() else f"{ratio:.3f}"

    def cell(row: Any) -> str:
        interval = "" if row.low == row.high else f" [{show(row.low)}, {show(row.high)}]"
        return show(row.ratio) + interval

    needed = run.tables["needed"]
    cells = needed.assign(
        column=[f"m/n for a prd1 of {target:g} %" for target in needed["target"]],
        value=[cell(row) for row in needed.itertuples()],
    )
    caption = "Where each mean curve reaches the targets; ≤ and > mark the ends of the sweep."
    return Table("needed", _wide(cells, order), caption)


def _published(run: Run) -> list[Table]:
    if not run.on_paper_data:
        return []
    caption = (
        "Published, not measured here: means of the results in the repository "
        "shailesh1729/ecg-codec, on ten MIT-BIH records. Its measurements are quantised and "
        "its BSBL-BO has n = 512, so the comparison is only rough. CSNet is a neural network."
    )
    frame = run.published["ecg_codec"].rename(columns={"prd1": "published prd1 (%)"})
    return [Table("published", frame, caption, decimals={"m/n": 2, "published prd1 (%)": 1})]


def _speed(run: Run, order: list[str]) -> Table:
    speed = run.tables["speed_timing"]
    cells = speed.assign(column=[f"m = {m}" for m in speed["m"]], value=speed["times_real_time"])
    caption = "Decoding speed: seconds of ECG per CPU second."
    return Table("speed_timing", _wide(cells, order), caption, decimals=0)


def _other_measurements(run: Run, means: pd.DataFrame) -> list[Heading | Table]:
    tables = []
    m, quantised = run.settings["quantised"]["measurements"], means[means["trial"] == "quantised"]
    if len(quantised):
        cells = pd.concat([means[(means["trial"] == "sweep") & (means["m"] == m)], quantised])
        titles = [f"{bits} bits" if bits else "exact" for bits in cells["bits"]]
        caption = (
            f"Mean prd1 (%) at m = {m} when the measurements are quantised uniformly over "
            "each record's range. A decoder's noise parameter, if any, follows the step size."
        )
        tables.append(("quantised", cells.assign(column=titles), caption))
    if len(sampled := means[means["trial"] == "sampled"]):
        caption = (
            "Mean prd1 (%) under non-uniform sampling, with one random sample from each of m "
            "bins. Only here can spline interpolation take part."
        )
        tables.append(
            ("sampled", sampled.assign(column=[f"m = {m}" for m in sampled["m"]]), caption)
        )
    blocks: list[Heading | Table] = [Heading("Quantised measurements, and non-uniform sampling")]
    for name, cells, caption in tables:
        order = list(cells.groupby("method")["prd1"].first().sort_values(kind="stable").index)
        blocks.append(Table(name, _wide(cells.assign(value=cells["prd1"]), order), caption, 2))
    return blocks if tables else []


def _failures(run: Run, order: list[str]) -> list[Text | Table | Figure]:
    whole = run.tables["scores"].query("trial == 'whole'")
    m = whole["m"].min()
    ours = whole[(whole["m"] == m) & (whole["method"] == OURS)]
    hardest = ours.loc[ours["prd1"].idxmax()]
    winners = whole.loc[whole.groupby(["record", "m"])["prd1"].idxmin(), "method"]
    text = (
        f"Ours has the lowest prd1 in {(winners == OURS).sum()} of {len(winners)} pairs of record "
        f"and m. But a mean hides the worst: at m = {m} its hardest record, {hardest['record']}, "
        f"has a prd1 of {hardest['prd1']:.1f} %, and its worst window "
        f"{ours['worst_window_prd1'].max():.0f} %. Where the measurements say little, a learned "
        "prior draws a plausible ECG, so its errors do not look like errors."
    )
    fidelity = run.tables["fidelity"]
    fidelity = fidelity.iloc[np.lexsort([fidelity["method"].map(order.index), fidelity["m"]])]
    caption = "The fidelity test on the same copies, from exact measurements."
    blocks: list[Text | Table | Figure] = [
        Text(text),
        rule_text(Limits(**run.limits)),
        verdict_table("fidelity", fidelity[["m", "method"]], fidelity, caption),
    ]
    if "places" in run.tables:
        places = run.tables["places"]
        titles = [f"Record {place.record}, {place.seconds:.0f} s" for place in places.itertuples()]
        caption = f"The beats that our decoder changed most at m = {m}, each in another record."
        blocks.append(strips_figure("worst_beats", places, titles, caption))
    return blocks


def _examples(run: Run, methods: list[str]) -> Figure:
    examples = run.tables["examples"]
    figure, panels = subplots(2, 1, height=4.6)
    for axes, (case, example) in zip(panels, examples.groupby("case"), strict=True):
        original = example[example["method"] == "original"]
        axes.plot(original["time"], original["mv"], color=INK, linewidth=1.8, label="Original")
        for method in reversed(methods):
            wave = example[example["method"] == method]
            axes.plot(wave["time"], wave["mv"], color=colour(method), lw=1, label=label(method))
        axes.set(title=f"A {case} window" if case == "typical" else "The worst window")
        axes.set(xlabel=f"Time in record {example['record'].iloc[0]} (s)", ylabel="mV")
    legend_below(figure)
    caption = (
        f"Recovery at m = {examples['m'].iloc[0]} around the windows where our RMS error is "
        "the median and the largest."
    )
    return Figure("examples", figure, caption)
