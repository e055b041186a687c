"""Downloads, against a server of our own on loopback."""

import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import wfdb

from sparsebeat.errors import InputError
from sparsebeat.records import physionet
from sparsebeat.records.dataset import Dataset
from sparsebeat.records.gathering import gather

RECORDS = ["p1/a", "p1/b", "p2/c"]


@pytest.fixture
def folder(tmp_path, demo_record):
    """The folder of a small database in a mirror."""
    folder = tmp_path / "mirror" / "db" / "1.0.0"
    for number, record in enumerate(RECORDS):
        path = folder / record
        path.parent.mkdir(parents=True, exist_ok=True)
        signal = demo_record.physical[3600 * number :][:3600]
        wfdb.wrsamp(path.name, 360, ["mV"], ["II"], signal, fmt=["16"], write_dir=str(path.parent))
        notes = np.array([10, 500, 900])
        wfdb.wrann(path.name, "atr", notes, ["+", "N", "V"], write_dir=str(path.parent))
    (folder / "RECORDS").write_text("\n".join(RECORDS))
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    lines = (
        f"{hashlib.sha256(p.read_bytes()).hexdigest()} {p.relative_to(folder)}\n" for p in files
    )
    (folder / "SHA256SUMS.txt").write_text("".join(lines))
    return folder


@pytest.fixture
def server(folder):
    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            name = self.path.removeprefix("/db/1.0.0/")
            server.asked.append(name)
            if name in server.fail_once:
                server.fail_once.remove(name)
                self.send_error(503)
            else:
                super().do_GET()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder.parents[1]))
    server.asked, server.fail_once = [], set()
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    monkeypatch.setattr(physionet, "RETRY_PAUSE", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def fetch(mirror, partial=False, **spec):
        spec = {"database": "db", "annotator": "atr"} | spec
        return gather("set", spec, tmp_path / "cache", str(mirror), partial)

    return fetch


def test_only_the_records_asked_for_are_fetched(server, fetch):
    assert fetch(server.url, records=["c"]).records == ["c"]
    assert server.asked == ["SHA256SUMS.txt", "RECORDS", "p2/c.hea", "p2/c.dat", "p2/c.atr"]


def test_a_dataset_knows_its_patients_and_beats_after_a_round_trip(folder, fetch, tmp_path):
    fetch(folder.parents[1], exclude=["b"]).save(tmp_path / "set.json")
    dataset = Dataset.load(tmp_path / "set.json")
    assert [dataset.patient(record) for record in dataset.records] == ["p1", "p2"]
    beats = dataset.beats("c")
    assert (beats.samples.tolist(), beats.abnormal.tolist()) == ([500, 900], [False, True])


def test_a_download_continues_from_the_files_it_has(server, fetch):
    fetch(server.url, records=["a", "b"])
    server.asked.clear()
    fetch(server.url)
    assert server.asked == ["p2/c.hea", "p2/c.dat", "p2/c.atr"]


def test_a_failed_request_is_tried_again(server, fetch):
    server.fail_once.add("p1/a.dat")
    assert fetch(server.url).records == ["a", "b", "c"]
    assert server.asked.count("p1/a.dat") == 2


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: b"\1" + data[1:] + b"\1"])
def test_a_damaged_file_is_named_and_not_kept(server, folder, fetch, tmp_path, damage):
    file = folder / "p1" / "b.dat"
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match=r"p1/b\.dat is truncated or altered"):
        fetch(server.url, partial=True)
    assert not list((tmp_path / "cache").rglob("b.dat"))


def test_a_file_altered_in_the_cache_is_refused_and_then_fetched_again(server, fetch):
    dataset = fetch(server.url)
    Path(dataset.entries["a"].path).with_suffix(".dat").write_bytes(bytes(7200))
    with pytest.raises(InputError, match=r"a\.dat is missing, truncated or altered"):
        dataset.read("a")
    assert np.ptp(fetch(server.url).lead("a").samples) > 0


def test_a_mirror_that_lacks_records_says_which_unless_partial(server, folder, fetch):
    (folder / "p1" / "b.dat").unlink()
    with pytest.raises(InputError, match=r"lacks 1 of the 3 records.*: b\. Add partial=true"):
        fetch(server.url)
    dataset = fetch(server.url, partial=True)
    assert (dataset.records, dataset.absent) == (["a", "c"], ["b"])


def test_an_unknown_record_is_named(folder, fetch):
    with pytest.raises(InputError, match="db has no z"):
        fetch(folder.parents[1], records=["a", "z"])


def test_a_truncated_list_of_hashes_is_refused(folder, fetch):
    sums = folder / "SHA256SUMS.txt"
    sums.write_text(sums.read_text()[:-40])
    with pytest.raises(InputError, match=r"SHA256SUMS\.txt is truncated"):
        fetch(folder.parents[1])


@pytest.mark.parametrize("listening", [False, True])
def test_a_dead_source_names_the_mirror_option_and_the_demo(fetch, monkeypatch, listening):
    monkeypatch.setattr(physionet, "FIRST_TIMEOUT", 0.05)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(InputError, match=r"mirror=DIR_OR_URL.*make demo"):
            fetch(f"http://127.0.0.1:{silent.getsockname()[1]}")
