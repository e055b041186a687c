"""WFDB signal files, in every format of the WFDB manual's signal(5).

The `wfdb` package does this too, and the tests compare with it. It takes far longer to import
than a record takes to read, and holds several wide copies of a long recording.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_header import Signal
from sparsebeat.records.precision import BLOCK


class Format(NamedTuple):
    """A group of `samples` samples, each of `bits` bits, takes `size` bytes (0 in FLAC)."""

    bits: int
    samples: int
    size: int


DIFFERENCES = 8
FORMATS = {
    DIFFERENCES: Format(32, 1, 1),
    16: Format(16, 1, 2),
    24: Format(24, 1, 3),
    32: Format(32, 1, 4),
    61: Format(16, 1, 2),
    80: Format(8, 1, 1),
    160: Format(16, 1, 2),
    212: Format(12, 2, 3),
    310: Format(10, 3, 4),
    311: Format(10, 3, 4),
    508: Format(8, 1, 0),
    516: Format(16, 1, 0),
    524: Format(24, 1, 0),
}
_PLAIN = {DIFFERENCES: "i1", 16: "<i2", 32: "<i4", 61: ">i2"}
_GROUP = 6
"""So many frames end on a whole group of samples in every format."""
_SALVAGE_STEP = 512
"""The samples read at a time from a damaged FLAC file, since a failed read gives none."""


def sentinel_of(code: int) -> int:
    """Return the value that marks a missing sample in a format: the lowest that it holds."""
    return -(1 << (_format(code).bits - 1))


def frames_stored(path: Path, signals: Sequence[Signal]) -> int:
    """Return how many whole frames a signal file holds."""
    first = signals[0]
    layout = _format(first.format)
    if layout.size:
        size = max(path.stat().st_size - first.offset, 0)
        return size * layout.samples // layout.size // sum(s.per_frame for s in signals)
    import soundfile

    try:
        about = soundfile.info(path)
    except soundfile.SoundFileError:
        raise InputError(f"{path.name} is not a FLAC file, as its header says") from None
    if about.channels != len(signals) or any(s.per_frame != first.per_frame for s in signals):
        raise InputError(f"{path.name} does not hold the signals that its header lists")
    return max(int(about.frames) - first.offset, 0) // first.per_frame


def read_signals(
    path: Path, signals: Sequence[Signal], first: int, last: int, salvage: bool = False
) -> list[IntArray]:
    """Return frames `first` to `last` of the signals that share a file, before any skew.

    With `salvage`, a FLAC file gives the frames before its first fault.
    """
    code = signals[0].format
    layout = _format(code)
    # Reading starts with a whole group of samples, and differences add up from the file's start.
    start = 0 if code == DIFFERENCES else first - first % _GROUP
    kind = np.int16 if layout.bits <= 16 else np.int32
    tables = [np.empty((last - start, signal.per_frame), kind) for signal in signals]
    edges = np.cumsum([0, *(signal.per_frame for signal in signals)])
    blocks = _packed_blocks if layout.size else partial(_flac_blocks, salvage=salvage)
    done = 0
    for block in blocks(path, signals, start, last):
        for table, left, right in zip(tables, edges, edges[1:], strict=False):
            table[done : done + len(block)] = block[:, left:right]
        done += len(block)
    if done < last - start and not salvage:
        raise InputError(f"{path.name} is cut short or damaged; --salvage reads what is there")
    columns: list[IntArray] = []
    for signal, table in zip(signals, tables, strict=True):
        column = table[:done].ravel()
        if code == DIFFERENCES:
            np.cumsum(column, out=column)
            column += np.int64(signal.first)
        columns.append(column[(first - start) * signal.per_frame :])
    return columns


def frames_per_block(width: int) -> int:
    """Return a number of frames, of `width` samples each, that ends on a whole group."""
    return _GROUP * max(BLOCK // (_GROUP * width), 1)


def unpack(data: bytes, code: int) -> IntArray:
    """Return the samples in some bytes. A last group that is not whole is padded."""
    data += bytes(-len(data) % FORMATS[code].size)
    if code in _PLAIN:
        return np.frombuffer(data, _PLAIN[code])
    if code in (80, 160):
        unsigned = np.frombuffer(data, "u1" if code == 80 else "<u2")
        return unsigned.astype(np.int32) + sentinel_of(code)
    fields: list[IntArray]
    if code == 24:
        low, middle, high = np.frombuffer(data, "u1").reshape(-1, 3).T.astype(np.int32)
        fields = [low | middle << 8 | high << 16]
    elif code == 212:
        one, shared, two = np.frombuffer(data, "u1").reshape(-1, 3).T.astype(np.int16, order="C")
        fields = [one | shared << 8, two | (shared >> 4) << 8]
    elif code == 310:
        left, right = np.frombuffer(data, "<u2").reshape(-1, 2).T.astype(np.int32)
        fields = [left >> 1, right >> 1, left >> 11 | (right >> 11) << 5]
    else:
        word = np.frombuffer(data, "<i4")
        fields = [word, word >> 10, word >> 20]
    # Shifting up and down again drops the other fields' bits and extends the sign.
    spare = 8 * fields[0].itemsize - FORMATS[code].bits
    return np.column_stack([(values << spare) >> spare for values in fields]).ravel()


def pack(samples: IntArray, code: int) -> bytes:
    """Return samples as the bytes of format 16, 24, 32, 80, 212 or 311."""
    if code in (16, 32):
        return samples.astype(_PLAIN[code]).tobytes()
    if code == 80:
        return (samples + 128).astype("u1").tobytes()
    bits, count, size = FORMATS[code]
    groups = np.pad(samples, (0, -len(samples) % count)).reshape(-1, count) & ((1 << bits) - 1)
    if code == 212:
        first, second = groups.T
        words = first | (second >> 8) << 12 | (second & 255) << 16
    else:
        words = (groups << bits * np.arange(count)).sum(axis=1)
    data = words.astype("<u4").view("u1").reshape(-1, 4)[:, :size].tobytes()
    return data[: -(-len(samples) * size // count)]


def _format(code: int) -> Format:
    if code not in FORMATS:
        raise InputError(f"{code} is not a WFDB signal format")
    return FORMATS[code]


def _packed_blocks(
    path: Path, signals: Sequence[Signal], first: int, last: int
) -> Iterator[IntArray]:
    code = signals[0].format
    _, samples, size = FORMATS[code]
    width = sum(signal.per_frame for signal in signals)
    step = frames_per_block(width)
    with open(path, "rb") as file:
        file.seek(signals[0].offset + first * width // samples * size)
        for start in range(first, last, step):
            count = min(step, last - start) * width
            yield unpack(file.read(-(-count // samples) * size), code)[:count].reshape(-1, width)


def _flac_blocks(
    path: Path, signals: Sequence[Signal], first: int, last: int, salvage: bool
) -> Iterator[IntArray]:
    """Yield frames until the last, or until a fault."""
    import soundfile

    per_frame = signals[0].per_frame
    width = per_frame * len(signals)
    step = max(_SALVAGE_STEP // per_frame, 1) if salvage else frames_per_block(width)
    with (
        suppress(soundfile.SoundFileError, KeyError, ValueError),
        soundfile.SoundFile(path) as file,
    ):
        spare = 32 - {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}[file.subtype]
        file.seek(signals[0].offset + first * per_frame)
        for start in range(first, last, step):
            block = file.read(min(step, last - start) * per_frame, "int32", always_2d=True)
            by_frame = (block >> spare).reshape(-1, per_frame, len(signals))
            yield by_frame.transpose(0, 2, 1).reshape(-1, width)
