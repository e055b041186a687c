"""The journal: how each file of an output folder was made, and from what.

It is JSON, one value on each line. An object gives the settings of the entries that follow it,
and an array is an entry. A later entry for a file replaces an earlier one. Any other line is passed
over, such as one that was cut short, or the bare hashes that 0.2.0 wrote.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from sparsebeat._support.files import sha256
from sparsebeat.records.trees import stamp
from sparsebeat.sbe.archive.jobs import Work

JOURNAL, SCRATCH = ".sparsebeat-journal", ".sparsebeat-partial"
"""The scratch folder holds a run's unfinished files, and is there until the run ends."""
_DIGITS = 16
"""Of a hash that only has to tell a change."""


class Entry(NamedTuple):
    """One finished job."""

    settings: dict[str, Any]
    others: list[str]
    """The names of the files that were made beside the main one."""
    digest: str
    """The SHA-256 of the main file."""
    source_digest: str
    source_stamps: str
    stamps: str

    def is_untouched(self, main: Path) -> bool:
        """Tell whether all the job's files are as it left them."""
        with suppress(OSError, TypeError):
            return self.stamps == stamps_of([main, *(main.parent / name for name in self.others)])
        return False


def settings_of(work: Work) -> dict[str, Any]:
    """Return a work's settings as the journal gives them back."""
    return dict(json.loads(json.dumps(vars(work))))


def short_hash(values: Iterable[object]) -> str:
    """Return a hash of some numbers or strings."""
    return hashlib.sha256(ascii(list(values)).encode()).hexdigest()[:_DIGITS]


def stamps_of(files: Iterable[Path]) -> str:
    """Return a hash of some files' sizes and times."""
    return short_hash(map(stamp, files))


def digest_of(files: Iterable[Path]) -> str:
    """Return a hash of some files' bytes."""
    return short_hash(map(sha256, files))


def read_journal(path: Path) -> dict[Path, Entry]:
    """Return the latest entry of each main file. A journal that is absent has none."""
    entries, settings = {}, {}
    with suppress(FileNotFoundError), open(path, "rb") as file:
        for line in file:
            with suppress(ValueError, TypeError):
                match json.loads(line):
                    case dict(value):
                        settings = value
                    case [name, *fields]:
                        entries[Path(name)] = Entry(settings, *fields)
    return entries


class JournalWriter:
    """Adds entries to an open journal."""

    def __init__(self, file: TextIO) -> None:
        self.file = file
        self.settings: dict[str, Any] | None = None

    def add(self, main: Path, entry: Entry) -> None:
        """Write an entry, on a line of its own even if the last was cut short."""
        values = [entry.settings] * (entry.settings != self.settings)
        for value in (*values, [main.as_posix(), *entry[1:]]):
            self.file.write("\n" + json.dumps(value, separators=(",", ":")))
        self.file.flush()
        self.settings = entry.settings
