"""Time weighted l1 against another checkout's, SPAMS's and scikit-learn's.

    python benchmarks/weighted_l1.py MIRROR [--released CHECKOUT] [--measurements 256 410 630]

All solve the same problems of Polanía and Barner on one thread, set-up included. SPAMS and
scikit-learn follow the exact homotopy path, so they reach the optimum; ours must come within
1e-4 of it. They solve one window at a time, and are timed on a sample.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import spams
from sklearn.linear_model import lars_path
from threadpoolctl import threadpool_limits
from timing import module_of, race

from sparsebeat import metrics, read_record
from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import dwt
from sparsebeat.decoders.convex import decay_weights, scales, universal_penalty
from sparsebeat.sensing.matrices import bernoulli
from sparsebeat.solvers import l1

RECORDS = (100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119)
LENGTH, WAVELET, LEVEL, ALPHA, NOISE = 2048, "db4", 5, 1.62, 0.05
WEIGHTS = decay_weights(scales(LENGTH, WAVELET, LEVEL), ALPHA)
PENALTY = universal_penalty(NOISE, LENGTH)
TOLERANCE = 1e-4
ROUNDS = 3


def read_windows(mirror: Path, count: int) -> np.ndarray:
    leads = [read_record(mirror / "mitdb/1.0.0" / str(name)).channels[0] for name in RECORDS]
    starts = [lead.samples[: count * LENGTH] - float(lead.baseline) for lead in leads]
    return np.concatenate(starts).reshape(-1, LENGTH)


def solve_with_spams(matrix: np.ndarray, y: np.ndarray) -> np.ndarray:
    positive = np.tile(np.maximum(WEIGHTS, 1e-6), (len(y), 1))  # SPAMS divides by the weights.
    arrays = map(np.asfortranarray, (y.T, matrix, positive.T))
    return spams.lassoWeighted(*arrays, lambda1=PENALTY, mode=2, numThreads=1).toarray().T


def solve_with_sklearn(matrix: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Project out the free atoms and fold the weights into the rest, since LARS takes neither."""
    free, fit = WEIGHTS == 0, np.linalg.pinv(matrix[:, WEIGHTS == 0])
    outside = np.eye(len(matrix)) - matrix[:, free] @ fit
    atoms = outside @ matrix[:, ~free] / WEIGHTS[~free]
    stop = {"alpha_min": PENALTY / len(matrix), "max_iter": 10**5, "return_path": False}
    found = np.zeros((len(y), LENGTH))
    found[:, ~free] = [lars_path(atoms, outside @ row, method="lasso", **stop)[2] for row in y]
    found[:, ~free] /= WEIGHTS[~free]
    found[:, free] = (y - found @ matrix.T) @ fit.T
    return found


def compare(truth: np.ndarray, m: int, options: Any, modules: dict[str, Any]) -> float:
    """Print a row for each solver; return our worst excess over SPAMS's objective."""
    rng = generator(0, "benchmark", m)
    matrix = dwt(bernoulli(m, LENGTH, rng), WAVELET, LEVEL)
    y = truth @ matrix.T + NOISE * rng.standard_normal((len(truth), m))
    sample = np.linspace(0, len(y) - 1, min(options.sample, len(y))).astype(int)

    def solve(module: Any) -> np.ndarray:
        return module.L1Solver(matrix, WEIGHTS).solve(y, PENALTY, options.gap).coefficients[sample]

    def objective(s: np.ndarray) -> np.ndarray:
        return metrics.squared_error(y[sample], s @ matrix.T) / 2 + PENALTY * np.abs(s) @ WEIGHTS

    results = race({name: partial(solve, module) for name, module in modules.items()}, ROUNDS)
    peers = {"SPAMS": solve_with_spams, "scikit-learn": solve_with_sklearn}
    results |= race({name: partial(peer, matrix, y[sample]) for name, peer in peers.items()}, 1)
    optimum, ours = objective(results["SPAMS"][1]), results["sparsebeat"][0] / len(y)
    excess = {name: np.max(objective(s) / optimum - 1) for name, (_, s) in results.items()}
    for name, (seconds, s) in results.items():
        each = seconds / len(sample if name in peers else y)
        print(
            f"| {m} | {name} | {1000 * each:.1f} | {each / ours:.2f} | {excess[name]:.0e} "
            f"| {metrics.snr_db(truth[sample], s).mean():.3f} |"
        )
    return excess["sparsebeat"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mirror", type=Path, help="a folder laid out like PhysioNet's files/")
    parser.add_argument("--released", type=Path, help="a checkout of the commit to compare with")
    parser.add_argument("--sample", type=int, default=11, help="windows that the peers solve")
    parser.add_argument("--windows", type=int, default=10, help="windows from each record")
    parser.add_argument("--measurements", type=int, nargs="+", default=[256, 410, 630])
    parser.add_argument("--gap", type=float, default=l1.GAP, help="the duality gap of our solver")
    options = parser.parse_args()

    truth = dwt(read_windows(options.mirror, options.windows), WAVELET, LEVEL)
    print(f"{len(truth)} windows of {LENGTH} samples, α = {ALPHA}, duality gap {options.gap:g}\n")
    print("| M | Solver | ms a window | Against ours | Worst excess objective | R-SNR (dB) |")
    print("|---" * 6 + "|")
    modules = {"sparsebeat": l1}
    if options.released:
        modules["released"] = module_of(options.released, l1.__name__)
    with threadpool_limits(1):
        excess = max(compare(truth, m, options, modules) for m in options.measurements)
    if excess > TOLERANCE:
        sys.exit(f"An objective is more than {TOLERANCE:g} above SPAMS's. Lower --gap.")


if __name__ == "__main__":
    main()
