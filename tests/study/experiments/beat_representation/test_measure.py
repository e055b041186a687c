import sys

import numpy as np
import pytest

from sparsebeat.bases.counting import keep_largest
from sparsebeat.errors import TooLittleDataError
from sparsebeat.metrics import r2
from sparsebeat.study import tables
from sparsebeat.study.experiments.beat_representation import training as beat_training
from sparsebeat.study.experiments.beat_representation.measure import measure, summarise
from sparsebeat.study.experiments.beat_representation.section import build
from sparsebeat.study.experiments.shared.batches import Batch

KSVD = {"atoms": 50, "target": 0.99, "max_atoms": 16, "iterations": 2}
SETTINGS = {
    "windows": {"kind": "beats", "length": 64, "count": 40},
    "targets": [0.99, 0.95],
    "wavelet": "db4",
    "level": None,
    "max_fourier_terms": 8,
    "extra_methods": [],
    "example": {"record": "absent", "length": 600, "variance_window": 16},
    "readings": {"levels": [6, 8]},
    "draws": {"count": 2, "training_beats": 60, "test_beats": 30},
    "learners": ["klt", "ksvd"],
    "klt": {"min_beats": 10},
    "ksvd": KSVD,
}


@pytest.fixture(scope="module")
def heartbeats(snippets_of):
    return snippets_of(SETTINGS["windows"])


@pytest.fixture(scope="module")
def models(heartbeats, stored):
    return stored(
        beat_training.train_klt(heartbeats, SETTINGS["klt"], 0, "patients"),
        beat_training.train_ksvd(heartbeats, KSVD, 0, "halves"),
    )


def test_no_patient_is_on_both_sides_of_the_split(heartbeats):
    for seed in range(10):
        training, testing = beat_training.split_beats(heartbeats, "patients", seed)
        patients = heartbeats.index["patient"]
        assert training.any()
        assert testing.any()
        assert not set(patients[training]) & set(patients[testing])


def test_no_sample_is_in_both_halves_of_a_record(snippets_of):
    crowded = snippets_of({"kind": "shifted", "length": 64, "step": 20, "count": 20})
    training, testing = beat_training.split_beats(crowded, "halves", 0)
    starts = crowded.index["start"]
    assert starts[testing].min() == 200
    assert starts[training].max() == 120


def test_what_cannot_be_trained_is_left_out_with_the_reason(heartbeats, monkeypatch):
    with pytest.raises(TooLittleDataError, match="only one patient"):
        beat_training.train_ksvd(heartbeats.of("r0", "r1"), KSVD, 0, "patients")
    with pytest.raises(TooLittleDataError, match="needs 50 training beats, and there are 20"):
        beat_training.train_ksvd(heartbeats.of("r0"), KSVD, 0, "halves")
    monkeypatch.setitem(sys.modules, "spams", None)
    online = {"atoms": 9, "target": 0.9, "steps": 1, "beats_per_step": 9}
    with pytest.raises(TooLittleDataError, match="not installed"):
        beat_training.train_online(heartbeats, online, 0, "halves")


def test_a_learned_basis_is_scored_on_its_test_beats_and_pays_for_the_mean(heartbeats, models):
    rows = measure(heartbeats, models, SETTINGS, 0, Batch())["records"]
    klt = rows.query("method == 'klt' and variant == '' and target == 0.99")
    testing = beat_training.split_beats(heartbeats, "patients", 0)[1]
    assert list(klt["record"]) == heartbeats[testing].records

    basis, counts = models.arrays("klt_patients")["atoms"], []
    for beat in heartbeats.of(klt["record"].iloc[0]).millivolts:
        coefficients = basis @ (beat - beat.mean())
        scores = [r2(beat, beat.mean() + keep_largest(coefficients, k) @ basis) for k in range(65)]
        counts.append(np.argmax(np.array(scores) >= 0.99))
    assert klt["terms"].iloc[0] == pytest.approx(np.mean(counts) + 1)
    assert klt["words"].iloc[0] == pytest.approx(2 * np.mean(counts) + 1)


def test_an_outside_method_is_scored_by_what_it_rebuilds(heartbeats, tmp_path, monkeypatch):
    (tmp_path / "my_bases.py").write_text(
        "from sparsebeat.bases.trigonometric import Cosine\n"
        "class Halved(Cosine):\n"
        "    def synthesise(self, coefficients, length):\n"
        "        return super().synthesise(coefficients, length) / 2\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    settings = SETTINGS | {"extra_methods": ["my_bases:Cosine", "my_bases:Halved"]}
    rows = measure(heartbeats.of("r0"), None, settings, 0, Batch())["records"]
    terms = rows.pivot(index="target", columns="method", values="terms")
    assert terms["my_bases:Cosine"].tolist() == terms["dct"].tolist()
    assert terms["my_bases:Halved"].tolist() == [64, 64]


def test_without_models_the_fixed_transforms_still_run(heartbeats, four_records, stored, tmp_path):
    tables.write(tmp_path / "skipped", {}, "Too few beats.")
    skipped = tables.Tables(tmp_path / "skipped")
    batch = stored(measure(heartbeats, skipped, SETTINGS, 0, Batch()))
    outputs = summarise(batch, SETTINGS, four_records)
    assert set(outputs["summary"]["split"]) == {"all"}
    assert outputs["example_scores"]["r2"].between(0.99, 0.995).all()
    assert len(outputs["example_waveforms"]) == 4 * 512


def test_results_do_not_depend_on_the_batches(heartbeats, models, assert_batches_join):
    assert_batches_join(lambda batch: measure(heartbeats, models, SETTINGS, 0, batch), ["gains"])


def test_a_reading_equals_a_run_at_that_level_and_draws_differ(heartbeats, models):
    outputs = measure(heartbeats, models, SETTINGS, 0, Batch())
    rows = measure(heartbeats, None, SETTINGS | {"level": 6}, 0, Batch())["records"]
    assert set(outputs["readings"]["level"]) == {3, 6}
    reading = outputs["readings"].query("level == 6")
    assert reading["wavelet"].tolist() == rows.query("method == 'wavelet'")["terms"].tolist()
    assert outputs["draws"].query("split == 'halves' and target == 0.99")["ksvd"].nunique() == 2


def test_the_section_judges_no_order_of_bases_that_never_met(
    heartbeats, models, four_records, stored, paper_of
):
    batch = stored(measure(heartbeats, models, SETTINGS, 0, Batch()))
    outputs = summarise(batch, SETTINGS, four_records)
    run = paper_of("beat_representation").run(stored(outputs), heartbeats.records, SETTINGS)
    measured = build(run).measured
    terms = outputs["readings"].query("level == 3 and target == 0.99")[["hybrid", "wavelet"]].mean()
    saved = 100 * (1 - terms["hybrid"] / terms["wavelet"])
    assert measured["beats.hybrid.saving_vs_wavelet99"].value == pytest.approx(saved)
    assert np.isnan(measured["beats.thesis.learned_order"].value)
