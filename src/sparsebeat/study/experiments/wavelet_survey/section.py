"""The section of `experiments.wavelet_survey`."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.wavelet_survey.claims import measure_claims
from sparsebeat.study.experiments.wavelet_survey.thesis import FEATURED
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Run, Section, Table, Text

TITLE = "The sparsest wavelet basis"
QUESTION = (
    "How many wavelet coefficients does an ECG need, and how much does the choice of wavelet "
    "matter?"
)
GROUP = "representing"
LEFT_OPEN = "The thesis states neither its decomposition level nor its boundary extension."

MOST_LEADS_DRAWN = 20


def build(run: Run) -> Section:
    """Rank the wavelets, and break the ranking down by lead, diagnosis and record."""
    settings, overall = run.settings, run.tables["overall"]
    rows = run.tables["readings"]
    sums = rows.assign(terms=rows["terms"] * rows["windows"]).groupby(["reading", "wavelet"])
    by_mode = (sums["terms"].sum() / sums["windows"].sum()).unstack("reading")
    by_mode = by_mode[rows["reading"].unique()].sort_values(settings["modes"][0], kind="stable")
    terms = by_mode.iloc[:, 0]
    best, length = terms.index[0], settings["windows"]["length"]
    published = run.published["table_2_1"].set_index("wavelet")
    beside = published["overall"] if run.on_paper_data else pd.Series(dtype=float)
    shown = [name for name in dict.fromkeys([best, *FEATURED]) if name in terms]
    leads, diagnoses = (_wide(run.tables[name]) for name in ("leads", "diagnoses"))

    ranking = by_mode.rename(columns=lambda mode: f"Coefficients, {mode}")
    if run.on_paper_data:
        ranking["Published"] = beside
    blocks: list[Any] = [
        Text(
            f"Each of {overall['windows'].iloc[0]} windows of {length} samples is approximated by "
            "its K largest wavelet coefficients, where K is the first count at which the "
            f"reconstruction reaches R² {settings['target']:g}. R² is the fraction of the variance "
            "that is explained. A smaller K means a sparser basis. For a wavelet that is not "
            "orthonormal, the error is measured on the reconstruction, since Parseval's identity "
            "does not hold."
        ),
        Figure(
            "ranking",
            _ranking_figure(by_mode[settings["modes"]], beside),
            f"Mean coefficients per window, sparsest first (Table 2.1 of the thesis). {best} needs "
            f"{terms.iloc[0]:.0f} and {terms.index[-1]} needs {terms.iloc[-1]:.0f}.",
        ),
        Table(
            "ranking",
            ranking.rename_axis(index="Wavelet", columns=None).reset_index(),
            "Mean coefficients per window for each boundary extension, and for the first of them "
            "at other decomposition levels. The thesis states neither.",
            decimals={column: 1 for column in ranking if column != "Published"},
        ),
    ]
    if 1 < len(leads) <= MOST_LEADS_DRAWN:
        caption = "Mean coefficients per window in each lead (Fig. 2.4 of the thesis)."
        blocks.append(Figure("leads", _leads_figure(leads[shown]), caption))
    by_lead = leads.T.loc[terms.index].rename_axis(index="Wavelet", columns=None)
    if run.on_paper_data:
        by_lead = by_lead.join(published.drop(columns="overall").add_suffix(", published"))
    blocks.append(
        Table("leads", by_lead.reset_index(), "Every wavelet in every lead.", shown=False)
    )
    if len(diagnoses):
        table = _breakdown(run.tables["diagnoses"], "diagnosis", shown)
        caption = (
            "Mean coefficients per window by diagnosis. PTB's diagnoses are mapped to the thesis's "
            f"nine classes, and a class with fewer than {settings['fewest_records_a_class']} "
            "records decides no claim."
        )
        blocks.append(Table("diagnoses", table, caption, 1))
    table = _breakdown(run.tables["records"], "record", shown).drop(columns="Records")
    blocks.append(Table("records", table, "Mean coefficients per window by record.", 1))
    mirrored = run.tables["mirrored"].set_index("wavelet")
    if len(mirrored):
        blocks += _mirrored_blocks(mirrored, terms, beside)

    near = (terms <= 1.1 * terms[best]).sum() - 1
    finding = (
        f"{best} is the sparsest of {len(terms)} wavelets: it needs {terms[best]:.0f} coefficients "
        f"on average to reach R² {settings['target']:g} on {length} samples. Another {near} need "
        f"at most 10 % more, and the least sparse needs {terms.iloc[-1]:.0f}."
    )
    measured = measure_claims(run) if run.on_paper_data else {}
    return Section(finding, blocks + readings_blocks(measured, LEFT_OPEN), measured)


def _wide(averages: pd.DataFrame) -> pd.DataFrame:
    """Return the terms with a row for each value of the first column, and a column a wavelet."""
    key = averages.columns[0]
    return averages.pivot(index=key, columns="wavelet", values="terms").loc[averages[key].unique()]


def _breakdown(averages: pd.DataFrame, key: str, wavelets: list[str]) -> pd.DataFrame:
    terms = _wide(averages)
    table = terms[wavelets].assign(
        Sparsest=terms.idxmin(axis=1), **{"Its coefficients": terms.min(axis=1)}
    )
    table.insert(0, "Records", averages.groupby(key)["records"].first())
    return table.rename_axis(index=key.capitalize(), columns=None).reset_index()


def _ranking_figure(by_mode: pd.DataFrame, published: pd.Series) -> Any:
    figure, axes = style.subplots(height=3.8)
    positions = range(len(by_mode))
    for (mode, colour), marker in zip(style.shades(by_mode).items(), "o^vsDPX", strict=False):
        axes.scatter(positions, by_mode[mode], s=16, color=colour, marker=marker, label=mode)
    if len(published):
        values = published.reindex(by_mode.index)
        axes.scatter(positions, values, s=22, color=style.PUBLISHED, marker="x", label="published")
    axes.set_xticks(positions, by_mode.index, rotation=90)
    axes.set(ylabel="Coefficients per window", xlim=(-1, len(by_mode)))
    style.log_axis(axes)
    style.legend_below(figure)
    return figure


def _leads_figure(leads: pd.DataFrame) -> Any:
    figure, axes = style.subplots(height=3.1)
    places, width = np.arange(len(leads)), 0.8 / leads.shape[1]
    for number, (wavelet, colour) in enumerate(style.wavelet_colours(leads).items()):
        left = places - 0.4 + number * width
        axes.bar(left, leads[wavelet], width, align="edge", color=colour, label=wavelet)
    axes.set_xticks(places, leads.index)
    axes.grid(axis="x", visible=False)
    axes.set(xlabel="Lead", ylabel="Coefficients per window")
    style.legend_below(figure)
    return figure


def _mirrored_blocks(mirrored: pd.DataFrame, terms: pd.Series, published: pd.Series) -> list[Any]:
    table = pd.DataFrame(
        {
            "True filters": terms.reindex(mirrored.index),
            "Mirrored filters": mirrored["terms"],
            "Windows that then never reach the target": mirrored["missed"],
        }
    )
    if len(published):
        table["Published"] = published
    return [
        Text(
            "In the thesis, rbio1.3 and rbio1.5 need as many coefficients as the Haar wavelet, and "
            "the only filter that the three share is the analysis low-pass. This suggests software "
            "that derives the other three filters from it as quadrature mirror filters, which is "
            "right for orthogonal wavelets only. The next table does so on purpose, as a "
            "diagnostic."
        ),
        Table(
            "mirrored",
            table.rename_axis("Wavelet").reset_index(),
            "Mean coefficients with a wavelet's true filters and with mirrored ones, the latter "
            f"over those of the {mirrored['windows'].iloc[0]} windows that reach the target.",
            decimals=0,
        ),
    ]
