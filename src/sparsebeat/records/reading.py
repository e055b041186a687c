"""Finds recordings, and reads one in any supported format."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_reader import read_wfdb, wfdb_files
from sparsebeat.records.leads import mark_ecg
from sparsebeat.records.record import Record


def read_record(path: str | Path, fs: float | None = None, unit: str | None = None) -> Record:
    """Read a recording."""
    path = _locate(path)
    with _naming(path):
        record = read_wfdb(path)
    return replace(record, channels=mark_ecg(record.channels))


def source_files(path: str | Path) -> list[Path]:
    """Return every file that a recording is read from."""
    path = _locate(path)
    with _naming(path):
        return wfdb_files(path) if _is_header(path) else [path]


def _is_header(path: Path) -> bool:
    return path.suffix.lower() == ".hea"


def _locate(path: str | Path) -> Path:
    path = Path(path)
    return path if path.is_file() else Path(f"{path}.hea")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause of a failure."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
