"""Checks the structure of a MATLAB file of version 5 to 7, since SciPy crashes on a faulty one.

A file is a series of elements, each a type, a size and its bytes. An array's bytes are elements
again: its flags, its shape, its name, and then its numbers or the arrays in it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice

from sparsebeat.records import limits

HEADER_SIZE = 128
_ARRAY, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
"""The types of numbers and text."""
_CONTAINERS = {1, 2, 3, 16}
"""The classes of cells, structs, objects and functions."""
_SPARSE, _OPAQUE = 5, 17
_COMPLEX = 0x800
_MOST_PLAIN = 8
"""More elements than an array has beside its cells or fields."""
_PARTS = "variables, cells and fields"


def check_matlab(data: bytes) -> None:
    """Raise an exception unless every element has a known type and lies within its parent."""
    order = "<" if data[HEADER_SIZE - 2 : HEADER_SIZE] == b"IM" else ">"
    room = limits.room_to_unpack(len(data), limits.MAX_MATLAB_BYTES)
    size, parts = 0, 0
    for kind, body in _elements(memoryview(data)[HEADER_SIZE:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, room - size + 1)
            size += len(unpacked)
            limits.check_unpacked(size, len(data), limits.MAX_MATLAB_BYTES)
            kind, body = next(_elements(memoryview(unpacked), order))
        _require(kind == _ARRAY)
        parts = _check_array(body, order, parts + 1)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # a small element has its size and type in one word
            (size, kind), start, end = divmod(kind, 2**16), at + 4, at + 8
        _require(start + size <= min(end, len(data)))
        yield kind, data[start : start + size]
        at = end


def _check_array(data: memoryview, order: str, count: int) -> int:
    """Check an array, and return `count` plus the number of arrays within it."""
    limits.check_parts(count, _PARTS)
    if not data:
        return count
    (_, flags), *parts = islice(_elements(data, order), limits.MAX_PARTS + _MOST_PLAIN + 1)
    limits.check_parts(len(parts) - _MOST_PLAIN + 1, _PARTS)
    word, _ = struct.unpack(f"{order}II", flags)
    family = word & 255
    plain = [body for kind, body in parts if kind in _PLAIN]
    inner = [body for kind, body in parts if kind == _ARRAY]
    _require(len(plain) + len(inner) == len(parts))
    if family not in (_SPARSE, _OPAQUE):
        shape = struct.unpack(f"{order}{len(plain[0]) // 4}i", plain[0])
        _require(min(shape) >= 0 and math.prod(shape) <= len(data))
    if family not in (*_CONTAINERS, _OPAQUE):
        _require(not inner and len(plain) == 3 + 2 * (family == _SPARSE) + bool(word & _COMPLEX))
    count += len(inner)
    for body in inner:
        count = _check_array(body, order, count)
    return count


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("an element is malformed")
