import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.sensing.patterns import (
    binned_pattern,
    matrix_pattern,
    pattern_matrix,
    random_pattern,
    uniform_pattern,
)

lengths, factors = st.integers(8, 200), st.integers(1, 8)


@given(lengths, factors)
def test_a_random_pattern_keeps_its_share_of_distinct_samples(length, factor):
    pattern = random_pattern(length, factor, generator(length))
    assert len(pattern) == round(length / factor)
    assert (np.diff(pattern) > 0).all()


@given(lengths, factors)
def test_a_binned_pattern_keeps_one_sample_of_every_bin(length, factor):
    pattern = binned_pattern(length, factor, generator(length))
    assert (pattern // factor).tolist() == list(range(-(-length // factor)))
    assert pattern[-1] < length


def test_a_binned_pattern_uses_every_place_in_the_bin():
    assert set(binned_pattern(500, 5, generator(1)) % 5) == set(range(5))


@given(lengths, factors)
def test_a_pattern_and_its_matrix_keep_the_same_samples(length, factor):
    pattern = random_pattern(length, factor, generator(length))
    x, phi = generator(factor).normal(size=length), pattern_matrix(pattern, length)
    np.testing.assert_array_equal(phi @ x, x[pattern])
    np.testing.assert_array_equal(matrix_pattern(phi), pattern)


@pytest.mark.parametrize("row", [[0, 0, 0], [1, 1, 0], [0, 2, 0], [1, -1, 0]])
def test_a_matrix_that_mixes_or_scales_is_no_pattern(row):
    assert matrix_pattern(np.array([[1.0, 0, 0], row])) is None


def test_factors_and_phases_outside_the_window_are_refused():
    with pytest.raises(InputError, match="factor must be from 1 to 8"):
        random_pattern(8, 9, generator(1))
    with pytest.raises(InputError, match="phase"):
        uniform_pattern(8, 2, phase=2)
