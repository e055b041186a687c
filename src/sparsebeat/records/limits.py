"""The largest input that the readers take. More is refused before memory is spent on it."""

from sparsebeat.errors import InputError

MAX_LINE = 65_536
"""Characters in a line of a text export or a WFDB header."""
MAX_HEADER_LINES = 1_000
"""Lines above the first sample of a text export."""
MAX_HEADER_BYTES = 16 * 2**20
"""The size of a WFDB header, which may list many segments."""
MAX_ANNOTATION_BYTES = 32 * 2**20
"""The size of a WFDB annotation file: months of beats."""
MAX_XML_BYTES = 32 * 2**20
MAX_XML_TREE_BYTES = 128 * 2**20
"""The memory that an XML file's elements and attributes are estimated to take."""
MAX_XLI_BYTES = 2**19
MAX_XLI_SAMPLES = 2**22
"""The samples of a Philips file, packed and unpacked: ten minutes of twelve leads."""
MAX_DICOM_BYTES = 256 * 2**20
MAX_MATLAB_BYTES = 2**31
"""A .npz file, or a .mat file before version 7.3, with its variables unpacked."""
ALWAYS_UNPACKED = 64 * 2**20
MAX_UNPACKING_RATIO = 100
"""Beyond `ALWAYS_UNPACKED` bytes, a file may unpack to this many times its size. ECGs give 10."""
MAX_PARTS = 2**17
"""The cells and fields of a .mat file or the items of a DICOM file, which each take a kilobyte."""
MAX_SEGMENTS = 1_024
MAX_PIECES = 2**13
"""The channels of all segments together."""
MAX_CHANNELS = 1_024
MAX_RATE = 1_000_000
MAX_SAMPLES = 2**32
"""Samples of all channels together."""
MAX_INDEX = 2**62
"""Beyond the end of any channel."""
MAX_GAP_SAMPLES = 2**28
"""Missing samples that a file may state without storing them, as a time jump does."""


def check_channels(count: int) -> None:
    """Refuse a recording with no channels, or too many."""
    if count < 1:
        raise InputError("it has no signals")
    if count > MAX_CHANNELS:
        raise InputError(f"it has {count:,} channels, and the limit is {MAX_CHANNELS:,}")


def check_parts(count: int, what: str, most: int = MAX_PARTS) -> None:
    """Refuse a file with too many parts, which cost memory and time even if they are empty."""
    if count > most:
        raise InputError(f"it has {count:,} or more {what}, and the limit is {most:,}")


def check_segments(count: int) -> None:
    """Refuse a file with too many groups or segments."""
    check_parts(count, "groups or segments", MAX_SEGMENTS)


def room_to_unpack(packed: int, most: int) -> int:
    """Return the bytes to which a file of `packed` bytes may unpack, if none may exceed `most`."""
    return min(max(ALWAYS_UNPACKED, MAX_UNPACKING_RATIO * packed), most)


def check_unpacked(size: int, packed: int, most: int) -> None:
    """Refuse a file that unpacks to more than `room_to_unpack`."""
    if size > (room := room_to_unpack(packed, most)):
        reason = f" for a file of its size; for any file the limit is {most:,}" * (room < most)
        raise InputError(f"it unpacks to over the limit of {room:,} bytes{reason}")


def check_rate(fs: float) -> None:
    """Refuse a rate that is not positive, or too high."""
    if not 0 < fs <= MAX_RATE:
        raise InputError(
            f"the sampling rate is {fs:g} Hz; it must be above 0 and at most {MAX_RATE:,} Hz"
        )


def check_samples(count: float) -> None:
    """Refuse a recording with no samples, or too many."""
    if count < 1:
        raise InputError("it has no samples")
    if count > MAX_SAMPLES:
        raise InputError(f"it has {count:,.0f} samples, and the limit is {MAX_SAMPLES:,}")


def check_gaps(count: float) -> None:
    """Refuse gaps that would let a small file fill the memory."""
    if count > MAX_GAP_SAMPLES:
        raise InputError(
            f"its gaps span {count:,.0f} samples, and the limit is {MAX_GAP_SAMPLES:,}; "
            "split the recording at its longest gap"
        )
