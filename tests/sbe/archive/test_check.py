import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from archives import counts, faults, run

from sparsebeat import InputError, write_record
from sparsebeat.sbe.archive.journal import JOURNAL
from sparsebeat.sbe.archive.manifest import MANIFEST

KINDS = {".sbe": "--fast", ".sbv": "--fast --verbatim"}


def flip(path, place):
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)


def swap(one, other):
    first, second = one.read_bytes(), other.read_bytes()
    one.write_bytes(second)
    other.write_bytes(first)


def forget(archive):
    """Leave no more than 0.2.0 would tell of an archive."""
    for name in (MANIFEST, JOURNAL):
        Path(archive, name).unlink()


HARMS = {
    "deleted": (lambda one, _: one.unlink(), "missing"),
    "flipped": (lambda one, _: flip(one, 300), "damaged"),
    "truncated": (lambda one, _: one.write_bytes(one.read_bytes()[:-1]), "damaged"),
    "swapped": (swap, "bytes are those of packed/deep/c.csv"),
}


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("suffix", KINDS)
def test_each_harm_is_named(tree, suffix, harm):
    run(f"compress in -o packed {KINDS[suffix]}")
    assert "No manifest" not in run("check packed")
    one, other = Path(f"packed/a.edf{suffix}"), Path(f"packed/deep/c.csv{suffix}")
    HARMS[harm][0](one, other)
    found = faults("check packed")
    assert found.keys() == {str(one), str(other if harm == "swapped" else one)}
    assert HARMS[harm][1] in found[str(one)]
    run("check packed/deep", status=int(harm == "swapped"))
    run(f"check {other}", status=int(harm == "swapped"))

    forget("packed")
    assert "No manifest" in run("check packed", status=int(harm in ("flipped", "truncated")))
    assert faults("check packed --against in").keys() & {str(one), "in/a.edf"}


def test_stray_files_and_a_lost_or_damaged_manifest_are_named(tree):
    run("compress in -o packed --fast")
    shutil.copy("packed/a.sbe", "packed/deep/copy.sbe")
    Path("packed/notes.txt").write_text("words")
    run("compress in -o packed --fast")
    assert faults("check packed --jobs 2").keys() == {"packed/deep/copy.sbe", "packed/notes.txt"}
    flip(Path("packed", MANIFEST), 64)
    assert "Line 1" in faults("check packed")[f"packed/{MANIFEST}"]
    run("compress in -o packed --fast", status=1)
    Path("packed", MANIFEST).unlink()
    assert "missing" in faults("check packed")[f"packed/{MANIFEST}"]


def test_the_manifest_keeps_the_files_whose_sources_have_gone(tree, record):
    run("compress in -o packed --fast")
    shutil.rmtree("in/deep")
    Path("packed/deep/c.csv.sbe").unlink()
    write_record(record, "in/new.edf")
    run("compress in -o packed --fast")
    assert faults("check packed").keys() == {"packed/deep/c.csv.sbe"}
    assert "no source: packed/deep/er/b.sbe" in run("check packed --against in", status=1)


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
@pytest.mark.parametrize("suffix", KINDS)
def test_sha256sum_reads_the_manifest_whatever_the_names(tree, suffix):
    names = ["a\nb", "a\\nb", "a\rb", "a\\\rb", " a", "*a", "-", "#", "é", "\udcff", "a\u2028b"]
    for name in names:
        shutil.copy("in/a.edf", f"in/{name}.edf")
    run(f"compress in -o packed {KINDS[suffix]}")
    run("check packed --against in")
    done = subprocess.run(["sha256sum", "--strict", "-c", MANIFEST], cwd="packed", stdout=-1)
    assert done.returncode == 0
    assert done.stdout.count(b": OK\n") == len(list(Path("packed").rglob(f"*{suffix}")))


@pytest.mark.parametrize("options", [*KINDS.values(), "--max-error-uv 50 --no-annotations", ""])
def test_a_source_that_was_added_or_changed_is_named(tree, record, options):
    run(f"compress in -o packed {options}")
    run("check packed --against in")
    write_record(record, "in/.new/x.edf")
    flip(tree / "a.dat", 600)
    flip(tree / "deep/er/b.atr", 4)
    found = faults("check packed --against in")
    assert found.pop("in/.new/x.edf") == "The archive lacks it."
    found.pop("in/.new", None)
    assert sorted(Path(name).name[0] for name in found) == ["a", "b"]


@pytest.mark.parametrize("target", ["--fast", "--prdn 5", "--prd 1", "--local-error-uv 20", ""])
def test_a_file_is_held_to_its_own_promise(tree, record, target):
    run(f"compress in/a.hea -o a.sbe {target}")
    assert counts(run("check a.sbe --against in/a")) == {"Intact": 1, "Compared": 1}
    lead = record.channels[0]
    samples = lead.samples.copy()
    samples[900:960] += 100
    for changed in (replace(lead, samples=samples), replace(lead, gain=100.0)):
        write_record(replace(record, channels=(changed,)), "in/a", force=True)
        assert "does not match" in faults("check a.sbe --against in/a")["a.sbe"]


def test_the_options_come_from_the_journal_or_else_from_the_file(record, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/x.csv").write_text("I,II\n" + "".join(f"{x},{-x}\n" for x in record.digital[:, 0]))
    run("compress in -o packed --fast --fs 360 --unit 5uV --leads II")
    assert "No journal" not in run("check packed --against in")
    forget("packed")
    run("check packed --against in", status=1)
    assert "Left behind: the leads" in run("check packed --against in --unit 5uV")


@pytest.mark.parametrize("line", ["nowhere", "in", "packed --against in/a.edf"])
def test_nothing_to_check_is_no_success(tree, line):
    run("compress in -o packed --fast")
    with pytest.raises(InputError):
        run(f"check {line}")
