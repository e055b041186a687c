"""The report's section on wavelet dictionaries (Rebollo-Neira and Černá, 2018)."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.wavelet_dictionaries.claims import (
    ATOMS,
    CELL,
    measure_claims,
    published_sweep,
)
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Redundant wavelet dictionaries"
QUESTION = (
    "Does a redundant wavelet dictionary represent an ECG with fewer atoms than a wavelet basis, "
    "and does that make a smaller file?"
)
GROUP = "representing"
LEFT_OPEN = (
    "The paper gives no step for Remark 1, and four coiflets fit its description, of which two are "
    "run. Coif is Daubechies's own. CoifSmooth, the smoothest, was picked with Table 1 in view."
)

STYLES = {"basis": style.style("wavelet"), "dictionary": style.style("dictionary")}
NAMES = {
    "record": "Record",
    "family": "Family",
    "kind": "Atoms",
    "form": "File",
    "size": "Number of atoms",
    "goal": "Target PRD0 (%)",
    "step": "Step Δ",
    "target": "PRD0 before quantisation (%)",
    "prd0": "PRD0 (%)",
    "prdn": "PRDN (%)",
    "sr": "SR",
    "sr_std": "SR std",
    "cr": "CR",
    "cr_std": "CR std",
    "pooled_cr": "Pooled CR",
    "qs": "QS",
}
NAMES |= {f"{key}_published": f"{name}, published" for key, name in NAMES.items()}


def build(run: Run) -> Section:
    """Return Tables 1 to 3, Remark 1 and Figures 1 to 3 of the paper, as measured."""
    settings, summary = run.settings, run.tables["summary"]
    comparison = summary.query("part == 'comparison'")
    comparison = _beside(run, comparison, run.published["table1"], ATOMS)
    sweep = _beside(run, summary.query("part != 'comparison'"), _published_ratios(run), CELL)
    blocks: list[Heading | Text | Figure | Table] = [
        Text(
            f"Each recording is cut into segments of {settings['segment_length']} samples. "
            "Optimized orthogonal matching pursuit (OOMP) adds, one at a time, the atom that "
            "lowers a segment's error most. The atoms are a few cosines and either a wavelet basis "
            "or a redundant dictionary, which holds the same wavelets at a finer translation step. "
            "The coefficients are quantised with a step Δ and stored with their indices, in "
            "compressed HDF5 or Huffman-coded."
        ),
        Text(
            "The sparsity ratio (SR) is the number of samples per selected atom. The compression "
            "ratio (CR) comes from the size of each file, and the error from decoding that file. "
            "The paper's percentage root-mean-square difference (PRD) is PRD0, the RMS error over "
            "the RMS of the raw ADC values with their offset. PRDN is the RMS error over the "
            "signal's standard deviation, and the quality score (QS) is CR over PRD0."
        ),
        Heading("Bases against dictionaries"),
        *_comparison_blocks(run, comparison),
        Heading("The atoms"),
        *_atom_figures(run.tables["prototypes"]),
        Heading("Record by record"),
        _examples(run),
        *_record_tables(run),
        Heading("Compression at other distortions"),
        Text(
            "Indices, magnitudes and signs each have one Huffman table here. The paper's coder, "
            "Huff06, also splits each sequence by context, and its HDF5 files were written by "
            "MATLAB, so the sizes need not agree exactly. HDF5's fixed overhead weighs on short "
            "recordings."
        ),
        _sweep_figure(run, sweep),
        *_sweep_tables(sweep),
    ]
    measured = measure_claims(run) if run.on_paper_data else {}
    return Section(_finding(comparison), blocks + readings_blocks(measured, LEFT_OPEN), measured)


def _finding(comparison: pd.DataFrame) -> str:
    best = comparison.query("kind == 'dictionary'").nlargest(1, "sr").iloc[0]
    basis = comparison.set_index(ATOMS).loc[(best["family"], "basis")]
    return (
        f"The best redundant dictionary ({best['family']}) needs one atom per {best['sr']:.1f} "
        f"samples, and the corresponding wavelet basis one per {basis['sr']:.1f}, at a PRD0 of "
        f"{best['prd0']:.2f} and {basis['prd0']:.2f} %. Their compression ratios are "
        f"{best['cr']:.1f} and {basis['cr']:.1f}."
    )


def _beside(run: Run, rows: pd.DataFrame, published: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    """Add `<column>_published` to the rows that have the paper's data and one of its goals."""
    if not run.on_paper_data:
        return rows
    goals = run.published["settings"][["part", "goal"]]
    published = published.rename(columns=lambda name: name if name in on else f"{name}_published")
    published = published.merge(goals) if "goal" in on else published.merge(goals, "cross")
    return rows.merge(published, "left", on=list({*on, "part", "goal"}))


def _published_ratios(run: Run) -> pd.DataFrame:
    """Return the CRs of Table 3 and Remark 1."""
    goal = run.published["settings"].set_index("part").loc["coarse", "goal"]
    remark = [["CDF97", "dictionary", "Huffman", goal, run.claimed["oomp.coarse.cr"]]]
    cells = published_sweep(run).rename(columns={"published": "cr"})
    return pd.concat([cells, pd.DataFrame(remark, columns=cells.columns)])


def _columns(frame: pd.DataFrame, wanted: str, published: str) -> pd.DataFrame:
    """Return the `wanted` columns by their readable names, some followed by the paper's."""
    names = []
    for name in wanted.split():
        names += [name, f"{name}_published"] if name in published.split() else [name]
    return frame[[name for name in names if name in frame]].rename(columns=NAMES)


def _atom_figures(prototypes: pd.DataFrame) -> list[Figure]:
    families = dict(list(prototypes.groupby("family", sort=False)))
    family, first = next(iter(families.items()))
    shifts, axes = style.subplots(1, 2, height=2.2, sharex=True, sharey=True)
    middle = first["x"].mean()
    for panel, (kind, width) in zip(axes, [("basis", 1), ("dictionary", 2)], strict=True):
        for shift, colour in style.shades([-1, 0, 1]).items():
            panel.plot((first["x"] - middle) * width + shift, first["wavelet"], color=colour)
        panel.set(title=kind.capitalize(), xlabel="Position (translation steps)", xlim=(-5, 5))
    axes[0].set_ylabel("Normalised amplitude")

    shapes, panel = style.subplots(height=1.9)
    for place, frame in enumerate(families.values()):
        across = place + 0.9 * (frame["x"] / frame["x"].max() - 0.5)
        panel.plot(across, frame["wavelet"], color=style.INK, linewidth=0.8)
    names = [f"{name}\n0 to {frame['x'].max():g}" for name, frame in families.items()]
    panel.set_xticks(range(len(families)), names)
    panel.set(xlabel="Family, and the support in x", ylabel="ψ(x), normalised")
    panel.grid(axis="x", visible=False)
    panel.margins(x=0.01)
    return [
        Figure(
            "shifts",
            shifts,
            f"Three neighbouring {family} wavelets at the finest scale of a basis, and of a "
            "dictionary with b = 1/2, whose wavelets are twice as wide at the same spacing "
            "(the paper's Figure 1).",
        ),
        Figure("prototypes", shapes, "The mother wavelet of each family (the paper's Figure 2)."),
    ]


def _comparison_blocks(run: Run, comparison: pd.DataFrame) -> list[Text | Figure | Table]:
    ranked = comparison.query("kind == 'dictionary'").sort_values("sr")["family"].tolist()
    figure, axes = style.subplots(1, 2, height=1.2 + 0.25 * len(ranked), sharey=True)
    labels = {"sr": "Mean SR (samples per atom)", "cr": "Mean CR in HDF5"}
    for panel, (metric, label) in zip(axes, labels.items(), strict=True):
        for kind in STYLES:
            rows = comparison[comparison["kind"] == kind].set_index("family").loc[ranked]
            panel.plot(rows[metric], ranked, linestyle="none", **_look(kind))
            if f"{metric}_published" in rows:
                panel.plot(rows[f"{metric}_published"], ranked, **_published_look(kind))
        panel.set_xlabel(label)
        panel.margins(0.08)
    style.legend_below(figure)
    point = run.settings["comparison"]
    where = f"aiming at a mean PRD0 of {point['prd']:g} % with Δ = {point['step']:g}"
    return [
        Figure(
            "comparison",
            figure,
            f"Sparsity and compression ratio, {where}. Further right is better.",
        ),
        Table(
            "families",
            _columns(comparison, "family kind prd0 sr cr pooled_cr", "sr cr"),
            f"Means over the recordings, {where}; files in HDF5 (the paper's Table 1).",
            {NAMES["prd0"]: 3},
        ),
        Table(
            "families_in_full",
            _columns(comparison, "family kind size target sr_std cr_std prdn qs", "sr_std cr_std"),
            "The rest of Table 1: standard deviations, and the target found for each row.",
            shown=False,
        ),
    ]


def _examples(run: Run) -> Figure:
    records = run.tables["examples"].groupby("record", sort=False)
    options = {"sharex": "col", "sharey": "row", "height_ratios": [3, 1], "squeeze": False}
    figure, axes = style.subplots(2, len(records), height=3.8, **options)
    for (top, bottom), (record, frame) in zip(axes.T, records, strict=True):
        seconds, colour = frame["seconds"], STYLES["dictionary"].colour
        top.plot(seconds, frame["original"], color="#bbbbbb", linewidth=2.4, label="Original")
        top.plot(seconds, frame["decoded"], color=colour, linewidth=0.7, label="Decoded")
        bottom.plot(seconds, frame["error"], color=style.INK, linewidth=0.5)
        top.set_title(f"Record {record}")
        bottom.set_xlabel("Time (s)")
    axes[0, 0].set_ylabel("ECG (mV)")
    axes[1, 0].set_ylabel("|Error| (mV)")
    style.legend_below(figure)
    return Figure(
        "examples",
        figure,
        f"The start of a recording and of its decoded file, with the {run.settings['featured']} "
        "dictionary. The error has its own scale (the paper's Figure 3).",
    )


def _record_tables(run: Run) -> list[Table]:
    family, records = run.settings["featured"], run.tables["records"]
    rows = records.query("part == 'comparison' and kind == 'dictionary'")
    published = run.published["table2"].assign(family="CDF97")
    rows = _beside(run, rows[rows["family"] == family], published, ["family", "record"])
    metrics = "prd0 sr cr qs prdn"
    caption = f"Each recording with the {family} dictionary, in HDF5 (the paper's Table 2)."
    return [Table("records", _columns(rows, f"record {metrics}", metrics), caption, decimals=2)]


def _sweep_figure(run: Run, sweep: pd.DataFrame) -> Figure:
    rows = sweep.query("part == 'sweep'").sort_values("goal")
    forms, families = ["HDF5", "Huffman"], run.settings["sweep"]["families"]
    shared = {"sharex": True, "sharey": True, "squeeze": False}
    figure, axes = style.subplots(len(forms), len(families), height=4.8, **shared)
    for (form, family, kind), line in rows.groupby(["form", *ATOMS]):
        panel = axes[forms.index(form), families.index(family)]
        panel.plot(line["prd0"], line["cr"], **_look(kind))
        if "cr_published" in line:
            panel.plot(line["goal"], line["cr_published"], **_published_look(kind))
        panel.set(title=f"{family}, {form}", xlabel="Mean PRD0 (%)", ylabel="Mean CR")
        panel.label_outer()
    style.legend_below(figure)
    return Figure("sweep", figure, "CR against PRD0 in both file formats (the paper's Table 3).")


def _look(kind: str) -> dict[str, Any]:
    look = STYLES[kind]
    return {"color": look.colour, "marker": look.marker, "ms": 4, "label": kind.capitalize()}


def _published_look(kind: str) -> dict[str, Any]:
    hollow = {"color": style.PUBLISHED, "mfc": "none", "mew": 0.8, "ms": 8, "linestyle": "none"}
    return _look(kind) | hollow | {"label": f"{kind.capitalize()}, published"}


def _sweep_tables(sweep: pd.DataFrame) -> list[Table]:
    text = sweep["cr"].map("{:.2f}".format)
    caption = "Mean CR at each target PRD0"
    if "cr_published" in sweep:
        text += sweep["cr_published"].map(lambda cr: "" if np.isnan(cr) else f" ({cr:.2f})")
        caption += ", with the published one in brackets"
    cells = sweep.assign(text=text).pivot(
        index=[*ATOMS, "form"], columns=["goal", "step", "part"], values="text"
    )
    cells = cells.sort_index(axis="columns").fillna("")
    cells.columns = [f"{goal:g} %, Δ = {step:g}" for goal, step, _ in cells.columns]
    wanted = "family kind form goal step target prd0 prdn sr cr pooled_cr qs"
    return [
        Table(
            "ratios",
            cells.reset_index().rename(columns=NAMES),
            f"{caption} (the paper's Table 3 and Remark 1).",
        ),
        Table(
            "ratios_in_full",
            _columns(sweep, wanted, "cr"),
            "The same as numbers, with the errors reached, the targets and the pooled CRs.",
            shown=False,
        ),
    ]
