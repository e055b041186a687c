"""Takes samples as they come, and decides what goes into each packet."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.stream.coder import HIGHEST, LOWEST, SIZE, finish, writer, written
from sparsebeat.stream.packets import BLOCK, LARGEST_PACKET, LEAD_OFF, OVERHEAD, Kind, Packet, pack
from sparsebeat.stream.predicted import code_predicted
from sparsebeat.stream.search import UNSUITED, Bound, write_wavelets

FINEST_BOUND = 160
"""Below 5/8 of an ADC unit, wavelets gain nothing over lossless coding."""
SHORTEST_BLOCK = 28
ATTEMPTS = 6
"""At a block that fits the packet."""
HOPE = 48
"""The next block is tried this much longer, since small packets vary widely."""
FIRST_COARSENESS, LEAST_COARSENESS, MOST_COARSENESS = 860, 512, 1100
"""The step over the bound, in 1/256. It settles where a packet needs `USUAL_CORRECTIONS`."""
USUAL_CORRECTIONS = 2


class Encoder:
    """Turn one lead's samples into packets, as the C encoder in ``firmware/`` does.

    Parameters
    ----------
    fs : float
        The sampling rate, 125 to 1,000 Hz.
    gain : float
        ADC units per mV.
    local_error_uv : float
        The bound on the RMS error of every 100 ms, in µV. No sample is off by more than four
        times as much. 0 is lossless.
    packet_bytes : int
        The largest packet, from 20 bytes up.
    delay_s : float
        The longest that a sample waits for its packet, up to 3 s.

    Examples
    --------
    >>> from sparsebeat import stream
    >>> encoder = stream.Encoder(fs=360, gain=200, local_error_uv=15, delay_s=1)
    >>> len(encoder.push([0] * 900)), len(encoder.flush())
    (2, 1)
    """

    def __init__(
        self,
        fs: float,
        gain: float,
        local_error_uv: float = 15,
        packet_bytes: int = 244,
        delay_s: float = 3,
    ) -> None:
        check_range("fs", fs, 125, 1000)
        check_range("gain", gain, 1e-6, 1e12)
        check_range("local_error_uv", local_error_uv, 0, 1e12)
        check_range("packet_bytes", packet_bytes, 20, LARGEST_PACKET, whole=True)
        check_range("delay_s", delay_s, 0.001, 3)
        fs, microunits = float(fs), float(local_error_uv) * float(gain)
        # In 1/256 of an ADC unit, as `sbs_config.bound` is.
        self._rms = min(math.floor(256 * microunits / 1000), 2**24 - 1)
        # Where 100 ms is no whole number of samples, the longer window gets the shorter's error.
        window = math.ceil(fs / 10)
        share = self._rms * math.floor(fs / 10) // window
        self._bound = Bound(window, self._rms * share - 1 >> 8, (self._rms + 3) // 4)
        self._longest = max(1, min(math.floor(round(fs * float(delay_s), 6)), BLOCK))
        self._capacity = int(packet_bytes) - OVERHEAD
        self._waiting = np.zeros(0, dtype=np.int64)
        self._time, self._guess, self._coarseness = 0, BLOCK, FIRST_COARSENESS

    def push(self, samples: ArrayLike) -> list[bytes]:
        """Take the next samples. The packets do not depend on how they are split among calls.

        Parameters
        ----------
        samples : int or array_like of shape (samples,)
            ADC values of up to 24 bits, signed. NaN or `LEAD_OFF` marks a lead-off.

        Returns
        -------
        list of bytes
            The packets that are due, which may be none.
        """
        samples = np.concatenate([self._waiting, _checked(samples)])
        edges = np.flatnonzero(np.diff(samples == LEAD_OFF)) + 1
        packets = []
        for index, run in enumerate(np.split(samples, edges)):
            if index:
                packets += self.flush()
            self._waiting = run
            while len(self._waiting) >= self._longest:
                packets.append(self._send_oldest())
        self._waiting = self._waiting.copy()
        return packets

    def flush(self) -> list[bytes]:
        """Send all samples that are waiting. The stream may go on afterwards.

        Returns
        -------
        list of bytes
            The packets.
        """
        packets = []
        while len(self._waiting):
            packets.append(self._send_oldest())
        return packets

    def _send_oldest(self) -> bytes:
        samples = self._waiting[: self._longest]
        if samples[0] == LEAD_OFF:
            packet = Packet(self._time, len(samples), Kind.LEAD_OFF, b"")
        else:
            packet = self._wavelets(samples) or self._predicted(samples)
        self._waiting, self._time = self._waiting[packet.length :], self._time + packet.length
        return pack(packet)

    def _wavelets(self, samples: IntArray) -> Packet | None:
        """Try for a block that fits. Its length is guessed from the last one's size."""
        if self._rms < FINEST_BOUND:
            return None
        step = self._rms * self._coarseness >> 12
        octave = step.bit_length() - 5
        step_code = min(16 * octave + (step >> octave) - 16, 255)
        for _ in range(ATTEMPTS):
            block, coder = samples[: self._guess], writer(self._capacity)
            if len(block) < SHORTEST_BLOCK:
                break
            corrections = write_wavelets(coder, block, step_code, self._bound)
            if corrections == UNSUITED:
                break
            finish(coder)
            # With a margin, since a block that does not fit is work lost.
            self._guess = len(block) * self._capacity // int(coder[SIZE]) * 7 // 8
            if coder[SIZE] <= self._capacity:
                self._guess += HOPE
                self._coarseness += max(4 * (USUAL_CORRECTIONS - corrections), -64)
                self._coarseness = max(LEAST_COARSENESS, min(self._coarseness, MOST_COARSENESS))
                return Packet(self._time, len(block), Kind.WAVELETS, written(coder))
        return None

    def _predicted(self, samples: IntArray) -> Packet:
        """Code as many samples as fit, each within the bound by itself."""
        coder, tolerance = writer(self._capacity), min(max(self._rms - 1, 0) >> 8, 4095)
        count = code_predicted(coder, samples.copy(), tolerance)
        finish(coder)
        self._guess = 2 * count + SHORTEST_BLOCK
        return Packet(self._time, count, Kind.PREDICTED, written(coder))


def check_range(name: str, value: float, low: float, high: float, whole: bool = False) -> None:
    """Refuse an argument that is no number from `low` to `high`."""
    if not isinstance(value, Integral if whole else Real) or not low <= value <= high:
        number = "a whole number" if whole else "a number"
        raise InputError(
            f"{name} must be {number} from {low:,.12g} to {high:,.12g}, not {value!r}."
        )


def _checked(samples: ArrayLike) -> IntArray:
    try:
        values: Array = np.ma.filled(np.ma.asarray(samples, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError("The samples must be numbers: the ADC values of one lead.") from None
    if values.shape[1:] not in ((), (1,)):
        raise InputError(
            f"The samples have the shape {values.shape}, and an encoder takes one lead. "
            "Use one encoder for each."
        )
    values = np.where(np.isnan(values), LEAD_OFF, values).ravel()
    if np.any(values != np.round(values)):
        raise InputError(
            "The samples must be whole ADC values. Multiply mV by the gain, and round."
        )
    if np.any(((values < LOWEST) | (values > HIGHEST)) & (values != LEAD_OFF)):
        raise InputError(
            f"The samples must have at most 24 bits, from {LOWEST:,} to {HIGHEST:,}. "
            "Subtract the middle of the ADC's range from unsigned values."
        )
    return values.astype(np.int64)
