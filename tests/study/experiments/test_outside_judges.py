import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sparsebeat import InputError
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.experiments.outside_judges import causes, judges, measure, section
from sparsebeat.study.experiments.outside_judges.judges import Judge
from sparsebeat.study.report.blocks import Run, Table
from sparsebeat.study.workflow.launching import snakemake_command

ROOT = Path(__file__).parents[3]
FINDINGS = [("Atrial Fibrillation",), ("Sinus Rhythm",), ("Sinus Bradycardia", "T wave Change")]
DEMO = Dataset(
    "demo",
    "demo",
    {f"r{i}": Entry(f"p{i}", part=(i, 3), findings=found) for i, found in enumerate(FINDINGS)},
)
SMALL = {
    "lead": None,
    "openecg": False,
    "beats": {"dataset": "demo", "records": 1, "seconds": 10},
    "methods": [["noise_5uv"], ["sbe", "lossless"], ["resampling", "hz", 10]],
    "explained": ["resampling", "hz", 10],
}


@pytest.fixture
def experiment(study, in_batches, stored):
    def run(batches=1, beats=None, **changes):
        settings, limits = study["outside_judges"] | SMALL | changes, {}
        found = in_batches(batches, measure.measure, DEMO, beats, settings, {}, limits, 0)
        tables = stored(measure.summarise(found, limits) | {"notices": found["notices"]})
        return Run(tables, settings, DEMO, {}, {}, False)

    return run


@pytest.fixture
def own(monkeypatch):
    """Make a function the judge `mine:judge`."""

    def name(function):
        monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(judge=function))
        return ["mine:judge"]

    return name


@pytest.fixture(scope="module")
def openecg():
    try:
        return judges.OpenEcg()
    except ImportError:
        pytest.skip("needs the extra `judges`")


def steepness(millivolts, fs):
    steepest = np.abs(np.diff(millivolts)).max()
    return {"rhythm": "sinus" if steepest > 0.1 else "afib", "qt_ms": 1e3 * steepest}


def test_changes_are_counted_and_scored_against_the_diagnoses(experiment, own):
    run = experiment(extra_judges=own(steepness), beats=DEMO)
    changed = run.tables["agreement"].set_index(["reading", "method"])["changed"]
    assert changed["rhythm"].to_dict() == {"noise_5uv": 0, "sbe": 0, "resampling": 1}
    assert (changed["qt_ms", "sbe"], changed["qt_ms", "resampling"]) == (0, 1)
    assert changed["beats", "sbe"] == 0 < changed["beats", "resampling"]
    # The originals are all called sinus and the blurred copies afib; one of three has it.
    scored = run.tables["accuracy"].set_index("method").loc["resampling"]
    assert list(scored[["original", "copy", "worse", "better"]]) == [2 / 3, 1 / 3, 2, 1]
    grades = run.tables["grades"].query("reading == 'rhythm'").set_index("grade")["changed"]
    assert grades["detail"] == 0
    assert set(grades.drop("detail")) == {1}
    assert "3 of 3" in section.build(run).finding


def test_the_batches_do_not_change_the_tables(experiment, own):
    whole, parts = (experiment(n, DEMO, extra_judges=own(steepness)).tables for n in (1, 4))
    for name in whole:
        pd.testing.assert_frame_equal(whole[name], parts[name])


def test_a_judge_that_writes_to_its_input_harms_no_other_reading():
    signal = np.ones(3)
    assert Judge("j", lambda x, fs: x.fill(0), {}).read(signal, 1, "") == {"value": None}
    assert signal.all()


@pytest.mark.parametrize(
    ("returned", "read"),
    [(np.array(["afib"]), "afib"), (np.True_, "True"), (np.int64(3), "3"), (np.nan, None)],
)
def test_numpys_values_are_labels_too(returned, read):
    assert Judge("j", lambda x, fs: returned, {}).read(np.ones(3), 1, "") == {"value": read}


def test_a_measurement_changes_beyond_its_tolerance_or_when_it_vanishes():
    judge = Judge("j", print, {"qt": 25})
    assert [judge.changed("qt", 400.0, qt) for qt in (425.0, 374.0, None)] == [False, True, True]


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, fs: 1 / 0, "failed on record r0. ZeroDivisionError"),
        (lambda x: "sinus", r"mine:judge\(millivolts, fs\) failed"),
        (lambda x, fs: 0.5, "outside_judges.tolerances"),
        (lambda x, fs: x, "returned a ndarray"),
        (3, "must be a function"),
    ],
)
def test_a_bad_judge_is_named_with_its_fault(experiment, own, function, words):
    with pytest.raises(InputError, match=words):
        experiment(extra_judges=own(function))


def test_a_judge_that_is_not_there_is_named():
    with pytest.raises(InputError, match="Cannot load the judge json:judge"):
        judges.load_function("json:judge")


def test_beats_match_within_150_ms():
    beats = np.array([1000, 2000, 3000])
    assert judges.match(beats, np.array([1140, 2160, 3000, 3500]), 1000) == (2, 1, 2)
    assert judges.match(beats, beats[:0], 1000) == (0, 3, 0)


def test_the_probes_split_the_error(ecg):
    original, seconds = ecg[:3600], np.arange(3600) / 360
    slow, fast = (0.02 * np.sin(2 * np.pi * hz * seconds) for hz in (6, 90))
    made = causes.probes(original, original + slow + fast, 360, np.random.default_rng(0))
    assert (made["slow"] - original)[99:-99] == pytest.approx(slow[99:-99], abs=1e-4)
    assert (made["fast"] - original)[99:-99] == pytest.approx(fast[99:-99], abs=1e-4)
    assert 0.15 < np.mean(made["qrs"] != original) < 0.4
    assert np.std(made["noise_added"] - original - slow - fast) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize("package", ["openecg", "onnxruntime"])
def test_without_the_extra_openecg_is_left_out(experiment, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    run = experiment(openecg=True, beats=DEMO)
    assert set(run.tables["agreement"]["judge"]) == {"xqrs"}
    assert run.tables["notices"]["notice"].item().endswith(" is not installed.")
    assert section.build(run).finding


def test_openecg_reads_and_its_changes_are_explained(openecg, experiment, ecg):
    run = experiment(openecg=True, records=2)
    changes = run.tables["agreement"].groupby("method")["changes"].sum()
    assert changes["sbe"] == 0 < changes["resampling"]
    assert "causes" in [b.name for b in section.build(run).blocks if isinstance(b, Table)]
    ranked = sys.modules["openecg"].rank_normalize(ecg[:999])
    assert causes.ranks(ecg[:999]) == pytest.approx(ranked, abs=1e-6)


def test_a_failure_of_openecgs_network_is_not_taken_for_a_reading(openecg, ecg, monkeypatch):
    monkeypatch.setattr(openecg, "_model", SimpleNamespace(encode=None))
    with pytest.raises(InputError, match="did not run"):
        openecg(ecg[:3600], 360)


def test_the_manuals_judge_runs_and_an_edit_reruns_it(tmp_path):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/judges.md").read_text(), re.S))
    (tmp_path / "my_judge.py").write_text(blocks["python"])
    (tmp_path / "my_judge.yaml").write_text(blocks["yaml"])
    (tmp_path / "small.json").write_text(
        json.dumps({"outside_judges": SMALL | {"beats": {"dataset": None}}})
    )
    words = [str(ROOT / w) if w.startswith("config/") else w for w in blocks["sh"].split()[2:]]

    def study(*options):
        command = snakemake_command([*words, "small.json", *options])
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    study()
    table = pd.read_csv(next(tmp_path.rglob("outside_judges_agreement.csv")))
    assert set(table["judge"]) == {"my_judge:heart_rate"}
    assert set(table["method"]) == {"noise_5uv", "sbe", "resampling"}
    assert not table.query("method == 'sbe'")["changed"].any()
    assert "outside_judges_batch" not in study("--dry-run")
    (tmp_path / "my_judge.py").write_text(blocks["python"].replace("100", "90"))
    assert "outside_judges_batch" in study("--dry-run")
