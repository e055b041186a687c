"""What a sensor should measure and send, under each constraint."""

from typing import Any

import pandas as pd
from matplotlib.ticker import LogLocator

from sparsebeat.fidelity.limits import LIMITS
from sparsebeat.study.experiments.sensor_design import advice_blocks, receiver_blocks
from sparsebeat.study.experiments.sensor_design.advice_blocks import ROUTES, condition_titles
from sparsebeat.study.experiments.shared.fidelity_blocks import rule_text, verdict_table
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "What a sensor should send"
QUESTION = (
    "A sensor can keep a few samples, add samples up, or run a codec. How many bits a second does "
    "each way need to keep every beat readable, and what does it cost the sensor?"
)
GROUP = "sampling"


def build(run: Run) -> Section:
    """Chart every route, look at the receiver's own estimates, and say what to build."""
    routes = run.tables["routes"]
    return Section(
        advice_blocks.finding(run),
        [
            _chart(run),
            *_protocol(run),
            rule_text(),
            _best(run),
            Table("routes", routes, "Every route at every setting.", shown=False),
            *receiver_blocks.blocks(run),
            Heading("What to build"),
            advice_blocks.table(run),
        ],
        advice=advice_blocks.advice(run),
    )


def _look(route: str) -> dict[str, Any]:
    return {
        "label": ROUTES[route].label,
        "color": ROUTES[route].colour,
        "marker": ROUTES[route].marker,
    }


def _chart(run: Run) -> Figure:
    routes, titles = run.tables["routes"], condition_titles(run)
    conditions = list(routes["condition"].unique())
    figure, _ = style.subplots(height=6.4)
    figure.clear()
    mosaic = [
        [condition for condition in conditions for _ in range(2)],
        ["additions"] * len(conditions) + ["memory_bytes"] * len(conditions),
    ]
    panels = figure.subplot_mosaic(mosaic)
    for condition, rows in routes.groupby("condition", sort=False):
        axes = panels[condition]
        for route, curve in rows.sort_values("bits").groupby("route", sort=False):
            axes.plot(curve["bits"], curve["per_thousand"], **_look(route), mfc="white", lw=1, ms=5)
            passing = curve[curve["passes"]]
            look = _look(route) | {"label": None}
            axes.plot(passing["bits"], passing["per_thousand"], **look, ls="", ms=5, zorder=3)
        axes.axhline(LIMITS.harmed_per_thousand, color=style.PUBLISHED, linestyle=":")
        axes.set_yscale("symlog", linthresh=LIMITS.harmed_per_thousand, linscale=0.5)
        axes.set_yticks([0, 10, 100, 1000], ["0", "10", "100", "1000"])
        axes.set(title=titles[condition], xlabel="Bits a second", ylim=(-2, 1400))
        axes.set_xlim(0.8 * routes["bits"].min(), 1.2 * routes["bits"].max())
        style.log_axis(axes, "x")
    panels[conditions[0]].set(ylabel="Harmed beats in a thousand")
    best = run.tables["best"].query("condition == @conditions[0]")
    for cost, name in (("additions", "Additions a sample"), ("memory_bytes", "Memory (bytes)")):
        axes = panels[cost]
        for row in best.itertuples():
            fill = {} if row.passes else {"mfc": "white"}
            look = _look(row.route) | {"label": None}
            axes.plot(getattr(row, cost), row.bits, **look, **fill, ls="", ms=7)
            if ROUTES[row.route].needs == "processor":
                place = getattr(row, cost), row.bits
                axes.annotate("→", place, (5, -3), textcoords="offset points", color=look["color"])
        axes.set(xlabel=name, ylim=(0, 1.1 * best["bits"].max()))
        axes.margins(x=0.12)
    style.log_axis(panels["memory_bytes"], "x")
    panels["memory_bytes"].xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    panels["additions"].set(ylabel="Bits a second to pass", title="What the sensor pays")
    style.legend_below(figure)
    caption = (
        "Above: the harm that each route does, against the bits that it sends. Filled marks pass "
        "the fidelity test, which allows the dotted line's share of all beats, and of the abnormal "
        f"ones alone. Below: each route's cheapest pass ({titles[conditions[0]].lower()}), or its "
        "best failure, against its cost. Arrows mark lower bounds; those routes multiply too."
    )
    return Figure("routes", figure, caption)


def _protocol(run: Run) -> list[Text]:
    settings, link = run.settings, run.settings["link"]
    hum, wander = settings["hum"], settings["wander"]
    first = run.tables["routes"].iloc[0]
    routes = (
        f"Every route sends up to {settings['seconds']:g} s of each record, {first['beats']} beats "
        f"in all, {first['abnormal']} of them annotated as abnormal. Plain decimation sends the "
        "means of a few samples, and the receiver draws a spline. The thesis's pattern keeps one "
        f"random sample a bin. Random sums have {settings['ones']} ones a column. Designed "
        "patterns and sums come from the prior alone. These four are recovered offline by our "
        f"learned decoder, in windows of {settings['windows']['length']} samples. "
        "The two codecs send one "
        "file, header included, so they wait for the whole excerpt; on longer ones ours would need "
        "fewer bits. Settings were chosen on training patients."
    )
    packets = (
        "Bits are those of real packets: a sequence number, then differences of samples, or sums "
        "less their baseline, in adaptive Exp-Golomb codes. A packet holds "
        f"{link['frame_windows']} windows. The radio's own framing is not counted. Additions and "
        "memory are counted from the method, not measured on a device, and leave out this coder. "
        "For the codecs they cover one wavelet transform and its samples alone."
    )
    conditions = {
        "noisy": f"Hum of {hum['mv']:g} mV at {hum['hz']:g} Hz and wander of {wander['mv']:g} mV "
        f"at {wander['hz']:g} Hz are added before the sensor. Its input and the copy are compared "
        "after the same notch filter, and the learned decoder estimates the noise itself. It "
        "has no model of hum.",
        "lossy": f"Each packet is lost with a chance of {100 * settings['lost_packets']:g} %, and "
        f"none is sent again. Measurements are dealt to {link['interleave']} packets in turn, and "
        f"a codec's file is cut into packets of {link['packet_bytes']} bytes.",
    }
    told = " ".join(conditions[name] for name in settings["conditions"] if name in conditions)
    return [Text(text) for text in (routes, packets, told) if text]


def _best(run: Run) -> Table:
    order = list(run.settings["conditions"])
    best = run.tables["best"].sort_values(
        "condition", key=lambda c: c.map(order.index), kind="stable"
    )
    labels = pd.DataFrame(
        {
            "Condition": best["condition"].map(condition_titles(run)),
            "Route": [ROUTES[route].label for route in best["route"]],
            "Setting": best["setting"],
            "Bits a second": best["bits"].round().astype(int),
            "Additions a sample": best["additions"],
            "Memory (bytes)": best["memory_bytes"],
            "Table (bytes)": best["table_bytes"],
        }
    )
    caption = "Each route's lowest passing rate, or where it passes at none its least harm."
    # An average error leaves out what never arrived, and would flatter the routes that lose most.
    return verdict_table("lowest_rates", labels, best.assign(wedd=None), caption)
