import pytest

from sparsebeat.errors import InputError
from sparsebeat.report.comparison import compare_runs


def run(folder, claim="reproduced,10", **tables):
    (folder / "tables").mkdir(parents=True)
    (folder / "claims.csv").write_text(f"id,verdict,measured,coverage\nc,{claim},full\n")
    for name, rows in tables.items():
        (folder / "tables" / f"{name}.csv").write_text(f"method,cr\n{rows}\n")
    return folder


def test_rounding_and_timings_are_no_difference(tmp_path):
    old = run(tmp_path / "old", t="a,70\nb,", t_timing="a,1")
    new = run(tmp_path / "new", "reproduced,10.001", t="a,70.001\nb,", t_timing="a,9")
    assert compare_runs(new, old, 1e-3) == (2, [])


def test_everything_that_moved_is_listed(tmp_path):
    old = run(tmp_path / "old", gone="a,1", longer="a,1", t="a,70\nb,2")
    new = run(tmp_path / "new", "differs,12", added="a,1", longer="a,1\nb,1", t="a,71\nb,2")
    assert compare_runs(new, old, 1e-3)[1] == [
        "claim c: verdict reproduced -> differs; measured 10 -> 12",
        "tables/added.csv: only in this run",
        "tables/gone.csv: not in this run",
        "tables/longer.csv: 1 rows -> 2",
        "tables/t.csv: 1 of 2 values of 'cr' moved, first 70 -> 71",
    ]


def test_a_folder_that_is_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no claims\.csv"):
        compare_runs(tmp_path, run(tmp_path / "old"), 1e-3)
