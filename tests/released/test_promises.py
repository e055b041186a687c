"""What worked in a released version still does. Each folder here holds one, and never changes."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sparsebeat.decoders.prior import load_prior
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.workflow.launching import snakemake_command, workflow_root

VERSIONS = sorted(path.parent for path in Path(__file__).parent.glob("*/program.py"))
PRIORS = sorted(Path(__file__).parent.glob("*/prior.npz"))


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def version(request):
    return request.param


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
    # A mirror that served 0.2.0 lacks this database.
    assert version.name == "0.1.0" or "dataset=chapman" not in printed


@pytest.mark.parametrize(("config", "dataset"), [("demo.yaml", "demo"), ("analyze.yaml", "own")])
def test_its_offline_configs_still_download_nothing(version, config, dataset, tmp_path):
    (tmp_path / "own.yaml").write_text("datasets: {own: {paths: [ecg.csv]}}")
    printed = plan(tmp_path, "--configfile", version / config, "own.yaml")
    assert set(re.findall(r"wildcards: dataset=(\w+)", printed)) == {dataset}


def test_its_claims_keep_their_ids(version):
    files = map(read_yaml, workflow_root().glob("config/claims/*.yaml"))
    ids = {claim["id"] for file in files for claim in file.get("claims", [])}
    assert set((version / "claims.txt").read_text().split()) <= ids


@pytest.mark.parametrize("path", PRIORS, ids=lambda path: path.parent.name)
def test_a_prior_that_it_trained_opens_whole(path):
    prior = load_prior(path)
    with np.load(path) as stored:
        assert prior.database == stored["database"]
        assert list(prior.patients) == stored["patients"].tolist()
        assert list(prior.records) == stored["records"].tolist()
        for name, mixture in (("plain", prior.plain), ("guided", prior.guided)):
            roots = np.zeros_like(mixture.covariances)
            roots[:, *np.tril_indices(roots.shape[1])] = stored[f"{name}_roots"]
            assert np.allclose(mixture.covariances, roots @ roots.mT, rtol=0, atol=1e-12)
            assert np.array_equal(mixture.weights, stored[f"{name}_weights"])
