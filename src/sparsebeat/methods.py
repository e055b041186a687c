"""The three kinds of method that the study compares, and the loader for outside ones.

A method never scores itself: the experiment measures what it returns.
"""

from importlib import import_module
from typing import Any, NamedTuple, Protocol, runtime_checkable

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel


@runtime_checkable
class Representation(Protocol):
    """A transform in which few large coefficients should carry a window."""

    def analyse(self, windows: Array) -> Array:
        """Turn (windows, n) in mV into (windows, coefficients)."""

    def synthesise(self, coefficients: Array, length: int) -> Array:
        """Turn (windows, coefficients), most of them zeroed, into (windows, length)."""


class Recovery(NamedTuple):
    """What a decoder's `recover` returns to the study.

    Parameters
    ----------
    signals : ndarray of shape (windows, n)
        The recovered windows, in mV.
    converged : ndarray of bool of shape (windows,), optional
        For an iterative solver, the windows on which it converged.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import Recovery
    >>> class LeastNorm:
    ...     def recover(self, y, phi, fs):
    ...         return Recovery(y @ np.linalg.pinv(phi).T)
    >>> LeastNorm().recover(np.array([[4.0]]), np.ones((1, 2)), fs=360).signals
    array([[2., 2.]])
    """

    signals: Array
    converged: BoolArray | None = None


@runtime_checkable
class Decoder(Protocol):
    """Recovers a signal from linear measurements, without seeing the original."""

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn y = x @ phi.T, (windows, m), into x, (windows, n).

        The rows are consecutive windows of one lead in mV, sampled at `fs` Hz.
        """


@runtime_checkable
class Codec(Protocol):
    """Turns one lead into bytes that decode by themselves."""

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples`, aiming at a PRD of `prd0` per cent on raw ADC values."""

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""


def load_method(reference: str, kind: Any = object) -> Any:
    """Return an instance of the class named `module:Class`, which must be a `kind`."""
    module, _, name = reference.partition(":")
    try:
        method = getattr(import_module(module), name)()
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"Cannot load the method {reference!r} (module:Class): {error}") from error
    if not isinstance(method, kind):
        needed = " and ".join(name for name in vars(kind) if not name.startswith("_"))
        raise InputError(f"{reference!r} is no {kind.__name__.lower()}: it needs {needed}.")
    return method
