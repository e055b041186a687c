"""The report's section on where large wavelet coefficients lie."""

from sparsebeat.study.experiments.rank_ranges.claims import measure_claims
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Run, Section, Table, Text

TITLE = "Where the largest wavelet coefficients lie"
QUESTION = (
    "Is the support of an ECG's largest wavelet coefficients predictable, so that a decoder can "
    "restrict its search?"
)
GROUP = "sampling"
LEFT_OPEN = "The thesis states neither its decomposition level nor its boundary extension."


def build(run: Run) -> Section:
    """Show the range of each rank beside the limits of the search."""
    ranges, limits = run.tables["ranges"], run.tables["limits"]
    ranks, length = run.settings["ranks"], run.settings["windows"]["length"]
    widest = next(limits.tail(1).itertuples())
    share = f"{100 * widest.inside:.2f} %"
    measured = measure_claims(run) if run.on_paper_data else {}

    figure, axes = style.subplots()
    colour = style.colour("wavelet")
    band = ranges["rank"], ranges["lowest"], ranges["highest"]
    axes.fill_between(*band, color=colour, alpha=0.25, linewidth=0, label="Lowest to highest")
    inner = {"color": style.INK, "linewidth": 0.8, "label": "Highest, without boundary wavelets"}
    axes.plot(ranges["rank"], ranges["highest_inner"], **inner)
    axes.plot(ranges["rank"], ranges["median"], color=colour, label="Median")
    axes.hlines(limits["limit"], 1, ranks, style.PUBLISHED, ":", label="Search limits of TOMP")
    axes.set(xlabel="Rank by magnitude (1 is the largest)", ylabel="Index, from coarse to fine")
    style.log_axis(axes)
    style.legend_below(figure, 2)

    table = limits.assign(inside=100 * limits["inside"]).drop(columns="windows")
    table.columns = [
        "Search limit",
        f"Largest {ranks} within it (%)",
        "Median bound on R²",
        "Lowest bound on R²",
    ]
    return Section(
        finding=(
            f"The largest coefficients lie at coarse scales. Of each window's {ranks} largest, "
            f"{share} are among the coarsest {widest.limit} of {length}, and those alone reach an "
            f"R² of at least {widest.worst_r2:.4f}."
        ),
        blocks=[
            Text(
                f"Each of {widest.windows} windows of {length} samples is transformed with the "
                f"{run.settings['wavelet']} wavelet. Its coefficients are numbered from the "
                "coarsest scale to the finest, and ranked by magnitude. The thesis builds its "
                "decoder, targeted orthogonal matching pursuit (TOMP), on the result: TOMP looks "
                "for the first coefficients among low indices, and widens its search in stages."
            ),
            Figure(
                "ranges",
                figure,
                "The range of indices at each rank, over all windows (thesis Fig. 3.1). The "
                "transform is periodised; the black line leaves out the wavelets that wrap around "
                "the boundary.",
            ),
            Table(
                "limits",
                table,
                "What lies within each search limit. The bound on R² keeps every coefficient up to "
                "the limit exactly; in an orthonormal basis no search within it can do better.",
                decimals={table.columns[1]: 2, table.columns[2]: 4, table.columns[3]: 4},
            ),
            Table("by_rank", ranges, "The range of each rank.", shown=False),
            *readings_blocks(measured, LEFT_OPEN),
        ],
        measured=measured,
    )
