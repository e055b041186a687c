"""The one entropy model of the format: a small integer network that codes a series.

Each value becomes a few yes-or-no decisions. A network with one hidden layer gives their
probabilities from the values before, from running averages, and from side information that
the decoder already has. It starts each series from the weights in `network.json` (made by
`training.py`), and its output layer goes on learning as it codes.
"""

import json
from collections.abc import Callable
from enum import IntEnum
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format.lanes import INPUTS, LANES, activate, learn, weigh
from sparsebeat.sbe.format.stream import (
    EVEN_ODDS,
    MAX_EXPONENT,
    Small,
    Stream,
    code_bit,
    code_plain,
)


class Kind(IntEnum):
    """What a series holds. Kinds 0 to 9 are wavelet bands of a residual, by octave."""

    SHAPE = 10
    WEIGHTS = 11
    TIMING = 12
    PREDICTION_ERROR = 13
    LIST = 14


# Trellis-coded quantisation: the next state, by state and by the parity of the value.
NEXT_STATE = np.array([[0, 2], [7, 5], [1, 3], [6, 4], [2, 0], [5, 7], [3, 1], [4, 6]])
NO_TRELLIS = -1

LAGS = 6
BIASES = 2 * len(range(Kind.LIST + 1))
HIDDEN = LANES
MODELLED_EXPONENTS = 8
OUTPUTS = 2 + 8 * MODELLED_EXPONENTS
LOGIT_LIMIT = 3071
SLOTS = 576
"""As many as there are pairs of classes."""
MEAN, VISITS, COMPANDED, FIELDS = range(4)
PAD = 2


def _logistic_table() -> IntArray:
    """Tabulate 65536 / (1 + exp(-x / 256)) without floating point."""
    upper, decay = [], 1 << 32
    for _ in range(LOGIT_LIMIT + 1):
        upper.append(min((1 << 48) // ((1 << 32) + decay), 65535))
        decay = decay * 4278222805 >> 32
    return np.array([65536 - chance for chance in upper[:0:-1]] + upper)


LOGISTIC = _logistic_table()
LOGARITHM = np.array([((1 + v) ** 8).bit_length() - 1 for v in range(4096)])


class Side(NamedTuple):
    """What both ends know about each place in a series. None stands for zeros."""

    curve: IntArray | None = None
    parent: IntArray | None = None
    guide: IntArray | None = None
    fine_slot: IntArray | None = None
    """Places with the same slot share a running average of their magnitudes."""
    coarse_slot: IntArray | None = None


NO_SIDE = Side()


def layers(weights: dict[str, list]) -> tuple[IntArray, IntArray]:
    """Return the hidden layer as `activate` takes it, its biases last, and the output layer."""
    signed, biases = np.split(np.array(weights["hidden"], np.int32), [2 * INPUTS])
    pairs = signed[::2] & 0xFFFF | signed[1::2] << 16
    return np.vstack([pairs, biases & 0xFFFF]), np.array(weights["output"], np.int64) << 6


@cache
def network() -> tuple[IntArray, IntArray]:
    """Return the `layers` of the format's network."""
    return layers(json.loads(files(__package__).joinpath("network.json").read_text()))


@kernel(_nrt=False, forceinline=True)
def _level(size: int) -> int:
    """Return about 8 log2(1 + size)."""
    octaves = 0
    while size >= 4096:
        size >>= 4
        octaves += 32
    return octaves + LOGARITHM[np.uint64(size)]


@kernel(_nrt=False, forceinline=True)
def _compand(value: int) -> int:
    """Return the level of a value's size as an input, in the half that its sign has."""
    return _level(max(min(abs(value), 1 << 40), 0)) << 16 * (value < 0)


@kernel(_nrt=False, forceinline=True)
def _decide(state: IntArray, output: IntArray, row: Small, hidden: IntArray, bit: Small) -> int:
    logit = min(max(weigh(output, row, hidden, 16), -LOGIT_LIMIT), LOGIT_LIMIT)
    chance = LOGISTIC[logit + LOGIT_LIMIT]
    answer = code_bit(state, chance, bit)
    surprise = (answer << 16) - chance
    if abs(surprise) > 32:
        learn(output, row, hidden, surprise)
    return answer


@kernel(_nrt=False, forceinline=True)
def _code_nonzero(state: IntArray, output: IntArray, hidden: IntArray, value: int) -> int:
    """Code the sign, the exponent in unary, and the digits below the leading one."""
    negative = _decide(state, output, np.int64(1), hidden, np.int64(value < 0))
    size, exponent, row = abs(value), 0, 0
    while True:
        row = 2 + 8 * min(exponent, MODELLED_EXPONENTS - 1) + 4 * negative
        if exponent == MAX_EXPONENT:
            break
        if not _decide(state, output, row, hidden, np.int64(size >> exponent > 1)):
            break
        exponent += 1
    result = 1
    for place in range(exponent - 1, -1, -1):
        bit = size >> place & 1
        if result < 4:
            bit = _decide(state, output, row + result, hidden, bit)
        else:
            bit = code_bit(state, np.int64(EVEN_ODDS), bit)
        result = 2 * result + bit
    return -result if negative else result


@kernel(_nrt=False)
def _code_values(
    state: IntArray,
    values: IntArray,
    kind: int,
    node: int,
    side: IntArray,
    first: IntArray,
    start: IntArray,
    output: IntArray,
    units: IntArray,
    means: IntArray,
    trace: IntArray,
) -> None:
    """`output`, `units` and `means` are room to work in."""
    for row in range(OUTPUTS):
        for j in range(HIDDEN):
            output[row, j] = start[row, j]
    hidden, inputs = units[:HIDDEN], units[HIDDEN:]
    for j in range(INPUTS):
        inputs[j] = 0
    # Three running averages over the series, then one for each fine and each coarse slot.
    for field in range(len(means)):
        means[field] = 0
    trellis = node != NO_TRELLIS
    for i in range(len(values)):
        for j in range(4):
            inputs[6 + j] = side[0, i + 1 + j]
        for j in range(3):
            inputs[10 + j] = side[1, i + 2 * j]
            inputs[13 + j] = side[2, i + 1 + j]
        fine, coarse = 3 + side[3, i + PAD], 3 + SLOTS + side[4, i + PAD]
        averages = 0, FIELDS, 2 * FIELDS, FIELDS * fine, FIELDS * coarse
        for j in range(5):
            own = averages[j] if j < 3 or means[np.uint64(averages[j] + VISITS)] else averages[2]
            inputs[16 + j] = means[np.uint64(own + COMPANDED)]
        inputs[21] = 48 - LOGARITHM[min(i, 63)]
        odd = node & 1 if trellis else 0
        activate(hidden, first, inputs, INPUTS + 2 * kind + odd)

        index = values[i]
        if odd:
            index += min(max(index, -1), 1)
        if _decide(state, output, np.int64(0), hidden, np.int64(index != 0)):
            index = _code_nonzero(state, output, hidden, index >> 1 if trellis else index)
        else:
            index = 0
        value = index
        if trellis:
            value = 2 * index - odd * min(max(index, -1), 1)
            node = NEXT_STATE[np.uint64(node), index & 1]
        values[i] = value
        if len(trace):
            for j in range(INPUTS):
                trace[i, j] = (inputs[j] & 0xFFFF) - (inputs[j] >> 16)
            trace[i, INPUTS], trace[i, INPUTS + 1] = 2 * kind + odd, index

        for j in range(LAGS - 1, 0, -1):
            inputs[j] = inputs[j - 1]
        inputs[0] = _compand(4 * value)
        size = min(abs(value), 1 << 20) << 16
        for j in range(5):
            mean, visits, level = (
                np.uint64(averages[j] + MEAN),
                np.uint64(averages[j] + VISITS),
                np.uint64(averages[j] + COMPANDED),
            )
            speed = (2, 4, 7, 5, 5)[j]
            if means[visits] < (1 << speed) - 1:
                means[mean] += size - means[mean] >> (LOGARITHM[means[visits]] >> 3)
                means[visits] += 1
            else:
                means[mean] += size - means[mean] >> speed
            means[level] = _level(means[mean] >> 9)


@kernel(_nrt=False)
def _enter(row: IntArray, source: IntArray, companded: bool) -> None:
    inner = row[PAD:-PAD]
    for i in range(min(len(source), len(inner))):
        inner[i] = _compand(source[i]) if companded else source[i]


def _code(
    stream: Stream, values: IntArray, kind: int, node: int, side: Side | Callable[[], Side]
) -> IntArray:
    if not len(values) or not stream.bits(bool(np.count_nonzero(values)), 1):
        return np.zeros(len(values), dtype=np.int64)
    values = values.astype(np.int64)
    table = np.zeros((len(NO_SIDE), len(values) + 2 * PAD), dtype=np.int32)
    for i, source in enumerate(side() if callable(side) else side):
        if source is not None:
            _enter(table[i], source, i < 3)
    trace = np.empty((len(values) if stream.observer else 0, INPUTS + 2), dtype=np.int64)
    first, start = network()
    units, means = np.empty(HIDDEN + INPUTS, np.int32), np.empty((3 + 2 * SLOTS) * FIELDS, np.int64)
    room = np.empty_like(start), units, means
    stream.run(_code_values, values, int(kind), node, table, first, start, *room, trace)
    if stream.observer:
        stream.observer(trace[:, :-1], trace[:, -1])
    return values


def code_levels(
    stream: Stream, levels: IntArray, kind: int, side: Side | Callable[[], Side] = NO_SIDE
) -> IntArray:
    """Code the output of `trellis.quantise`. A reader passes zeros of the right length."""
    return _code(stream, levels, kind, 0, side)


def code_excerpt(stream: Stream, levels: IntArray, kind: int, side: Side = NO_SIDE) -> IntArray:
    """Code a run out of the output of `trellis.quantise`, which may start in any state."""
    node = next(node for node in range(len(NEXT_STATE)) if _is_path(levels, node))
    return _code(stream, levels, kind, stream.bits(node, 3), side)


def _is_path(levels: IntArray, node: int) -> bool:
    successors = NEXT_STATE.tolist()
    for size in np.abs(levels).tolist():
        if size and size % 2 != node % 2:
            return False
        node = successors[node][(size + 1) // 2 % 2]
    return True


def code_integers(stream: Stream, values: IntArray, kind: int, side: Side = NO_SIDE) -> IntArray:
    """Code any integers. The low bits of large ones are noise, and bypass the network."""
    if not len(values):
        return np.zeros(0, dtype=np.int64)
    sizes = np.abs(values)
    usual = int(np.median(sizes)) if 2 * np.count_nonzero(sizes >= 32) >= len(sizes) else 0
    plain = stream.number((usual >> 5).bit_length(), limit=40)
    upper = _code(stream, values >> plain if plain else values, kind, NO_TRELLIS, side)
    if not plain:
        return upper
    lower = np.array(values, dtype=np.int64)
    stream.run(code_plain, lower, plain)
    return (upper << plain) + lower
