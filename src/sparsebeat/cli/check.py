"""The command `check`."""

from pathlib import Path
from typing import Annotated

import typer

from sparsebeat.cli import codec_output as show
from sparsebeat.cli.codec import Jobs


def check(
    path: Annotated[Path, typer.Argument(help="An .sbe or .sbv file, or an archive.")],
    against: Annotated[
        Path | None,
        typer.Option(metavar="SOURCE", help="Compare with the original recording or folder."),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The --unit that compress had, if no journal gives it.")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Decode a compressed file or an archive, and name each missing, damaged or stray file.

    With --against, each file must also keep its target, and each source must be in the archive.
    The exit status is 1 if anything is wrong.
    """
    from sparsebeat.sbe.archive.checking import Check
    from sparsebeat.sbe.archive.pool import cores

    run = Check(path, against, unit)
    with show.progress("Checking", sum(test.size for test in run.tests), "bytes") as advance:
        findings = run.run(jobs or cores(), advance)
    show.findings(findings, compared=against is not None)
    if findings.faults:
        raise typer.Exit(1)
