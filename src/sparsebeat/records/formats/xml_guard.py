"""Checks an XML file before a library builds its tree, and tells its format.

The check streams through the file and keeps nothing, so it expands no entity and opens no other
file. Its messages never quote the file.
"""

import re
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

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
    depth: int = 0
    memory: int = 0
    in_packed: bool = False
    packed: int = 0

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
        self.depth += 1
        self.memory += _NODE_BYTES + sum(_NODE_BYTES + len(text) for text in attributes.values())
        if self.depth > _DEEPEST or self.memory > limits.MAX_XML_TREE_BYTES:
            raise InputError("its XML has far more elements, or deeper ones, than an ECG's")
        self.in_packed = self.in_packed or "xli" in map(str.lower, attributes.values())

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.in_packed = self.in_packed and not tag.endswith(("parsedwaveforms", "repbeats"))

    def text(self, text: str) -> None:
        self.packed += len(text) * self.in_packed
        if self.packed > limits.MAX_XLI_BYTES:
            raise InputError(
                f"its packed samples are over the limit of {limits.MAX_XLI_BYTES:,} bytes"
            )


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
