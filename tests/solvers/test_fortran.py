import numba
import numpy as np
import pytest

from sparsebeat.solvers.fortran import routine

GEMV, TRANSPOSED = routine("blas", "dgemv"), ord("T")


def twice_the_product(matrix, vector, out):
    rows, columns = matrix.shape
    GEMV(TRANSPOSED, columns, rows, 2.0, matrix, columns, vector[1:], 1, 0.0, out, 1)


@pytest.mark.parametrize("run", [twice_the_product, numba.njit(twice_the_product)])
def test_letters_numbers_and_arrays_arrive_compiled_or_not(run):
    matrix, vector, out = np.arange(15.0).reshape(3, 5), np.arange(6.0), np.empty(3)
    run(matrix, vector, out)
    assert out.tolist() == list(2 * matrix @ vector[1:])
