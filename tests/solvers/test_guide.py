import numpy as np
import pytest

from sparsebeat.solvers.guide import describe


@pytest.mark.parametrize("past", [1, 402, 1000])
def test_the_features_of_the_past_need_not_be_computed_again(past):
    signal = np.random.default_rng(0).standard_normal(1200).cumsum() / 10
    known = describe(signal[:past])[:past]
    assert describe(signal, known) == pytest.approx(describe(signal), abs=1e-4)
