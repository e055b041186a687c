import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.seeds import generator
from sparsebeat.metrics import energy
from sparsebeat.solvers.lanes import LANES
from sparsebeat.solvers.nested import pursue_nested
from sparsebeat.solvers.omp import Stage, pursue


def widened(atoms):
    return np.pad(atoms, ((0, 0), (0, -atoms.shape[1] % LANES))).astype(np.float32)


@given(st.integers(1, 110), st.integers(0, 50))
def test_each_m_gives_what_double_precision_finds_on_the_rounded_matrix(count, seed):
    rng = generator(count, seed)
    matrix, y = widened(rng.normal(size=(300, count))), rng.normal(size=(2, 300))
    stages, counts = [Stage(3, 0.01, 2), Stage(40, 0.3, 20), Stage(200, 1.0, 15)], [61, 62, 62, 300]
    for m, found in zip(counts, pursue_nested(matrix, y, counts, stages, count), strict=True):
        atoms, part = matrix[:m, :count].astype(float), y[:, :m]
        expected = pursue(atoms.T @ atoms, part @ atoms, energy(part), stages)
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_rounding_moves_entries_by_a_ten_thousandth_of_their_size():
    exact = generator(1).normal(size=(700, 96))
    matrix = widened(exact)
    next(pursue_nested(matrix, np.ones((1, 700)), [700], [Stage(96, 1.0, 1)], 96))
    assert 0 < np.std(matrix - exact) < 1.5e-4


def test_equal_and_lone_entries_do_not_overflow():
    atoms = np.column_stack([np.ones(256), -16 * np.eye(256)[0], np.zeros(256)])
    y = np.array([atoms @ [2, 3, 0], np.zeros(256)])
    (found,) = pursue_nested(widened(atoms), y, [256], [Stage(3, 1.0, 3)], 3)
    np.testing.assert_allclose(found, [[2, 3, 0], [0, 0, 0]], atol=1e-3)


def test_no_more_atoms_are_chosen_than_there_are_measurements():
    rng = generator(2)
    matrix, y = widened(rng.normal(size=(12, 64))), rng.normal(size=(5, 12))
    (found,) = pursue_nested(matrix, y, [12], [Stage(64, 1.0, 40)], 64)
    assert np.count_nonzero(found, axis=1).max() <= 12
    np.testing.assert_allclose(found @ matrix.T, y, atol=1e-3)
