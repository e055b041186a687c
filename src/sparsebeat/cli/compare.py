"""The command `compare`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparsebeat._support.files import atomic
from sparsebeat._support.terminal import printable
from sparsebeat.errors import InputError

if TYPE_CHECKING:
    from sparsebeat.fidelity.result import Comparison

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
DPI = 200


class Grade(StrEnum):
    """The choices of --grade."""

    RHYTHM = "rhythm"
    WAVES = "waves"
    DETAIL = "detail"


def compare(
    original: Annotated[Path, typer.Argument(metavar="ORIGINAL", help="A recording.")],
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="Its copy, in any format.")],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the worst places to a .png, .pdf or .svg file."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 unless the copy earns the grade.")
    ] = False,
    fs: Annotated[float | None, typer.Option(help="The rate in Hz, if a file has none.")] = None,
    unit: Annotated[
        str | None,
        typer.Option(help="The unit, if a file has none: mV, uV, 5uV or 200(1024)/mV."),
    ] = None,
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Take what a file that was cut short still holds.")
    ] = False,
    grade: Annotated[
        Grade, typer.Option(help="The grade that the copy must earn to pass.")
    ] = Grade.WAVES,
) -> None:
    """Test what a copy is good for: rhythm, waves or detail. This is no clinical validation."""
    from sparsebeat.fidelity import comparison
    from sparsebeat.records.reading import read_record

    if plot and (plot.suffix.lower() not in PLOT_SUFFIXES or plot.is_dir()):
        raise InputError(f"--plot needs a file that ends in {', '.join(PLOT_SUFFIXES)}: {plot}")
    ours, theirs = (
        read_record(path, fs, unit, salvage=salvage, annotations=False) for path in (original, copy)
    )
    found = comparison.compare(ours, theirs, Grade(grade).value)
    typer.echo(str(found))
    if plot:
        typer.echo(printable(_draw(found, plot)))
    if check and not found.passes:
        raise typer.Exit(1)


def _draw(found: "Comparison", file: Path) -> str:
    from sparsebeat.fidelity.plot import SCALE, draw_strips

    if not found.worst:
        return f"There is no beat to draw, so {file} was not written."
    titles = [f"{printable(lead)} at {place.seconds:.1f} s" for lead, place in found.worst]
    figure = draw_strips([place for _, place in found.worst], titles)
    figure.suptitle(f"Grade: {found.grade}. The worst places. {SCALE}", fontsize="medium")
    with atomic(file) as draft:
        figure.savefig(draft, dpi=DPI)
    return f"Wrote {file}"
