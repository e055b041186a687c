"""What worked in a released version still does. Each folder here holds one, and never changes."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from sparsebeat.study.settings import read_yaml
from sparsebeat.study.workflow.launching import snakemake_command, workflow_root

VERSIONS = sorted(path.parent for path in Path(__file__).parent.glob("*/program.py"))
pytestmark = pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def plan(folder, *arguments):
    return run(snakemake_command([*map(str, arguments), "--dry-run"]), folder)


def test_a_users_program_runs(version, tmp_path):
    run([sys.executable, version / "program.py"], tmp_path)
    assert (tmp_path / "restored.csv").exists()


@pytest.mark.parametrize("config", ["config.yaml", "quick.yaml"])
def test_its_configs_plan_every_one_of_its_rules(version, config, tmp_path):
    rules = (version / "rules.txt").read_text().split()
    experiments = read_yaml(version / "config.yaml")["experiments"]
    printed = plan(tmp_path, "all", *experiments, "--configfile", version / config)
    assert set(rules) <= set(re.findall(r"^(\w+) +\d+$", printed, re.MULTILINE))


@pytest.mark.parametrize(("config", "dataset"), [("demo.yaml", "demo"), ("analyze.yaml", "own")])
def test_its_offline_configs_still_download_nothing(version, config, dataset, tmp_path):
    (tmp_path / "own.yaml").write_text("datasets: {own: {paths: [ecg.csv]}}")
    printed = plan(tmp_path, "--configfile", version / config, "own.yaml")
    assert set(re.findall(r"wildcards: dataset=(\w+)", printed)) == {dataset}


def test_its_claims_keep_their_ids(version):
    files = map(read_yaml, workflow_root().glob("config/claims/*.yaml"))
    ids = {claim["id"] for file in files for claim in file.get("claims", [])}
    assert set((version / "claims.txt").read_text().split()) <= ids
