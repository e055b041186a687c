"""The outside of an .sbe file: magic number, version, and chunks with checksums."""

import mmap
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from sparsebeat.errors import InputError

MAGIC = b"\x89SBE"
VERSION = 2
"""That of most files. Version 3 is written only for a baseline between two ADC steps."""
PREAMBLE = MAGIC + bytes([VERSION])
SYNC = b"\xb5"
HEADER, SECTION, BLOCK, NOTES, MARKS, INDEX = (bytes([letter]) for letter in b"HSBNAI")
PLACES = {HEADER: 0, NOTES: 0, INDEX: 0, MARKS: 1, SECTION: 2, BLOCK: 3}
"""How many numbers at the start of a payload tell the chunks of a kind apart."""
MAX_PAYLOAD = 1 << 28
HEADER_SEEDS = {1: 0, 2: 2, 3: 4}
"""Where a header's checksum starts, so that it covers the version."""

Blob = bytes | mmap.mmap
Key = tuple[bytes, tuple[int, ...]]
"""A chunk's kind and place."""


class MalformedError(Exception):
    """A payload breaks a rule of the format."""


@contextmanager
def refusing(what: str, advice: str = "") -> Iterator[None]:
    """Tell the user of a `MalformedError`."""
    try:
        yield
    except MalformedError as error:
        raise InputError(f"Cannot read {what}: {error}.{advice}") from error


class Chunk(NamedTuple):
    """A chunk whose checksum holds. It ends before byte `stop` of the file."""

    kind: bytes
    payload: bytes
    checksum: int
    stop: int


def pack_number(value: int) -> bytes:
    """Return seven bits a byte, the lowest first; the top bit says that more follow."""
    value, packed = int(value), bytearray()
    while value > 127:
        packed.append(value & 127 | 128)
        value >>= 7
    return bytes([*packed, value])


def pack_signed(value: int) -> bytes:
    return pack_number(2 * abs(int(value)) - int(value < 0))


def to_bytes(text: str) -> bytes:
    """Return UTF-8, with the stray bytes that a reader has escaped as they were."""
    try:
        return text.encode("utf-8", errors="surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", errors="replace")


def to_text(data: bytes) -> str:
    return data.decode("utf-8", errors="surrogateescape")


def pack_text(text: str) -> bytes:
    data = to_bytes(text)
    return pack_number(len(data)) + data


class Fields:
    """Reads what the `pack_…` functions wrote."""

    def __init__(self, data: Blob, cursor: int = 0) -> None:
        self.data, self.cursor = data, cursor

    def take(self, count: int) -> bytes:
        if self.cursor + count > len(self.data):
            raise MalformedError("it is truncated or damaged, for it ends too early")
        self.cursor += count
        return self.data[self.cursor - count : self.cursor]

    def number(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            byte = self.take(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise MalformedError("a number is absurdly large")

    def signed(self) -> int:
        folded = self.number()
        return -(folded + 1) // 2 if folded % 2 else folded // 2

    def text(self) -> str:
        return to_text(self.take(self.number()))

    def rest(self) -> bytes:
        return self.data[self.cursor :]


def pack_chunk(kind: bytes, payload: bytes, seed: int) -> bytes:
    """Frame a payload. Chunks other than the header take the header's checksum as `seed`."""
    if len(payload) > MAX_PAYLOAD:
        raise InputError("The record's comments or annotations are too large for the format.")
    body = SYNC + kind + pack_number(len(payload)) + payload
    return body + zlib.crc32(body, seed).to_bytes(4, "big")


def frame(blob: Blob, start: int) -> tuple[bytes, int, int]:
    """Return the kind of the chunk at `start`, and where its payload starts and stops."""
    fields = Fields(blob, start)
    sync, kind, size = fields.take(1), fields.take(1), fields.number()
    if sync != SYNC or not kind.isalpha() or size > MAX_PAYLOAD:
        raise MalformedError(f"it is damaged, for no chunk starts at byte {start}")
    if fields.cursor + size + 4 > len(blob):
        raise MalformedError(
            f"it is truncated or damaged, for it ends inside the chunk at byte {start}"
        )
    return kind, fields.cursor, fields.cursor + size


def read_chunk(blob: Blob, start: int, seed: int) -> Chunk:
    """Return the chunk at `start`, if its checksum holds."""
    kind, first, last = frame(blob, start)
    payload = blob[first:last]
    checksum = zlib.crc32(payload, zlib.crc32(blob[start:first], seed))
    if blob[last : last + 4] != checksum.to_bytes(4, "big"):
        raise MalformedError(f"it is damaged, for the checksum of the chunk at byte {start} fails")
    return Chunk(kind, payload, checksum, last + 4)


def header_chunk(blob: Blob) -> tuple[int, Chunk]:
    """Check the magic number, and return the version and the first chunk."""
    opening = blob[: len(PREAMBLE)]
    if MAGIC.startswith(opening):
        raise InputError("The file is empty or truncated: it has no .sbe header.")
    if not opening.startswith(MAGIC):
        raise InputError("This is not an .sbe file: it lacks the magic number.")
    if (version := opening[-1]) not in HEADER_SEEDS:
        raise InputError(
            f"The file has format version {version}, and this sparsebeat reads versions 1 to "
            f"{max(HEADER_SEEDS)}. It is damaged, or needs a newer sparsebeat."
        )
    chunk = read_chunk(blob, len(PREAMBLE), HEADER_SEEDS[version])
    if chunk.kind != HEADER:
        raise MalformedError("its first chunk is no header")
    return version, chunk


def spare_header(blob: Blob) -> tuple[int, Chunk] | None:
    """Return the version and the last intact header, wherever it is. Version 1 has no spare."""
    cursor = len(blob)
    while (cursor := blob.rfind(SYNC + HEADER, 0, cursor)) >= 0:
        for version in HEADER_SEEDS.keys() - {1}:
            with suppress(MalformedError):
                return version, read_chunk(blob, cursor, HEADER_SEEDS[version])
    return None


def later_chunks(blob: Blob, version: int, first: Chunk, salvage: bool) -> Iterator[Chunk]:
    """Yield the chunks after the `first`; with `salvage`, search on past damaged bytes."""
    cursor, header_seed = first.stop, HEADER_SEEDS[max(version, 2)]
    while 0 <= cursor < len(blob):
        try:
            spare = blob[cursor + 1 : cursor + 2] == HEADER
            chunk = read_chunk(blob, cursor, header_seed if spare else first.checksum)
        except MalformedError:
            if not salvage:
                raise
            cursor = blob.find(SYNC, cursor + 1)
            continue
        if chunk.kind.isupper() and chunk.kind not in PLACES:
            raise InputError(
                f"The file's chunk of kind {chunk.kind.decode()} needs a newer sparsebeat."
            )
        if chunk.kind.isupper():
            yield chunk
        cursor = chunk.stop
