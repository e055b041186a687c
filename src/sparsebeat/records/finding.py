"""Finds the recordings among files and folders, and the files that each is read from."""

import re
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sparsebeat.errors import InputError
from sparsebeat.records.formats.kinds import (
    READ,
    SUFFIXES,
    Kind,
    UnreadRecordingError,
    identify,
    unread_by_name,
)
from sparsebeat.records.formats.wfdb_annotators import find_annotators
from sparsebeat.records.formats.wfdb_header import accepted_name, read_header
from sparsebeat.records.formats.wfdb_reader import wfdb_files
from sparsebeat.records.formats.xml_guard import check_xml
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.notices import notice
from sparsebeat.records.text.cells import split
from sparsebeat.records.text.labels import Role, parse_label
from sparsebeat.records.text.layout import find_layout
from sparsebeat.records.text.lines import NoSamplesError
from sparsebeat.records.text.preamble import describe
from sparsebeat.records.text.reader import read_text
from sparsebeat.records.trees import walk

_CATALOGUES = {"RECORDS", "ANNOTATORS", "SHA256SUMS.txt"}
"""Files in PhysioNet's folders that might pass for columns of numbers."""
_REASONS_SHOWN = 10
_SMALLEST_TABLE = 1000
"""In bytes. A smaller file of numbers, such as a version, is a recording only by its extension."""
_APPLE_DOUBLE = b"\0\5\x16\7"
"""macOS keeps the attributes of `a.edf` in a file `._a.edf` that starts so."""
_HOLD_SAMPLES = {
    ".dat": "it is a signal file, but no WFDB header (.hea) names it",
    **dict.fromkeys([".ecg", ".ekg"], "it is an ECG by its name, in no format that is read"),
    ".sbv": "it is a verbatim file, which is no recording until it is decompressed",
}
_ECG = re.compile("E[CK]G")
_NO_SIGNAL = "it holds no signal"
"""The text reader's refusal of a list starts so."""
_PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip")


class Survey(NamedTuple):
    """What some files and folders hold. A record's signal and annotation files are in neither."""

    recordings: list[Path]
    skipped: dict[Path, str]
    """Every other file, with the reason."""


class Classes(NamedTuple):
    """Some files by what they are. Each is in a recording, or in one of the other two."""

    recordings: dict[Path, list[Path]]
    """The file to open, with all the recording's files."""
    unread: dict[Path, str]
    """The files that hold samples which cannot be read, with the reason."""
    skipped: dict[Path, str]
    """The files that hold no recording, with the reason."""


def find_recordings(paths: Iterable[str | Path]) -> list[Path]:
    """Return the recordings of `survey`, and give a notice for each file that it skips."""
    given = list(paths)
    recordings, skipped = survey(given)
    if not recordings:
        reasons = [f" {path.name}: {why}." for path, why in skipped.items()]
        if len(reasons) > _REASONS_SHOWN:
            reasons[_REASONS_SHOWN:] = [f" And {len(reasons) - _REASONS_SHOWN:,} more files."]
        raise InputError(
            f"Found no recording in {', '.join(map(str, given))}.{''.join(reasons)} "
            f"The formats are {READ}."
        )
    for path, why in skipped.items():
        notice(path, f"left out, as {why}")
    return recordings


def survey(paths: Iterable[str | Path]) -> Survey:
    """Return one path for each recording among some files and below some folders.

    A WFDB record is given by its header, and not by its segments. A recording that links give
    several names counts once, and hidden files are skipped. A recording with a fault stays in, so
    that reading it names the fault.
    """
    files: list[Path] = []
    named = set()
    skipped: dict[Path, str] = {}
    for path in map(Path, paths):
        if path.is_dir():
            tree = walk(path, _why_hidden)
            files += tree.files
            skipped |= tree.unread
        else:
            files.append(locate(path))
            named.add(files[-1])
    found = classify(files, named)
    parts = {part.resolve() for own in found.recordings.values() for part in own[1:]}
    distinct: dict[Path, Path] = {}
    # A header's annotations are beside the file itself, and seldom beside a link to it.
    for path in sorted(found.recordings, key=Path.is_symlink):
        distinct.setdefault(path.resolve(), path)
    chosen = {path for real, path in distinct.items() if real not in parts}
    recordings = [path for path in found.recordings if path in chosen]
    return Survey(recordings, skipped | found.unread | found.skipped)


def classify(files: Iterable[Path], named: Container[Path] = ()) -> Classes:
    """Tell what each file is. One that the user has `named` may be a table with any extension.

    A file is part of a record only if reading that record reads all of it. So a segment with
    annotations of its own is a recording too.
    """
    own = {file: files_of(file) for file in files}
    parts: set[Path] = set()
    for whole in map(set, own.values()):
        parts.update(f for f in whole if set(own.get(f, [f])) < whole and not _is_whole_format(f))
    parts_resolved = cache(lambda: {part.resolve() for part in parts})
    found = Classes({}, {}, {})
    for file in (file for file in own if file not in parts):
        if not (refusal := _refusal(file, file in named)):
            found.recordings[file] = own[file]
        elif isinstance(refusal, UnreadRecordingError) and file.resolve() not in parts_resolved():
            found.unread[file] = str(refusal)
        else:
            found.skipped[file] = str(refusal)
    return found


def files_of(path: Path, annotations: bool = True) -> list[Path]:
    """Return a recording's file, and then those of its other files that are there."""
    files = [path]
    if _is_header(path):
        with suppress(InputError, OSError):
            files.extend(_parts(path, annotations))
    return list(dict.fromkeys(files))


def source_files(path: str | Path, annotations: bool = False) -> list[Path]:
    """Return every file that a recording's samples are read from, and its annotations if asked."""
    path = locate(path)
    if not _is_header(path):
        return [path]
    with naming(path):
        marks = (
            find_annotators(read_header(path), salvage=True, quiet=True)[0] if annotations else {}
        )
        return [*wfdb_files(path), *marks]


def locate(name: str | Path) -> Path:
    """Return the file to open. A WFDB record's name, or any of its files, leads to its header."""
    path = Path(name)
    with naming(path):
        candidates = [path, Path(f"{path}.hea")]
        if path.is_file() and _belongs_to(path.with_suffix(".hea"), path):
            candidates.insert(0, path.with_suffix(".hea"))
        if path.name not in ("", "..") and path.suffix.lower() in ("", ".hea", ".dat"):
            candidates.append(path.with_name(f"{accepted_name(path.stem)}.hea"))  # as it is written
        for candidate in candidates:
            if candidate.is_file():
                return candidate
        if path.is_dir():
            raise InputError("it is a folder; give one recording in it")
        raise InputError("it is not a regular file" if path.exists() else "there is no such file")


def kind_of(path: Path) -> Kind:
    """Return the format to read a file in: text, if nothing speaks for another."""
    kind = identify(path)
    if kind is None and (refusal := unread_by_name(path)):
        raise refusal
    return kind or Kind.TEXT


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause of a failure."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: it does not fit in memory.") from None


def _is_header(path: Path) -> bool:
    return SUFFIXES.get(path.suffix.lower()) is Kind.WFDB


def _is_whole_format(path: Path) -> bool:
    """Tell by its extension a recording that holds more than a WFDB header could describe."""
    return SUFFIXES.get(path.suffix.lower()) not in (None, Kind.WFDB, Kind.MATLAB)


def _belongs_to(header: Path, path: Path) -> bool:
    """Tell a part of the WFDB record of its name from a recording in its own right."""
    if _is_header(path) or _is_whole_format(path) or not header.is_file():
        return False
    with suppress(InputError, OSError):
        listed = (Path(signal.file).name for signal in read_header(header).signals)
        return path.name in listed or _refusal(path, named=False) is not None
    return True


def _parts(path: Path, annotations: bool, nested: bool = False) -> Iterator[Path]:
    header = read_header(path)
    if annotations:
        yield from find_annotators(header, salvage=True, quiet=True)[0]
    for name in dict.fromkeys(signal.file for signal in header.signals):
        with suppress(InputError):
            yield header.beside(name)
    for name in dict.fromkeys(name for name, _ in header.segments if not nested):
        with suppress(InputError):
            yield (segment := header.beside(f"{name}.hea"))
            yield from _parts(segment, annotations=False, nested=True)


def _why_hidden(path: Path) -> str | None:
    return "it is hidden" if path.name.startswith((".", "__MACOSX")) else None


def _refusal(path: Path, named: bool) -> NoSamplesError | None:
    """Return why a file is no recording that is read. One with a fault counts as a recording."""
    if path.name in _CATALOGUES:
        return NoSamplesError("it is a list of a database's files")
    try:
        if path.name.startswith("._"):
            with open(path, "rb") as file:
                if file.read(len(_APPLE_DOUBLE)) == _APPLE_DOUBLE:
                    return NoSamplesError("it holds another file's attributes for macOS")
        kind = kind_of(path)
        if kind is Kind.XML:
            check_xml(path, root_only=True)
        elif kind is Kind.TEXT:
            if named or any(name.suffix.lower() in SUFFIXES for name in (path, path.resolve())):
                _refuse_list(path)
            elif not _is_table_of_samples(path):
                return _refusal_by_name(path)
    except NoSamplesError as error:
        return error
    except (InputError, OSError):
        pass
    return None


def _refuse_list(path: Path) -> None:
    """Raise `NoSamplesError` for prose, and for a list such as a database's patients or codes.

    A list has a column of text, and none of times or of a lead. Any other table is a recording.
    """
    layout = find_layout(path)
    if not layout.text or layout.clocks:
        return
    # `describe` drops headings that seem wider than the rows, as where cells hold line breaks.
    above = layout.preamble[-1] if layout.preamble else ""
    headings = [parse_label(cell) for cell in split(above, layout.separator)]
    labels = [*headings, *describe(layout).labels]
    if any(label.role is Role.TIME or named_as_lead(label.name) for label in labels):
        return
    personal = {column for column, label in enumerate(headings) if label.role is Role.PERSONAL}
    if len(headings) >= layout.width and personal.issuperset(layout.numeric):
        raise NoSamplesError(f"{_NO_SIGNAL}, only text and personal data")
    try:
        read_text(path)
    except InputError as error:
        if str(error).startswith(_NO_SIGNAL):
            raise NoSamplesError(str(error)) from None


def _is_table_of_samples(path: Path) -> bool:
    """Tell a table from a log: it has only numbers, or the lines above it speak of an ECG."""
    if path.stat().st_size < _SMALLEST_TABLE:
        return False
    try:
        layout = find_layout(path)
    except NoSamplesError:
        return False
    except InputError:  # Its layout is not read, and the refusal will name it.
        with open(path, encoding="latin-1") as file:
            return bool(_ECG.search(file.read(_SMALLEST_TABLE)))
    return not layout.text or any(map(_ECG.search, layout.preamble))


def _refusal_by_name(path: Path) -> NoSamplesError:
    if why := _HOLD_SAMPLES.get(path.suffix.lower()):
        return UnreadRecordingError(why)
    if (
        path.suffix.lower() in _PACKED
        and Path(path.stem).suffix.lower() in SUFFIXES | _HOLD_SAMPLES
    ):
        return UnreadRecordingError("it is packed by another program; unpack it first")
    return NoSamplesError("it has the extension of no recording, and belongs to no WFDB header")
