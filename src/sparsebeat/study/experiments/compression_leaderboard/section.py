"""The section on compression: what small files cost in harm, then the ratios in full."""

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.sbe.encoder.targets import DEFAULT_LOCAL_ERROR_UV, DEFAULT_PRDN
from sparsebeat.study.experiments.compression_leaderboard.harm_blocks import (
    harm_blocks,
    labels,
    trade_off,
)
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, OURS, OURS_FAST
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Advice, Figure, Heading, Run, Section, Table, Text

GROUP = "compressing"
TITLE = "Which codec compresses most"
QUESTION = (
    "How small does a real file get at a given error, and what happens to single beats, "
    "which an average hides?"
)
SETTING = ["method", "metric", "target"]
COLUMNS = {
    "records": "Records",
    "prd0": "prd0 (%)",
    "prdn": "prdn (%)",
    "pooled_cr": "Pooled CR",
    "worst_cr": "Worst CR",
    "mean_cr": "Mean CR",
    "low": "95 % from",
    "high": "95 % to",
    "median_cr": "Median CR",
    "held_out": "Mean CR, held out",
    "over_target": "Over target",
}
RANGE = " The range is that of the mean over the whole database, of which only a part was run."


def _readable(rates: pd.DataFrame) -> pd.DataFrame:
    values = rates[[name for name in COLUMNS if name in rates]].dropna(axis=1, how="all")
    return labels(rates).join(values.rename(columns=COLUMNS))


def _length(seconds: float) -> str:
    if not seconds:
        return "Whole records"
    return f"First {seconds:g} s" if seconds <= 60 else f"Up to {seconds / 60:g} minutes"


def _by_length(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the main dataset, the longest parts first, with their `Length`."""
    rows = frame[frame["scope"] != "further"].sort_values(
        ["scope", "seconds"], ascending=False, kind="stable"
    )
    return rows.assign(Length=rows["seconds"].map(_length))


def _introduction(run: Run, metric: str) -> Text:
    minutes = run.settings["minutes"]
    part = "each record's first lead" + (f" (up to {minutes:g} minutes)" if minutes else "")
    return Text(
        f"Each codec turns {part} into a file that decodes by itself. The compression ratio (CR) "
        "is the ADC's bits over the file's, and the error is measured on the decoded integers. "
        "prd0 gives the root-mean-square error in per cent of the raw ADC values, offset "
        "included; prdn, in per cent of the lead's standard deviation. The methods are compared at "
        f"equal targets of {metric}. Our beat codec predicts each beat from a few "
        "templates and their variations, and codes the rest as wavelet coefficients. Its default "
        f"keeps prdn within {DEFAULT_PRDN:g} % and the root-mean-square error of any 100 ms within "
        f"{DEFAULT_LOCAL_ERROR_UV:g} µV. JPEG 2000 of beats, which also uses their repetition, is "
        "our own build of a published idea: an image with one beat per row. The others are the "
        "papers' representations with a uniform quantiser and entropy coding. "
        "ITU-T T.261 and Rebollo-Neira's codec of 2025 have not been compared."
    )


def _curves(run: Run, rates: pd.DataFrame, metric: str) -> Figure:
    parts = _by_length(rates[rates["metric"] == metric]).groupby(["scope", "Length"], sort=False)
    figure, panels = style.subplots(1, len(parts), height=3.8, sharey=True, squeeze=False)
    for ((_, title), frame), axes in zip(parts, panels[0], strict=True):
        for method, rows in frame.sort_values(metric).groupby("method"):
            look = style.style(str(method))
            line = {"color": look.colour, "marker": look.marker, "label": look.label}
            axes.plot(rows[metric], rows["mean_cr"], **line)
        axes.set(title=title, xlabel=f"Mean {metric} reached (%)")
    caption = "Mean compression ratio against the error reached; higher is better."
    if len(parts) > 1:
        caption += " A short file has few beats to learn from, and its header weighs more."
    if slow := " and ".join(map(style.label, run.settings["excerpt_methods"])):
        caption += f" {slow} is slow, and runs on excerpts only."
    if run.on_paper_data and metric == "prd0":
        sources = run.published["mitdb"].groupby("source", sort=False)
        for (source, rows), marker in zip(sources, "x+1234", strict=False):
            mark = {"color": style.PUBLISHED, "marker": marker, "label": f"Published: {source}"}
            panels[0, 0].scatter(rows["prd0"], rows["cr"], zorder=3, **mark)
        caption += " Grey marks are published means over all of MIT-BIH, not measured here."
    panels[0, 0].set_ylabel("Mean CR")
    style.log_axis(panels[0, 0])
    style.legend_below(figure, 3)
    return Figure("rate_distortion", figure, caption)


def _rate_blocks(run: Run, rates: pd.DataFrame) -> list[Table]:
    whole = rates[rates["scope"] == "whole"]
    table, halves = whole[whole["half"] == "all"], whole[whole["half"] != "all"]
    held_out = whole[whole["half"] == "held out"]
    caption = (
        "First leads. The pooled CR divides total sizes; the papers give the mean over records, "
        "which easy records raise. The last column counts "
        "the records whose error exceeds the target."
    ) + RANGE * bool(table["low"].notna().any())
    if len(held_out):
        means = held_out[[*SETTING, "mean_cr"]].rename(columns={"mean_cr": "held_out"})
        table = table.merge(means, how="left")
        caption += (
            " Our codec and the JPEG 2000 layout were developed on one half of the patients; "
            f"“held out” is the mean over the {held_out['records'].max()} records of the others. "
            "The halves differ in how compressible they are, for every method."
        )
    blocks = [Table("rates", _readable(table), caption)]
    if len(held_out):
        frame = _readable(halves).assign(Half=halves["half"])
        blocks.append(Table("halves", frame, "The same, for each half.", shown=False))
    if (rates["scope"] == "excerpt").any():
        parts = _by_length(rates[rates["half"] == "all"])
        named = labels(parts).join(parts[["Length", "mean_cr"]])
        wide = named.pivot_table("mean_cr", ["method", "Target"], "Length", sort=False)
        caption = "Mean CR of whole records beside that of their starts, each a file of its own."
        blocks.append(
            Table(
                "lengths", wide.dropna(thresh=2).rename_axis(columns=None).reset_index(), caption, 1
            )
        )
        excerpts = parts[parts["scope"] == "excerpt"]
        frame = _readable(excerpts).assign(Length=excerpts["Length"])
        blocks.append(Table("excerpts", frame, "The excerpts in full.", shown=False))
    records = run.tables["records"].round(4)
    return [*blocks, Table("records", records, "Every record, method and target.", shown=False)]


def _further_blocks(run: Run, rates: pd.DataFrame) -> list[Heading | Table]:
    further = rates[rates["scope"] == "further"]
    if not len(further):
        return []
    caption = (
        f"The first lead, up to {60 * run.settings['further_minutes']:g} s of each record. A CR "
        "counts the ADC bits that the header states."
    ) + RANGE * bool(further["low"].notna().any())
    frame = _readable(further.drop(columns=["prd0", "median_cr"]))
    frame.insert(0, "Dataset", further["dataset"])
    return [Heading("Other databases"), Table("further", frame, caption)]


def _lossless_blocks(run: Run) -> list[Heading | Table]:
    sizes = run.tables["lossless"]
    sizes = pd.concat([_by_length(sizes), sizes[sizes["scope"] == "further"]])
    sizes = sizes.assign(Length=sizes["seconds"].map(_length))
    key = ["scope", "dataset", "Length", "half"]
    table = sizes.groupby(key, sort=False).agg(
        Records=("records", "max"), Leads=("leads", "max"), Exact=("exact", "all")
    )
    for method, rows in sizes.groupby("method", sort=False):
        table[style.label(str(method))] = rows.set_index(key)["bits_per_sample"]
    table["Exact"] = np.where(table.pop("Exact"), "yes", "no")
    frame = table.reset_index().drop(columns="scope")
    caption = (
        "Bits per sample of lossless files. Our codec puts the leads in one file, with their "
        "names and gains, and may predict one from another. A peer writes one bare file per lead, "
        "and gets the residuals of the limb leads that follow from I and II. FLAC, pcodec and "
        "bzip2 (of differences) run at their highest levels, and WavPack "
        f"with -hh -x{run.settings['wavpack_effort']}."
    )
    frame = frame.rename(columns={"dataset": "Dataset", "half": "Patients"})
    return [Heading("Without loss"), Table("lossless", frame, caption, decimals=2)]


def _whole_files(files: pd.DataFrame) -> Table:
    columns = {"metric": "Setting", "half": "Patients", "records": "Records", "leads": "Leads"}
    columns |= {"pooled_cr": "Pooled CR", "worst_cr": "Worst CR", "worst_record": "Worst record"}
    caption = (
        "Whole files as sparsebeat compress writes them, with every lead and the annotations. The "
        "pooled CR is the ADC's bits in all records over the bits of all files."
    )
    decimals = {"Pooled CR": 1, "Worst CR": 1}
    return Table("whole_files", files[list(columns)].rename(columns=columns), caption, decimals)


def _ratio_sentence(run: Run) -> str:
    what, rows = "the first leads", run.tables["rates"].query("scope == 'whole'")
    if DEFAULT in run.settings["whole_files"]:
        what, rows = "whole files", run.tables["whole_files"]
    halves = rows[rows["metric"] == DEFAULT].set_index("half")
    ratios, records = halves["pooled_cr"], halves["records"]["all"]
    sentence = f"By default our codec makes {what} {ratios['all']:.0f} times smaller"
    if "held out" in ratios:
        sentence += f" ({ratios['held out']:.0f} for patients that it was not developed on)"
    if records > 1:
        sentence += f", and the worst of {records} records {halves['worst_cr']['all']:.2g} times"
    return f"{sentence}."


def _fidelity_sentence(judged: pd.DataFrame) -> str:
    if not len(judged):
        return "There were too few beats to judge the copies."
    ours = judged[judged["metric"] == DEFAULT].iloc[0]
    sentence = (
        f"Of the first leads, {100 * ours['share']:.0f} % then earn the grade waves, which "
        f"{'passes' if ours['passes'] else 'fails'} at a pooled ratio of {ours['pooled_cr']:.0f}"
    )
    rivals = judged[judged["method"] != OURS]
    if rivals["passes"].any():
        best = rivals[rivals["passes"]].nlargest(1, "pooled_cr").iloc[0]
        name = style.label(best["method"])
        reach = f"the best rival that passes reaches {best['pooled_cr']:.0f} ({name})"
        return f"{sentence}; at the targets tried, {reach}."
    return sentence + "; no rival passes at the targets tried" * bool(len(rivals)) + "."


def _lossless_sentence(bits: pd.Series) -> str:
    sentence = f"Without loss, a first lead takes {bits[OURS]:.2f} bits per sample"
    if len(peers := bits.drop([OURS, OURS_FAST], errors="ignore")):
        sentence += f", against {peers.min():.2f} for {style.label(str(peers.idxmin()))}"
        sentence += ", the best peer" * (len(peers) > 1)
    return f"{sentence}."


def _advice(bits: pd.Series) -> Advice:
    text = (
        "Keep every sample, since later questions are not known yet. "
        f"Lossless files take {bits[OURS]:.1f} bits per sample here"
    )
    if "flac" in bits:
        text += f", where FLAC takes {bits['flac']:.1f}"
    if OURS_FAST in bits:
        text += f". For data that is read often add --fast ({bits[OURS_FAST]:.1f} bits)"
    text += ". With --verbatim instead, every file comes back byte for byte."
    return Advice("An archive", text, "sparsebeat compress FOLDER -o ARCHIVE --lossless")


def build(run: Run) -> Section:
    """Return the section."""
    rates = run.tables["rates"]
    overall = rates[rates["half"] == "all"]
    whole = overall[overall["scope"] == "whole"]
    verdicts = run.tables["verdicts"].query("half == 'all' and records > 0")
    judged = whole[[*SETTING, "pooled_cr"]].merge(verdicts)
    sizes = run.tables["lossless"].query("scope == 'whole' and half == 'all'")
    bits = sizes.set_index("method")["bits_per_sample"]
    metric = "prd0" if run.settings["prd0_targets"] else "prdn"
    blocks = [
        _introduction(run, metric),
        *([trade_off(judged, metric, Limits(**run.limits))] if len(judged) else []),
        *([_whole_files(run.tables["whole_files"])] if "whole_files" in run.tables else []),
        _curves(run, overall, metric),
        *_rate_blocks(run, rates),
        *harm_blocks(run, judged),
        *_lossless_blocks(run),
        *_further_blocks(run, overall),
    ]
    finding = f"{_ratio_sentence(run)} {_fidelity_sentence(judged)} {_lossless_sentence(bits)}"
    return Section(finding, blocks, advice=[] if run.dataset.database == "own" else [_advice(bits)])
