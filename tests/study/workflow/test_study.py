"""The whole workflow, from the installed wheel, in folders with spaces in their paths."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from sparsebeat import Record, write_record
from sparsebeat.study import usage

ROOT = Path(__file__).parents[3]
DEMO = ["--configfile", "config/demo.yaml", "mine.yaml"]
SMALL = ["hybrid_worst_case", "gaussian_sensing"]
SMALL_DEMO = [*SMALL, "--configfile", "config/demo.yaml", "--config", "batches=2"]


def example(language):
    manual = (ROOT / "docs" / "own-methods.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", manual, re.DOTALL)[1]


@pytest.fixture(scope="module")
def demo(installed, tmp_path_factory):
    """A folder where the demo has run on two cores, with the manual's example methods."""
    folder = tmp_path_factory.mktemp("a demo")
    (folder / "mine.py").write_text(example("python"))
    (folder / "mine.yaml").write_text(example("yaml"))
    installed.run(folder, "study", "--cores", 2, *DEMO)
    return folder


def assert_same_tables(folder, reference):
    for experiment in SMALL:
        paths = list(reference.glob(f"results/demo/{experiment}/tables/*.parquet"))
        assert len(paths) > 1
        for path in paths:
            other = pd.read_parquet(folder / path.relative_to(reference))
            pd.testing.assert_frame_equal(other, pd.read_parquet(path), check_exact=True)


def test_the_demo_runs_every_experiment_and_tests_no_claim(demo):
    report = demo / "reports" / "demo"
    page = (report / "index.html").read_text()
    assert "This is a demo" in page
    assert "Skipped." not in page
    assert not re.search(r"\bnan\b", re.sub(r"base64,[^\"]+", "", page))
    assert all((report / link).exists() for link in re.findall(r'href="([^#"]+\.csv)"', page))
    claims = pd.read_csv(report / "claims.csv")
    released = "id paper source statement published measured verdict coverage note"
    assert " ".join(claims) == f"{released} low high central"
    assert set(claims["verdict"]) == {"not tested"}


def test_verify_finds_the_published_run_without_a_checkout(installed, demo):
    printed = installed.run(demo, "verify", "reports/demo")
    assert "claim oomp.cdf97_d.sr: verdict reproduced -> not tested" in printed
    assert "it ran on the dataset demo" in printed


@pytest.mark.parametrize(
    ("method", "experiment"),
    [
        ("mine:Sines", "beat_representation"),
        ("mine:Smoothest", "recovery_leaderboard"),
        ("mine:Rounded", "compression_leaderboard"),
    ],
)
def test_the_manuals_methods_keep_the_contract_and_join_in(installed, demo, method, experiment):
    assert "keeps the contract" in installed.run(demo, "check-method", method)
    tables = demo.glob(f"reports/demo/tables/{experiment}_*.csv")
    assert any(method in table.read_text() for table in tables)
    judged = demo.glob("reports/demo/tables/diagnostic_fidelity_*.csv")
    assert any(method in table.read_text() for table in judged)


def test_snakemakes_benchmark_files_agree_with_the_logs(demo):
    logs = [log for log in demo.glob("results/demo/logs/*/1of1.log") if usage.read(log)[0] > 2]
    assert len(logs) > 3
    for log in logs:
        seconds, megabytes = usage.read(log)
        file = demo / "results/demo/benchmarks" / log.parent.name / "1of1.tsv"
        measured = pd.read_csv(file, sep="\t").iloc[0]
        # Snakemake samples a job twice a second, and only twice a minute after the first 15 s.
        assert min(seconds, 5) / 2 < measured["cpu_time"] < seconds + 1
        assert megabytes / 4 < measured["max_rss"] < 2 * megabytes


def test_a_second_run_does_nothing(installed, demo):
    assert "Nothing to be done" in installed.run(demo, "study", "--cores", 2, *DEMO)


def test_snakemakes_own_report_holds_the_figures(installed, demo):
    installed.run(demo, "study", *DEMO, "--report", "snakemake.html")
    figure = next(demo.glob("reports/demo/figures/rank_ranges_*.png"))
    assert figure.stem in (demo / "snakemake.html").read_text()


def test_a_change_reruns_its_experiment_alone_and_a_section_recomputes_nothing(installed, demo):
    (demo / "change.yaml").write_text("hybrid_worst_case: {wavelet: sym5}")
    with (
        installed.edited(
            "study/experiments/rank_ranges/measure.py", "def measure", "\ndef measure"
        ),
        installed.edited(
            "study/experiments/gaussian_sensing/section.py", "def build", "\ndef build"
        ),
    ):
        planned = installed.planned(demo, *DEMO, "change.yaml")
    again = ["hybrid_worst_case_batch", "hybrid_worst_case", "rank_ranges_batch", "rank_ranges"]
    assert planned == dict.fromkeys(again, 1) | {"section": 3, "page": 1}


def test_verify_passes_another_blas_kernel_and_fails_a_bug_in_a_decoder(
    installed, demo, tmp_path, monkeypatch
):
    def verified(folder, code):
        one = ["--configfile", "config/demo.yaml", "--config", "experiments=[gaussian_sensing]"]
        installed.run(folder, "study", "--cores", 2, *one)
        against = ["--against", demo / "reports" / "demo"]
        return installed.run(folder, "verify", "reports/demo", *against, code=code)

    monkeypatch.setenv("OPENBLAS_CORETYPE", "Sandybridge")
    assert "Really moved" not in verified(tmp_path / "other kernel", 0)
    # No kernel is made from this file, so the edit costs no compilation.
    with installed.edited("decoders/greedy.py", "np.pad(coefficients", "np.pad(.95 * coefficients"):
        assert "Really moved:\n  tables/gaussian_sensing_" in verified(tmp_path / "bug", 1)


def test_a_killed_run_ends_with_the_same_tables_on_other_cores_and_batches(
    installed, demo, tmp_path
):
    arguments = ["study", "--cores", 1, *SMALL_DEMO]
    with subprocess.Popen(
        installed.command(*arguments), cwd=tmp_path, stderr=subprocess.DEVNULL, process_group=0
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("results/demo/logs/*/?of2.log")):
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert not all((tmp_path / "results" / "demo" / name / "tables").exists() for name in SMALL)
    installed.run(tmp_path, *arguments, "--unlock")
    installed.run(tmp_path, *arguments)
    assert_same_tables(tmp_path, demo)


def test_a_misspelt_key_stops_the_run_before_any_job(installed, tmp_path):
    arguments = ["study", "--configfile", "config/demo.yaml", "--config", "sead=1"]
    assert "sead: unknown key. Did you mean 'seed'?" in installed.run(tmp_path, *arguments, code=1)
    assert not (tmp_path / "results").exists()


def test_analyze_starts_again_after_a_kill_and_keeps_names_as_text(
    installed, demo_record, tmp_path
):
    folder = tmp_path / "my {ecg}'s $HOME"
    folder.mkdir()
    whole = demo_record.channels[0]
    lead = replace(whole, name="<script>", samples=whole.samples[:3600])
    write_record(Record("ecg", (lead, replace(lead, name="=1+1"))), folder / "=1+1.csv")
    (folder / "<script>.csv").write_text("time_s,ECG_mV\n0,1\n0.004,2\n0.008,1\n")
    (folder / "notes.pdf").write_text("%PDF-1.4")
    with subprocess.Popen(
        installed.command("analyze", folder), cwd=tmp_path, process_group=0
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("results/analysis/logs/*/1of1.log")):
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (tmp_path / "reports" / "analysis" / "index.html").exists()
    printed = installed.run(tmp_path, "analyze", folder, "--cores", 2)
    assert "notes.pdf" in printed
    assert "steps" not in printed
    command = re.search(r"^ +sparsebeat (compress .*)", printed, re.MULTILINE)[1]
    assert str(folder) in shlex.split(command)

    report = tmp_path / "reports" / "analysis"
    page = (report / "index.html").read_text()
    assert page.count("<script>") == 1
    assert "&lt;script&gt;" in page
    assert "too short" in page
    assert "Skipped." not in page
    cells = {
        cell
        for table in report.glob("tables/*.csv")
        for cell in pd.read_csv(table, header=None, dtype=str).to_numpy().ravel()
    }
    assert "'=1+1" in cells
    assert "=1+1" not in cells

    written = (report / "index.html").stat().st_mtime_ns
    assert installed.run(tmp_path, "analyze", folder) == printed
    assert (report / "index.html").stat().st_mtime_ns == written
    (folder / "=1+1.csv").write_text("time_s,ECG_mV\n0,1\n0.004,1\n0.008,1\n")
    (folder / "<script>.csv").write_text("time_s,ECG_mV\n0,1\n0.004,1\n0.008,1\n")
    assert "holds no usable ECG" in installed.run(tmp_path, "analyze", folder, code=1)


@pytest.mark.parametrize("width", [1280, 360], ids=["desktop", "phone"])
def test_the_page_shows_every_figure_and_a_strip_offline(demo, browser, tmp_path, width):
    report = demo / "reports" / "demo"
    # Alone in its folder, the page can lean on no other file.
    browser.open(Path(shutil.copy(report / "index.html", tmp_path)).as_uri(), width)
    assert browser.run("$('header img').getBoundingClientRect().top < innerHeight")
    browser.run("$$('details').forEach((part) => (part.open = true))")
    figures = browser.run("$$('img').filter((image) => image.naturalWidth > 0).length")
    assert figures == len(list(report.glob("figures/*.png")))
    assert browser.run("$$('.claims li').length") == len(pd.read_csv(report / "claims.csv"))
    dangling = """$$('a[href^="#"]').filter((a) => !document.getElementById(a.hash.slice(1)))"""
    assert browser.run(f"{dangling}.map((a) => a.hash)") == []

    assert browser.run("$('#copy path').getAttribute('d')")
    assert browser.run("document.documentElement.scrollWidth") <= width
    assert browser.complaints == []


@pytest.mark.parametrize("width", [1280, 360], ids=["desktop", "phone"])
def test_the_published_page_steps_through_its_strips_by_keyboard(browser, width):
    # The demo ECG has no annotations, and so only one kind of strip.
    browser.open((ROOT / "reports" / "published" / "index.html").as_uri(), width)
    assert browser.run("$('header img').getBoundingClientRect().top < innerHeight")
    browser.run("$$('details').forEach((part) => (part.open = true))")
    drawn = set()
    browser.run("$('#choice select').focus()")
    for _ in range(strips := browser.run("$('#choice select').length")):
        drawn.add(browser.run("$('#about').innerText + $('#copy path').getAttribute('d')"))
        browser.press("ArrowDown")
    assert len(drawn) == strips > 1
    assert browser.run("document.documentElement.scrollWidth") <= width
    assert browser.complaints == []
