from dataclasses import replace

import numpy as np
import pytest

from sparsebeat import Record, write_record
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.records.beats import detect_beats
from sparsebeat.study import tables
from sparsebeat.study.data.gathering import gather
from sparsebeat.study.data.snippets import Snippets, cut, window_starts


@pytest.fixture
def lead(demo_record):
    whole = demo_record.channels[0]
    return replace(whole, samples=whole.samples[:7200].copy(), sentinel=-32768)


@pytest.fixture
def dataset_of(tmp_path):
    def dataset_of(**records):
        for name, channels in records.items():
            write_record(Record(name, tuple(channels)), tmp_path / name)
        return gather("own", {"paths": [str(tmp_path)]}, tmp_path / "unused")

    return dataset_of


def snippets_of(dataset, folder, **settings):
    tables.write(folder, cut(dataset, settings))
    stored = tables.Tables(folder)
    return Snippets.from_tables(stored), stored["notices"]


def test_shifted_windows_come_first_and_overlapping_ones_are_spread():
    settings = {"length": 100, "step": 50, "count": 3}
    assert window_starts(1000, settings | {"kind": "shifted"}).tolist() == [0, 50, 100]
    assert window_starts(1000, settings | {"kind": "overlapping"}).tolist() == [0, 450, 900]
    assert window_starts(99, settings | {"kind": "overlapping"}).tolist() == []


def test_windows_are_slices_of_the_lead_in_millivolts(dataset_of, lead, tmp_path):
    settings = {"kind": "shifted", "length": 64, "step": 5, "count": 4}
    snippets, _ = snippets_of(dataset_of(a=[lead]), tmp_path / "out", **settings)
    np.testing.assert_allclose(snippets.millivolts[3], lead.physical[15:79])


def test_beat_windows_are_centred_on_the_detected_peaks(dataset_of, lead, tmp_path):
    snippets, _ = snippets_of(dataset_of(a=[lead]), tmp_path / "out", kind="beats", length=256)
    assert len(snippets) > 25
    assert np.median(np.abs(snippets.millivolts.argmax(axis=1) - 128)) <= 2


def test_flat_and_broken_windows_are_left_out_with_a_notice(dataset_of, lead, tmp_path):
    lead.samples[:720] = 1000
    lead.samples[1000] = lead.sentinel
    dataset = dataset_of(a=[lead])
    snippets, notices = snippets_of(dataset, tmp_path / "out", kind="shifted", length=720)
    assert snippets.index["start"].tolist() == list(range(1440, 7200, 720))
    assert "2 of 10 windows" in notices["notice"].item()
    assert dataset.lead("a").samples.tolist() == lead.samples[1001:].tolist()


def test_too_short_a_dataset_is_skipped_with_the_reason(dataset_of, lead):
    with pytest.raises(TooLittleDataError, match="too short for a window of 8192"):
        cut(dataset_of(a=[lead]), {"kind": "shifted", "length": 8192})


def test_flat_records_and_other_signals_are_left_out_with_a_notice(dataset_of, lead):
    flat = replace(lead, samples=np.full(7200, 1024))
    pressure = replace(lead, name="ABP", unit="mmHg", is_ecg=False)
    dataset = dataset_of(a=[pressure, lead], b=[flat])
    assert (dataset.records, dataset.read("a").leads) == (["a"], ["MLII"])
    (_, first), (_, second) = dataset.notices
    assert "ABP is no ECG" in first
    assert "MLII is flat" in second


def test_a_dataset_without_any_ecg_is_refused(dataset_of, lead):
    with pytest.raises(InputError, match="no usable ECG"):
        dataset_of(b=[replace(lead, samples=np.full(7200, 1024))])


@pytest.mark.parametrize("signal", [[], np.zeros(5000), np.full(5000, np.nan), np.arange(100.0)])
def test_the_detector_finds_nothing_where_there_is_nothing(signal):
    assert detect_beats(np.array(signal), 360).tolist() == []
