import json

import pytest

from sparsebeat.errors import InputError
from sparsebeat.study.report.comparison import compare_runs


def run(folder, claim="reproduced,10,,", records="ab", level=5, lacking=(), **tables):
    """A report with one experiment, whose claim is given as verdict, measured, low and high."""
    (folder / "tables").mkdir(parents=True)
    (folder / "claims.csv").write_text(f"id,verdict,measured,low,high,coverage\nc,{claim},full\n")
    for name, rows in tables.items():
        (folder / "tables" / f"{name}.csv").write_text(f"method,cr\n{rows}\n")
    experiment = {
        "datasets": ["ptb"],
        "settings": {"level": level},
        "lacking": lacking,
        "claims": ["c"],
        "tables": ["t"],
    }
    summary = {"datasets": {"ptb": dict.fromkeys(records, "")}, "experiments": {"e": experiment}}
    (folder / "run.json").write_text(json.dumps(summary))
    return folder


def test_rounding_and_timings_are_no_difference(tmp_path):
    old = run(tmp_path / "old", t="a,70\nb,", t_timing="a,1")
    new = run(tmp_path / "new", "reproduced,10.001,,", t="a,70.001\nb,", t_timing="a,9")
    for tolerance in (None, 1e-3):
        found = compare_runs(new, old, tolerance)
        assert (found.same, found.moved) == (2, [])
    assert len(compare_runs(new, old, 0).moved) == 2


def test_everything_that_moved_is_listed(tmp_path):
    old = run(tmp_path / "old", gone="a,1", longer="a,1", t="a,70\nb,2")
    new = run(tmp_path / "new", "differs,12,,", added="a,1", longer="a,1\nb,1", t="a,81\nb,2")
    found = compare_runs(new, old)
    assert found.verdicts == ["claim c: verdict reproduced -> differs (really moved)"]
    assert found.moved == [
        "claim c: verdict reproduced -> differs; measured 10 -> 12",
        "tables/added.csv: only in this run",
        "tables/gone.csv: not in this run",
        "tables/longer.csv: 1 rows -> 2",
        "tables/t.csv: 1 of 2 values of 'cr' moved, first 70 -> 81",
    ]


def test_a_value_within_its_range_is_the_same_unless_a_tolerance_is_given(tmp_path):
    old = run(tmp_path / "old", "reproduced,10,9,11")
    new = run(tmp_path / "new", "inconclusive,10.5,9.5,11.5")
    found = compare_runs(new, old)
    assert (found.moved, len(found.verdicts)) == ([], 1)
    assert compare_runs(new, old, 1e-3).moved


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"records": "abc"}, "e: the dataset ptb has 3 records, not 2"),
        ({"records": "ac"}, "e: the dataset ptb has other records"),
        ({"lacking": ["SPAMS is not installed."]}, "e: SPAMS is not installed."),
        ({"level": 8}, "e: level is 8, not 5"),
    ],
)
def test_other_data_or_config_is_named_and_excuses_only_its_experiment(tmp_path, change, cause):
    old = run(tmp_path / "old", t="a,70", other="a,1")
    new = run(tmp_path / "new", "differs,12,,", t="a,90", other="a,2", **change)
    found = compare_runs(new, old)
    assert found.explained == {cause: ["claim c", "tables/t.csv"]}
    assert [line.split(":")[0] for line in found.moved] == ["tables/other.csv"]


def test_a_report_without_ranges_or_summary_still_compares(tmp_path):
    old, new = run(tmp_path / "old"), run(tmp_path / "new", "reproduced,12,,")
    (old / "run.json").unlink()
    (old / "claims.csv").write_text("id,verdict,measured,coverage\nc,reproduced,10,1 of 2\n")
    assert compare_runs(new, old).explained == {"coverage is full, not 1 of 2": ["claim c"]}


def test_a_folder_that_is_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no claims\.csv"):
        compare_runs(tmp_path, run(tmp_path / "old"))


def rows(values, cell="{}"):
    return "\n".join(f"m,{cell.format(value)}" for value in values)


@pytest.mark.parametrize("cell", ["{}", "{} (1 to 2)"])
def test_one_tipped_choice_is_rounding_and_a_shifted_column_is_not(tmp_path, cell):
    scores = [0.99 + 0.0002 * step for step in range(40)]
    old = run(tmp_path / "old", t=rows(scores, cell))
    tipped = run(tmp_path / "tipped", t=rows([0.986, *scores[1:]], cell))
    shifted = run(tmp_path / "shifted", t=rows([score - 0.002 for score in scores], cell))
    assert not compare_runs(tipped, old).moved
    assert compare_runs(tipped, old, 1e-3).moved
    assert compare_runs(shifted, old).moved
