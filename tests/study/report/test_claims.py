from pathlib import Path

import pytest

from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.report.blocks import Measured
from sparsebeat.study.report.claims import judge_all
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.uncertainty import Reading, Spread, over_readings

FOLDER = Path(__file__).parents[3] / "config" / "claims"
TOLERANCES = read_yaml(FOLDER / "tolerances.yaml")


def judge(value, spread=None, database="mitdb", trials=100, **claim):
    file = {"paper": "polania", "database": "mitdb", "records": 2, "settings": {"trials": 100}}
    file["exact"] = "nothing is drawn."
    file["claims"] = [{"id": "c", "source": "", "statement": "", "guess": "Edges."} | claim]
    dataset = Dataset("set", database, {"100": Entry("100"), "101": Entry("101")})
    spread = spread and Spread(*spread, "9 seeds", "the seed")
    measured = {} if value is None else {"c": Measured(value, "Evidence.", spread)}
    return judge_all(file, measured, {"dataset": dataset}, {"trials": trials}, TOLERANCES)[0]


@pytest.mark.parametrize(
    ("kind", "published", "right", "wrong"),
    [
        ("number", 200, [180, 220], [179, 221]),
        ("r2", 0.9, [0.88, 0.92], [0.879, 0.921]),
        ("r2", 0.996, [0.9955], [0.99, 1]),
        ("saving", 4.15, [3.2, 5.1], [1.6, -1, -4.15, 9]),
        ("saving", -4, [-3.5], [0, 4]),
        ("saving", 80, [75], [74]),
        ("at_least", 10, [10, 99], [9.9]),
        ("at_most", 10, [-1, 10], [10.1]),
    ],
)
def test_each_kind_of_number_refuses_a_wrong_result(kind, published, right, wrong):
    verdicts = [judge(value, kind=kind, published=published).verdict for value in right + wrong]
    assert verdicts == ["reproduced"] * len(right) + ["differs"] * len(wrong)


@pytest.mark.parametrize(
    ("value", "spread", "verdict"),
    [
        (100, (91, 109), "reproduced"),
        (100, (89, 109), "inconclusive"),
        (130, (105, 150), "inconclusive"),
        (50, (50, 150), "inconclusive"),
        (130, (111, 150), "differs"),
        (130, (95, 105), "inconclusive"),
    ],
)
def test_the_whole_range_decides(value, spread, verdict):
    claim = judge(value, spread, published=100)
    assert claim.verdict == verdict
    assert claim.low <= claim.measured <= claim.high
    assert ("settled by the seed" in claim.note) == (verdict == "inconclusive")


def test_an_ordering_needs_its_whole_margin_above_zero():
    cases = [(True, None), (2, (1, 3)), (2, (0, 3)), (False, None), (-2, (-3, 0)), (-2, None)]
    claims = [judge(*case) for case in cases]
    assert [c.verdict for c in claims] == ["reproduced"] * 2 + ["inconclusive"] + ["differs"] * 3
    assert {(claim.measured, claim.low, claim.high) for claim in claims} == {(None, None, None)}


def test_a_guess_is_called_one_and_shown_only_if_the_claim_differs():
    assert judge(True).note == "Evidence. No range: nothing is drawn."
    assert judge(False).note.endswith("which this run did not test: Edges.")


def test_one_value_from_less_than_the_papers_experiment_decides_nothing():
    assert judge(False, records=48).verdict == judge(True, trials=5).verdict == "inconclusive"


def test_a_range_that_knows_nothing_of_the_missing_data_decides_nothing():
    assert judge(2, (1, 3), trials=5).verdict == "reproduced"
    assert judge(2, (1, 3), only_in_full=True).verdict == "reproduced"
    for less in ({"trials": 5}, {"records": 48}):
        assert judge(2, (1, 3), only_in_full=True, **less).verdict == "inconclusive"


def with_a_check(check, claim, **keys):
    """Judge a check and a claim, each given as its margins by reading."""
    file = {"paper": "polania", "database": "mitdb", "records": 1, "exact": "none is drawn."}
    file["claims"] = [{"id": "check", "check": True} | keys, {"id": "claim"}]
    measured = {}
    for name, margins in {"check": check, "claim": claim}.items():
        readings = [Reading(*each) for each in margins.items()]
        measured[name] = Measured(readings[0].value, "Evidence.", over_readings(readings))
    dataset = Dataset("set", "mitdb", {"100": Entry("100")})
    return judge_all(file, measured, {"dataset": dataset}, {}, TOLERANCES)


@pytest.mark.parametrize(
    ("check", "claim", "verdicts"),
    [
        ({"a": 1, "b": -1}, {"a": 1, "b": -1}, ["inconclusive", "reproduced"]),
        ({"a": -1, "b": 1}, {"a": 1, "b": -1}, ["inconclusive", "differs"]),
        ({"a": 1, "b": -1}, {"a; x": 1, "b; x": -1}, ["inconclusive", "reproduced"]),
        ({"a": 1, "b": 1}, {"a": 1, "b": -1}, ["reproduced", "inconclusive"]),
        ({"a": -1, "b": -1}, {"a": -1, "c": 1}, ["differs", "inconclusive"]),
        ({"a": 1, "b": -1}, {"b; x": 1, "b; y": -1}, ["inconclusive", "inconclusive"]),
    ],
)
def test_a_check_rules_out_a_reading_whether_that_helps_the_paper_or_not(check, claim, verdicts):
    judged = with_a_check(check, claim)
    assert [each.verdict for each in judged] == verdicts
    assert ("rules out" in judged[1].note) == (verdicts[1] != "inconclusive")


def test_a_check_on_less_than_the_papers_data_rules_out_nothing():
    margins = {"a": 1, "b": -1}
    assert with_a_check(margins, margins, records=2, only_in_full=True)[1].verdict == "inconclusive"


def test_a_verdict_that_turns_on_a_reading_names_the_smallest_change():
    margins = {"a; x": 1, "a; y": -1, "b; x": 1, "b; y": -1}
    steady, turning = with_a_check({"a": 1, "b": 2}, margins)
    assert steady.turns == ""
    assert 'reproduced under "a; x", differs on changing to "y". No' in turning.turns
    assert turning.turns in turning.note


def test_a_descriptive_claim_keeps_its_row_and_says_that_it_is_not_counted():
    claim = judge(True, uncounted="it describes a record.")
    assert not claim.counted
    assert claim.note.startswith("Not counted: it describes a record.")


def test_a_claim_is_not_tested_without_the_papers_data():
    other = judge(1, database="demo", published=1)
    assert (other.verdict, other.measured) == ("not tested", None)
    assert "mitdb" in other.note
    assert "lacks 117" in judge(1, records=[117], published=1).note
    assert judge(None, published=1).verdict == "not tested"


def test_coverage_says_what_was_less_than_the_papers():
    assert judge(True).coverage == "full"
    assert judge(True, records=48, trials=5).coverage == "2 of 48 records; trials = 5, not 100"


def test_every_claim_has_an_id_of_its_own_a_paper_and_a_source():
    papers = read_yaml(FOLDER / "papers.yaml")
    files = [read_yaml(path) for path in FOLDER.glob("*.yaml")]
    claims = [file | claim for file in files for claim in file.get("claims", [])]
    assert len({claim["id"] for claim in claims}) == len(claims)
    assert {claim["paper"] for claim in claims} == set(papers)
    assert not any("check" in claim and "central" in claim for claim in claims)
    assert all(claim["source"] and claim["statement"] for claim in claims)
