"""What was read, against what an ECG can be."""

import numpy as np
import pytest

from sparsebeat import Channel, InputError, Record, read_record
from sparsebeat.records.plausibility import doubts, why_no_ecg
from sparsebeat.study.data.gathering import gather

SECONDS = np.arange(21_600) / 360


def channel(millivolts, name="signal 1", fs=360):
    return Channel(name, np.rint(np.asarray(millivolts) * 1e6).astype(np.int64), fs, 1e6)


def said(*channels):
    return " ".join(doubts(Record("r", channels)))


def eeg(seed=0):
    """Noise with the spectrum of a resting EEG: falling, with an alpha rhythm."""
    hertz = np.maximum(np.fft.rfftfreq(len(SECONDS), 1 / 360), 0.5)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=len(SECONDS)))
    return 0.5 * np.fft.irfft(spectrum * (1 / hertz + np.exp(-((hertz - 10) ** 2) / 2)))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: -x / 5 + 300,
        lambda x: x + 0.5 * np.sin(2 * np.pi * 50 * SECONDS),
        lambda x: x + 0.5 * np.sin(2 * np.pi * 60 * SECONDS) + 3 * np.sin(SECONDS),
        lambda x: x + np.random.default_rng(0).normal(0, 0.1, len(x)),
        lambda x: np.where(SECONDS < 30, 0, x),
        lambda x: x[:200],
        lambda x: x[:1],
    ],
)
def test_an_ecg_raises_no_doubt(ecg, change):
    lead = channel(change(ecg[: len(SECONDS)]))
    assert (said(lead), why_no_ecg(lead)) == ("", None)


@pytest.mark.parametrize(
    ("factor", "fs", "advice"),
    [
        (1000, 360, "unit"),
        (0.001, 360, "unit"),
        (1, 3600, "sampling rate"),
        (1, 60, "sampling rate"),
    ],
)
def test_a_wrong_unit_or_rate_is_told(ecg, factor, fs, advice):
    assert advice in said(channel(ecg * factor, "II", fs))


@pytest.mark.parametrize(
    ("values", "why"),
    [
        *((eeg(seed), "no heartbeats") for seed in range(5)),
        (np.sin(SECONDS * 8), "no heartbeats"),
        (np.random.default_rng(0).integers(20, 90, 500) / 100, "as a list does"),
        (SECONDS, "as a clock does"),
    ],
)
def test_other_signals_are_no_ecg_unless_named_so(values, why):
    assert why in said(channel(values))
    assert why in said(channel(values, "ECG"))
    assert why in why_no_ecg(channel(values))
    assert (why_no_ecg(channel(values, "ECG")) is None) == ("clock" not in why)


def test_named_leads_vouch_for_each_other(ecg):
    assert said(channel(eeg(), "I"), channel(ecg, "II")) == ""
    assert said(channel(eeg(), "CH1"), channel(ecg, "CH2")).startswith("CH1 may be no ECG")


def test_a_dataset_leaves_out_what_is_no_ecg_and_says_why(tmp_path, ecg):
    folder = tmp_path / "Jane Doe"
    folder.mkdir()
    np.savetxt(folder / "both.csv", np.c_[eeg(), ecg[: len(SECONDS)]], "%.3f", ",")
    np.savetxt(folder / "eeg.csv", eeg(), "%.3f")
    (folder / "letter.pdf").write_bytes(b"%PDF")
    (folder / "cut.csv").write_text((folder / "both.csv").read_text()[:-9])
    spec = {"paths": [folder], "fs": 360, "unit": "mV"}
    dataset = gather("own", spec, tmp_path)
    assert (dataset.records, dataset.read("both").leads) == (["both"], ["signal 2"])
    text = "\n".join(map(": ".join, dataset.notices))
    assert "both: Channel signal 1 shows no heartbeats, and is left out" in text
    assert "eeg: Left out" in text
    assert "letter.pdf: Left out" in text
    assert "--salvage" in text
    assert "Jane" not in text
    assert len(gather("own", spec | {"salvage": True}, tmp_path).lead("cut").samples) == 21_599
    with pytest.raises(InputError, match="no usable ECG"):
        gather("own", spec | {"paths": [folder / "eeg.csv"]}, tmp_path)


@pytest.mark.parametrize("name", ["mitdb/1.0.0/207", "mitdb/1.0.0/107", "ludb/1.0.1/data/8"])
def test_flutter_pacing_and_fibrillation_raise_no_doubt(shared, name):
    assert doubts(read_record(shared / "physionet" / name)) == []
