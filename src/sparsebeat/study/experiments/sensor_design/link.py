"""The bytes that a simple sensor sends, in packets that decode by themselves.

Measurements are integers, and those of one frame are interleaved over its packets, so a lost
packet thins several windows out instead of removing one. A packet is a sequence number and
Exp-Golomb codes whose order follows the size of the last few values. Coding one takes shifts and
additions, and no table.
"""

from collections.abc import Iterable

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray

SEQUENCE = 256
"""The sequence number is one byte."""
FIRST_SIZE = 8
"""What the coder takes the last values' size to be when a packet begins."""


def _order(size: int) -> int:
    return (size >> 2).bit_length()


def pack(number: int, values: Iterable[int]) -> bytes:
    """Return the packet of this number that holds these values."""
    words, size = [f"{number % SEQUENCE:08b}"], FIRST_SIZE
    for value in values:
        folded, order = 2 * value if value >= 0 else -2 * value - 1, _order(size)
        word = f"{folded + (1 << order):b}"
        words.append("0" * (len(word) - order - 1) + word)
        size = (size >> 1) + folded
    bits = "".join(words)
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def unpack(packet: bytes) -> tuple[int, list[int]]:
    """Return a packet's sequence number and values."""
    bits = f"{int.from_bytes(packet):0{8 * len(packet)}b}"
    values, size, place = [], FIRST_SIZE, 8
    while (one := bits.find("1", place)) >= 0:
        order = _order(size)
        place = 2 * one - place + order + 1
        folded = int(bits[one:place], 2) - (1 << order)
        values.append(folded // 2 if folded % 2 == 0 else -(folded + 1) // 2)
        size = (size >> 1) + folded
    return packet[0], values


class Link:
    """Sends `count` measurements in frames of `frame`, each spread over `interleave` packets.

    Samples are sent as differences. Compressed-sensing measurements are predicted from a baseline
    level, which is sent first, times their `weights`: the scaled row sums of the sensing matrix.
    """

    def __init__(
        self, count: int, frame: int, interleave: int, weights: Array | None = None
    ) -> None:
        frames = np.split(np.arange(count), range(frame, count, frame))
        self._places = [each[first::interleave] for each in frames for first in range(interleave)]
        self._count, self._weights = count, None if weights is None else np.resize(weights, count)

    def send(self, values: IntArray) -> list[bytes]:
        """Return the packets."""
        packets = []
        for number, places in enumerate(self._places):
            own = values[places]
            if self._weights is None:
                coded = np.diff(own, prepend=0)
            else:
                weights = self._weights[places]
                level = round(float(own @ weights / (weights @ weights or 1)))
                coded = np.r_[level, own - np.rint(level * weights).astype(int)]
            packets.append(pack(number, coded.tolist()))
        return packets

    def receive(self, packets: Iterable[bytes]) -> tuple[IntArray, BoolArray]:
        """Return the measurements in the packets that arrived, and which ones were lost."""
        values, lost = np.zeros(self._count, int), np.ones(self._count, bool)
        number = -1
        for packet in packets:
            sequence, coded = unpack(packet)
            number += 1 + (sequence - number - 1) % SEQUENCE
            places = self._places[number]
            if self._weights is None:
                values[places] = np.cumsum(coded)
            else:
                values[places] = coded[1:] + np.rint(coded[0] * self._weights[places])
            lost[places] = False
        return values, lost
