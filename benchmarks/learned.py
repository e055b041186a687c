"""The learned decoder and BSBL-BO, beside those of another checkout on the same measurements.

Usage: python benchmarks/learned.py MIRROR [CHECKOUT] [M ...]

It decodes the first five minutes of the ten test records on one core, through
`sparsebeat.recover`; BSBL-BO gets the first 23 s of each. The two checkouts take turns, record by
record, and their CPU times are compared. Without CHECKOUT only this one is timed.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import sparsebeat
from sparsebeat._support.seeds import generator
from sparsebeat.metrics import prd1
from sparsebeat.sensing.matrices import sparse_binary

RECORDS = (100, 101, 102, 107, 109, 111, 115, 117, 118, 119)
FS, LENGTH, ONES = 360, 256, 4
WINDOWS = {"learned": 422, "bsbl": 32}
WARMING_WINDOWS = 8


def serve(mirror: str) -> None:
    """Answer each line `method m record` with the CPU seconds and the prd1."""
    for line in sys.stdin:
        method, m, record = line.split()
        lead = sparsebeat.read_record(Path(mirror, "mitdb", "1.0.0", record)).channels[0].physical
        x = lead[: WINDOWS[method] * LENGTH].reshape(-1, LENGTH)
        phi = sparse_binary(int(m), LENGTH, ONES, generator(0, "benchmark", int(record), int(m)))
        y = x @ phi.T
        sparsebeat.recover(y[:WARMING_WINDOWS], phi, method, FS)
        start = time.process_time()
        estimate = sparsebeat.recover(y, phi, method, FS)
        print(time.process_time() - start, prd1(x.ravel(), estimate.ravel()), flush=True)


def start(checkout: Path, mirror: str) -> "subprocess.Popen[str]":
    """Start `serve` with the package of this checkout."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--serve", mirror]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)


def ask(server: "subprocess.Popen[str]", *question: object) -> list[float]:
    """Return a server's answer."""
    assert server.stdin
    assert server.stdout
    print(*question, file=server.stdin, flush=True)
    return [float(word) for word in server.stdout.readline().split()]


def main(mirror: str, *arguments: str) -> None:
    """Print one row for each method and m."""
    others = [Path(each) for each in arguments if not each.isdigit()]
    if not all((other / "src" / "sparsebeat").is_dir() for other in others):
        sys.exit(__doc__)
    servers = [start(checkout, mirror) for checkout in (Path(__file__).parents[1], *others)]
    print("| Method | m | x real time | prd1 |" + " other's prd1 | speed ratio |" * len(others))
    print("|---" * (4 + 2 * len(others)) + "|")
    for method, windows in WINDOWS.items():
        for m in [each for each in arguments if each.isdigit()] or ["26", "39", "64"]:
            answers = [[ask(server, method, m, record) for server in servers] for record in RECORDS]
            (seconds, prd), *theirs = np.mean(answers, axis=0)
            cells = f"| {method} | {m} | {windows * LENGTH / FS / seconds:.0f} | {prd:.3f} |"
            print(cells + "".join(f" {p:.3f} | {s / seconds:.2f} |" for s, p in theirs), flush=True)
    for server in servers:
        server.communicate()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    serve(sys.argv[2]) if sys.argv[1] == "--serve" else main(*sys.argv[1:])
