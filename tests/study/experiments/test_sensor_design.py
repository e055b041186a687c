from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat import InputError, stream
from sparsebeat.decoders.prior import load_prior
from sparsebeat.fidelity.limits import LIMITS
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.sensor_design import measure, section
from sparsebeat.study.experiments.sensor_design.link import Link, pack, unpack
from sparsebeat.study.experiments.sensor_design.routes import Sensor
from sparsebeat.study.experiments.sensor_design.summary import caught
from sparsebeat.study.experiments.sensor_design.trials import Bench, Recording, choose, split
from sparsebeat.study.report.blocks import Run
from sparsebeat.study.settings import read_yaml

DEMO = Dataset("demo", "demo", {f"r{i}": Entry(f"p{i}", part=(i, 4)) for i in range(2)})
SETTINGS = read_yaml(Path(__file__).parents[3] / "config/config.yaml")["sensor_design"] | {
    "windows": {"kind": "shifted", "length": 128, "count": 24},
    "seconds": 9,
    "matrices": [20],
    "trust": {"measurements": 20, "flagged": 0.2, "worst": 0.05},
    "noise": {"measurements": 20, "seconds": 4, "bits": [5]},
    "routes": {
        "decimation": [[16, 50], [1, 5]],
        "random_samples": [[32, 40]],
        "designed_samples": [[32, 40]],
        "random_sums": [[20, 30]],
        "designed_sums": [[20, 70]],
        "stream": [300, 5],
        "stream_lossless": True,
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


def test_the_stream_counts_every_packet_and_leaves_gaps_for_the_lost_ones(ecg):
    own = sensor(ecg, lambda count: np.isin(np.arange(count), [0, count - 1], invert=True))
    own = replace(own, lead=replace(own.lead, samples=own.lead.samples + 1024, baseline=1024))
    encoder = stream.Encoder(360, 200, local_error_uv=0, packet_bytes=40)
    packets = encoder.push(own.lead.samples) + encoder.flush()
    delivery = own.stream(0, 40)
    known = np.isfinite(delivery.copy)
    assert delivery.bytes == len(b"".join(packets))
    assert (known[0], known[-1], np.count_nonzero(np.diff(known))) == (False, False, 2)
    assert np.array_equal(delivery.copy[known], own.lead.physical[known])


def test_a_gap_is_a_lost_beat_but_no_silent_harm():
    bench = Bench(load_prior(), {}, SETTINGS | {"lost_packets": 0.3}, LIMITS, 0)
    (row,) = Recording(bench, (DEMO, "r0"), "lossy", 20).send("stream_lossless", 0)
    assert (row["grade"], row["reason"], row["silent"]) == ("none", "lost", 0)
    assert 0 < row["lost"] <= row["in_gaps"] < row["beats"]


def test_no_patient_both_chooses_and_is_reported(study):
    def patients(sources):
        return {dataset.patient(record) for dataset, record in sources}

    def of(*names):
        return Dataset("", "db", {f"{name}{i}": Entry(name) for i, name in enumerate(names)})

    assert list(map(patients, split(of("a", "b"), of("b", "c")))) == [{"c"}, {"a", "b"}]
    assert list(map(patients, split(of("a", "b", "b", "c"), None))) == [{"b"}, {"a", "c"}]
    choosing, tested = (
        study["datasets"][study["sensor_design"][key]] for key in ("choosing_dataset", "dataset")
    )
    assert set(tested["records"]) <= set(choosing["exclude"])


@given(st.lists(st.integers(0, 5), min_size=1, max_size=45))
def test_giving_up_early_chooses_what_trying_everything_would(needs):
    def recording(need):
        def send(route, setting):
            return [{"judged": True, "rhythm": setting >= need, "reason": "lost"}]

        return SimpleNamespace(references=[None], send=send)

    enough = (step for step in range(5) if np.mean(np.array(needs) <= step) >= 0.95)
    assert choose(list(map(recording, needs)), "", range(5), "rhythm", LIMITS) == next(enough, None)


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


def test_the_experiment_chooses_a_true_copy_over_a_crude_one(snippets, stored, in_batches):
    designs = stored(measure.design(snippets, DEMO, None, None, SETTINGS))
    found = in_batches(2, measure.measure, snippets, DEMO, None, None, designs, SETTINGS, {}, 0)
    assert set(found["tallies"]["record"]) == {"r0"}
    summary = stored(measure.summarise(found, SETTINGS, {}, 0))
    routes = summary["routes"].query("condition == 'clean' and asked == 'waves'").set_index("route")
    held = routes.loc[["decimation", "stream", "stream_lossless"]]
    assert list(held["setting"]) == ["factor 1, step 5 µV", "5 µV", "exact"]
    assert held["holds"].all()
    assert not routes.loc["random_sums", "holds"]
    built = section.build(Run(summary, SETTINGS, DEMO, {}, {}, False))
    assert f"{held.loc['stream', 'bits']:.0f} bit/s" in built.finding
    assert f"{held.loc['stream', 'bits']:.0f} bit/s" in built.advice[0].text


@pytest.mark.parametrize(
    "change", [{"matrices": [200]}, {"windows": {"kind": "overlapping", "length": 128}}]
)
def test_settings_that_contradict_each_other_are_refused(snippets, change):
    with pytest.raises(InputError, match="sensor_design"):
        measure.design(snippets, DEMO, None, None, SETTINGS | change)
