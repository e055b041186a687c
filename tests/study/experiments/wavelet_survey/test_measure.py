import pandas as pd
import pytest

from sparsebeat.bases.counting import keep_largest
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.metrics import r2
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.wavelet_survey.measure import measure, summarise
from sparsebeat.study.experiments.wavelet_survey.section import build
from sparsebeat.study.experiments.wavelet_survey.thesis import CLASSES, classes_of

SETTINGS = {
    "target": 0.99,
    "wavelets": ["db4", "bior3.1", "bior1.1"],
    "modes": ["periodization", "symmetric"],
    "level": None,
    "mirrored_wavelets": ["rbio1.3"],
    "shallow": {"wavelets": ["db4"], "level": 1},
    "windows": {"kind": "shifted", "length": 128, "step": 5, "count": 4},
    "readings": {"levels": [2, 12]},
    "fewest_records_a_class": 5,
}


@pytest.fixture(scope="module")
def windows(snippets_of):
    return snippets_of(SETTINGS["windows"])


def test_the_surveys_count_is_the_first_that_reaches_the_target(windows):
    rows = measure(windows[:1], SETTINGS, Batch())["windows"]
    window = windows[:1].millivolts[0]
    for row in rows.itertuples():
        method = Wavelet(row.wavelet, mode=row.mode)
        fewer, enough = (
            r2(window, method.synthesise(keep_largest(method.analyse(window), terms), 128))
            for terms in (row.terms - 1, row.terms)
        )
        assert fewer < 0.99 <= enough


def test_the_survey_reports_unreachable_targets_and_mixed_rates(snippets_of, stored):
    windows = snippets_of({"kind": "shifted", "length": 512, "count": 1})
    windows.index.loc[0, "fs"] = 250.0
    settings = SETTINGS | {"wavelets": ["dmey"], "target": 1 - 1e-9, "mirrored_wavelets": []}
    batch = stored(measure(windows, settings, Batch()))
    summary = summarise(batch, settings)
    assert summary["overall"]["terms"].tolist() == [512, 512]
    text = " ".join(summary["notices"]["notice"])
    assert "4 of 4 windows never reach" in text
    assert "250 to 360 Hz" in text


def test_results_do_not_depend_on_the_batches(windows, assert_batches_join):
    assert_batches_join(lambda batch: measure(windows, SETTINGS, batch))


@pytest.mark.parametrize(("table", "level"), [("shallow_windows", 1), ("level_windows", 2)])
def test_another_level_equals_a_survey_at_that_level(windows, table, level):
    found = measure(windows, SETTINGS, Batch())[table].query("wavelet == 'db4'")
    survey = measure(windows, SETTINGS | {"level": level}, Batch())["windows"]
    expected = survey.query("wavelet == 'db4' and mode == 'periodization'")
    assert found["terms"].tolist() == expected["terms"].tolist()


def test_the_fifteen_wordings_of_ptb_make_nine_classes():
    wordings = [wording for group in CLASSES.values() for wording in group] + ["n/a"]
    classes = classes_of(pd.Series([*wordings, "Atrial fibrillation"])).tolist()
    assert (len(wordings), len(set(classes[:14]))) == (15, 9)
    assert classes[14:] == ["", "Atrial fibrillation"]


def test_the_section_names_the_sparsest_wavelet_and_shows_every_reading(windows, stored, paper_of):
    outputs = summarise(stored(measure(windows, SETTINGS, Batch())), SETTINGS)
    section = build(paper_of("wavelet_survey").run(stored(outputs), windows.records, SETTINGS))
    means = outputs["overall"].query("mode == 'periodization'").set_index("wavelet")["terms"]
    assert section.finding.startswith(means.idxmin())
    assert section.measured["survey.db4.overall"].value == pytest.approx(means["db4"])
    assert "survey.sym4.overall" not in section.measured
    assert "Coefficients, level 2" in section.blocks[2].frame
