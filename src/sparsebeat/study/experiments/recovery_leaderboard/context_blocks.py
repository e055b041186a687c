"""The leaderboard at equal context, which is its headline."""

import numpy as np
import pandas as pd

from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text

OURS = "learned"


def _titles(run: Run) -> dict[str, str]:
    delay = f"{run.settings['delay']:g} s of delay"
    return {"window": "One window", "causal": delay, "offline": "Offline"}


def _name(run: Run, rows: pd.DataFrame) -> str:
    unseen = rows["data"].iloc[0] == "unseen"
    name = run.settings["unseen"]["dataset"].upper().replace("_", " ") if unseen else "Test records"
    return f"{name} ({rows['records'].iloc[0] + rows['unjudged'].iloc[0]})"


def finding(run: Run) -> str:
    """Give our error at equal context beside the offline one, and the harm that remains."""
    rows = run.tables["contexts"].query("data == 'test'")
    ours = rows[rows["method"] == OURS].set_index("context")
    rivals = rows[(rows["method"] != OURS) & (rows["context"] == "window")]
    rival = (
        f", against {rivals['prd1'].min():.1f} % for the best other decoder" if len(rivals) else ""
    )
    text = (
        f"From {ours['m'].iloc[0]} measurements per {run.settings['windows']['length']} samples, "
        f"our decoder's PRD is {ours.loc['window', 'prd1']:.1f} % on one window at a time"
        f"{rival}; it is {ours.loc['causal', 'prd1']:.1f} % with {_titles(run)['causal']}, "
        f"and {ours.loc['offline', 'prd1']:.1f} % offline."
    )
    if (offline := ours.loc["offline"])["records"]:
        text += (
            f" Offline it harms {offline['per_thousand']:.0f} beats in a thousand, and "
            f"{100 * offline['share']:.0f} % of its copies pass the fidelity test."
        )
    return text


def figure(run: Run, order: list[str]) -> Figure:
    """Draw each decoder's error at the three delays, on each test set."""
    groups, titles = run.tables["contexts"].groupby("data"), _titles(run)
    drawing, panels = style.subplots(1, len(groups), height=4, sharey=True, squeeze=False)
    for axes, (_, rows) in zip(panels.flat, groups, strict=True):
        for place, method in enumerate(order):
            own, look = rows[rows["method"] == method], style.style(method)
            x = np.arange(len(own)) + 0.03 * (place - len(order) / 2)
            axes.plot(x, own["prd1"], color=look.colour, marker=look.marker, label=look.label)
            axes.vlines(x, own["prd1_low"], own["prd1_high"], color=look.colour, lw=0.7)
        axes.set_xticks(range(len(titles)), titles.values())
        axes.set(title=_name(run, rows))
    panels[0, 0].set(ylabel="Mean PRD (prd1, %)")
    style.log_axis(panels[0, 0])
    style.legend_below(drawing)
    caption = (
        "The reconstruction error when every decoder has the same measurements and the same "
        "latency. Lower is better; bars are 95 % confidence intervals over records."
    )
    return Figure("contexts", drawing, caption)


def tables(run: Run, order: list[str]) -> list[Heading | Text | Table]:
    """Say what each context allows, and give its errors and harm."""
    contexts, titles = run.tables["contexts"], _titles(run)
    text = (
        "With one window, a decoder remembers nothing. With a delay, it may use the past, and must "
        "return each sample within that time, the window's own length included. Offline it may use "
        "everything. The wavelet decoders keep no state, so they get the windows within the delay "
        "as one long window, offline too. BSBL-BO's blocks are independent and the K-SVD atoms fit "
        "one window, so these two always take one."
    )
    if run.on_paper_data:
        text += (
            " Nothing was trained on the test records, but our decoder's prototype was scored on "
            "them."
        )
    if (contexts["data"] == "unseen").any():
        unseen = run.settings["unseen"]
        text += (
            f" The dataset {unseen['dataset']} had no part in any choice. Up to "
            f"{unseen['seconds']:g} s of its lead {unseen['lead']} are resampled to the test "
            "records' rate; the shorter a record, the fewer similar beats our decoder can use."
        )
    blocks: list[Heading | Text | Table] = [Heading("At equal context"), Text(text)]
    for data, rows in contexts.groupby("data"):
        frame = pd.DataFrame({"method": order})
        for name, column in (("prd1 (%)", "prd1"), ("Harmed per 1,000", "per_thousand")):
            wide = rows.pivot(index="method", columns="context", values=column).loc[order]
            for context, title in titles.items():
                frame[f"{name}, {title.lower()}"] = wide[context].to_numpy()
        caption = f"{_name(run, rows)}: mean error and harmed beats at m = {rows['m'].iloc[0]}."
        blocks.append(Table(f"context_{data}", frame, caption, decimals=1))
    caption = "Every context's intervals and kinds of harm."
    return [*blocks, Table("contexts", contexts, caption, shown=False)]
