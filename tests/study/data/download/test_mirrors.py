"""What a mirror may hold: damaged and missing files, zip files, and odd names."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from databases import list_hashes, write_database

from sparsebeat.errors import InputError


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: b"\1" + data[1:] + b"\1"])
@pytest.mark.parametrize("local", [False, True])
def test_a_damaged_file_is_named_and_not_kept(server, folder, fetch, cache, damage, local):
    file = folder / "p1" / "b.dat"
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match=r"p1/b\.dat is truncated or altered"):
        fetch(folder.parents[1] if local else server.url, partial=True)
    assert not list(cache.rglob("b.dat*"))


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


@pytest.fixture
def downloads(tmp_path, original):
    """A folder with two unpacked databases. Only one has a title that the study knows."""
    folder = tmp_path / "downloads"
    shutil.copytree(original, folder / "a-small-database-1.0.0")
    other = shutil.copytree(original, folder / "mit-bih-arrhythmia-database-1.0.0")
    (other / "RECORDS").write_text("p2/c")
    list_hashes(other)
    return folder


def pack(folder):
    shutil.make_archive(folder, "zip", folder.parent, folder.name)
    shutil.rmtree(folder)
    return Path(f"{folder}.zip")


@pytest.mark.parametrize("form", ["folder", "zip", "folder in folder"])
@pytest.mark.parametrize("alone", [False, True])
def test_zip_files_and_their_folders_are_a_mirror(downloads, fetch, form, alone):
    places = sorted(downloads.iterdir())
    if form == "zip":
        places = [pack(place) for place in places]
        places[0] = places[0].rename(downloads / "download (1).zip")
    elif form == "folder in folder":
        for place in places:
            inner = place.rename(downloads / "inner")
            place.mkdir()
            inner.rename(place / place.name)
    assert fetch(places[0] if alone else downloads).records == ["a", "b", "c"]
    assert fetch(places[1] if alone else downloads, database="mitdb").records == ["c"]
    with pytest.raises(InputError, match=r"has no ptbdb/1\.0\.0/, nor .* ptb-diagnostic"):
        fetch(places[0] if alone else downloads, database="ptbdb")


def test_a_truncated_zip_file_is_named(downloads, fetch):
    archive = pack(downloads / "a-small-database-1.0.0")
    archive.write_bytes(archive.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"1\.0\.0\.zip is truncated"):
        fetch(downloads)


def test_fused_names_are_parted_and_numbered_folders_are_no_patients(tmp_path, demo_record, fetch):
    folder = tmp_path / "xl" / "db" / "1.0.0"
    names = ["00001_lr", "00002_lr", "00001_hr"]
    records = [f"records{100 if 'lr' in name else 500}/00000/{name}" for name in names]
    write_database(folder, records, demo_record.physical)
    (folder / "RECORDS").write_text("{}\n{}{}\nunlisted\n".format(*records))
    list_hashes(folder)
    dataset = fetch(tmp_path / "xl", partial=True)
    assert [dataset.patient(record) for record in dataset.records] == names
    assert dataset.absent == ["unlisted"]


def test_an_annotator_that_the_database_lacks_is_named(folder, fetch):
    dataset = fetch(folder.parents[1], annotator="qrs")
    ((_, notice),) = dataset.notices
    assert "db has no annotator qrs for a, b, c, so beats are detected" in notice
    assert "atr, dat, hea" in notice
    assert not dataset.beats("a").annotated


@pytest.mark.parametrize("lost", [1, 2, 4])
def test_a_truncated_annotation_file_is_named(folder, fetch, lost):
    file = folder / "p1" / "a.atr"
    file.write_bytes(file.read_bytes()[:-lost])
    list_hashes(folder)
    dataset = fetch(folder.parents[1])
    ((record, notice),) = dataset.notices
    assert record == "a"
    assert "a.atr is cut short" in notice
    assert [dataset.beats(name).annotated for name in "ab"] == [False, True]
