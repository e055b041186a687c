"""The section of `experiments.beat_representation`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sparsebeat.metrics import saving
from sparsebeat.study.experiments.beat_representation.claims import (
    RIVALS,
    SPLITS,
    by_reading,
    claim_id,
    measure_claims,
)
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.shared.worked_example_blocks import Example
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Sparse representation of a heartbeat"
QUESTION = (
    "How many coefficients does one beat need in fixed transforms, in the Karhunen–Loève transform "
    "(KLT) and in learned dictionaries?"
)
GROUP = "representing"
LEFT_OPEN = (
    "The papers do not state whether K1 is chosen for each beat or once for all, nor the "
    "decomposition level, nor which Fourier and DCT coefficients are kept. Tamboli and Jana do not "
    "name their 43 records."
)

EXAMPLE_SOURCES = "Fig. 1 of Tamboli and Jana", "Fig. 5", "Fig. 6"
MOST_RECORDS_NAMED = 60
MOST_SAVED_DRAWN = 15


class Results:
    """The experiment's tables, in the shapes that the section reads."""

    def __init__(self, run: Run) -> None:
        self.targets = run.settings["targets"]
        self.strictest = max(self.targets)
        self.summary, self.gains = run.tables["summary"], run.tables["gains"]
        self.single = run.tables["single"]
        self.main = self.summary[self.summary["variant"] == ""]
        # By split: a row for each target, a column for each method.
        self.terms = {
            split: rows.pivot(index="target", columns="method", values="terms")
            for split, rows in self.main.groupby("split", sort=False)
        }
        self.fixed = self.terms["all"]
        self.words = self.main.query("split == 'all'").set_index(["method", "target"])["words"]
        self.records = run.tables["records"].query("split == 'all'")
        self.by_record = self.records.pivot(
            index=["target", "record"], columns="method", values="terms"
        )
        best = self.single.groupby("target")["terms"].idxmin()
        self.best_single = self.single.loc[best].set_index("target")


def build(run: Run) -> Section:
    """Compare the bases, then ask where the hybrid's gain comes from."""
    results, settings = Results(run), run.settings
    target, by_record = results.strictest, results.by_record
    single = results.best_single.loc[target]
    blocks: list[Any] = [
        Text(
            f"Each of {results.main['beats'].max():,} beats is cut to "
            f"{settings['windows']['length']} samples around its R peak and approximated to a "
            "target R². Fixed transforms code the beat with its mean. The wavelet is "
            f"{settings['wavelet']}, and the hybrid picks its number of Fourier bins, K1, for each "
            "beat. The KLT and the dictionaries code the beat without its mean, which counts as "
            "one more coefficient; atoms are selected by optimized orthogonal matching pursuit "
            "(OOMP). Counts are averaged within each record, then over the records."
        ),
        *_training_text(run.tables["models"]),
        Figure(
            "terms",
            _terms_figure(results),
            "Mean coefficients per beat (Fig. 2.12 of the thesis). Within a panel, all methods are "
            "scored on the same beats, and no basis was trained on them.",
        ),
        Table(
            "costs",
            _cost_table(results),
            f"Coefficients and words per beat at R² {target:g}. A word is one stored value or "
            "index: a complex bin takes two, a coefficient kept for its magnitude takes one more, "
            "and the hybrid's K1 and a removed mean take one each.",
            decimals=1,
        ),
        Table("summary", results.summary, "Every method, split and target.", shown=False),
        Figure(
            "records",
            _records_figure(results),
            f"Mean coefficients per beat in each record at R² {target:g}, in the order of the "
            "wavelet's count (Fig. 4 of Tamboli and Jana).",
        ),
        Table("records", by_record.round(3).reset_index(), "Coefficients by record.", shown=False),
        Heading("Where the hybrid gains"),
        Table(
            "savings",
            _savings_table(run, results),
            "The hybrid's saving in per cent (Table 1 of Tamboli and Jana). The single K1 is the "
            "best one for these beats, in hindsight.",
            decimals=1,
        ),
        Figure(
            "gain",
            _gain_figure(results),
            "Left: coefficients per beat if one K1 serves all beats; the dotted lines choose K1 "
            f"for each beat. At R² {target:g} the best single K1 is {single['fourier_terms']:.0f}. "
            f"Right: the coefficients that a beat saves over the wavelet at R² {target:g}, with at "
            f"least one bin (Fig. 3). Savings above {MOST_SAVED_DRAWN} are drawn at "
            f"{MOST_SAVED_DRAWN}.",
        ),
        *_reading_tables(run),
    ]
    if "example_scores" in run.tables:
        record = run.tables["example_scores"]["record"].iloc[0]
        example, block = Example(run.tables, record), settings["example"]["variance_window"]
        blocks.append(Heading(f"The start of record {record}"))
        blocks += example.figures(EXAMPLE_SOURCES, "to the same R²", block)
    measured = measure_claims(run) if run.on_paper_data else {}
    return Section(_finding(results), blocks + readings_blocks(measured, LEFT_OPEN), measured)


def _finding(results: Results) -> str:
    fixed = results.fixed.loc[results.strictest]
    single = results.best_single.loc[results.strictest, "terms"]
    finding = (
        f"To reach R² {results.strictest:g}, a beat needs {fixed['wavelet']:.1f} wavelet "
        f"coefficients. The Fourier/wavelet hybrid needs {fixed['hybrid']:.1f} if its number of "
        f"Fourier bins is chosen for each beat, and {single:.1f} with the best single number."
    )
    best = [
        f"{row.min():.1f} on {SPLITS[split].lower()} ({style.label(row.idxmin())})"
        for split, terms in results.terms.items()
        if split != "all" or len(results.terms) == 1
        for row in [terms.loc[results.strictest]]
    ]
    return f"{finding} The sparsest method needs {' and '.join(best)}."


def _reading_tables(run: Run) -> Iterator[Heading | Table]:
    names = {"target": "R²", "split": "Split", "draw": "Draw"}
    names |= {"dct": "DCT, largest coefficients", "dct_lowest": "DCT, lowest coefficients"}

    def shown(table: pd.DataFrame) -> dict[str, Any]:
        table = table.rename(columns=lambda name: names.get(name, style.label(name)))
        counts = table.select_dtypes(float).columns.drop("R²")
        return {"frame": table, "decimals": dict.fromkeys(counts, 1)}

    readings = pd.concat(dict(by_reading(run.tables["readings"])), names=["Reading"])
    readings = readings.drop(columns=["level", "record", "beats", "no_worse"])
    means = readings.groupby(["Reading", "target"], sort=False).mean().reset_index()
    means["Saving over wavelet (%)"] = saving(means["hybrid"], means["wavelet"])
    yield Heading("Other levels, choices of K1 and splits")
    yield Table(
        "levels",
        caption="Mean coefficients per beat at each decomposition level, for each way to choose K1 "
        "and to select Fourier and DCT coefficients. As in the papers, this hybrid has at least "
        "one bin, so it can lose to the wavelet.",
        **shown(means),
    )
    if "draws" in run.tables:
        draws, sizes = run.tables["draws"], run.settings["draws"]
        draws = draws[draws["level"] == draws["level"].iloc[0]]
        draws = draws[draws["target"] == draws["target"].max()]
        draws = draws.filter(["split", "draw", "target", "ksvd", "klt", "hybrid"])
        yield Table(
            "draws",
            caption="Mean coefficients per beat on further draws of each split and of K-SVD's "
            f"initialisation. Each is trained on at most {sizes['training_beats']:,} beats, which "
            f"puts the learned bases at a disadvantage, and tested on {sizes['test_beats']:,}.",
            **shown(draws.assign(split=draws["split"].map(SPLITS))),
        )


def _training_text(models: pd.DataFrame) -> list[Text]:
    if models.empty:
        return []
    sentences = {
        "halves": "For “known patients”, bases are learned from the first half of each record "
        "({0.beats:,} beats) and tested on the second.",
        "patients": "For “unseen patients”, they are learned from {0.patients} of the patients "
        "({0.beats:,} beats) and tested on the others.",
    }
    splits = models.drop_duplicates("split").itertuples()
    return [Text(" ".join(sentences[model.split].format(model) for model in splits))]


def _terms_figure(results: Results) -> Any:
    figure, grid = style.subplots(1, len(results.terms), 4, sharey=True, squeeze=False)
    for axes, split in zip(grid.flat, results.terms, strict=True):
        rows = results.main[results.main["split"] == split]
        style.plot_methods(axes, rows, "target", "terms")
        axes.set(title=SPLITS[split], xlabel="Target R²", ylabel="Coefficients per beat")
        axes.label_outer()
    style.log_axis(grid[0, 0])
    style.legend_below(figure)
    return figure


def _cost_table(results: Results) -> pd.DataFrame:
    rows = results.summary[results.summary["target"] == results.strictest]
    names = rows["method"].map(style.label) + rows["variant"].map(lambda v: v and f", {v}")
    rows = rows.set_index(names.rename("Method"))
    columns = {
        f"{SPLITS[split]}: {name}": rows.loc[rows["split"] == split, cost]
        for split in results.terms
        for cost, name in (("terms", "coefficients"), ("words", "words"))
    }
    table = pd.DataFrame(columns)
    return table.sort_values(list(table.columns[-2:])).reset_index()


def _records_figure(results: Results) -> Any:
    order = results.by_record.loc[results.strictest, "wavelet"].sort_values().index
    rows = results.records[results.records["target"] == results.strictest]
    rows = rows.assign(rank=order.get_indexer(rows["record"]))
    figure, axes = style.subplots(height=3.8)
    style.plot_methods(axes, rows, "rank", "terms", linestyle="none", markersize=4)
    if len(order) <= MOST_RECORDS_NAMED:
        axes.set_xticks(range(len(order)), order, rotation=90 if len(order) > 4 else 0)
    axes.set(xlabel="Record", ylabel="Coefficients per beat", xlim=(-1, len(order)), ylim=(0, None))
    style.legend_below(figure, 5)
    return figure


def _savings_table(run: Run, results: Results) -> pd.DataFrame:
    terms, words, single = results.fixed, results.words, results.best_single
    rows = []
    for rival in RIVALS:
        for target in results.targets:
            row: dict[str, Any] = {
                "Against": style.label(rival),
                "R²": f"{target:g}",
                "In coefficients": saving(terms["hybrid"][target], terms[rival][target]),
                "In words": saving(words["hybrid"][target], words[rival][target]),
                "In coefficients, single K1": saving(single["terms"][target], terms[rival][target]),
            }
            if run.on_paper_data:
                row["Published"] = run.claimed.get(claim_id(rival, target))
                row["Published in the thesis"] = run.claimed.get(claim_id(rival, target, "thesis"))
            rows.append(row)
    return pd.DataFrame(rows)


def _gain_figure(results: Results) -> Any:
    figure, (left, right) = style.subplots(1, 2, height=3.3)
    for target, colour in style.shades(results.targets).items():
        curve = results.single[results.single["target"] == target]
        left.plot(curve["fourier_terms"], curve["terms"], color=colour, label=f"R² {target:g}")
        left.axhline(results.fixed.loc[target, "hybrid"], color=colour, linestyle=":")
    left.set(xlabel="Fourier bins, K1", ylabel="Coefficients per beat")
    gains = results.gains[results.gains["target"] == results.strictest]
    saved = gains["saved"].clip(upper=MOST_SAVED_DRAWN)
    share = 100 * gains["beats"].groupby(saved).sum() / gains["beats"].sum()
    right.bar(share.index, share, color=style.colour("hybrid"), linewidth=0)
    right.locator_params(axis="x", integer=True)
    right.set(xlabel="Coefficients saved over the wavelet", ylabel="Beats (%)")
    style.legend_below(figure, 5)
    return figure
