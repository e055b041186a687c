"""The .sbv file: any one file, byte for byte, with its samples coded by the lossless codec.

It holds no name and needs no other file. After `MAGIC` come parts, each its kind, the number of
bytes that it stands for, the length of its payload, and the payload. `END` closes the file, with
the CRC-32 of the original. docs/archives.md has the specification, which never changes.
"""

import bz2
import hashlib
import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_signals import FORMATS, pack, sentinel_of, unpack
from sparsebeat.records.record import Record
from sparsebeat.sbe import api
from sparsebeat.sbe.archive.jobs import Facts
from sparsebeat.sbe.archive.layouts import Layout, layout_of
from sparsebeat.sbe.format.container import Fields, MalformedError, pack_number

MAGIC = b"\x89SBV\x01"
END, STORED, DEFLATED, BZIP2, SAMPLES = range(5)
PACKINGS = (16, 24, 32, 80, 212, 311)
"""The formats of WFDB whose samples are modelled. EDF and BDF store as 16 and 24 do."""
LARGEST_PART = 1 << 24
SMALL = 1 << 14
"""Below so many bytes, a general coder may beat the codec and its header."""


@dataclass(frozen=True)
class Storing:
    """Turns any file into an .sbv file."""

    fast: bool

    def make(self, source: Path, draft: Path) -> Facts:
        store(source, draft, self.fast)
        return Facts()

    def adopt(self, source: Path, existing: Path) -> Facts | None:
        """Accept any file that gives back the source's bytes."""
        with suppress(InputError):
            return Facts() if original_digest(existing) == sha256(source) else None
        return None


@dataclass(frozen=True)
class Unpacking:
    """Turns an .sbv file into its original."""

    def make(self, source: Path, draft: Path) -> Facts:
        with open(draft, "wb") as file:
            restore(source, file.write)
        return Facts()

    def adopt(self, source: Path, existing: Path) -> None:
        """Only the very same bytes are as good as a new file."""


def store(source: Path, target: Path, fast: bool = False) -> None:
    """Write `source` as an .sbv file, and check that this gives back the same bytes."""
    with open(source, "rb") as file, open(target, "wb") as output:
        output.write(MAGIC)
        checksum = 0
        for data, layout in _pieces(file, layout_of(source)):
            checksum = zlib.crc32(data, checksum)
            kind, payload = min(_codings(data, layout, fast), key=lambda coding: len(coding[1]))
            output.write(b"".join(map(pack_number, (kind, len(data), len(payload)))) + payload)
        output.write(bytes([END]) + checksum.to_bytes(4, "big"))
    if original_digest(target) != sha256(source):
        raise InputError("It did not come back byte for byte. Was it changed while it was read?")


def original_digest(path: Path) -> str:
    """Return the SHA-256 of the bytes that an .sbv file gives back."""
    digest = hashlib.sha256()
    restore(path, digest.update)
    return digest.hexdigest()


def restore(path: Path, write: Callable[[bytes], object]) -> int:
    """Hand the original's bytes to `write` piece by piece, and return their number.

    Damage raises `InputError`, perhaps only after the last piece.
    """
    checksum = total = 0
    with open(path, "rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise InputError(f"{path.name} is no .sbv file, or needs a newer sparsebeat.")
        try:
            while kind := _number(file):
                size, length = _number(file), _number(file)
                if not length <= size <= LARGEST_PART:
                    raise MalformedError
                data = _expand(kind, Fields(file.read(length)).take(length), size)
                checksum, total = zlib.crc32(data, checksum), total + size
                write(data)
            if file.read(5) != checksum.to_bytes(4, "big"):
                raise MalformedError
        except (MalformedError, InputError):
            raise InputError(f"{path.name} is truncated or damaged.") from None
    return total


def _pieces(file: BinaryIO, layout: Layout | None) -> Iterator[tuple[bytes, Layout | None]]:
    """Yield a file in pieces; those that are whole frames, with the layout."""
    if layout and layout.format in PACKINGS:
        while data := file.read(min(layout.offset - file.tell(), LARGEST_PART)):
            yield data, None
        _, samples, size = FORMATS[layout.format]
        width = sum(layout.widths)
        unit = math.lcm(width, samples) // samples * size
        while data := file.read(LARGEST_PART // unit * unit):
            whole = len(data) - len(data) % unit
            yield from (
                (part, kind)
                for part, kind in ((data[:whole], layout), (data[whole:], None))
                if part
            )
    while data := file.read(LARGEST_PART):
        yield data, None


def _codings(data: bytes, layout: Layout | None, fast: bool) -> Iterator[tuple[int, bytes]]:
    """Yield the kinds of part that are worth a try, each with its payload."""
    yield STORED, data
    if layout and (payload := _code_samples(data, layout, fast)):
        yield SAMPLES, payload
        if len(data) >= SMALL:
            return
    yield DEFLATED, zlib.compress(data, wbits=-15)
    yield BZIP2, bz2.compress(data)


def _code_samples(data: bytes, layout: Layout, fast: bool) -> bytes | None:
    frames = unpack(data, layout.format).astype(np.int32).reshape(-1, sum(layout.widths))
    if pack(frames.ravel(), layout.format) != data:  # The format's spare bits are in use.
        return None
    columns = np.split(frames, np.cumsum(layout.widths[:-1]), axis=1)
    channels = tuple(
        replace(channel, samples=column.ravel(), sentinel=sentinel_of(layout.format))
        for channel, column in zip(layout.channels, columns, strict=True)
    )
    with suppress(InputError):
        blob = api.compress(Record("", channels), lossless=True, fast=fast)
        return pack_number(layout.format) + pack_number(len(frames)) + blob
    return None


def _number(file: BinaryIO) -> int:
    data = file.read(1)
    while data and data[-1] > 127 and len(data) < 9 and (more := file.read(1)):
        data += more
    return Fields(data).number()


def _expand(kind: int, payload: bytes, size: int) -> bytes:
    """Return the `size` bytes of a part, and never unfold it to more."""
    data = payload
    if kind in (DEFLATED, BZIP2):
        coder: Any = bz2.BZ2Decompressor() if kind == BZIP2 else zlib.decompressobj(-15)
        try:
            data = coder.decompress(payload, size + 1)
        except (OSError, zlib.error):
            raise MalformedError from None
    elif kind == SAMPLES:
        data = _expand_samples(Fields(payload), size)
    if kind > SAMPLES or len(data) != size:
        raise MalformedError
    return data


def _expand_samples(fields: Fields, size: int) -> bytes:
    code, frames, blob = fields.number(), fields.number(), fields.rest()
    lengths = [lead.length for lead in api.info(blob).header.leads]
    whole = frames and all(length and not length % frames for length in lengths)
    if code not in PACKINGS or not whole or sum(lengths) > size:
        raise MalformedError
    columns = [channel.samples.reshape(frames, -1) for channel in api.decompress(blob).channels]
    return pack(np.hstack(columns, dtype=np.int32).ravel(), code)
