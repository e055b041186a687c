"""Fetch records from PhysioNet or a mirror of it, checking every hash."""

import logging
import re
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from statistics import mean
from typing import TYPE_CHECKING, Self

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_header import read_header
from sparsebeat.records.formats.wfdb_signals import FORMATS
from sparsebeat.study.data.mirrors import ADVICE, CHECKSUMS, AbsentError, LocalMirror, OutageError

if TYPE_CHECKING:
    from sparsebeat.study.data.web import Web

PHYSIONET = "https://physionet.org/files"
BUCKET = "https://physionet-open.s3.amazonaws.com"
"""PhysioNet's open databases, in the same layout."""
_HEADERS_SAMPLED = 12
"""The headers from which the size of a download is estimated."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    """The files of one record."""

    files: list[Path]
    """First the one to open, and last its beat annotations if it has them."""
    by_lead: dict[str, Path]
    """The annotation files whose extension is the name of a lead."""


class Database:
    """One version of a database, cached in `cache/<name>/<version>`. Use it in a `with` block.

    A cached file with the right hash is never fetched again, so a complete cache needs no
    network. The first file that is lacking takes the database's lock until the block ends: other
    jobs wait, and then find the files there.
    """

    def __init__(self, name: str, version: str, cache: Path, mirror: str | None = None) -> None:
        self.name, self.version = name, version
        self.folder = cache / name / version
        self._roots = [mirror.removeprefix("file://")] if mirror else [PHYSIONET, BUCKET]
        self._remote = "://" in self._roots[0]
        self._failure = cache / name / f"{version}.failure"
        self._known_failure = self._last_failure()
        self._held = ExitStack()
        self._opening = threading.Lock()
        self._opened: Web | LocalMirror | None = None
        self._file_locks: dict[str, threading.Lock] = {}
        self._checked: set[str] = set()
        self._list_is_short = False
        self._absent: dict[str, AbsentError] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._held:
            if self._opened and isinstance(error, OutageError):
                self._failure.write_text(f"{time.time_ns()}\n{self._roots}\n{error}", "utf-8")
            if error and self._list_is_short:
                # Should the list be the damaged file, the next run gets a fresh one.
                (self.folder / CHECKSUMS).unlink(missing_ok=True)

    @property
    def source(self) -> str:
        """Where the files come from, for messages."""
        return self._opened.label if self._opened else " or ".join(self._roots)

    def records(self, folders: Sequence[str] = ()) -> list[str]:
        """Return the records that the database lists: all, or those under some folders.

        A line of `RECORDS` may name a folder with a list of its own, which is fetched only if it
        can hold a wanted record.
        """
        wanted = tuple(f"{folder.strip('/')}/" for folder in folders) or ("",)
        found = [record for record in self._listed("", wanted) if record.startswith(wanted)]
        if empty := [each for each in wanted if not any(r.startswith(each) for r in found)]:
            raise InputError(f"{self.name} lists no record under /{', /'.join(empty)}.")
        return found

    def _listed(self, folder: str, wanted: tuple[str, ...]) -> Iterator[str]:
        for line in self.fetch(f"{folder}RECORDS").read_text(errors="replace").split():
            path = folder + line
            if not line.endswith("/"):
                yield from self._parted(folder, line)
            elif path.startswith(wanted) or any(each.startswith(path) for each in wanted):
                yield from self._listed(path, wanted)

    def extensions(self, record: str) -> list[str]:
        """Return the extensions of the files that are named after a record."""
        start = f"{record}."
        return sorted(name.removeprefix(start) for name in self._hashes if name.startswith(start))

    def hash_of(self, path: Path) -> str:
        """Return the hash of a file that was fetched."""
        return self._hashes[path.relative_to(self.folder).as_posix()]

    def fetch_records(
        self, records: Sequence[str], annotator: str | None = None, by_lead: bool = False
    ) -> list[Fetched | None]:
        """Fetch some records, a few at a time. None stands for one that the source lacks."""
        fetch = partial(self._fetch_record, annotator=annotator, by_lead=by_lead)
        if not self._remote or not any(map(self._is_lacking, records)):
            return list(map(fetch, records))
        from tqdm import tqdm

        source = self._source()
        self._announce(list(filter(self._is_lacking, records)))
        pool = ThreadPoolExecutor(source.workers)
        try:
            jobs = [pool.submit(fetch, record) for record in records]
            for job in tqdm(as_completed(jobs), self.name, len(jobs), unit="record", delay=2):
                job.result()
        except BaseException:
            source.close()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        return [job.result() for job in jobs]

    def fetch(self, name: str) -> Path:
        """Return the path of a file whose hash is the listed one."""
        path = self.folder / name
        if name not in self._hashes:
            self._list_is_short = True
            raise AbsentError(f"{CHECKSUMS} of {self.name} does not list {name}.")
        # Records may share a signal file.
        with self._file_locks.setdefault(name, threading.Lock()):
            if name in self._absent:
                raise self._absent[name]
            if not self._is_whole(name):
                self._source()
                # Another job may have fetched it while this one waited for the lock.
                if not self._is_whole(name):
                    if path.exists():
                        log.warning("%s is truncated or altered; fetching it again.", path)
                    self._download(name, self._hashes[name])
        return path

    def _is_whole(self, name: str) -> bool:
        path = self.folder / name
        if name not in self._checked and path.exists() and sha256(path) == self._hashes[name]:
            self._checked.add(name)
        return name in self._checked

    def _download(self, name: str, digest: str | None) -> None:
        source, part = self._source(), self.folder / f"{name}.part"
        try:
            part.parent.mkdir(parents=True, exist_ok=True)
            if digest is None:  # Nothing could show that an earlier start belongs to this file.
                part.unlink(missing_ok=True)
            if not (part.exists() and sha256(part) == digest):
                source.copy(name, part, digest)
            part.replace(self.folder / name)
        except AbsentError as error:
            self._absent[name] = error
            raise
        except OSError as error:
            raise InputError(f"Cannot store {self.folder / name}: {error.strerror}.") from None
        self._checked.add(name)

    def _source(self) -> "Web | LocalMirror":
        """Return the source, once this job alone may fetch."""
        with self._opening:
            if self._opened is None:
                self._lock()
                self._opened = self._held.enter_context(closing(self._open()))
            return self._opened

    def _open(self) -> "Web | LocalMirror":
        if not self._remote:
            return LocalMirror(Path(self._roots[0]).expanduser(), self.name, self.version)
        if self._roots[0].lower().endswith(".zip"):
            raise InputError(f"Download {self._roots[0]} first, and name the file as the mirror.")
        from sparsebeat.study.data.web import Web

        return Web([f"{root.rstrip('/')}/{self.name}/{self.version}" for root in self._roots])

    def _lock(self) -> None:
        from filelock import FileLock, Timeout

        self.folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder.parent / f"{self.version}.lock", thread_local=False)
        try:
            self._held.enter_context(lock.acquire(timeout=2))
        except Timeout:
            log.warning("Waiting for another job, which is fetching %s.", self.name)
            self._held.enter_context(lock.acquire())
        # Jobs in a queue would each wait as long again for the same failure.
        failure = self._last_failure()
        if failure != self._known_failure and failure[1:2] == [str(self._roots)]:
            raise OutageError(failure[-1])

    def _last_failure(self) -> list[str]:
        """Return the time, the source and the message of the last download that failed."""
        return self._failure.read_text("utf-8").split("\n", 2) if self._failure.exists() else []

    def _parted(self, subfolder: str, line: str) -> list[str]:
        """Return the record on a line of RECORDS, or the two if a line break is lacking."""

        def is_listed(name: str) -> bool:
            return _first_file(subfolder + name) in self._hashes

        cuts = range(1, 0 if is_listed(line) else len(line))
        pairs = ([line[:cut], line[cut:]] for cut in cuts)
        names = next((pair for pair in pairs if all(map(is_listed, pair))), [line])
        return [subfolder + name for name in names]

    def _fetch_record(self, record: str, annotator: str | None, by_lead: bool) -> Fetched | None:
        try:
            files = [self.fetch(name) for name in self._signal_files(record)]
            if annotator and f"{record}.{annotator}" in self._hashes:
                files.append(self.fetch(f"{record}.{annotator}"))
            signals = read_header(files[0]).signals if by_lead else []
            names = {signal.name: f"{record}.{signal.name}" for signal in signals}
            marks = {lead: self.fetch(name) for lead, name in names.items() if name in self._hashes}
        except AbsentError:
            return None
        return Fetched(files, marks)

    def _signal_files(self, record: str) -> Iterator[str]:
        """Yield the names of a record's files. A header must be there before the next is asked."""
        yield (first := _first_file(record))
        if first == record:
            return
        lines = (self.folder / first).read_text(errors="replace").splitlines()
        title, *parts = (line.split()[0] for line in lines if line.strip()[:1] not in ("", "#"))
        for part in dict.fromkeys(part for part in parts if part != "~"):
            name = str(PurePosixPath(record).with_name(part))
            yield from self._signal_files(name) if "/" in title else [name]

    def _is_lacking(self, record: str) -> bool:
        return not all((self.folder / name).exists() for name in self._signal_files(record))

    def _announce(self, records: list[str]) -> None:
        """Say how much will be fetched. No list has the sizes, but a few headers give them."""
        if not records:
            return
        sizes = []
        for record in records[:: -(-len(records) // _HEADERS_SAMPLED)]:
            if _first_file(record) != record:
                with suppress(AbsentError):
                    sizes.append(_signal_bytes(self.fetch(_first_file(record))))
        known = list(filter(None, sizes))
        amount = f"about {_in_words(mean(known) * len(records))}" if known else "of unknown size"
        count = f"{len(records):,} record{'s' * (len(records) > 1)}"
        log.warning("Fetching %s of %s, %s, from %s.", count, self.name, amount, self.source)

    @cached_property
    def _hashes(self) -> dict[str, str]:
        path = self.folder / CHECKSUMS
        if not path.exists():
            self._source()
        try:
            if not path.exists():
                self._download(CHECKSUMS, None)
        except AbsentError as error:
            raise AbsentError(f"{error} {ADVICE}") from None
        text = path.read_text("latin-1")
        lines = [re.fullmatch(r"([0-9a-f]{64}) [ *]?(.+)", line) for line in text.splitlines()]
        hashes = {line[2]: line[1] for line in lines if line}
        leaves_folder = any(name.startswith("/") or ".." in name.split("/") for name in hashes)
        if not hashes or not all(lines) or leaves_folder:
            path.unlink(missing_ok=True)
            raise InputError(f"{self.source}/{CHECKSUMS} is truncated or is no list of hashes.")
        return hashes


def _first_file(record: str) -> str:
    return record if record.lower().endswith(".edf") else f"{record}.hea"


def _signal_bytes(path: Path) -> float:
    """Return the size of the signal files of a header, or 0 if it does not tell."""
    try:
        header = read_header(path)
        formats = [(FORMATS[signal.format], signal.per_frame) for signal in header.signals]
    except (InputError, KeyError):
        return 0
    return (header.frames or 0) * sum(f.size / f.samples * count for f, count in formats)


def _in_words(size: float) -> str:
    unit, name = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{float(f'{size / unit:.2g}'):g} {name}"
