"""The learned decoder's speed and distortion, beside BSBL-BO's on the same measurements.

Usage: python benchmarks/learned.py MIRROR [M ...]

It decodes the first five minutes of the ten test records on one core, through
`sparsebeat.recover`. BSBL-BO is timed on the first 20 s of each.
"""

import sys
import time
from pathlib import Path

import numpy as np

import sparsebeat
from sparsebeat.arrays import Array
from sparsebeat.metrics import prd1
from sparsebeat.seeds import generator
from sparsebeat.sensing.matrices import sparse_binary

RECORDS = (100, 101, 102, 107, 109, 111, 115, 117, 118, 119)
FS, LENGTH, ONES = 360, 256, 4
WINDOWS = {"learned": 422, "bsbl": 28}


def run(method: str, m: int, leads: list[Array]) -> tuple[float, float]:
    """Return how many times faster than real time a method is, and its mean prd1."""
    seconds, prds = 0.0, []
    for record, lead in zip(RECORDS, leads, strict=True):
        x = lead[: WINDOWS[method] * LENGTH].reshape(-1, LENGTH)
        phi = sparse_binary(m, LENGTH, ONES, generator(0, "benchmark", record, m))
        y = x @ phi.T
        sparsebeat.recover(y[:1], phi, method, FS)
        start = time.process_time()
        estimate = sparsebeat.recover(y, phi, method, FS)
        seconds += time.process_time() - start
        prds.append(prd1(x.ravel(), estimate.ravel()))
    return len(leads) * x.size / FS / seconds, float(np.mean(prds))


def main(mirror: Path, measurements: list[int]) -> None:
    """Print one row for each m."""
    folder = mirror / "mitdb" / "1.0.0"
    leads = [sparsebeat.read_record(folder / str(name)).channels[0].physical for name in RECORDS]
    print("| m | learned, x real time | prd1 | BSBL-BO, x real time | prd1 | speed ratio |")
    print("|---|---|---|---|---|---|")
    for m in measurements:
        (ours, our_prd), (peer, peer_prd) = (run(method, m, leads) for method in WINDOWS)
        cells = f"{ours:.0f} | {our_prd:.2f} | {peer:.0f} | {peer_prd:.2f} | {ours / peer:.2f}"
        print(f"| {m} | {cells} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), [int(m) for m in sys.argv[2:]] or [26, 39, 64])
