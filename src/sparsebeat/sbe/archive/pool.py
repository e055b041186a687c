"""Runs calls on several cores, a few at a time, and outlives a worker that dies."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

AHEAD = 3
"""The calls for each worker that are under way at once. Memory does not grow with the rest."""
DIED = "The process ended on it, perhaps for lack of memory."


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def each(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[tuple[Item, Result | None]]:
    """Yield each item with its result, in any order; with None if it takes its process down."""
    if workers <= 1:
        yield from ((item, function(item)) for item in items)
        return
    waiting = iter(items)
    while suspects := (yield from _until_broken(function, waiting, workers)):
        # One death fails all the calls under way, so each gets a process to itself.
        for item in suspects:
            if (yield from _until_broken(function, iter([item]), 1)):
                yield item, None


def _until_broken(
    function: Callable[[Item], Result], items: Iterator[Item], workers: int
) -> Generator[tuple[Item, Result], None, list[Item]]:
    """Yield results. If a worker dies, return the items that were under way."""
    running: dict[Future[Result], Item] = {}
    taken: list[Item] = []
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        while (taken := list(islice(items, AHEAD * workers - len(running)))) or running:
            while taken:
                future = pool.submit(function, taken[0])
                running[future] = taken.pop(0)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running[future], future.result()
                del running[future]
    except BrokenProcessPool:
        return [*running.values(), *taken]
    finally:
        pool.shutdown(cancel_futures=True)
    return []
