import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.fft import dct, idct
from sklearn.metrics import roc_auc_score

from sparsebeat import Record, Recovery, metrics, write_record
from sparsebeat.errors import TooLittleDataError
from sparsebeat.fidelity.limits import LIMITS
from sparsebeat.study.data.gathering import gather
from sparsebeat.study.experiments.diagnostic_fidelity import (
    measure,
    representations,
    section,
    summary,
)
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import subjects
from sparsebeat.study.report.blocks import Run, Table
from sparsebeat.study.settings import read_yaml

CONFIG = Path(__file__).parents[3] / "config"
SETTINGS = read_yaml(CONFIG / "config.yaml")["diagnostic_fidelity"]
NOTHING = {key: [] for key in ("representations", "codecs", "sampling", "sums")}
SMALL = SETTINGS | NOTHING | {"seconds": 20, "marked_dataset": None}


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
        found = in_batches(batches, measure.measure, dataset, None, None, settings, {}, 1)
        results = stored(measure.summarise(found, settings))
        published = {"cse": pd.DataFrame(columns=["boundary", "cse_ms"])}
        return Run(results, settings, dataset, published, {}, False)

    return run


def own(lead, folder):
    path = write_record(Record("mine", (lead,)), folder / "mine")
    return gather("own", {"paths": [str(path)]}, folder, None)


@pytest.mark.parametrize("name", [*representations.FIXED, "klt", "ksvd"])
def test_each_window_just_reaches_its_r2(demo, name):
    parts = subjects(demo, SMALL | {"seconds": 150}, LIMITS)
    group = [replace(part, patient=part.record) for part in parts]
    learning = SETTINGS["learning"] | {"atoms": 200, "iterations": 1, "max_atoms": 4}
    approximate = representations.FIXED.get(name)
    if approximate is None:
        # A dictionary that had seen these beats would overshoot the target.
        approximate = representations.learned(name, group, learning, 1)[group[0].patient]
    windows = group[0].millivolts[representations.window_indices(group[0])][:40]
    estimates, numbers = approximate(windows, metrics.error_budget(windows, 0.99))
    reached = metrics.r2(windows, estimates)
    assert reached.min() >= 0.99 - 1e-9
    assert np.median(reached) < 0.992
    assert (numbers > 0).all()


def test_outside_methods_of_each_kind_join(demo, monkeypatch, run):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    names = [f"test_diagnostic_fidelity:{name}" for name in ("Cosines", "Silent", "Bytes")]
    result = run(demo, representations=["dct"], extra_methods=names)
    rows = dict(list(result.tables["settings"].groupby("method")))
    for column in ("rate", "harmed", "lowest"):
        assert rows[names[0]][column].tolist() == rows["dct"][column].tolist()
    assert (rows[names[1]]["lost"] == rows[names[1]]["beats"]).all()
    assert rows[names[2]]["passes"].all()
    shown = {block.name: block for block in section.build(result).blocks if type(block) is Table}
    lowest = shown["lowest_rates"].frame.set_index("Method")["Lowest passing rate"]
    assert lowest[f"{names[1]}, random sums"].startswith("passes at none")
    assert lowest[names[2]].endswith("bit/s or less")
    controls = shown["controls"].frame.set_index("control")["flagged"]
    assert controls.pop("noise_5uv") <= 0.01
    assert controls.min() >= 0.95


def test_the_rung_below_the_lowest_rate_fails_whatever_the_batches(demo, run):
    methods = {"representations": ["wavelet"], "sampling": [["uniform", "spline"]]}
    one, three = (run(demo, n, **methods).tables["settings"] for n in (1, 3))
    pd.testing.assert_frame_equal(one, three)
    spline = one[one["method"] == "spline"]
    (lowest,) = spline[spline["lowest"]]["target"]
    factors = SETTINGS["ladders"]["factor"]
    passes = spline.set_index("target")["passes"]
    assert passes[lowest]
    assert not passes[factors[factors.index(lowest) - 1]]
    assert spline["rate"].tolist() == pytest.approx(list(360 / spline["target"]))


def test_ten_seconds_get_an_answer_but_no_coarser_setting_than_the_default(
    demo_record, tmp_path, run
):
    lead = demo_record.channels[0]
    dataset = own(replace(lead, samples=lead.samples[:3600]), tmp_path)
    built = section.build(run(dataset, codecs=["sbe"]))
    assert "bit/s" in built.answer.sentence
    assert built.answer.figure.name == "as_read"
    assert built.advice[0].command == "sparsebeat compress RECORDING -o RECORDING.sbe"


def test_a_recording_without_beats_is_skipped(demo_record, tmp_path, run):
    lead = demo_record.channels[0]
    with pytest.raises(TooLittleDataError, match="beats"):
        run(own(replace(lead, samples=lead.samples[:500]), tmp_path), codecs=["sbe"])


def test_the_score_of_an_average_is_its_area_under_the_roc_curve():
    rng = np.random.default_rng(0)
    harmed = rng.integers(2, size=300)
    averages = {name: rng.uniform(1, 5, 300).round(1) + harmed for name in summary.AVERAGES}
    leads = pd.DataFrame(averages).assign(dataset="d", beats=10, harmed=harmed)
    for row in summary.predictors(leads, LIMITS).itertuples():
        assert row.auc == pytest.approx(roc_auc_score(harmed, leads[row.measure]))
        assert harmed[leads[row.measure] < row.safe].mean() <= 0.06
