"""How every section shows the fidelity test: its rule in words, its table, and its worst beats."""

from collections.abc import Sequence

import pandas as pd

from sparsebeat.fidelity.limits import LIMITS, Limits
from sparsebeat.fidelity.plot import SCALE, draw_strips
from sparsebeat.study.report.blocks import Figure, Table, Text


def rule_text(limits: Limits = LIMITS) -> Text:
    """Say in a few sentences what the test asks."""
    return Text(
        "The fidelity test compares each beat of a copy with the original, and gives one of three "
        "grades. For rhythm, no beat may be lost, invented or moved by more than "
        f"{limits.moved_ms:g} ms. For waves, at most {limits.harmed_per_thousand:g} beats in a "
        "thousand may be harmed, none of them grossly or in a run, and the P, PR, QRS and QT "
        "durations must hold. A beat is harmed if a P wave or pacing spike is lost, if a wave of "
        f"{limits.p_uv:g} µV comes or goes, if the ST level moves by {limits.st_uv:g} µV, or if "
        "the QRS complex or T wave visibly changes. For detail, the error must also be no more "
        f"than noise: averaged over like beats, it stays under {limits.repeated_uv:g} µV. A method "
        f"earns the grade that {100 * limits.records_share:g} % of the recordings earn, and passes "
        "if it earns waves. It is a technical test, not a clinical validation."
    )


def verdict_table(name: str, labels: pd.DataFrame, verdicts: pd.DataFrame, caption: str) -> Table:
    """Show rows of `verdicts` after the columns of `labels`, which has the same index."""
    shown = {
        "Grade": verdicts["grade"],
        "Recordings that pass (%)": 100 * verdicts["share"],
        "95 % from": 100 * verdicts["share_low"],
        "95 % to": 100 * verdicts["share_high"],
        "Harmed beats per 1,000": verdicts["per_thousand"],
        "WEDD (%)": verdicts["wedd"],
        "Passes": [f"no: {why}" if why else "yes" for why in verdicts["fails_on"]],
    }
    frame = labels.assign(**shown).dropna(axis=1, how="all")
    return Table(name, frame, f"{caption} Confidence intervals are over patients.", 1)


def strips_figure(name: str, places: pd.DataFrame, titles: Sequence[str], caption: str) -> Figure:
    """Draw rows of `Place._asdict()` on ECG paper."""
    return Figure(name, draw_strips(list(places.itertuples()), titles), f"{caption} {SCALE}")
