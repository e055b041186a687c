"""Weighted l1 recovery of many signals that share one matrix.

For each row y, and a penalty λ ≥ 0, the problem is

    minimise  ½‖y − Θs‖² + λ Σ wᵢ|sᵢ|.

Equal weights give basis pursuit denoising (BPDN). The limit λ = 0 is basis pursuit:
minimise Σ wᵢ|sᵢ| subject to Θs = y (Chen, Donoho and Saunders, 1998).

The method is Peaceman–Rachford splitting, a form of ADMM, in restarted Halpern
iterations. One eigendecomposition serves every signal, step size and penalty. At first an
iteration is one dense and one sparse float32 product for a whole batch. Soon it is clear which
atoms matter to a signal, and only the last iteration of an epoch visits the others. A signal
stops when its duality gap, over all atoms, proves that it is close enough to the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.solvers.l1_kernel import GROUP, iterate
from sparsebeat.solvers.lanes import LANES, aligned_zeros, tile_count

GAP = 1e-3
MAX_ITERATIONS = 4000

_BATCH = 128  # Signals iterated together: enough for BLAS, few enough for the cache.
# The next ones change the number of iterations, never the problem that is solved.
_FIRST_STEP = 0.3
_STEP_RANGE = 10  # A much smaller step would drown in rounding errors.
_SHORTEST_EPOCH = 10
_EPOCH_SHARE = 0.25  # Of the iterations so far.
_SIZE_EXPONENT = -0.75  # A heavily weighted coefficient is small, and so takes small steps.
_SETTLED = 20  # Iterations after which few atoms still cross the threshold from afar.
_MARGIN_SPAN = 9  # Over the iterations so far: the share of the threshold within which atoms
_NARROWEST_MARGIN = 0.25  # are watched, and the least such share.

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
        # V is padded with zeros to whole tiles, and with one atom that is zero.
        rank, atoms = len(singular), len(weights)
        self._columns = aligned_zeros((atoms + 1, tile_count(rank) * LANES), np.float32)
        self._columns[:atoms, :rank] = reduced.T @ self._whiten
        self._rows = np.ascontiguousarray(self._columns[:, :rank].T)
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
        rank, atoms = len(self._rows), len(self._costs)
        best = np.zeros((len(targets), atoms), np.float32)
        iterations = np.zeros(len(targets), int)
        # Each signal is scaled to norm 1, which keeps any unit within float32's range.
        norms = np.linalg.norm(targets, axis=1, keepdims=True)
        norms[norms == 0] = 1
        unit = (targets / norms).astype(np.float32)
        # Zero is optimal where no atom correlates with y by more than its penalty.
        top = self._singular.max(initial=0) ** 2
        pull = (unit * (self._singular**2 / top).astype(np.float32)) @ self._rows[:, :atoms]
        strongest = np.max(np.abs(pull) / self._costs, axis=1, initial=0) * norms[:, 0] * top
        gaps = np.where(strongest <= penalty, 0.0, np.inf)
        active = np.flatnonzero(gaps)
        if not active.size:
            return best, gaps, iterations

        slack = (penalty / norms / self._singular**2).astype(np.float32)
        primal, dual = unit @ self._rows[:, :atoms], np.zeros_like(best)
        first_step = _FIRST_STEP * atoms / rank / np.linalg.norm(self._costs)
        steps = np.full((len(targets), 1), first_step, np.float32)
        done = 0
        while active.size and done < max_iterations:
            length = min(max(_SHORTEST_EPOCH, int(_EPOCH_SHARE * done)), max_iterations - done)
            watch = 1 - max(_NARROWEST_MARGIN, _MARGIN_SPAN / done) if done >= _SETTLED else 0.0
            for rows in np.array_split(active, -(-active.size // _BATCH)):
                best[rows], gaps[rows], primal[rows], dual[rows], steps[rows] = self._epoch(
                    unit[rows], slack[rows], primal[rows], dual[rows], steps[rows], length, watch
                )
            steps.clip(first_step / _STEP_RANGE, first_step * _STEP_RANGE, out=steps)
            done += length
            iterations[active] = done
            active = active[gaps[active] > gap]
        return best * norms, gaps, iterations

    def _halpern(
        self, targets: Array, damping: Array, anchor: Array, steps: Array, length: int, watch: float
    ) -> tuple[Array, Array, Array, Array]:
        """Return the last reflected point, the sparse one, V times it, and the correction."""
        (signals, rank), atoms = targets.shape, len(self._costs)
        by_atom = np.zeros((4, signals, atoms + 1), np.float32)
        by_measurement = aligned_zeros((7, signals, self._columns.shape[1]), np.float32)
        by_atom[0, :, :atoms] = anchor
        by_measurement[:3, :, :rank] = targets, damping, by_atom[0] @ self._rows.T
        seen_sparse, lift, correction = by_measurement[4:, :, :rank]
        listed = np.empty(atoms + GROUP, np.uint32)
        state = steps[:, 0].copy(), self._costs, self._columns, by_atom, by_measurement, listed
        if watch:
            iterate(0, length - 1, watch, *state)
        for count in range(length - 1 if watch else 0, length):
            if count:
                np.matmul(lift, self._rows, out=by_atom[1])
            iterate(count, count + 1, 0.0, *state)
        return by_atom[1, :, :atoms], by_atom[3, :, :atoms], seen_sparse, correction

    def _epoch(
        self,
        targets: Array,
        slack: Array,
        primal: Array,
        dual: Array,
        steps: Array,
        length: int,
        watch: float,
    ) -> tuple[Array, Array, Array, Array, Array]:
        """Run one Halpern sequence; return the estimate, its gap, and where to restart."""
        point, sparse, seen_sparse, correction = self._halpern(
            targets, steps / (steps + slack), primal + steps * dual, steps, length, watch
        )
        push = (correction / 2) @ self._rows[:, :-1]
        fitting = point + push

        # Objectives and bounds are in units of λ, so they hold for basis pursuit too.
        multipliers = correction / (2 * steps)
        misfit = np.sum(slack * multipliers**2, axis=1) / 2
        estimate, objective = fitting, np.abs(fitting) @ self._costs + misfit
        if slack.all():
            sparse_misfit = np.sum((targets - seen_sparse) ** 2 / slack, axis=1) / 2
            rival = np.abs(sparse) @ self._costs + sparse_misfit
            if (rival < objective).any():
                estimate = np.where((rival < objective)[:, None], sparse, fitting)
            objective = np.minimum(rival, objective)
        # Shrunk until no atom's correlation exceeds its cost, the multipliers give a bound.
        push /= self._costs
        shrink = 1 / np.maximum(1, np.abs(push, out=push).max(axis=1) / steps[:, 0])
        bound = shrink * np.sum(multipliers * targets, axis=1) - shrink**2 * misfit
        gaps = np.maximum(1 - bound / objective, 0)

        # The step leans toward the ratio of how far the two variables moved.
        new_dual = (sparse - point) / steps
        primal -= fitting
        dual -= new_dual
        moved, dual_moved = (np.sqrt(np.vecdot(each, each))[:, None] for each in (primal, dual))
        balance = (moved + 1e-7) / (steps * dual_moved + 1e-7)
        return estimate, gaps, fitting, new_dual, steps * balance**0.25
