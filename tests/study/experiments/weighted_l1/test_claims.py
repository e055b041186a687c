import numpy as np
import pandas as pd
import pytest

from sparsebeat.study.experiments.weighted_l1.claims import of_bands, of_example, of_recovery
from sparsebeat.study.uncertainty import MAIN

RECORDS = [str(number) for number in range(11)]


def bands(alpha=1.62, approximation=0.9, terms=210):
    sigmas = {f"sigma{j}": 2 ** (-j * alpha / 2) for j in range(1, 6)}
    frame = pd.DataFrame({"record": RECORDS * 2, "fitted": np.repeat([True, False], 11)})
    return frame.assign(reading=MAIN, energy=1, approximation=approximation, terms=terms, **sigmas)


def curves(weighted, plain=(5, 10, 20)):
    rows = [
        (method, alpha, m, record, snr)
        for method, alpha, curve in (("bpdn", np.nan, plain), ("weighted_l1", 1.62, weighted))
        for m, snr in enumerate(curve)
        for record in RECORDS
    ]
    return pd.DataFrame(rows, columns=["method", "alpha", "m", "record", "snr"])


@pytest.mark.parametrize(
    ("change", "errors", "refused"),
    [
        ({}, [1, 2, 3, 4], []),
        ({"alpha": 1.85}, [1, 2, 3, 4], ["alpha"]),
        ({"alpha": -0.1}, [1, 2, 3, 4], ["alpha", "decay"]),
        (
            {"approximation": 0.4, "terms": 300},
            [1, 2, 3, 4],
            ["approximation_energy", "example.terms"],
        ),
        ({}, [1, 3, 2, 4], ["example.finest_errors"]),
    ],
)
def test_wrong_coefficients_are_refused(verdicts, change, errors, refused):
    errors = pd.DataFrame({"window": 0, "scale": range(4), "error": errors, "reading": MAIN})
    found = [*of_bands(bands(**change), 1), *of_example(bands(**change), errors, "0")]
    assert len(found) == 5
    for claim, verdict in verdicts("weighted_l1", found).items():
        assert verdict == ("differs" if claim.removeprefix("wl1.") in refused else "reproduced")


@pytest.mark.parametrize(
    ("weighted", "other_reading", "beats", "fewer"),
    [
        ((10, 22, 25), (10, 22, 25), "reproduced", "reproduced"),
        ((6, 11, 21), (6, 11, 21), "reproduced", "differs"),
        ((4, 22, 25), (4, 22, 25), "differs", "reproduced"),
        ((10, 22, 25), (4, 22, 25), "inconclusive", "reproduced"),
    ],
)
def test_wrong_curves_are_refused(verdicts, weighted, other_reading, beats, fewer):
    draws = [
        curves(np.add(weighted, draw / 50)).assign(reading=MAIN, draw=draw) for draw in range(3)
    ]
    repeats = pd.concat([*draws, curves(other_reading).assign(reading="other", draw=0)])
    found = verdicts("weighted_l1", of_recovery(curves(weighted), repeats))
    assert found == {"wl1.beats_bpdn": beats, "wl1.fewer_measurements": fewer}
