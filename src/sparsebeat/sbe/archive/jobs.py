"""The work on one file of a folder, and how its failure and its notices are caught."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from sparsebeat.errors import InputError


class Facts(NamedTuple):
    """What a job has to tell."""

    events: int = 0
    comments: int = 0
    left_behind: tuple[str, ...] = ()
    worst_uv: float = 0
    """The RMS error of the worst 100 ms."""


class Work(Protocol):
    """What is done to a source. Its attributes are all its settings, and fit JSON."""

    def make(self, source: Path, draft: Path) -> Facts:
        """Write `draft`, and any other files beside it."""

    def adopt(self, source: Path, existing: Path) -> Facts | None:
        """Return the facts of an output that is there, if it is as good as a new one."""


class Job(NamedTuple):
    """One source, and what becomes of it."""

    work: Work
    files: list[Path]
    """The source, and then all other files that the result depends on."""
    target: Path
    """The main file to make, from the output folder."""
    digest: str | None = None
    """The SHA-256 that a manifest gives for the source."""

    @property
    def source(self) -> Path:
        return self.files[0]


def cause(error: Exception, source: Path) -> str:
    """Return a sentence on why a job failed, to follow the name of its source."""
    if isinstance(error, OSError):
        return f"{error.strerror or error}."
    if isinstance(error, MemoryError):
        return "It does not fit in memory."
    if isinstance(error, InputError):
        return str(error).removeprefix(f"Cannot read {source}: ")
    # Another error's own words might quote the file.
    return f"Unforeseen {type(error).__name__}."


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Gather the package's notices, which then go nowhere else."""
    logger, collector = logging.getLogger("sparsebeat"), _Collector()
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [collector], False
    try:
        yield collector.messages
    finally:
        logger.handlers, logger.propagate = before
