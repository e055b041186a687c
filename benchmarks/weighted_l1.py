"""Time weighted l1 against SPAMS's `lassoWeighted`, on the windows of Polanía and Barner.

    python benchmarks/weighted_l1.py MIRROR [--windows 10] [--measurements 256 410 630]

Both solve the same problems on one thread, set-up included. SPAMS follows the exact
homotopy path, so its objective is the optimum; ours must come within 1e-4 of it.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import spams
from threadpoolctl import threadpool_limits

from sparsebeat import metrics, read_record
from sparsebeat.bases.wavelets import dwt
from sparsebeat.decoders.convex import decay_weights, scales, universal_penalty
from sparsebeat.seeds import generator
from sparsebeat.sensing.matrices import bernoulli
from sparsebeat.solvers.l1 import GAP, L1Solver

RECORDS = (100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119)
LENGTH, WAVELET, LEVEL, ALPHA, NOISE = 2048, "db4", 5, 1.62, 0.05
WEIGHTS = decay_weights(scales(LENGTH, WAVELET, LEVEL), ALPHA)
PENALTY = universal_penalty(NOISE, LENGTH)
TOLERANCE = 1e-4


def read_windows(mirror: Path, count: int) -> np.ndarray:
    leads = [read_record(mirror / "mitdb/1.0.0" / str(name)).channels[0] for name in RECORDS]
    starts = [lead.samples[: count * LENGTH] - float(lead.baseline) for lead in leads]
    return np.concatenate(starts).reshape(-1, LENGTH)


def solve_with_spams(matrix: np.ndarray, y: np.ndarray) -> np.ndarray:
    positive = np.tile(np.maximum(WEIGHTS, 1e-6), (len(y), 1))  # SPAMS divides by the weights.
    arrays = map(np.asfortranarray, (y.T, matrix, positive.T))
    return spams.lassoWeighted(*arrays, lambda1=PENALTY, mode=2, numThreads=1).toarray().T


def compare(truth: np.ndarray, m: int, gap: float) -> tuple[float, float, float]:
    """Print one row; return both times and the worst window's excess objective."""
    rng = generator(0, "benchmark", m)
    matrix = dwt(bernoulli(m, LENGTH, rng), WAVELET, LEVEL)
    y = truth @ matrix.T + NOISE * rng.standard_normal((len(truth), m))

    start = time.process_time()
    ours = L1Solver(matrix, WEIGHTS).solve(y, PENALTY, gap).coefficients
    middle = time.process_time()
    theirs = solve_with_spams(matrix, y)
    our_time, their_time = middle - start, time.process_time() - middle

    reached, optimum = (
        metrics.squared_error(y, s @ matrix.T) / 2 + PENALTY * np.abs(s) @ WEIGHTS
        for s in (ours, theirs)
    )
    excess = np.max(reached / optimum - 1)
    our_snr, their_snr = (metrics.snr_db(truth, s).mean() for s in (ours, theirs))
    print(
        f"| {m} | {our_time:.2f} | {their_time:.2f} | {their_time / our_time:.1f} "
        f"| {excess:.1e} | {our_snr:.2f} | {their_snr:.2f} |"
    )
    return our_time, their_time, excess


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mirror", type=Path, help="a folder laid out like PhysioNet's files/")
    parser.add_argument("--windows", type=int, default=10, help="windows from each record")
    parser.add_argument("--measurements", type=int, nargs="+", default=[256, 410, 630])
    parser.add_argument("--gap", type=float, default=GAP, help="the duality gap of our solver")
    options = parser.parse_args()

    truth = dwt(read_windows(options.mirror, options.windows), WAVELET, LEVEL)
    print(f"{len(truth)} windows of {LENGTH} samples, α = {ALPHA}, duality gap {options.gap:g}\n")
    print("| M | Ours (s) | SPAMS (s) | Ratio | Worst excess objective | Ours (dB) | SPAMS (dB) |")
    print("|---" * 7 + "|")
    L1Solver(np.eye(1, 2)).solve(np.ones((1, 1)))  # Compiles the kernel, which is not timed.
    with threadpool_limits(1):
        rows = np.array([compare(truth, m, options.gap) for m in options.measurements])
    (ours, theirs), excess = rows[:, :2].sum(axis=0), rows[:, 2].max()
    print(f"| all | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} | {excess:.1e} | | |")
    if excess > TOLERANCE:
        sys.exit(f"An objective is more than {TOLERANCE:g} above SPAMS's. Lower --gap.")


if __name__ == "__main__":
    main()
