"""Helpers on integer samples that the readers and writers share."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.precision import BLOCK
from sparsebeat.records.record import Channel


def value_range(samples: IntArray, sentinel: int | None) -> tuple[int, int]:
    """Return the least and the greatest sample that is not missing, or zeros if all are."""
    ends = []
    for start in range(0, len(samples), BLOCK):
        block = samples[start : start + BLOCK]
        present = block if sentinel is None else block[block != sentinel]
        if len(present):
            ends += [int(present.min()), int(present.max())]
    return min(ends, default=0), max(ends, default=0)


def bits_needed(samples: IntArray, sentinel: int | None) -> int:
    """Return the resolution of the smallest ADC that spans the samples."""
    low, high = value_range(samples, sentinel)
    return max((high - low).bit_length(), 1)


def stretch(channel: Channel, start: int, stop: int, sentinel: int, shift: int = 0) -> IntArray:
    """Return samples `start` to `stop` plus `shift`; `sentinel` where missing or past the end."""
    part = channel.samples[start:stop]
    out = np.full(stop - start, sentinel, dtype=np.int64)
    out[: len(part)] = part
    out[: len(part)] += shift
    if channel.sentinel is not None:
        out[: len(part)][part == channel.sentinel] = sentinel
    return out


def frame_layout(channels: Sequence[Channel]) -> tuple[list[int], int]:
    """Return each channel's samples in the shortest frame that suits all, and the frame count."""
    slowest = min(channel.fs for channel in channels)
    ratios = [Fraction(channel.fs / slowest).limit_denominator(10_000) for channel in channels]
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    widths = [int(ratio * common) for ratio in ratios]
    pairs = list(zip(channels, widths, strict=True))
    if sum(widths) > BLOCK or not all(
        math.isclose(channel.fs * common, slowest * width) for channel, width in pairs
    ):
        raise InputError("its channels' rates are in no simple ratio, so they fit no one file")
    return widths, max(-(-len(channel.samples) // width) for channel, width in pairs)
