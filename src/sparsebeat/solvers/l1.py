"""Weighted l1 recovery of many signals that share one matrix.

For each row y, and a penalty λ ≥ 0, the problem is

    minimise  ½‖y − Θs‖² + λ Σ wᵢ|sᵢ|.

Equal weights give basis pursuit denoising (BPDN). The limit λ = 0 is basis pursuit:
minimise Σ wᵢ|sᵢ| subject to Θs = y (Chen, Donoho and Saunders, 1998).

The method is Peaceman–Rachford splitting, a form of ADMM, in restarted Halpern
iterations. One eigendecomposition serves every signal, step size and penalty, so an
iteration is one dense and one sparse float32 product for a whole batch. A signal stops when its
duality gap proves that its objective is close enough to the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.solvers.l1_kernel import advance_and_reflect

GAP = 1e-3
MAX_ITERATIONS = 4000

_BATCH = 128  # Signals iterated together: enough for BLAS, few enough for the cache.
# The next five change the number of iterations, never the problem that is solved.
_FIRST_STEP = 0.3
_STEP_RANGE = 10  # A much smaller step would drown in rounding errors.
_SHORTEST_EPOCH = 10
_EPOCH_SHARE = 0.25  # Of the iterations so far.
_SIZE_EXPONENT = -0.75  # A heavily weighted coefficient is small, and so takes small steps.
_REFRESH = 12  # Iterations between exact products, without which rounding errors resonate.
_RANK_TOLERANCE = 1e-6  # Singular values below this share of the largest count as zero.


class L1Solution(NamedTuple):
    """The coefficients of each signal, and how far its solve got."""

    coefficients: Array
    gaps: Array
    """(objective − a lower bound on the optimum) / objective."""
    iterations: IntArray
    converged: BoolArray


class L1Solver:
    """The factorisation of one matrix Θ, (m, atoms), with one set of weights.

    Atoms of weight 0 are free: they are projected out and then fitted by least squares.
    Θ may have dependent rows and empty columns. Whatever part of y it cannot produce is
    left out of the objective, and so of the constraint of basis pursuit.
    """

    def __init__(self, matrix: Array, weights: Array | None = None) -> None:
        matrix = np.asarray(matrix, dtype=float)
        if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
            raise InputError("The matrix must be two-dimensional, not empty, and finite.")
        weights = np.ones(matrix.shape[1]) if weights is None else np.asarray(weights, float)
        if weights.shape != matrix.shape[1:] or not np.all(np.isfinite(weights) & (weights >= 0)):
            raise InputError(f"Each of the {matrix.shape[1]} atoms needs a finite weight ≥ 0.")
        self._free = weights == 0
        weights = weights[~self._free]
        self._sizes = weights**_SIZE_EXPONENT
        self._costs = (weights * self._sizes).astype(np.float32)

        free, penalised = matrix[:, self._free], matrix[:, ~self._free]
        self._fit_free = np.linalg.pinv(free, _RANK_TOLERANCE)
        self._free_share = self._fit_free @ penalised
        reduced = (penalised - free @ self._free_share) * self._sizes
        squares, left = np.linalg.eigh(reduced @ reduced.T)
        largest = max(squares[-1], np.max(np.sum(penalised**2, 0) * self._sizes**2, initial=0))
        kept = squares > _RANK_TOLERANCE**2 * largest
        singular = np.sqrt(squares[kept])
        # In these coordinates the rows are orthonormal: ‖y − Θs‖ = ‖Σ(b − Vx)‖.
        self._whiten = left[:, kept] / singular
        self._columns = (reduced.T @ self._whiten).astype(np.float32)
        self._rows = np.ascontiguousarray(self._columns.T)
        self._singular = singular
        self._free_atoms = free

    def solve(
        self,
        y: Array,
        penalty: float = 0.0,
        gap: float = GAP,
        max_iterations: int = MAX_ITERATIONS,
    ) -> L1Solution:
        """Solve for each row of y, (signals, m), until its relative gap is at most `gap`.

        Float32 arithmetic cannot always prove gaps below 1e-4.
        """
        y = np.asarray(y, dtype=float)
        if y.ndim != 2 or y.shape[1] != len(self._whiten):
            raise InputError(f"y must have the shape (signals, {len(self._whiten)}): {y.shape}.")
        if not np.isfinite(y).all():
            raise InputError("The measurements hold values that are not finite.")
        if not 0 <= penalty < np.inf:
            raise InputError(f"The penalty must be finite and at least 0, not {penalty}.")
        fitted = y @ self._fit_free.T
        targets = (y - fitted @ self._free_atoms.T) @ self._whiten
        scaled, gaps, iterations = self._iterate(targets, penalty, gap, max_iterations)
        penalised = scaled * self._sizes
        coefficients = np.empty((len(y), len(self._free)))
        coefficients[:, ~self._free] = penalised
        coefficients[:, self._free] = fitted - penalised @ self._free_share.T
        return L1Solution(coefficients, gaps, iterations, gaps <= gap)

    def _iterate(
        self, targets: Array, penalty: float, gap: float, max_iterations: int
    ) -> tuple[Array, Array, IntArray]:
        atoms, rank = self._columns.shape
        best = np.zeros((len(targets), atoms), np.float32)
        iterations = np.zeros(len(targets), int)
        # Zero is optimal where no atom correlates with y by more than its penalty.
        pull = np.abs((targets * self._singular**2) @ self._rows) / self._costs
        gaps = np.where(pull.max(axis=1, initial=0) <= penalty, 0.0, np.inf)
        active = np.flatnonzero(gaps)
        if not active.size:
            return best, gaps, iterations

        # Each signal is scaled to norm 1, which keeps any unit within float32's range.
        norms = np.linalg.norm(targets, axis=1, keepdims=True)
        norms[norms == 0] = 1
        unit = (targets / norms).astype(np.float32)
        slack = (penalty / norms / self._singular**2).astype(np.float32)
        primal, dual = unit @ self._rows, np.zeros_like(best)
        first_step = _FIRST_STEP * atoms / rank / np.linalg.norm(self._costs)
        steps = np.full((len(targets), 1), first_step, np.float32)
        done = 0
        while active.size and done < max_iterations:
            length = min(max(_SHORTEST_EPOCH, int(_EPOCH_SHARE * done)), max_iterations - done)
            for rows in np.array_split(active, -(-active.size // _BATCH)):
                best[rows], gaps[rows], primal[rows], dual[rows], steps[rows] = self._epoch(
                    unit[rows], slack[rows], primal[rows], dual[rows], steps[rows], length
                )
            steps.clip(first_step / _STEP_RANGE, first_step * _STEP_RANGE, out=steps)
            done += length
            iterations[active] = done
            active = active[gaps[active] > gap]
        return best * norms, gaps, iterations

    def _epoch(
        self, targets: Array, slack: Array, primal: Array, dual: Array, steps: Array, length: int
    ) -> tuple[Array, Array, Array, Array, Array]:
        """Run one Halpern sequence; return the estimate, its gap, and where to restart."""
        damping = steps / (steps + slack)
        anchor = primal + steps * dual
        point, push, sparse = anchor.copy(), np.zeros_like(anchor), np.empty_like(anchor)
        # A "seen" variable is V times its namesake. V's rows are orthonormal, so each can be
        # updated from the last without a product.
        seen_anchor = seen = anchor @ self._columns
        seen_sparse = np.empty_like(seen)
        for count in range(length):
            share = np.float32(count / (count + 1))
            advance_and_reflect(
                point, push, anchor, share, steps, self._costs, self._columns, sparse, seen_sparse
            )
            seen = 2 * seen_sparse - (seen_anchor + share * (seen - seen_anchor))
            if (length - 1 - count) % _REFRESH == 0:
                seen = point @ self._columns
            correction = 2 * damping * (targets - seen)  # The reflection through the fit.
            np.matmul(correction, self._rows, out=push)
            seen += correction
        fitting = point + push / 2

        # Objectives and bounds are in units of λ, so they hold for basis pursuit too.
        multipliers = correction / (2 * steps)
        misfit = np.sum(slack * multipliers**2, axis=1) / 2
        estimate, objective = fitting, np.abs(fitting) @ self._costs + misfit
        if slack.all():
            sparse_misfit = np.sum((targets - seen_sparse) ** 2 / slack, axis=1) / 2
            rival = np.abs(sparse) @ self._costs + sparse_misfit
            estimate = np.where((rival < objective)[:, None], sparse, fitting)
            objective = np.minimum(rival, objective)
        # Shrunk until no atom's correlation exceeds its cost, the multipliers give a bound.
        shrink = 1 / np.maximum(1, np.max(np.abs(push) / self._costs, axis=1) / (2 * steps[:, 0]))
        bound = shrink * np.sum(multipliers * targets, axis=1) - shrink**2 * misfit
        gaps = np.maximum(1 - bound / objective, 0)

        # The step leans toward the ratio of how far the two variables moved.
        new_primal, new_dual = fitting, (sparse - point) / steps
        moved = np.linalg.norm(new_primal - primal, axis=1, keepdims=True)
        dual_moved = np.linalg.norm(new_dual - dual, axis=1, keepdims=True)
        balance = (moved + 1e-7) / (steps * dual_moved + 1e-7)
        return estimate, gaps, new_primal, new_dual, steps * balance**0.25
