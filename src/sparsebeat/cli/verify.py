"""The command that compares a run of the study with another."""

from pathlib import Path
from typing import Annotated

import typer

from sparsebeat.study.workflow.launching import workflow_root


def verify(
    run_dir: Annotated[Path, typer.Argument(help="A report's folder, such as reports/full.")],
    against: Annotated[
        Path | None, typer.Option(help="Another report's folder; by default the published run.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="Hold every number to this relative change, instead of the noise that its "
            "table declares in config/verify.yaml.",
        ),
    ] = None,
) -> None:
    """Compare a run with the published one.

    Exits with 1 if, on the same data and config, a verdict changed or a result moved by more
    than its declared noise.
    """
    from sparsebeat.study.report.comparison import compare_runs
    from sparsebeat.study.report.noise import Declarations

    if tolerance is None:
        declared = Declarations.read(workflow_root() / "config" / "verify.yaml")
    else:
        declared = Declarations.uniform(tolerance)
    found = compare_runs(run_dir, against or workflow_root() / "reports" / "published", declared)
    explained = [f"{cause} ({len(names)} moved)" for cause, names in found.explained.items()]
    for title, lines in (
        ("Changed verdicts", found.verdicts),
        ("Changed at a threshold, in no more rows than the table declares", found.tipped),
        ("Really moved", found.moved),
        ("Moved because the data or config differ", explained),
    ):
        if lines:
            typer.echo("\n  ".join([f"{title}:", *lines]) + "\n")
    typer.echo(
        f"{found.same} claims and tables are the same, {sum(map(len, found.explained.values()))} "
        f"moved with the data or config, and there are {len(found.moved) or 'no'} real "
        "difference(s)."
    )
    raise typer.Exit(1 if found.moved else 0)
