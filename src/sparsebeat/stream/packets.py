"""The frame of a packet: version, kind, count and time before the payload, and a CRC after it."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

from sparsebeat.errors import InputError

VERSION = 1
BLOCK = 1080
"""The most samples that a packet holds."""
LEAD_OFF = -(2**31)
"""The sample value that stands for a lead-off."""
CLOCK = 2**32
"""A packet's time counts samples, modulo this."""
LARGEST_PACKET = 65_535
HEADER = struct.Struct(">HI")
OVERHEAD = HEADER.size + 2


class Kind(IntEnum):
    """How a payload codes its samples."""

    LEAD_OFF = 0
    PREDICTED = 1
    WAVELETS = 2


class Packet(NamedTuple):
    """The `length` samples from `time` on."""

    time: int
    length: int
    kind: Kind
    payload: bytes


def pack(packet: Packet) -> bytes:
    """Return the bytes to send."""
    fields = VERSION << 13 | packet.kind << 11 | packet.length
    body = HEADER.pack(fields, packet.time % CLOCK) + packet.payload
    return body + crc_hqx(body, 0xFFFF).to_bytes(2, "big")


def unpack(data: bytes) -> Packet | None:
    """Return the packet that these bytes hold, or None if they are damaged."""
    if not OVERHEAD <= len(data) <= LARGEST_PACKET or crc_hqx(data, 0xFFFF):
        return None
    fields, time = HEADER.unpack_from(data)
    version, kind, length = fields >> 13, fields >> 11 & 3, fields & 2047
    if version != VERSION:
        raise InputError(
            f"A packet has version {version} of the stream format, and this release reads "
            f"version {VERSION}. Upgrade sparsebeat."
        )
    if kind > Kind.WAVELETS or not 1 <= length <= BLOCK:
        return None
    return Packet(time, length, Kind(kind), data[HEADER.size : -2])
