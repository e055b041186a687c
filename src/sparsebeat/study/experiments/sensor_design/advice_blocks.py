"""What to build under each constraint, and when compressed sensing pays, as the tables have it."""

from typing import Any

import pandas as pd

from sparsebeat.study.report.blocks import Advice, Run, Table, Text
from sparsebeat.study.report.style import label

HARDWARE = {
    "An ADC alone": ("random_samples", "designed_samples"),
    "Adders, but no multiplier": ("decimation", "random_sums", "designed_sums"),
    "A microcontroller": ("stream", "stream_lossless"),
    "A computer that holds the whole recording": ("hybrid", "sbe"),
}
"""The routes that each kind of hardware can take, beside those of the kinds before it."""
_, ADDERS, MICROCONTROLLER, _ = HARDWARE
SENSING = ("random_sums", "designed_sums")
CASES = {
    "clean": "On a reliable link",
    "noisy": "With hum and wander",
    "lossy": "If lost packets are not sent again",
}


def condition_titles(run: Run) -> dict[str, str]:
    """Return the conditions' names."""
    lost = f"{100 * run.settings['lost_packets']:g} % of packets lost"
    return {"clean": "As recorded", "noisy": "Hum and wander", "lossy": lost}


def _within(hardware: str) -> list[str]:
    kinds = list(HARDWARE)
    return [route for kind in kinds[: kinds.index(hardware) + 1] for route in HARDWARE[kind]]


def _holding(run: Run, condition: str, routes: Any, grade: str | None = None) -> list[Any]:
    """Return those routes that earn a grade on both sets of patients, the lowest rate first."""
    rows = run.tables["routes"]
    asked = rows["asked"] == (grade or run.settings["grades"][0])
    rows = rows[asked & (rows["condition"] == condition) & rows["route"].isin(routes)]
    return list(rows[rows["holds"]].sort_values("bits", kind="stable").itertuples())


def _named(row: Any) -> str:
    return f"{label(row.route)} ({row.setting}), {row.bits:.0f} bit/s"


def _duel(run: Run, condition: str, grade: str) -> str:
    """Set the better sensing matrix against our stream encoder."""
    sensing, stream = (
        next(iter(_holding(run, condition, routes, grade)), None)
        for routes in (SENSING, HARDWARE[MICROCONTROLLER])
    )
    start = f"{CASES[condition]},"
    if condition == "lossy" and stream and not stream.in_gaps:
        return "The test was too short to show what lost packets do to our stream encoder."
    if sensing and stream:
        return (
            f"{start} the grade {grade} takes {stream.bits:.0f} bit/s with our stream encoder and "
            f"{sensing.bits:.0f} bit/s with compressed sensing."
        )
    if winner := stream or sensing:
        names = ["our stream encoder", "compressed sensing"]
        first, second = names if stream else names[::-1]
        earned = f"earns the grade {grade} at {winner.bits:.0f} bit/s"
        return f"{start} {first} {earned}, and {second} does not."
    return f"{start} neither our stream encoder nor compressed sensing earns the grade {grade}."


def finding(run: Run) -> str:
    """Compare compressed sensing with compressing on the sensor, under each condition."""
    grade = run.settings["grades"][0]
    return " ".join(_duel(run, condition, grade) for condition in run.settings["conditions"])


def _trade(sensing: Any, stream: Any) -> str:
    """Weigh the instructions that a sensing matrix saves against the bits that it adds."""
    saved, added = stream.instructions - sensing.instructions, sensing.bits - stream.bits
    text = (
        f"For the grade {sensing.asked}, “{label(sensing.route)}” takes at least "
        f"{sensing.instructions:.0f} instructions per sample and sends {sensing.bits:.0f} bit/s, "
        f"against {stream.instructions:.0f} and {stream.bits:.0f} for “{label(stream.route)}”."
    )
    if saved > 0 and added > 0:
        return (
            f"{text} It saves energy only if sending one bit costs less than "
            f"{saved * sensing.fs / added:.0f} instructions do."
        )
    return text


def comparison(run: Run) -> list[Text]:
    """Say when compressed sensing beats compressing on the sensor, by the measured costs."""
    first, grades = run.settings["conditions"][0], run.settings["grades"]
    sentences = [_duel(run, first, grade) for grade in grades[1:]]
    for grade in grades:
        for stream in _holding(run, first, HARDWARE[MICROCONTROLLER], grade)[:1]:
            sentences += [_trade(each, stream) for each in _holding(run, first, SENSING, grade)]
    sentences.append(
        "Instructions were counted on an emulated Cortex-M4. They are neither cycles nor energy. "
        "The stream encoder's are those of its default bound. A sensing matrix's are scaled from a "
        "measured one by the additions, and leave out the entropy coder. Sensing in analogue "
        "circuits, ahead of the ADC, is not modelled."
    )
    return [Text(" ".join(sentences)), *_losses(run)]


def _losses(run: Run) -> list[Text]:
    if "lossy" not in run.settings["conditions"]:
        return []
    rows = run.tables["routes"].query("condition == 'lossy'").dropna(subset="bits")
    rows = rows[rows["route"].isin([*SENSING, "stream"])].drop_duplicates("route")
    counts = [
        f"“{label(row.route)}” has {row.in_gaps:.0f} harmed beats at gaps and {row.silent:.0f} "
        f"elsewhere, of {row.beats:.0f}. "
        for row in rows.itertuples()
    ]
    more = 100 / (1 - run.settings["lost_packets"]) - 100
    return [
        Text(
            "A lost packet of the stream leaves a gap, which misleads nobody, but its beats are "
            "not kept, and a lost beat fails every grade. Compressed sensing spreads the loss over "
            f"several windows and fills it in. {''.join(counts)}A link that sends lost packets "
            f"again is as good as one that loses none, for {more:.0f} % more bits."
        )
    ]


def table(run: Run) -> Table:
    """Return the route with the lowest rate for each kind of hardware and each condition."""
    rows, titles = [], condition_titles(run)
    for condition in run.settings["conditions"]:
        for hardware in HARDWARE:
            found = [_named(row) for row in _holding(run, condition, _within(hardware))]
            rows.append((titles[condition], hardware, *[*found, "none", "none"][:2]))
    frame = pd.DataFrame(rows, columns=["Condition", "The sensor has", "Build", "Next best"])
    caption = (
        f"The routes with the lowest rates that earn the grade {run.settings['grades'][0]} on both "
        "sets of patients. The settings are coarsely spaced, so rates that lie close are a tie."
    )
    return Table("what_to_build", frame, caption)


def advice(run: Run) -> list[Advice]:
    """Return the page's advice for a sensor; none from a user's own recordings."""
    if run.dataset.database == "own":
        return []
    first, *others = run.settings["conditions"]
    cases = [("With a microcontroller", first, MICROCONTROLLER)]
    cases += [("Without a multiplier", first, ADDERS)]
    cases += [(CASES[condition], condition, MICROCONTROLLER) for condition in others]
    sentences, command = [], ""
    for words, condition, hardware in cases:
        found = _holding(run, condition, _within(hardware))
        sentences.append(f"{words}: {_named(found[0]) if found else 'no route passed'}.")
        if found and found[0].route.startswith("designed") and not command:
            pattern = " --pattern" if found[0].route == "designed_samples" else ""
            shape = f"{found[0].m} {run.settings['windows']['length']} --fs {found[0].fs:g}"
            command = f"sparsebeat design {shape}{pattern} -o sensor.h"
    sentences.append(
        f"These earn the grade {run.settings['grades'][0]} on "
        f"{run.tables['routes']['beats'].max():,.0f} beats."
    )
    return [Advice("A sensor", " ".join(sentences), command)]
