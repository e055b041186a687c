"""QRS-subtracted sensing: Table 4 and Fig. 15 of Abo-Zahhad et al. (2015), then its sparsity."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.qrs_sensing import sparsity_blocks as qrs_sparsity
from sparsebeat.study.experiments.qrs_sensing.estimates import of_files, of_sparsity
from sparsebeat.study.experiments.shared.estimate_blocks import measured_claims, readings_blocks
from sparsebeat.study.experiments.shared.estimates import tabulate
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "QRS-subtracted sensing"
QUESTION = (
    "Does compressed sensing compress better if a model of each QRS complex is subtracted "
    "first, and how well does it do when every bit is counted?"
)
GROUP = "compressing"
LEFT_OPEN = (
    "Both QRS models are run. The paper does not publish its matrix, nor say whether it drops "
    "small wavelet coefficients before sensing, or removes the mean of the difference. A further "
    "matrix runs at the M that is best here."
)
SIGNALS = {
    "difference": "Less the joined QRS model",
    "written": "Less the QRS model as written",
    "original": "As recorded",
}
METRICS = {
    "cr": "CR",
    "prd0": "prd0 (%)",
    "prd1": "prd1 (%)",
    "prdn": "prdn (%)",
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
    blocks: list[Any] = [_introduction(run), _convergence(run)]
    evidence = qrs_sparsity.evidence(run)
    if len(common):
        blocks += [_sweep(run), _common_table(run, common)]
    if run.on_paper_data and len(paired := _beside_table4(run, best)):
        blocks += [_table4(paired), _earlier_methods(run)]
        evidence |= _evidence(run, paired, common)
    blocks += [_window(run, best.iloc[0]), _metrics_table(best)]
    blocks.append(Table("files", run.tables["files"], "Every file of the sweep.", shown=False))
    blocks += [Heading("Is the difference sparser?"), *qrs_sparsity.blocks(run)]
    estimates, published = tabulate([]), run.published
    if run.on_paper_data:
        tables = run.tables["best_by_reading"], published["table4"], published["table4_earlier"]
        counts = run.tables["sparsity_counts"], published["fig12"]
        estimates = tabulate([*of_files(*tables), *of_sparsity(*counts)])
    blocks += readings_blocks(run, estimates, LEFT_OPEN)
    measured = measured_claims(estimates, evidence, run.claimed) | qrs_sparsity.example_claims(run)
    return Section(_finding(run, common), blocks, measured)


def _by_signal(files: pd.DataFrame, column: str = "prd1") -> pd.DataFrame:
    """Return a row for each record that has every signal, and a column for each signal."""
    return files.pivot(index="record", columns="signal", values=column).dropna()


def _finding(run: Run, common: pd.DataFrame) -> str:
    ratio, prd1 = run.settings["ratio"], _by_signal(common)
    if prd1.empty or "original" not in prd1 or prd1.shape[1] < 2:
        return f"No record could be made {ratio:g} times smaller in every way."
    original, best = prd1.pop("original"), prd1[prd1.mean().idxmin()]
    return (
        f"In a file {ratio:g} times smaller than the recording, random sums leave an error of "
        f"{original.mean():.1f} % of the signal. Subtracting a model of each beat's spike first "
        f"makes that {best.mean():.1f} %, and helps on {(best < original).sum()} of "
        f"{len(best)} records."
    )


def _introduction(run: Run) -> Text:
    settings = run.settings
    return Text(
        "Abo-Zahhad, Hussein and Mohamed model each QRS complex by two half sinc pulses and "
        "subtract it. As their equations are written, the halves end at zero and miss each other "
        "at R; our joined model sets them on Q and S, so that they meet. "
        f"Of each remaining window of {settings['window']} samples they keep M "
        f"random measurements, and recover it by basis pursuit in {settings['wavelet']}. They "
        "give neither M nor the quantiser. Here each M gets the finest uniform step whose "
        "Huffman-coded file reaches the compression ratio (CR), with the QRS parameters and "
        "window means inside it. Each file is decoded from its bytes, and the best is shown."
    )


def _convergence(run: Run) -> Text:
    files = run.tables["files"]
    solves, failed = files["windows"].sum(), files["unconverged"].sum()
    return Text(
        f"{solves - failed:,} of {solves:,} solves converged to a duality gap of "
        f"{100 * run.settings['gap']:g} %."
        + (
            f" The other {failed:,} are part of their decoded files, "
            f"{run.tables['best']['unconverged'].sum():,} of them of the best files."
            if failed
            else ""
        )
    )


def _named(frame: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    names = {"record": "Record", "signal": "Signal"} | columns
    return frame.assign(signal=frame["signal"].map(SIGNALS))[list(names)].rename(columns=names)


def _beside_table4(run: Run, best: pd.DataFrame) -> pd.DataFrame:
    """Return the best files whose ratio is the published one of their record and signal."""
    table = run.published["table4"].rename(columns={"cr": "target", "prd1": "claimed"})
    written = table[table["signal"] == "difference"].assign(signal="written")
    keys = ["record", "signal", "target"]
    return best[best["published"]].merge(pd.concat([table, written]), on=keys)


def _table4(paired: pd.DataFrame) -> Table:
    columns = {
        "target": "Published CR",
        "claimed": "Published prd1 (%)",
        "prd1": "prd1 (%)",
        "prd0": "prd0 (%)",
        "m": "M",
        "reference_terms": "K",
        "reference_prd1": "K-term prd1 (%)",
    }
    return Table(
        "table4",
        _named(paired, columns),
        "The paper's Table 4, and the best file at each of its ratios. The K-term reference keeps "
        "the K = N / CR largest wavelet coefficients of each window exactly, and pays nothing for "
        "their positions. K measurements of the same window cannot be expected to do better.",
        2,
    )


def _earlier_methods(run: Run) -> Table:
    frame = run.published["table4_earlier"].set_axis(["Record", "Source", "CR", "prd1 (%)"], axis=1)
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
        "prd1": "prd1 (%)",
        "quality": "Quality",
        "reference_prd1": "K-term prd1 (%)",
    }
    caption = (
        f"The best file of each signal at one ratio, CR {run.settings['ratio']:g}, graded by the "
        "paper's Table 3. Side information is the share of the file that is no measurement. The "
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
            look = {"color": qrs_sparsity.COLOURS[signal], "marker": qrs_sparsity.MARKERS[signal]}
            axes.plot(curve["m"], curve["prd1"], label=SIGNALS[signal], **look)
        reference = own["reference_prd1"].iloc[0]
        axes.axhline(reference, color=style.PUBLISHED, ls="--", label="K-term reference")
        axes.set(title=f"Record {record}", xlabel="Random sums, M", ylim=(0, None))
    row[0, 0].set_ylabel("Error, prd1 (%)")
    style.legend_below(figure, 2)
    caption = (
        f"The error of files {run.settings['ratio']:g} times smaller than the recording. More sums "
        "a window mean that each is stored more coarsely. The dashed line keeps the window's "
        "largest wavelets instead, and pays nothing for their places."
    )
    return Figure("sweep", figure, caption)


def _window(run: Run, file: pd.Series) -> Figure:
    traces, keys = run.tables["traces"], ["record", "signal", "published"]
    trace = traces[(traces[keys] == file[keys]).all(axis=1)]
    colour = qrs_sparsity.COLOURS[file["signal"]]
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
        "All of the paper's metrics for the best files: QS is CR / prd1, STD the error's standard "
        "deviation, CC the correlation, and MAXERR the largest error."
    )
    return Table("metrics", _named(best, METRICS), caption, shown=False)


def _evidence(run: Run, paired: pd.DataFrame, common: pd.DataFrame) -> dict[str, str]:
    """Return what stands beside each claim on Table 4: both models, and what else was tried."""
    texts = {}
    subtracted = paired["signal"] != "original"
    for (record, less), files in paired.groupby(["record", subtracted]):
        texts[f"record{record}.{'prd1' if less else 'original_prd1'}"] = _beside(files)
    texts["table4.difference"] = _beside(paired[subtracted])
    texts["table4.original"] = _beside(paired[~subtracted])
    claimed = run.published["table4"].query("signal == 'difference'")[["cr", "prd1"]].mean()
    texts["mean.prd1"] = (
        f"{_beside(common[common['signal'] != 'original'])} The paper's own Table 4 averages "
        f"prd1 {claimed['prd1']:.2f} at CR {claimed['cr']:.2f}."
    )
    own, earlier = (
        _by_signal(paired),
        run.published["table4_earlier"].groupby("record")["prd1"].min(),
    )
    listed = " ".join(f"{SIGNALS[signal]}: {_listed(own[signal])}." for signal in own)
    by_record = f"prd1 on records {', '.join(own.index)}. {listed}"
    texts["subtraction_helps"] = by_record
    texts["beats_earlier_methods"] = (
        f"{by_record} Earlier, as published: {_listed(earlier[own.index])}."
    )
    return {f"qrs.{claim}": text for claim, text in texts.items()}


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def _beside(files: pd.DataFrame) -> str:
    means = files.groupby("signal")[["prd1", "prd0"]].mean()
    scores = " ".join(
        f"{SIGNALS[row.Index]}: prd1 {row.prd1:.2f}, or {row.prd0:.2f} as prd0."
        for row in means.itertuples()
    )
    return f"{scores} The K-term reference has prd1 {files['reference_prd1'].mean():.2f}."
