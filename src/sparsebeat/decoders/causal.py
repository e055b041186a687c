"""Decode windows as they arrive, within a fixed delay, learning the patient from the past.

Windows wait until the oldest would be overdue. All that wait are then decoded together, with a
little of what came before, and look for similar beats in the signal decoded so far. The
newest are held back, since they lack what follows them, and wait for the next turn.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.decoders.regridding import Decoded, Measurements
from sparsebeat.errors import InputError

CONTEXT_SECONDS = 0.5
"""What a window should see on each side: a QRS complex with its P or T wave."""
MEMORY_SECONDS = 64

Run = Callable[[Measurements, Array], tuple[Decoded, Array]]
"""Decodes windows given the past, and returns them also at the prior's rate."""


class Stream:
    """Holds the measurements that wait, and the past at the prior's rate."""

    def __init__(self, run: Run, nothing: Measurements, seconds: float, delay: float) -> None:
        """Each window lasts `seconds`, and `nothing` is the measurements of none."""
        self._run, self._waiting = run, nothing
        self._held = int(delay / seconds + 1e-9)
        if not self._held:
            raise InputError(
                f"A window takes {seconds:.3g} s to measure, so delay cannot be {delay:g} s."
            )
        self._context = ceil(CONTEXT_SECONDS / seconds)
        self._step = self._held - min(self._context, self._held // 2)
        self._memory = ceil(MEMORY_SECONDS / seconds)
        self._past = np.empty((0, nothing.grid.phi.shape[1]))
        self._given = 0
        """The first windows of `_waiting` are context, which was returned before."""

    def push(self, measured: Measurements) -> list[Decoded]:
        """Take more windows, and return those that are due."""
        self._waiting, done = self._waiting.then(measured), []
        while len(self._waiting.y) - self._given >= self._held:
            done.append(self._turn(self._held, self._step))
        return done

    def flush(self) -> list[Decoded]:
        """Return the windows that still wait."""
        count = len(self._waiting.y) - self._given
        return [self._turn(count, count)] if count else []

    def _turn(self, seen: int, due: int) -> Decoded:
        first, end = self._given, self._given + due
        decoded, windows = self._run(self._waiting.part(0, first + seen), self._past.ravel())
        self._given = min(self._context, end)
        self._past = np.vstack([self._past, windows[: end - self._given]])[-self._memory :]
        self._waiting = self._waiting.part(end - self._given, None)
        return Decoded(*(each[first:end] for each in decoded))
