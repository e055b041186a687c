"""Mains hum and other steady tones, each as a carrier with a slowly changing envelope.

A wavelet transform spreads a tone over a whole band, where it is too faint to code and yet
takes a good part of the allowed error. As an envelope it costs a few bytes a minute.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format.pyramid import Pyramid, code_pyramid
from sparsebeat.sbe.format.stream import Stream

MAX_TONES = 4
PHASE_BITS = 22
KNOT_BITS = 8
"""The envelope is a broken line with a knot every 2**KNOT_BITS samples."""

# No entry is near a tie, so every maths library rounds to the same table.
SINE = np.rint(4096 * np.sin(np.arange(1024) * np.pi / 512)).astype(np.int64)
CARRIERS = np.array([np.roll(SINE, -256), SINE])


def knot_count(length: int) -> int:
    return (length - 1 >> KNOT_BITS) + 2


@dataclass
class Tone:
    """A tone of `frequency` / 2**PHASE_BITS cycles per sample."""

    frequency: int
    envelopes: tuple[Pyramid, ...]
    """The amplitudes of the cosine and of the sine at each knot."""

    @cached_property
    def knots(self) -> IntArray:
        return np.array([envelope.waveform() for envelope in self.envelopes])

    def waveform(self, start: int, stop: int) -> IntArray:
        """Return samples start:stop of the section, in fixed point."""
        signal = np.empty(stop - start, dtype=np.int64)
        _modulate(signal, start, self.frequency, self.knots)
        return signal


@kernel(_nrt=False)
def _modulate(signal: IntArray, start: int, frequency: int, knots: IntArray) -> None:
    for n in range(start, start + len(signal)):
        knot, beyond = n >> KNOT_BITS, n & (1 << KNOT_BITS) - 1
        phase, total = n * frequency >> PHASE_BITS - 10 & 1023, 0
        for part in range(2):
            left, right = knots[part, knot], knots[part, knot + 1]
            total += ((left << KNOT_BITS) + (right - left) * beyond) * CARRIERS[part, phase]
        signal[n - start] = total >> 12 + KNOT_BITS


def code_tones(stream: Stream, tones: list[Tone], length: int) -> None:
    """Code the tones of a section of `length` samples, in place."""
    for i in range(stream.number(len(tones), MAX_TONES)):
        if stream.reading:
            tones.append(Tone(0, tuple(Pyramid.blank(knot_count(length)) for _ in range(2))))
        tones[i].frequency = stream.bits(tones[i].frequency, PHASE_BITS - 1)
        for envelope in tones[i].envelopes:
            code_pyramid(stream, envelope)
