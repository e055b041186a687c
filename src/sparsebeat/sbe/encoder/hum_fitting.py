"""Finds the tones that are worth coding."""

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.sbe.encoder import trellis
from sparsebeat.sbe.encoder.smoothing import smooth
from sparsebeat.sbe.format.hum import (
    KNOT_BITS,
    MAX_TONES,
    PHASE_BITS,
    Tone,
    code_tones,
    knot_count,
)
from sparsebeat.sbe.format.stream import Stream

LOWEST_HZ = 12
HIGHEST_RATE = 1e6
LINE_HZ = 0.1
"""Mains frequency drifts by about this much."""
PROMINENCE = 2.0
WORTH = 1.5
"""A tone must seem to save this many times its bits."""


def _lines(residual: Array, fs: float) -> list[int]:
    """Return the frequencies of the narrow peaks with most power above their surroundings."""
    size = 1 << max(len(residual) - 1, 1 << 13).bit_length()
    power = np.abs(np.fft.rfft(residual.astype(np.float32), size)).astype(float) ** 2
    width = max(round(LINE_HZ * size / fs), size // len(residual))
    line, floor = smooth(power, width), smooth(power, 30 * width)
    # A short signal has few independent bins to a line, so chance makes higher peaks.
    excess = line - (PROMINENCE + 8 * size / (width * len(residual))) * floor
    excess[: int(LOWEST_HZ * size / fs) + 1] = excess[-width:] = 0
    found: list[int] = []
    while len(found) < MAX_TONES and excess.max() > 0:
        peak = int(excess.argmax())
        near = np.arange(max(peak - width, 0), peak + width)
        found.append(round(np.average(near, weights=power[near] ** 2) * 2**PHASE_BITS / size))
        excess[max(peak - 10 * width, 0) : peak + 10 * width] = 0
    return found


def _demodulate(residual: Array, frequency: int) -> Array:
    """Sum the products with the cosine and with the sine about each knot."""
    half, knots = 1 << KNOT_BITS - 1, knot_count(len(residual))
    cells = np.pad(residual, (half, 2 * half * knots - half - len(residual))).reshape(knots, -1)
    turn = 2j * np.pi * frequency / 2**PHASE_BITS
    within = np.exp(turn * np.arange(-half, half))
    products = (cells @ within.real + 1j * (cells @ within.imag)) * np.exp(
        turn * 2 * half * np.arange(knots)
    )
    return np.array([products.real, products.imag])


def _tone(residual: Array, frequency: int, step: float) -> Tone:
    spacing = 1 << KNOT_BITS
    amplitudes = 2 * _demodulate(residual, frequency) / spacing
    knot_step = 1.4 * step / np.sqrt(spacing / 2)
    return Tone(frequency, tuple(trellis.quantise_waveform(row, knot_step) for row in amplitudes))


def _fast_part(residual: Array, fs: float) -> Array | None:
    """Take out slow waves and bursts, which will be coded anyway and would blur the estimate."""
    if not 2 * LOWEST_HZ < fs <= HIGHEST_RATE or len(residual) < 4 << KNOT_BITS:
        return None
    fast = residual - smooth(residual, round(fs / LOWEST_HZ) | 1)
    sizes = np.sort(np.abs(fast[:: len(fast) // 30_000 + 7 | 1]))
    limit = 6 * sizes[len(sizes) // 2] + 1
    return np.clip(fast, -limit, limit, out=fast)


def find_frequencies(residual: Array, fs: float, known: list[int]) -> list[int]:
    """Return the frequencies of the tones in what the templates leave, but for `known` ones."""
    if (fast := _fast_part(residual, fs)) is None:
        return []
    near = 5 * LINE_HZ / fs * 2**PHASE_BITS
    return [f for f in _lines(fast, fs) if all(abs(f - other) > near for other in known)]


def fit_tones(
    residual: Array,
    fs: float,
    step: float,
    frequencies: list[int] | None = None,
    lowest_hz: float = 0,
) -> tuple[list[Tone], Array]:
    """Return the tones worth coding, among `frequencies` if these are known, and their sum."""
    tones: list[Tone] = []
    total = np.zeros(len(residual))
    if frequencies == [] or (fast := _fast_part(residual, fs)) is None:
        return tones, total
    high = [f for f in frequencies or _lines(fast, fs) if f * fs >= lowest_hz * 2**PHASE_BITS]
    for frequency in high[:MAX_TONES]:
        width, angle = round(fs / LOWEST_HZ) | 1, np.pi * frequency / 2**PHASE_BITS
        tone = _tone(fast / (1 - np.sin(width * angle) / (width * np.sin(angle))), frequency, step)
        if not any(envelope.levels.any() for envelope in tone.envelopes):
            break
        waveform = tone.waveform(0, len(residual)).astype(float)
        stream = Stream()
        code_tones(stream, [tone], len(residual))
        saved = waveform @ (2 * fast - waveform) / (trellis.PRICE * step**2)
        if saved < WORTH * 8 * len(stream.finish()):
            break
        tones.append(tone)
        total += waveform
    return tones, total
