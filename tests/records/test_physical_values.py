"""A baseline between two ADC steps survives every format, and headers hold no control character."""

import re
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb

from sparsebeat import (
    Channel,
    InputError,
    Record,
    compress,
    decompress,
    info,
    read_record,
    write_record,
)
from sparsebeat.records.annotations import Annotation, Annotator
from sparsebeat.records.leads import select_channels
from sparsebeat.sbe.format.reading import read_file

SAMPLES = np.random.default_rng(0).integers(-90, 90, 720)


def single(**fields):
    return Record("r", (Channel(**{"name": "II", "samples": SAMPLES, "fs": 360} | fields),))


def exact_copy(record):
    return decompress(compress(record, lossless=True, fast=True))


def random_ranges():
    rng = np.random.default_rng(1)
    for _ in range(12):
        bottom, top = -rng.integers(1, 10**6) / 100, rng.integers(1, 10**6) / 1000
        yield (bottom, top), (int(rng.integers(-32768, -99)), int(rng.integers(99, 32768)))


@pytest.mark.parametrize(
    ("physical", "digital"),
    [
        ((-1000, 1000), (-32768, 32767)),
        ((-1000, 1000), (-32767, 32767)),
        ((-3276.75, 3276.75), (-32768, 32767)),
        ((-5, 7), (-2048, 2047)),
        ((-3.3, 3.3), (-30000, 30000)),
        *random_ranges(),
    ],
)
def test_edf_comes_back_with_its_physical_values(tmp_path, physical, digital):
    signal = edfio.EdfSignal.from_digital(
        SAMPLES.astype(np.int16),
        360,
        label="II",
        physical_dimension="mV",
        physical_range=physical,
        digital_range=digital,
    )
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    before = edfio.read_edf(tmp_path / "a.edf").signals[0]
    copy = exact_copy(read_record(tmp_path / "a.edf", check=False))
    after = edfio.read_edf(write_record(copy, tmp_path / "b.edf")).signals[0]
    np.testing.assert_allclose(copy.physical[:, 0], before.data, rtol=0, atol=1e-6)
    step = np.ptp(physical) / np.ptp(digital)
    np.testing.assert_allclose(after.data, before.data, rtol=0, atol=1e-5 * step)
    # Of a narrower digital range, a wider one with the same scale may be written.
    if np.ptp(digital) + 1 in (2**12, 2**16 - 1, 2**16):
        assert (after.physical_range, after.digital_range) == (physical, digital)


def test_the_sample_with_a_wide_range_keeps_it(shared, tmp_path):
    source = shared / "samples/field/wide_range.edf"
    copy = write_record(exact_copy(read_record(source)), tmp_path / "r.edf")
    before, after = (edfio.read_edf(path).signals[0] for path in (source, copy))
    np.testing.assert_array_equal(after.data, before.data)
    assert after.physical_range == (-1000, 1000)


@pytest.mark.parametrize(("baseline", "version"), [(7, 2), (7.0, 2), (-0.5, 3), (1 / 3, 3)])
def test_only_a_fractional_baseline_needs_version_3(baseline, version):
    blob = compress(single(baseline=baseline), lossless=True, fast=True)
    assert (info(blob).version, decompress(blob).channels[0].baseline) == (version, baseline)


def test_version_3_is_salvaged_by_its_spare_header_and_is_never_taken_for_2():
    blob = compress(single(baseline=0.25), lossless=True, fast=True)
    relabelled = blob[:4] + b"\2" + blob[5:]
    with pytest.raises(InputError, match="damaged"):
        decompress(relabelled)
    for damaged in (relabelled, bytes(12) + blob[12:]):
        salvaged = decompress(damaged, salvage=True)
        np.testing.assert_array_equal(salvaged.physical, single(baseline=0.25).physical)


@pytest.mark.parametrize("baseline", [np.nan, np.inf])
def test_a_baseline_must_be_finite(baseline):
    with pytest.raises(InputError, match="baseline"):
        compress(single(baseline=baseline))


@pytest.mark.parametrize("name", ["r.hea", "r.csv", "r.edf"])
def test_every_writer_keeps_a_fractional_baseline(tmp_path, name):
    record = single(baseline=-0.5)
    copy = read_record(write_record(record, tmp_path / name), check=False)
    np.testing.assert_allclose(copy.physical, record.physical, rtol=0, atol=1e-12)


def test_wfdb_says_how_far_other_programs_are_off(tmp_path, caplog):
    header = write_record(single(baseline=2.25), tmp_path / "r")
    theirs = wfdb.rdrecord(str(tmp_path / "r")).p_signal
    np.testing.assert_allclose(theirs - read_record(header).physical, 0.00125)
    assert "other programs will read II 0.0013 mV off" in caplog.text
    assert read_record(header).comments == ()
    header.write_text(header.read_text().replace("(2)", "(50)"))
    assert read_record(header).channels[0].baseline == 50


@pytest.mark.parametrize("name", ["r.hea", "r.csv", "r.edf"])
def test_no_control_character_reaches_a_header_or_a_notice(tmp_path, name, caplog):
    text = "\x1b[2J\0\x07\x7f\x9b\udc9b\r\nx"
    record = single(name=f"II{text}", unit=f"u{text}", transducer=text, prefilter=text)
    data = write_record(replace(record, comments=(text,), loss=text), tmp_path / name).read_bytes()
    header = data[:512] if name == "r.edf" else data
    assert not re.search("[\0-\t\v-\x1f\x7f-\x9f]", header.decode() + caplog.text)
    assert re.search("control characters|to fit the header", caplog.text)
    assert len(read_record(tmp_path / name, check=False).channels) == 1


def test_a_note_in_a_legacy_encoding_keeps_its_letters_in_edf(tmp_path):
    texts = ["élevé".encode(code).decode(errors="surrogateescape") for code in ("cp1252", "utf-8")]
    marks = Annotator("atr", 360, tuple(Annotation(9, text=text) for text in texts))
    path = write_record(replace(single(), annotators=(marks,)), tmp_path / "r.edf")
    assert [note.text for note in edfio.read_edf(path).annotations] == ["élevé"] * 2


@pytest.mark.parametrize(
    ("chosen", "places"),
    [
        ([1], {0: 0, 1: 0, 9: 9}),
        ([2, 0], {0: 1, 2: 0, 9: 9}),
        ([2, 1, 0], {0: 2, 1: 1, 2: 0, 9: 9}),
    ],
)
def test_annotations_stay_on_their_leads(tmp_path, chosen, places):
    marks = Annotator("atr", 360, tuple(Annotation(n, channel=n) for n in (0, 1, 2, 9)))
    record = Record("r", single().channels * 3, annotators=(marks,))
    (tmp_path / "r.sbe").write_bytes(compress(record, lossless=True, fast=True))
    selected = select_channels(record, chosen)
    for found in (selected, read_file(tmp_path / "r.sbe", leads=chosen)):
        assert {mark.tick: mark.channel for mark in found.annotators[0].annotations} == places
    assert ("the annotations of those leads" in selected.left_behind) == (len(places) < 4)
