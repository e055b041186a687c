import numpy as np
import pytest

from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.metrics import r2
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.hybrid_worst_case.measure import measure, summarise
from sparsebeat.study.experiments.hybrid_worst_case.section import build
from sparsebeat.study.experiments.shared.batches import Batch

SETTINGS = {
    "windows": {"kind": "shifted", "length": 128, "step": 5, "count": 4},
    "targets": [0.99, 0.9],
    "wavelet": "db4",
    "level": None,
    "max_fourier_terms": 12,
    "example_words": None,
    "variance_window": 16,
    "example_fourier_words": 170,
    "further_dataset": "demo",
    "readings": {"levels": [2, 12]},
}


@pytest.fixture(scope="module")
def windows(snippets_of):
    return snippets_of(SETTINGS["windows"])


def test_no_cheaper_pair_than_the_searchs_serves_every_window(windows):
    record, hybrid = windows.of("r0"), Hybrid(128)
    optima = measure(record, SETTINGS, Batch())["optima"]
    assert (optima["decoded_r2"] >= optima["target"]).all()
    np.testing.assert_allclose(optima["decoded_r2"], optima["predicted_r2"], atol=1e-12)
    for row in optima[optima["method"] == "hybrid"].itertuples():
        fewer = row.words // 2 - 1
        for bins in range(min(fewer, 12) + 1):
            decoded = hybrid.decode(hybrid.encode(record.millivolts, bins, fewer - bins))
            assert r2(record.millivolts, decoded).min() < row.target


def test_the_pair_for_all_records_serves_each_of_them(windows, stored):
    batch = stored(measure(windows, SETTINGS, Batch()))
    hybrid, signals = Hybrid(128), windows.millivolts
    for row in summarise(batch)["joint"].itertuples():
        decoded = hybrid.decode(hybrid.encode(signals, row.fourier_terms, row.wavelet_terms))
        assert r2(signals, decoded).min() >= row.target


def test_results_do_not_depend_on_the_batches(windows, four_records, assert_batches_join):
    assert_batches_join(lambda batch: measure(windows, SETTINGS, batch, four_records))


def test_the_hardest_record_is_found_for_every_pair(windows, stored):
    settings = SETTINGS | {"max_fourier_terms": 4}
    hardest = summarise(stored(measure(windows, settings, Batch())))["hardest"].query("level == 2")
    hybrid, signals, worst = Hybrid(128, level=2), windows.millivolts, []
    for bins, terms in np.ndindex(4, 4):
        scores = r2(signals, hybrid.decode(hybrid.encode(signals, bins + 1, terms + 1)))
        worst.append(windows.index["record"][scores.argmin()])
    assert hardest["worst_in"].tolist() == [worst.count(record) for record in hardest["record"]]


def test_on_further_records_each_window_picks_its_own_k1(windows, four_records, stored):
    further = summarise(stored(measure(windows, SETTINGS, Batch(), four_records)))["further"]
    row = further.query("level == 2 and target == 0.9 and record == 'r1'").iloc[0]
    window, hybrid = four_records.lead("r1").physical[:128], Hybrid(128, level=2)
    enough = [
        (bins, terms)
        for bins, terms in np.ndindex(13, 33)
        if r2(window, hybrid.decode(hybrid.encode(window, bins, terms))) >= 0.9
    ]
    assert row["wavelet"] == 2 * min(terms for bins, terms in enough if not bins)
    assert row["hybrid"] == 2 * min(bins + terms for bins, terms in enough if bins)


def test_the_section_measures_only_the_targets_that_were_run(
    windows, four_records, stored, paper_of
):
    renamed = Snippets(windows.digital, windows.index.replace({"record": {"r1": "aami3c"}}))
    outputs = summarise(stored(measure(renamed, SETTINGS, Batch(), four_records)))
    run = paper_of("hybrid_worst_case").run(stored(outputs), renamed.records, SETTINGS)
    measured = build(run).measured
    words = outputs["optima"].set_index(["record", "target", "method"])["words"]
    assert measured["hybrid.aami3c.wavelet_words99"].value == words["aami3c", 0.99, "wavelet"]
    assert not {"hybrid.aami3c.words98", "hybrid.aami3c.words"} & measured.keys()
