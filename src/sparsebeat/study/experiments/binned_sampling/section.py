"""The report's section on one random sample a bin against uniform sampling."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.binned_sampling.claims import measure_claims
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.shared.sampling_blocks import cases_figure, named, rate_blocks
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Jittered or uniform sampling"
QUESTION = (
    "Is one random sample from each short bin, recovered by TOMP, safer than keeping evenly "
    "spaced samples and interpolating?"
)
GROUP = "sampling"
LEFT_OPEN = (
    "The thesis names neither its four records nor its patterns. It does not say whether a best "
    "or worst case is over windows or over patterns too, whether it removed the mean, how deep "
    "its transform is, or whether its sinc interpolation is the plain one, which rings at "
    "the edges."
)


def build(run: Run) -> Section:
    """Show the best and the worst case of each scheme."""
    cases, settings = run.tables["cases"], run.settings
    choosing, held_out = cases[~cases["held_out"]], cases[cases["held_out"]]
    records = run.tables["records"]
    names = ", ".join(records.loc[~records["held_out"], "record"].unique())
    judged = held_out if len(held_out) else choosing
    worst = judged.set_index(["method", "factor"])["worst"].sort_index()
    tomp, sinc = worst["tomp"], worst["sinc"]
    low = tomp.index[0]

    blocks: list[Any] = [
        Text(
            f"A window of {settings['windows']['length']} samples is cut into bins of d samples, "
            "and one random sample of each bin is kept, so no gap exceeds 2d − 1. At each factor "
            f"d, TOMP recovers up to {settings['windows'].get('count') or 'all'} windows of each "
            f"of {names} through {settings['patterns']} such patterns, and the pattern with the "
            "best worst case is chosen. That pattern then runs on every record, with TOMP and "
            "with a cubic spline. Uniform sampling keeps every d-th sample of the same windows."
        ),
        *rate_blocks(run.tables["rates"], run.tables["wins"]),
        Heading("Best and worst case"),
        Figure(
            "cases",
            cases_figure(cases, ["best", "worst"], legend_columns=2),
            "R² of each record's best and worst window, averaged over the records (thesis "
            "Figs. 3.6 and 3.7). The axis is stretched near 1.",
        ),
        _table("choosing", choosing, f"The records that chose the pattern ({names})"),
    ]
    if len(held_out):
        blocks.append(_table("held_out", held_out, "The records that did not choose it"))
    measured = measure_claims(run) if run.on_paper_data else {}
    blocks += [
        Table(
            "any_pattern",
            named(run.tables["any_pattern"]),
            "TOMP without a choice of pattern: each choosing record's best, median and worst R² "
            "over all its windows and all patterns, averaged over the records.",
            decimals=4,
        ),
        Table("records", records.round(5), "Every record under every scheme.", shown=False),
        *readings_blocks(measured, LEFT_OPEN),
    ]
    return Section(
        finding=(
            f"Keeping one sample in {low}, the worst window loses {100 * (1 - tomp[low]):.2f} % of "
            "its variance with jittered samples and the thesis's decoder, and "
            f"{100 * (1 - sinc[low]):.2f} % with evenly spaced samples and interpolation. Jitter "
            f"is ahead at {(tomp > sinc).sum()} of the {len(tomp)} rates tried, on average over "
            f"{judged['records'].iloc[0]} records."
        ),
        blocks=blocks,
        measured=measured,
    )


def _table(name: str, cases: pd.DataFrame, which: str) -> Table:
    columns = ["factor", "sampling", "method", "best", "median", "worst", "worst_of_all"]
    frame = cases.sort_values("factor", kind="stable")[columns]
    caption = f"{which}: each record's best, median and worst window, averaged over the records."
    return Table(name, named(frame), caption, decimals=4)
