"""The report's section on jittered against uniform sampling."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.binned_sampling.claims import measure_claims
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.shared.sampling_blocks import cases_figure, named, rate_blocks
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Jittered against uniform sampling"
QUESTION = (
    "Does jittered sampling, with one random sample per bin and recovery by TOMP, have a better "
    "worst case than uniform sampling with interpolation?"
)
GROUP = "sampling"
LEFT_OPEN = (
    "The thesis names neither its four records nor its patterns. It does not state whether a best "
    "or worst case is over windows or over patterns too, whether it removed the mean, its "
    "decomposition level, or whether its sinc interpolation is the plain one, which rings at the "
    "boundaries."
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
            "and one random sample of each bin is kept, so no gap exceeds 2d − 1. At each "
            "downsampling factor d, targeted orthogonal matching pursuit (TOMP) recovers up to "
            f"{settings['windows'].get('count') or 'all'} windows of each of {names} with "
            f"{settings['patterns']} such patterns, and the pattern with the best worst case is "
            "selected. It then runs on every record, with TOMP and with a cubic spline. Uniform "
            "sampling keeps every d-th sample of the same windows."
        ),
        *rate_blocks(run.tables["rates"], run.tables["wins"]),
        Heading("Best and worst case"),
        Figure(
            "cases",
            cases_figure(cases, ["best", "worst"], legend_columns=2),
            "R² of each record's best and worst window, averaged over the records (thesis "
            "Figs. 3.6 and 3.7). The axis is stretched near 1.",
        ),
        _table("choosing", choosing, f"The selection records ({names})"),
    ]
    if len(held_out):
        blocks.append(_table("held_out", held_out, "The held-out records"))
    measured = measure_claims(run) if run.on_paper_data else {}
    blocks += [
        Table(
            "any_pattern",
            named(run.tables["any_pattern"]),
            "TOMP without selection of a pattern: each selection record's best, median and worst "
            "R² over all its windows and all patterns, averaged over the records.",
            decimals=4,
        ),
        Table("records", records.round(5), "Every record under every scheme.", shown=False),
        *readings_blocks(measured, LEFT_OPEN),
    ]
    return Section(
        finding=(
            f"At a downsampling factor of {low}, the worst window has R² {tomp[low]:.4f} with "
            f"jittered sampling and the thesis's decoder (TOMP), and {sinc[low]:.4f} with uniform "
            f"sampling and sinc interpolation. Jittered sampling is ahead at {(tomp > sinc).sum()} "
            f"of the {len(tomp)} rates tried, on average over {judged['records'].iloc[0]} records."
        ),
        blocks=blocks,
        measured=measured,
    )


def _table(name: str, cases: pd.DataFrame, which: str) -> Table:
    columns = ["factor", "sampling", "method", "best", "median", "worst", "worst_of_all"]
    frame = cases.sort_values("factor", kind="stable")[columns]
    caption = f"{which}: each record's best, median and worst window, averaged over the records."
    return Table(name, named(frame), caption, decimals=4)
