import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.fft import dct, idct
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from sparsebeat import Record, Recovery, read_record, write_record
from sparsebeat.cli.app import app
from sparsebeat.errors import TooLittleDataError
from sparsebeat.fidelity.comparison import compare
from sparsebeat.fidelity.limits import GRADES
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.data.gathering import gather
from sparsebeat.study.experiments.diagnostic_fidelity import measure, section, summary
from sparsebeat.study.experiments.diagnostic_fidelity.entrants import Field
from sparsebeat.study.experiments.diagnostic_fidelity.patients import split
from sparsebeat.study.experiments.shared.copies import Sensors
from sparsebeat.study.report.blocks import Run, Table
from sparsebeat.study.settings import read_yaml

CONFIG = read_yaml(Path(__file__).parents[3] / "config" / "config.yaml")
SETTINGS = CONFIG["diagnostic_fidelity"]
NOTHING = {key: [] for key in ("representations", "codecs", "sampling", "sums")}
SMALL = SETTINGS | NOTHING | {"seconds": 20}
SMALL["answer"] = {"methods": ["resampling"], "records": None, "lead_minutes": 1 / 3}
SMALL["ladders"] = SETTINGS["ladders"] | {"measurements": [39], "local_error_uv": [100, 30, 10]}


class Cosines:
    def analyse(self, windows):
        return dct(windows, norm="ortho")

    def synthesise(self, coefficients, length):
        return idct(coefficients, norm="ortho")


class Silent:
    def recover(self, y, phi, fs):
        return Recovery(np.zeros((len(y), phi.shape[1])))


class Bytes:
    def encode(self, lead, prd0):
        return zlib.compress(np.diff(lead.samples, prepend=0).astype("<i2").tobytes())

    def decode(self, blob):
        return np.cumsum(np.frombuffer(zlib.decompress(blob), "<i2"))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return gather("demo", {"demo_parts": 2}, tmp_path_factory.mktemp("resources"), None)


@pytest.fixture(scope="module")
def run(in_batches, stored):
    def run(dataset, batches=1, **changes):
        settings = SMALL | changes
        found = in_batches(batches, measure.measure, dataset, None, None, None, settings, {}, 1)
        results = stored(measure.summarise(found, settings, 1))
        published = {"cse": pd.DataFrame(columns=["boundary", "cse_ms"])}
        return Run(results, settings, dataset, published, {}, False)

    return run


def own(folder, **records):
    paths = [write_record(Record(name, leads), folder / name) for name, leads in records.items()]
    return gather("own", {"paths": list(map(str, paths))}, folder, None)


def shown(built, name):
    return next(b.frame for b in built.blocks if type(b) is Table and b.name == name)


def test_no_patient_of_the_full_study_both_chooses_and_is_reported():
    about = {"fs": 360, "seconds": 1800, "leads": ("MLII", "V1")}
    names = [*map(str, SETTINGS["development"]["mitdb"]), "101", "103", "105", "201", "202"]
    holter = {name: Entry("201" if name == "202" else name, **about) for name in names}
    folders = CONFIG["datasets"]["chapman"]["folders"]
    resting = {f"{f}-{i}": Entry(f"{f}-{i}", folder=f, **about) for f in folders for i in range(99)}
    datasets = Dataset("mitdb", "mitdb", holter), Dataset("chapman", "ecg-arrhythmia", resting)
    trials = list(measure.plan(*datasets, None, Field(SETTINGS, Sensors(0))))
    assert len(trials) == 5
    for dataset in datasets:
        choosing, reported = (
            {dataset.patient(r) for t in trials if t.dataset is dataset for r in t.records[side]}
            for side in (0, 1)
        )
        assert choosing
        assert reported
        assert not choosing & reported
    # The shipped prior was trained on the others.
    assert trials[2].records.reported == ["101", "103"]
    assert {resting[r].folder[-3:] for r in trials[3].records.reported} == {"013", "014"}


@pytest.mark.parametrize("development", [{}, {"db": ["b"]}, {"db": ["a", "c", "d"]}])
def test_two_records_of_one_patient_stay_on_one_side(development):
    entries = {record: Entry(patient) for record, patient in zip("abcd", "aacd", strict=True)}
    choosing, reported = split(Dataset("db", "db", entries), development)
    assert choosing[:2] == ["a", "b"]
    assert reported
    assert sorted(choosing + reported) == list("abcd")


def test_a_setting_that_fails_on_other_patients_is_reported_as_failing(demo_record, tmp_path, run):
    lead = demo_record.channels[0]
    sharp = replace(lead, samples=lead.samples[:7200])
    smooth = np.convolve(sharp.samples - 1024, np.hanning(41) / 20, "same").round().astype(int)
    dataset = own(tmp_path, a=(replace(sharp, samples=smooth + 1024),), b=(sharp,))
    result = run(replace(dataset, database="db"))
    roles = result.tables["patients"].set_index("record")["role"]
    assert roles.to_dict() == {"a": "choosing", "b": "reported"}
    built = section.build(result)
    assert shown(built, "answer").set_index("Grade")["Result"]["waves"].startswith("fails")
    assert "no setting that holds" in built.answer.sentence


def test_outside_methods_of_each_kind_join(demo, monkeypatch, run):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    names = [f"test_diagnostic_fidelity:{name}" for name in ("Cosines", "Silent", "Bytes")]
    result = run(demo, representations=["dct"], extra_methods=names)
    rows = dict(list(result.tables["answers"].groupby("method")))
    for column in ("target", "rate", "passes"):
        assert rows[names[0]][column].tolist() == rows["dct"][column].tolist()
    assert not rows[names[1]]["found"].any()
    assert rows[names[2]]["passes"].all()
    built = section.build(result)
    lowest = shown(built, "lowest_rates").set_index("Method")
    assert (lowest.loc[f"{names[1]}, sparse binary matrix", list(GRADES)] == "none").all()
    controls = shown(built, "controls").set_index("Control")["Does so (%)"]
    assert (controls[["One beat erased", "A q wave of 0.1 mV lost"]] == 100).all()


def test_stricter_grades_and_limits_cost_more_whatever_the_batches(demo, run):
    methods = {"representations": ["wavelet"], "sampling": [["uniform", "resampling"]]}
    one, three = (run(demo, n, **methods).tables["answers"] for n in (1, 3))
    pd.testing.assert_frame_equal(one, three)
    answer = one[one["scope"] == "answer"].set_index("asked")
    assert answer["rate"].is_monotonic_increasing
    assert answer["rate"].tolist() == pytest.approx(answer["target"].tolist())
    assert answer["doubled"]["waves"] < answer["rate"]["waves"] < answer["halved"]["waves"]


def test_each_advice_gives_the_size_that_its_command_writes(demo_record, tmp_path, run):
    lead = demo_record.channels[0]
    leads = [replace(lead, name=f"V{k}", samples=lead.samples[:3600] // k) for k in (1, 2)]
    answer = {"methods": ["sbe"], "records": 1, "lead_minutes": 1}
    built = section.build(run(own(tmp_path, mine=tuple(leads)), answer=answer))
    assert built.answer.figure.name == "as_read"
    source = tmp_path / "mine.hea"
    for grade, advice in zip(GRADES, built.advice, strict=True):
        copy = tmp_path / f"{grade}.sbe"
        paths = {"RECORDING": str(source), "RECORDING.sbe": str(copy)}
        words = [paths.get(word, word) for word in advice.command.split()[1:]]
        assert CliRunner().invoke(app, words).exit_code == 0
        assert f"writes {copy.stat().st_size:,} bytes" in advice.text
        assert compare(read_record(source), read_record(copy), grade=grade).passes
    assert f"{(tmp_path / 'waves.sbe').stat().st_size:,} bytes" in built.answer.sentence


def test_the_size_of_a_longer_recording_is_called_an_estimate(demo_record, tmp_path, run):
    answer = {"methods": ["sbe"], "records": 1, "lead_minutes": 0.25}
    built = section.build(run(own(tmp_path, mine=demo_record.channels), answer=answer))
    assert "writes about" in built.advice[0].text
    assert "first 15 s" in built.answer.caveat


def test_a_recording_without_beats_is_skipped(demo_record, tmp_path, run):
    lead = demo_record.channels[0]
    with pytest.raises(TooLittleDataError, match="beats"):
        run(own(tmp_path, mine=(replace(lead, samples=lead.samples[:500]),)))


def test_the_score_of_an_average_is_its_area_under_the_roc_curve():
    rng = np.random.default_rng(0)
    harmed = rng.integers(2, size=300)
    averages = {name: rng.uniform(1, 5, 300).round(1) + harmed for name in summary.AVERAGES}
    copies = pd.DataFrame(averages).assign(dataset="d", waves=harmed == 0)
    rows = summary.predictors(copies)
    assert len(rows) == len(summary.AVERAGES)
    for row in rows.itertuples():
        assert row.auc == pytest.approx(roc_auc_score(harmed, copies[row.measure]))
