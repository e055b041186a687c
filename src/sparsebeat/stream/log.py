"""A log of packets: a text file with one packet per line, in hexadecimal."""

from collections.abc import Iterable
from pathlib import Path

from sparsebeat._support.files import atomic
from sparsebeat.errors import InputError
from sparsebeat.records.notices import notice
from sparsebeat.stream.packets import LARGEST_PACKET

LONGEST_LINE = 4 * LARGEST_PACKET


def write_log(packets: Iterable[bytes], path: str | Path) -> None:
    """Write packets as a log, and replace any file of that name.

    Parameters
    ----------
    packets : iterable of bytes
        The packets.
    path : str or Path
        The text file to write.

    Examples
    --------
    >>> import tempfile
    >>> from sparsebeat import stream
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stream.write_log([b"one", b"two"], f"{folder}/packets.log")
    ...     stream.read_log(f"{folder}/packets.log")
    [b'one', b'two']
    """
    with atomic(Path(path)) as draft, draft.open("w", encoding="ascii") as file:
        file.writelines(f"{packet.hex()}\n" for packet in packets)


def read_log(path: str | Path) -> list[bytes]:
    """Read a log. Spaces, colons and dashes may separate bytes, and ``#`` starts a comment.

    Parameters
    ----------
    path : str or Path
        The text file. Lines that are not hexadecimal are left out, with a notice.

    Returns
    -------
    list of bytes
        The packets, for `decode`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sparsebeat import stream
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "packets.log")
    ...     _ = path.write_text("6f:6e:65  # a comment")
    ...     stream.read_log(path)
    [b'one']
    """
    path, packets, bad = Path(path), [], []
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
                digits = line.partition("#")[0].replace(":", " ").replace("-", " ").strip()
                try:
                    packets += [bytes.fromhex(digits)] if digits else []
                except ValueError:
                    bad.append(number)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not packets:
        raise InputError(f"{path} holds no packet. A log has one per line, in hexadecimal.")
    if bad:
        notice(
            path, f"lines that are not hexadecimal were left out: {len(bad):,}, from line {bad[0]}"
        )
    return packets
