"""Makes sure that what was read stood still, and that what was written is on the disk."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sparsebeat.errors import InputError
from sparsebeat.records.trees import Stamp, stamp

_CANNOT_SYNC = {errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOTSUP}
"""Some systems sync no folders, or no files that are open only for reading."""


def require_unchanged(stamps: dict[Path, Stamp]) -> None:
    """Raise `InputError` if a file is no longer as it was."""
    for path, before in stamps.items():
        if stamp(path) != before:
            raise InputError(f"{path.name} changed while it was read. Try again once it is whole.")


def sync(path: Path) -> None:
    """Wait until a file's bytes, or a folder's list of names, are on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def sync_names(files: Iterable[Path]) -> None:
    """Sync every folder on the way to some files, since any of them may be new."""
    folders = {folder.resolve() for folder in {file.parent for file in files}}
    for folder in folders.union(*(folder.parents for folder in folders)):
        sync(folder)


def refuse_overwrite(output: Path, force: bool) -> None:
    """Raise `InputError` if a file may not be written."""
    if output.is_dir():
        raise InputError(f"{output} is a folder.")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Use --force to overwrite it.")


@contextmanager
def durable(output: Path, force: bool, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a path in `scratch` or beside `output`, and move the file made there once it is synced.

    Without `force`, a file that another process has put there meanwhile is not replaced.
    """
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-", dir=scratch or output.parent) as folder:
        yield (draft := Path(folder, output.name))
        sync(draft)
        try:
            os.link(draft, output)  # Unlike renaming, this fails if the name is taken.
        except OSError:
            refuse_overwrite(output, force)
            draft.replace(output)
    sync_names([output])
