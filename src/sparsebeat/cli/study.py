"""Commands that run the study, or check a run or a method."""

import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from sparsebeat.errors import InputError
from sparsebeat.study.workflow.launching import snakemake_command


def study(context: typer.Context) -> None:
    """Run the study in this folder. All arguments go to Snakemake.

    Paths that begin with config/ or profiles/ and are not in this folder mean the packaged ones:
    sparsebeat study --cores 2 --configfile config/demo.yaml
    """
    raise typer.Exit(subprocess.run(snakemake_command(context.args), check=False).returncode)


def analyze(
    recordings: Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")],
    fs: Annotated[float | None, typer.Option(help="Rate in Hz, for files without one.")] = None,
    unit: Annotated[str | None, typer.Option(help="Unit, for files without one.")] = None,
    name: Annotated[str, typer.Option(help="The report goes to reports/NAME/.")] = "analysis",
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    configfile: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="Settings to override.")
    ] = None,
    salvage: Annotated[
        bool, typer.Option("--salvage", help="Take what files that were cut short still hold.")
    ] = False,
) -> None:
    """Find the setting at which your recordings earn each grade, and report on them."""
    from sparsebeat.study.report.summary import runnable
    from sparsebeat.study.workflow.analysis import run_analysis

    dataset = {"paths": list(map(str, recordings)), "fs": fs, "unit": unit, "salvage": salvage}
    folder, summary = run_analysis(name, dataset, cores, configfile)
    for notice in summary["notices"]:
        typer.echo(notice, err=True)
    answer = summary["answer"] or {}
    _say(answer.get("sentence"))
    for advice in summary["advice"]:
        _say(f"{advice['purpose']}: {advice['text']}")
        if advice["command"]:
            typer.echo(f"  {runnable(advice['command'], dataset)}\n")
    _say(answer.get("caveat"))
    typer.echo(f"Wrote {folder / 'index.html'}")


def _say(paragraph: str | None) -> None:
    if paragraph:
        width = min(shutil.get_terminal_size().columns, 100)
        typer.echo(textwrap.fill(paragraph, width, break_on_hyphens=False) + "\n")


def check_method(
    reference: Annotated[str, typer.Argument(metavar="MODULE:CLASS", help="Your method.")],
) -> None:
    """Run the contract test of the built-in methods on a representation, decoder or codec."""
    from sparsebeat.methods import load_method
    from sparsebeat.study.contract import check

    sys.path.append(str(Path.cwd()))
    try:
        kind = check(lambda: load_method(reference))
    except InputError as error:
        raise InputError(f"{reference} fails. {error}") from None
    typer.echo(f"{reference} keeps the contract of a {kind}.")
