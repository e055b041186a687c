"""Tells a file's format from its first bytes and its name."""

import codecs
import re
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from sparsebeat.records.formats import edf
from sparsebeat.records.text.lines import NoSamplesError


class UnreadRecordingError(NoSamplesError):
    """The file is in a format of recordings that is not read, and not in a general one."""


class Kind(Enum):
    WFDB = auto()
    EDF = auto()
    SBE = auto()
    DICOM = auto()
    XML = auto()
    MATLAB = auto()
    NUMPY = auto()
    NUMPY_ARCHIVE = auto()
    ISHNE = auto()
    TEXT = auto()


SUFFIXES = {
    ".hea": Kind.WFDB,
    **dict.fromkeys([".edf", ".bdf"], Kind.EDF),
    ".sbe": Kind.SBE,
    **dict.fromkeys([".dcm", ".dicom"], Kind.DICOM),
    ".xml": Kind.XML,
    ".mat": Kind.MATLAB,
    ".npy": Kind.NUMPY,
    ".npz": Kind.NUMPY_ARCHIVE,
    **dict.fromkeys([".csv", ".tsv", ".txt", ".asc"], Kind.TEXT),
}
READ = (
    "WFDB, EDF, BDF, .sbe, DICOM, HL7 aECG, GE MUSE, Philips XML, ISHNE, .mat, .npy, .npz "
    "and text tables"
)

_START = 2048
_SIGNATURES = {
    rb"\x89SBE": Kind.SBE,
    rb"\x93NUMPY": Kind.NUMPY,
    rb"MATLAB \d\.\d MAT-file": Kind.MATLAB,
    rb"ISHNE1\.0": Kind.ISHNE,
    rb".{128}DICM": Kind.DICOM,
    rb"[\x02\x08]\0.{6,400}1\.2\.840\.10008\.": Kind.DICOM,  # without its preamble
}
_XML = re.compile(r"\s*<(?:\?xml|!DOCTYPE|!--|[\w:]+[^<>]*>\s*<)")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,40})""")
_NO_WAVEFORM = re.compile(
    rb"(?:\x02\0\x02\0|\x08\0\x16\0)....1\.2\.840\.10008\.(?!5\.1\.4\.1\.1\.9\.)", re.DOTALL
)
"""The storage class of a DICOM file, if it is a standard one and not of a waveform."""
_UNREAD_SIGNATURES = {
    rb".{16}SCPECG": "SCP-ECG",
    rb"@ MFR ": "MFER",
    rb"GDF \d\.\d": "GDF",
    rb"XDF:": "XDF",
    rb"CFWB": "LabChart binary",
    rb"[\x0c\x0e].{7}\.FIT": "Garmin FIT",
    rb"\x89HDF\r\n": "HDF5",
    rb"PAR1\x15": "Parquet",
    rb"ARROW1\0": "Feather",
    rb"SQLite format 3": "SQLite",
    rb"RIFF.{4}WAVE": "WAV",
    rb"fLaC": "FLAC",
}
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*")
_UNREAD_SUFFIXES = {
    ".scp": "SCP-ECG",
    ".mwf": "MFER",
    ".acq": "BIOPAC AcqKnowledge",
    ".adicht": "LabChart",
    ".vhdr": "BrainVision",
    ".fif": "FIF",
    ".tdms": "TDMS",
    ".smr": "Spike2",
    ".vital": "VitalDB",
    ".atc": "AliveCor ATC",
    ".json": "JSON",
    ".xlsx": "Excel",
    ".xls": "Excel",
    ".pkl": "Python pickle",
    ".pickle": "Python pickle",
}
"""Formats with no signature that is sure."""
_GENERAL = {"Excel", "Feather", "FLAC", "Garmin FIT", "HDF5", "JSON", "Parquet", "SQLite", "WAV"}
_GENERAL |= {"HL7 CDA", "HL7 FHIR", "Python pickle"}
"""Formats that may as well hold anything else."""


def identify(path: Path) -> Kind | None:
    """Return a file's format, or None if nothing tells it. Name a format that is not read."""
    suffix = path.suffix.lower()
    if SUFFIXES.get(suffix) is Kind.WFDB:
        return Kind.WFDB
    with open(path, "rb") as file:
        start = file.read(_START)
    kind = next((k for mark, k in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None)
    if kind is Kind.DICOM and _NO_WAVEFORM.search(start):
        raise NoSamplesError("it is a DICOM image or document, and no waveform")
    if kind:
        return kind
    if edf.sample_bits(start):
        return Kind.EDF
    if _XML.match(decode_xml(start)):
        return Kind.XML
    if _PICTURE.match(start):
        raise NoSamplesError("it is a picture, which holds no samples")
    for mark, name in _UNREAD_SIGNATURES.items():
        if re.match(mark, start, re.DOTALL):
            raise not_read(name)
    return SUFFIXES.get(suffix)


def unread_by_name(path: Path) -> NoSamplesError | None:
    """Return the refusal of a file whose extension is that of a format that is not read."""
    name = _UNREAD_SUFFIXES.get(path.suffix.lower())
    return not_read(name) if name else None


def not_read(name: str) -> NoSamplesError:
    """Return the refusal of a known format."""
    kind = NoSamplesError if name in _GENERAL else UnreadRecordingError
    return kind(f"its format is {name}, which is not read; export it as EDF or CSV")


def decode_xml(data: bytes) -> str:
    """Return the text, by its byte-order mark or declared encoding. Its markup is always right."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    if wide := {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}.get(data[:2]):
        return data.decode(wide, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    declared = _ENCODING.match(data)
    for encoding in ("utf-8", declared[1].decode() if declared else "utf-8"):
        with suppress(LookupError, UnicodeError):
            if "<a+>".encode(encoding) == b"<a+>":
                return data.decode(encoding)
    return data.decode("latin-1")
