"""Weighted l1 recovery of many signals that share one matrix.

For each row y, and a penalty λ ≥ 0, the problem is

    minimise  ½‖y − Θs‖² + λ Σ wᵢ|sᵢ|.

Equal weights give basis pursuit denoising (BPDN). The limit λ = 0 is basis pursuit:
minimise Σ wᵢ|sᵢ| subject to Θs = y (Chen, Donoho and Saunders, 1998).

The method is Peaceman–Rachford splitting, a form of ADMM, in restarted Halpern
iterations. One eigendecomposition serves every signal, step size and penalty, so an
iteration is two float32 matrix products for a whole batch. A signal stops when its
duality gap proves that its objective is close enough to the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError

GAP = 1e-3
MAX_ITERATIONS = 4000

_BATCH = 128  # Signals iterated together: enough for BLAS, few enough for the cache.
# The next five change the number of iterations, never the problem that is solved.
_FIRST_STEP = 0.25
_STEP_RANGE = 10  # A much smaller step would drown in rounding errors.
_SHORTEST_EPOCH = 10
_EPOCH_SHARE = 0.3  # Of the iterations so far.
_SIZE_EXPONENT = -0.75  # A heavily weighted coefficient is small, and so takes small steps.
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
        self._rows = (self._whiten.T @ reduced).astype(np.float32)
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
        rank, atoms = self._rows.shape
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
        upper = steps * self._costs
        lower = -upper
        damping = steps / (steps + slack)
        anchor = primal + steps * dual
        point = anchor.copy()
        clipped, pushed = np.empty_like(point), np.empty_like(point)
        for count in range(1, length + 1):
            np.minimum(point, upper, out=clipped)
            np.maximum(clipped, lower, out=clipped)
            point -= clipped
            point -= clipped  # The reflection through soft thresholding.
            correction = damping * (targets - point @ self._rows.T)
            if count == length:
                break
            point += np.matmul(2 * correction, self._rows, out=pushed)  # And through the fit.
            point -= anchor
            point *= count / (count + 1)
            point += anchor
        np.matmul(correction, self._rows, out=pushed)
        sparse, fitting = point + clipped, point + pushed
        estimate, gaps = self._certify(
            targets, slack, sparse, fitting, correction / steps, pushed / steps
        )

        # The step leans toward the ratio of how far the two variables moved.
        new_primal, new_dual = fitting, clipped / steps
        moved = np.linalg.norm(new_primal - primal, axis=1, keepdims=True)
        dual_moved = np.linalg.norm(new_dual - dual, axis=1, keepdims=True)
        balance = (moved + 1e-7) / (steps * dual_moved + 1e-7)
        return estimate, gaps, new_primal, new_dual, steps * balance**0.25

    def _certify(
        self,
        targets: Array,
        slack: Array,
        sparse: Array,
        fitting: Array,
        multipliers: Array,
        correlations: Array,
    ) -> tuple[Array, Array]:
        """Return the better of the two iterates and its relative gap, in units of λ."""
        misfit = np.sum(slack * multipliers**2, axis=1) / 2
        objective = np.abs(fitting) @ self._costs + misfit
        estimate = fitting
        if slack.all():
            residual = targets - sparse @ self._rows.T
            rival = np.abs(sparse) @ self._costs + np.sum(residual**2 / slack, axis=1) / 2
            estimate = np.where((rival < objective)[:, None], sparse, fitting)
            objective = np.minimum(rival, objective)
        # Shrunk until no atom's correlation exceeds its cost, the multipliers give a bound.
        shrink = 1 / np.maximum(1, np.max(np.abs(correlations) / self._costs, axis=1))
        bound = shrink * np.sum(multipliers * targets, axis=1) - shrink**2 * misfit
        return estimate, np.maximum(1 - bound / objective, 0)
