"""Exit status 0 means that every recording is stored, whole, and can be restored."""

import errno
import gzip
import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from archives import contents, counts, faults, invoke, run

from sparsebeat import InputError, compress, read_record, write_record
from sparsebeat.records.finding import classify, survey
from sparsebeat.sbe import api
from sparsebeat.sbe.archive import compression, mirror
from sparsebeat.sbe.archive.compression import Compression


def essence(recording):
    record = recording if hasattr(recording, "channels") else read_record(recording, check=False)
    marks = sum(len(annotator.annotations) for annotator in record.annotators)
    return np.rint(record.physical * 1e3).astype(int).tobytes(), marks


def restored(folder):
    paths = Path(folder).rglob("*")
    return Counter(
        essence(p) for p in paths if p.suffix in (".hea", ".edf", ".csv") and p.is_file()
    )


def round_trip(options=""):
    run("compress in -o packed --fast")
    run("check packed --against in")
    return run(f"decompress packed -o out {options}")


def while_compressing(monkeypatch, action):
    """Do something once, between reading the first recording and writing its file."""
    encode, waiting = Compression.encode, [action]

    def interrupted(*arguments):
        while waiting:
            waiting.pop()()
        return encode(*arguments)

    monkeypatch.setattr(Compression, "encode", interrupted)


def test_a_link_and_what_it_leads_to_are_both_stored(tree, stretch):
    write_record(stretch(7), "elsewhere/x.edf")
    links = {"latest.edf": "a.edf", "deep/current": "c.csv", "deep/er/alias.hea": "b.hea"}
    links |= {"deep/er/alias.dat": "b.dat", "far.edf": "../elsewhere/x.edf", "near": "deep/er"}
    for name, target in (links | {"linked": "../elsewhere"}).items():
        (tree / name).symlink_to(target)
    round_trip()
    for name in ("a.edf", "latest.edf", "deep/c.csv", "deep/current", "far.edf", "linked/x.edf"):
        assert essence(f"out/{name}") == essence(tree / name)
    assert essence("out/deep/er/b") == essence("out/near/b") == essence(stretch(2, beats=38))
    once = ["a.edf", "a.hea", "deep/c.csv", "deep/er/b.hea", "linked/x.edf"]
    assert sorted(survey([tree]).recordings) == [tree / name for name in once]


def test_a_linked_header_hides_no_other_record(tree, stretch):
    write_record(stretch(8), tree / "other" / "a")
    (tree / "other" / "a.hea").write_text("a 1 360 1800\na.dat 16 200(1024)/mV 11 1024\n")
    (tree / "a.hea").unlink()
    (tree / "a.hea").symlink_to("other/a.hea")
    round_trip()
    assert [essence("out/a"), essence("out/other/a")] == [essence(stretch(0)), essence(stretch(8))]


def test_a_recording_is_not_taken_for_a_part_of_a_record(tree, stretch):
    write_record(stretch(5), "x.edf").rename(tree / "a.rec")
    write_record(stretch(6), "x.csv").rename(tree / "a.log")
    (tree / "deep/er/whole.hea").write_text("whole/1 1 360 1800\nb 1800\n")
    round_trip()
    assert [essence("out/a_rec"), essence("out/a_log")] == [essence(stretch(n)) for n in (5, 6)]
    assert essence("out/deep/er/b")[1] == 38


def test_hidden_recordings_are_stored(tree, stretch):
    for name in (".old/x.edf", ".y.edf"):
        write_record(stretch(5), tree / name)
    (tree / "._a.edf").write_bytes(b"\0\5\x16\7" + bytes(78))
    round_trip()
    assert essence("out/.old/x.edf") == essence("out/.y.edf") == essence(stretch(5))


OBSTACLES = {
    "dangling.edf": lambda path: path.symlink_to("gone.edf"),
    "itself": lambda path: path.symlink_to("itself"),
    "deep/loop": lambda path: path.symlink_to(".."),
    "pipe.csv": os.mkfifo,
}


@pytest.mark.parametrize("mode", ["--fast", "--fast --verbatim"])
def test_what_cannot_be_read_is_a_fault(tree, mode, monkeypatch):
    for name, make in OBSTACLES.items():
        make(tree / name)
    scandir = os.scandir

    def forbidding(path):  # Permissions would not hold for root.
        if str(path) == "in/deep/er":
            raise PermissionError(errno.EACCES, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", forbidding)
    expected = {f"in/{name}" for name in [*OBSTACLES, "deep/er"]}
    assert faults(f"compress in -o packed {mode}").keys() == expected
    assert faults("check packed --against in").keys() == expected


def test_links_that_lead_to_one_another_do_not_multiply_the_tree(tree):
    (tree / "empty" / "there").symlink_to("../deep")
    (tree / "deep" / "back").symlink_to("../empty")
    assert faults("compress in -o p --fast").keys() == {"in/empty/there/back", "in/deep/back/there"}


def test_a_link_into_the_output_is_refused(tree):
    run("compress in -o packed --fast")
    (tree / "again").symlink_to("../packed/deep")
    with pytest.raises(InputError, match="lie in the other"):
        run("compress in -o packed --fast --force")


def test_samples_that_cannot_be_stored_are_a_fault(tree):
    (tree / "a.hea").unlink()
    (tree / "x.gdf").write_bytes(b"GDF 2.20" + bytes(300))
    (tree / "x.edf.gz").write_bytes(gzip.compress((tree / "a.edf").read_bytes()))
    (tree / "x.json").write_text("{}")
    (tree / "server.log").write_text("12:00:01 INFO started 17 workers\n" * 99)
    (tree / "deep/er/b.atr").write_bytes((tree / "deep/er/b.atr").read_bytes()[:-5])
    found = faults("compress in -o packed --fast")
    assert found.keys() == {"in/a.dat", "in/x.gdf", "in/x.edf.gz", "in/deep/er/b.hea"}
    assert "in/deep/er/b.hea" not in faults("compress in -o packed --fast --salvage")


def test_a_list_is_skipped_but_samples_beside_text_are_not(tree, record):
    rng = random.Random(0)
    tables = {
        "patients": ["ID,Sex,Age", *(f'{n},"F\n","5{n}\n"' for n in range(9))],
        "codes": [
            "Acronym,Name,Code",
            *(f"AF,some words,{rng.getrandbits(27)}" for _ in range(60)),
        ],
        "labelled": ["state,note,value", *(f"rest,fine,{x}" for x in record.digital[:, 0])],
    }
    for name, rows in tables.items():
        (tree / f"{name}.csv").write_text("\n".join(rows) + "\n")
    assert faults("compress in -o packed --fast").keys() == {"in/labelled.csv"}


def test_a_file_that_breaks_its_promise_or_cannot_be_restored_is_a_fault(tree, monkeypatch):
    def refusing(*_):
        raise InputError("it does not fit.")

    monkeypatch.setattr(compression, "write_record", refusing)
    assert faults("compress in -o packed --fast").keys() == {"in/a.edf", "in/deep/c.csv"}
    monkeypatch.setattr(Compression, "encode", lambda _, record: api.compress(record, prdn=20))
    for target in ("--prdn 5", "--prd 0.1", "--local-error-uv 5", "--max-error-uv 9", "--lossless"):
        assert "misses the target" in faults(f"compress in -o lossy {target}")["in/a.hea"]


def test_a_folder_is_not_taken_for_the_record_beside_it(tree, record):
    write_record(record, "in.hea")
    assert counts(run("compress in/ -o packed --fast"))["Written"] == 4
    assert "the record in.hea" in run("compress in -o one.sbe --fast")
    with pytest.raises(InputError, match="both a folder and a record"):
        run("compress in -o packed --fast")


def test_a_second_run_on_one_output_is_locked_out(tree, monkeypatch):
    def second_run():
        command = [sys.executable, "-c", "from sparsebeat.cli.app import main; main()"]
        done = subprocess.run([*command, "compress", "in", "-o", "packed"], capture_output=True)
        outcomes.append((done.returncode, b"Another run" in done.stderr))

    outcomes = []
    while_compressing(monkeypatch, second_run)
    round_trip()
    assert outcomes == [(1, True)]


def test_a_file_that_another_run_has_written_meanwhile_is_not_replaced(tree, monkeypatch):
    while_compressing(monkeypatch, lambda: Path("a.sbe").write_text("the other's"))
    with pytest.raises(InputError, match="exists"):
        run("compress in/a.edf -o a.sbe --fast")
    assert Path("a.sbe").read_text() == "the other's"


@pytest.mark.parametrize(
    "line",
    [
        "compress in -o new/out --fast",
        "compress in -o new/out --fast --verbatim",
        "compress in/a.edf -o new/a.sbe --fast",
        "decompress packed -o new/out",
        "decompress packed/deep/er/b.sbe -o new/b",
    ],
)
def test_every_file_and_folder_is_synced(tree, monkeypatch, line):
    run("compress in -o packed --fast")
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    run(line)
    made = [Path(), Path("new"), *Path("new").rglob("*")]
    assert [p for p in made if p.stat().st_ino not in synced and p.name != "empty"] == []


def grow(path):
    with open(path, "a") as file:
        file.write("5.000000,0.1\n")


def test_a_file_that_grows_while_it_is_read_is_not_stored(tree, monkeypatch):
    while_compressing(monkeypatch, lambda: grow("in/deep/c.csv"))
    with pytest.raises(InputError, match="changed while it was read"):
        run("compress in/deep/c.csv -o c.sbe --fast")
    while_compressing(monkeypatch, lambda: grow("in/deep/c.csv"))
    assert "changed while it was read" in faults("compress in/deep -o p --fast")["in/deep/c.csv"]
    assert list(Path().rglob("c*.sbe")) == []


def test_what_comes_or_changes_after_its_turn_is_a_fault(tree, record, monkeypatch):
    update = mirror.Mirror._update_manifest

    def late(run):
        grow("in/deep/c.csv")
        grow("in/notes.md")
        write_record(record, "in/new.edf")
        update(run)

    monkeypatch.setattr(mirror.Mirror, "_update_manifest", late)
    assert faults("compress in -o packed --fast").keys() == {"in/deep/c.csv", "in/new.edf"}


def test_a_restored_file_that_was_deleted_is_restored_again(tree):
    run("compress in -o packed --fast")
    Path("packed/bad.sbe").write_text("Its fault keeps the journal for the next run.")
    run("decompress packed -o out", status=1)
    before = contents(Path("out/deep"))
    Path("out/deep/er/b.dat").unlink()
    Path("packed/bad.sbe").unlink()
    assert counts(run("decompress packed -o out")) == {"Written": 1, "Already": 3}
    assert contents(Path("out/deep")) == before


def test_an_archive_that_is_not_as_listed_does_not_restore_as_a_success(tree):
    run("compress in -o packed --fast")
    Path("packed/a.sbe").replace("packed/a.edf.sbe")
    assert faults("decompress packed -o out").keys() == {"packed/a.sbe", "packed/a.edf.sbe"}


@pytest.mark.parametrize(
    ("stored", "options", "expected"),
    [
        (["d.dcm", "d_dcm"], "", ["d_dcm_2.hea", "d_dcm.hea"]),
        (["c.txt", "c.txt.csv", "c.txt_2.csv"], "", ["c.txt_3.csv", "c.txt.csv", "c.txt_2.csv"]),
        (["a", "a.edf"], "--format edf", ["a_2.edf", "a.edf"]),
    ],
)
def test_two_names_never_become_one(stretch, tmp_path, monkeypatch, stored, options, expected):
    monkeypatch.chdir(tmp_path)
    Path("packed").mkdir()
    for number, name in enumerate(stored):
        Path(f"packed/{name}.sbe").write_bytes(compress(stretch(number), lossless=True, fast=True))
    assert f"becomes {expected[0]}" in run(f"decompress packed -o out {options}")
    for number, name in enumerate(expected):
        assert essence(f"out/{name}") == essence(stretch(number))


def test_two_names_that_the_output_takes_for_one_are_a_fault(tree, stretch):
    write_record(stretch(5), tree / "empty" / "c.csv")
    Path("packed/deep").mkdir(parents=True)
    Path("packed/empty").symlink_to("deep")
    assert "Another file" in faults("compress in -o packed --fast --force")["in/empty/c.csv"]


FOLDERS = [".", ".", "sub", "Sub", ".hidden", "sub/.deep", "a.sbe", "d_rec.hea", "a b\n\\"]
NAMES = ["a.hea", "A.hea", "a.edf", "A.edf", "a.EDF", "a.csv", "a", "a.edf.hea", "a.csv.hea"]
NAMES += [
    "c.txt",
    "c.txt.csv",
    "d.rec",
    "d_rec.hea",
    "a_2.hea",
    ".h.edf",
    "é \x1b.edf",
    "\udcff.csv",
]


def plant(rng, stretch):
    """Fill `in` and `elsewhere`, and return the essence of each recording that `in` leads to."""
    planted = {}
    for number in range(rng.randint(3, 9)):
        path = Path(rng.choice(["in"] * 4 + ["elsewhere"]), rng.choice(FOLDERS), rng.choice(NAMES))
        if path.exists() or any(parent.is_file() for parent in path.parents):
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        record = stretch(number, beats=number + 1 if path.suffix == ".hea" else 0)
        suffix = {".hea": ".hea", ".csv": ".csv", ".txt": ".csv"}.get(path.suffix, ".edf")
        written = write_record(record, path.with_name(f"r{number}{suffix}"))
        written.rename(path)
        if suffix == ".hea":
            written.with_suffix(".atr").rename(path.with_suffix(".atr"))
        planted[path] = essence(record)
    Path("in").mkdir(exist_ok=True)
    reached = {path for path in planted if path.parts[0] == "in"}
    for number in range(rng.randint(0, 3)):
        target = rng.choice(sorted(planted))
        target = rng.choice([target, target, target.parent, Path("nowhere")][: 3 + number // 2])
        Path(f"in/link{number}{rng.choice([target.suffix, ''])}").symlink_to(target.absolute())
        reached |= {path for path in planted if path.is_relative_to(target)}
    return {planted[path] for path in reached}


def test_either_the_status_is_not_0_or_every_recording_comes_back(stretch, tmp_path, monkeypatch):
    successes = 0
    for seed in range(25):
        (tmp_path / str(seed)).mkdir()
        monkeypatch.chdir(tmp_path / str(seed))
        if not (wanted := plant(random.Random(seed), stretch)):
            continue
        if invoke("compress in -o packed --fast").exit_code == 0:
            successes += 1
            run("check packed --against in")
            shutil.rmtree("in")
            shutil.rmtree("elsewhere", ignore_errors=True)
            run("decompress packed -o out" + " --format wfdb" * (seed % 2))
            for path in Path("out").rglob("*.EDF"):
                path.rename(path.with_name(f"{path.name}.edf"))
            assert wanted <= restored("out").keys(), seed
    assert successes >= 10


def test_no_sample_of_an_ecg_is_skipped(shared):
    found = classify(sorted(shared.glob("samples/*/*")))
    assert {path.name for path in found.skipped} == {"README.md", "patient_list.csv"}
