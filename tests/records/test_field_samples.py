"""The shared samples of people's files, against MIT-BIH record 100 from which they were made."""

import numpy as np
import pytest

from sparsebeat import InputError, read_record, write_record
from sparsebeat.records.leads import select_channels

MICROVOLTS, RATE = {"unit": "uV"}, {"fs": 360}


@pytest.fixture(scope="module")
def original(shared):
    return read_record(shared / "physionet/mitdb/1.0.0/100", stop=30).physical.T


@pytest.mark.parametrize(
    ("name", "options", "leads", "fs", "length"),
    [
        ("openbci5.txt", MICROVOLTS, 2, 360, 1800),
        ("openbci_bursts.txt", MICROVOLTS, 2, 360, 3600),
        ("counter_signal_epoch.txt", MICROVOLTS | RATE, 1, 360, 3600),
        ("clock_drift.csv", {}, 1, 360, 7200),
        *((f"biopac_{form}.txt", {}, 1, 400, 3600) for form in ("notime", "sec", "min")),
        *((f"labchart_{form}.txt", {}, 1, 400, 3600) for form in ("volts", "comment", "blocks")),
        ("shimmer_uncal.csv", {"unit": "200(1024)/mV"}, 1, 360, 3600),
        ("ecglogger.csv", {}, 1, 360, 3600),
        ("pandas_series.csv", MICROVOLTS | RATE, 1, 360, 3600),
        ("pandas_noindex2.csv", RATE, 2, 360, 3600),
        *((f"apple_{language}.csv", {}, 1, 360, 3600) for language in ("ja", "zh", "pt")),
        ("psg_aasm.edf", {}, 1, 360, 1800),
        ("e_sjis.edf", {}, 1, 360, 3600),
        ("segments.mat", {}, 2, 360, 3600),
        *(
            (f"{n}.mat", {}, 1, 360, 3600)
            for n in ("longer_neighbour", "cell_of_structs", "rsp100c")
        ),
        *(
            (f"{n}.dcm", {}, 2, 360, 3600)
            for n in ("median_first", "pressure_first", "no_preamble")
        ),
        ("pressure.dcm", {}, 1, 360, 3600),
        ("aecg_two_sets.xml", {}, 2, 360, 3600),
        ("aecg_gb2312.xml", {}, 2, 360, 3600),
        ("withings.csv", MICROVOLTS, 1, 300, 9000),
        ("fitbit.csv", MICROVOLTS | RATE, 1, 360, 7500),
    ],
)
def test_a_sample_gives_the_leads_it_was_made_from(
    shared, original, name, options, leads, fs, length
):
    record = read_record(shared / "samples/field" / name, **options)
    expected = original[:leads, :length]
    if "blocks" in name:
        expected = np.tile(expected[:, :1800], 2)
    expected = expected * (1000 if "volts" in name else 1) + 0.000125 * ("apple" in name)
    found = [channel.physical for channel in record.channels if channel.is_ecg]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert record.fs == fs


def test_only_the_ecg_sensor_of_a_board_is_ecg(shared):
    record = read_record(shared / "samples/field/opensignals_ecgbit.txt")
    assert [(c.name, c.samples[0]) for c in record.channels if c.is_ecg] == [("ECGBIT A2", 497)]


def test_a_range_is_the_full_scale_and_not_the_unit_of_adc_values(shared, original):
    path = shared / "samples/field/range_line.txt"
    record = read_record(path, unit="6553.6/mV")
    np.testing.assert_allclose(record.physical.T, original[:, :3600], atol=1 / 6553.6)
    assert [channel.unit for channel in read_record(path).channels] == ["adu", "adu"]


def test_a_pressure_keeps_its_scale(shared, caplog):
    pressure = read_record(shared / "samples/field/pressure.dcm").channels[1]
    assert (pressure.physical[0], pressure.unit, caplog.text) == (88.7, "mmHg", "")


def test_a_mark_stays_on_its_lead_and_a_note_keeps_its_letters(shared, tmp_path):
    record = select_channels(read_record(shared / "samples/field/marks.hea"), [1])
    assert [record.leads[m.channel] for m in record.annotators[0].annotations if m.tick == 370] == [
        "V5"
    ]
    events = read_record(write_record(record, tmp_path / "r.edf")).annotators[0].annotations
    assert events[-1].text == "élevé"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("beats_in_rows.csv", "is a beat"),
        ("patient_list.csv", "holds no signal"),
        ("binary.ECG", "binary file of unknown format"),
        *((name, "samples run along one row") for name in ("one_row.txt", "mri_one_line.ecg")),
        *(
            (name, "leads take turns in the rows")
            for name in ("mri_tics.log", "lead_in_a_column.log")
        ),
    ],
)
def test_what_is_no_recording_is_refused(shared, name, cause):
    with pytest.raises(InputError, match=cause):
        read_record(shared / "samples/field" / name, fs=360)
