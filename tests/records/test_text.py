import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat import InputError, read_record
from sparsebeat.records.text import lines

ROWS = 400


@pytest.fixture(scope="module")
def leads(ecg):
    return ecg[: 2 * ROWS].reshape(2, -1).T


@pytest.fixture(scope="module")
def clean(leads):
    rows = (f"{i / 360:.6f},{a:.3f},{b:.3f}\n" for i, (a, b) in enumerate(leads))
    return "time [s],MLII [mV],V5 [mV]\n" + "".join(rows)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "export.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_record(path, **options)

    return read


def table(heading, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([heading, *rows]) + "\n"


def with_line(text, number, line):
    rows = text.split("\n")
    rows[number - 1] = line
    return "\n".join(rows)


DIALECTS = [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", ","), ("|", "."), ("  ", ",")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
TITLES = ["", "Ruhe-EKG für Jane Doe\n\n", "Name,Jane Doe\nBorn,1970-01-01\n", "# 2024, bed 5\n"]


@given(
    dialect=st.sampled_from(DIALECTS),
    encoding=st.sampled_from(ENCODINGS),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(TITLES),
    case=st.sampled_from([str, str.upper, str.lower]),
    quoted=st.booleans(),
    trailing=st.booleans(),
)
def test_any_way_of_saving_a_table_gives_the_same_samples(
    read, clean, leads, dialect, encoding, end, title, case, quoted, trailing
):
    separator, decimal = dialect
    rows = [line.split(",") for line in case(clean).splitlines()]
    rows = [[f'"{cell}"' if quoted else cell for cell in row] + [""] * trailing for row in rows]
    body = "\n".join(map(separator.join, rows)).replace(".", decimal)
    record = read((title + body).replace("\n", end).encode(encoding))
    np.testing.assert_allclose(record.physical, leads, atol=1e-12)
    assert (record.fs, record.leads) == (360, [case("MLII"), case("V5")])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("-", "−"),
        lambda text: "sep=,\n" + text,
        lambda text: text + "End of recording\nTotal,1,2\n",
        lambda text: text.replace("\n0.5", "\n,,\n# a pause\n0.5", 1),
        lambda text: text.replace("\n0.5", "\ntime [s],MLII [mV],V5 [mV]\n0.5", 1),
        lambda text: with_line(text, 1, "Time,MLII,V5\n(s),(mV),(mV)\n---,---,---"),
        lambda text: with_line(text, 1, "# t_s,MLII_mV,V5/mV"),
        lambda text: with_line(text, 1, ""),
        lambda text: re.sub(r"(?m),(-?\d\.\d+)", lambda m: f",{float(m[1]):.18e}", text),
        lambda text: re.sub(r"(?m)^(\d)\.", r"2024-02-29T23:59:0\1.", text),
        lambda text: re.sub(r"(?m)^0\.", "23:59:59.", re.sub(r"(?m)^1\.", "00:00:00.", text)),
        lambda text: re.sub(r"(?m)^(\d\.)", r"170000000\1", text),
        lambda text: "patient,born," + re.sub(r"\n(?=\d)", "\nJane Doe,19700101,", text),
    ],
)
def test_other_habits_give_the_same_samples(read, clean, leads, change, monkeypatch):
    monkeypatch.setattr(lines, "_CHUNK", 3000)
    record = read(change(clean))
    np.testing.assert_allclose(record.physical, leads, atol=1e-12)
    assert record.fs == 360


@pytest.mark.parametrize(
    ("head", "decimal", "encoding"),
    [
        ("Sample Rate,512.508 hertz\n\nLead,Lead I\nUnit,µV", ".", "utf-8"),
        ("Sample Rate\t512.508 hertz\nLead\tLead I\nUnit\tµV", ".", "cp1252"),
        ('Messrate,"512,508 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV', ",", "mac-roman"),
    ],
)
def test_a_watch_export_keeps_its_rate_and_drops_its_owner(read, leads, head, decimal, encoding):
    microvolts = leads[:, 0] * 1000 + 0.125
    body = "".join(f"{value:.3f}\n" for value in microvolts).replace(".", decimal)
    text = f'Name,Jane Doe\nDate of Birth,"Jan 1, 1970"\nVersion,1.90\n{head}\n\n{body}'
    record = read(text.encode(encoding))
    np.testing.assert_allclose(record.physical[:, 0], microvolts / 1000)
    assert (record.fs, record.name, record.comments) == (512.508, "export", ())
    assert record.leads in (["Lead I"], ["Ableitung I"])


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(
    "title",
    ["Jane Doe", "Doe,Jane", "Name,Jane Doe", "ECG,Jane Doe", "Jane Doe ECG (mV)", "DOB,1.1.1970"],
)
def test_a_title_is_not_taken_for_the_names_of_leads(read, leads, title, width, caplog):
    record = read(table(title, *leads.T[:width]), fs=360)
    np.testing.assert_allclose(record.physical, leads[:, :width])
    assert all(channel.is_ecg for channel in record.channels)
    assert not re.search("Jane|Doe|1970", f"{record.leads} {record.comments} {caplog.text}")


@pytest.mark.parametrize("fs", [128, 250, 360, 500, 512, 720, 800, 1000, 2000])
def test_times_rounded_to_a_millisecond_give_the_true_rate(read, ecg, fs):
    times = np.round(np.arange(3 * fs) / fs, 3)
    record = read(table("time (s),ECG (mV)", times, ecg[: len(times)]))
    assert (record.fs, len(record.digital)) == (fs, len(times))


@pytest.mark.parametrize(
    ("heading", "stamp", "fs"),
    [
        ("time [s]", lambda n: np.round(n / 360, 3), 360),
        ("time [ms]", lambda n: n, 1000),
        ("timestamp", lambda n: 1_700_000_000_000 + 4 * n, 250),
        ("sample", lambda n: n, None),
        ("nSeq", lambda n: n % 64, None),
    ],
)
def test_missing_rows_and_cells_stay_gaps(read, ecg, heading, stamp, fs):
    expected = ecg[:1500].copy()
    expected[[100, *range(700, 750)]] = np.nan
    rows = np.flatnonzero(~np.isnan(expected))
    cells = [str(value) for value in expected[rows]]
    cells[:3] = "", "NaN", "-"
    expected[:3] = np.nan
    record = read(table(f"{heading},ECG [mV]", stamp(rows), cells), fs=None if fs else 500)
    np.testing.assert_allclose(record.physical[:, 0], expected)
    assert record.fs == (fs or 500)


def test_uneven_times_need_the_rate_and_keep_their_long_gaps(read, ecg):
    rows = np.delete(np.arange(1000), range(500, 750))
    times = rows // 10 * 10 / 250
    text = table("time [s],ECG [mV]", times, ecg[rows])
    with pytest.raises(InputError, match="pass --fs"):
        read(text)
    (lead,) = read(text, fs=250).channels
    np.testing.assert_allclose(lead.physical[~lead.missing], ecg[rows])
    assert lead.missing.sum() == pytest.approx(250, abs=15)


def test_the_files_own_rate_and_unit_win_over_the_options(read, clean, leads, caplog):
    record = read(clean, fs=500, unit="uV")
    np.testing.assert_allclose(record.physical, leads)
    assert record.fs == 360
    assert "not --fs" in caplog.text
    assert "not --unit" in caplog.text


def test_adc_values_stay_adc_values_until_the_option_scales_them(read, demo_record, caplog):
    samples = demo_record.digital[:ROWS]
    text = table("sample #,MLII", range(ROWS), samples[:, 0])
    bare, scaled = read(text, fs=360), read(text, fs=360, unit="200(1024)/mV")
    assert (bare.channels[0].unit, bare.channels[0].is_ecg) == ("adu", True)
    assert "--unit" in caplog.text
    np.testing.assert_array_equal(bare.digital, samples)
    np.testing.assert_array_equal(scaled.digital, samples)
    np.testing.assert_allclose(scaled.physical, demo_record.physical[:ROWS])


def test_opensignals_gives_its_sensors_and_the_switches_that_change(read, demo_record):
    samples = demo_record.digital[:ROWS, 0]
    device = {
        "sensor": ["ECG", "EDA"],
        "column": ["nSeq", "I1", "I2", "A1", "A2"],
        "sampling rate": 100,
        "resolution": [4, 1, 1, 11, 11],
    }
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader\n"
    rows = (f"{i % 16}\t1\t{i // 300}\t{x}\t{x // 2}\t\n" for i, x in enumerate(samples))
    record = read(head + "".join(rows), unit="200/mV")
    kinds = [(channel.name, channel.is_ecg, channel.bits) for channel in record.channels]
    assert kinds == [("ECG A1", True, 11), ("EDA A2", False, 11), ("switch I2", False, 1)]
    np.testing.assert_allclose(record.physical[:, 0], demo_record.physical[:ROWS, 0])


def test_values_keep_their_decimals_and_bits_follow_their_step(read):
    levels = np.random.default_rng(0).permutation(np.arange(-500, 500))
    values = np.round(levels / 2281, 8)
    (lead,) = read(table("ECG [mV]", values), fs=250).channels
    np.testing.assert_allclose(lead.physical, values, rtol=1e-14)
    assert lead.bits == 10


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("-0,145\n1,25\n", [[-0.145], [1.25]]), ("5,-3\n7,2\n", [[5, -3], [7, 2]])],
)
def test_a_lone_comma_is_read_as_the_numbers_demand(read, rows, expected):
    np.testing.assert_allclose(read(rows * 9, fs=250).physical, expected * 9)


def test_a_sep_line_settles_an_ambiguous_comma(read):
    rows = "995,1011\n997,1008\n" * 9
    with pytest.raises(InputError, match="'sep=,'"):
        read(rows, fs=360)
    assert read("sep=,\n" + rows, fs=360).digital[0].tolist() == [995, 1011]
    assert read("sep=;\n" + rows, fs=360, unit="mV").physical[0] == pytest.approx([995.1011])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: "", "it is empty"),
        (lambda text: text.partition("\n")[0], "no rows of numbers"),
        (lambda text: b"PK\3\4" + bytes(99), "save it as CSV"),
        (lambda text: bytes(range(256)) * 9, "binary file of unknown format"),
        (lambda text: "0.1\n0.2\n", "pass --fs"),
        (lambda text: table("time,ECG", range(20), [0.1] * 20), "no unit.*pass --fs"),
        (lambda text: "fs = 250\n145.5\n20.25\n", "unlike an ECG's in mV; pass --unit"),
        (lambda text: "fs = 250\n" + text, "states a rate of 250 Hz, but its times give 360"),
        (lambda text: "fs = 250\nECG\n995\n1.011\n", "'1.011' in line 4.*thousands"),
        (lambda text: text.replace(".", ","), "3 headings.*6 cells"),
        (lambda text: with_line(text, 9, "Jane Doe"), "line 9 holds text"),
        (lambda text: with_line(text, 9, "0.019444,Jane,1"), "line 9, column 2 is not a number"),
        (lambda text: with_line(text, 2, "#DIV/0!,1,1"), "line 2, column 1 is not a number"),
        (lambda text: with_line(text, 9, '0.019444,"0,5",1'), "mixes decimal points and commas"),
        (lambda text: with_line(text, 9, "0.001,1,1"), "line 9 the time goes back"),
        (lambda text: with_line(text, 9, "0.016667,1,1"), "line 9 the time repeats"),
        (lambda text: text[:-10], "line 401 has 2 cells"),
        (lambda text: text + "9999999,1,1\n", "gaps span"),
        (lambda text: "0.1," * 20_000, "line 1 is over the limit of 65,536"),
        (lambda text: ("0.1," * 1100 + "\n") * 200, "limit is 1,024"),
        (lambda text: "fs = 2000 kHz\n0.1\n", "at most 1,000,000 Hz"),
    ],
)
def test_a_faulty_or_ambiguous_file_is_refused_with_the_cause(read, clean, change, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(change(clean))
    assert "Jane" not in str(refusal.value)


@given(st.integers(0, 300), st.integers(0, 9), st.text(',;\t\n" -.:e0#', max_size=4))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, clean, place, cut, insert):
    text = "\n".join(clean.split("\n")[:14])
    with suppress(InputError):
        assert len(read(text[:place] + insert + text[place + cut :]).channels) <= 3
