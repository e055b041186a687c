"""Runs the commands on folders, and reads what they print and leave."""

import re

from typer.testing import CliRunner

from sparsebeat.cli.app import app

RECORDINGS = ["a.hea", "a.edf", "deep/er/b.hea", "deep/c.csv"]
"""Those of the fixture `tree`."""


def invoke(line):
    words = line.split() + ["--jobs", "1"] * ("--jobs" not in line)
    return CliRunner().invoke(app, words, catch_exceptions=False)


def run(line, status=0):
    result = invoke(line)
    assert result.exit_code == status, result.output
    return result.output


def faults(line):
    """Run a command that must fail, and return the cause for each file that it names."""
    return dict(re.findall(r"^Faulty: (.*?): (.*)", run(line, status=1), re.M))


def counts(printed):
    return {k: int(n) for k, n in re.findall(r"^(\w+)[ a-z]*  +(\d+)", printed, re.M) if int(n)}


def contents(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}
