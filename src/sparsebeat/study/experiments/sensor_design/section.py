"""What a sensor should measure and send, under each constraint."""

from typing import Any

import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.study.experiments.sensor_design import advice_blocks, receiver_blocks
from sparsebeat.study.experiments.sensor_design.advice_blocks import condition_titles
from sparsebeat.study.experiments.shared.fidelity_blocks import rule_text
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "What a sensor should send"
QUESTION = (
    "A sensor can subsample, take compressed-sensing measurements, or run a codec. What bit rate "
    "does each route need, and when does compressed sensing beat compressing on the sensor?"
)
GROUP = "sampling"
PANELS_A_ROW = 3
COSTS = {"instructions": "Instructions per sample", "memory_bytes": "RAM (bytes)"}


def build(run: Run) -> Section:
    """Chart every route, weigh the costs, say what to build, and check the receiver's estimates."""
    return Section(
        advice_blocks.finding(run),
        [
            _chart(run),
            *_protocol(run),
            rule_text(Limits(**run.limits)),
            _results(run),
            Table("routes", run.tables["routes"], "All that was measured.", shown=False),
            Heading("When compressed sensing pays"),
            *advice_blocks.comparison(run),
            _costs(run),
            Heading("What to build"),
            advice_blocks.table(run),
            *receiver_blocks.blocks(run),
        ],
        advice=advice_blocks.advice(run),
    )


def _first_trial(run: Run) -> pd.DataFrame:
    return run.tables["routes"].drop_duplicates("route")


def _bars(axes: Any, rows: pd.DataFrame, column: str, places: dict[str, int]) -> None:
    for row in rows.itertuples():
        value, place, colour = getattr(row, column), places[row.route], style.colour(row.route)
        if pd.isna(value):
            words = "no setting passed" if column == "bits" else "not measured"
            value = 0
        else:
            axes.barh(place, value, 0.65, color=colour if row.holds else "white", edgecolor=colour)
            words = f"{value:,.0f}" + (f" ({100 * row.share:.0f} %)" if column == "bits" else "")
        look = {"textcoords": "offset points", "va": "center", "fontsize": "x-small"}
        axes.annotate(words, (value, place), (3, 0), **look)
    axes.tick_params(labelsize="small")
    axes.grid(False, axis="y")
    axes.locator_params(axis="x", nbins=3)


def _chart(run: Run) -> Figure:
    routes, titles, first = run.tables["routes"], condition_titles(run), _first_trial(run)
    places = {route: place for place, route in enumerate(first["route"])}
    charts = [
        (f"{titles[condition]}: {asked}", rows, "bits", "bit/s")
        for (condition, asked), rows in routes.groupby(["condition", "asked"], sort=False)
    ]
    charts += [("The sensor's cost", first, column, name) for column, name in COSTS.items()]
    count = -(-len(charts) // PANELS_A_ROW)
    height = count * (0.9 + 0.22 * len(places))
    figure, panels = style.subplots(count, PANELS_A_ROW, height, sharey=True, squeeze=False)
    for axes, (title, rows, column, unit) in zip(panels.flat, charts, strict=False):
        _bars(axes, rows, column, places)
        longest = (routes if column == "bits" else rows)[column].fillna(0).max()
        axes.set(xlabel=unit, xlim=(0, 1.55 * longest or 1))
        axes.set_title(title, fontsize="small")
    for axes in panels.flat[len(charts) :]:
        axes.remove()
    panels[0, 0].set_yticks(range(len(places)), map(style.label, places))
    panels[0, 0].set_ylim(len(places) - 0.5, -0.5)
    caption = (
        "Each route's rate on the test patients, at the setting that other patients chose for a "
        "grade, and the share of the test excerpts that earn the grade. A bar is filled if the "
        "route earns it on both sets of patients. The costs belong to the first panel's settings; "
        "all but those of the stream encoder are lower bounds. An empty row was not run."
    )
    return Figure("routes", figure, caption)


def _protocol(run: Run) -> list[Text]:
    settings, link, first = run.settings, run.settings["link"], _first_trial(run).iloc[0]
    hum, wander = settings["hum"], settings["wander"]
    choice = (
        "For each route and condition, we take the coarsest setting that earns the grade on one "
        f"excerpt from each record of {first['choosing_patients']} patients. The test then sends "
        f"up to {settings['seconds']:g} s of each record of {first['patients']:.0f} patients, with "
        f"{first['beats']:,.0f} beats, {first['abnormal']:,.0f} of them annotated as abnormal, and "
        f"grades it in excerpts of about {settings['excerpt_seconds']:g} s. A route for which no "
        "setting is found is tested at its finest in the first panel, and at that panel's setting "
        "in the others, unless it needs the slow learned decoder."
    )
    if run.on_paper_data:
        choice += (
            " Our two codecs were developed on half of MIT-BIH, some test patients among them."
        )
    routes = (
        "Decimation sends the means of a few samples, and the receiver interpolates with a spline. "
        "Random sampling keeps one sample in each bin, as in the thesis. The sparse binary matrix "
        f"has {settings['ones']} ones in each column. The designed pattern and the ternary matrix "
        "come from the prior alone. Our learned decoder recovers these four offline, in windows of "
        f"{settings['windows']['length']} samples. The stream encoder runs on the sensor. The two "
        "file codecs wait for the whole recording, and are here for comparison."
    )
    packets = (
        "Rates count every byte of every packet, lost or not, but not the radio's own framing. "
        f"The stream's packets have at most {link['stream_packet_bytes']} bytes. Samples and "
        f"measurements are sent every {link['frame_windows']} windows, as a sequence number and "
        "adaptive Exp-Golomb codes."
    )
    conditions = {
        "noisy": f"Hum of {hum['mv']:g} mV at {hum['hz']:g} Hz and wander of {wander['mv']:g} mV "
        f"at {wander['hz']:g} Hz are added ahead of the sensor. Its input and the copy are "
        "compared after the same notch filter. The learned decoder estimates the noise level, but "
        "has no model of hum.",
        "lossy": f"Each packet is lost with a probability of {100 * settings['lost_packets']:g} %, "
        f"and none is sent again. Measurements are interleaved over {link['interleave']} packets, "
        f"and a file is cut into packets of {link['packet_bytes']} bytes.",
    }
    told = " ".join(conditions[name] for name in settings["conditions"] if name in conditions)
    return [Text(text) for text in (routes, choice, packets, told) if text]


def _results(run: Run) -> Table:
    rows, titles = run.tables["routes"], condition_titles(run)
    tested = rows["bits"].notna()
    outcome = ("no: " + rows["fails_on"]).where(rows["fails_on"] != "", "yes")
    frame = pd.DataFrame(
        {
            "Condition": rows["condition"].map(titles),
            "Grade sought": rows["asked"],
            "Route": rows["route"].map(style.label),
            "Setting": rows["setting"].where(tested, ""),
            "Earned in the choice": rows["chosen"].map({True: "yes", False: "no"}),
            "bit/s": rows["bits"],
            "Excerpts that earn it (%)": 100 * rows["share"],
            "95 % from": 100 * rows["share_low"],
            "95 % to": 100 * rows["share_high"],
            "Earned in the test": outcome.where(tested, "not tested"),
            "Highest grade": rows["grade"].where(tested, ""),
        }
    )
    caption = "Every choice and its test. Confidence intervals are over patients."
    return Table("lowest_rates", frame, caption, 0)


def _costs(run: Run) -> Table:
    rows = _first_trial(run)
    columns = {"setting": "Setting", "bits": "bit/s", "additions": "Additions per sample"}
    columns |= COSTS | {"table_bytes": "Flash (bytes)"}
    frame = rows[list(columns)].rename(columns=columns)
    frame.insert(0, "Route", rows["route"].map(style.label))
    caption = (
        "The stream encoder's costs were measured at its default bound and when lossless, with "
        "its code and its stack. The other routes' additions and memory are counted from the "
        "method, without code; for the file codecs they cover one wavelet transform alone."
    )
    return Table("costs", frame, caption, 0)
