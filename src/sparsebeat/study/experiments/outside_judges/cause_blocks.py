"""Which part of the codec's error changes openecg's rhythm labels."""

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.outside_judges.causes import QRS_SECONDS, SPLIT_HZ, WHOLE
from sparsebeat.study.experiments.outside_judges.names import FIBRILLATION, SINUS, Variant
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text

PROBES = {
    WHOLE: "The copy",
    "qrs": f"The original, with the error within {1e3 * QRS_SECONDS:g} ms of each R peak",
    "slow": f"The original, with the error below {SPLIT_HZ} Hz",
    "fast": f"The original, with the error above {SPLIT_HZ} Hz",
    "noise_added": "The copy, with white noise as large as its error",
}
RHYTHMS = {
    SINUS: "sinus rhythm",
    FIBRILLATION: "atrial fibrillation",
    "avb": "AV block",
    "bbb": "bundle branch block",
}
SHOWN_SECONDS = (3, 6)
FEWEST_CHANGES = 4
"""From fewer changed labels the text draws no conclusion."""


def blocks(run: Run) -> list[Heading | Text | Figure | Table]:
    """Return the experiment on the cause, if openecg ran."""
    if "causes" not in run.tables:
        return []
    counts = run.tables["causes"].set_index("probe")
    examples = [_examples(run)] if "examples" in run.tables else []
    return [Heading("Why rhythm labels change"), _text(run, counts), _table(counts), *examples]


def _text(run: Run, counts: pd.DataFrame) -> Text:
    variant, prdn = Variant(*run.settings["explained"]), run.tables["prdn"].iloc[0]
    every, sinus, fibrillation = (
        counts[name] for name in ("changes", f"{SINUS}_changes", f"{FIBRILLATION}_changes")
    )
    sentences = [
        f"We split the error of “{style.label(variant.method)}, {variant.key['setting']}” into "
        "parts, and gave openecg the original with one part at a time. The whole error changes "
        f"{every[WHOLE]} labels, and its part around the QRS complexes {every['qrs']}.",
        "The network sees only the rank of each sample, which magnifies the baseline, where most "
        f"samples lie: the median PRDN is {prdn['millivolts']:.0f} % in mV and "
        f"{prdn['ranks']:.0f} % in ranks.",
        f"Of the sinus rhythms, {sinus[WHOLE]} get another label, and {sinus['noise_added']} do "
        "once random noise is added to the copy.",
    ]
    if sinus[WHOLE] >= max(FEWEST_CHANGES, 2 * sinus["noise_added"]):
        sentences.append(
            "Noise restores no information, so most of these come from a baseline that is "
            "smoother than the network expects. That harms its users, but it is no lost wave."
        )
    sentences.append(
        f"Of the fibrillations, {fibrillation[WHOLE]} get another label; {fibrillation['slow']} do "
        f"with the error below {SPLIT_HZ} Hz alone, and {fibrillation['fast']} with that above."
    )
    if fibrillation["slow"] >= max(FEWEST_CHANGES, 2 * fibrillation["fast"]):
        sentences.append(
            "That is the band of the fibrillatory waves, and the codec may flatten those that "
            "are smaller than its bound. This would be a real loss."
        )
    return Text(" ".join(sentences))


def _table(counts: pd.DataFrame) -> Table:
    total = counts.iloc[0]
    columns = {
        "changes": f"Of all {total['records']}",
        f"{SINUS}_changes": f"Of {total[SINUS]} called sinus",
        f"{FIBRILLATION}_changes": f"Of {total[FIBRILLATION]} called fibrillation",
    }
    frame = counts[list(columns)].rename(columns=columns, index=PROBES)
    caption = "The rhythm labels that differ from the original's."
    return Table("causes", frame.rename_axis("The judge is given").reset_index(), caption)


def _examples(run: Run) -> Figure:
    examples = run.tables["examples"]
    figure, panels = style.subplots(len(examples), 2, 0.5 + 2 * len(examples), squeeze=False)
    colour = style.colour(run.settings["explained"][0])
    for pair, (_, row) in zip(panels, examples.iterrows(), strict=True):
        seconds = np.arange(len(row["original"])) / row["fs"]
        shown = (seconds >= SHOWN_SECONDS[0]) & (seconds < SHOWN_SECONDS[1])
        for axes, suffix, unit in zip(pair, ("", "_ranks"), ("mV", "Rank"), strict=True):
            for signal, ink, width in (("original", style.INK, 0.5), ("copy", colour, 0.9)):
                look = {"color": ink, "linewidth": width, "label": signal.capitalize()}
                axes.plot(seconds[shown], row[signal + suffix][shown], **look)
            axes.set(xlabel="Time (s)", ylabel=unit)
        before, after = (RHYTHMS.get(row[key], row[key]) for key in ("before", "after"))
        pair[0].set_title(f"{row['record']}: {before} becomes {after}", fontsize="small")
        pair[1].set_title("As the network sees it", fontsize="small")
    style.legend_below(figure)
    caption = "The first record of each kind whose label changed, in mV and in ranks."
    return Figure("examples", figure, caption)
