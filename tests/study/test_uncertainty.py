import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sparsebeat.study.uncertainty import (
    Reading,
    Spread,
    joined,
    over_draws,
    over_readings,
    over_records,
)


def mean(frame):
    return frame["x"].mean()


def test_for_a_mean_the_range_is_students_with_the_finite_population_correction():
    x = np.random.default_rng(0).normal(size=14)
    spread = over_records(pd.DataFrame({"record": range(14), "x": x}), mean, 56)
    expected = stats.t.interval(0.95, 13, x.mean(), stats.sem(x) * np.sqrt(0.75))
    assert spread[:2] == pytest.approx(expected)


def test_all_records_leave_no_range_and_one_leaves_everything_open():
    frame = pd.DataFrame({"record": [1, 1, 2], "x": [1.0, 2, 3]})
    assert over_records(frame, mean, 2) is None
    assert over_records(frame[:2], mean, 2)[:2] == (-np.inf, np.inf)


@pytest.mark.parametrize("count", [3, 10, 400])
def test_one_more_draw_falls_in_the_range_19_times_in_20(count):
    draws = np.random.default_rng(count).normal(size=(1000, count + 1))
    spreads = [over_draws(row[1:], "draws") for row in draws]
    inside = [s.low <= x <= s.high for s, x in zip(spreads, draws[:, 0], strict=True)]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.02)


def test_a_range_covers_all_readings_and_their_own_ranges():
    readings = Reading("a", 1.5), Reading("b", 4, Spread(3, 5, "draws", "more"))
    spread = over_readings(readings)
    assert (*spread[:3], spread.readings) == (1.5, 5, "2 readings and draws", readings)
    assert joined(None, spread, Spread(3, 7, "", ""))[:2] == (1.5, 7)
    assert over_readings(readings[:1]) is None
