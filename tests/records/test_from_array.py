"""Recordings made from the arrays that users have."""

import numpy as np
import pandas as pd
import pytest

from sparsebeat import InputError, Record, compress, decompress, info, write_record

STEPS = np.random.default_rng(0).integers(-300, 300, (50, 2))
MV = STEPS / 200


@pytest.mark.parametrize(
    ("x", "unit"),
    [
        (MV, "mV"),
        (MV.tolist(), "mV"),
        (MV.astype(np.float32), "mV"),
        (MV / 1000, "V"),
        (5 * STEPS.astype(np.int16), "µV"),
        (STEPS, "5uV"),
        ((STEPS + 1024).astype(np.uint16), "200(1024)/mV"),
        (pd.DataFrame(MV), "mV"),
        (pd.DataFrame(5 * STEPS, dtype="Int64"), "uV"),
    ],
)
def test_every_form_gives_the_same_millivolts(x, unit):
    record = Record.from_array(x, fs=360, unit=unit)
    assert (record.fs, record.leads) == (360, ["ECG 1", "ECG 2"])
    np.testing.assert_allclose(record.physical, MV, rtol=0, atol=1e-12)


def test_floats_with_no_step_keep_nine_digits():
    x = np.random.default_rng(1).normal(size=500)
    np.testing.assert_allclose(Record.from_array(x, 360).physical[:, 0], x, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "x",
    [
        [1.0, np.nan, 3.0],
        [1, None, 3],
        np.ma.masked_equal([1, 2, 3], 2),
        pd.Series([1, pd.NA, 3], dtype="Int64"),
        pd.Series([1, pd.NA, 3], dtype=object),
    ],
)
def test_missing_samples_stay_missing(x):
    np.testing.assert_array_equal(Record.from_array(x, 360).physical[:, 0], [1, np.nan, 3])


def test_names_come_from_the_argument_or_from_pandas():
    frame = pd.DataFrame(MV, columns=["II", "V5"])
    assert Record.from_array(frame, 360).leads == ["II", "V5"]
    assert Record.from_array(frame["V5"], 360).leads == ["V5"]
    assert Record.from_array(frame, 360, leads=["a", "b"]).leads == ["a", "b"]
    assert Record.from_array(MV[:, 0], 360, leads="aVR").leads == ["aVR"]


@pytest.mark.parametrize(
    ("x", "options", "remedy"),
    [
        (MV.T, {}, r"x\.T"),
        (np.zeros((9, 3, 2)), {}, r"\(samples, leads\)"),
        ([], {}, r"\(samples, leads\)"),
        ("100.hea", {}, r"\(samples, leads\)"),
        ([[1, 2], [3]], {}, "differ in length"),
        ([0, np.inf], {}, "sample 1. Replace such values with NaN"),
        (MV + 1j, {}, "integers or floats"),
        (pd.DataFrame({"II": MV[:, 0], "label": "N"}), {}, "'label' holds no real numbers"),
        (pd.DataFrame({"Time": np.arange(50), "II": MV[:, 0]}), {}, "'Time' holds times"),
        (MV, {"leads": ["II"]}, "one name per column"),
        (MV, {"unit": "furlong"}, "The unit 'furlong'.*mV"),
        *((MV, {"fs": fs}, "fs=360") for fs in (0, -1, np.nan, np.inf, "360", None, True)),
    ],
)
def test_bad_input_names_the_remedy(x, options, remedy):
    with pytest.raises(InputError, match=remedy):
        Record.from_array(x, **{"fs": 360} | options)


def test_an_array_in_place_of_a_record_names_from_array(tmp_path):
    with pytest.raises(InputError, match=r"compress takes a Record.*Record\.from_array"):
        compress(MV)
    with pytest.raises(InputError, match=r"Record\.from_array"):
        write_record(MV, tmp_path / "x.csv")


@pytest.mark.parametrize("function", [decompress, info])
def test_a_path_in_place_of_bytes_names_the_remedy(function):
    with pytest.raises(InputError, match="read_bytes"):
        function("100.sbe")
