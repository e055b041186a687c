import pandas as pd
import pytest

from sparsebeat.study.experiments.binned_sampling.claims import of_patterns
from sparsebeat.study.uncertainty import MAIN


@pytest.mark.parametrize(
    ("tomp", "plain_sinc", "best", "worst"),
    [
        ((0.9, 0.95), (0.8, 0.99), "reproduced", "reproduced"),
        ((0.7, 0.999), (0.8, 0.99), "differs", "differs"),
        ((0.7, 0.95), (0.6, 0.99), "reproduced", "inconclusive"),
    ],
)
def test_the_orders_follow_the_scores_under_both_sincs(verdicts, tomp, plain_sinc, best, worst):
    places = [(factor, record) for factor in (2, 3) for record in "abc"]
    scores = pd.DataFrame(
        [
            (*place, pattern, percentile, r2 - 0.001 * pattern, MAIN)
            for place in places
            if place[1] != "c"
            for pattern in range(4)
            for percentile, r2 in zip((0, 100), tomp, strict=True)
        ],
        columns=["factor", "record", "pattern", "percentile", "r2", "reading"],
    )
    cases = {"tomp": tomp, "sinc": (0.8, 0.99), "plain_sinc": plain_sinc}
    by_record = pd.DataFrame(
        [(*place, method, *case) for place in places for method, case in cases.items()],
        columns=["factor", "record", "method", "worst", "best"],
    )
    found = verdicts("binned_sampling", of_patterns(scores, by_record, 3, 1))
    assert found == {"binned.sinc_wins_best_case": best, "binned.tomp_wins_worst_case": worst}
