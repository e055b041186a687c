"""The lossless codec for arrays of integers, as numcodecs and Zarr's format 2 take it.

A chunk becomes an ordinary .sbe file, whose name says how the array lies in it. Its leads are
the array's lines along the time axis.
"""

import json
import math
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy
from numcodecs.registry import register_codec

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe import api
from sparsebeat.sbe.format.header import MAX_CHANNELS

NAME = "sparsebeat"


def check_dtype(dtype: np.dtype[Any]) -> None:
    """Refuse what is no integer of up to 32 bits."""
    if dtype.kind not in "iu" or dtype.itemsize > 4:
        raise InputError(f"The codec takes integers of up to 32 bits, not {dtype}.")


def encode_array(array: IntArray, fs: float, axis: int | None, fast: bool) -> bytes:
    """Return a chunk as a file. Time runs along `axis`, or along the longest."""
    check_dtype(array.dtype)
    lines = np.atleast_1d(array)
    axis = int(np.argmax(lines.shape)) if axis is None else axis
    lines = np.moveaxis(lines, axis, -1)
    count = math.prod(lines.shape[:-1])
    # The wrap from unsigned to signed is undone by the wrap back.
    rows = lines.astype(np.int32).reshape(count if 0 < count <= MAX_CHANNELS else 1, -1)
    order = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
    name = json.dumps([array.dtype.str, order, axis, *array.shape], separators=(",", ":"))
    record = Record(name, tuple(Channel("", row, fs) for row in rows))
    return api.compress(record, lossless=True, fast=fast)


def decode_array(blob: bytes) -> IntArray:
    """Return the array that `encode_array` was given, in the same order in memory."""
    record = api.decompress(blob)
    try:
        dtype, order, axis, *shape = json.loads(record.name)
        check_dtype(np.dtype(dtype))
        sizes = shape.copy() or [1]
        sizes.append(sizes.pop(axis))
        lines = np.array([channel.samples for channel in record.channels]).reshape(sizes)
        return np.moveaxis(lines, -1, axis).reshape(shape).astype(dtype, order)
    except (ValueError, TypeError, IndexError):
        raise InputError("This .sbe file holds a recording, and no chunk of an array.") from None


class Sparsebeat(Codec):
    """The lossless codec as a compressor for numcodecs and Zarr's format 2.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz. It helps to find beats; a wrong one costs bytes, never samples.
    axis : int, optional
        The axis of time. By default, a chunk's longest.
    fast : bool
        False gives the smaller and slower lossless mode.

    Examples
    --------
    >>> codec = Sparsebeat(fs=360)
    >>> codec.decode(codec.encode(np.array([3, 1, 4], dtype="int16"))).tolist()
    [3, 1, 4]
    """

    codec_id = NAME

    def __init__(self, fs: float = 360, axis: int | None = None, fast: bool = True) -> None:
        self.fs, self.axis, self.fast = float(fs), axis, fast

    def encode(self, buf: Any) -> bytes:
        return encode_array(ensure_ndarray(buf), self.fs, self.axis, self.fast)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decode_array(ensure_bytes(buf)), out)


register_codec(Sparsebeat)
