"""What to build under each constraint, as the tables have it."""

from typing import Any, NamedTuple

import pandas as pd

from sparsebeat.study.report.blocks import Advice, Run, Table
from sparsebeat.study.report.style import METHODS


class Route(NamedTuple):
    """How a route appears, and the least that its sensor needs."""

    label: str
    colour: str
    marker: str
    needs: str


NEEDS = {
    "sampler": "only keeps samples",
    "adder": "only adds",
    "processor": "can multiply, and hold its signal back",
}
ROUTES = {
    "decimation": Route(*METHODS["decimation"], "adder"),
    "random_samples": Route("The thesis's pattern", "#E69F00", "s", "sampler"),
    "designed_samples": Route("Designed pattern", "#882255", "D", "sampler"),
    "random_sums": Route("Random sums", "#56B4E9", "^", "adder"),
    "designed_sums": Route("Designed sums", "#332288", "h", "adder"),
    "hybrid": Route(*METHODS["hybrid"], "processor"),
    "sbe": Route(*METHODS["sbe"], "processor"),
}


def condition_titles(run: Run) -> dict[str, str]:
    """Return the conditions' names."""
    lost = f"{100 * run.settings['lost_packets']:g} % of packets lost"
    return {"clean": "Nothing added or lost", "noisy": "Hum and wander", "lossy": lost}


def _passing(run: Run, condition: str, able: str) -> list[Any]:
    """Return the routes that pass and that such a sensor can take, the cheapest first."""
    best, within = run.tables["best"], list(NEEDS)[: list(NEEDS).index(able) + 1]
    rows = best[(best["condition"] == condition) & best["passes"]].itertuples()
    return [row for row in rows if ROUTES[row.route].needs in within]


def _named(row: Any) -> str:
    return f"{ROUTES[row.route].label} ({row.setting}), {row.bits:.0f} bit/s"


def finding(run: Run) -> str:
    """Say which route needs the fewest bits, with and without a processor."""
    condition = run.settings["conditions"][0]
    simple, every = (_passing(run, condition, able) for able in ("adder", "processor"))
    if not every:
        return "On these records no route passes the fidelity test at any rate that was tried."

    def words(row: Any) -> str:
        return f"“{ROUTES[row.route].label}” at {row.bits:.0f} bits a second"

    text = f"The cheapest route that passes the fidelity test is {words(every[0])}."
    if not simple:
        return f"{text} No sensor that only adds passes at the rates that were tried."
    if simple[0] != every[0]:
        text += f" For a sensor that only adds it is {words(simple[0])}"
        others = [row for row in simple[1:] if row.route == "decimation"] or simple[1:]
        text += f", ahead of {words(others[0])}." if others else "."
    return text


def table(run: Run) -> Table:
    """Return the cheapest passing route for each kind of sensor and each condition."""
    rows, titles = [], condition_titles(run)
    for condition in run.settings["conditions"]:
        for able, words in NEEDS.items():
            found = [_named(row) for row in _passing(run, condition, able)]
            rows.append((titles[condition], words, *[*found, "none passes", "none passes"][:2]))
    frame = pd.DataFrame(rows, columns=["Condition", "The sensor", "Build", "Next best"])
    caption = (
        "The route that passes with the fewest bits. Few beats decide a pass, so rates that lie "
        "close together are a tie. A link that sends lost packets again is as good as one that "
        f"loses none, for {100 / (1 - run.settings['lost_packets']) - 100:.0f} % more bits."
    )
    return Table("what_to_build", frame, caption)


def advice(run: Run) -> list[Advice]:
    """Return the page's advice for a sensor; none from a user's own recordings."""
    if run.dataset.database == "own":
        return []
    first = run.settings["conditions"][0]
    cases = [("If it only adds", first, "adder"), ("With a processor", first, "processor")]
    if "noisy" in run.settings["conditions"][1:]:
        cases.append(("If it only adds, with hum and wander", "noisy", "adder"))
    if "lossy" in run.settings["conditions"][1:]:
        cases.append(("If lost packets are not sent again", "lossy", "processor"))
    sentences, command = [], ""
    for words, condition, able in cases:
        found = _passing(run, condition, able)
        sentences.append(f"{words}: {_named(found[0]) if found else 'no route passed'}.")
        if found and found[0].route.startswith("designed") and not command:
            pattern = " --pattern" if found[0].route == "designed_samples" else ""
            shape = f"{found[0].m} {run.settings['windows']['length']} --fs {found[0].fs:g}"
            command = f"sparsebeat design {shape}{pattern} -o sensor.h"
    sentences.append(
        f"This rests on {run.tables['routes']['beats'].iloc[0]} beats, in excerpts of up to "
        f"{run.settings['seconds']:g} s; the shorter they are, the more a codec's header costs."
    )
    return [Advice("A sensor", " ".join(sentences), command)]
