import numpy as np
import pytest

from sparsebeat.decoders.greedy import TompDecoder
from sparsebeat.errors import InputError
from sparsebeat.study.experiments.shared import pattern_search
from sparsebeat.study.experiments.universal_sampling.measure import add_held_out, measure, summarise


@pytest.fixture(scope="module")
def snippets(demo_windows):
    return demo_windows()


@pytest.fixture(scope="module")
def settings(study):
    return study["universal_sampling"] | {
        "factors": [2, 4],
        "patterns": 3,
        "learned_windows": 1,
        "example_factors": [4],
    }


def test_held_out_windows_share_no_sample_with_those_that_choose(snippets, demo_windows):
    index = add_held_out(snippets, demo_windows(step=100, count=9)).index
    assert sorted(set(index.loc[index["held_out"], "start"])) == [700, 800]
    with pytest.raises(InputError, match="length must equal"):
        add_held_out(snippets, demo_windows(length=256, count=1))


def test_the_exported_pattern_gives_the_reported_worst_case(
    snippets, in_batches, settings, demo_windows, demo_thirds
):
    search = in_batches(1, pattern_search.search_random, snippets, settings, 1)
    inputs = (
        snippets,
        demo_windows(kind="overlapping", count=3),
        search,
        None,
        demo_thirds,
        settings,
        1,
    )
    measured = in_batches(2, measure, *inputs)
    summary = summarise(measured, settings)
    chosen = summary["chosen"].set_index(["factor", "percentile"]).loc[4, 0]
    pattern, x = np.array(chosen["samples"].split(), dtype=int), snippets.millivolts
    errors = ((x - TompDecoder().from_samples(x[:, pattern], pattern, 512)) ** 2).mean(axis=1)
    assert 1 - max(errors / x.var(axis=1)) == pytest.approx(chosen["r2"])
    assert set(summary["common_windows"]["windows"]) == {2}
    worst = summary["examples"].query("case == 'worst'")
    assert worst["r2"].unique() == pytest.approx([chosen["r2"]])
