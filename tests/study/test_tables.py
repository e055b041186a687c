import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.files import atomic
from sparsebeat._support.seeds import generator
from sparsebeat.errors import TooLittleDataError
from sparsebeat.study import tables
from sparsebeat.study.experiments.shared.batches import Batch


def test_batches_join_in_order_and_may_be_empty(tmp_path):
    tables.write(tmp_path / "a", {"t": pd.DataFrame({"x": [1]}), "model": {"w": np.eye(2)}})
    tables.write(tmp_path / "b", {"t": pd.DataFrame()})
    tables.write(tmp_path / "c", {"t": pd.DataFrame({"x": [2]})})
    joined = tables.Tables(*(tmp_path / name for name in "abc"))
    pd.testing.assert_frame_equal(joined["t"], pd.DataFrame({"x": [1, 2]}))
    assert joined.arrays("model")["w"].tolist() == [[1, 0], [0, 1]]


def test_a_skipped_step_passes_its_reason_on(tmp_path):
    tables.write(tmp_path / "a", {}, skipped="Too short.")
    with pytest.raises(TooLittleDataError, match="Too short"):
        tables.Tables(tmp_path / "a")["t"]


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "file"
    target.write_text("old")

    def fail():
        with atomic(target) as draft:
            draft.write_text("new")
            raise RuntimeError

    with pytest.raises(RuntimeError):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]


@given(st.integers(0, 40), st.integers(1, 9))
def test_batches_share_all_work_in_order_and_evenly(size, total):
    shares = [Batch(number + 1, total).share(range(size)) for number in range(total)]
    assert [item for share in shares for item in share] == list(range(size))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_a_draw_depends_on_the_seed_and_its_names_alone():
    keys = [(1, "a", 2), (1, "a", 2), (2, "a", 2), (1, "a", 3), (1, "a2")]
    first, again, *others = (generator(*key).random() for key in keys)
    assert first == again
    assert first not in others
