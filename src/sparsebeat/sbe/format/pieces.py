"""What a decoder of any version is asked for, and hands over."""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import BoolArray, IntArray
from sparsebeat.sbe.format.container import Key, MalformedError
from sparsebeat.sbe.format.header import Header


class Wanted(NamedTuple):
    """A block with the samples start:stop, of which some `channels` are to be decoded."""

    key: Key
    start: int
    stop: int
    channels: list[int]


class Piece(NamedTuple):
    """A channel's samples from `start` on, with the sentinel where they are missing."""

    channel: int
    start: int
    samples: IntArray

    @classmethod
    def checked(
        cls, header: Header, channel: int, start: int, samples: IntArray, missing: BoolArray
    ) -> "Piece":
        """Return the piece in which the `missing` samples are marked."""
        if not missing.any():
            return cls(channel, start, samples)
        if (sentinel := header.leads[channel].sentinel) is None:
            raise MalformedError("a lead without a sentinel has missing samples")
        return cls(channel, start, np.where(missing, sentinel, samples))
