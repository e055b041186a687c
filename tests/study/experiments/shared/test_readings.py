import numpy as np

from sparsebeat.study.experiments.shared.readings import by_claim, readings_blocks
from sparsebeat.study.uncertainty import Reading, Spread

FOUND = [
    ("order", Reading("ours", 2, Spread(1, 3, "draws", "more"))),
    ("single", Reading("ours", 5)),
    ("order", Reading("theirs", -1)),
    ("order", Reading("unmeasured", np.nan)),
    ("unmeasured", Reading("ours", np.nan)),
]


def test_a_claim_takes_its_first_value_and_the_range_of_every_reading():
    claims = by_claim(FOUND, {"order": "Evidence."})
    assert (*claims["order"][:2], claims["order"].range) == (2, "Evidence.", (-1, 3))
    assert claims["single"].spread is None
    assert np.isnan(claims["unmeasured"].value)


def test_every_reading_is_listed_with_its_own_range():
    rows = readings_blocks(by_claim(FOUND, {}), "")[-1].frame.to_numpy().tolist()
    assert rows == [["order", "ours", 2, 1, 3], ["order", "theirs", -1, -1, -1]]
