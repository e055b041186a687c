import csv

import numpy as np
import pytest

from sparsebeat import Channel, InputError, Record, read_record, write_record
from sparsebeat.records.formats import csv_writer, wfdb_writer
from sparsebeat.records.writing import refuse_overwrite

NAMES = ["out", "out.csv", "out.edf", "out.bdf"]


@pytest.fixture(scope="module")
def record(demo_record):
    samples = demo_record.channels[0].samples[:600] - 1024
    samples[100:120] = -2048
    return Record(
        "r",
        (
            Channel("=1+1", samples, 360.0, sentinel=-2048),
            Channel("<script>", samples[200:], 240.0, 0.2, unit="uV"),
            Channel("ABP", samples[400:], 120.0, 20.0, -1600, "mmHg", is_ecg=False),
        ),
    )


@pytest.mark.parametrize("name", NAMES)
def test_every_format_keeps_values_names_units_rates_and_gaps(tmp_path, record, name, monkeypatch):
    monkeypatch.setattr(csv_writer, "_CELLS", 404)
    back = read_record(write_record(record, tmp_path / name))
    for before, after in zip(record.channels, back.channels, strict=True):
        np.testing.assert_allclose(after.physical, before.physical, atol=1e-12)
        for field in ("name", "unit", "fs", "is_ecg"):
            assert getattr(after, field) == getattr(before, field)


def test_a_lead_named_like_a_formula_stays_text_in_the_csv(tmp_path, record):
    with open(write_record(record, tmp_path / "out.csv"), newline="") as file:
        heading = next(csv.reader(file))
    assert heading == ["time [s]", "'=1+1 [mV]", "<script> [uV]", "ABP [mmHg]"]


@pytest.mark.parametrize("name", ["out.hea", "out.csv"])
def test_a_line_break_in_a_name_does_not_break_the_file(tmp_path, name):
    lead = Channel('a,"b"\nc', np.arange(30) % 7, 250.0)
    back = read_record(write_record(Record("r", (lead,), comments=("x\ny",)), tmp_path / name))
    assert back.leads == ['a,"b" c']


@pytest.mark.parametrize(
    ("name", "existing"), [("out", "out.hea"), ("out.hea", "out.dat"), ("out.csv", "out.csv")]
)
def test_nothing_is_replaced_without_force(tmp_path, record, name, existing):
    (tmp_path / existing).write_text("precious")
    with pytest.raises(InputError, match="--force"):
        refuse_overwrite(tmp_path / name)
    with pytest.raises(InputError, match="--force"):
        write_record(record, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
    assert len(read_record(write_record(record, tmp_path / name, force=True)).channels) == 3


def test_a_failure_half_way_leaves_the_old_record_whole(tmp_path, record, monkeypatch):
    write_record(record, tmp_path / "out")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def pack_until_the_disk_is_full(samples, code):
        if code == 16:
            raise OSError(28, "No space left on device")
        return b"new"

    monkeypatch.setattr(wfdb_writer, "pack", pack_until_the_disk_is_full)
    with pytest.raises(InputError, match="No space left"):
        write_record(record, tmp_path / "out", force=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_unknown_extension_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.edf"):
        refuse_overwrite(tmp_path / "out.xlsx")
