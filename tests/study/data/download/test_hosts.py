"""Downloads from hosts that are slow, faulty or dead."""

import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from email.utils import formatdate

import pytest
from databases import FILES, hashes

from sparsebeat.errors import InputError
from sparsebeat.study.data import physionet, web
from sparsebeat.study.data.dataset import Dataset


def test_only_the_records_asked_for_are_fetched(server, fetch):
    assert fetch(server.url, records=["c"]).records == ["c"]
    assert server.asked == ["SHA256SUMS.txt", "RECORDS", "p2/c.hea", "p2/c.dat", "p2/c.atr"]
    assert server.connections == 1


def test_a_dataset_knows_its_patients_and_beats_after_a_round_trip(folder, fetch, tmp_path):
    fetch(folder.parents[1], exclude=["b"]).save(tmp_path / "set.json")
    dataset = Dataset.load(tmp_path / "set.json")
    assert [dataset.patient(record) for record in dataset.records] == ["p1", "p2"]
    beats = dataset.beats("c")
    assert (beats.samples.tolist(), beats.abnormal.tolist()) == ([500, 900], [False, True])


def test_a_download_continues_from_the_files_it_has_and_then_needs_no_host(server, fetch, dead):
    fetch(server.url, records=["a", "b"])
    server.asked.clear()
    fetch(server.url)
    assert server.asked == ["p2/c.hea", "p2/c.dat", "p2/c.atr"]
    assert fetch(dead[1]).records == ["a", "b", "c"]


def test_the_amount_is_told_before_any_signal_is_fetched(server, fetch, caplog):
    told = []
    server.fault = lambda h: told.append(caplog.text) if h.name.endswith(".dat") else None
    fetch(server.url)
    assert f"Fetching 3 records of db, about 22 kB, from {server.url}" in told[0]  # 3 x 7,200 B


def test_files_come_a_few_at_once_on_few_connections(server, fetch):
    together = threading.Barrier(3, timeout=20)
    server.fault = lambda h: h.name.endswith(".dat") and together.wait() is None
    fetch(server.url)
    assert sorted(server.asked) == sorted(FILES)
    assert server.connections == 3


@pytest.mark.parametrize("first", ["SHA256SUMS.txt", "p1/a.dat"])
@pytest.mark.parametrize("status", [429, 500, 502, 503, "reset"])
def test_ten_minutes_of_failures_are_outlasted(server, fetch, clock, first, status, caplog):
    def fault(handler):
        if handler.name == first and clock.time < 600:
            return handler.reset() if status == "reset" else handler.answer(status)

    server.fault = fault
    assert fetch(server.url, records=["a"]).records == ["a"]
    assert 600 <= clock.time < 640
    assert server.asked.count(first) < 30
    assert ("connection" if status == "reset" else f"status {status}") in caplog.text


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_obeyed(server, fetch, clock, as_date):
    wait = formatdate(time.time() + 200, usegmt=True) if as_date else "200"
    server.fault = lambda h: len(server.asked) == 2 and h.answer(429, wait)
    fetch(server.url)
    assert server.asked.count("RECORDS") == 2
    assert clock.time == pytest.approx(200, abs=5 if as_date else 0)


@pytest.mark.parametrize(
    ("status", "wait", "words"),
    [
        (503, None, "status 503 Service Unavailable. Nothing arrived for 15 min"),
        (429, "7200", "status 429 .* a wait of 120 min"),
        (403, None, r"refused \(status 403 Forbidden\)"),
    ],
)
def test_giving_up_names_the_status_and_says_that_a_rerun_continues(
    server, fetch, cache, folder, status, wait, words
):
    server.fault = lambda h: h.name == "p2/c.dat" and h.answer(status, wait)
    with pytest.raises(InputError, match=f"p2/c.dat.*{words}.*run the same command again"):
        fetch(server.url, partial=True)
    server.fault = lambda handler: False
    fetch(server.url)
    assert hashes(cache) == hashes(folder)


def test_a_host_that_has_answered_may_be_slower_than_a_first_answer(server, fetch, monkeypatch):
    monkeypatch.setattr(web, "PATIENCE", replace(web.PATIENCE, first_answer=1.0))
    server.fault = lambda h: h.name == "RECORDS" and time.sleep(1.2)
    fetch(server.url)
    assert sorted(server.asked) == sorted(FILES)


def test_an_answer_that_never_comes_is_asked_for_again(server, fetch, monkeypatch):
    monkeypatch.setattr(web, "PATIENCE", replace(web.PATIENCE, silence=0.3))
    over = threading.Event()
    server.fault = lambda h: len(server.asked) == 2 and over.wait(20)
    assert fetch(server.url).records == ["a", "b", "c"]
    over.set()
    assert server.asked.count("RECORDS") >= 2


def test_a_file_that_keeps_breaking_off_is_continued(server, fetch, cache, folder, clock):
    server.fault = lambda handler: handler.serve(most=500)
    fetch(server.url)
    assert hashes(cache) == hashes(folder)
    assert server.sent == {name: (folder / name).stat().st_size for name in FILES}
    assert clock.time == 0


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("start", [b"wrong", bytes(9000)])
def test_a_bad_start_or_a_server_without_ranges_still_gives_the_file(
    server, fetch, cache, folder, start, ranges
):
    (cache / "p1").mkdir(parents=True)
    (cache / "p1" / "a.dat.part").write_bytes(start)
    server.fault = lambda handler: handler.serve(ranges=ranges)
    fetch(server.url)
    assert hashes(cache) == hashes(folder)


def test_parallel_jobs_fetch_nothing_twice(server, fetch):
    server.fault = lambda handler: time.sleep(0.01)
    wishes = [["a", "b"], ["b", "c"], ["c"], "all"]
    with ThreadPoolExecutor(4) as jobs:
        datasets = list(jobs.map(lambda records: fetch(server.url, records=records), wishes))
    assert [len(dataset.records) for dataset in datasets] == [2, 2, 1, 3]
    assert sorted(server.asked) == sorted(FILES)


def test_a_run_that_is_killed_while_fetching_finishes_with_the_right_hashes(
    server, fetch, cache, folder
):
    over = threading.Event()
    server.fault = lambda h: h.name == "p1/a.dat" and h.serve(most=3000) and over.wait(60)
    code = (
        "import sys, pathlib; from sparsebeat.study.data.gathering import gather;"
        "gather('set', {'database': 'db'}, pathlib.Path(sys.argv[1]), sys.argv[2])"
    )
    part = cache / "p1" / "a.dat.part"
    with subprocess.Popen([sys.executable, "-c", code, cache.parents[1], server.url]) as run:
        while run.poll() is None and not (part.exists() and part.stat().st_size == 3000):
            time.sleep(0.02)
        run.kill()
    over.set()
    server.fault = lambda handler: False
    assert not (cache / "p1" / "a.dat").exists()
    fetch(server.url)
    assert hashes(cache) == hashes(folder)
    assert (server.asked.count("p1/a.dat"), server.sent["p1/a.dat"]) == (2, 7200)


@pytest.mark.parametrize("trouble", ["refuses", "is silent", 403, 404, 503, "is damaged"])
def test_the_bucket_stands_in_for_physionet(
    serve, dead, fetch, cache, folder, monkeypatch, trouble, clock
):
    home, bucket = serve(), serve()
    if trouble == "is silent":
        dead[0].listen()
        monkeypatch.setattr(web, "PATIENCE", replace(web.PATIENCE, first_answer=2.0))
    elif trouble == "is damaged":
        home.folder = shutil.copytree(folder, folder.with_name("damaged"))
        (home.folder / "p1" / "a.dat").write_bytes(b"other")
    elif trouble != "refuses":
        home.fault = lambda handler: handler.answer(trouble)
    if trouble not in ("refuses", "is silent"):
        monkeypatch.setattr(physionet, "PHYSIONET", home.url)
    monkeypatch.setattr(physionet, "BUCKET", bucket.url)
    fetch(None)
    assert hashes(cache) == hashes(folder)
    assert clock.time == 0


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", [404, 403, 401, 503, "refuses"])
def test_a_record_is_absent_only_if_every_host_says_so(
    serve, dead, fetch, monkeypatch, other, order
):
    first, second = serve(), serve()
    first.fault = lambda handler: handler.name == "p2/c.hea" and handler.answer(404)
    second.fault = lambda handler: handler.name == "p2/c.hea" and handler.answer(other)
    urls = [first.url, dead[1] if other == "refuses" else second.url][::order]
    monkeypatch.setattr(physionet, "PHYSIONET", urls[0])
    monkeypatch.setattr(physionet, "BUCKET", urls[1])
    if other in (404, 403):
        assert fetch(None, partial=True).records == ["a", "b"]
    else:
        with pytest.raises(InputError, match="run the same command again"):
            fetch(None, partial=True)


def test_the_bucket_is_left_alone_while_physionet_works_or_a_mirror_is_named(
    serve, fetch, monkeypatch, dead
):
    home, bucket = serve(), serve()
    monkeypatch.setattr(physionet, "PHYSIONET", home.url)
    monkeypatch.setattr(physionet, "BUCKET", bucket.url)
    with pytest.raises(InputError, match="Cannot reach"):
        fetch(dead[1])
    fetch(None)
    assert (sorted(home.asked), bucket.asked) == (sorted(FILES), [])


@pytest.mark.parametrize(("listening", "cause"), [(False, "refused"), (True, "no answer in time")])
def test_dead_hosts_fail_soon_and_name_the_mirror_option_and_the_demo(
    fetch, monkeypatch, dead, clock, listening, cause
):
    assert web.Patience().first_answer < 25
    monkeypatch.setattr(web, "PATIENCE", replace(web.PATIENCE, first_answer=0.5))
    if listening:
        dead[0].listen()
    with pytest.raises(InputError, match=f"Cannot reach .*{cause}.*mirror=DIR_OR_URL.*make demo"):
        fetch(None)
    assert clock.time < 2


def test_jobs_in_a_queue_share_one_wait_for_a_dead_host(server, fetch, monkeypatch):
    monkeypatch.setattr(web, "PATIENCE", replace(web.PATIENCE, first_answer=1.0))
    over = threading.Event()
    server.fault = lambda handler: over.wait(20)
    with ThreadPoolExecutor(3) as pool:
        jobs = [pool.submit(fetch, server.url) for _ in range(3)]
    over.set()
    assert all("Cannot reach" in str(job.exception()) for job in jobs)
    assert len(server.asked) == 1
