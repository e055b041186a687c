"""The section on diagnostic fidelity."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from sparsebeat.fidelity.limits import CAUSES, DURATIONS, Limits
from sparsebeat.study.experiments.diagnostic_fidelity import answer_blocks, explorer_blocks, names
from sparsebeat.study.experiments.diagnostic_fidelity.harm_blocks import harm_blocks
from sparsebeat.study.experiments.diagnostic_fidelity.label_blocks import data, labels, method
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    CODEC,
    METHOD,
    OURS,
    REPRESENTATION,
)
from sparsebeat.study.experiments.diagnostic_fidelity.proof_blocks import proof_blocks
from sparsebeat.study.experiments.shared.fidelity_blocks import rule_text, verdict_table
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Does the diagnosis survive?"
QUESTION = "At how low a rate does each method still keep what a cardiologist reads in each beat?"
GROUP = "diagnosis"
THESIS_R2 = 0.99
PANELS = {
    "Codecs": [CODEC],
    "Transforms": [REPRESENTATION],
    "Samples and sums": [names.SAMPLING, names.SENSING],
}
DASHES = {names.LONG: "--", "uniform": "--", "binned": ":", "designed": "-."}
AVERAGES = {
    "prd0": "PRD of raw ADC values (%)",
    "prdn": "PRDN (%), which ranks as R² does",
    "wedd": "WEDD (%)",
    "rms_uv": "RMS error (µV)",
    "local_uv": "RMS error of the worst 100 ms (µV)",
    "max_uv": "Peak error (µV)",
}


def _curve(axes: Any, rows: pd.DataFrame) -> Any:
    """Draw one method, and return its entry for the legend."""
    first = next(rows.itertuples())
    look = style.style(first.method)
    # Another kind of target than the ladder's would make the line double back.
    ladder = rows[rows["metric"].isin(rows["metric"][rows["rung"]])]
    dashes = DASHES.get(first.variant, "-")
    axes.plot(ladder["rate"], ladder["per_thousand"], color=look.colour, ls=dashes, linewidth=1)
    fills = [look.colour if passes else "white" for passes in rows["passes"]]
    points = rows["rate"], rows["per_thousand"]
    axes.scatter(*points, 14, fills, marker=look.marker, edgecolors=look.colour, zorder=3)
    return Line2D([], [], color=look.colour, ls=dashes, marker=look.marker, markersize=4)


def _curves(settings: pd.DataFrame, limits: Limits) -> Figure:
    rows = settings[settings["metric"] != names.LOSSLESS].sort_values("rate")
    datasets = list(dict.fromkeys(settings["dataset"]))
    panels = {title: rows[rows["family"].isin(of)] for title, of in PANELS.items()}
    panels = {title: shown for title, shown in panels.items() if len(shown)}
    longest = max(shown.groupby(METHOD[1:]).ngroups for shown in panels.values())
    heights = [2.2] * len(datasets) + [0.18 * longest + 0.1]
    figure, grid = style.subplots(
        len(heights), len(panels), sum(heights) + 0.5, height_ratios=heights, squeeze=False
    )
    for column, (title, shown) in zip(grid.T, panels.items(), strict=True):
        entries = {}
        for axes, name in zip(column, datasets, strict=False):
            for _, curve in shown[shown["dataset"] == name].groupby(METHOD):
                entries[method(next(curve.itertuples()))] = _curve(axes, curve)
            axes.axhline(limits.harmed_per_thousand, color=style.PUBLISHED, linewidth=1)
            axes.set_yscale("symlog", linthresh=1, linscale=0.4)
            axes.set(ylim=(-0.3, 1400), xlim=(0, 1.05 * shown["rate"].max()))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        column[0].set_title(title)
        column[-2].set_xlabel(names.unit(shown["family"].iloc[0]))
        column[-1].axis("off")
        legend = column[-1].legend(
            entries.values(), entries, loc="upper right", fontsize="x-small", handlelength=3.5
        )
        legend.set_in_layout(False)
    for axes, name in zip(grid[:, 0], datasets, strict=False):
        axes.set_ylabel(f"Harmed beats per 1,000\nin {data(name)}")
    caption = (
        "Harm against rate; a filled mark passes. For that a method must fall below the grey "
        "line, on its abnormal beats too, and keep the durations. Marks off a codec's line are "
        "its other kinds of target."
    )
    return Figure("harm", figure, caption)


def _protocol(run: Run) -> Text:
    settings, leads = run.settings, run.tables["originals"]
    parts = [
        f"{len(rows)} leads of {data(name)} ({rows['beats'].sum():,} beats, up to "
        f"{rows['seconds'].max():.0f} s each)"
        for name, rows in leads.groupby("dataset", sort=False)
    ]
    text = f"The test ran on {' and '.join(parts)}. "
    if settings["marked_dataset"]:
        text += "Where cardiologists marked the waves, their boundaries are used. "
    if run.tables["settings"]["slow"].any():
        text += (
            f"The slow methods ran on at most {settings['slow']['leads']} leads of "
            f"{settings['slow']['seconds']:g} s, of patients that the learned prior never saw. "
        )
    if settings["representations"]:
        text += (
            "A representation keeps the fewest terms that reach an R² in each window, which is "
            "0.71 s around a beat or else 4,096 samples; what lies between windows stays exact "
            "and is not counted. "
        )
    if {"klt", "ksvd"} & set(settings["representations"]):
        text += "Learned bases come from the other half of the patients. "
    if settings["sums"]:
        text += f"Decoders get windows of {settings['window']} samples, without noise. "
    return Text(text + "A codec's rate counts the bytes of its files, headers included.")


def _lowest_rates(run: Run) -> Table:
    settings = run.tables["settings"]
    rows = settings[settings["lowest"] | settings["finest"]]

    def result(row: Any) -> str:
        if not row.lowest:
            return f"passes at none; at {names.rate(row)} it fails on {row.fails_on or 'its rate'}"
        return names.rate(row) + (" or less" if row.coarsest else "")

    lost = (answer_blocks.events_lost(run, row) for row in rows.itertuples())
    shown = labels(rows).assign(
        **{
            "Lowest passing rate": list(map(result, rows.itertuples())),
            "Beats": rows["beats"],
            "Harmed per 1,000": rows["per_thousand"],
            "95 % from": rows["low"],
            "95 % to": rows["high"],
            "Rare events lost": [f"{a} of {b}" if b else "" for a, b in lost],
            "Pacing spikes lost": [
                f"{a} of {b}" if b else "" for a, b in rows[["spikes_lost", "paced_spikes"]].values
            ],
        }
    )
    order = rows.assign(other=rows["dataset"] != run.dataset.name)
    shown = shown.loc[order.sort_values(["other", "family", "finest", "rate"]).index]
    caption = (
        "The lowest of the rates tried at which each method passes. Intervals are over patients; "
        "one that reaches past the limit means that other patients could turn the verdict."
    )
    decimals = dict.fromkeys(shown, 1) | {"Beats": 0}
    return Table("lowest_rates", shown.dropna(axis=1, how="all"), caption, decimals)


def _every_setting(settings: pd.DataFrame) -> Table:
    columns = {"rate": "Rate", "beats": "Beats", "per_thousand": "Harmed per 1,000"}
    columns |= {"low": "95 % from", "high": "95 % to", "abnormal": "Abnormal beats"}
    columns |= {"abnormal_per_thousand": "Abnormal harmed per 1,000", "fails_on": "Fails on"}
    columns |= CAUSES | {key: name for key, name in AVERAGES.items() if key in settings}
    for key, name in DURATIONS.items():
        columns |= {f"{key}_ms": f"{name} mean (ms)", f"{key}_sd_ms": f"{name} deviation (ms)"}
    for key, (name, unit) in explorer_blocks.CHANGES.items():
        columns[f"{key}_95"] = f"{name}, 95th percentile of the change ({unit})"
    shown = labels(settings).assign(Unit=settings["family"].map(names.unit))
    shown = shown.join(settings[list(columns)].rename(columns=columns))
    return Table("settings", shown, "Every measure at every setting.", shown=False)


def _range(values: pd.Series) -> str:
    return " to ".join(f"{end:g}" for end in sorted({values.min(), values.max()}))


def _thesis_r2(settings: pd.DataFrame) -> str:
    rows = settings[(settings["metric"] == "r2") & (settings["target"] == THESIS_R2)]
    if not len(rows):
        return ""
    failed = int((~rows["passes"]).sum())
    judged = "is no guarantee of diagnostic quality" if failed else "was enough here"
    harmed = _range(rows["per_thousand"].round())
    trials = f", and fails in {failed} of {len(rows)} trials" if len(rows) > 1 else ""
    return (
        f"The thesis's target, keeping 99 % of the signal's variance (R² {THESIS_R2}), {judged}: "
        f"it harms {harmed} beats in a thousand{trials}."
    )


def _averages(run: Run) -> Iterator[Heading | Text | Table]:
    settings = run.tables["settings"]
    yield Heading("What an average error is worth")
    if words := _thesis_r2(settings):
        passing = settings[settings["lowest"] & (settings["metric"] == "r2")]["target"]
        needed = f" To pass, they need R² {_range(passing)}." if len(passing) else ""
        yield Text(
            f"{words} A trial is one representation on one dataset.{needed} "
            "The thesis itself warns that R² is inadequate for clinical purposes."
        )
    if len(marked := settings[settings["marked"]]):
        leading = labels(marked).assign(Rate=list(map(names.rate, marked.itertuples())))
        caption = "The settings that the papers and the leaderboards use."
        yield verdict_table("customary", leading, marked, caption)
    if "predictors" not in run.tables:
        return
    rows = run.tables["predictors"]
    mean = rows.groupby("measure")["auc"].mean()
    scores = ", ".join(
        f"{AVERAGES[key].split(' (')[0]} {score:.2f}"
        for key, score in mean.sort_values(ascending=False).items()
    )
    yield Text(
        "Call one lead's copy sound if its harmed beats are within the limit. The score is the "
        "chance that an average measure is larger for a harmed copy than for a sound one: 0.5 is "
        f"a coin, and 1 is perfect. From best to worst: {scores}. The customary limits are "
        "R² 0.99, which is a PRDN of 10 %, and SCP-ECG's 10 µV."
    )
    shown = {
        "Data": rows["dataset"].map(data),
        "Measure": rows["measure"].map(AVERAGES),
        "Score": rows["auc"],
        "95 % are sound up to": rows["safe"],
        "Sound copies above that (%)": 100 * rows["sound_above"],
        "Customary limit": rows["customary"],
        "Sound within it (%)": 100 * rows["sound_within"],
    }
    caption = "How well each average measure predicts the test, over all methods and settings."
    yield Table("predictors", pd.DataFrame(shown), caption, dict.fromkeys(shown, 1) | {"Score": 3})


def _finding(run: Run) -> str:
    settings = run.tables["settings"]
    rows = settings[settings["lowest"] & (settings["dataset"] == run.dataset.name)]
    codecs = rows[rows["family"] == CODEC]
    where = data(run.dataset.name)
    if best := answer_blocks.first(codecs if len(codecs) else rows):
        text = f"On {where}, the waves of the beats survive down to {names.rate(best)}"
        text += ", with our codec." if best.method == OURS else f" ({method(best)})."
    else:
        text = f"On {where}, no method keeps the waves of the beats at any rate that was tried."
    return f"{text} {_thesis_r2(settings)}".strip()


def build(run: Run) -> Section:
    """Draw the section, and give the page its answer."""
    settings, limits = run.tables["settings"], Limits(**run.settings["limits"])
    blocks = [
        _curves(settings, limits),
        rule_text(limits),
        _protocol(run),
        _lowest_rates(run),
        _every_setting(settings),
        *_averages(run),
        *harm_blocks(run),
        *proof_blocks(run),
    ]
    if run.dataset.database == "own":
        answer, advice = answer_blocks.own_answer(run)
    else:
        answer, advice = answer_blocks.study_answer(run), answer_blocks.holter_advice(run)
    strips = explorer_blocks.strips(run)
    return Section(_finding(run), blocks, answer=answer, advice=advice, strips=strips)
