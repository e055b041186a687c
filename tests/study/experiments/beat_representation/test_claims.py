"""Results that give the paper's Table 1 are accepted, and wrong ones refused."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.beat_representation.claims import TARGETS, Level, measure_claims

TERMS = pd.DataFrame(
    {
        "hybrid": [21, 16, 14, 13, 12],
        "wavelet": [22, 18, 15, 14, 13],
        "dct": [39, 33, 30, 28, 26],
        "fourier": [28, 22, 20, 19, 18],
        "klt": [15, 12, 10, 9, 8],
        "ksvd": [11, 8, 7, 6, 5],
    },
    pd.Index(TARGETS, name="target"),
)
TERMS = 0.999 * TERMS.assign(dct_lowest=TERMS["dct"], fourier_largest=TERMS["fourier"])
PEAKS = pd.DataFrame(
    [{"record": "100", "level": 9, "fourier": 2, "dct": 2, "wavelet": 1, "hybrid": 1}]
)


def with_one_k1(rows, more):
    """Add two values of K1 for all beats; the better needs `more` terms than each beat's own."""
    return rows.assign(
        hybrid_by_bins=list(np.add.outer(rows["hybrid"].to_numpy(), [more + 9, more])),
        no_worse_by_bins=list(np.outer(rows["no_worse"], [0, 1])),
    )


@pytest.fixture(scope="module")
def verdicts(paper_of):
    paper = paper_of("beat_representation")

    def judge(
        terms=TERMS, change=lambda rows: rows, records=48, scatter=0.01, peaks=PEAKS, single=0
    ):
        names = [str(100 + number) for number in range(records)]
        rows = terms.reset_index().assign(level=5, beats=10, no_worse=0.95)
        readings = [rows.assign(record=name) for name in names]
        for number, frame in enumerate(readings):
            frame[list(terms)] *= 1 - 1e-5 * number
        draws = [rows.assign(draw=n, klt=rows["klt"] * (1 + scatter * (n - 1))) for n in range(3)]
        summary = terms.reset_index().melt("target", var_name="method", value_name="terms")
        example = pd.DataFrame(
            [{"record": "100", "share": 1, "hertz": 30, "method": "", "max_error": 0}]
        )
        results = {
            "readings": with_one_k1(change(pd.concat(readings, ignore_index=True)), single),
            "summary": summary.assign(split="patients", variant=""),
            "draws": with_one_k1(pd.concat(draws).assign(split="patients"), single),
            "example_peaks": peaks,
        }
        for name in ("scores", "waveforms", "histograms", "variances", "spectrum", "packing"):
            results[f"example_{name}"] = example
        found = paper.verdicts(measure_claims, results, names)
        return {name.removeprefix("beats."): verdict for name, verdict in found.items()}

    return judge


def swapped(first, second, frame=TERMS):
    return frame.rename(columns={first: second, second: first})


def test_the_papers_own_table_is_reproduced(verdicts):
    found = {name: verdict for name, verdict in verdicts().items() if "thesis" not in name}
    assert set(found.values()) == {"reproduced"}


@pytest.mark.parametrize(
    ("pair", "refused"),
    [
        (
            ("hybrid", "wavelet"),
            ["fewer_terms", "every_record", "saving_vs_wavelet", "hard_records"],
        ),
        (("wavelet", "dct"), ["larger_savings", "saving_vs_dct"]),
    ],
)
def test_fixed_transforms_that_are_swapped_are_refused(verdicts, pair, refused):
    found = verdicts(swapped(*pair).eval("dct_lowest = dct"))
    assert {found[f"hybrid.{name}"] for name in refused} == {"differs"}


def test_a_gain_that_one_k1_for_all_beats_loses_is_inconclusive(verdicts):
    found = verdicts(single=1.5)
    assert found["hybrid.fewer_terms"] == found["thesis.hybrid_order"] == "inconclusive"
    assert found["klt.best_transform"] == "reproduced"


def test_other_wrong_results_are_refused(verdicts):
    found = verdicts(
        swapped("klt", "hybrid"),
        lambda rows: rows.assign(no_worse=0.85),
        peaks=swapped("dct", "hybrid", PEAKS),
    )
    refused = [
        "klt.best_transform",
        "thesis.learned_order",
        "hybrid.no_worse",
        "example.error_tails",
    ]
    assert {found[name] for name in refused} == {"differs"}


@pytest.mark.parametrize(("losing", "verdict"), [(5, "inconclusive"), (6, "differs")])
def test_the_five_unnamed_records_may_be_those_in_which_the_hybrid_loses(verdicts, losing, verdict):
    def change(rows):
        return rows.assign(hybrid=np.where(rows.index >= 5 * (48 - losing), 50, rows["hybrid"]))

    found = verdicts(change=change)
    assert found["hybrid.every_record"] == found["record100.least_compressible"] == verdict


@pytest.mark.parametrize("seed", range(5))
def test_the_range_of_a_rounded_saving_holds_every_choice_of_records(seed):
    random = generator(seed, "choices")
    hybrid = random.uniform(5, 35, 45)
    wavelet = hybrid + random.uniform(-1, 5, 45)
    rows = pd.DataFrame({"hybrid": hybrid, "wavelet": wavelet}).reset_index(names="record")
    low, high, *_ = Level(rows.assign(level=5, target=0.99), [0.99]).rounded_savings("wavelet")
    for left_out in combinations(range(45), 2):
        ours, theirs = np.ceil(np.delete([hybrid, wavelet], left_out, axis=1).mean(axis=1))
        assert low - 1e-9 <= 100 * (1 - ours / theirs) <= high + 1e-9
    assert high - low < 12


def test_draws_that_scatter_or_too_few_records_decide_nothing(verdicts):
    assert verdicts(scatter=0.2)["thesis.learned_order"] == "inconclusive"
    assert verdicts(swapped("hybrid", "dct"), records=10)["hybrid.fewer_terms"] == "inconclusive"
