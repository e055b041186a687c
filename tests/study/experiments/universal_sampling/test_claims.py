import numpy as np
import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.universal_sampling.claims import PERCENTILES, of_patterns

# The thesis's worst case, percentiles and best window, on its hardest signal.
THESIS = {2: [0.983, 0.985, 0.987, 0.99, 0.996], 5: [0.815, 0.888, 0.9006, 0.9336, 0.984]}
RECORDS = ["aami3a", "aami3b", "aami3c", "aami3d"]


@pytest.fixture
def judge(study, verdicts):
    def run(levels=THESIS, hardest="aami3c", patterns=100):
        keys = {"factor": levels, "pattern": range(patterns), "record": RECORDS}
        keys["percentile"] = PERCENTILES
        frame = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
        shape = len(levels), patterns, len(RECORDS), len(PERCENTILES)
        scores = np.broadcast_to(np.array(list(levels.values()))[:, None, None], shape).copy()
        easy = np.array(RECORDS) != hardest
        scores[:, :, easy] = scores[:, :, easy, -1:] - 0.001 * np.arange(5)[::-1]
        scores -= generator(1).uniform(0, 1e-4, (len(levels), patterns, 1, 1))
        settings = study["universal_sampling"] | {"patterns": patterns}
        estimates = of_patterns(frame.assign(r2=scores.ravel(), reading="a"), settings, 1)
        return {
            k.removeprefix("sampling."): v
            for k, v in verdicts("universal_sampling", estimates).items()
        }

    return run


def test_the_thesis_s_own_results_reproduce_every_claim(judge):
    found = judge()
    assert len(found) == 14
    assert set(found.values()) == {"reproduced"}


@pytest.mark.parametrize(
    ("change", "refused"),
    [
        ({2: [0.974, 0.985, 0.987, 0.99, 0.993]}, ["worst_r2.factor2", "best_r2.factor2"]),
        (
            {5: [0.7, 0.8, 0.85, 0.87, 0.9]},
            [
                "worst_r2.factor5",
                "best_r2.factor5",
                "step.0to5",
                "step.5to10",
                "step.10to20",
                "step.not_monotone",
            ],
        ),
        ({2: [0.8, 0.8, 0.8, 0.8, 0.996]}, ["falls_with_rate", "rises_with_percentile"]),
    ],
)
def test_wrong_scores_are_refused(judge, change, refused):
    found = judge(THESIS | change)
    assert [found[claim] for claim in refused] == ["differs"] * len(refused)


def test_another_hardest_signal_is_refused(judge):
    found = judge(hardest="aami3a")
    for claim in ("critical_record.worst", "critical_record.percentile20", "near_universal"):
        assert found[claim] == "differs"
