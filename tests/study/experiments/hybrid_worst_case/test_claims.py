"""Results made from the thesis's own figures are accepted, and wrong ones refused."""

import numpy as np
import pandas as pd
import pytest

from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.experiments.hybrid_worst_case.claims import measure_claims
from sparsebeat.study.experiments.hybrid_worst_case.readings import mixed_pairs

RECORDS = ["aami3a", "aami3b", "aami3c", "aami3d"]
PTB = Dataset("ptb", "ptbdb", {name: Entry(name) for name in "abcd"})
WORDS = pd.DataFrame(
    {
        "level": 9,
        "target": [0.99, 0.98, 0.97],
        "hybrid": [370, 278, 236],
        "wavelet": [386, 298, 256],
        "fourier": [410, 352, 312],
        "fourier_part": [170, 166, 168],
    }
)
SCORES = pd.DataFrame(
    {
        "method": ["fourier", "wavelet", "hybrid"],
        "r2": [0.9791, 0.9893, 0.9907],
        "error_variance": [15.8, 8.61, 8.67],
        "max_error": [2, 1, 1],
        "peak_variance": [2, 1, 1],
    }
).assign(record="aami3c", level=9, window=0)


@pytest.fixture(scope="module")
def verdicts(paper_of):
    paper = paper_of("hybrid_worst_case")

    def judge(words=WORDS, scores=SCORES, margin=1, settings=None, single=0):
        example = pd.DataFrame({"record": ["aami3c"], "share": 1.0, "hertz": 30})
        further = words.assign(single=words["hybrid"] + single)
        results = {
            "readings": pd.concat(
                [words.assign(record=name) for name in RECORDS], ignore_index=True
            ),
            "further": pd.concat([further.assign(record=name) for name in PTB.records]),
            "window_scores": scores,
            "example_scores": scores,
            "hardest": example.assign(level=9, margin=margin, worst_in=1, pairs=1),
            "optima": example.assign(method="", target=0, words=0, fourier_terms=0),
            "frontier": example.assign(target=0, fourier_terms=0, wavelet_terms=0),
        }
        for name in ("waveforms", "histograms", "variances", "spectrum", "packing"):
            results[f"example_{name}"] = example
        settings = paper.settings | (settings or {})
        found = paper.verdicts(measure_claims, results, RECORDS, settings, further_dataset=PTB)
        return {name.removeprefix("hybrid."): verdict for name, verdict in found.items()}

    return judge


def test_the_thesiss_own_figures_are_reproduced(verdicts):
    assert set(verdicts().values()) == {"reproduced"}


def test_a_hybrid_that_loses_to_the_wavelet_is_refused(verdicts):
    found = verdicts(WORDS.rename(columns={"hybrid": "wavelet", "wavelet": "hybrid"}))
    refused = ["beats_both", "ptb.on_average", "aami3c.saving_vs_wavelet"]
    assert {found[name] for name in refused} == {"differs"}


def test_a_gain_that_one_k1_for_all_windows_loses_is_inconclusive(verdicts):
    assert verdicts(single=16)["ptb.on_average"] == "inconclusive"


def test_a_small_saving_does_not_pass_for_the_published_one(verdicts):
    found = verdicts(WORDS.assign(wavelet=[376, 298, 256]))
    assert found["aami3c.saving_vs_wavelet99"] == "differs"


@pytest.mark.parametrize(
    ("methods", "refused"),
    [
        (["fourier", "hybrid", "wavelet"], ["order"]),
        (["wavelet", "fourier", "hybrid"], ["order", "fourier_r2", "wavelet_r2", "error_peaks"]),
        (["hybrid", "wavelet", "fourier"], ["hybrid_r2", "hybrid_variance", "fourier_variance"]),
    ],
)
def test_an_example_with_its_methods_swapped_is_refused(verdicts, methods, refused):
    found = verdicts(scores=SCORES.assign(method=methods))
    assert {found[f"example.{name}"] for name in refused} == {"differs"}


def test_one_pair_for_which_another_record_is_harder_is_enough(verdicts):
    assert verdicts(margin=-0.1)["least_compressible"] == "differs"


def test_readings_that_disagree_or_too_few_windows_decide_nothing(verdicts):
    wrong = WORDS.assign(hybrid=400)
    assert verdicts(pd.concat([WORDS, wrong.assign(level=12)]))["beats_both"] == "inconclusive"
    fewer = {"windows": {"length": 4096, "step": 20, "count": 31}}
    found = verdicts(pd.concat([wrong, wrong.assign(level=12)]), settings=fewer)
    assert found["beats_both"] == found["example.order"] == "inconclusive"


def test_the_thesiss_hybrid_is_not_let_fall_back_on_the_wavelet():
    row = mixed_pairs(np.array([[10], [10], [9], [9]]), [0.99]).iloc[0]
    assert (row["wavelet"], row["hybrid"]) == (20, 22)
