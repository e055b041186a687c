"""`sparsebeat.Receiver`: the learned decoder, for measurements that are still arriving."""

from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from sparsebeat.decoders.checks import checked_matrix, checked_measurements, checked_switch
from sparsebeat.decoders.learned import LearnedDecoder, joined
from sparsebeat.decoders.prior import Prior
from sparsebeat.decoders.regridding import Decoded
from sparsebeat.errors import InputError


class Receiver:
    """Recover one lead's windows as their measurements arrive, with a bounded delay.

    It runs the learned decoder, and adapts to the patient's last minute. All that `push` and
    `flush` return, joined, equals `recover(y, phi, delay=delay)`.

    Parameters
    ----------
    phi : array_like of shape (m, n)
        The sensing matrix.
    fs : float, default 360
        The sampling rate in Hz.
    delay : float, default 3
        The most seconds from a sample to the `push` that returns it, if windows are pushed as
        they end. It includes the n / fs that a window takes to measure.
    noise : float, array_like of shape (m,) or "auto", default 0
        The standard deviation of the noise in the measurements.
    prior : path, optional
        A file that the rule `train_prior` made; by default the shipped prior.
    return_error : bool, default False
        Whether to return pairs of the windows and their estimated RMS errors in mV.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import Receiver, demo_record
    >>> x = demo_record().physical[:2560, 0].reshape(10, 256)
    >>> phi = np.eye(256)[::4]
    >>> receiver = Receiver(phi, fs=360, delay=3)
    >>> parts = [receiver.push(phi @ window) for window in x] + [receiver.flush()]
    >>> np.vstack(parts).shape
    (10, 256)
    """

    def __init__(
        self,
        phi: ArrayLike,
        fs: float = 360,
        delay: float = 3,
        *,
        noise: ArrayLike = 0.0,
        prior: Prior | str | PathLike[str] | None = None,
        return_error: bool = False,
    ) -> None:
        if delay is None:
            raise InputError("delay must be a number of seconds above 0, not None.")
        self._phi, self._errors = checked_matrix(phi), checked_switch(return_error, "return_error")
        self._decoder = LearnedDecoder(prior, noise, delay=delay)
        self._grid, (m, n) = self._decoder.grid(self._phi, fs), self._phi.shape
        nothing = self._grid.measurements(np.empty((0, m)), self._decoder.noise)
        self._stream = self._decoder.stream(nothing, n / fs, delay, self._errors)
        self._threads = ThreadpoolController()

    def push(self, y: ArrayLike, lost: ArrayLike | None = None) -> Any:
        """Take more measurements, and return the windows that are now due.

        Parameters
        ----------
        y : array_like of shape (m,) or (windows, m)
            The measurements of the next window or windows.
        lost : array_like of bool, optional
            True where one did not arrive. Push a wholly lost window too, so that time advances.

        Returns
        -------
        ndarray of shape (windows, n)
            The recovered windows, often none.
        """
        values, missing = checked_measurements(y, lost, self._phi)
        measured = self._grid.measurements(np.atleast_2d(values), 0, np.atleast_2d(missing))
        with self._threads.limit(limits=1):
            return self._result(self._stream.push(measured))

    def flush(self) -> Any:
        """Return the windows that still wait. More may be pushed afterwards."""
        with self._threads.limit(limits=1):
            return self._result(self._stream.flush())

    def _result(self, parts: list[Decoded]) -> Any:
        signals, errors = joined(parts, self._phi.shape[1])
        return (signals, errors) if self._errors else signals
