"""Run the experiments of `config/analyze.yaml` on a user's recordings, behind one progress bar."""

import json
import logging
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tqdm import tqdm
from yaml import YAMLError

from sparsebeat.errors import InputError
from sparsebeat.study.data.gathering import own_files
from sparsebeat.study.report.summary import SUMMARY
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.workflow.launching import snakemake_command, workflow_root

SHORT_BYTES = 3_000_000
"""On less, the jobs' imports take longer than a second core saves."""
_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


def run_analysis(
    name: str, recordings: dict[str, Any], cores: int | None, overrides: Path | None
) -> tuple[Path, dict[str, Any]]:
    """Analyse the dataset `recordings`, and return the report's folder and its summary."""
    defaults = workflow_root() / "config" / "analyze.yaml"
    name = _name_in(overrides) or name
    config = {"name": name, "datasets": {"own": recordings}, "one_process": _is_short(recordings)}
    with tempfile.TemporaryDirectory() as scratch, _exclusive(name) as lock:
        own = Path(scratch, "own.json")
        own.write_text(json.dumps(config), "utf-8")
        arguments = ["--configfile", *(str(file) for file in (defaults, own, overrides) if file)]
        arguments += ["--cores", str(cores or "all"), "--force-use-threads"]
        # A run ends up to one timespan late, and the profile's is meant for long runs.
        arguments += ["--max-jobs-per-timespan", "100/1s"]
        _follow([*arguments, "--quiet", "rules", "host"], lock)
    folder = Path("reports", name)
    return folder, json.loads((folder / SUMMARY).read_bytes())


def _name_in(overrides: Path | None) -> str | None:
    """Return the run's name, if a user's config gives one. Snakemake names a config's faults."""
    with suppress(YAMLError, KeyError, TypeError):
        return str(read_yaml(overrides)["name"]) if overrides else None
    return None


def _is_short(recordings: dict[str, Any]) -> bool:
    found = own_files(recordings).values()
    return sum(file.stat().st_size for files in found for file in files) < SHORT_BYTES


@contextmanager
def _exclusive(name: str) -> Iterator[list[int]]:
    """Wait for any other analysis of that name, and yield the descriptors that hold the lock.

    Snakemake's own lock outlives a run that is killed. This one ends with the last process that
    holds it. Windows cannot hand a lock on to a child, so Snakemake's serves there.
    """
    if sys.platform == "win32":
        yield []
        return
    import fcntl

    Path(".snakemake").mkdir(exist_ok=True)
    with Path(".snakemake", f"{quote(name, safe='')}.lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            logging.getLogger(__name__).warning("Waiting for another analysis named %s.", name)
            fcntl.flock(file, fcntl.LOCK_EX)
        yield [file.fileno()]


def _follow(arguments: list[str], lock: list[int]) -> None:
    """Run Snakemake, and show its log only if it fails for a reason that no job has named."""
    printed = []
    with (
        subprocess.Popen(
            snakemake_command([*arguments, "--nolock"] if lock else arguments),
            # Snakemake does this for a job in a process of its own.
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            pass_fds=lock,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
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
