import numba
import numpy as np
import pytest

from sparsebeat._support.simd import (
    CACHE_LINE,
    TILE,
    aligned,
    bits_of,
    filled,
    if_less,
    largest,
    load,
    prefetch,
    store,
    tiled,
    total,
)


def every_operation(values, out):
    a, b = load(values, (0, 3), 8), load(values, (1, 5), 8)
    store(out, (1,), if_less(a, b, 2 - a * b, 1.5) / (filled(values, 3, 8) + b * b))
    return total(a - 1) + largest(abs(load(values, 2, 16)))


def largest_below(values, limit):
    prefetch(values, 0)
    bits = bits_of(load(values, 0))
    return largest(if_less(bits, limit, bits, filled(values.view(np.int32), 0)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_compiled_vectors_do_what_their_python_bodies_say(dtype):
    values = np.random.default_rng(0).standard_normal((3, 9)).astype(dtype)
    found, expected = np.zeros((2, 10), dtype)
    summed = numba.njit(every_operation)(values, found)
    assert summed == pytest.approx(every_operation(values, expected), rel=1e-5)
    assert found == pytest.approx(expected, rel=1e-5)


def test_bits_order_positive_numbers_and_put_negative_ones_above_them():
    values = np.random.default_rng(1).standard_normal(TILE).astype(np.float32)
    expected = values[values < 1].max().view(np.int32)
    for function in (largest_below, numba.njit(largest_below)):
        assert function(values, np.float32(1).view(np.int32)) == expected


@pytest.mark.parametrize("count", [1, TILE, TILE + 5])
def test_tiles_hold_a_row_in_each_lane_and_then_zeros(count):
    rows = np.arange(1.0, 3 * count + 1).reshape(count, 3)
    found = tiled(rows).mT.reshape(-1, 3)
    assert np.array_equal(found[:count], rows)
    assert not found[count:].any()
    assert aligned((count, 3)).ctypes.data % CACHE_LINE == 0
