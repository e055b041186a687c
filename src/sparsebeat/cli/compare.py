"""The command `compare`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparsebeat._support.files import atomic
from sparsebeat.errors import InputError
from sparsebeat.sbe.archive.names import printable

if TYPE_CHECKING:
    from sparsebeat.fidelity.comparison import Comparison

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
DPI = 200


def compare(
    original: Annotated[Path, typer.Argument(metavar="ORIGINAL", help="A recording.")],
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="Its copy, in any format.")],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the worst places to a .png, .pdf or .svg file."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 unless every lead passes.")
    ] = False,
    fs: Annotated[float | None, typer.Option(help="The rate in Hz, if a file has none.")] = None,
    unit: Annotated[
        str | None,
        typer.Option(help="The unit, if a file has none: mV, uV, 5uV or 200(1024)/mV."),
    ] = None,
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Take what a file that was cut short still holds.")
    ] = False,
) -> None:
    """Test whether a copy keeps each beat's waves, levels and durations. No clinical validation."""
    from sparsebeat.fidelity.comparison import compare_lead, paired_leads
    from sparsebeat.records.reading import read_record

    if plot and (plot.suffix.lower() not in PLOT_SUFFIXES or plot.is_dir()):
        raise InputError(f"--plot needs a file that ends in {', '.join(PLOT_SUFFIXES)}: {plot}")
    records = [
        read_record(path, fs, unit, salvage=salvage, annotations=False) for path in (original, copy)
    ]
    found = []
    for pair in paired_leads(*records):
        found.append(compare_lead(*pair))
        typer.echo("\n".join(map(printable, _describe(found[-1]))))
    passed = sum(each.verdict["passes"] for each in found)
    typer.echo(
        f"Leads that pass: {passed} of {len(found)}. "
        "This is a technical test, not a clinical validation."
    )
    if plot:
        typer.echo(_draw(found, plot))
    if check and passed < len(found):
        raise typer.Exit(1)


def _describe(found: "Comparison") -> Iterator[str]:
    from sparsebeat.fidelity.limits import CAUSES, DURATIONS
    from sparsebeat.records.record import MILLIVOLTS_PER_UNIT

    name, row = found.lead.name, found.verdict
    known_unit = found.lead.unit in MILLIVOLTS_PER_UNIT
    if not row["beats"]:
        yield f"{name}: not judged, as no beats were found in the original"
    else:
        yield f"{name}: {'passes' if row['passes'] else 'FAILS on ' + row['fails_on']}"
        yield (
            f"  harmed beats: {row['harmed']:,} of {row['beats']:,} "
            f"({row['per_thousand']:.1f} per thousand)"
        )
        yield from (f"    {words}: {row[cause]:,}" for cause, words in CAUSES.items() if row[cause])
        if (worst := found.worst[0]).cause:
            yield f"  worst beat: at {worst.seconds:.1f} s, {CAUSES[worst.cause]}"
        changes = (
            f"{words} " + ("not found" if math.isnan(ms := row[f"{key}_ms"]) else f"{ms:+.1f} ms")
            for key, words in DURATIONS.items()
        )
        yield f"  change of durations: {', '.join(changes)}"
        if found.unjudged_seconds:
            yield f"  not judged: {found.unjudged_seconds:.0f} s without beats"
        if not known_unit:
            yield "  the unit is unknown, so a usual QRS complex is taken for 1 mV"
    if not math.isnan(row["rms_uv"]) and (known_unit or row["beats"]):
        yield (
            f"  error: RMS {row['rms_uv']:.1f} uV, worst 100 ms {row['local_uv']:.1f} uV, "
            f"largest {row['max_uv']:.0f} uV"
            + ("" if math.isnan(row["prdn"]) else f", PRDN {row['prdn']:.2f} %")
            + ("" if math.isnan(row["wedd"]) else f", WEDD {row['wedd']:.2f} %")
        )


def _draw(found: list["Comparison"], file: Path) -> str:
    import pandas as pd

    from sparsebeat.fidelity.comparison import WORST
    from sparsebeat.study.experiments.shared.fidelity_blocks import strips_figure
    from sparsebeat.study.report import style

    places = [(each.lead.name, place) for each in found for place in each.worst]
    places = sorted(places, key=lambda pair: -pair[1].excess)[:WORST]
    if not places:
        return f"There is no beat to draw, so {file} was not written."
    style.use_theme()
    titles = [f"{printable(name)} at {place.seconds:.1f} s" for name, place in places]
    frame = pd.DataFrame([place._asdict() for _, place in places])
    drawn = strips_figure("", frame, titles, "The worst places.")
    drawn.figure.suptitle(drawn.caption, fontsize="medium")
    with atomic(file) as draft:
        drawn.figure.savefig(draft, dpi=DPI)
    return f"Wrote {file}"
