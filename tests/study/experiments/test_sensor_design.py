from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat import InputError
from sparsebeat.decoders.prior import load_prior
from sparsebeat.records.record import Channel
from sparsebeat.study import tables
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.sensor_design import measure, section
from sparsebeat.study.experiments.sensor_design.link import Link, pack, unpack
from sparsebeat.study.experiments.sensor_design.routes import Sensor
from sparsebeat.study.experiments.sensor_design.summary import caught
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.report.blocks import Run
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.tables import Tables

DEMO = Dataset("demo", "demo", {"208-1": Entry("208", part=(0, 4))})
SETTINGS = read_yaml(Path(__file__).parents[3] / "config/config.yaml")["sensor_design"] | {
    "windows": {"kind": "shifted", "length": 128, "count": 24},
    "matrices": [20],
    "trust": {"measurements": 20, "flagged": 0.2, "worst": 0.05},
    "noise": {"measurements": 20, "bits": [5]},
    "routes": {
        "decimation": [[16, 50], [1, 5]],
        "random_samples": [[32, 40]],
        "designed_samples": [[32, 40]],
        "random_sums": [[20, 30]],
        "designed_sums": [[20, 70]],
        "hybrid": [4],
        "sbe": [10],
    },
}


def sensor(ecg, arrived=lambda count: np.ones(count, bool), interleave=1):
    lead = Channel("ecg", np.rint(200 * ecg[:2048]).astype(np.int64), 360)
    return Sensor(lead, 256, 4, interleave, 20, arrived, load_prior(), False)


@given(st.integers(0, 1000), st.lists(st.integers(-(2**40), 2**40) | st.integers(-2, 2)))
def test_a_packet_gives_back_its_values(number, values):
    assert unpack(pack(number, values)) == (number % 256, values)


def test_the_code_comes_near_the_entropy():
    values = np.rint(np.random.default_rng(0).laplace(0, 6, 5000)).astype(int)
    shares = np.unique(values, return_counts=True)[1] / len(values)
    entropy = -shares @ np.log2(shares)
    assert entropy < 8 * len(pack(0, values.tolist())) / len(values) < entropy + 0.7


@pytest.mark.parametrize("weights", [None, np.array([1, -0.4, 0, 0.7, 0.2])])
def test_a_lost_packet_takes_only_its_own_measurements(weights):
    rng = np.random.default_rng(0)
    values, link = rng.integers(-99, 99, 2005), Link(2005, 20, 4, weights)
    packets = link.send(values)
    arrived = rng.random(len(packets)) > 0.3
    found, lost = link.receive(p for p, came in zip(packets, arrived, strict=True) if came)
    places = np.arange(2005)
    assert np.array_equal(lost, ~arrived[places // 20 * 4 + places % 4])
    assert np.array_equal(found[~lost], values[~lost])


def test_decimation_keeps_the_means_and_without_it_every_sample(ecg):
    own = sensor(ecg)
    x = own.lead.physical
    assert own.decimate(1, 5).copy == pytest.approx(x, abs=1e-9)
    assert np.abs((own.decimate(4, 10).copy - x).reshape(-1, 4).mean(axis=1)).max() <= 0.00501


def test_what_never_arrived_is_missing_on_every_route(ecg):
    half = sensor(ecg, lambda count: np.arange(count) >= count // 2, interleave=2)
    for delivery in (half.decimate(4, 30), half.sense(np.eye(256)[::4], 30)):
        assert np.array_equal(np.isnan(delivery.copy), np.arange(2048) < 1024)
    assert np.isnan(half.hybrid(20).copy).all()
    assert np.isnan(half.sbe(20).copy).all()


def test_the_hybrid_meets_its_error_whatever_the_offset(ecg):
    own = sensor(ecg)
    own = replace(own, lead=replace(own.lead, samples=own.lead.samples + 1024, baseline=1024))
    assert 0.018 < np.sqrt(np.mean((own.hybrid(20).copy - own.lead.physical) ** 2)) <= 0.02


def test_a_perfect_estimate_catches_all_and_a_reversed_one_none():
    errors = np.random.default_rng(0).random(200)
    found = [pd.DataFrame({"error_uv": errors, "estimate_uv": s * errors}) for s in (1, -1)]
    assert [caught(windows, 0.2, 0.05) for windows in found] == [1, 0]


@pytest.fixture(scope="module")
def snippets():
    return Snippets.cut_from(DEMO, SETTINGS["windows"])


def test_the_experiment_passes_a_true_copy_fails_a_crude_one_and_advises(snippets, tmp_path):
    def stored(name, outputs):
        tables.write(tmp_path / name, outputs)
        return Tables(tmp_path / name)

    designs = stored("designs", measure.design(snippets, DEMO, None, SETTINGS))
    batch = stored("batch", measure.measure(snippets, DEMO, None, designs, SETTINGS, 0, Batch()))
    summary = stored("summary", measure.summarise(batch, SETTINGS, 0))
    plain = summary["routes"].query("route == 'decimation' and condition != 'lossy'")
    assert list(plain["passes"]) == [False, True] * 2
    cheapest = summary["routes"].query("passes and condition == 'clean'")["bits"].min()
    built = section.build(Run(summary, SETTINGS, DEMO, {}, {}, False))
    assert f"{cheapest:.0f} bits a second" in built.finding
    assert f"{cheapest:.0f} bit/s" in built.advice[0].text


@pytest.mark.parametrize(
    "change", [{"matrices": [200]}, {"windows": {"kind": "overlapping", "length": 128}}]
)
def test_settings_that_contradict_each_other_are_refused(snippets, change):
    with pytest.raises(InputError, match="sensor_design"):
        measure.design(snippets, DEMO, None, SETTINGS | change)
