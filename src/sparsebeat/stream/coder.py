"""The range coder. Each `code_` function writes or reads, as its coder says, and returns the value.

A coder is one array: its state, then the payload's bytes. Writing beyond the capacity only counts
bytes, and reading there gives zeros. This is part of the format, and never changes.
"""

import json
from pathlib import Path

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel

MODEL = json.loads(Path(__file__).with_name("model.json").read_text())
CDF = np.array(MODEL["cdf"], dtype=np.int64)
"""Cumulative frequencies of magnitudes: 16 classes for coefficients, then 8 for samples."""
COEFFICIENT_TABLE, SAMPLE_TABLE = 0, 8
ESCAPE, PRECISION = 11, 15
EVEN = 128
"""The chance, in 256, of a positive sign about which nothing is known."""
LOWEST, HIGHEST = -(2**23), 2**23 - 1

READING, SIZE, CAPACITY, LOW, RANGE, BYTES = range(6)
WORD = 2**32 - 1


def writer(capacity: int) -> IntArray:
    """Return a coder that writes up to `capacity` bytes."""
    coder = np.zeros(BYTES + capacity, dtype=np.int64)
    coder[CAPACITY], coder[RANGE] = capacity, WORD
    return coder


def reader(payload: bytes) -> IntArray:
    """Return a coder that reads `payload`."""
    low = int.from_bytes(payload[:4].ljust(4, b"\0"), "big")
    return np.array([True, 4, len(payload), low, WORD, *payload], dtype=np.int64)


def written(coder: IntArray) -> bytes:
    """Return the payload of a finished writer."""
    return coder[BYTES : BYTES + coder[SIZE]].astype(np.uint8).tobytes()


@kernel(_nrt=False)
def clip(sample: int) -> int:
    """Clip to 24 bits."""
    return max(LOWEST, min(sample, HIGHEST))


@kernel(_nrt=False)
def _shift_byte(coder: IntArray) -> None:
    inside, place = coder[SIZE] < coder[CAPACITY], BYTES + coder[SIZE]
    if inside and not coder[READING]:
        coder[place] = coder[LOW] >> 24
    coder[LOW] = coder[LOW] << 8 & WORD | (coder[place] if inside and coder[READING] else 0)
    coder[SIZE] += 1


@kernel(_nrt=False)
def _narrow(coder: IntArray, start: int, width: int) -> None:
    coder[LOW] += -start if coder[READING] else start
    if coder[LOW] > WORD and coder[SIZE] <= coder[CAPACITY]:
        for place in range(BYTES + coder[SIZE] - 1, BYTES - 1, -1):
            coder[place] = coder[place] + 1 & 255
            if coder[place]:
                break
    coder[LOW] &= WORD
    while width < 1 << 24:
        _shift_byte(coder)
        width <<= 8
    coder[RANGE] = width


@kernel(_nrt=False)
def finish(coder: IntArray) -> None:
    """Write one more byte, which with zeros after it lies in the range."""
    _narrow(coder, (1 << 24) - 1, coder[RANGE])
    _shift_byte(coder)


@kernel(_nrt=False)
def code_uniform(coder: IntArray, value: int, total: int) -> int:
    """Code one of `total` equally likely values."""
    unit = coder[RANGE] // total
    if coder[READING]:
        value = min(coder[LOW] // unit, total - 1)
    _narrow(coder, value * unit, unit)
    return value


@kernel(_nrt=False)
def _code_bits(coder: IntArray, value: int, count: int) -> int:
    found = 0
    while count > 0:
        total = 1 << min(count, 8)
        count -= min(count, 8)
        found = found * total + code_uniform(coder, value >> count & total - 1, total)
    return found


@kernel(_nrt=False)
def code_number(coder: IntArray, value: int) -> int:
    """Code an Exp-Golomb number."""
    count = 0
    while count < 24 and code_uniform(coder, int(value + 1 >> count > 1), 2):
        count += 1
    return (1 << count) + _code_bits(coder, value + 1, count) - 1


@kernel(_nrt=False)
def class_of(scale: int) -> int:
    """Return the half-octave class of a scale, which is the expected magnitude in 1/64."""
    octaves = 0
    while scale >= 4:
        scale, octaves = scale >> 1, octaves + 1
    return 2 * octaves + scale


@kernel(_nrt=False)
def code_value(coder: IntArray, value: int, table: int, scale: int, plus: int) -> int:
    """Code a signed value. `plus` is the chance, in 256, that it is positive."""
    shift = 0
    while scale >> shift >= 256:
        shift += 1
    row, size, unit = table + class_of(scale >> shift), abs(value), coder[RANGE] >> PRECISION
    symbol = 0 if coder[READING] else min(size >> shift, ESCAPE)
    while coder[READING] and symbol < ESCAPE and coder[LOW] >= CDF[row, symbol + 1] * unit:
        symbol += 1
    _narrow(coder, CDF[row, symbol] * unit, (CDF[row, symbol + 1] - CDF[row, symbol]) * unit)
    if symbol == ESCAPE:
        symbol = min(ESCAPE + code_number(coder, max((size >> shift) - ESCAPE, 0)), 1 << 24 - shift)
    size = (symbol << shift) + _code_bits(coder, size, shift)
    if not size:
        return 0
    unit = (coder[RANGE] >> 8) * plus
    positive = coder[LOW] < unit if coder[READING] else value > 0
    _narrow(coder, 0 if positive else unit, unit if positive else coder[RANGE] - unit)
    return size if positive else -size
