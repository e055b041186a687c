import numpy as np
import pytest

from sparsebeat import Channel, InputError
from sparsebeat.records.leads import mark_ecg
from sparsebeat.records.units import Scale, parse_scale, spell_unit


@pytest.mark.parametrize(
    ("text", "unit"),
    [("µV", "uV"), ("μV", "uV"), ("Microvolts", "uV"), ("MV", "mV"), ("volt", "V"), ("%", "%")],
)
def test_a_unit_has_one_spelling(text, unit):
    assert spell_unit(text) == unit


@pytest.mark.parametrize(
    ("option", "scale"),
    [
        ("µV", Scale("uV")),
        ("5 uV", Scale("uV", 0.2)),
        ("200/mV", Scale("mV", 200)),
        ("200(1024)/mV", Scale("mV", 200, 1024)),
    ],
)
def test_the_unit_option_gives_a_unit_a_step_or_a_gain(option, scale):
    assert parse_scale(option) == scale


@pytest.mark.parametrize("option", ["", "mmHg", "0uV", "0/mV", "1e999/mV", "200"])
def test_a_bad_unit_option_is_refused(option):
    with pytest.raises(InputError, match="--unit"):
        parse_scale(option)


@pytest.mark.parametrize(
    ("signals", "expected"),
    [
        ([("II", "mV", 250), ("RESP", "mV", 250), ("ABP", "mmHg", 250)], [True, False, False]),
        ([("C3-A2", "uV", 200), ("EMG chin", "uV", 200), ("EKG", "uV", 200)], [False, False, True]),
        ([("MLII", "mV", 360), ("=1+1", "mV", 360), ("x", "uV", 360)], [True, True, False]),
        ([("chest", "mV", 500), ("ST II", "mV", 1)], [True, False]),
        ([("ECG A1", "adu", 500), ("LUX A2", "adu", 500)], [True, False]),
        ([("ECG lead off", "mV", 500)], [False]),
    ],
)
def test_leads_are_told_from_other_signals(signals, expected):
    channels = [Channel(name, np.zeros(1, int), fs, unit=unit) for name, unit, fs in signals]
    assert [channel.is_ecg for channel in mark_ecg(channels)] == expected
