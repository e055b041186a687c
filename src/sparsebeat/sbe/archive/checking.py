"""Tests a compressed file or an archive: by itself, by its manifest, and against its source."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError
from sparsebeat.records.annotations import count_events
from sparsebeat.records.finding import files_of, locate
from sparsebeat.records.leads import select_channels
from sparsebeat.records.reading import read_record
from sparsebeat.records.record import Record
from sparsebeat.sbe.archive import plans, pool, verbatim
from sparsebeat.sbe.archive.compression import Compression, verify_stored
from sparsebeat.sbe.archive.inventory import NOT_AS_LISTED, Inventory, take_inventory
from sparsebeat.sbe.archive.jobs import Facts, cause, collected_notices
from sparsebeat.sbe.archive.journal import Entry, digest_of
from sparsebeat.sbe.archive.names import SBE, SBV
from sparsebeat.sbe.format.reading import Progress, read_file, read_header, silent


@dataclass
class Findings:
    """What a check found, and what it could not check."""

    faults: dict[Path, str]
    skipped: dict[Path, str] = field(default_factory=dict)
    intact: int = 0
    unlisted: int = 0
    """Files that no manifest covers."""
    compared: int = 0
    without_settings: int = 0
    """Compared files whose options no journal gives."""
    without_source: list[Path] = field(default_factory=list)
    left_behind: Counter[str] = field(default_factory=Counter)


class _Test(NamedTuple):
    file: Path
    size: int
    digest: str | None
    entry: Entry | None
    sources: list[Path]
    unit: str | None


class _Outcome(NamedTuple):
    digest: str
    facts: Facts = Facts()
    fault: str = ""


class Check:
    """One check of `path`. `unit` is that of the sources whose options no journal gives."""

    def __init__(self, path: Path, against: Path | None = None, unit: str | None = None) -> None:
        if not (path.is_dir() or path.is_file()):
            raise InputError(f"There is no file or folder {path}.")
        self.path, self.against = path, against
        self.inventory = inventory = take_inventory(path)
        self.findings = Findings(inventory.faults)
        files = [file for file in inventory.files if self._is_to_test(file)]
        if not files and not inventory.faults:
            raise InputError(f"Found no .sbe or .sbv file in {path}.")
        sources = self._sources(against) if against else {}
        self.tests = [
            _Test(
                file,
                inventory.tree.files[file][0],
                inventory.digests.get(file),
                inventory.entries.get(file),
                sources.get(file, []),
                unit,
            )
            for file in files
        ]

    def run(self, workers: int, progress: Callable[[int], object]) -> Findings:
        """Do the tests. `progress` hears of each count of bytes that is finished."""
        if len(self.tests) == 1:
            self._note(self.tests[0], _try_testing(self.tests[0], progress))
            return self.findings
        for test, outcome in pool.each(_try_testing, self.tests, min(workers, len(self.tests))):
            self._note(test, outcome or _Outcome("", fault=pool.DIED))
            progress(test.size)
        return self.findings

    def _is_to_test(self, file: Path) -> bool:
        if file == self.path or file in self.inventory.digests:
            return True
        if any(map(file.is_relative_to, self.inventory.listed)):
            self.findings.faults[file] = "It is a stray file, which is not in the manifest."
        elif file.suffix.lower() in (SBE, SBV):
            return True
        else:
            self.findings.skipped[file] = "it is no .sbe or .sbv file"
        return False

    def _sources(self, against: Path) -> dict[Path, list[Path]]:
        """Return the source files of each compressed one, and fault the sources that have none."""
        if not self.path.is_dir():
            if self.path.suffix != SBV:
                return {self.path: files_of(locate(against))}
            if not against.is_file():
                raise InputError(f"The source of an .sbv file is a file, and {against} is none.")
            return {self.path: [against]}
        if not against.is_dir():
            raise InputError(f"The source of an archive is a folder, and {against} is none.")
        planned, held = _plans(self.inventory, against), self.inventory.tree
        jobs = {self.path / job.target: job.files for plan in planned for job in plan.jobs}
        stored = {file for target in jobs.keys() & held.files.keys() for file in jobs[target]}
        lacking = [files[0] for files in jobs.values() if not stored.issuperset(files)]
        for plan in planned:
            lacking += [against / name for name in plan.folders if not (self.path / name).is_dir()]
            self.findings.skipped |= {f: why for f, why in plan.skipped.items() if f not in stored}
            self.findings.faults |= {f: why for f, why in plan.faults.items() if f not in stored}
        self.findings.faults |= dict.fromkeys(lacking, "The archive lacks it.")
        return jobs

    def _note(self, test: _Test, outcome: _Outcome) -> None:
        findings = self.findings
        findings.unlisted += test.digest is None
        if outcome.fault:
            findings.faults[test.file] = outcome.fault + self._whose(test, outcome.digest)
            return
        findings.intact += 1
        if test.sources:
            findings.compared += 1
            findings.without_settings += test.file.suffix != SBV and not _entry(
                test, outcome.digest
            )
            findings.left_behind.update(outcome.facts.left_behind)
        elif self.against:
            findings.without_source.append(test.file)

    def _whose(self, test: _Test, digest: str) -> str:
        """Name the file whose place a swapped one has taken."""
        owners = (path for path, listed in self.inventory.digests.items() if listed == digest)
        owner = None if test.digest in (None, digest) else next(owners, None)
        return f" Its bytes are those of {owner}." if owner else ""


def _plans(inventory: Inventory, source: Path) -> list[plans.Plan]:
    """Plan a source in each of the two ways that an archive was filled."""
    suffixes = {path.suffix.lower() for path in (*inventory.files, *inventory.digests)}
    planned = [plans.storing(source, fast=False)] if SBV in suffixes else []
    if SBE in suffixes or not planned:
        planned.append(plans.compressing(source, Compression({}, {})))
    return planned


def _entry(test: _Test, digest: str) -> Entry | None:
    """Return the journal's entry, if it is about the file that is there now."""
    return test.entry if test.entry and test.entry.digest == digest else None


def _try_testing(test: _Test, progress: Progress = silent) -> _Outcome:
    digest = ""
    try:
        if test.digest not in (None, digest := sha256(test.file)):
            raise InputError(NOT_AS_LISTED)
        if test.file.suffix != SBV:
            return _Outcome(digest, _test_recording(test, _entry(test, digest), progress))
        original = verbatim.original_digest(test.file)
        if test.sources and original != sha256(test.sources[0]):
            raise InputError(f"It does not give back the bytes of {test.sources[0]}.")
        return _Outcome(digest)
    except Exception as error:
        return _Outcome(digest, fault=cause(error, test.file))


def _test_recording(test: _Test, entry: Entry | None, progress: Progress) -> Facts:
    header = read_header(test.file)
    decoded = read_file(
        test.file, progress=lambda n: progress(n * test.size // (header.samples or 1))
    )
    if not test.sources:
        return Facts()
    source = test.sources[0]
    try:
        with collected_notices():
            if entry:
                work = Compression(**entry.settings)
                record, kept = work.read(source), work.kept
            else:
                record, kept = _read_like(decoded, source, test.unit), _kept_in(decoded)
        facts = verify_stored(record, decoded, header, kept)
        if entry and entry.source_digest != digest_of(test.sources):
            raise InputError("The source has changed since it was compressed.")
    except (InputError, OSError) as error:
        raise InputError(f"Against {source}: {cause(error, source)}") from None
    return facts


def _read_like(decoded: Record, source: Path, unit: str | None) -> Record:
    """Read a source with the rate and the leads that its compressed file has."""
    try:
        record = read_record(source, unit=unit, check=False)
    except InputError:
        record = read_record(source, decoded.fs, unit, check=False)
    places: dict[str, list[int]] = {}
    for index, channel in enumerate(record.channels):
        places.setdefault(channel.name, []).append(index)
    chosen = [places[c.name].pop(0) for c in decoded.channels if places.get(c.name)]
    return select_channels(record, chosen) if len(chosen) == len(decoded.channels) else record


def _kept_in(decoded: Record) -> dict[str, bool]:
    """Take what a file holds none of as left out on purpose. The findings name it."""
    return {
        "annotations": bool(decoded.annotators),
        "events": bool(count_events(decoded.annotators)),
        "comments": bool(decoded.comments),
    }
