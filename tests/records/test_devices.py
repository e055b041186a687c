import datetime
import logging
import tracemalloc
from pathlib import Path

import numpy as np
import pydicom
import pytest
from device_files import NAME, aecg, dicom, dicom_of, group, ishne, muse, philips, put, sequences

from sparsebeat import InputError, compress, decompress, read_record
from sparsebeat.records import limits

START = datetime.time(4, 5, 6), datetime.date(2001, 2, 3)


@pytest.fixture(scope="module")
def leads(demo_record):
    """Two leads in steps of 5 µV."""
    return (demo_record.channels[0].samples[:2000] - 1024).astype("<i2").reshape(2, -1)


def check(record, leads, caplog):
    np.testing.assert_allclose(record.physical, leads.T * 0.005)
    assert (record.leads, record.fs) == (["I", "II"], 360)
    assert (record.start_time, record.start_date) == START
    assert all(channel.is_ecg for channel in record.channels)
    assert "the patient's identity" in record.left_behind
    assert NAME not in repr(record) + caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "ISO-8859-1"])
@pytest.mark.parametrize("make", [aecg, muse, philips])
def test_each_xml_format_reads_without_its_patient(tmp_path, leads, make, encoding, caplog):
    path = put(tmp_path, make(leads), encoding)
    check(read_record(path), leads, caplog)
    np.testing.assert_array_equal(read_record(path, start=1, stop=2).digital, leads.T[360:720])


@pytest.mark.parametrize("name", ["r.dcm", "IM0001"])
def test_a_dicom_waveform_reads_without_its_patient(tmp_path, leads, name, caplog):
    check(read_record(dicom(tmp_path / name, leads)), leads, caplog)


def test_an_aecg_file_of_bare_sequences_reads(tmp_path, leads):
    text = f'<AnnotatedECG xmlns="urn:hl7-org:v3">{"".join(sequences(leads))}</AnnotatedECG>'
    np.testing.assert_array_equal(read_record(put(tmp_path, text)).digital, leads.T)


@pytest.mark.parametrize("encoding", ["gb2312", "shift_jis", "euc-kr", "big5"])
@pytest.mark.parametrize("make", [aecg, muse, philips])
def test_a_declared_encoding_is_honoured(tmp_path, leads, make, encoding, caplog):
    check(read_record(put(tmp_path, make(leads).replace(NAME, "山田"), encoding)), leads, caplog)


@pytest.mark.parametrize("syntax", ["1.2.840.10008.1.2.1", "1.2.840.10008.1.2.1.99"])
@pytest.mark.parametrize("cut", [0, 132])
def test_dicom_reads_deflated_and_without_a_preamble(tmp_path, leads, syntax, cut, caplog):
    path = dicom_of(tmp_path / "IM1", [group(leads)], syntax=syntax)
    path.write_bytes(path.read_bytes()[cut:])
    check(read_record(path), leads, caplog)


def test_a_baseline_between_two_steps_is_kept(tmp_path, leads):
    origin = aecg(leads).replace('origin value="0"', 'origin value="2"')
    for path in (dicom(tmp_path / "r.dcm", leads, baseline=2), put(tmp_path, origin)):
        copy = decompress(compress(read_record(path), lossless=True, fast=True))
        np.testing.assert_allclose(copy.physical, leads.T * 0.005 + 0.002, rtol=0, atol=1e-12)


def test_a_dicom_channel_keeps_a_scale_that_is_not_in_volts(tmp_path, leads, caplog):
    pressure = group(leads[:1], numbers=[999], unit="mm[Hg]", baseline=1.5)
    pressure.ChannelDefinitionSequence[0].ChannelSensitivityCorrectionFactor = 0.5
    record = read_record(dicom_of(tmp_path / "r.dcm", [pressure, group(leads)]))
    assert [(c.name, c.unit, c.is_ecg) for c in record.channels] == [
        ("I", "uV", True),
        ("II", "uV", True),
        ("Pressure", "mmHg", False),
    ]
    np.testing.assert_allclose(record.channels[2].physical, leads[0] * 2.5 + 1.5)
    assert caplog.text == ""


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("length", "says", "named"),
    [
        (400, {}, "the median beats"),
        (1000, {"MultiplexGroupLabel": "MEDIAN BEAT"}, "the median beats"),
        (1000, {"WaveformOriginality": "DERIVED"}, "further waveforms"),
    ],
)
def test_the_rhythm_is_chosen_by_what_dicom_says(tmp_path, leads, length, says, named, order):
    groups = [group(-leads[:, :length], **says), group(leads)][::order]
    record = read_record(dicom_of(tmp_path / "r.dcm", groups))
    np.testing.assert_array_equal(record.digital, leads.T)
    assert named in record.left_behind


@pytest.mark.parametrize(("offset", "gap"), [(None, 0), (2778, 0), (3778, 360), (10**9, 0)])
def test_dicom_groups_are_joined_at_their_times(tmp_path, leads, offset, gap, caplog):
    groups = [group(leads), group(-leads, baseline=10, MultiplexGroupTimeOffset=offset)]
    record = read_record(dicom_of(tmp_path / "r.dcm", groups))
    expected = np.vstack([leads.T, np.full((gap, 2), np.nan), 2 - leads.T]) * 0.005
    np.testing.assert_allclose(record.physical, expected, atol=1e-12)
    assert "its 2 segments are joined" in caplog.text


def test_dicom_groups_of_other_leads_lie_side_by_side(tmp_path, leads):
    record = read_record(dicom_of(tmp_path / "r.dcm", [group(leads), group(-leads, (3, 4))]))
    assert record.leads == ["I", "II", "V1", "V2"]
    np.testing.assert_array_equal(record.digital, np.vstack([leads, -leads]).T)


def aecg_sets(*sets):
    """An aECG file with a sequence set for each pair of a start in ms and two leads."""
    bodies = []
    for start, leads in sets:
        parts = "".join(f"<component>{part}</component>" for part in sequences(leads))
        timed = parts.replace("<increment", f'<head value="{start}" unit="ms"/><increment')
        bodies.append(f"<component><sequenceSet>{timed}</sequenceSet></component>")
    return f"<AnnotatedECG><component><series>{''.join(bodies)}</series></component></AnnotatedECG>"


def test_aecg_sets_are_joined_in_the_order_of_their_times(tmp_path, leads):
    record = read_record(put(tmp_path, aecg_sets((2000, leads[:, 720:]), (0, leads[:, :720]))))
    np.testing.assert_array_equal(record.digital, leads.T)
    assert "further waveforms" not in record.left_behind


def test_a_set_that_covers_the_same_time_is_named(tmp_path, leads, caplog):
    record = read_record(put(tmp_path, aecg_sets((0, -leads[:, :500]), (0, leads))))
    np.testing.assert_array_equal(record.digital, leads.T)
    assert "further waveforms" in record.left_behind
    assert "--verbatim" in caplog.text


def test_segments_of_different_scales_are_refused(tmp_path, leads):
    text = aecg_sets((0, leads), (2778, leads)).replace('scale value="5"', 'scale value="3"', 1)
    with pytest.raises(InputError, match="I changes its scale between segments; --verbatim"):
        read_record(put(tmp_path, text))


@pytest.mark.parametrize("stated", [1000, 2000, 0])
def test_an_ishne_holter_reads_without_its_patient(tmp_path, leads, stated, caplog):
    (path := tmp_path / "r.ecg").write_bytes(ishne(leads, stated))
    check(read_record(path), leads, caplog)
    assert caplog.text == ""
    np.testing.assert_array_equal(read_record(path, start=1, stop=2).digital, leads.T[360:720])


def test_a_long_ishne_holter_is_read_whole_and_a_lead_fault_is_a_gap(tmp_path, leads):
    long = np.tile(leads, 300)
    long[1, -5] = -32768
    (path := tmp_path / "r.ecg").write_bytes(ishne(long))
    record = read_record(path)
    np.testing.assert_array_equal(record.digital, long.T)
    assert np.argwhere(np.isnan(record.physical)).tolist() == [[299_995, 1]]


def test_damage_to_an_ishne_holter_is_named(tmp_path, leads, caplog):
    data, path = ishne(leads), tmp_path / "r.ecg"
    path.write_bytes(data[:-5])
    with pytest.raises(InputError, match="998 of 1,000 samples; --salvage"):
        read_record(path)
    np.testing.assert_array_equal(read_record(path, salvage=True).digital, leads.T[:998])
    path.write_bytes(data[:-8].replace(b"digital", b"digitak"))
    read_record(path)
    assert "998 of the 1,000 samples stated" in caplog.text
    assert "header fails its checksum" in caplog.text
    path.write_bytes(data[:300])
    with pytest.raises(InputError, match="ISHNE, but it is damaged"):
        read_record(path)


def test_a_rate_is_not_rounded_to_a_whole_number(tmp_path, leads):
    assert read_record(put(tmp_path, aecg(leads, increment="0.016"))).fs == 62.5
    assert read_record(dicom(tmp_path / "r.dcm", leads, SamplingFrequency=499.7)).fs == 499.7


def test_dicoms_padding_value_is_a_gap(tmp_path, leads):
    path = dicom(tmp_path / "r.dcm", leads, WaveformPaddingValue=leads[0, :1].tobytes())
    np.testing.assert_array_equal(np.isnan(read_record(path).physical), leads[0, 0] == leads.T)


def test_a_wrong_checksum_gives_a_notice(tmp_path, leads, caplog):
    read_record(put(tmp_path, muse(leads).replace("<LeadDataCRC32>", "<LeadDataCRC32>1")))
    assert "fails its checksum" in caplog.text


@pytest.mark.parametrize(
    ("make", "old", "new", "cause"),
    [
        (aecg, "<digits>", f"<digits>{NAME} ", "HL7 aECG, but its samples are damaged"),
        (aecg, 'unit="s"', f'unit="{NAME}"', "no valid sampling rate"),
        (aecg, 'scale value="5"', 'scale value="0"', "no valid scale"),
        (muse, "Rhythm", NAME, "no rhythm waveform"),
        (muse, "</RestingECG>", f"<{NAME}", "damaged or cut short at line 2"),
        (philips, "1.04", NAME, "is not supported"),
        (philips, "restingecgdata", NAME, "XML, but not HL7 aECG"),
        (philips, "restingecgdata", "CardiologyXML", "GE CardioSoft XML, which is not read"),
    ],
)
def test_a_faulty_file_is_refused_and_never_quoted(tmp_path, leads, make, old, new, cause, caplog):
    path = put(tmp_path, make(leads).replace(old, new))
    with pytest.raises(InputError, match=cause) as refusal:
        read_record(path)
    assert NAME.lower() not in f"{refusal.value}{caplog.text}".replace(str(path), "").lower()


def test_a_damaged_dicom_file_is_read_or_refused_and_never_quoted(tmp_path, leads, caplog):
    caplog.set_level(logging.DEBUG)
    path = dicom(tmp_path / "r.dcm", leads[:, :20])
    data, rng, said = path.read_bytes(), np.random.default_rng(0), []
    faults = [data[:cut] for cut in range(140, len(data), 37)]
    faults += [data[:at] + rng.bytes(1) + data[at + 1 :] for at in range(140, len(data), 11)]
    for fault in [*faults, data.replace(b"20010203040506", NAME.encode().ljust(14))]:
        path.write_bytes(fault)
        try:
            read_record(path)
        except InputError as error:
            said.append(str(error))
    assert len(said) > 10
    assert NAME not in "".join(said) + caplog.text


def test_a_dicom_image_is_named(tmp_path, leads):
    with pytest.raises(InputError, match="DICOM image"):
        read_record(dicom(tmp_path / "r.dcm", leads, storage=pydicom.uid.CTImageStorage))


NESTED = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
INCLUDE = '<i:include xmlns:i="http://www.w3.org/2001/XInclude" href="beside.txt"/>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("doctype", "body", "cause"),
    [
        (f'[<!ENTITY e0 "ha">{NESTED}]', "&e9;", "declares entities"),
        ('[<!ENTITY e SYSTEM "beside.txt">]', "&e;", "declares entities"),
        ('[<!ENTITY % e SYSTEM "beside.txt">%e;]', "", "declares entities"),
        ('SYSTEM "../beside.dtd"', "", "outside itself"),
        ('SYSTEM "beside.dtd"', "&e;", "entities from another file"),
        ("", INCLUDE, "includes other files"),
        (f'[<!ATTLIST a b CDATA "{"x" * 99_999}">]', "<a/>" * 9999, "far more elements"),
        ("", "<a>" * 9999, "deeper"),
    ],
    ids=range(8),
)
def test_unsafe_xml_is_refused_in_little_memory(tmp_path, doctype, body, cause, encoding):
    for name in ("beside.txt", "beside.dtd"):
        (tmp_path / name).write_text(f'<!ENTITY e "{NAME}">')
    text = f"<!DOCTYPE RestingECG {doctype}><RestingECG>{body}</RestingECG>"
    path = put(tmp_path, text, encoding)
    tracemalloc.start()
    with pytest.raises(InputError, match=cause):
        read_record(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize("limit", ["MAX_XML_BYTES", "MAX_XLI_BYTES"])
def test_xml_over_a_limit_is_refused(tmp_path, leads, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 999)
    text = philips(leads).replace("dataencoding", 'compression="XLI" dataencoding')
    with pytest.raises(InputError, match="over the limit of 999 bytes"):
        read_record(put(tmp_path, text))


def test_pydicoms_own_example_reads_as_in_pydicom():
    path = Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm"
    record = read_record(path)
    assert (record.physical.shape, record.fs) == ((10_000, 12), 1000)
    np.testing.assert_allclose(record.physical * 1000, pydicom.dcmread(path).waveform_array(0))
