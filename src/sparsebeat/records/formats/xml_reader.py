"""Reads the rhythm leads of HL7 aECG, GE MUSE and Philips XML."""

import datetime
import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sparsebeat.records import limits
from sparsebeat.records.formats import devices
from sparsebeat.records.formats.kinds import decode_xml
from sparsebeat.records.formats.request import Request
from sparsebeat.records.formats.xml_guard import Dialect, check_xml
from sparsebeat.records.record import Record
from sparsebeat.records.segments import Segment
from sparsebeat.records.text.labels import SECONDS_PER_UNIT

_PARSERS = {
    Dialect.AECG: devices.AECG,
    Dialect.MUSE: devices.MUSE,
    Dialect.PHILIPS: devices.PHILIPS,
}
_DECLARATION = re.compile(r"\A<\?xml[^>]*\?>")


def read_xml(path: Path, request: Request) -> Record:
    """Read a file. The library gets the very text that was checked, in UTF-8."""
    parser = _PARSERS[check_xml(path)]
    text = _DECLARATION.sub("", decode_xml(path.read_bytes()).lstrip().rstrip("\0"))
    with devices.explaining(parser):
        documents = _aecg_documents(text) if parser is devices.AECG else [text.encode()]
        whole, *parts = (devices.parse_bytes(document, parser) for document in documents)
        # The warnings of a document with several sets say that it was read in part.
        used = [whole._replace(warned=""), *parts] if parts else [whole]
        segments = [
            Segment(devices.channels(part, request.scale), _start(part))
            for part in parts or [whole]
        ]
    return devices.assemble(path, used, segments)


def _aecg_documents(text: str) -> list[bytes]:
    """Return the document, and one for each sequence set if the rhythm has several.

    The library reads only the first set, and needs a series around it.
    """
    root = ElementTree.fromstring(text)
    if root.find(".//{*}series") is None:
        bare = (each for each in root.iterfind(".//{*}sequence") if _is_innermost(each))
        return [_document(bare)]
    sets = [
        each
        for series in root.iterfind("{*}component/{*}series")
        if series.find("{*}code[@code='REPRESENTATIVE_BEAT']") is None
        for each in series.iterfind("{*}component/{*}sequenceSet")
    ]
    limits.check_segments(len(sets))
    sequences = [each.findall("{*}component/{*}sequence") for each in sets]
    limits.check_parts(sum(map(len, sequences)), "sequences", limits.MAX_PIECES)
    return [text.encode(), *map(_document, sequences if len(sets) > 1 else [])]


def _is_innermost(sequence: Element) -> bool:
    return sequence.find(".//{*}sequence") is None


def _document(sequences: Iterable[Element]) -> bytes:
    holder = root = Element("AnnotatedECG")
    for tag in ("component", "series", "component", "sequenceSet"):
        holder = ElementTree.SubElement(holder, tag)
    for sequence in sequences:
        ElementTree.SubElement(holder, "component").append(sequence)
    return ElementTree.tostring(root)


def _start(part: devices.Parsed) -> float | None:
    """Return the seconds at which a sequence set starts, on the clock that its times use."""
    times, moment = part.record.raw_metadata.get("rhythm_time", {}), part.record.recording.date
    if times.get("code") == "TIME_ABSOLUTE":
        return moment and moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    try:
        return float(float(times["head"]) * SECONDS_PER_UNIT[times["head_unit"]])
    except (KeyError, ValueError):
        return None
