"""Time TOMP against another checkout's, and OMP against scikit-learn's and SPAMS's.

    python benchmarks/omp.py MIRROR [--released CHECKOUT]

TOMP is timed from the kept samples to the recovered windows. For OMP, every solver gets the
same ready Gram matrix of normalised atoms, in single precision, and takes as many atoms. SPAMS
chooses them by another rule (the order-recursive one), so its R² may differ.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import spams
from sklearn.linear_model import orthogonal_mp_gram
from threadpoolctl import threadpool_limits
from timing import module_of, race

from sparsebeat import read_record
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.decoders import greedy
from sparsebeat.metrics import energy, r2
from sparsebeat.sensing.matrices import sparse_gaussian
from sparsebeat.sensing.patterns import binned_pattern, pattern_matrix, random_pattern
from sparsebeat.solvers.omp import Stage, pursue

ROUNDS = 3
OURS = "sparsebeat"


def show(case: str, x: Array, results: dict[str, tuple[float, Any]]) -> None:
    """Print each solver's time a window, its ratio to ours, and its mean R²."""
    for name, (seconds, signals) in results.items():
        print(
            f"| {case} | {name} | {1000 * seconds / len(x):.3f} "
            f"| {seconds / results[OURS][0]:.1f} | {r2(x, signals).mean():.5f} |"
        )


def compare_omp(case: str, x: Array, phi: Array, count: int, released: Any) -> None:
    length = x.shape[1]
    y, atoms = x @ phi.T, phi @ sparse_atoms(length, "db4").toarray()
    norms = np.maximum(np.linalg.norm(atoms, axis=0), 1e-6)
    atoms, y = (atoms / norms).astype(np.float32, order="F"), y.astype(np.float32)
    gram, correlations = atoms.T @ atoms, y @ atoms
    problem = gram, correlations, energy(y), [Stage(length, 1.0, count)]
    solvers = {OURS: partial(pursue, *problem)}
    if released:
        solvers["released"] = partial(released.pursue, *problem)
    results = race(solvers, ROUNDS)
    # SPAMS takes no Gram matrix, so the time that it needs to take one atom is subtracted.
    with_spams = partial(spams.omp, np.asfortranarray(y.T), atoms, eps=0.0, numThreads=1)
    results |= race(
        {
            "scikit-learn": lambda: (
                orthogonal_mp_gram(gram, correlations.T, n_nonzero_coefs=count).T
            ),
            "SPAMS": lambda: with_spams(L=count).toarray().T,
            "set-up": partial(with_spams, L=1),
        },
        1,
    )
    results["SPAMS"] = results["SPAMS"][0] - results.pop("set-up")[0], results["SPAMS"][1]
    restore = partial(greedy.synthesise, length=length, wavelet="db4")
    show(case, x, {name: (time, restore(c / norms)) for name, (time, c) in results.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mirror", type=Path, help="a folder laid out like PhysioNet's files/")
    parser.add_argument("--released", type=Path, help="a checkout of the commit to compare with")
    options = parser.parse_args()
    released = options.released and module_of(options.released, greedy.__name__)
    rng = generator(0, "benchmark")

    def windows(record: str, count: int, length: int, step: int) -> Array:
        lead = read_record(options.mirror / record).physical[:, 0]
        return lead[step * np.arange(count)[:, None] + np.arange(length)]

    print("| Case | Solver | ms a window | Against ours | R² |\n" + "|---" * 5 + "|")
    ec13, mitdb = "aami-ec13/1.0.0/aami3a", "mitdb/1.0.0/100"
    for record, draw in ((ec13, random_pattern), (mitdb, binned_pattern)):
        for factor in (2, 5):
            x, pattern = windows(record, 128, 4096, 256), draw(4096, factor, rng)
            modules = {OURS: greedy} | ({"released": released} if released else {})
            solvers = {
                name: partial(module.TompDecoder().from_samples, x[:, pattern], pattern, 4096)
                for name, module in modules.items()
            }
            show(f"TOMP, {Path(record).name}, 1 in {factor}", x, race(solvers, ROUNDS))
    for count, length, atoms in ((32, 1024, 83), (128, 256, 21)):
        x, gaussian = windows(ec13, count, length, length), (length // 2, length, 0.05, rng)
        pattern = pattern_matrix(binned_pattern(length, 2, rng), length)
        for name, phi in (("pattern", pattern), ("Gaussian", sparse_gaussian(*gaussian).toarray())):
            compare_omp(f"OMP, {name}, N = {length}", x, phi, atoms, released)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
