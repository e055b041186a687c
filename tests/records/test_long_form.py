"""Text files in which a row is not one sample of every lead."""

import numpy as np
import pytest

from sparsebeat import InputError, read_record
from sparsebeat.records.reading import survey


@pytest.fixture(scope="module")
def microvolts(ecg):
    return np.rint(ecg[:1500] * 1000).astype(int)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "r.csv").write_text(text)
        assert survey([tmp_path]).recordings == [tmp_path / "r.csv"]
        return read_record(tmp_path / "r.csv", **options)

    return read


@pytest.mark.parametrize(
    ("mark", "cell", "inner"),
    [
        (",", '"{}"', ","),
        (",", "[{}]", "  "),
        (",", '"[{}]"', ", "),
        (",", "[{}]", ","),
        (",", "{}", ";"),
        (";", "{}", " "),
    ],
)
def test_a_signal_in_one_cell_is_read(read, microvolts, mark, cell, inner, caplog):
    row = ["Jane", "300", cell.format(inner.join(map(str, microvolts))), "30"]
    record = read(
        f"{mark.join(['name', 'frequency', 'signal', 'duration'])}\n{mark.join(row)}\n", unit="uV"
    )
    np.testing.assert_allclose(record.physical[:, 0], microvolts / 1000)
    assert (record.fs, record.leads) == (300, ["signal"])
    assert "Jane" not in repr(record) + caplog.text


def test_cells_side_by_side_are_leads_and_may_have_decimal_commas(read, microvolts):
    cells = (
        " ".join(f"{x / 1000:.3f}" for x in sign * microvolts).replace(".", ",") for sign in (1, -1)
    )
    record = read(f"II;V5\n{';'.join(cells)}\n", fs=360)
    np.testing.assert_allclose(record.physical, np.outer(microvolts, [0.001, -0.001]))


@pytest.mark.parametrize(
    "form",
    ["{}", "a,125,II,{}\n", 'id,signal\n1,"{0}"\n2,"{0}"\n', "{}\nEnd: 5\n", '1,"{0}"\n2,"{0}"\n'],
)
@pytest.mark.parametrize("count", [400, 1500])
def test_samples_along_a_row_are_refused_by_name(read, microvolts, form, count):
    with pytest.raises(InputError, match=r"samples run along one row.*--verbatim"):
        read(form.format(",".join(map(str, microvolts[:count]))), fs=360)


@pytest.mark.parametrize(
    "names",
    [
        ["ECG1", "ECG2"],
        ["A", "B", "C"],
        ["1", "2"],
        ["II"] * 8 + ["RESP"] * 8,
        ["I"] * 1300 + ["II"] * 200,
    ],
    ids=range(5),
)
def test_leads_that_take_turns_are_refused_by_name(read, microvolts, names):
    rows = (f"{i // 2},{names[i % len(names)]},{x}\n" for i, x in enumerate(microvolts))
    with pytest.raises(InputError, match="leads take turns in the rows, by column 2"):
        read("tick,channel,value\n" + "".join(rows), fs=360)


@pytest.mark.parametrize("label", [lambda i: "II", lambda i: "NV"[i % 300 == 0]])
def test_a_column_with_one_lead_or_with_beat_labels_is_only_left_out(read, microvolts, label):
    rows = (f"{x},{label(i)}\n" for i, x in enumerate(microvolts))
    record = read("ecg,tag\n" + "".join(rows), fs=360, unit="uV")
    np.testing.assert_allclose(record.physical[:, 0], microvolts / 1000)


def test_units_in_cells_are_named_at_their_first_line_with_advice_that_helps(read, microvolts):
    with pytest.raises(InputError, match="as on line 2; put the unit in the heading") as refusal:
        read("ecg\n" + "".join(f"{x}uV\n" for x in microvolts), fs=360)
    assert "--unit" not in str(refusal.value)
