import pandas as pd
import pytest

from sparsebeat.bases.wavelet_dictionary import Design
from sparsebeat.codecs.dictionary_files import FORMS
from sparsebeat.codecs.dictionary_model import Pursuit, reconstruct
from sparsebeat.errors import InputError
from sparsebeat.metrics import prd0
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.wavelet_dictionaries.measure import measure, summarise
from sparsebeat.study.experiments.wavelet_dictionaries.section import build

DATASET = Dataset("demo", "demo", {name: Entry("208", part=(i, 2)) for i, name in enumerate("ab")})
SETTINGS = {
    "minutes": 0.25,
    "adc": {"gain": 200, "offset": 1024, "bits": 11},
    "segment_length": 500,
    "cosines": 10,
    "basis": {"shifts": 1, "coarsest": 3, "finest": 8},
    "dictionary": {"shifts": 4, "coarsest": 3, "finest": 7},
    "search_segments": 16,
    "comparison": {"families": ["CDF97"], "prd": 0.53, "step": 35},
    "sweep": {"families": ["CDF97"], "prds": [0.91, 0.8], "steps": [80, 50]},
    "featured": "CDF97",
    "coarse": {"prd": 1.43, "step": 5000},
    "readings": {"coiflets": [], "coarse_steps": []},
    "examples": {"records": [107, "b"], "samples": 300},
}


@pytest.fixture(scope="module")
def tables():
    return summarise(measure(DATASET, SETTINGS, Batch()), SETTINGS)


def test_each_mean_prd_is_met_or_reported(tables):
    summary = tables["summary"]
    fine = summary[summary["step"] == 50]
    assert fine["prd0"].tolist() == pytest.approx([0.8] * 4, rel=0.005)
    assert fine["reached"].all()
    assert not summary[summary["step"] == 5000]["reached"].any()
    reported = tables["notices"]["notice"].str.extract(r"step of (\d+)")[0].tolist()
    assert "5000" in reported
    assert "50" not in reported


def test_a_row_holds_the_size_and_the_error_of_its_file(tables):
    rows = tables["records"].query("kind == 'dictionary' and goal == 0.91 and record == 'a'")
    signal = DATASET.lead("a").samples[:5400]
    assert rows["form"].tolist() == list(FORMS)
    for row in rows.itertuples():
        model = Pursuit(Design(), signal).model(row.target, 80)
        assert row.cr == pytest.approx(5400 * 11 / 8 / len(FORMS[row.form](model)))
        assert row.prd0 == prd0(signal, reconstruct(model))
        assert row.sr == 5400 / model.atoms


def test_the_batches_join_to_the_same_table(tables):
    parts = [measure(DATASET, SETTINGS, Batch(number, 3))["records"] for number in (1, 2, 3)]
    assert parts[2].empty
    pd.testing.assert_frame_equal(pd.concat(parts[:2], ignore_index=True), tables["records"])


def test_a_recording_in_other_adc_units_gives_the_same_results(tables, monkeypatch):
    leads = {
        name: Channel("II", 5 * (DATASET.lead(name).samples - 1024), 360, gain=1000)
        for name in DATASET.records
    }
    monkeypatch.setattr(Dataset, "lead", lambda _, name: leads[name])
    pd.testing.assert_frame_equal(measure(DATASET, SETTINGS, Batch())["records"], tables["records"])


def test_only_claims_at_the_papers_settings_are_measured(tables, paper_of):
    paper = paper_of("wavelet_dictionaries")
    measured = build(paper.run(tables, DATASET.records, SETTINGS)).measured
    assert measured.keys() <= {claim["id"] for claim in paper.file["claims"]}
    assert {"oomp.cdf97_d.sr", "oomp.cdf97_d.huffman.cr_at_091"} <= measured.keys()
    assert not {"oomp.cdf97_d.huffman.cr_at_080", "oomp.best_three.sr"} & measured.keys()


@pytest.mark.parametrize(
    "change", [{"featured": "Db4"}, {"sweep": {"families": ["Db4"], "prds": [1], "steps": [1, 2]}}]
)
def test_settings_that_contradict_each_other_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        measure(DATASET, SETTINGS | change, Batch())
