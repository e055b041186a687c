"""Text files as devices and people write them: each kind, and its siblings."""

import numpy as np
import pandas as pd
import pytest

from sparsebeat import InputError, read_record
from sparsebeat.records.text import lines, store, table

ROWS = 1800
N = np.arange(ROWS)


@pytest.fixture(scope="module")
def a(ecg):
    return ecg[:ROWS].round(3)


@pytest.fixture(scope="module")
def b(ecg):
    return ecg[ROWS : 2 * ROWS].round(3)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "export.txt").write_text(text, encoding="utf-8")
        return read_record(tmp_path / "export.txt", **options)

    return read


def rows(*columns, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def assert_leads(record, fs, *expected):
    leads = [channel for channel in record.channels if channel.is_ecg]
    assert [lead.fs for lead in leads] == [fs] * len(expected)
    np.testing.assert_allclose([lead.physical for lead in leads], expected, atol=1e-9)


def arrival(numbers, packet, pace, jitter=0.0):
    """Times at which samples of 360 Hz arrive, if they come in packets."""
    late = np.random.default_rng(0).uniform(0, jitter * packet / 360, numbers.max() + 1)
    return (1.7e9 + numbers // packet * packet / 360 + late[numbers // packet]) + (
        numbers % packet * pace
    )


@pytest.mark.parametrize(
    ("packet", "pace"), [(120, 4e-4), (73, 2e-6), (8, 1e-5), (500, 0), (20, 0)]
)
@pytest.mark.parametrize("jitter", [0, 0.5])
@pytest.mark.parametrize("form", ["headed", "counted", "last", "milliseconds"])
def test_times_of_arrival_invent_no_gaps(read, a, packet, pace, jitter, form):
    times = arrival(N, packet, pace, jitter).round(6)
    text = {
        "headed": "time [s],ECG [mV]\n" + rows(times, a),
        "counted": "Sample Index,EXG Channel 0,Other,Timestamp\n" + rows(N % 256, a, N * 0, times),
        "last": rows(N, a, times),
        "milliseconds": "timestamp,ecg\n" + rows((times * 1000).astype(int), a),
    }[form]
    if form == "last" and packet == 500:
        text = rows(N, a, arrival(N, 150, pace, jitter).round(6))
    assert_leads(read(text, fs=360), 360, a)
    with pytest.raises(InputError, match="pass --fs"):
        read(text)


@pytest.mark.parametrize("counted", [False, True])
def test_a_packet_that_is_lost_is_a_gap_and_one_that_is_late_is_none(read, ecg, counted):
    kept = np.delete(np.arange(7200), range(1200, 1260))
    times = arrival(kept, 60, 1e-4)
    stalled = (kept >= 4800) & (kept < 5400)
    times[stalled] = times[kept == 5400] - 1e-5 * (5400 - kept[stalled])
    columns = {"time [s]": times.round(6), "ECG [mV]": ecg[kept]}
    if counted:
        columns["counter"] = kept % 256
    (lead,) = read(",".join(columns) + "\n" + rows(*columns.values()), fs=360).channels
    np.testing.assert_array_equal(np.flatnonzero(~lead.missing), kept)


def test_true_times_keep_their_gaps_however_many(read, a):
    kept = N[N // 50 % 2 == 0]
    (lead,) = read("time [s],ECG [mV]\n" + rows(kept / 360, a[kept]), fs=360).channels
    np.testing.assert_array_equal(np.flatnonzero(~lead.missing), kept)


def test_the_devices_clock_is_preferred_to_the_times_of_arrival(read, a):
    phone = pd.to_datetime(arrival(N, 73, 0), unit="s").strftime("%Y-%m-%dT%H:%M:%S.%f")
    heading = "Phone timestamp;sensor timestamp [ns];ecg [uV]\n"
    text = heading + rows(phone, 6 * 10**17 + N * 7_692_308, (a * 1000).round(), mark=";")
    assert_leads(read(text), 130, a)


@pytest.mark.parametrize(
    "counter", [N % 201, N * 2 % 256, N % 100 + 1, N % 700, (N + 65000) % 2**16]
)
def test_a_counter_may_wrap_anywhere(read, a, counter):
    assert_leads(read("Sample Index,ECG [mV]\n" + rows(counter, a), fs=360), 360, a)


@pytest.mark.parametrize("drift", [1.5e-4, 2e-3])
def test_a_clock_that_drifts_gives_its_mean_rate(read, ecg, drift):
    steps = (1 + drift * np.sign(np.arange(7200) - 3599.5)) / 360
    assert_leads(read("t [s],ecg\n" + rows(steps.cumsum().round(9), ecg[:7200])), 360, ecg[:7200])


BIOPAC = "x.acq\n2.5 msec/sample\n2 channels\nRespiration\nVolts\nECG (.5 - 35 Hz)\nmV\n"


@pytest.mark.parametrize("count", [ROWS, 5000])
@pytest.mark.parametrize("mark", ["\t", ","])
@pytest.mark.parametrize("time", [None, ("min", 24000), ("milliSec", 0.4)])
def test_a_list_of_channels_names_the_columns_and_counts_are_no_samples(
    read, a, b, count, mark, time
):
    columns = [["CH1", count, *b], ["CH40", count, *a]]
    if time:
        columns.insert(0, [time[0], "", *(f"{n / time[1]:g}" for n in N)])
    record = read(BIOPAC + rows(*columns, [""] * (ROWS + 2), mark=mark))
    assert_leads(record, 400, a)
    assert [(c.name, c.unit) for c in record.channels] == [
        ("Respiration", "V"),
        ("ECG (.5 - 35 Hz)", "mV"),
    ]


def labchart(a, b, date="02/03/01", units="Range=\t10.000 mV\t10.000 V", timed=True):
    head = f"Interval=\t0.0025 s\nExcelDateTime=\t3.6925e+04\t{date} 04:05:06.0\n"
    head += f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tECG\tResp\n{units}\n"
    return head + rows(*[(N / 400).round(4)] * timed, a, b, mark="\t")


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize(
    ("units", "factor"),
    [
        ("Range=\t10.000 mV\t10.000 V", 1),
        ("Range=\t10.000 V\t10.000 mV", 1000),
        ("Range=\t10.000 V\t10.000 V\nUnitName=\tµV\t*\nTopValue=\t2.000 µV\t*", 0.001),
    ],
)
def test_keyed_rows_give_names_units_and_the_rate(read, a, b, timed, decimal, units, factor):
    record = read(labchart(a, b, units=units, timed=timed).replace(".", decimal))
    assert_leads(record, 400, a * factor)
    assert record.leads == ["ECG", "Resp"]


@pytest.mark.parametrize("timed", [True, False])
def test_blocks_are_joined_if_they_agree(read, a, b, timed, caplog):
    first = labchart(a, b, timed=timed)
    assert_leads(read(first + labchart(b, a, date="03/03/01", timed=timed)), 400, [*a, *b])
    assert "2 blocks are joined" in caplog.text
    with pytest.raises(InputError, match="block from line 1813 has another rate, or other"):
        read(first + labchart(b, a, units="Range=\t2.000 V\t10.000 V", timed=timed))


@pytest.mark.parametrize("again", ["", "time [s],II [mV]\n"])
def test_files_that_were_pasted_together_are_joined(read, a, b, again, caplog):
    times = (N / 360).round(3)
    assert_leads(
        read("time [s],II [mV]\n" + rows(times, a) + again + rows(times, b)), 360, [*a, *b]
    )
    assert "2 blocks are joined" in caplog.text


@pytest.mark.parametrize("comment", ["\t#* Jane coughs ", "\tJane coughs", " #1 Jane coughs"])
@pytest.mark.parametrize("row", [0, 500, ROWS - 1])
def test_a_comment_may_end_a_row(read, a, b, comment, row, caplog):
    cells = [f"{value}{comment * (n == row)}" for n, value in enumerate(b)]
    record = read(labchart(a, cells))
    assert_leads(record, 400, a)
    assert "comments in and below the table" in record.left_behind
    assert "Jane" not in caplog.text


@pytest.mark.parametrize("every", [1, 2, 300])
def test_rows_may_lack_their_last_cells(read, a, every):
    cells = [f"{value}{',74,811' * (n % every == every - 1)}" for n, value in enumerate(a[:-1])]
    times = 10**18 + N * 2_777_778
    record = read("time,ecg,hr,rr,marker\n" + rows(times, [*cells, a[-1]]))
    assert_leads(record, 360, a)
    assert [channel.name for channel in record.channels] == ["ecg", "hr", "rr"]


@pytest.mark.parametrize("unit", ["no_units", "a.u."])
def test_a_row_of_units_may_say_that_there_are_none(read, demo_record, unit):
    adc = demo_record.digital[:ROWS, 0]
    head = f"S_Timestamp_CAL\tS_ECG_LL-RA_24BIT\tS_EMG_CH2_24BIT\t\nms\t{unit}\t{unit}\t\n"
    record = read(head + rows(1e12 + N * 4.0, adc * 1.0, adc * 2.0, [""] * ROWS, mark="\t"))
    assert_leads(record, 250, adc)
    assert (record.leads[0], record.channels[0].unit) == ("S_ECG_LL-RA_24BIT", "adu")


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("whole", [False, True])
def test_the_numbers_that_pandas_gives_columns_are_no_samples(read, ecg, index, width, whole):
    values = ecg[: width * ROWS].reshape(width, -1).round(3)
    values = (values * 200 + 1024).round().astype(int) if whole else values
    text = pd.DataFrame(values.T).to_csv(index=index, sep=";" if whole else ",")
    record = read(text, fs=360)
    if whole and width == 1 and not index:
        assert "line 1 is read as a sample; delete it if it is a heading" in record.comments
    else:
        assert_leads(record, 360, *values)


@pytest.mark.parametrize("title", ["sep=,\n", "Export\n\n"])
def test_they_are_no_samples_below_a_title_either(read, a, b, title):
    assert_leads(read(f"{title}0,1\n" + rows(a, b), fs=360), 360, a, b)
    assert len(read("I,II\n0,1\n" + rows(a, b), fs=360).digital) == ROWS + 1


def test_a_first_value_of_zero_is_a_sample(read, a):
    values = [0, *a[1:]]
    for form in (".3f", "g"):
        assert_leads(read(rows([f"{value:{form}}" for value in values]), fs=360), 360, values)
    assert_leads(read("sep=,\n" + rows(N, N % 3 + 1), fs=360), 360, N % 3 + 1)


@pytest.mark.parametrize("first", ["-0.145 mV", "-O.145", "0.1.4", "[-0.145", "-0.145*", "#DIV/0!"])
def test_a_bare_column_whose_first_value_is_damaged_is_refused(read, a, first):
    with pytest.raises(InputError, match="line 1"):
        read(f"{first}\n" + rows(a), fs=360)


@pytest.mark.parametrize("first", ["995x", "ECG: -0.145", "#-0.145", "12 34", str(ROWS), "99999"])
def test_a_bare_column_never_drops_or_invents_a_first_value_silently(read, a, first):
    record = read(f"{first}\n" + rows(a), fs=360, unit="mV")
    assert any(note.startswith("line 1 ") for note in record.comments)
    assert len(record.digital) == ROWS + (first == "99999")


@pytest.mark.parametrize(
    "row", ["{t},{v} mV", "{v}mV", "{t};{v} µV", "{t} s\t{v} V\t{v}V", '"{v} uV"']
)
def test_units_inside_cells_are_named_as_the_cause(read, a, row):
    text = "".join(row.format(t=n / 250, v=value) + "\n" for n, value in enumerate(a))
    with pytest.raises(InputError, match=r"hold units.*put the unit in the heading"):
        read(text, fs=250)


@pytest.mark.parametrize("mark", " ,")
def test_a_column_of_units_is_read_while_it_stays_the_same(read, a, mark):
    text = rows((a * 1000).round().astype(int), ["uV"] * ROWS, mark=mark)
    assert_leads(read(text, fs=360), 360, a)
    with pytest.raises(InputError, match="line 1801 has another unit"):
        read(f"{text}0.5{mark}mV\n", fs=360)


@pytest.mark.parametrize(
    "head",
    [
        "サンプルレート,512.5ヘルツ\n\nリード,リードI\n単位,µV",
        "采样速率,512.5赫兹\n\n导联,导联I\n单位,µV",
        'Taxa de Amostragem,"512,5 hertz"\n\nSensor,Sensor I\nUnidade,µV',
        "샘플률,512.5헤르츠\n\n유도,유도 I\n단위,µV",
        'Частота,"512,5 Гц"\n\nОтведение,Отведение I\nЕдиницы,мкВ',
        "Näytteenotto,512.5 Hz\n\nKytkentä,I-kytkentä\nYksikkö,µV",
    ],
)
def test_a_watch_export_reads_in_any_language(read, a, head):
    record = read(f'名前,Jane Doe\n生年月日,"01.01.1970"\n版本,1.90\n{head}\n\n' + rows(a * 1000))
    assert_leads(record, 512.5, a)
    assert (record.leads, record.comments) == (["Lead I"], ())


@pytest.mark.parametrize("line", ["RR interval: 80 ms", "Filter,150 Hz", "QT Interval,40 ms"])
def test_other_settings_are_no_rate(read, a, line):
    with pytest.raises(InputError, match="does not give its sampling rate"):
        read(f"{line}\nLead,Lead I\nUnit,mV\n" + rows(a))


@pytest.mark.parametrize("form", ["beats", "headed beats", "padded beats", "leads in rows"])
def test_signals_that_run_along_the_rows_are_refused(read, ecg, form):
    values = ecg[: 200 * 187].reshape((-1, 187) if "beats" in form else (50, -1)).round(3)
    if form == "padded beats":
        values[:, 100:] = 0
    frame = pd.DataFrame(values[: None if "beats" in form else 2]).assign(label=1)
    cause = (
        "each of its rows is a beat" if "beats" in form else "samples run along one row, or a few"
    )
    with pytest.raises(InputError, match=cause):
        read(frame.to_csv(index=False, header=form == "headed beats"), fs=360)


def test_a_map_of_many_leads_is_read(read, a, b):
    angles = np.linspace(0, 6, 64)
    leads = (np.outer(np.cos(angles), a) + np.outer(np.sin(angles), b)).round(3)
    assert_leads(read(rows(*leads), fs=360), 360, *leads)


@pytest.mark.parametrize(
    "heading", ["File Name,Age,Gender", "id,weight,sex", "Kennung,Alter,Gruppe", ""]
)
def test_a_list_of_people_is_refused(read, heading):
    ages = np.random.default_rng(0).integers(20, 90, ROWS)
    with pytest.raises(InputError, match="it holds no signal"):
        read(f"{heading}\n" + rows([f"R{n}" for n in N], ages, ["Female"] * ROWS), fs=360)


@pytest.mark.parametrize("clock", [1.7e9 + N / 360, N, N // 10 * 28])
def test_a_clock_alone_is_refused(read, clock):
    with pytest.raises(InputError, match="it holds no signal"):
        read(rows(clock), fs=360, unit="mV")


@pytest.mark.parametrize("lost", [3, 5, 7, 8, 12])
def test_a_file_that_was_cut_short_reads_under_salvage(read, a, b, lost):
    cells = ([f"{value:.3f}" for value in column] for column in (N / 250, a, -abs(b) - 1))
    text = "time [s],I [mV],II [mV]\n" + rows(*cells)
    record = read(text[:-lost], salvage=True)
    assert_leads(record, 250, a[:-1], -abs(b[:-1]) - 1)
    assert record.comments == ("line 1801 is cut short, and is left out",)
    try:
        said = " ".join(read(text[:-lost]).comments)
    except InputError as error:
        said = str(error)
    assert "--salvage" in said
    assert len(read(text[:-1], salvage=True).digital) == ROWS


@pytest.mark.parametrize(
    "odd",
    ["{t},0.5,7", "{t},,7", "{t},NaN,", "", "# x", '{t},"0.5",7', "{t},0.5,7.25", "{t},-,7",
     "{t},inf,7", "{t},0.5", "{t},0.5,1.011", '{t},"0,5",7', ",0.5,7", "{t},0.5,0x10", "end"],
)  # fmt: skip
def test_the_quick_parser_agrees_with_the_careful_one(read, a, odd, monkeypatch):
    body = rows(N * 4, a, 1000 + N % 7).split("\n")
    body[1500] = odd.format(t=6000)
    text = "time [ms],ECG [mV],Resp\n" + "\n".join(body)

    def outcome():
        try:
            record = read(text)
        except InputError as error:
            return str(error)
        return record.digital.tolist(), record.comments, [c.gain for c in record.channels]

    careful, quick, add_plain = outcome(), [], table.Table._add_plain
    monkeypatch.setattr(
        table.Table, "_add_plain", lambda *x: quick.append(add_plain(*x)) or quick[-1]
    )
    monkeypatch.setattr(lines, "_CHUNK", 3000)
    monkeypatch.setattr(table, "_WORTH_ARROW", 0)
    monkeypatch.setattr(store, "_IN_MEMORY", 10_000)
    assert outcome() == careful
    assert sum(quick) > 3
