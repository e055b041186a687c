"""Writes a recording as WFDB, CSV, EDF or BDF."""

from collections.abc import Iterable
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records.formats.csv_writer import write_csv
from sparsebeat.records.formats.edf_writer import write_edf
from sparsebeat.records.formats.wfdb_writer import signal_file, signal_files, write_wfdb
from sparsebeat.records.record import Record


def write_record(record: Record, path: str | Path, force: bool = False) -> Path:
    """Write a recording in the format that the extension names, and return the file to open.

    `.csv`, `.edf` and `.bdf` give one file. `.hea`, `.dat` or no extension gives a WFDB header
    and its signal files. Nothing is replaced without `force`, and a failure leaves no file.
    """
    target = _target(path)
    refuse_overwrite(path, force)
    if target.suffix == ".hea":
        _refuse_existing(signal_files(record, target), force)
    try:
        if not any(len(channel.samples) for channel in record.channels):
            raise InputError("the recording has no samples")
        if target.suffix == ".hea":
            write_wfdb(record, target)
        elif target.suffix.lower() == ".csv":
            write_csv(record, target)
        else:
            write_edf(record, target, 24 if target.suffix.lower() == ".bdf" else 16)
    except InputError as error:
        raise InputError(f"Cannot write {target}: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    return target


def refuse_overwrite(path: str | Path, force: bool = False) -> None:
    """Raise `InputError` if `write_record` would refuse this path. Call it before long work."""
    target = _target(path)
    _refuse_existing([target, signal_file(target)] if target.suffix == ".hea" else [target], force)


def _refuse_existing(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and not force:
            raise InputError(f"{path} exists. Pass --force to replace it.")


def _target(path: str | Path) -> Path:
    path = Path(path)
    suffix = path.suffix.lower()
    if path.name in ("", ".."):
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if suffix in ("", ".hea", ".dat"):
        return path.with_suffix(".hea")
    if suffix not in (".csv", ".edf", ".bdf"):
        raise InputError(
            f"Cannot write {path}: end its name in .csv, .edf, .bdf, or .hea for WFDB."
        )
    return path
