"""What 0.2.0 stored. It wrote all of `golden/` from stretches of the demo ECG; never edit it."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from archives import contents, counts, faults, run

from sparsebeat import read_record, write_record

GOLDEN = Path(__file__).with_name("golden")
OPTIONS = {"lossless": "--lossless", "default": "", "verbatim": "--verbatim"}
OPTIONS["verbatim_fast"] = "--verbatim --fast"


@pytest.fixture(autouse=True)
def copied(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(GOLDEN, tmp_path / "golden"))


@pytest.mark.parametrize("archive", ["verbatim", "verbatim_fast"])
def test_a_verbatim_archive_gives_back_every_byte(archive):
    run(f"decompress {archive} -o out")
    assert contents(Path("out")) == contents(Path("source"))


def test_a_lossless_archive_gives_back_its_recordings():
    run("decompress lossless -o out")
    for name in ("a.hea", "deep/b.edf", "deep/c.csv"):
        copy, original = read_record(f"out/{name}"), read_record(f"source/{name}")
        np.testing.assert_array_equal(copy.physical, original.physical)
        assert (copy.annotators, copy.comments) == (original.annotators, original.comments)


@pytest.mark.parametrize("archive", OPTIONS)
def test_an_archive_is_checked_and_continued(archive, record):
    assert "No manifest" in run(f"check {archive} --against source")
    before = {name: data for name, data in contents(Path(archive)).items() if name.suffix}
    write_record(record, "source/new.edf")
    assert faults(f"check {archive} --against source").keys() == {"source/new.edf"}
    done = counts(run(f"compress source -o {archive} {OPTIONS[archive]}"))
    assert (done["Written"], done["Already"]) == (1, len(before))
    assert before.items() <= contents(Path(archive)).items()
    assert "No " not in run(f"check {archive} --against source")


def test_the_first_manifest_lists_the_files_whose_sources_have_gone():
    shutil.rmtree("source/deep")
    run("compress source -o lossless --lossless")
    assert counts(run("check lossless")) == {"Intact": 3}


def test_a_lossy_file_does_not_pass_for_a_lossless_one():
    assert len(faults("compress source -o default --lossless")) == 3


@pytest.mark.parametrize("name", ["format2.zarr", "format3.zarr"])
def test_a_zarr_array_opens(name, demo_record):
    zarr = pytest.importorskip("zarr")
    pytest.importorskip("sparsebeat.sbe.zarr_codec")
    expected = demo_record.channels[0].samples[:3000].reshape(2, -1).T
    np.testing.assert_array_equal(zarr.open_array(name, mode="r")[:], expected)
