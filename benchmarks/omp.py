"""OMP against scikit-learn's, on the same windows, matrix and number of atoms.

Usage: python benchmarks/omp.py MIRROR

Both sides get a ready Gram matrix, and neither divides correlations by the atoms' norms.
scikit-learn runs in both precisions, and its better time counts.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sklearn.linear_model import orthogonal_mp_gram
from threadpoolctl import threadpool_limits

import sparsebeat
from sparsebeat.arrays import Array
from sparsebeat.bases.wavelets import synthesis_matrix
from sparsebeat.decoders.greedy import synthesise
from sparsebeat.metrics import energy, r2
from sparsebeat.seeds import generator
from sparsebeat.sensing.matrices import sparse_gaussian
from sparsebeat.sensing.patterns import pattern_matrix, random_pattern
from sparsebeat.solvers.omp import Stage, pursue

REPEATS = 2


def timed(solve: Callable[[], Array]) -> tuple[float, Array]:
    """Return the least CPU time of a few runs, and the result."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        result = solve()
        times.append(time.process_time() - start)
    return min(times), result


def compare(name: str, x: Array, phi: Array, count: int) -> None:
    """Print the time a window and the mean R² of each solver."""
    length = x.shape[1]
    y, atoms = x @ phi.T, phi @ synthesis_matrix(length, "db4")
    gram, correlations = atoms.T @ atoms, y @ atoms
    gram32, correlations32 = gram.astype(np.float32), correlations.astype(np.float32)
    stages, stop = [Stage(length, 1.0, count)], {"n_nonzero_coefs": count}
    solvers = {
        "sparsebeat, float32": lambda: pursue(gram32, correlations32, energy(y), stages),
        "scikit-learn, float64": lambda: orthogonal_mp_gram(gram, correlations.T, **stop).T,
        "scikit-learn, float32": lambda: orthogonal_mp_gram(gram32, correlations32.T, **stop).T,
    }
    print(f"{name}: {len(x)} windows, N = {length}, m = {len(phi)}, {count} atoms")
    times = []
    for solver, solve in solvers.items():
        seconds, coefficients = timed(solve)
        score = r2(x, synthesise(coefficients, length, "db4")).mean()
        print(f"  {solver:22} {1000 * seconds / len(x):8.3f} ms a window   R² {score:.5f}")
        times.append(seconds)
    print(f"  {min(times[1:]) / times[0]:.1f} times as fast as scikit-learn's best")


def main(mirror: Path) -> None:
    """Compare on a sampling pattern at the thesis's size, and on dense Gram matrices."""
    lead = sparsebeat.read_record(mirror / "aami-ec13/1.0.0/aami3a").physical[:, 0]
    rng = generator(0, "benchmark")

    def windows(count: int, length: int) -> Array:
        return lead[: count * length].reshape(count, length)

    pattern = pattern_matrix(random_pattern(4096, 2, rng), 4096)
    compare("Random pattern", windows(8, 4096), pattern, 330)
    for count, length, atoms in ((8, 4096, 330), (32, 1024, 83), (128, 256, 21)):
        phi = sparse_gaussian(length // 2, length, 0.05, rng).toarray()
        compare("Sparse Gaussian", windows(count, length), phi, atoms)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with threadpool_limits(1):
        main(Path(sys.argv[1]))
