import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.gaussian_sensing.claims import of_trials


def trials(sym4, db4, haar, records=("s0107lre", "s0554_re")):
    rows = [
        (trial, record, wavelet, r2 - 0.1 * rank)
        for trial in range(30)
        for rank, record in enumerate(records)
        for wavelet, r2 in {"sym4": sym4, "db4": db4, "bior1.1": haar}.items()
    ]
    frame = pd.DataFrame(rows, columns=["trial", "record", "wavelet", "r2"])
    return frame.assign(r2=frame["r2"] + generator(1).normal(0, 0.005, len(frame)))


@pytest.mark.parametrize(
    ("scores", "refused"),
    [
        ((0.9, 0.88, 0.7), []),
        ((0.88, 0.9, 0.7), ["sym4_beats_db4"]),
        ((0.9, 0.7, 0.68), ["haar_is_distant"]),
        ((0.9, 0.88, 0.89), ["db4_beats_haar", "haar_is_distant"]),
        ((0.9, 0.88, 0.7, ("s0554_re", "s0107lre")), ["compressible_recovers_better"]),
    ],
)
def test_each_wrong_order_is_refused(verdicts, scores, refused):
    found = verdicts("gaussian_sensing", of_trials(trials(*scores), None, 1))
    assert len(found) == 4
    for claim, verdict in found.items():
        assert verdict == ("differs" if claim.split(".")[1] in refused else "reproduced")


def test_an_order_that_other_records_reverse_is_inconclusive(verdicts):
    further = trials(0.88, 0.9, 0.7, ["other"]).assign(reading="a", lead="i")
    found = verdicts("gaussian_sensing", of_trials(trials(0.9, 0.88, 0.7), further, 1))
    assert found["gaussian.sym4_beats_db4"] == "inconclusive"
    assert found["gaussian.db4_beats_haar"] == "reproduced"
