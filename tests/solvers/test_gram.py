import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from sparsebeat._support.seeds import generator
from sparsebeat.solvers.gram import TiledBasis


@given(st.integers(1, 140), st.integers(1, 70), st.integers(1, 70), st.sampled_from([0.01, 0.5]))
def test_the_tiled_product_is_the_product(rows, inner, columns, density):
    rng = generator(rows, inner, columns)
    left, right = (
        rng.normal(size=shape) * (rng.random(shape) < density)
        for shape in ((rows, inner), (inner, columns))
    )
    product = TiledBasis(csr_array(right)).measured(csr_array(left))
    np.testing.assert_allclose(product[:, :columns], left @ right, atol=1e-5)
    assert not product[:, columns:].any()
