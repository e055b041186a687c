import numpy as np
import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.decoders.greedy import TompDecoder
from sparsebeat.metrics import r2
from sparsebeat.study.experiments.shared import pattern_ranking, pattern_search


@pytest.fixture(scope="module")
def snippets(demo_windows):
    return demo_windows()


@pytest.fixture(scope="module")
def settings(study):
    return study["universal_sampling"] | {"factors": [2, 4], "patterns": 3}


def test_trials_do_not_depend_on_the_batches(snippets, in_batches, settings):
    step = pattern_search.search_random
    one, many = (in_batches(n, step, snippets, settings, 1)["trials"] for n in (1, 7))
    pd.testing.assert_frame_equal(one, many, check_exact=True)


@pytest.mark.parametrize("wavelet", ["db4", "bior2.2"])
def test_a_reading_scores_the_best_patterns_by_their_recovered_windows(
    snippets, in_batches, settings, wavelet
):
    readings = [{"name": "other", "centred": True, "level": 3}]
    settings = settings | {"wavelet": wavelet, "readings": readings}
    trials = in_batches(1, pattern_search.search_random, snippets, settings, 1)["trials"]
    step = pattern_search.RANDOM.pattern_scores
    scores = in_batches(3, step, snippets, trials, [0], settings, 1)["pattern_scores"]
    worst = scores.query("reading == 'other' and factor == 4").groupby("pattern")["r2"].min()
    loser = trials.query("factor == 4").groupby("pattern")["r2"].min().idxmin()
    assert set(worst.index) == {0, 1, 2} - {loser}
    x = snippets.millivolts - snippets.millivolts.mean(axis=1, keepdims=True)
    for number, score in worst.items():
        kept = pattern_search.RANDOM.pattern(1, 512, 4, number)
        recovered = TompDecoder(wavelet, level=3).from_samples(x[:, kept], kept, 512)
        assert r2(x, recovered).min() == pytest.approx(score)


@pytest.mark.parametrize("law", ["uniform", "normal", "lognormal"])
def test_the_range_of_the_best_score_covers_the_best_of_a_new_draw(law):
    draws = 1 - 0.1 * np.exp(0.1 * getattr(generator(1), law)(size=(1000, 2, 100)))
    ranges = np.array([pattern_ranking.over_best(scores)[:2] for scores in draws[:, 0]])
    new = draws[:, 1].max(axis=1)
    assert 0.95 < np.mean((ranges[:, 0] <= new) & (new <= ranges[:, 1])) < 0.995


def test_the_chosen_pattern_has_the_best_hardest_record_not_the_best_mean():
    trials = pd.DataFrame(
        {"factor": 2, "pattern": [0, 0, 1, 1], "record": list("abab"), "r2": [1, 0.7, 0.75, 0.8]}
    )
    chosen = pattern_search.best_patterns(pattern_search.record_percentiles(trials, [0]))
    assert chosen[["pattern", "record", "r2"]].to_numpy().tolist() == [[1, "a", 0.75]]


def test_a_rate_counts_only_if_every_higher_rate_holds_and_rates_stay_apart():
    scores = pd.DataFrame(
        {"fs": [720] * 3 + [500] * 3, "factor": [2, 3, 4] * 2, "r2": [1, 0.9, 1, 0.9, 1, 1]}
    ).assign(sampling="random", method="tomp")
    rates = pattern_search.lowest_rates(scores, [0.95, 0.8])
    np.testing.assert_array_equal(rates["rate"], [360, 180, np.nan, 125])
