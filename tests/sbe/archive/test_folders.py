import os
import re
from dataclasses import replace

import numpy as np
import pytest
from archives import RECORDINGS, contents, counts, run

from sparsebeat import InputError, Record, compress, read_record, write_record
from sparsebeat.records.annotations import Annotation, Annotator
from sparsebeat.sbe.archive.compression import Compression
from sparsebeat.sbe.archive.journal import JOURNAL


def test_a_tree_comes_back_in_its_own_formats(tree, tmp_path):
    before = contents(tree)
    printed = run("compress in -o packed --fast --jobs 2")
    assert counts(printed) == {"Written": 4, "Skipped": 1}
    assert "notes.md" in printed
    assert f"{sum(p.stat().st_size for p in tmp_path.rglob('*.sbe')):,}" in printed
    run("decompress packed -o out")
    for name in RECORDINGS:
        np.testing.assert_allclose(
            read_record(f"out/{name}").physical, read_record(tree / name).physical
        )
    assert contents(tree) == before
    assert not list(tmp_path.glob("out/.*"))
    run("decompress packed -o part --format bdf --start 1 --stop 2")
    assert len(read_record("part/deep/er/b.bdf").digital) == 360


def test_verbatim_gives_back_every_byte_and_warns(tree, tmp_path):
    for name in (".hidden", "x.sbe", "x.sbv", "x", JOURNAL, "line\nbreak"):
        (tree / name).write_text(name * 3)
    assert "personal fields" in run("compress in -o packed --verbatim --fast")
    run("decompress packed -o out")
    assert contents(tmp_path / "out") == contents(tree)
    run("decompress packed/a.dat.sbv -o one")
    assert (tmp_path / "one").read_bytes() == (tree / "a.dat").read_bytes()
    run("compress in/a.edf -o one.sbv --verbatim --fast")
    run("check one.sbv --against in/a.edf")
    with pytest.raises(InputError, match="several files"):
        run("compress in/a.hea -o two.sbv --verbatim")
    for line in ("compress in -o p --verbatim --prdn 5", "decompress packed -o o --start 1"):
        with pytest.raises(InputError, match="verbatim"):
            run(line)


def test_a_faulty_recording_is_listed_and_stops_no_other(tree):
    (tree / "a.dat").write_bytes((tree / "a.dat").read_bytes()[:1500])
    (tree / "deep" / "bad.hea").write_text("nonsense here")
    printed = run("compress in -o packed --fast", status=1)
    assert counts(printed) == {"Written": 3, "Skipped": 1, "Faulty": 2}
    assert re.search(r"Faulty: in.a\.hea.*\nFaulty: in.deep.bad\.hea", printed)
    assert counts(run("compress in -o packed --fast --salvage", status=1))["Written"] == 1


def test_a_stopped_run_continues_without_doing_anything_twice(tree, tmp_path, monkeypatch):
    make, made = Compression.make, []

    def stopping(self, source, draft):
        made.append(source)
        if len(made) == 3:
            draft.write_text("half a file")
            raise KeyboardInterrupt
        return make(self, source, draft)

    monkeypatch.setattr(Compression, "make", stopping)
    run("compress in -o packed --fast", status=130)
    assert len(list(tmp_path.glob("packed/**/*.sbe"))) == 3  # The third is in the scratch folder.
    assert "has not finished" in run("decompress packed -o out", status=1)
    assert counts(run("compress in -o packed --fast")) == {"Written": 2, "Already": 2, "Skipped": 1}
    assert len(made) == 5
    assert counts(run("check packed --against in")) == {"Intact": 4, "Compared": 4}
    assert [path.name for path in tmp_path.glob("packed/.*")] == [JOURNAL]


def test_what_has_changed_is_never_taken_for_done_nor_replaced_unasked(tree, record, tmp_path):
    run("compress in -o packed --fast")
    (tmp_path / "packed" / JOURNAL).unlink()
    assert counts(run("compress in -o packed --fast"))["Already"] == 4
    lead = record.channels[0]
    write_record(Record("r", (replace(lead, samples=lead.samples[::-1]),)), tree / "a", force=True)
    (tmp_path / "packed" / "a.edf.sbe").write_text("precious")
    assert counts(run("compress in -o packed --fast", status=1))["Faulty"] == 2
    assert (tmp_path / "packed" / "a.edf.sbe").read_text() == "precious"
    assert counts(run("compress in -o packed --fast --force"))["Written"] == 2
    assert counts(run("compress in -o packed --lossless", status=1))["Faulty"] == 4


@pytest.mark.parametrize("output", ["in", "in/packed", ".", "in/a.dat"])
def test_the_output_lies_apart_from_the_source(tree, output):
    before = contents(tree)
    with pytest.raises(InputError, match=r"lie in the other|is a file"):
        run(f"compress in -o {output} --fast --force")
    assert contents(tree) == before


def test_no_name_in_a_file_and_no_link_leads_out_of_the_output(record, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("in/sub", "x/y/out", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
    name = "../../../../escaped"
    marks = (Annotator(name, 360, (Annotation(5, 1),)),)
    hostile = Record(name, (replace(record.channels[0], name=name),), annotators=marks)
    for file in ("a.sbe", "...sbe", "sub/b.sbe", "c.csv.sbe"):
        (tmp_path / "in" / file).write_bytes(compress(hostile, lossless=True, fast=True))
    (tmp_path / "elsewhere" / "precious").write_text("precious")
    out = tmp_path / "x/y/out"
    os.symlink(tmp_path / "elsewhere", out / "sub")
    os.symlink(tmp_path / "elsewhere" / "precious", out / "c.csv")

    def outside():
        return {k: v for k, v in contents(tmp_path).items() if k.parts[:3] != ("x", "y", "out")}

    before = outside()
    assert "leads out" in run("decompress in -o x/y/out --force", status=1)
    assert outside() == before
    assert read_record(out / "a").annotators
