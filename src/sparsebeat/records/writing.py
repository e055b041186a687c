"""Writes a recording as WFDB, CSV, EDF or BDF."""

from collections.abc import Iterable
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records.annotations import EVENTS
from sparsebeat.records.formats.csv_writer import write_csv
from sparsebeat.records.formats.edf_writer import write_edf
from sparsebeat.records.formats.wfdb_annotators import USUAL, annotation_paths
from sparsebeat.records.formats.wfdb_header import accepted_name
from sparsebeat.records.formats.wfdb_writer import other_files, signal_file, write_wfdb
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Record, require_record


def write_record(record: Record, path: str | Path, force: bool = False) -> Path:
    """Write a recording as WFDB, CSV, EDF or BDF.

    A logged warning lists what has no place in the format. A failure leaves no file.

    Parameters
    ----------
    record : Record
        The recording. `Record.from_array` makes one from an array.
    path : str or Path
        ``.csv``, ``.edf`` and ``.bdf`` give one file. ``.hea``, ``.dat`` or no extension gives a
        WFDB header with its signal and annotation files, under a name that WFDB accepts.
    force : bool
        Whether to replace existing files.

    Returns
    -------
    Path
        The file to open.

    Raises
    ------
    InputError
        If a file exists or cannot be written, or the format cannot hold the recording.

    Examples
    --------
    >>> import tempfile
    >>> from sparsebeat import Record, write_record
    >>> record = Record.from_array([0.0, 0.5, 1.0], fs=360)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_record(record, f"{folder}/example").name
    'example.hea'
    """
    require_record(record, "write_record")
    target = _target(path)
    refuse_overwrite(path, force)
    if target.suffix == ".hea":
        _refuse_existing(other_files(record, target), force)
    try:
        if not any(len(channel.samples) for channel in record.channels):
            raise InputError("the recording has no samples")
        if target.suffix == ".hea":
            unplaced = write_wfdb(record, target)
            _note_names(record, Path(path), target)
        elif target.suffix.lower() == ".csv":
            unplaced = write_csv(record, target)
        else:
            unplaced = write_edf(record, target, 24 if target.suffix.lower() == ".bdf" else 16)
    except InputError as error:
        raise InputError(f"Cannot write {target}: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    if unplaced:
        notice(target, f"this format has no place for {'; '.join(unplaced)}")
    return target


def refuse_overwrite(path: str | Path, force: bool = False) -> None:
    """Raise `InputError` if `write_record` would refuse this path. Call it before long work."""
    target = _target(path)
    _refuse_existing([target, signal_file(target)] if target.suffix == ".hea" else [target], force)


def _note_names(record: Record, asked: Path, header: Path) -> None:
    """Tell of a changed name, and of annotations that an earlier record of that name has left."""
    if header.stem != asked.stem:
        notice(header, "it has this name since WFDB allows only 50 letters, digits, _ and -")
    written = annotation_paths(record.annotators, header)
    usual = map(header.with_suffix, {*USUAL, f".{EVENTS}"})
    for path in usual:
        if path.is_file() and path not in written:
            notice(path, "it was there before, and will be read as annotations of the new record")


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
        return path.with_name(f"{accepted_name(path.stem)}.hea")
    if suffix not in (".csv", ".edf", ".bdf"):
        raise InputError(
            f"Cannot write {path}: end its name in .csv, .edf, .bdf, or .hea for WFDB."
        )
    return path
