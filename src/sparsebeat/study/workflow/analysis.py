"""Run the experiments of `config/analyze.yaml` on a user's recordings, behind one progress bar."""

import json
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm
from yaml import YAMLError

from sparsebeat.errors import InputError
from sparsebeat.study.report.summary import SUMMARY
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.workflow.launching import snakemake_command, workflow_root

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


def run_analysis(
    name: str, recordings: dict[str, Any], cores: int | None, overrides: Path | None
) -> tuple[Path, dict[str, Any]]:
    """Analyse the dataset `recordings`, and return the report's folder and its summary."""
    defaults = workflow_root() / "config" / "analyze.yaml"
    name = _name_in(overrides) or name
    with tempfile.TemporaryDirectory() as scratch:
        own = Path(scratch, "own.json")
        own.write_text(json.dumps({"name": name, "datasets": {"own": recordings}}), "utf-8")
        files = [defaults, own, overrides]
        arguments = ["--configfile", *(str(file) for file in files if file)]
        _follow([*arguments, "--cores", str(cores or "all"), "--quiet", "rules", "host"])
    folder = Path("reports", name)
    return folder, json.loads((folder / SUMMARY).read_bytes())


def _name_in(overrides: Path | None) -> str | None:
    """Return the run's name, if a user's config gives one. Snakemake names a config's faults."""
    with suppress(YAMLError, KeyError, TypeError):
        return overrides and str(read_yaml(overrides)["name"])
    return None


def _follow(arguments: list[str]) -> None:
    """Run Snakemake, and show its log only if it fails for a reason that no job has named."""
    printed = []
    with (
        subprocess.Popen(
            snakemake_command(arguments), stderr=subprocess.PIPE, text=True, errors="replace"
        ) as run,
        tqdm(desc="Analysing", total=1, bar_format=_BAR, disable=None, leave=False) as bar,
    ):
        for line in run.stderr or ():
            printed.append(line)
            if step := _PROGRESS.match(line):
                bar.total = int(step[2])
                bar.update(int(step[1]) - bar.n)
    if run.returncode:
        causes = (line.removeprefix("Error: ") for line in printed if line.startswith("Error: "))
        if named := "".join(dict.fromkeys(causes)):
            raise InputError(named.strip())
        sys.stderr.writelines(printed)
        raise InputError("The analysis failed, for the reason above.")
