from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from sparsebeat.fidelity.limits import LIMITS
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.verdicts import earns, verdict, verdicts


@pytest.fixture
def tallies(draw):
    signal, beats = draw()
    row = Reference(signal, 500, beats).judge(signal).tally() | {"beats": 1000}
    return pd.DataFrame([row] * 20).assign(patient=range(20))


def failing(tallies, count, **more):
    changed = tallies.copy()
    for name, value in ({"waves": False, "detail": False, "reason": "st"} | more).items():
        changed.loc[: count - 1, name] = value
    return changed


@pytest.mark.parametrize(("count", "grade"), [(0, "detail"), (1, "detail"), (2, "rhythm")])
def test_a_method_earns_the_grade_of_nineteen_records_in_twenty(tallies, count, grade):
    found = verdict(failing(tallies, count))
    assert (found["grade"], found["share"]) == (grade, 1 - count / 20)
    assert found["fails_on"] == ("" if found["passes"] else "ST level moved")
    assert found["passes"] == earns(failing(tallies, count)) == (grade == "detail")
    assert earns(failing(tallies, count), grade="rhythm")


def test_one_record_gets_its_own_grade(tallies):
    assert verdict(failing(tallies, 1)[:1])["grade"] == "rhythm"
    assert verdict(tallies[:1].assign(qt_ms=40))["grade"] == "detail"


def test_what_cannot_be_judged_is_left_out_and_alone_is_no_pass(tallies):
    found = verdict(failing(tallies, 5, judged=False))
    assert (found["passes"], found["records"], found["unjudged"]) == (True, 15, 5)
    assert verdict(failing(tallies, 20, judged=False))["fails_on"] == "too little to judge"


@pytest.mark.parametrize(
    ("change", "why"), [({"qt_ms": -26}, "QT"), ({"qrs_ms": [-11, 11] * 10}, "QRS")]
)
def test_durations_keep_iecs_limits_over_records(tallies, change, why):
    found = verdict(tallies.assign(**change))
    assert (found["grade"], found["fails_on"]) == ("rhythm", f"{why} duration changed")
    assert earns(tallies.assign(**change), scale=2)


def test_the_interval_is_over_patients_not_beats(tallies):
    even = tallies.assign(method="even", harmed=5)
    one = failing(tallies, 1).assign(method="one", harmed=[100] + [0] * 19)
    found = verdicts(pd.concat([even, one]), ["method"]).set_index("method")
    assert found["per_thousand"].tolist() == [5, 5]
    assert found.loc["even", ["low", "high"]].tolist() == [5, 5]
    # The one patient is drawn from 0 to 3 times in 20, as the binomial law has it.
    assert found.loc["one", ["low", "high"]].tolist() == pytest.approx([0, 15])
    assert found.loc["one", ["share_low", "share_high"]].tolist() == [0.85, 1]
    assert np.isnan(verdict(tallies[:1])["low"])


def test_the_config_states_the_limits_that_compare_uses():
    config = yaml.safe_load((Path(__file__).parents[2] / "config/config.yaml").read_text("utf-8"))
    assert config["diagnostic_fidelity"]["limits"] == asdict(LIMITS)
