"""Checks an XML file before a library builds its tree, and tells its format.

The check streams through the file and keeps no tree. It expands no entity and opens no other
file, and its messages never quote the file.
"""

import base64
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.kinds import decode_xml, not_read
from sparsebeat.records.text.lines import NoSamplesError


class Dialect(Enum):
    """The XML formats that are read, by their root element."""

    AECG = "annotatedecg"
    MUSE = "restingecg"
    PHILIPS = "restingecgdata"


_UNREAD = {
    "cardiologyxml": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "schilleredi": "Schiller XML",
    "ecg": "Mortara XML or another maker's",
    "clinicaldocument": "HL7 CDA",
    "observation": "HL7 FHIR",
    "bundle": "HL7 FHIR",
}
_LOCAL_DTD = re.compile(r"[\w-]+\.dtd", re.IGNORECASE)
"""Every MUSE file names `restecg.dtd`, which is never opened."""
_XINCLUDE = re.compile(r"http://www\.w3\.org/200\d/XInclude")
_NODE_BYTES = 256
"""About what an element or an attribute takes in a tree, without its text."""
_DEEPEST = 200
_START = 2**16


class _RootFoundError(Exception):
    """Stops the parser once the format is known."""


@dataclass
class _Walk:
    root_only: bool
    dialect: Dialect | None = None
    memory: int = 0
    open: list[tuple[Callable[[str], None], list[str]] | None] = field(default_factory=list)
    """For each open element whose text needs a check, that check and the text so far."""

    def doctype(self, name: str, system: str | None, *_: object) -> None:
        # A web page also names its DTD, and is to be told that it is no recording.
        if system and not _LOCAL_DTD.fullmatch(system) and name.lower() not in ("html", "svg"):
            _refuse("names a file or an address outside itself")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.dialect is None:
            self.dialect = _dialect(tag.rpartition(":")[2].lower())
            if self.root_only:
                raise _RootFoundError
        if any(map(_XINCLUDE.fullmatch, attributes.values())):
            _refuse("includes other files")
        self.memory += _NODE_BYTES + sum(_NODE_BYTES + len(text) for text in attributes.values())
        if len(self.open) >= _DEEPEST or self.memory > limits.MAX_XML_TREE_BYTES:
            raise InputError("its XML has far more elements, or deeper ones, than an ECG's")
        limits.check_channels(len(attributes.get("leadlabels", "").split()) or 1)
        if "xli" in (text.strip().lower() for text in attributes.values()):
            self.open.append((_check_xli, []))
        elif tag.lower().startswith("numberchannels"):
            self.open.append((_check_channel_count, []))
        else:
            self.open.append(None)

    def end(self, _: str) -> None:
        if watched := self.open.pop():
            check, texts = watched
            check("".join(texts))

    def text(self, text: str) -> None:
        if watched := self.open[-1]:
            watched[1].append(text)


def _check_channel_count(text: str) -> None:
    try:
        count = int(float(text))
    except (ValueError, OverflowError):
        return
    limits.check_channels(max(count, 1))


def _check_xli(text: str) -> None:
    """Count the samples that Philips' chunks unpack to. Each has a size, 4 bytes, and LZW codes."""
    if len(text) > limits.MAX_XLI_BYTES:
        raise InputError(f"its packed samples are over the limit of {limits.MAX_XLI_BYTES:,} bytes")
    try:
        data = base64.b64decode(text)
    except ValueError:
        return
    at, chunks, size = 0, 0, 0
    while at < len(data):
        end = at + 8 + int.from_bytes(data[at : at + 4], "little")
        at, chunks, size = end, chunks + 1, size + _lzw_size(data[at + 8 : end])
        limits.check_channels(chunks)
    limits.check_parts(size // 2, "packed samples", limits.MAX_XLI_SAMPLES)


def _lzw_size(chunk: bytes) -> int:
    """Return at least the bytes that 10-bit codes stand for. A code not yet defined counts most."""
    bits = np.unpackbits(np.frombuffer(chunk, np.uint8))
    codes = bits[: len(bits) // 10 * 10].reshape(-1, 10) @ (1 << np.arange(9, -1, -1))
    sizes, last, total = [1] * 256, 0, 0
    for code in codes.tolist():
        if last and len(sizes) < 1023:
            sizes.append(last + 1)
        last = sizes[code] if code < len(sizes) else 1024
        total += last
    return total


def check_xml(path: Path, root_only: bool = False) -> Dialect:
    """Return the format of a file that is safe to parse. `root_only` checks just its start."""
    size = path.stat().st_size
    if size > limits.MAX_XML_BYTES and not root_only:
        check_xml(path, root_only=True)
        raise InputError(f"it is over the limit of {limits.MAX_XML_BYTES:,} bytes for XML")
    with open(path, "rb") as file:
        data = file.read(_START if root_only else size)
    walk = _Walk(root_only)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = walk.doctype
    parser.EntityDeclHandler = lambda *_: _refuse("declares entities")
    parser.SkippedEntityHandler = lambda *_: _refuse("uses entities from another file")
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler = walk.text
    try:
        parser.Parse(decode_xml(data).lstrip().rstrip("\0"), True)
    except _RootFoundError:
        pass
    except expat.ExpatError as error:
        raise InputError(f"its XML is damaged or cut short at line {error.lineno}") from None
    assert walk.dialect
    return walk.dialect


def _dialect(root: str) -> Dialect:
    if root == "healthdata":
        raise NoSamplesError(
            "it is Apple Health's index, whose ECGs are in the folder electrocardiograms"
        )
    if root in _UNREAD:
        raise not_read(_UNREAD[root])
    try:
        return Dialect(root)
    except ValueError:
        raise NoSamplesError("it is XML, but not HL7 aECG, GE MUSE or Philips XML") from None


def _refuse(what: str) -> NoReturn:
    raise InputError(f"its XML {what}, which is refused as unsafe")
