"""Time and memory of reading and writing recordings, beside wfdb, edfio and pandas.

Usage: python benchmarks/reading.py MIRROR [--hours H] [--formats hea edf csv]

The recording is MIT-BIH record 100, repeated to the wanted length. Every measurement runs in a
process of its own. Time is CPU time without imports, and memory is the growth of the peak
resident size.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from sparsebeat import read_record, write_record

PEERS = {"hea": "wfdb", "edf": "edfio", "csv": "pandas"}


def peak_megabytes() -> float:
    """Return this process's peak resident size (Linux)."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds and megabytes that some work takes."""
    start, before = time.process_time(), peak_megabytes()
    work()
    return time.process_time() - start, peak_megabytes() - before


def write(path: Path, mirror: Path, hours: float) -> tuple[float, float]:
    record = read_record(mirror / "mitdb/1.0.0/100")
    length = round(hours * 3600 * record.fs)
    channels = tuple(replace(c, samples=np.resize(c.samples, length)) for c in record.channels)
    return cost(partial(write_record, replace(record, channels=channels), path))


def read(path: Path) -> tuple[float, float]:
    return cost(partial(read_record, path))


def read_by_peer(path: Path) -> tuple[float, float]:
    peer = import_module(PEERS[path.suffix[1:]])
    if path.suffix == ".hea":
        return cost(lambda: peer.rdrecord(path.with_suffix(""), physical=False, return_res=16))
    if path.suffix == ".edf":
        return cost(lambda: [signal.digital for signal in peer.read_edf(path).signals])
    return cost(lambda: peer.read_csv(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mirror", type=Path)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--formats", nargs="+", choices=PEERS, default=list(PEERS))
    options = parser.parse_args()
    print("| Format | Hours | Write | Read | Peer's read | Read time / peer's |")
    print("|---|---|---|---|---|---|")
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for suffix in options.formats:
            path = Path(folder, f"long.{suffix}")
            tasks = [partial(write, mirror=options.mirror, hours=options.hours), read, read_by_peer]
            costs = [pool.submit(task, path).result() for task in tasks]
            cells = " | ".join(f"{seconds:.2f} s, {size:.0f} MB" for seconds, size in costs)
            ratio = costs[1][0] / costs[2][0]
            print(f"| {suffix} | {options.hours:g} | {cells} ({PEERS[suffix]}) | {ratio:.1f} |")


if __name__ == "__main__":
    main()
