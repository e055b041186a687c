"""The page's first screen: the study's answer and advice, or those for a user's own data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.diagnostic_fidelity import names
from sparsebeat.study.experiments.diagnostic_fidelity.label_blocks import data, method
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    CODEC,
    DEFAULT,
    LOSSLESS,
    OURS,
    SETTING,
)
from sparsebeat.study.experiments.shared.fidelity_blocks import draw_paper
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Advice, Answer, Figure, Run

CAVEAT = "This is a technical test of each beat's waves, not a clinical validation."
COMMAND = "sparsebeat compress RECORDING -o RECORDING.sbe"
OPTIONS = {"local_error_uv": "--local-error-uv {:g}", "prdn": "--prdn {:g}", "prd0": "--prd {:g}"}
ENOUGH_BEATS = 300
"""With none of so many beats harmed, the true share is below 1 % with 95 % confidence."""
DATA_COLOURS = ("#0072B2", "#E69F00")


def first(frame: pd.DataFrame) -> Any:
    """Return the row with the lowest rate, or None."""
    return next(frame.sort_values("rate", kind="stable").itertuples(), None)


def events_lost(run: Run, row: Any) -> tuple[int, int]:
    """Return of how many planted events a setting keeps less than half, and how many there are."""
    if "events" not in run.tables:
        return 0, 0
    events = run.tables["events"]
    events = events[(events[SETTING] == [getattr(row, key) for key in SETTING]).all(axis=1)]
    return int(events["lost"].sum()), int(events["events"].sum())


def _steps(settings: pd.DataFrame, in_bits: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each bar's name and its methods, from the raw recording down."""
    rows = settings[(settings["family"] == CODEC) == in_bits]
    yield "Raw recording", rows.assign(rate=rows["raw"], lowest=True, method="")
    if in_bits:
        yield "Without loss", rows[rows["metric"] == LOSSLESS].assign(lowest=True, method="")
        yield "Other codecs", rows[rows["method"] != OURS]
        yield "Our codec", rows[rows["method"] == OURS]
    else:
        lowest = rows["rate"].where(rows["lowest"], np.inf).groupby(rows["family"]).min()
        for family in lowest.sort_values(ascending=False).index:
            yield names.FAMILIES[family], rows[rows["family"] == family]


def _ladder(settings: pd.DataFrame) -> Figure:
    datasets = list(dict.fromkeys(settings["dataset"]))
    panels = {
        title: steps
        for title, in_bits in (("Bits a second, in a file", True), ("Numbers a second", False))
        if (steps := [step for step in _steps(settings, in_bits) if len(step[1])])
    }
    counts = list(map(len, panels.values()))
    height = 1.2 + sum(counts) * (0.14 + 0.17 * len(datasets))
    figure, grid = style.subplots(len(panels), 1, height, height_ratios=counts, squeeze=False)
    thickness = 0.8 / len(datasets)
    for axes, (title, steps) in zip(grid.flat, panels.items(), strict=True):
        for place, (_, rows) in enumerate(steps):
            for turn, name in enumerate(datasets):
                tried = rows[rows["dataset"] == name]
                best = first(tried[tried["lowest"]])
                y, length = place - 0.4 + (turn + 0.5) * thickness, best.rate if best else 0
                axes.barh(y, length, thickness, color=DATA_COLOURS[turn], label=data(name))
                text = f"{length:,.0f}" if best else "passes at no rate" if len(tried) else ""
                if best and best.method not in ("", OURS):
                    text += f"  {method(best)}" + " *" * best.slow
                if best and 2 * best.spikes_lost > best.paced_spikes:
                    text += " (loses pacing spikes)"
                axes.text(length, y, f" {text}", va="center_baseline", fontsize="small")
        axes.set_yticks(range(len(steps)), [name for name, _ in steps], fontsize="medium")
        axes.set(title=title, xticks=[], ylim=(len(steps) - 0.5, -0.5))
        axes.set_xlim(0, 1.3 * steps[0][1]["rate"].max())
        axes.grid(False)
        axes.spines["bottom"].set_visible(False)
    if len(datasets) > 1:
        style.legend_below(figure)
    caption = (
        "The lowest rate, for one lead, at which the best method of each family passes the "
        "fidelity test. Transforms count each term's value and position. Numbers are not "
        "quantised, so the two panels do not compare."
    )
    if settings["slow"].any():
        caption += " A star marks a method that ran on fewer leads, so its rate is less certain."
    return Figure("answer", figure, caption)


def _best(run: Run, in_bits: bool, few: bool = False) -> Any:
    """Return the lowest passing rate of the methods that ran on all leads, or on few."""
    rows = run.tables["settings"]
    rows = rows[rows["lowest"] & (rows["dataset"] == run.dataset.name)]
    return first(rows[((rows["family"] == CODEC) == in_bits) & (rows["slow"] == few)])


def ours(run: Run, metric: str | None = None) -> Any:
    """Return our codec's row at a kind of setting, or else at its lowest passing rate."""
    rows = run.tables["settings"]
    rows = rows[(rows["dataset"] == run.dataset.name) & (rows["method"] == OURS)]
    return first(rows[rows["metric"] == metric if metric else rows["lowest"]])


def study_answer(run: Run) -> Answer:
    """Answer the study's question."""
    numbers, on_few = _best(run, False), _best(run, False, few=True)
    rates = [
        f"{best.rate:,.0f} {what} a second instead of {best.raw:,.0f}"
        for best, what in ((numbers, "numbers"), (_best(run, True), "bits"))
        if best
    ]
    where = data(run.dataset.name)
    share = 100 - run.settings["limits"]["harmed_per_thousand"] / 10
    sentence = (
        f"One lead of {where} needs about {', or '.join(rates)}, for {share:g} % of its beats to "
        "keep the waves that a cardiologist reads."
        if rates
        else f"No method keeps the waves of {where} at any of the rates that were tried."
    )
    seconds = run.tables["originals"].groupby("dataset", sort=False)["seconds"].median()
    lengths = " and ".join(f"{value:.0f} s of {data(name)}" for name, value in seconds.items())
    caveat = f"{CAVEAT} The rates are for excerpts of {lengths}; longer recordings compress better."
    if on_few and not (numbers and numbers.rate <= on_few.rate):
        caveat += (
            f" One decoder gets down to {names.rate(on_few)} ({method(on_few)}), but was tested "
            f"on only {on_few.beats:,} beats of {on_few.leads} leads."
        )
    return Answer(sentence, _ladder(run.tables["settings"]), caveat)


def _command(row: Any) -> str:
    options = OPTIONS | {DEFAULT: "", LOSSLESS: "--lossless"}
    return f"{COMMAND} {options[row.metric].format(row.target)}".strip()


def _size(row: Any) -> str:
    megabytes = row.rate * 86400 / 8e6
    return f"{row.rate:,.0f} bit/s a lead ({megabytes:.1f} MB a day, {row.raw / row.rate:.1f} to 1)"


def _record(run: Run, row: Any) -> str:
    """Say what a setting harms."""
    lost, planted = events_lost(run, row)
    text = f"harms {row.harmed:,} of {row.beats:,} beats"
    return f"{text}, and loses {lost} of {planted} planted rare events" if planted else text


def holter_advice(run: Run) -> list[Advice]:
    """Advise the default where it passes, and else the setting that does."""
    default = ours(run, DEFAULT)
    if not (row := default if default and default.passes else ours(run)):
        return []
    text = (
        f"Use our codec, with {names.setting(row)}. On {data(row.dataset)} it takes "
        f"{_size(row)}. It {_record(run, row)}. Do not choose by an average error: it hides a "
        "single beat."
    )
    return [Advice("A Holter", text, _command(row))]


def _as_read(run: Run) -> Figure:
    strip: Any = next(run.tables["strips"].itertuples())
    figure, axes = style.subplots(height=3)
    seconds = strip.start + np.arange(len(strip.original)) / strip.fs
    draw_paper(axes, seconds, strip.original)
    axes.plot(seconds, strip.original, color=style.INK, linewidth=1)
    leads = run.tables["originals"]
    scaled = leads[leads["record"] == strip.record]["scaled"].any()
    caption = (
        f"Lead {strip.lead} of {strip.record} from {strip.start:.1f} s, as it was read, at "
        f"{strip.fs:g} Hz. A large square is 0.2 s by 0.5 mV. "
        + ("The file gives no unit, so a usual beat is taken for 1 mV. " if scaled else "")
        + "If this does not look like your ECG, check --fs and --unit."
    )
    return Figure("as_read", figure, caption)


def own_answer(run: Run) -> tuple[Answer, list[Advice]]:
    """Give the lowest rate that passes, and the setting to use.

    A setting coarser than the default is advised only on enough beats, and if it keeps every
    planted event.
    """
    lowest, default = ours(run), ours(run, DEFAULT)
    leads = run.tables["originals"]
    caveat = (
        f"{CAVEAT} It ran on {leads['beats'].sum():,} beats, from the first "
        f"{leads['seconds'].max():.0f} s of {len(leads)} lead(s), each compressed alone; longer "
        "recordings compress better. Check the result with sparsebeat compare."
    )
    if lowest is None or lowest.metric == LOSSLESS:
        sentence = "No lossy setting that was tried keeps the waves of your ECG."
        advice = Advice("Your recordings", "Keep every sample.", f"{COMMAND} --lossless")
        return Answer(sentence, _as_read(run), caveat), [advice]
    sentence = (
        f"Your ECG keeps its waves down to {_size(lowest)}, with our codec and "
        f"{names.setting(lowest)}."
    )
    row, why = lowest, ""
    if default and default.passes and default.rate > lowest.rate:
        if lowest.beats < ENOUGH_BEATS:
            row, why = default, " So few beats cannot vouch for a coarser setting."
        elif events_lost(run, lowest)[0]:
            row, why = default, " The coarser setting that passes loses rare events."
    text = f"Use {names.setting(row)}. It takes {_size(row)}. It {_record(run, row)}.{why}"
    return Answer(sentence, _as_read(run), caveat), [Advice("Your recordings", text, _command(row))]
