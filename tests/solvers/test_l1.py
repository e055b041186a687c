import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import dwt
from sparsebeat.decoders.convex import decay_weights, scales
from sparsebeat.errors import InputError
from sparsebeat.sensing.matrices import bernoulli
from sparsebeat.solvers.l1 import GAP, MAX_ITERATIONS, L1Solver

N, M, LEVEL = 256, 80, 4
SCALES = scales(N, "db4", LEVEL)
WEIGHTS = {"equal": np.ones(N), "decaying": decay_weights(SCALES, 1.62)}


@pytest.fixture(scope="module")
def problem(ecg):
    phi = bernoulli(M, N, generator(0, "l1"))
    return dwt(phi, "db4", LEVEL), 200 * ecg[: 6 * N].reshape(6, N) @ phi.T


def objective(matrix, y, weights, penalty, coefficients):
    misfit = np.sum((y - coefficients @ matrix.T) ** 2, axis=-1)
    return misfit / 2 + penalty * np.abs(coefficients) @ weights


def least_l1_norm(matrix, y, weights):
    return linprog(np.tile(weights, 2), A_eq=np.hstack([matrix, -matrix]), b_eq=y).fun


def test_basis_pursuit_recovers_truly_sparse_signals_exactly():
    rng = generator(0, "sparse")
    matrix = bernoulli(M, N, rng)
    truth = rng.permuted(rng.standard_normal((8, N)) * (np.arange(N) < 10), axis=1)
    solution = L1Solver(matrix).solve(truth @ matrix.T, gap=1e-4)
    assert solution.converged.all()
    np.testing.assert_allclose(solution.coefficients, truth, atol=1e-4)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_basis_pursuit_reaches_the_objective_of_a_linear_program(problem, kind):
    (matrix, y), weights = problem, WEIGHTS[kind]
    solution = L1Solver(matrix, weights).solve(y, gap=1e-4)
    assert solution.converged.all()
    np.testing.assert_allclose(solution.coefficients @ matrix.T, y, atol=1e-5 * np.abs(y).max())
    optimum = [least_l1_norm(matrix, row, weights) for row in y]
    np.testing.assert_allclose(np.abs(solution.coefficients) @ weights, optimum, rtol=1e-4)


@pytest.mark.parametrize("penalty", [0.2, 20])
def test_bpdn_reaches_the_objective_of_scikit_learn(problem, penalty):
    from sklearn.linear_model import LassoLars

    (matrix, y), weights = problem, WEIGHTS["equal"]
    ours = L1Solver(matrix).solve(y, penalty, gap=1e-4).coefficients
    theirs = LassoLars(penalty / M, fit_intercept=False).fit(matrix, y.T).coef_
    ours, theirs = (objective(matrix, y, weights, penalty, s) for s in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("alpha", [1.62, 3.25])
def test_weighted_l1_reaches_the_objective_of_spams(problem, alpha):
    spams = pytest.importorskip("spams")
    (matrix, y), weights = problem, decay_weights(SCALES, alpha)
    ours = L1Solver(matrix, weights).solve(y, 0.2, gap=1e-4).coefficients
    positive = np.tile(np.maximum(weights, 1e-6), (len(y), 1))  # SPAMS divides by the weights.
    arrays = map(np.asfortranarray, (y.T, matrix, positive.T))
    theirs = spams.lassoWeighted(*arrays, lambda1=0.2, mode=2, numThreads=1).toarray().T
    ours, theirs = (objective(matrix, y, weights, 0.2, s) for s in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@given(st.integers(0, 10**6), st.integers(2, 20), st.integers(1, 60))
def test_the_gap_bounds_the_true_distance_from_the_optimum(seed, m, iterations):
    rng = generator(seed, "gap")
    matrix, y = rng.standard_normal((m, 30)), rng.standard_normal((1, m))
    weights = np.append(0, rng.uniform(0.2, 5, 29))
    solution = L1Solver(matrix, weights).solve(y, max_iterations=iterations)
    reached = np.abs(solution.coefficients[0]) @ weights
    assert -1e-5 <= 1 - least_l1_norm(matrix, y[0], weights) / reached <= solution.gaps[0] + 1e-5


@pytest.mark.parametrize("penalty", [0.2, 20])
def test_the_gap_of_an_unfinished_solve_is_reported_and_is_a_bound(problem, penalty):
    (matrix, y), weights = problem, WEIGHTS["decaying"]
    solver = L1Solver(matrix, weights)
    early, late = solver.solve(y, penalty, max_iterations=5), solver.solve(y, penalty, 1e-4)
    assert not early.converged.any()
    assert (early.iterations == 5).all()
    reached, best = (objective(matrix, y, weights, penalty, s.coefficients) for s in (early, late))
    assert (1 - best / reached <= early.gaps).all()


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_solution_does_not_depend_on_the_unit(problem, unit):
    matrix, y = problem
    plain = L1Solver(matrix).solve(y, 1.0).coefficients
    for solution in (
        L1Solver(matrix).solve(unit * y, unit).coefficients / unit,
        L1Solver(unit * matrix).solve(y, unit).coefficients * unit,
    ):
        np.testing.assert_allclose(solution, plain, atol=1e-4 * np.abs(plain).max())


def test_long_epochs_do_not_diverge_where_the_matrix_is_square(ecg):
    # There rounding would lift V's norm above 1 soonest.
    y = ecg[: 6 * N].reshape(6, N)
    solution = L1Solver(dwt(np.eye(N), "db4", LEVEL)).solve(y, gap=0)
    assert solution.iterations.max() == MAX_ITERATIONS
    assert solution.gaps.max() < GAP
    np.testing.assert_allclose(solution.coefficients, dwt(y, "db4", LEVEL), atol=1e-4)


def test_a_signal_has_the_same_solution_in_any_company(problem):
    matrix, y = problem
    solver = L1Solver(matrix, WEIGHTS["decaying"])
    crowd, same = solver.solve(np.tile(y, (30, 1)), 0.2), 0
    for row in range(-len(y), 0):
        alone = solver.solve(y[[row]], 0.2)
        found = [alone.coefficients[0], crowd.coefficients[row]]
        values = objective(matrix, y[row], WEIGHTS["decaying"], 0.2, np.array(found))
        assert values[0] == pytest.approx(values[1], rel=GAP)
        # BLAS rounds one row unlike many, which can decide whether a gap just at the tolerance
        # ends the solve. Coefficients are therefore compared where both stop at the same restart.
        if alone.iterations == crowd.iterations[row]:
            scale, same = np.abs(alone.coefficients).max(), same + 1
            assert found[1] == pytest.approx(found[0], abs=1e-5 * scale)
    assert same >= len(y) - 2


def test_untouched_atoms_stay_zero_and_repeated_rows_change_nothing(problem):
    matrix, y = problem[0].copy(), problem[1]
    matrix[:, [0, 100]] = 0  # One free atom and one penalised.
    weights = WEIGHTS["decaying"]
    once = L1Solver(matrix, weights).solve(y, gap=1e-4)
    twice = L1Solver(np.vstack([matrix, matrix]), weights).solve(np.hstack([y, y]), gap=1e-4)
    assert twice.converged.all()
    np.testing.assert_allclose(twice.coefficients[:, [0, 100]], 0, atol=1e-9)
    norms = [np.abs(solution.coefficients) @ weights for solution in (once, twice)]
    np.testing.assert_allclose(*norms, rtol=2e-4)


@pytest.mark.parametrize("free", [M, N])
def test_enough_free_atoms_fit_the_measurements_without_any_other(problem, free):
    matrix, y = problem
    solution = L1Solver(matrix, (np.arange(N) >= free).astype(float)).solve(y, 0.2)
    assert solution.converged.all()
    assert not solution.coefficients[:, free:].any()
    np.testing.assert_allclose(solution.coefficients @ matrix.T, y, atol=1e-6)


def test_silence_and_an_overwhelming_penalty_give_zero(problem):
    matrix, y = problem
    solver = L1Solver(matrix)
    for solution in (solver.solve(0 * y), solver.solve(y, 1.01 * np.abs(y @ matrix).max())):
        assert solution.converged.all()
        assert not solution.coefficients.any()


@pytest.mark.parametrize(
    ("weights", "y", "penalty", "cause"),
    [
        ([1, 1], [[1, 1]], 0, "3 atoms"),
        ([1, -1, 1], [[1, 1]], 0, "weight"),
        (None, [[1, 1, 1]], 0, "shape"),
        (None, [[1, np.nan]], 0, "not finite"),
        (None, [[1, 1]], -1, "penalty"),
    ],
)
def test_bad_input_is_refused_with_its_cause(weights, y, penalty, cause):
    with pytest.raises(InputError, match=cause):
        L1Solver(np.eye(2, 3), weights).solve(y, penalty)
