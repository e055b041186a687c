import json
import shutil

import pytest
from typer.testing import CliRunner

from sparsebeat.cli.app import app
from sparsebeat.errors import InputError
from sparsebeat.study.report.comparison import compare_runs, read_cells
from sparsebeat.study.report.noise import Declarations
from sparsebeat.study.workflow.launching import workflow_root

DECLARED = Declarations.read(workflow_root() / "config" / "verify.yaml")


def compare(new, old, tolerance=None):
    declared = DECLARED if tolerance is None else Declarations.uniform(tolerance)
    return compare_runs(new, old, declared)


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
    new = run(tmp_path / "new", "reproduced,10.000001,,", t="a,70.000001\nb,", t_timing="a,9")
    for tolerance in (None, 1e-3):
        found = compare(new, old, tolerance)
        assert (found.same, found.moved) == (2, [])
    assert len(compare(new, old, 0).moved) == 2


def test_everything_that_moved_is_listed(tmp_path):
    old = run(tmp_path / "old", gone="a,1", longer="a,1", t="a,70\nb,2")
    new = run(tmp_path / "new", "differs,12,,", added="a,1", longer="a,1\nb,1", t="a,81\nb,2")
    found = compare(new, old)
    assert found.verdicts == ["claim c: verdict reproduced -> differs (without a known cause)"]
    assert found.moved == [
        "claim c: verdict reproduced -> differs",
        "claim c: measured 10 -> 12",
        "tables/added.csv: only in this run",
        "tables/gone.csv: not in this run",
        "tables/longer.csv: 1 rows -> 2",
        "tables/t.csv: 1 of 2 values of 'cr' moved beyond the noise 'float64'; in row 1, 70 -> 81",
    ]


@pytest.mark.parametrize(
    "claim",
    ["inconclusive,10,9,11", "reproduced,10.19,9,11", "reproduced,10,9,12", "reproduced,,,"],
)
def test_a_claims_range_excuses_nothing(tmp_path, claim):
    old = run(tmp_path / "old", "reproduced,10,9,11")
    assert compare(run(tmp_path / "new", claim), old).moved


def test_a_tolerance_replaces_the_declared_noise_but_keeps_verdicts(tmp_path):
    old = run(tmp_path / "old", t="a,70\nb,80 (1 to 2)")
    new = run(tmp_path / "new", "reproduced,10.4,,", t="a,72\nb,82 (1 to 2)")
    assert not compare(new, old, 0.05).moved
    assert len(compare(new, old, 0.01).moved) == 2
    turned = run(tmp_path / "turned", "inconclusive,10,,", t="a,70\nb,80 (1 to 2)")
    assert compare(turned, old, 0.05).moved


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
    found = compare(new, old)
    assert found.explained == {cause: ["claim c", "tables/t.csv"]}
    assert found.verdicts == ["claim c: verdict reproduced -> differs (the data or config differ)"]
    assert [line.split(":")[0] for line in found.moved] == ["tables/other.csv"]


def test_a_report_without_ranges_or_summary_still_compares(tmp_path):
    old, new = run(tmp_path / "old"), run(tmp_path / "new", "reproduced,12,,")
    (old / "run.json").unlink()
    (old / "claims.csv").write_text("id,verdict,measured,coverage\nc,reproduced,10,1 of 2\n")
    assert compare(new, old).explained == {"coverage is full, not 1 of 2": ["claim c"]}


def test_a_folder_that_is_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no claims\.csv"):
        compare(tmp_path, run(tmp_path / "old"))


@pytest.mark.parametrize("text", ["{", "{}", "[]"])
def test_a_damaged_summary_is_named(tmp_path, text):
    old, new = run(tmp_path / "old"), run(tmp_path / "new")
    (new / "run.json").write_text(text)
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        compare(new, old)


def test_every_published_verdict_that_turns_inconclusive_is_shown_and_fails(tmp_path):
    published = workflow_root() / "reports" / "published"
    assert not compare(published, published).moved
    claims = read_cells(published / "claims.csv")
    turned = shutil.copytree(published, tmp_path / "turned")
    claims.assign(verdict="inconclusive").to_csv(turned / "claims.csv", index=False)
    result = CliRunner().invoke(app, ["verify", str(turned)])
    assert result.exit_code == 1
    assert CliRunner().invoke(app, ["verify", str(turned), "--against", str(turned)]).exit_code == 0
    decided = claims[claims["verdict"] != "inconclusive"]
    assert len(decided)
    for name, verdict in zip(decided["id"], decided["verdict"], strict=True):
        assert result.output.count(f"claim {name}: verdict {verdict} -> inconclusive") == 2


def test_the_command_takes_a_tolerance(tmp_path):
    old, new = run(tmp_path / "old", t="a,70"), run(tmp_path / "new", t="a,71")
    command = ["verify", str(new), "--against", str(old)]
    assert CliRunner().invoke(app, command).exit_code == 1
    assert CliRunner().invoke(app, [*command, "--tolerance", "0.02"]).exit_code == 0
