"""The compiled products equal NumPy's, whichever instructions the processor offers."""

import numba
import numpy as np
import pytest

from sparsebeat.solvers import shorts
from sparsebeat.solvers.lanes import LANES, as_floats, load, store
from sparsebeat.solvers.shorts import GROUP, add_rows, dot_rows, pair_products


@pytest.mark.parametrize("withheld", [(), ("+avx512bw",), ("+avx512bw", "+avx2")])
def test_products_with_listed_rows_are_exact(monkeypatch, withheld):
    for feature in withheld:
        monkeypatch.delitem(shorts._INSTRUCTIONS, feature)

    def products(rows, listed, count, factors, dots, sums):
        dot_rows(rows, listed, count, factors, dots)
        add_rows(rows, listed, count, factors, sums)

    rng = np.random.default_rng(0)
    rows = rng.integers(-4000, 4000, (50, 96), np.int16)
    listed, factors = rng.permutation(50), rng.integers(-4000, 4000, 96, np.int16)
    for run in (numba.njit(products), products):
        for count, padded in ((0, 0), (1, GROUP), (3 * GROUP, 3 * GROUP)):
            dots, sums = np.ones((2, 96), np.int32)
            run(rows, listed, count, factors, dots, sums)
            taken = rows[listed[:padded]].astype(int)
            assert dots.tolist() == [*taken @ factors, *[1] * (96 - padded)]
            assert sums.tolist() == list(1 + factors[:padded] @ taken)


def test_pairs_of_short_integers_are_multiplied_and_added():
    def products(pairs, out):
        store(out, 0, as_floats(pair_products(load(pairs, 0), pairs[3])))

    short = np.random.default_rng(2).integers(-32767, 32768, (LANES, 2), np.int16)
    for function in (products, numba.njit(products)):
        function(short.view(np.int32).ravel(), found := np.zeros(LANES, np.float32))
        assert np.array_equal(found, np.float32(short.astype(int) @ short[3]))
