"""Give every decoder the same context: one window, a few seconds of delay, or all of it.

Ours and the linear estimate have a mode for each. A decoder that takes windows by themselves
gets those within the delay as one long window, if it can take that. An outside decoder is called
once for each window, for each group of windows within the delay, and for all of them.
"""

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.decoders.learned import PriorDecoder
from sparsebeat.study.experiments.recovery_leaderboard.entrants import DECODERS, Entrants, checked

CONTEXTS = ("window", "causal", "offline")
JOINED = ("weighted_l1", "bpdn", "tomp", "omp")
"""On training patients, a still longer window took under 5 % off their errors. Joining took 3 %
off that of BSBL-BO, whose blocks are independent, at several times the cost."""


def in_each_context(
    entrants: Entrants, method: str, y: Array, phi: Array, fs: float, delay: float, usual: Array
) -> dict[str, Array]:
    """Return a method's estimates by context; `usual` is what it makes of all of y in one call.

    A delay that is shorter than a window counts as that of one window.
    """
    held = max(1, int(delay * fs / phi.shape[1]))
    decoder = entrants.build(method, phi)
    if isinstance(decoder, PriorDecoder):
        measured = decoder.grid(phi, fs).measurements(y)
        alone = np.vstack([decoder.run(measured.part(i, i + 1))[0].signals for i in range(len(y))])
        causal = entrants.build(method, phi, delay=held * phi.shape[1] / fs)
        estimates = alone, causal.recover(y, phi, fs).signals, usual
    elif method in JOINED:
        whole = len(y) // held * held
        parts = [(y[:whole], held), (y[whole:], len(y) - whole)]
        joined = np.vstack(
            [_joined(entrants, method, *each, phi, fs) for each in parts if len(each[0])]
        )
        estimates = usual, joined, joined
    elif method in DECODERS:
        estimates = usual, usual, usual
    else:
        groups = (np.split(y, range(size, len(y), size)) for size in (1, held))
        alone, grouped = (
            np.vstack(
                [checked(method, entrants.build(method, phi), part, phi, fs)[0] for part in parts]
            )
            for parts in groups
        )
        estimates = alone, grouped, usual
    return dict(zip(CONTEXTS, estimates, strict=True))


def _joined(entrants: Entrants, method: str, y: Array, count: int, phi: Array, fs: float) -> Array:
    long = np.kron(np.eye(count), phi)
    atoms = entrants.options.get(method, {}).get("atoms")
    decoder = entrants.build(method, long, **({"atoms": count * atoms} if atoms else {}))
    return decoder.recover(y.reshape(-1, len(long)), long, fs).signals.reshape(len(y), -1)
