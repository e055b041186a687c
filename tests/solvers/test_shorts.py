"""The compiled products equal NumPy's, whichever instructions the processor offers."""

import numba
import numpy as np
import pytest

from sparsebeat.solvers import shorts
from sparsebeat.solvers.shorts import GROUP, add_rows, dot_rows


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
