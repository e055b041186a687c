"""Canonical Huffman coding of strings of integers, and a checked frame for several strings.

A string is coded with one table, fitted to it and stored with it. Small values are symbols
of their own. A larger one is the symbol of its magnitude class, followed by its low bits
as they are, so the table stays short for any 64-bit values. The encoder picks the class
width that gives the fewest bits.

    blob = encode_strings([indices, magnitudes], header=b"anything")
    (indices, magnitudes), header = decode_strings(blob)
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.codecs.checksum import seal, unseal
from sparsebeat.errors import InputError

LONGEST_CODE = 15
MANTISSA_BITS = (0, 2, 4, 6)
MAX_VALUES = 2**31
"""A string of one repeated value takes no bits, so its stated length needs a bound."""


def encode_strings(strings: Sequence[ArrayLike], header: bytes = b"") -> bytes:
    """Pack `header` and several strings, each with its own table, under one CRC-32."""
    return seal(_varints(len(header)) + header + b"".join(map(_encode_string, strings)))


def decode_strings(blob: bytes) -> tuple[list[IntArray], bytes]:
    """Return the strings and the header given to `encode_strings`, or refuse the blob."""
    reader = _Reader(unseal(blob))
    header = reader.take(reader.varint())
    strings = []
    while reader.position < len(reader.data):
        strings.append(_decode_string(reader))
    return strings, header


def code_lengths(counts: IntArray) -> IntArray:
    """Return the bits of each symbol's code word; 0 for a symbol that is absent or alone."""
    while True:
        symbols, lengths = np.flatnonzero(counts), np.zeros(len(counts), dtype=np.int64)
        depths, names = np.zeros_like(symbols), np.arange(len(symbols))
        _merge_trees(counts[symbols] * len(symbols) + names, names, depths)
        lengths[symbols] = depths
        if lengths.max() <= LONGEST_CODE:
            return lengths
        # Flatter counts give a shallower tree, at a cost to the rarest symbols only.
        counts = (counts + 1) // 2


@kernel(_nrt=False)
def _merge_trees(keys: IntArray, trees: IntArray, depths: IntArray) -> None:
    """Join the two rarest trees until one is left. `trees` names the tree of each symbol.

    A tree's key is its count, and then its first symbol, which also names it.
    """
    size, gone = len(keys), 1 << 62
    for _ in range(size - 1):
        rarest = second = gone
        for i in range(size):
            rarest = min(rarest, keys[i])
        keys[rarest % size] = gone
        for i in range(size):
            second = min(second, keys[i])
        kept, joined = rarest % size, second % size
        keys[kept], keys[joined] = rarest + second - joined, gone
        for i in range(size):
            trees[i] = kept if trees[i] == joined else trees[i]
            depths[i] += trees[i] == kept


def _encode_string(values: ArrayLike) -> bytes:
    integers = np.asarray(values)
    if integers.size == 0:
        return _varints(0)
    if integers.ndim != 1 or not np.can_cast(integers.dtype, np.int64):
        raise InputError(
            f"Huffman coding needs a vector of integers that fit int64, "
            f"not {integers.dtype} of shape {integers.shape}."
        )
    integers = integers.astype(np.int64)
    signed = bool(integers.min() < 0)
    folded = ((integers << 1) ^ (integers >> 63) if signed else integers).view(np.uint64)
    distinct, where, counts = _distinct(folded)
    widths = np.searchsorted(np.uint64(1) << np.arange(64, dtype=np.uint64), distinct, "right")

    def classify(mantissa: int) -> tuple[float, int, IntArray, IntArray, IntArray]:
        raw = np.maximum(widths - mantissa - 1, 0)
        symbols = (raw << mantissa) + (distinct >> raw.astype(np.uint64)).astype(np.int64)
        lengths = code_lengths(np.bincount(symbols - symbols[0], counts).astype(np.int64))
        bits = counts @ (lengths[symbols - symbols[0]] + raw) + 4 * len(lengths)
        return bits, mantissa, symbols, raw, lengths

    # Once every value is a symbol of its own, a wider class changes nothing.
    useful = MANTISSA_BITS[: np.searchsorted(MANTISSA_BITS, widths[-1] - 1) + 1]
    _, mantissa, symbols, raw, lengths = min(map(classify, useful))
    rank = symbols - symbols[0]
    table = _pack(lengths, np.full(len(lengths), 4))
    words = _pack(_code_words(lengths)[rank][where], lengths[rank][where])
    head = _varints(len(integers), 2 * mantissa + signed, symbols[0], len(lengths), len(words))
    return head + table + words + _pack(folded.view(np.int64), raw[where])


def _distinct(values: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return the distinct values, each value's place among them, and their counts."""
    if values.max() > 4 * len(values):
        return np.unique(values, return_inverse=True, return_counts=True)
    counts = np.bincount(small := values.view(np.int64))
    distinct = np.flatnonzero(counts)
    return distinct.view(np.uint64), (np.cumsum(counts > 0) - 1)[small], counts[distinct]


def _decode_string(reader: "_Reader") -> IntArray:
    count = reader.varint()
    if count == 0:
        return np.zeros(0, dtype=np.int64)
    mantissa, signed = divmod(reader.varint(), 2)
    lowest, alphabet, size = reader.varint(), reader.varint(), reader.varint()
    if count > MAX_VALUES or mantissa not in MANTISSA_BITS:
        raise _damaged("a string's header is impossible")
    if alphabet == 0 or lowest + alphabet > (65 - mantissa) << mantissa:
        raise _damaged("a code table is out of range")
    lengths = reader.fields(np.full(alphabet, 4))
    symbols = lowest + _read_words(reader.take(size), lengths, count)
    raw = np.maximum((symbols >> mantissa) - 1, 0)
    folded = ((symbols - (raw << mantissa)) << raw | reader.fields(raw)).view(np.uint64)
    return ((folded >> 1) ^ -(folded & 1) if signed else folded).view(np.int64)


def _canonical_order(lengths: IntArray) -> tuple[IntArray, IntArray]:
    """Return the symbols by code word, and how many longest words start with each."""
    order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
    return order, 1 << (lengths.max() - lengths[order])


def _code_words(lengths: IntArray) -> IntArray:
    order, shares = _canonical_order(lengths)
    words = np.zeros_like(lengths)
    words[order] = (np.cumsum(shares) - shares) // shares
    return words


def _read_words(data: bytes, lengths: IntArray, count: int) -> IntArray:
    """Return the first `count` symbols in `data`."""
    if len(lengths) == 1:
        return np.zeros(count, dtype=np.int64)
    order, shares = _canonical_order(lengths)
    longest = int(lengths.max())
    if shares.sum() != 1 << longest or count > 8 * len(data):
        raise _damaged("a code table does not fit its string")
    symbols = np.empty(count, np.int64)
    padded = np.frombuffer(data + bytes(3), np.uint8)
    end = _look_up(padded, np.repeat(order, shares), lengths, longest, symbols)
    if (end + 7) // 8 != len(data):
        raise _damaged("a string does not end where it should")
    return symbols


def _pack(values: IntArray, widths: IntArray) -> bytes:
    """Concatenate the low `widths` bits of each value, highest bit first."""
    out = np.empty((widths.sum() + 7) // 8, np.uint8)
    _put_fields(values, widths, out)
    return out.tobytes()


@kernel()
def _look_up(
    data: IntArray, symbol_at: IntArray, lengths: IntArray, longest: int, symbols: IntArray
) -> int:
    """Fill `symbols` from `data`, which has three spare bytes; return the bits that it took."""
    bit = 0
    for i in range(len(symbols)):
        at = bit >> 3
        if at + 2 >= len(data):
            return 8 * len(data)
        window = np.int64(data[at]) << 16 | np.int64(data[at + 1]) << 8 | data[at + 2]
        symbols[i] = symbol_at[window >> (24 - longest - (bit & 7)) & (1 << longest) - 1]
        bit += lengths[symbols[i]]
    return bit


@kernel()
def _put_fields(values: IntArray, widths: IntArray, out: IntArray) -> None:
    held = count = at = 0
    for i in range(len(values)):
        left = widths[i]
        while left:
            taken = left if left < 32 else 32
            left, count = left - taken, count + taken
            held = held << taken | values[i] >> left & (1 << taken) - 1
            while count >= 8:
                out[at], count, at = held >> (count - 8), count - 8, at + 1
    if count:
        out[at] = held << (8 - count)


@kernel()
def _get_fields(data: IntArray, widths: IntArray, values: IntArray) -> None:
    bit = 0
    for i in range(len(widths)):
        value = np.int64(0)
        for _ in range(widths[i]):
            value, bit = value << 1 | np.int64(data[bit >> 3]) >> (7 - (bit & 7)) & 1, bit + 1
        values[i] = value


def _varints(*numbers: int) -> bytes:
    out = bytearray()
    for number in map(int, numbers):
        while number > 127:
            out.append(number & 127 | 128)
            number >>= 7
        out.append(number)
    return bytes(out)


class _Reader:
    """A cursor over bytes that refuses to read past their end."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = bytes(data), 0

    def take(self, size: int) -> bytes:
        self.position += size
        if self.position > len(self.data):
            raise _damaged("it ends too early")
        return self.data[self.position - size : self.position]

    def varint(self) -> int:
        number = 0
        for shift in range(0, 63, 7):
            byte = self.take(1)[0]
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        raise _damaged("a number is too long")

    def fields(self, widths: IntArray) -> IntArray:
        """Undo `_pack`."""
        data = np.frombuffer(self.take((int(widths.sum()) + 7) // 8), np.uint8)
        values = np.empty(len(widths), np.int64)
        _get_fields(data, widths, values)
        return values


def _damaged(reason: str) -> InputError:
    return InputError(f"The Huffman-coded data is damaged: {reason}.")
