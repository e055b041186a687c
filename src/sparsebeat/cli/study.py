"""Commands that run the study, or check a run or a method."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sparsebeat.errors import InputError
from sparsebeat.workflow.launching import analysis_config, run_snakemake, workflow_root


def study(context: typer.Context) -> None:
    """Run the study in this folder. All arguments go to Snakemake.

    Paths that begin with config/ or profiles/ and are not in this folder mean the packaged ones:
    sparsebeat study --cores 2 --configfile config/demo.yaml
    """
    raise typer.Exit(run_snakemake(context.args))


def analyze(
    recordings: Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")],
    fs: Annotated[float | None, typer.Option(help="Rate in Hz, for files without one.")] = None,
    unit: Annotated[str | None, typer.Option(help="Unit, for files without one.")] = None,
    name: Annotated[str, typer.Option(help="The report goes to reports/NAME/.")] = "analysis",
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    configfile: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="Settings to override.")
    ] = None,
) -> None:
    """Report the sparsest basis, lowest sampling rate and file sizes for your recordings."""
    with analysis_config(recordings, fs, unit, name) as generated:
        files = [workflow_root() / "config" / "analyze.yaml", generated, configfile]
        arguments = ["--configfile", *(str(file) for file in files if file)]
        code = run_snakemake([*arguments, "--cores", str(cores or "all"), "--quiet", "rules"])
    if code == 0:
        typer.echo(f"Wrote {Path('reports', name, 'index.html')}")
    raise typer.Exit(code)


def verify(
    run_dir: Annotated[Path, typer.Argument(help="A report's folder, such as reports/full.")],
    against: Annotated[
        Path | None, typer.Option(help="Another report's folder; by default the published run.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(min=0, help="The relative change that still counts as equal.")
    ] = 1e-3,
) -> None:
    """List the claims and tables that moved from the published run. Exits with 1 if any did."""
    from sparsebeat.report.comparison import compare_runs

    reference = against or workflow_root() / "reports" / "published"
    files, moves = compare_runs(run_dir, reference, tolerance)
    for move in moves:
        typer.echo(move)
    typer.echo(f"Compared {files} files: {len(moves) or 'no'} difference(s).")
    raise typer.Exit(1 if moves else 0)


def check_method(
    reference: Annotated[str, typer.Argument(metavar="MODULE:CLASS", help="Your method.")],
) -> None:
    """Run the contract test of the built-in methods on a representation, decoder or codec."""
    from sparsebeat.contract import check
    from sparsebeat.methods import load_method

    sys.path.append(str(Path.cwd()))
    try:
        kind = check(lambda: load_method(reference))
    except InputError as error:
        raise InputError(f"{reference} fails. {error}") from None
    typer.echo(f"{reference} keeps the contract of a {kind}.")
