"""The lossless peers: general coders of one lead at a time, and the limb leads' identities."""

import bz2
import shutil
import struct
import subprocess
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.codecs.flac import decode_flac, encode_flac
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel

LIMB_SUMS = {"iii": (-1, 1), "avr": (-0.5, -0.5), "avl": (1, -0.5), "avf": (-0.5, 1)}
"""The weights of leads I and II in the other limb leads."""
ROUNDINGS = (np.floor, np.ceil, np.trunc, np.rint)
"""Devices differ in how they round a half."""
RARE = 0.05
_BZIP2_HEADER = struct.Struct("<BI")
_MEAN = struct.Struct("<i")


class Peer(NamedTuple):
    """Turns samples into a file that decodes by itself, and back."""

    encode: Callable[[IntArray], bytes]
    decode: Callable[[bytes], IntArray]
    lacking: str = ""
    """What must be installed before it can run."""


def _narrowest(values: IntArray, sizes: Sequence[int]) -> IntArray:
    """Return the values in the fewest of these numbers of bytes."""
    for size in sizes:
        if np.array_equal(narrow := values.astype(f"<i{size}"), values):
            return narrow
    raise InputError(f"The samples do not fit {8 * sizes[-1]} bits.")


def _encode_bzip2(samples: IntArray) -> bytes:
    """Code the differences in few bytes each. The rare ones that are too large come after."""
    steps = np.diff(samples.astype(np.int64), prepend=0)
    for size in (1, 2, 4):
        escape = -(1 << 8 * size - 1)
        wide = np.abs(steps) >= -escape
        if wide.mean() <= RARE:
            break
    data = np.where(wide, escape, steps).astype(f"<i{size}").tobytes()
    head = _BZIP2_HEADER.pack(size, len(steps))
    return head + bz2.compress(data + steps[wide].astype("<i8").tobytes())


def _decode_bzip2(blob: bytes) -> IntArray:
    size, count = _BZIP2_HEADER.unpack_from(blob)
    data = bz2.decompress(blob[_BZIP2_HEADER.size :])
    steps = np.frombuffer(data, f"<i{size}", count).astype(np.int64)
    steps[steps == -(1 << 8 * size - 1)] = np.frombuffer(data[size * count :], "<i8")
    return steps.cumsum()


def _encode_pcodec(samples: IntArray) -> bytes:
    from pcodec import ChunkConfig, standalone

    config = ChunkConfig(compression_level=12)
    return standalone.simple_compress(_narrowest(samples, (2, 4, 8)), config)


def _decode_pcodec(blob: bytes) -> IntArray:
    from pcodec import standalone

    return standalone.simple_decompress(blob)


def _run(command: str, data: bytes) -> bytes:
    words = [*command.split(), "-q", "-y", "-", "-o", "-"]
    done = subprocess.run(words, input=data, capture_output=True)
    if done.returncode:
        raise InputError(f"{words[0]} failed with status {done.returncode}.")
    return done.stdout


def _encode_wavpack(samples: IntArray, effort: int) -> bytes:
    """WavPack is made for sound and pays for an offset, so the mean goes before its file."""
    mean = round(samples.mean())
    values = _narrowest(samples.astype(np.int64) - mean, (2, 4))
    # As with FLAC, the rate is only a label.
    layout = f"--raw-pcm=44100,{8 * values.itemsize}s,1,le --blocksize=131072"
    return _MEAN.pack(mean) + _run(f"wavpack -hh -x{effort} {layout}", values.tobytes())


def _decode_wavpack(blob: bytes) -> IntArray:
    file = blob[_MEAN.size :]
    # The lowest two bits of a block's flags give the bytes of a sample.
    values = np.frombuffer(_run("wvunpack --raw", file), f"<i{(file[24] & 3) + 1}")
    return values.astype(np.int64) + _MEAN.unpack_from(blob)[0]


def peers(wavpack_effort: int = 1) -> dict[str, Peer]:
    """Return the peers by name. WavPack runs with `-hh`, and the effort is that of its `-x`."""
    has_wavpack = shutil.which("wavpack") and shutil.which("wvunpack")
    return {
        "flac": Peer(encode_flac, decode_flac),
        "wavpack": Peer(
            partial(_encode_wavpack, effort=wavpack_effort),
            _decode_wavpack,
            "" if has_wavpack else "the programs wavpack and wvunpack",
        ),
        "pcodec": Peer(
            _encode_pcodec, _decode_pcodec, "" if find_spec("pcodec") else "the package pcodec"
        ),
        "bzip2": Peer(_encode_bzip2, _decode_bzip2),
    }


def without_limb_sums(leads: Sequence[Channel]) -> list[IntArray]:
    """Return each lead's samples; a limb lead less its sum of I and II, where that is smoother.

    I and II stay as they are, so the rest can be added back. The choice would take three bits a
    lead, which the peers are not charged, as they are not for names and gains.
    """
    rows: list[IntArray] = [lead.samples.astype(np.int64) for lead in leads]
    names = [lead.name.casefold() for lead in leads]
    if "i" not in names or "ii" not in names:
        return rows
    one, two = rows[names.index("i")], rows[names.index("ii")]
    for index, (name, row) in enumerate(zip(names, rows, strict=True)):
        if name in LIMB_SUMS and len(row) == len(one) == len(two):
            total = LIMB_SUMS[name][0] * one + LIMB_SUMS[name][1] * two
            options = [row, *(row - rounded(total).astype(np.int64) for rounded in ROUNDINGS)]
            rows[index] = min(options, key=lambda option: np.abs(np.diff(option)).sum())
    return rows
