"""A CRC-32 at the end of a file, so that damage is refused before anything is parsed."""

import zlib

from sparsebeat.errors import InputError

SIZE = 4


def seal(body: bytes) -> bytes:
    """Append the checksum."""
    return body + zlib.crc32(body).to_bytes(SIZE, "little")


def unseal(blob: bytes) -> bytes:
    """Return what was given to `seal`, or refuse the blob."""
    body = bytes(blob[:-SIZE])
    if not body or seal(body) != blob:
        raise InputError("The data is damaged, or of another kind: its checksum does not match.")
    return body
