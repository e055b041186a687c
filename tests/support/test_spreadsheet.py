import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.spreadsheet import as_text, from_text


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1", "＝1"])
def test_a_formula_gets_an_apostrophe(cell):
    assert as_text(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["MLII", "<script>", "-0.145", "+1e-3", "", "a=b"])
def test_numbers_and_plain_text_stay_as_they_are(cell):
    assert as_text(cell) == cell


@given(st.text("'=+-@ 1a\t", max_size=5))
def test_escaping_can_be_undone(cell):
    assert from_text(as_text(cell)) == cell
