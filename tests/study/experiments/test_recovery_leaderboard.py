from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from sparsebeat import InputError, recover
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import load_prior
from sparsebeat.metrics import prd1
from sparsebeat.records.beats import Beats
from sparsebeat.sensing.matrices import sparse_binary
from sparsebeat.study import tables
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.recovery_leaderboard import measure as leaderboard
from sparsebeat.study.experiments.recovery_leaderboard.context import in_each_context
from sparsebeat.study.experiments.recovery_leaderboard.entrants import Entrants, train_dictionary
from sparsebeat.study.experiments.recovery_leaderboard.summary import crossing
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.excerpts import annotated_beats, quantise
from sparsebeat.study.experiments.shared.prior_training import train, unseen_prior
from sparsebeat.study.tables import Tables

CONFIG = Path(__file__).parents[3] / "config"
TEST_RECORDS = {"100", "101", "102", "103", "107", "109", "111", "115", "117", "118", "119", "208"}
DEMO = Dataset("demo", "demo", {f"208-{i + 1}": Entry("208", part=(i, 4)) for i in range(2)})
SETTINGS = {
    "windows": {"kind": "shifted", "length": 128, "count": 10},
    "ones": 4,
    "measurements": [20],
    "sweep": {"seconds": 1, "measurements": [20, 64]},
    "delay": 1.1,
    "unseen": {"lead": "MLII", "seconds": 3},
    "targets": [9],
    "quantised": {"measurements": 20, "bits": [3]},
    "sampled": [32],
    "methods": ["learned", "ksvd", "spline"],
    "extra_methods": ["outside:Zeros"],
    "options": {},
    "dictionary": {"atoms": 64, "signals": 300, "sparsity": 3, "iterations": 1},
    "resamples": 100,
}


def stored(folder, outputs):
    tables.write(folder, outputs)
    return Tables(folder)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    (tmp_path / "outside.py").write_text(
        "from sparsebeat import Recovery\n"
        "class Zeros:\n"
        "    def recover(self, y, phi, fs):\n"
        "        y *= 0\n"
        "        return Recovery(y @ phi)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    snippets = Snippets.cut_from(DEMO, SETTINGS["windows"])
    atoms = train_dictionary(None, snippets, DEMO, SETTINGS["dictionary"], 0)
    prior = stored(tmp_path / "prior", train(None, None, {}, 0))
    return snippets, DEMO, prior, stored(tmp_path / "dictionary", atoms)


def test_the_shipped_prior_knows_no_test_patient():
    prior = load_prior()
    assert prior.database == "mitdb"
    assert len(prior.records) == 48 - len(TEST_RECORDS)
    assert not TEST_RECORDS & {*prior.records, *prior.patients}


@pytest.mark.parametrize("scale", ["config", "quick"])
def test_no_config_trains_on_a_test_patient(scale):
    full, chosen = (yaml.safe_load((CONFIG / f"{n}.yaml").read_text()) for n in ("config", scale))
    spec = full["datasets"]["mitdb_training"] | chosen["datasets"]["mitdb_training"]
    tested = {
        str(r) for n in ("mitdb_test", "mitdb_polania") for r in full["datasets"][n]["records"]
    }
    assert tested | TEST_RECORDS <= set(map(str, spec["exclude"]))


@pytest.mark.parametrize(("record", "patient"), [("105", "105"), ("another", "201")])
def test_a_test_on_a_training_patient_is_refused(record, patient):
    with pytest.raises(InputError, match=f"trained on the patients of {record}"):
        unseen_prior(None, Dataset("test", "mitdb", {record: Entry(patient)}))
    assert unseen_prior(None, Dataset("test", "own", {record: Entry(patient)})) is load_prior()


def test_a_trained_prior_decodes_and_cannot_be_tested_on_its_patient(tmp_path, ecg):
    snippets = Snippets.cut_from(DEMO, {"kind": "overlapping", "length": 4096, "count": 2})
    settings = {"components": 8, "patches": 5000, "iterations": 4}
    model = stored(tmp_path / "model", train(snippets, DEMO, settings, 0))
    with pytest.raises(InputError, match="208-1"):
        unseen_prior(model, DEMO)
    x, phi = ecg[-2048:].reshape(8, 256), sparse_binary(39, 256, 4, np.random.default_rng(0))
    decoders = LearnedDecoder(tmp_path / "model/prior.npz"), LearnedDecoder()
    own, shipped = (prd1(x.ravel(), d.recover(x @ phi.T, phi, 360)[0].ravel()) for d in decoders)
    assert own != shipped
    assert own < 1.5 * shipped


def test_scores_do_not_depend_on_the_batches_and_an_outside_decoder_is_scored(inputs, tmp_path):
    whole = leaderboard.measure(*inputs, SETTINGS, {}, 0, Batch())
    parts = [
        leaderboard.measure(*inputs, SETTINGS, {}, 0, Batch(n, 3))["scores"] for n in (1, 2, 3)
    ]
    pd.testing.assert_frame_equal(whole["scores"], pd.concat(parts, ignore_index=True))
    means = leaderboard.summarise(stored(tmp_path / "batch", whole), SETTINGS, {}, 0)["means"]
    assert means.query("method == 'outside:Zeros'")["prd1"].to_numpy() == pytest.approx(100)
    assert set(means.query("method == 'spline'")["trial"]) == {"sampled"}
    ours = means.query("method == 'learned' and m == 20").set_index("trial")["prd1"]
    assert ours["quantised"] > ours["sweep"]


def test_the_unseen_set_is_judged_in_every_context_and_a_blank_copy_fails(inputs, tmp_path):
    unseen = Dataset("other", "demo", {"208-4": Entry("208", part=(3, 4))})
    lead = {"lead": unseen.lead("208-4").name, "seconds": 3}
    found = leaderboard.measure(*inputs, SETTINGS | {"unseen": lead}, {}, 0, Batch(), unseen)
    contexts = leaderboard.summarise(stored(tmp_path / "batch", found), SETTINGS, {}, 0)["contexts"]
    assert contexts.groupby(["data", "context"]).size().tolist() == [3] * 6
    blank = contexts.query("method == 'outside:Zeros'")
    assert (blank["harmed"] == blank["beats"]).all()
    assert not blank["passes"].any()


@pytest.mark.parametrize("method", ["learned", "linear", "omp"])
def test_no_context_sees_further_than_it_may(ecg, method):
    entrants, phi = (
        Entrants({}, load_prior(), None),
        sparse_binary(20, 128, 4, np.random.default_rng(0)),
    )
    y = ecg[: 13 * 128].reshape(-1, 128) @ phi.T
    changed = np.vstack([y[:9], -y[9:]])
    a, b = (
        in_each_context(entrants, method, each, phi, 360, 1.1, recover(each, phi, method))
        for each in (y, changed)
    )
    assert a["window"][:9] == pytest.approx(b["window"][:9], abs=1e-6)
    assert a["causal"][:7] == pytest.approx(b["causal"][:7], abs=1e-6)
    assert a["causal"] != pytest.approx(a["window"], abs=1e-3)


def test_annotated_beats_count_from_the_first_window(inputs, monkeypatch):
    dataset = Dataset("demo", "demo", {"208-1": Entry("208", part=(0, 4), annotations="given")})
    beats = Beats(np.array([10, 400, 900, 1400]), np.array(["N", "N", "V", "N"]))
    monkeypatch.setattr(Dataset, "beats", lambda *_: beats)
    found = annotated_beats(dataset, inputs[0].of("208-1")[2:])
    assert (list(found.samples), list(found.abnormal)) == ([144, 644], [False, True])


@pytest.mark.parametrize(
    "change",
    [
        {"measurements": [500]},
        {"quantised": {"measurements": 21, "bits": [8]}},
        {"windows": {"kind": "overlapping", "length": 128}},
    ],
)
def test_settings_that_contradict_each_other_are_refused(inputs, change):
    with pytest.raises(InputError, match=next(iter(change))):
        leaderboard.measure(*inputs, SETTINGS | change, {}, 0, Batch())


def test_the_quantiser_has_its_levels_and_states_its_error():
    y = np.random.default_rng(0).uniform(-3, 5, (100, 100))
    rounded, noise = quantise(y, 4)
    assert len(np.unique(rounded)) == 16
    assert np.std(rounded - y) == pytest.approx(noise, rel=0.02)


def test_the_needed_ratio_inverts_a_power_law():
    ratios = np.array([0.1, 0.2, 0.4])
    found = [crossing(ratios, 1 / ratios**2, target) for target in (16, 200, 1)]
    assert found == pytest.approx([0.25, 0.1, np.inf])


def test_the_limits_of_the_config_reach_the_fidelity_test(inputs):
    limits = {"st_uv": 0.001, "qrs_uv": 0.001, "qrs_share": 0.001}
    tallies = leaderboard.measure(*inputs, SETTINGS, limits, 0, Batch())["tallies"]
    assert (tallies["st"] == tallies["beats"]).all()
