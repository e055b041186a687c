import numpy as np
import pandas as pd
import pytest

from sparsebeat.bases.wavelets import dwt
from sparsebeat.study.experiments.rank_ranges.claims import of_ranks
from sparsebeat.study.experiments.rank_ranges.measure import measure, summarise


@pytest.fixture(scope="module")
def snippets(demo_windows):
    return demo_windows()


def test_the_first_rank_ranges_over_the_places_of_the_largest_coefficients(snippets, in_batches):
    settings = {"wavelet": "db4", "ranks": 20, "limits": [16, 512], "readings": []}
    summary = summarise(in_batches(4, measure, snippets, settings))
    places = np.abs(dwt(snippets.millivolts, "db4")).argmax(axis=1) + 1
    assert summary["ranges"].loc[0, ["lowest", "highest"]].tolist() == [min(places), max(places)]
    narrow, whole = summary["limits"].itertuples()
    assert narrow.inside <= 16 / 20
    assert (whole.inside, whole.worst_r2) == pytest.approx((1, 1))


@pytest.mark.parametrize(("order", "verdict"), [(1, "reproduced"), (-1, "differs")])
def test_ranges_that_narrow_are_refused(verdicts, order, verdict):
    highest = pd.DataFrame(
        {"reading": "a", "rank": range(1, 6), "index": [8, 20, 15, 60, 90][::order]}
    )
    found = verdicts("rank_ranges", of_ranks(highest, 100 if order == 1 else 89))
    assert found == {"ranks.within_search": verdict, "ranks.range_widens": verdict}
