"""QRS-subtracted sensing: Table 4 and Fig. 15 of Abo-Zahhad et al. (2015), then its sparsity."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.qrs_sensing import sparsity_blocks
from sparsebeat.study.experiments.qrs_sensing.claims import beside_table4, measure_claims
from sparsebeat.study.experiments.qrs_sensing.sparsity import SIGNALS
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Compressed sensing after QRS subtraction"
QUESTION = (
    "Does compressed sensing compress better if a model of each QRS complex is subtracted first, "
    "and how well does it do when every bit is counted?"
)
GROUP = "compressing"
LEFT_OPEN = (
    "The paper does not publish its sensing matrix, nor say on what baseline the halves of its QRS "
    "model stand, whether it thresholds the wavelet coefficients before sensing, or whether it "
    "removes the mean of the difference. Further matrices run at the best M."
)
METRICS = {
    "cr": "CR",
    "prd0": "PRD0 (%)",
    "prd1": "PRD1 (%)",
    "prdn": "PRDN (%)",
    "qs": "QS",
    "snr": "SNR (dB)",
    "rmse": "RMSE (ADC)",
    "std": "STD (ADC)",
    "cc": "CC",
    "max_error": "MAXERR (ADC)",
    "pare": "Largest |PARE| (%)",
}


def build(run: Run) -> Section:
    """Show the best file at each ratio, the sweep behind it, and the sparsity studies."""
    best = run.tables["best"]
    common = best[~best["published"]]
    blocks: list[Any] = [_introduction(run)]
    if len(common):
        blocks += [_sweep(run), _common_table(run, common)]
    if run.on_paper_data and len(paired := beside_table4(run)):
        blocks += [_table4(paired), _earlier_methods(run)]
    blocks += [_window(run, best.iloc[0]), _metrics_table(best)]
    blocks.append(Table("files", run.tables["files"], "Every file of the sweep.", shown=False))
    blocks += [Heading("Is the difference sparser?"), *sparsity_blocks.blocks(run)]
    measured = measure_claims(run) if run.on_paper_data else {}
    blocks += readings_blocks(measured, LEFT_OPEN)
    return Section(_finding(run, common), blocks, measured)


def _finding(run: Run, common: pd.DataFrame) -> str:
    ratio = run.settings["ratio"]
    prd1 = common.pivot(index="record", columns="signal", values="prd1").dropna()
    if prd1.empty or "original" not in prd1 or prd1.shape[1] < 2:
        return f"No record reached a compression ratio of {ratio:g} with every signal model."
    original, best = prd1.pop("original"), prd1[prd1.mean().idxmin()]
    return (
        f"At a compression ratio of {ratio:g}, compressed sensing leaves a PRD1 of "
        f"{original.mean():.1f} %. Subtracting a model of each QRS complex first makes that "
        f"{best.mean():.1f} %, and helps on {(best < original).sum()} of {len(best)} records."
    )


def _introduction(run: Run) -> Text:
    settings, files = run.settings, run.tables["files"]
    return Text(
        "Abo-Zahhad, Hussein and Mohamed model each QRS complex by two half sinc pulses and "
        "subtract it. As their equations are written, both halves start from zero and do not meet "
        "at R; the joined model sets them on Q and S, so that they do. Each window of "
        f"{settings['window']} samples of the difference is sensed with M random measurements, and "
        f"recovered by basis pursuit in {settings['wavelet']}. The paper gives neither M nor the "
        "quantiser. Here each M gets the finest uniform quantiser whose Huffman-coded file, side "
        "information included, reaches the compression ratio (CR). Each file is decoded, and the "
        "best is shown. PRD1 is the RMS error over the RMS of the signal without the ADC's offset. "
        f"Of {files['windows'].sum():,} recoveries, {files['unconverged'].sum():,} did not reach a "
        f"duality gap of {100 * settings['gap']:g} %; they stay part of their decoded files."
    )


def _named(frame: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    names = {"record": "Record", "signal": "Signal"} | columns
    return frame.assign(signal=frame["signal"].map(SIGNALS))[list(names)].rename(columns=names)


def _table4(paired: pd.DataFrame) -> Table:
    columns = {
        "target": "Published CR",
        "claimed": "Published PRD1 (%)",
        "prd1": "PRD1 (%)",
        "prd0": "PRD0 (%)",
        "m": "M",
        "reference_terms": "K",
        "reference_prd1": "K-term PRD1 (%)",
    }
    return Table(
        "table4",
        _named(paired, columns),
        "The paper's Table 4, and the best file at each of its ratios. The K-term reference keeps "
        "the K = N / CR largest wavelet coefficients of each window exactly, and pays nothing for "
        "their indices. K measurements of the same window cannot be expected to do better.",
        2,
    )


def _earlier_methods(run: Run) -> Table:
    frame = run.published["table4_earlier"].set_axis(["Record", "Source", "CR", "PRD1 (%)"], axis=1)
    return Table("earlier", frame, "The earlier methods of Table 4, as published.", shown=False)


def _common_table(run: Run, common: pd.DataFrame) -> Table:
    grades = run.published["table3"]
    limits = [0, *grades["prd1_below"], float("inf")]
    names = [*grades["quality"], "off the scale"]
    frame = common.assign(
        side=100 * common["side_bytes"] / common["bytes"],
        quality=pd.cut(common["prd1"], limits, right=False, labels=names).astype(str),
    )
    columns = {
        "m": "M",
        "step": "Step (ADC)",
        "side": "Side information (%)",
        "prd1": "PRD1 (%)",
        "quality": "Quality",
        "reference_prd1": "K-term PRD1 (%)",
    }
    caption = (
        f"The best file of each signal at one ratio, CR {run.settings['ratio']:g}, graded by the "
        "paper's Table 3. Side information is the part of the file that holds no measurements. The "
        f"K-term reference keeps each window's {common['reference_terms'].iloc[0]} largest "
        f"{run.settings['reference']} coefficients exactly."
    )
    return Table("common_ratio", _named(frame, columns), caption, 1)


def _sweep(run: Run) -> Figure:
    files = run.tables["files"].query("not published")
    records = files["record"].unique()[:4]
    figure, row = style.subplots(1, len(records), height=3, squeeze=False, sharex=True)
    for axes, record in zip(row[0], records, strict=True):
        own = files[files["record"] == record]
        for signal, curve in own.groupby("signal"):
            _, colour, marker = sparsity_blocks.LOOKS[signal]
            axes.plot(curve["m"], curve["prd1"], label=SIGNALS[signal], color=colour, marker=marker)
        reference = own["reference_prd1"].iloc[0]
        axes.axhline(reference, color=style.PUBLISHED, ls="--", label="K-term reference")
        axes.set(title=f"Record {record}", xlabel="Measurements, M", ylim=(0, None))
    row[0, 0].set_ylabel("PRD1 (%)")
    style.legend_below(figure, 2)
    caption = (
        f"PRD1 at CR {run.settings['ratio']:g}. With more measurements per window, each is "
        "quantised more coarsely. The dashed line is the best K-term wavelet approximation, with "
        "no cost for its indices."
    )
    return Figure("sweep", figure, caption)


def _window(run: Run, file: pd.Series) -> Figure:
    traces, keys = run.tables["traces"], ["record", "signal", "published"]
    trace = traces[(traces[keys] == file[keys]).all(axis=1)]
    colour = sparsity_blocks.LOOKS[file["signal"]].colour
    figure, (top, middle, bottom) = style.subplots(3, height=4.6, sharex=True)
    top.plot(trace["seconds"], trace["recorded"], color=style.PUBLISHED, lw=1.4, label="Recorded")
    top.plot(trace["seconds"], trace["decoded"], color=colour, lw=0.9, label="Decoded")
    middle.plot(trace["seconds"], trace["recorded"] - trace["decoded"], color=colour, lw=0.8)
    bottom.plot(trace["seconds"], trace["pare"], color=colour, lw=0.8)
    top.set_ylabel("mV")
    middle.set_ylabel("Error (mV)")
    bottom.set(xlabel="Time (s)", ylabel="PARE (%)")
    style.legend_below(figure)
    caption = (
        f"The paper's Fig. 15: the first window of record {file['record']}, decoded from its best "
        f"file at CR {file['cr']:.1f}. PARE is each sample's error over its raw ADC value."
    )
    return Figure("window", figure, caption)


def _metrics_table(best: pd.DataFrame) -> Table:
    caption = (
        "All of the paper's metrics for the best files: QS is CR / PRD1, STD the error's standard "
        "deviation, CC the correlation, and MAXERR the maximum error."
    )
    return Table("metrics", _named(best, METRICS), caption, shown=False)
