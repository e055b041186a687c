import numpy as np

from sparsebeat.study.experiments.shared.estimate_blocks import measured_claims
from sparsebeat.study.experiments.shared.estimates import Estimate, tabulate
from sparsebeat.study.uncertainty import Spread


def test_a_claim_takes_its_first_value_and_the_range_of_every_reading():
    estimates = tabulate(
        [
            Estimate("order", "ours", 2, Spread(1, 3, "draws", "more")),
            Estimate("order", "theirs", -1),
            Estimate("single", "ours", 5),
            Estimate("unmeasured", "ours", np.nan),
        ]
    )
    claims = measured_claims(estimates, {}, ["single"])
    assert set(claims) == {"order", "single"}
    assert (claims["order"].value, claims["order"].range) == (2, (-1, 3))
    assert 'fails under "theirs"' in claims["order"].evidence
    assert claims["single"].spread is None
