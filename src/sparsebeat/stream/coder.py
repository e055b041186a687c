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
VALUE_CDF = np.array(MODEL["value_cdf"], dtype=np.int64)
ERROR_CDF = np.array(MODEL["error_cdf"], dtype=np.int64)
"""Cumulative frequencies of symbols, by the class of the scale."""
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
def shift_of(scale: int) -> int:
    """Return the number of low bits that are coded as they are."""
    shift = 0
    while scale >> shift >= 256:
        shift += 1
    return shift


@kernel(_nrt=False)
def _find_symbol(coder: IntArray, cdf: IntArray, symbol: int) -> tuple[int, int, int]:
    """Return the symbol that is written or read, and the start and width of its interval."""
    unit = coder[RANGE] >> PRECISION
    symbol = 0 if coder[READING] else min(symbol, ESCAPE)
    while coder[READING] and symbol < ESCAPE and coder[LOW] >= cdf[symbol + 1] * unit:
        symbol += 1
    return symbol, cdf[symbol] * unit, (cdf[symbol + 1] - cdf[symbol]) * unit


@kernel(_nrt=False)
def code_value(coder: IntArray, value: int, scale: int, plus: int) -> int:
    """Code a signed value. `plus` is the chance, in 256, that it is positive."""
    shift, size = shift_of(scale), abs(value)
    symbol, start, width = _find_symbol(coder, VALUE_CDF[class_of(scale >> shift)], size >> shift)
    _narrow(coder, start, width)
    if symbol == ESCAPE:
        symbol += code_number(coder, max((size >> shift) - ESCAPE, 0))
    size = (min(symbol, 1 << 24 - shift) << shift) + _code_bits(coder, size, shift)
    if not size:
        return 0
    unit = (coder[RANGE] >> 8) * plus
    positive = coder[LOW] < unit if coder[READING] else value > 0
    _narrow(coder, 0 if positive else unit, unit if positive else coder[RANGE] - unit)
    return size if positive else -size


@kernel(_nrt=False)
def code_error(coder: IntArray, error: int, scale: int) -> int:
    """Code a prediction's error. For speed, its symbol, low bits and sign narrow the range once."""
    if scale >= 1 << 15:
        return code_value(coder, error, scale, EVEN)
    shift, size = shift_of(scale), abs(error)
    symbol, start, width = _find_symbol(coder, ERROR_CDF[scale >> shift >> 5], size >> shift)
    if symbol == ESCAPE:
        _narrow(coder, start, width)
        return code_value(coder, error, 1 << 10 + shift, EVEN)
    width >>= shift
    if coder[READING]:
        size = symbol << shift | (coder[LOW] - start) // width & (1 << shift) - 1
    start += (size - (symbol << shift)) * width
    if size:
        width >>= 1
    if coder[READING]:
        error = size if coder[LOW] - start < width else -size
    _narrow(coder, start + width if error < 0 else start, width)
    return error
