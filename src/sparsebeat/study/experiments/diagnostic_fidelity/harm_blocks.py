"""The part of the section on rare harm: planted events, kinds of beat, and the worst waveforms."""

from collections.abc import Iterator

import pandas as pd

from sparsebeat.study.experiments.diagnostic_fidelity import names
from sparsebeat.study.experiments.diagnostic_fidelity.answer_blocks import events_lost, ours
from sparsebeat.study.experiments.diagnostic_fidelity.explorer_blocks import worst_cases
from sparsebeat.study.experiments.diagnostic_fidelity.label_blocks import data, labels, method
from sparsebeat.study.experiments.diagnostic_fidelity.names import DEFAULT, OURS, SETTING
from sparsebeat.study.experiments.shared.fidelity_blocks import strips_figure, verdict_table
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text


def _events(run: Run) -> Iterator[Text | Table]:
    events = run.tables["events"]
    text = (
        f"One normal beat in {run.settings['planted']['every']} is changed before a method sees "
        "the lead. An event is lost if the copy shows less than half of the change. A method "
        "that borrows from other beats can paint the usual beat back. The raised ST segment "
        "lasts about 150 ms."
    )
    if (default := ours(run, DEFAULT)) and (counts := events_lost(run, default))[1]:
        text += " Our codec's default loses {} of {}.".format(*counts)
    yield Text(text)
    cells = [f"{lost} of {count}" for lost, count in events[["lost", "events"]].to_numpy()]
    wide = events.assign(cell=cells).pivot_table("cell", SETTING, "kind", "first", sort=False)
    wide = wide.reindex(columns=list(names.EVENTS)).dropna(axis=1, how="all").fillna("")
    shown = labels(wide.reset_index()).join(
        wide.rename(columns=names.EVENTS).reset_index(drop=True)
    )
    yield Table("events", shown, "Planted events that are lost.")
    kept = {"Event": events["kind"].map(names.EVENTS), "Events": events["events"]}
    kept |= {"Lost": events["lost"], "Median": events["median"], "Least": events["least"]}
    caption = "The share of each kind of event that is kept."
    yield Table("events_kept", labels(events).assign(**kept), caption, shown=False)


def _kinds_of_beat(run: Run) -> Iterator[Table]:
    settings = run.tables["settings"]
    noted = settings[settings["lowest"] | settings["finest"] | settings["marked"]]
    special = noted[(noted["fibrillating_beats"] > 0) | (noted["paced_spikes"] > 0)]
    special = special[~special["marked"] | (special["method"] == OURS)]
    if len(special):
        shown = {
            "Beats in fibrillation": special["fibrillating_beats"],
            "With a P wave invented or changed": special["p_invented"],
            "Pacing spikes": special["paced_spikes"],
            "Beats that lose one": special["spikes_lost"],
        }
        caption = "The records in atrial fibrillation, and the paced ones."
        yield Table("rhythms", labels(special).assign(**shown), caption, 0)
    if "types" in run.tables:
        types = run.tables["types"].merge(noted[SETTING])
        columns = ["symbol", "beats", "lost", "invented", "harmed"]
        shown = labels(types).join(types[columns].rename(columns=str.capitalize))
        caption = "Beats lost, invented and harmed, by their annotated type."
        yield Table("beat_types", shown, caption, shown=False)


def harm_blocks(run: Run) -> Iterator[Heading | Text | Figure | Table]:
    """Yield what pooling would hide."""
    yield Heading("Rare harm")
    if len(worst := worst_cases(run)):
        titles = [
            f"{method(row)}\n{names.setting(row)}, {row.record} at {row.offset + row.seconds:.0f} s"
            for row in worst.itertuples()
        ]
        caption = (
            f"The worst beat of {data(run.dataset.name)} under each of these settings, marked by a "
            "triangle. A method that passes may still harm single beats. The test cannot tell a "
            "low P wave from a ripple of that size, so in noisy leads it errs on the strict side."
        )
        yield strips_figure("worst", worst, titles, caption)
    if "events" in run.tables:
        yield from _events(run)
    yield from _kinds_of_beat(run)
    if "halves" in run.tables and not (halves := run.tables["halves"])["held_out"].all():
        half = halves["held_out"].map({True: "held out", False: "development"})
        leading = pd.DataFrame({"Data": halves["dataset"].map(data), "Records": half})
        caption = (
            "Our codec's default, on the records that shaped it and the test, and on the rest."
        )
        yield verdict_table("default", leading, halves, caption)
