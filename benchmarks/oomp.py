"""Time OOMP beside SPAMS, scikit-learn and an earlier release, on the same problem.

    python benchmarks/oomp.py MIRROR [--released CHECKOUT] [--records 100 208] [--threads 1]

Every solver starts from the atoms and the segments, so it pays for its Gram matrix and its
correlations, and ends with the coefficients. SPAMS takes one target for all signals, so the
segments are scaled to unit norm. It cannot start from a given atom, so none of them does.
scikit-learn's OMP picks atoms by correlation alone, which is cheaper but needs more of them.
"""

import argparse
import importlib
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.linear_model import orthogonal_mp_gram
from threadpoolctl import threadpool_limits

import sparsebeat
from sparsebeat._support.arrays import Array
from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.metrics import energy, prd0
from sparsebeat.solvers.oomp import oomp

MAX_ATOMS = 150
"""SPAMS is slower the higher its limit, so it gets one just above the longest default path."""

Solver = Callable[[Array, Array, float, int], csr_array]


def ours(solver: Any, atoms: Array, signals: Array, budget: float, threads: int) -> csr_array:
    with threadpool_limits(1):
        return solver(atoms, signals, budget, MAX_ATOMS, threads=threads).codes()


def oomp_of(checkout: Path) -> Any:
    """Import another checkout's solver, and leave this one's modules in place."""
    mine = {name: sys.modules.pop(name) for name in list(sys.modules) if "sparsebeat" in name}
    sys.path.insert(0, str(checkout / "src"))
    solver = importlib.import_module("sparsebeat.solvers.oomp").oomp
    solver(np.eye(2), np.eye(2)).codes()
    sys.path.pop(0)
    sys.modules.update(mine)
    return solver


def spams_omp(atoms: Array, signals: Array, budget: float, threads: int) -> csr_array:
    import spams

    with threadpool_limits(threads):
        codes = spams.omp(signals.T, atoms.T, L=MAX_ATOMS, eps=budget, numThreads=threads)
        return csr_array(codes.T)


def scikit_learn(atoms: Array, signals: Array, budget: float, threads: int) -> csr_array:
    with threadpool_limits(threads):
        gram, products = atoms @ atoms.T, atoms @ signals.T
        codes = orthogonal_mp_gram(gram, products, tol=budget, norms_squared=energy(signals))
        return csr_array(codes.T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mirror", type=Path, help="a folder that holds mitdb/1.0.0")
    parser.add_argument("--released", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--records", nargs="+", default=["100", "208"])
    parser.add_argument("--prd", type=float, default=0.47, help="target in per cent")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=5, help="scikit-learn runs only once")
    arguments = parser.parse_args()

    design = Design()
    atoms, budget = build_atoms(design), (arguments.prd / 100) ** 2
    records = [
        sparsebeat.read_record(arguments.mirror / "mitdb/1.0.0" / f"{name}.hea")
        for name in arguments.records
    ]
    signals = np.vstack([record.digital[:, 0].reshape(-1, design.length) for record in records])
    signals = signals / np.sqrt(energy(signals))[:, None]
    solvers: dict[str, Solver] = {"sparsebeat": partial(ours, oomp)}
    if arguments.released:
        solvers["released"] = partial(ours, oomp_of(arguments.released))
    solvers |= {"SPAMS": spams_omp, "scikit-learn": scikit_learn}
    for solve in solvers.values():
        solve(atoms, signals[:2], budget, arguments.threads)

    seconds, codes = dict.fromkeys(solvers, np.inf), {}
    # The solvers take turns, so that a busy spell of the machine touches all of them.
    for name in [*list(solvers)[:-1] * arguments.repeats, "scikit-learn"]:
        start = time.process_time()
        codes[name] = solvers[name](atoms, signals, budget, arguments.threads)
        seconds[name] = min(seconds[name], time.process_time() - start)

    met = {
        name: prd0(signals, found @ atoms) <= arguments.prd * (1 + 1e-6)
        for name, found in codes.items()
    }
    # A solver that stops short of the target would seem to save atoms.
    comparable = np.all(list(met.values()), axis=0)
    print(f"{len(signals)} segments, {len(atoms)} atoms, {arguments.threads} thread(s)\n")
    print("| Solver | CPU s | Times ours | Targets missed | Atoms | Atoms where none missed |")
    print("|---|---|---|---|---|---|")
    for name, taken in seconds.items():
        counts = np.diff(codes[name].indptr)
        print(
            f"| {name} | {taken:.3f} | {taken / seconds['sparsebeat']:.2f} | {(~met[name]).sum()} "
            f"| {counts.sum()} | {counts[comparable].sum()} |"
        )


if __name__ == "__main__":
    main()
