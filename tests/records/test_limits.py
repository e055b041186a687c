"""Small files that claim, or unpack to, far more than any ECG are refused in little memory."""

import base64
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from device_files import dicom_of, group, philips, put

from sparsebeat import InputError, read_record

LEADS = np.zeros((2, 1000), "<i2")
MEBIBYTE = 2**20


def deflated(start, piece, count):
    """Raw DEFLATE of `start` and `count` times `piece`, which is packed only once."""
    packer = zlib.compressobj(9, wbits=-15)
    first, again = (packer.compress(x) + packer.flush(zlib.Z_FULL_FLUSH) for x in (start, piece))
    return first + again * count + packer.flush()


def many_channels(folder, count="2000000000"):
    stated = f"<numberchannelsallocated>{count}</numberchannelsallocated>"
    acquisition = f"><signalcharacteristics>{stated}</signalcharacteristics></dataacquisition>"
    text = philips(LEADS).replace(' leadlabels="I II"', "")
    return put(folder, text.replace("/><patient>", f"{acquisition}<patient>"))


def long_chunk(folder):
    """LZW codes for ever longer runs of zeros, and then the longest 299,000 times."""
    codes = np.array([0, *range(256, 1023), *[1022] * 299_000])
    body = np.packbits(codes[:, None] >> np.arange(9, -1, -1) & 1).tobytes()
    packed = base64.b64encode(struct.pack("<i4x", len(body)) + body).decode()
    text = philips(LEADS).replace(base64.b64encode(LEADS).decode(), packed)
    return put(folder, text.replace("dataencoding", 'compression="XLI" dataencoding'))


def empty_cells(folder, millions=20):
    count = millions * 10**6
    head = struct.pack("<IIIIIIiiHH4s", 6, 8, 1, 0, 5, 8, 1, count, 1, 1, b"c")
    start = struct.pack("<II", 14, len(head) + 8 * count) + head
    piece, checksum = struct.pack("<II", 14, 0) * 10**6, zlib.adler32(start)
    for _ in range(millions):
        checksum = zlib.adler32(piece, checksum)
    body = b"\x78\xda" + deflated(start, piece, millions) + checksum.to_bytes(4, "big")
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (folder / "r.mat").write_bytes(header + struct.pack("<II", 15, len(body)) + body)
    return folder / "r.mat"


def deflated_dicom(folder, element, piece, count):
    path = dicom_of(folder / "r.dcm", [group(LEADS)], syntax="1.2.840.10008.1.2.1.99")
    data = path.read_bytes()
    end = 144 + int.from_bytes(data[140:144], "little")
    start = zlib.decompress(data[end:], -15) + element
    path.write_bytes(data[:end] + deflated(start, piece, count))
    return path


def padded_dicom(folder):
    padding = struct.pack("<HH2s2xI", 0xFFFC, 0xFFFC, b"OB", 1024 * MEBIBYTE)
    return deflated_dicom(folder, padding, bytes(MEBIBYTE), 1024)


def empty_items(folder):
    sequence = struct.pack("<HH2s2xi", 0xFFFA, 0xFFFA, b"SQ", -1)
    return deflated_dicom(folder, sequence, struct.pack("<HHI", 0xFFFE, 0xE000, 0) * 10**5, 20)


def padded_archive(folder):
    with zipfile.ZipFile(folder / "r.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("ecg.npy", bytes(65 * MEBIBYTE))
    return folder / "r.npz"


BOMBS = {
    "channels": (many_channels, "2,000,000,000 channels, and the limit is 1,024"),
    "channels in parts": (lambda folder: many_channels(folder, "2<b/>e9"), "limit is 1,024"),
    "chunk": (long_chunk, "packed samples, and the limit is 4,194,304"),
    "cells": (empty_cells, "unpacks to over the limit of 67,108,864 bytes"),
    "fewer cells": (
        lambda folder: empty_cells(folder, 2),
        "cells and fields, and the limit is 131,072",
    ),
    "padding": (padded_dicom, "unpacks to over the limit of .* the limit is 268,435,456"),
    "items": (empty_items, "sequence items, and the limit is 131,072"),
    "archive": (padded_archive, "unpacks to over the limit of 67,108,864 bytes"),
}


@pytest.mark.parametrize(("make", "limit"), BOMBS.values(), ids=BOMBS)
def test_a_small_file_cannot_fill_the_memory(tmp_path, make, limit):
    path = make(tmp_path)
    assert path.stat().st_size < 1.1 * MEBIBYTE
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=limit):
            read_record(path)
        assert tracemalloc.get_traced_memory()[1] < 300 * MEBIBYTE
    finally:
        tracemalloc.stop()
