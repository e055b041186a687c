import numpy as np
import pytest

from sparsebeat.study.experiments.binned_sampling.measure import measure, summarise
from sparsebeat.study.experiments.shared import pattern_search


@pytest.fixture(scope="module")
def snippets(demo_windows):
    return demo_windows()


@pytest.fixture(scope="module")
def settings(study):
    return study["binned_sampling"] | {"factors": [2, 4], "patterns": 3, "choosing_records": 2}


def test_only_the_first_records_choose_a_binned_pattern(snippets, in_batches, settings):
    search = in_batches(1, pattern_search.search_binned, snippets, settings, 1)
    measured = in_batches(2, measure, snippets, search, settings, 1)
    records = summarise(measured, settings)["records"]
    assert set(records.loc[records["held_out"], "record"]) == {"r2"}
    worst = records.query("not held_out and method == 'tomp'").groupby("factor")["worst"].min()
    searched = search["trials"].groupby(["factor", "pattern"])["r2"].min().groupby("factor").max()
    np.testing.assert_allclose(worst, searched)
