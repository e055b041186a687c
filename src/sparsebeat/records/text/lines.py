"""Turns a text file into lines, whatever its encoding and line ends."""

import codecs
import io
import re
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records.limits import MAX_HEADER_LINES, MAX_LINE

NO_ROWS = f"it has no rows of numbers within {MAX_HEADER_LINES:,} lines of its start"
_CHUNK = 2**20
_FIRST_CHUNK = 2**15
"""Bytes. The first rows are looked at closely, to learn how the others are written."""
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "it is a workbook or a ZIP archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "it is an Excel workbook; save it as CSV",
    b"\x1f\x8b": "it is compressed with gzip; unpack it",
    b"%PDF": "it is a PDF document, which holds a picture and no samples",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1a]")
_PLAIN = str.maketrans("−–‘’“”\u2028\x85", "--''\"\"\n\n", "\ufeff\u200b\u200e\u200f")
_PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms


class NoSamplesError(InputError):
    """The file is no recording at all, as opposed to a recording with a fault."""


def chunks(path: Path) -> Generator[tuple[int, bytes]]:
    """Yield the number of a line, and some lines from there on, until the file ends.

    They are in UTF-8, and all but perhaps the file's last end in a line feed. A file that is so
    already is not decoded, which would take a third as long as parsing it.
    """
    encoding = _encoding(path)
    number, size = 1, min(_FIRST_CHUNK, _CHUNK)
    with open(path, "rb") as file:
        is_plain = encoding == "utf-8" and b"\n" in file.read(MAX_LINE)
        file.seek(0)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with closing(io.TextIOWrapper(file, encoding, errors)) as text:
            while data := _next_plain(file, size) if is_plain else _next_decoded(text, size):
                data = _clean(data)
                _check_lengths(data, number)
                yield number, data
                # NumPy counts several times faster than `bytes.count`.
                number += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
                size = _CHUNK


def lines_of(path: Path) -> Generator[str]:
    """Yield the lines of a file."""
    with closing(chunks(path)) as parts:
        for _, data in parts:
            yield from data.decode().removesuffix("\n").split("\n")


def _next_plain(file: BinaryIO, size: int) -> bytes:
    data = file.read(size) + file.readline(MAX_LINE + 1)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _next_decoded(text: io.TextIOWrapper, size: int) -> bytes:
    try:
        return (text.read(size) + text.readline(MAX_LINE + 1)).encode(errors="surrogateescape")
    except UnicodeError:
        raise InputError(f"it is not valid {text.encoding.upper()}") from None


def _check_lengths(data: bytes, number: int) -> None:
    start = 0
    while len(data) - start > MAX_LINE:
        if (end := data.rfind(b"\n", start, start + MAX_LINE + 1)) < 0:
            number += data.count(b"\n", 0, start)
            raise InputError(
                f"line {number} is over the limit of {MAX_LINE:,} characters; "
                "samples must run down the rows, one column a channel"
            )
        start = end + 1


def _encoding(path: Path) -> str:
    with open(path, "rb") as file:
        start = file.read(4096)
    for mark, reason in _NOT_TEXT.items():
        if start.startswith(mark):
            raise NoSamplesError(reason)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if _is_text(start):
        return "utf-8"
    # Digits in UTF-16 have a zero in every other byte.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 and _is_text(start[low::2]):
            return encoding
    raise NoSamplesError("it is a binary file of unknown format, with no WFDB header (.hea)")


def _is_text(start: bytes) -> bool:
    is_plain = len(_CONTROL.findall(start.rstrip(b"\0\x1a"))) <= len(start) / 50
    return is_plain and (len(start) < 1024 or re.search(rb"[\n\r]|\d[\s,;]", start) is not None)


def _clean(data: bytes) -> bytes:
    if not data.isascii():
        data = "\n".join(map(_decode, data.split(b"\n"))).translate(_PLAIN).encode()
    return data.rstrip(b"\0\x1a")


def _decode(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeError:
        # Code pages agree on digits and mostly on µ, so the choice affects only names.
        return line.decode("cp1252", errors="replace")
