"""Weighted l1 recovery of many signals that share one matrix.

For each row y, and a penalty λ ≥ 0, the problem is

    minimise  ½‖y − Θs‖² + λ Σ wᵢ|sᵢ|.

Equal weights give basis pursuit denoising (BPDN). The limit λ = 0 is basis pursuit:
minimise Σ wᵢ|sᵢ| subject to Θs = y (Chen, Donoho and Saunders, 1998).

The method is Peaceman–Rachford splitting, a form of ADMM, in restarted Halpern
iterations. One eigendecomposition serves every signal, step size and penalty. An epoch of
iterations visits only the atoms that are near or above their threshold. Between epochs, two dense
float32 products for all signals bring in the other atoms. A signal stops when its duality gap,
over all atoms, proves that it is close enough to the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.simd import TILE, aligned_zeros, tile_count
from sparsebeat.errors import InputError
from sparsebeat.solvers.l1_kernel import GROUP, iterate

GAP = 1e-3
MAX_ITERATIONS = 4000

# The next ones change the number of iterations, never the problem that is solved.
_FIRST_STEP = 0.35
_STEP_RANGE = 10  # A much smaller step would drown in rounding errors.
_SHORTEST_EPOCH = 10
_EPOCH_SHARE = 0.25  # Of the iterations so far.
_SIZE_EXPONENT = -0.75  # A heavily weighted coefficient is small, and so takes small steps.
_MARGINS = (0.1, 0.7)  # Atoms within a share of their threshold are watched. In this range,
_MARGIN_SPAN = 3  # the share is this number over the iterations so far.

_RANK_TOLERANCE = 1e-6  # Singular values below this share of the largest count as zero.


class L1Solution(NamedTuple):
    """The coefficients of each signal, and how far its solve got."""

    coefficients: Array
    gaps: Array
    """(objective − a lower bound on the optimum) / objective."""
    iterations: IntArray
    converged: BoolArray


class _State(NamedTuple):
    """The unfinished signals, one a row. Each seeks the least Σ cost·|x| + ½ Σ (b − Vx)²/slack."""

    targets: Array
    slack: Array
    steps: Array
    sparse: Array
    residuals: Array
    """b − V `sparse`."""
    multipliers: Array
    correlations: Array
    """Vᵀ `multipliers`."""

    def of(self, rows: IntArray | BoolArray) -> "_State":
        return _State(*(each[rows] for each in self))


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

        free, penalised = (matrix.compress(each, axis=1) for each in (self._free, ~self._free))
        self._fit_free = np.linalg.pinv(free, _RANK_TOLERANCE)
        self._free_share = self._fit_free @ penalised
        reduced = free @ -self._free_share
        reduced += penalised
        reduced *= self._sizes
        squares, left = np.linalg.eigh(reduced @ reduced.T)
        energies = np.einsum("ij,ij->j", penalised, penalised) * self._sizes**2
        largest = energies.max(initial=squares[-1])
        kept = squares > _RANK_TOLERANCE**2 * largest
        singular = np.sqrt(squares[kept])
        # In these coordinates the rows are orthonormal: ‖y − Θs‖ = ‖Σ(b − Vx)‖.
        # V and Σ are padded to whole tiles, with measurements that are always zero.
        self._rank = len(singular)
        padding = (0, tile_count(self._rank) * TILE - self._rank)
        self._whiten = np.pad(left[:, kept] / singular, ((0, 0), padding))
        self._singular = np.pad(singular, padding, "edge")
        self._columns = aligned_zeros((len(weights), len(self._singular)), np.float32)
        self._columns[:] = reduced.T @ self._whiten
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
        both = np.hstack([penalised, fitted - penalised @ self._free_share.T])
        coefficients = both.take(np.argsort(np.argsort(self._free, kind="stable")), axis=1)
        return L1Solution(coefficients, gaps, iterations, gaps <= gap)

    def _iterate(
        self, targets: Array, penalty: float, gap: float, max_iterations: int
    ) -> tuple[Array, Array, IntArray]:
        best = np.zeros((len(targets), len(self._costs)), np.float32)
        iterations = np.zeros(len(targets), int)
        # Each signal is scaled to norm 1, which keeps any unit within float32's range.
        norms = np.linalg.norm(targets, axis=1, keepdims=True)
        norms[norms == 0] = 1
        unit = (targets / norms).astype(np.float32)
        # Zero is optimal where no atom correlates with y by more than its penalty.
        top = self._singular.max(initial=0) ** 2
        correlations = (unit * (self._singular**2 / top).astype(np.float32)) @ self._columns.T
        gaps = np.where(self._strongest(correlations) * norms[:, 0] * top <= penalty, 0.0, np.inf)
        active = np.flatnonzero(gaps)
        if not active.size:
            return best, gaps, iterations

        first_step = _FIRST_STEP * len(self._costs) / self._rank / np.linalg.norm(self._costs)
        slack = (penalty / norms[active] / self._singular**2).astype(np.float32)
        now = self._start(unit[active], slack, float(first_step))
        done = 0
        while active.size and done < max_iterations:
            length = min(max(_SHORTEST_EPOCH, int(_EPOCH_SHARE * done)), max_iterations - done)
            self._epoch(now, length, 1 - np.clip(_MARGIN_SPAN / max(done, 1), *_MARGINS))
            now.steps.clip(first_step / _STEP_RANGE, first_step * _STEP_RANGE, out=now.steps)
            done += length
            iterations[active] = done

            # An estimate costs a dense product, so it is made only where it may be good enough.
            bounds, likely = self._bounds(now)
            near = np.flatnonzero((bounds >= (1 - gap) * likely) | (done == max_iterations))
            if near.size:
                best[active[near]], objectives = self._estimates(now.of(near))
                gaps[active[near]] = np.maximum(1 - bounds[near] / objectives, 0)
                going = gaps[active] > gap
                active, now = active[going], now.of(going)
        return best * norms, gaps, iterations

    def _start(self, targets: Array, slack: Array, step: float) -> _State:
        """Return the state whose anchor is the fit of least norm."""
        steps = np.full((len(targets), 1), step, np.float32)
        multipliers = targets / (steps + slack)
        correlations = multipliers @ self._columns.T
        sparse = np.zeros_like(correlations)
        return _State(targets, slack, steps, sparse, targets.copy(), multipliers, correlations)

    def _strongest(self, correlations: Array) -> Array:
        """Return each signal's largest correlation over its cost; above 1 is dual infeasible."""
        shares = correlations / self._costs
        return np.abs(shares, out=shares).max(axis=1, initial=0)

    def _epoch(self, now: _State, length: int, watch: float) -> None:
        """Advance every signal by one Halpern sequence."""
        targets, slack, steps, sparse, residuals, multipliers, correlations = now
        changes, moved = np.empty_like(targets), np.empty_like(steps)
        damping, misfits = steps / (steps + slack), residuals - slack * multipliers
        problem = self._columns, self._costs, steps.ravel(), damping, misfits, correlations
        iterate(length, watch, *problem, sparse, changes, moved.ravel(), *self._room())
        multipliers += changes / (2 * steps)
        np.subtract(targets, sparse @ self._columns, out=residuals)
        np.matmul(multipliers, self._columns.T, out=correlations)
        # The step leans toward the ratio of how far the two variables moved.
        dual_moved = np.sqrt(np.vecdot(changes, changes))[:, None] / 2
        steps *= ((moved + 1e-7) / (dual_moved + 1e-7)) ** 0.25

    def _room(self) -> tuple[IntArray, Array]:
        """Return the arrays that `iterate` works in."""
        size = tile_count(max(self._columns.shape) + GROUP) * TILE
        return np.zeros(size, np.int64), aligned_zeros((7, size), np.float32)

    # Objectives and bounds are in units of λ, so they hold for basis pursuit too.

    def _bounds(self, now: _State) -> tuple[Array, Array]:
        """Return a lower bound on each optimum, and the Lagrangian as a guess at it."""
        misfit = np.vecdot(now.slack * now.multipliers, now.multipliers) / 2
        # Shrunk until they are dual feasible, the multipliers give a bound.
        shrink = 1 / np.maximum(1, self._strongest(now.correlations))
        bounds = shrink * np.vecdot(now.multipliers, now.targets) - shrink**2 * misfit
        fit = np.vecdot(now.multipliers, now.residuals) - misfit
        return bounds, np.abs(now.sparse) @ self._costs + fit

    def _estimates(self, now: _State) -> tuple[Array, Array]:
        """Return the sparse point or the nearest that fits, whichever is better, and its value."""
        allowed = now.slack * now.multipliers
        estimates = now.sparse + (now.residuals - allowed) @ self._columns.T
        objectives = np.abs(estimates) @ self._costs + np.vecdot(allowed, now.multipliers) / 2
        if now.slack.all():
            misfit = np.vecdot(now.residuals / now.slack, now.residuals) / 2
            rivals = np.abs(now.sparse) @ self._costs + misfit
            estimates[rivals < objectives] = now.sparse[rivals < objectives]
            objectives = np.minimum(rivals, objectives)
        return estimates, objectives
