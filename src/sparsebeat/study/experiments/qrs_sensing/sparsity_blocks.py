"""The second half of the section `qrs_sensing`: Table 1 and Figs. 7 to 14 of its paper."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from sparsebeat.study.experiments.qrs_sensing.sparsity import count_sparser
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Run, Table, Text

LOOKS = {
    "original": style.Style("Original", style.INK, "o"),
    "difference": style.Style("Difference", style.colour("qrs_sensing"), "s"),
    "written": style.Style("Difference, model as written", style.colour("spline"), "^"),
    "same_error": style.Style("Difference, at equal error", style.colour("qrs_sensing"), ""),
}
MODEL = style.Style("QRS model", style.colour("wavelet"), "")
STUDIES = {
    "time": "Length, time domain",
    "length": "Length, wavelets",
    "level": "Decomposition level",
    "order": "Daubechies order",
}
BEAT_COLUMNS = {"q": "Q", "r": "R", "s": "S", "qr": "QR (samples)", "rs": "RS (samples)"}


def blocks(run: Run) -> list[Any]:
    """Return the text, figures and tables."""
    share = 100 * run.settings["sparsity"]["energy"]
    counts = run.tables["sparsity_counts"].query("study != 'time'")
    sparser = count_sparser(counts)
    text = Text(
        "The paper's premise is that the difference between an ECG and its QRS model is sparser "
        f"than the ECG. It counts the largest coefficients that hold {share:g} % of each signal's "
        f"own energy. By that criterion the difference is sparser in {sparser['written']} of the "
        f"{len(counts)} wavelet settings below with the model as written, and in "
        f"{sparser['difference']} with the joined model. The difference has less energy, though, "
        "so the criterion allows it a smaller error. At equal error, it is sparser in "
        f"{sparser['written_same_error']} and {sparser['same_error']}. Signals are divided by "
        "their largest ADC value, and their mean is removed."
    )
    table = Table("sparsity", run.tables["sparsity_counts"], "The counts above.", shown=False)
    return [text, _signals(run), _beats(run), _coefficients(run), _counts(run), table, _bands(run)]


def _signals(run: Run) -> Figure:
    example = run.tables["example"]["record"].iloc[0]
    panels = [(example, run.tables["example_signals"])]
    panels += list(run.tables["sparsity_signals"].groupby("record", sort=False))
    figure, grid = style.subplots(3, len(panels), 4.2, sharex="col", sharey="col", squeeze=False)
    for column, (record, frame) in zip(grid.T, panels, strict=True):
        for axes, name in zip(column, ("original", "model", "difference"), strict=True):
            label, colour, _ = LOOKS.get(name, MODEL)
            axes.plot(frame["seconds"], frame[name], color=colour, lw=0.7)
            axes.set_ylabel(label if axes.get_subplotspec().is_first_col() else "")
        look = {"color": LOOKS["written"].colour, "lw": 0.7, "zorder": 1}
        column[1].plot(frame["seconds"], frame["written_model"], **look)
        column[0].set_title(f"Record {record}")
        column[-1].set_xlabel("Time (s)")
    caption = (
        "The paper's Figs. 7 (left) and 8: the normalised ECG, its QRS model with the halves "
        "joined (blue) and as written (pink, behind it), and what the joined model leaves."
    )
    return Figure("model", figure, caption)


def _beats(run: Run) -> Table:
    beats, record = run.tables["example_beats"], run.tables["example"]["record"].iloc[0]
    frame = beats.rename(columns={"r_sample": "R at sample"} | BEAT_COLUMNS)
    published = run.published["table1"]
    if run.on_paper_data and record == "103" and len(beats) == len(published):
        paper = published.rename(columns=BEAT_COLUMNS).assign(Source="published")
        paper["R at sample"] = pd.NA
        frame = pd.concat([frame.assign(Source="measured"), paper.astype({"R at sample": "Int64"})])
        frame = frame.sort_index(kind="stable")
    frame.insert(0, "Beat", frame.index + 1)
    caption = (
        f"The paper's Table 1: the first complexes of record {record}, in normalised units. "
        "Samples count from 1, and a duration includes both of its ends."
    )
    return Table("table1", frame, caption, 4)


def _stems(axes: Any, frame: pd.DataFrame, colour: str) -> None:
    kept = frame[frame["kept"]]
    axes.plot(frame["position"], frame["value"], color="#bbbbbb", lw=0.6)
    axes.vlines(kept["position"], 0, kept["value"], color=colour, lw=0.9, zorder=3)


def _coefficients(run: Run) -> Figure:
    records = list(run.tables["sparsity_coefficients"].groupby("record", sort=False))
    figure, grid = style.subplots(2, len(records), 3.8, sharex="col", sharey="col", squeeze=False)
    for column, (record, frame) in zip(grid.T, records, strict=True):
        for axes, (name, own) in zip(column, frame.groupby("signal", sort=False), strict=True):
            _stems(axes, own, LOOKS[name].colour)
            axes.set_title(f"{record}, {name}: {own['kept'].sum()} kept")
        column[-1].set_xlabel("Coefficient, from coarse to fine")
    for axes in grid[:, 0]:
        axes.set_ylabel("Value")
    caption = (
        f"The paper's Fig. 9: the {run.settings['wavelet']} coefficients at level "
        f"{run.settings['level']}. Those in grey are not needed for "
        f"{100 * run.settings['sparsity']['energy']:g} % of the energy."
    )
    return Figure("coefficients", figure, caption)


def _counts(run: Run) -> Figure:
    records = list(run.tables["sparsity_counts"].groupby("record", sort=False))
    height = 0.9 + 1.9 * len(records)
    figure, grid = style.subplots(len(records), len(STUDIES), height, sharex="col", squeeze=False)
    for row, (record, frame) in zip(grid, records, strict=True):
        for axes, study in zip(row, STUDIES, strict=True):
            own = frame[frame["study"] == study]
            for name, (label, colour, marker) in LOOKS.items():
                look = {"color": colour, "marker": marker, "ls": "-" if marker else "--"}
                axes.plot(own["value"], own[name], label=label, ms=3, **look)
            axes.set_ylim(bottom=0)
            axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
        row[0].set_ylabel(f"Coefficients, record {record}")
    for axes, label in zip(grid[-1], STUDIES.values(), strict=True):
        axes.set_xlabel(label)
    style.legend_below(figure)
    caption = (
        "The paper's Figs. 10 to 13, from left to right: the coefficients needed in the time "
        "domain, and in the wavelet domain by length, level and filter. Lower is sparser."
    )
    return Figure("sparsity", figure, caption)


def _bands(run: Run) -> Figure:
    wavelets = list(run.tables["example_bands"].groupby("wavelet", sort=False))
    figure, grid = style.subplots(
        2, len(wavelets), 3.2, sharex="col", sharey="row", height_ratios=(4, 1), squeeze=False
    )
    for (top, bottom), (wavelet, frame) in zip(grid.T, wavelets, strict=True):
        _stems(top, frame, LOOKS["difference"].colour)
        top.set_title(f"{wavelet}: {frame['kept'].sum()} of {len(frame)} kept")
        bottom.vlines(frame.loc[frame["kept"], "position"], 0, 1, color=style.INK, lw=0.4)
        starts = frame.groupby("band", sort=False)["position"].min()
        bottom.set_xticks(starts, starts.index, fontsize="x-small")
        bottom.set(xlabel="Coefficient, by the start of its subband", yticks=[0, 1])
    grid[0, 0].set_ylabel("Value")
    grid[1, 0].set_ylabel("Kept")
    shares = ", ".join(f"{100 * share:g}" for share in run.settings["example"]["band_energies"])
    caption = (
        f"The paper's Fig. 14: the difference of record {run.tables['example']['record'].iloc[0]} "
        "before (grey) and after thresholding, with the significance map. From D1, the "
        f"finest, the detail subbands keep {shares} % of their energy; the approximation keeps all."
    )
    return Figure("bands", figure, caption)
