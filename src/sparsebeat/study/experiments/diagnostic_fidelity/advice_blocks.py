"""One piece of advice for each grade: from the study, or on a user's own recordings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.plot import draw_paper
from sparsebeat.study.experiments.diagnostic_fidelity import wording
from sparsebeat.study.experiments.diagnostic_fidelity.answer_blocks import UNPROTECTED, answers
from sparsebeat.study.experiments.diagnostic_fidelity.names import ANSWER, REPORTED
from sparsebeat.study.experiments.diagnostic_fidelity.wording import two_digits
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, LOSSLESS, OURS
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Advice, Answer, Figure, Run

COMMAND = "sparsebeat compress RECORDING -o RECORDING.sbe"


def _option(row: Any) -> str:
    return "--lossless" if row.metric == LOSSLESS else f"--local-error-uv {row.target:g}"


def _purpose(grade: Any) -> str:
    return f"For {wording.USES[grade]} (grade {grade})"


def _ours(run: Run) -> pd.DataFrame:
    rows = answers(run)
    return rows[(rows["method"] == OURS) & rows["rate"].notna()]


def defaults(run: Run) -> pd.DataFrame:
    """Return the verdict at `waves` of our codec's default, on each dataset of the answer."""
    return run.tables["settings"].query(
        f"scope == '{ANSWER}' and metric == '{DEFAULT}' and asked == 'waves'"
    )


def study_advice(run: Run) -> Iterator[Advice]:
    """Give each dataset's setting, and a command with the finest of them, if that holds."""
    for grade, rows in _ours(run).groupby("asked", sort=False):
        parts = [
            f"On {wording.recording(run, row.dataset)}, {_option(row)} takes {wording.rate(row)} "
            f"({two_digits(row.raw / row.rate)} to 1), and {wording.count(row)} reported "
            f"recordings earn the grade{'' if row.passes else ', so the setting fails'}."
            for row in rows.itertuples()
        ]
        finest = next(rows.sort_values(["target", "passes"]).itertuples())
        option = _option(finest) if finest.passes else "--lossless"
        check = f"Check your own copy with sparsebeat compare --grade {grade}."
        yield Advice(_purpose(grade), " ".join([*parts, check]), f"{COMMAND} {option}")


def _as_read(run: Run) -> Figure:
    strip: Any = next(run.tables["strips"].itertuples())
    figure, axes = style.subplots(height=3)
    seconds = strip.start + np.arange(len(strip.original)) / strip.fs
    draw_paper(axes, seconds, strip.original)
    axes.plot(seconds, strip.original, color=style.INK, linewidth=1)
    caption = (
        f"Lead {strip.lead} of {strip.record} from {strip.start:.1f} s, as it was read, at "
        f"{strip.fs:g} Hz. A large square is 0.2 s by 0.5 mV. If this does not look like your ECG, "
        "check --fs and --unit."
    )
    return Figure("as_read", figure, caption)


def own_answer(run: Run) -> tuple[Answer, list[Advice]]:
    """Give the setting for each grade, with the size of the files that its command writes."""
    judged = run.tables["patients"].query(f"scope == '{ANSWER}' and role == '{REPORTED}'")
    entries = run.dataset.entries
    share = judged["seconds"].sum() / sum(entry.seconds for entry in entries.values())
    whole = bool(np.isclose(share, 1))
    what = "your recording" if len(entries) == 1 else f"your {len(entries)} recordings"

    def size(row: Any) -> str:
        total = f"{row.bytes:,.0f}" if whole else f"about {two_digits(row.bytes / share)}"
        per_lead = 8 * row.bytes / (judged["seconds"] * judged["leads"]).sum()
        return f"{total} bytes ({per_lead:,.0f} bit/s per lead)"

    rows = {row.asked: row for row in _ours(run).itertuples()}
    for_all = f" for {what} together" * (len(entries) > 1)
    advice = [
        Advice(
            _purpose(grade),
            f"{_option(row)} writes {size(row)}{for_all}.",
            f"{COMMAND} {_option(row)}",
        )
        for grade, row in rows.items()
    ]
    sentence = f"No setting of our codec was found for {what}."
    if "waves" in rows:
        sentence = f"The waves that a cardiologist reads in {what} fit into {size(rows['waves'])}."
    for default in defaults(run).itertuples():
        earns = "no grade" if default.grade == "none" else f"the grade {default.grade}"
        sentence += f" With no option, compress writes {size(default)} and earns {earns}."
    scope = (
        "These settings were chosen on the very files that they are advised for; check any other"
    )
    if not whole:
        scope = (
            f"The settings and sizes come from the first {judged['seconds'].max():,.0f} s of "
            f"{len(judged)} recording(s), or {two_digits(100 * share)} % of the time; check each"
        )
    caveat = f"{scope} copy with sparsebeat compare --grade. {UNPROTECTED}"
    return Answer(sentence, _as_read(run), caveat), advice
