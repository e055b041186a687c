from pathlib import Path

import pandas as pd
import pytest

from sparsebeat.study.experiments.qrs_sensing.claims import of_files, of_sparsity
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.uncertainty import MAIN

FILE = read_yaml(Path(__file__).parents[4] / "config" / "claims" / "qrs_sensing.yaml")
TABLES = {name: pd.DataFrame(t["rows"], columns=t["columns"]) for name, t in FILE["tables"].items()}


@pytest.fixture
def judge(verdicts):
    def run(**worse):
        """Judge the paper's own Table 4, with each signal's errors multiplied."""
        own = TABLES["table4"].rename(columns={"cr": "target"}).assign(published=True)
        files = pd.concat([own, own.assign(published=False, target=11, prd1=1.2)])
        files = pd.concat([files, files.query("signal == 'difference'").assign(signal="written")])
        files["prd1"] *= files["signal"].map(lambda signal: worse.get(signal, 1))
        draws = pd.concat(files.assign(reading=MAIN, draw=draw) for draw in range(2))
        found = of_files(draws, TABLES["table4"], TABLES["table4_earlier"])
        return verdicts("qrs_sensing", found)

    return run


def test_the_paper_s_own_table_reproduces_every_claim_and_thrice_its_errors_none(judge):
    assert list(judge().values()) == ["reproduced"] * 13
    assert list(judge(difference=3, written=3, original=1.2).values()) == ["differs"] * 13


def test_a_claim_on_which_the_two_models_disagree_is_inconclusive(judge):
    found = judge(written=3)
    assert found["qrs.subtraction_helps"] == found["qrs.mean.prd1"] == "inconclusive"
    assert found["qrs.table4.original"] == "reproduced"


@pytest.mark.parametrize(("sign", "verdict"), [(1, "reproduced"), (-1, "differs")])
def test_counts_in_the_wrong_order_are_refused(verdicts, sign, verdict):
    rows = []
    for record, first in TABLES["fig12"].to_numpy():
        rows += [(record, "time", n, 500 + sign * n, sign) for n in (10, 20)]
        rows += [(record, "length", n, 500 - sign * 100, sign) for n in (10, 20)]
        rows += [(record, "level", n, 100, sign if n >= first else -sign) for n in range(1, 11)]
        rows += [(record, "order", 2, 100, sign)]
    counts = pd.DataFrame(rows, columns=["record", "study", "value", "original", "saved"])
    for column in ("written", "written_uncentred", "difference", "difference_uncentred"):
        counts[column] = counts["original"] - counts["saved"]
    found = verdicts("qrs_sensing", of_sparsity(counts, TABLES["fig12"]))
    assert list(found.values()) == [verdict] * 6
