from dataclasses import replace

import numpy as np
import pytest

import sparsebeat
from sparsebeat import Channel, InputError, Record, read_record, write_record
from sparsebeat.records.annotations import Annotation, Annotator
from sparsebeat.records.reading import find_recordings, survey

RECORD = Record("r", (Channel("II", np.arange(20) % 7, 250.0),))
WFDB_SAMPLES = [
    *["041s", "1", "100_3chan", "800", "a103l", "flacformats", "v102s"],
    *["test01_00s", "test01_00s_frame", "test01_00s_skew"],
]


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_a_wfdb_record_opens_by_its_name_or_any_of_its_files(tmp_path, name):
    write_record(RECORD, tmp_path / "r")
    np.testing.assert_array_equal(read_record(str(tmp_path / name)).digital, RECORD.digital)


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "no such file"), ("", "a folder")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_record(tmp_path / name)


def test_a_folder_gives_one_path_for_each_recording(tmp_path):
    for name in ["a", "part", "deep/b.CSV", "deep/c.edf", ".hidden/d.csv"]:
        write_record(RECORD, tmp_path / name)
    (tmp_path / "whole.hea").write_text("whole/1 1 250 20\npart 20\n")
    (tmp_path / "README.txt").write_text("Recordings of 2024.\nSee the lab book.\n")
    (tmp_path / "RECORDS").write_text("100\n101\n")
    (tmp_path / "ambiguous.txt").write_text("12,5\n13,5\n")
    expected = {"a.hea", "whole.hea", "ambiguous.txt", "b.CSV", "c.edf"}
    for paths in ([tmp_path, tmp_path / "a"], tmp_path.glob("[!.]*")):
        assert sorted(path.name for path in find_recordings(paths)) == sorted(expected)


def test_a_folder_without_recordings_is_refused(tmp_path):
    with pytest.raises(InputError, match="no recording"):
        find_recordings([tmp_path])


@pytest.mark.parametrize(
    ("name", "leads", "fs", "view"),
    [
        ("plain.csv", 2, None, "physical"),
        ("one_column.txt", 1, 360, "physical"),
        ("rdsamp_raw.txt", 2, 360, "digital"),
        ("elapsed_time.csv", 2, None, "physical"),
        ("spreadsheet_de.csv", 2, None, "physical"),
        ("apple_watch.csv", 1, None, "physical"),
        ("opensignals.txt", 1, None, "digital"),
        ("mixed_rates.edf", 2, None, "physical"),
    ],
)
def test_every_export_reads_to_record_100(shared, name, leads, fs, view):
    original = read_record(shared / "physionet/mitdb/1.0.0/100")
    record = read_record(shared / "samples/exports" / name, fs)
    np.testing.assert_allclose(getattr(record, view), getattr(original, view)[:3600, :leads])
    assert record.fs == 360
    assert sum(channel.is_ecg for channel in record.channels) == leads


@pytest.mark.parametrize("name", WFDB_SAMPLES)
def test_every_wfdb_sample_reads_as_in_wfdb_and_survives_a_lossless_trip(shared, tmp_path, name):
    import wfdb

    path = shared / "samples/wfdb" / name
    record = read_record(path)
    theirs = wfdb.rdrecord(str(path), physical=False, smooth_frames=False).e_d_signal
    decoded = sparsebeat.decompress(sparsebeat.compress(record, lossless=True))
    back = read_record(write_record(decoded, tmp_path / name))
    assert (back.start_time, back.start_date) == (record.start_time, record.start_date)
    for before, after, expected in zip(record.channels, back.channels, theirs, strict=True):
        np.testing.assert_array_equal(before.samples, expected)
        np.testing.assert_equal(vars(after), vars(before))


UNREAD = {
    "a.scp": (bytes(16) + b"SCPECG", "SCP-ECG"),
    "b.xml": (b"<?xml version='1.0'?><CardiologyXML/>", "CardioSoft"),
    "c.mwf": (b"@ MFR ", "MFER"),
    "d.acq": (bytes(99), "AcqKnowledge"),
    "e.csv": (b"PAR1\x15\x04", "Parquet"),
    "f.png": (b"\x89PNG\r\n", "a picture"),
    "g.xml": (b"<?xml version='1.0'?><HealthData/>", "Apple Health"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_known_format_that_is_not_read_is_named(tmp_path, name):
    content, format_name = UNREAD[name]
    (tmp_path / name).write_bytes(content)
    for attempt in (lambda: read_record(tmp_path / name), lambda: find_recordings([tmp_path])):
        with pytest.raises(InputError, match=format_name):
            attempt()


def test_every_file_is_a_recording_or_part_of_one_or_skipped_with_a_reason(tmp_path, caplog):
    beats = Annotator("v1", 250.0, (Annotation(3, 1),))
    write_record(replace(RECORD, annotators=(beats,)), tmp_path / "r")
    (tmp_path / "r.sbe").write_bytes(sparsebeat.compress(RECORD, lossless=True))
    np.save(tmp_path / "array.npy", RECORD.digital)
    (tmp_path / "IM0001").write_bytes(bytes(128) + b"DICM")
    others = {"r.xws": b"-r r", "orphan.dat": bytes(9), ".hidden": b"", "notes.txt": b"Jane\n"}
    others |= {name: content for name, (content, _) in UNREAD.items()}
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    recordings, skipped = survey([tmp_path])
    assert {path.name for path in recordings} == {"r.hea", "r.sbe", "array.npy", "IM0001"}
    assert {path.name for path in skipped} == set(others)
    assert find_recordings([tmp_path]) == recordings
    assert all(f"{path.name}: left out, as {why}" in caplog.text for path, why in skipped.items())
    assert "Jane" not in caplog.text


@pytest.mark.parametrize(
    ("name", "leads", "length"),
    [
        ("cinc2017.hea", ["ECG"], 3600),
        ("cinc2020.hea", ["MLII", "V5"], 3600),
        ("year_only.hea", ["MLII", "V5"], 3600),
        ("ptbxl_plus.hea", ["MLII", "V5"], 3600),
        ("e_sjis.edf", ["ECG"], 3600),
        ("aecg.xml", ["II", "V5"], 3600),
        ("annotated.hea", ["MLII", "V5"], 10_800),
        ("annotated_edf.edf", ["ECG II"], 10_800),
        ("edf_unfinished.edf", None, 3240),
        ("w66_short212.hea", None, 3600),
    ],
)
def test_every_binary_file_from_the_field_reads_to_record_100(shared, name, leads, length):
    path = shared / "samples/field" / name
    if leads is None:
        with pytest.raises(InputError, match="--salvage"):
            read_record(path)
    record = read_record(path, salvage=leads is None)
    original = read_record(shared / "physionet/mitdb/1.0.0/100", stop=length / 360)
    np.testing.assert_allclose(
        record.physical, original.physical[:, : len(record.leads)], atol=1e-5
    )
    assert (record.fs, record.leads) == (360, leads or record.leads[:1])
    assert all(channel.is_ecg for channel in record.channels)


@pytest.mark.parametrize(
    ("name", "shape", "first"),
    [("muse.xml", (5000, 8), -0.10736), ("philips.xml", (5500, 12), 0.585)],
)
def test_the_makers_examples_read(shared, name, shape, first):
    record = read_record(shared / "samples/field" / name)
    assert (record.physical.shape, record.fs) == (shape, 500)
    assert record.physical[0, record.leads.index("II")] == pytest.approx(first)
    assert all(channel.is_ecg for channel in record.channels)


def test_what_is_unlike_an_ecg_gets_a_notice_in_any_format(tmp_path, ecg, caplog):
    np.save(tmp_path / "r.npy", ecg[:3600])
    read_record(tmp_path / "r.npy", 360, "mV")
    read_record(tmp_path / "r.npy", 360, "V", check=False)
    assert not caplog.text
    read_record(tmp_path / "r.npy", 360, "V")
    assert "check the unit" in caplog.text


def test_only_one_channel_of_a_sleep_study_is_an_ecg(shared):
    channels = read_record(shared / "samples/field/psg_aasm.edf").channels
    assert [len(channel.samples) for channel in channels] == [1800] * 11
    assert [channel.name for channel in channels if channel.is_ecg] == ["ECG"]
