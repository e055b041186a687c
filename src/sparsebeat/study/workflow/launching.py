"""Start Snakemake on this package's workflow, from any folder."""

import os
import shlex
import sys
from pathlib import Path

from sparsebeat._support.sources import PACKAGE


def workflow_root() -> Path:
    """Return the folder of the Snakefile: inside an installed package, or else the checkout."""
    packaged = PACKAGE / "_study"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]


def snakemake_command(arguments: list[str]) -> list[str]:
    """Return the command that runs the workflow in the current folder."""
    snakefile = str(workflow_root() / "Snakefile")
    return [sys.executable, "-m", "snakemake", *map(_resolved, arguments), "--snakefile", snakefile]


def make_python_shell_safe() -> None:
    """Name this Python through PATH if its path holds a space or the like.

    Snakemake writes `sys.executable` into the shell command of each script without quotes.
    """
    if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


def _resolved(argument: str) -> str:
    """Point `config/demo.yaml` and the like at the packaged file, unless there is a local one."""
    option, equals, path = argument.rpartition("=")
    packaged = workflow_root() / path
    if path.startswith(("config/", "profiles/")) and packaged.exists() and not Path(path).exists():
        return f"{option}{equals}{packaged}"
    return argument
