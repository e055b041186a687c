"""Fills an output folder from a source folder, so that a run may stop at any moment.

A job writes into a scratch folder, and its files are synced and then moved into place. The journal
notes the job, and a later run skips it while its settings, sources and outputs are untouched. A job
that the journal does not know is done again, and a file in its way is no fault if it is as good as
a new one. So a lost journal costs only time.
"""

import filecmp
import os
import shutil
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

import filelock

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError
from sparsebeat.records.trees import Stamp, stamp
from sparsebeat.sbe.archive import pool
from sparsebeat.sbe.archive.disk import require_unchanged, sync, sync_names
from sparsebeat.sbe.archive.inventory import NOT_AS_LISTED, list_folder
from sparsebeat.sbe.archive.jobs import Facts, Job, cause, collected_notices
from sparsebeat.sbe.archive.journal import (
    JOURNAL,
    SCRATCH,
    Entry,
    JournalWriter,
    read_journal,
    settings_of,
    short_hash,
    stamps_of,
)
from sparsebeat.sbe.archive.manifest import MANIFEST, read_manifest, write_manifest
from sparsebeat.sbe.archive.names import SBE, SBV
from sparsebeat.sbe.archive.plans import Planner

WRITTEN, ALREADY_DONE = "Written", "Already done"
NOTICES_KEPT = 20


@dataclass
class Summary:
    """What a run did. `counts`, `bytes_in` and `bytes_out` go by `WRITTEN` and `ALREADY_DONE`."""

    skipped: dict[Path, str]
    faults: dict[Path, str]
    notices: list[str]
    further_notices: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    bytes_in: Counter[str] = field(default_factory=Counter)
    bytes_out: Counter[str] = field(default_factory=Counter)
    events: int = 0
    comments: int = 0
    left_behind: Counter[str] = field(default_factory=Counter)
    worst: tuple[float, Path] = 0, Path()

    def count(self, outcome: str, bytes_in: int, bytes_out: int) -> None:
        """Count a finished job."""
        self.counts[outcome] += 1
        self.bytes_in[outcome] += bytes_in
        self.bytes_out[outcome] += bytes_out

    def note(self, source: Path, facts: Facts, notices: list[str]) -> None:
        """Take in what a job has to tell."""
        self.events += facts.events
        self.comments += facts.comments
        self.left_behind.update(facts.left_behind)
        self.worst = max(self.worst, (facts.worst_uv, source))
        room = max(NOTICES_KEPT - len(self.notices), 0)
        for text in notices[:room]:
            self.notices.append(f"{source}: {text.removeprefix(f'{source.name}: ')}")
        self.further_notices += len(notices[room:])


class _Task(NamedTuple):
    job: Job
    stamps: dict[Path, Stamp]
    """Of the job's files, from before they were read."""
    draft: Path
    existing: Path | None
    """An output that is there already, and might be adopted."""
    earlier: Entry | None


class _Made(NamedTuple):
    facts: Facts
    notices: list[str]
    files: list[Path]
    """The drafts, with the main one first; or the output that was adopted."""
    digest: str
    source_digest: str


def check_apart(source: Path, output: Path) -> None:
    """Refuse an output that is no folder, or whose filling could change the source."""
    if output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file. The output for a folder is a folder.")
    for inner, outer in ((source, output), (output, source)):
        real = Path(os.path.realpath(inner))
        if outer.exists() and any(p.exists() and p.samefile(outer) for p in (real, *real.parents)):
            raise InputError(f"Neither of {source} and {output} may lie in the other.")


def _try_making(task: _Task) -> _Made | str:
    """Return what a job made, or its fault."""
    try:
        return _make(task)
    except Exception as error:
        return cause(error, task.job.source).replace(f"{task.draft.parent}{os.sep}", "")


def _make(task: _Task) -> _Made:
    job, draft = task.job, task.draft
    digests = [sha256(file) for file in job.files]
    if job.digest not in (None, digests[0]):
        raise InputError(f"{NOT_AS_LISTED} Decompress it alone to see what it holds.")
    source_digest = short_hash(digests)
    is_changed = task.earlier is not None and task.earlier.source_digest != source_digest
    existing = None if is_changed else task.existing
    with collected_notices() as notices:
        if existing and (facts := job.work.adopt(job.source, existing)):
            files = [existing]
        else:
            draft.parent.mkdir(exist_ok=True)
            facts = job.work.make(job.source, draft)
            files = [draft, *sorted(set(draft.parent.iterdir()) - {draft})]
    require_unchanged(task.stamps)
    for file in files:
        sync(file)
    return _Made(facts, notices, files, sha256(files[0]), source_digest)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Mirror:
    """One run. An output that `is_archive` keeps its journal, and gets a manifest."""

    def __init__(self, planner: Planner, output: Path, force: bool, is_archive: bool) -> None:
        self.planner, self.plan = planner, planner()
        for link in self.plan.tree.links:
            check_apart(link, output)
        self.output, self.force, self.is_archive = output.resolve(), force, is_archive
        self.scratch = self.output / SCRATCH
        self.journal = (self.output if is_archive else self.scratch) / JOURNAL
        self.summary = Summary(self.plan.skipped, dict(self.plan.faults), list(self.plan.notices))
        self.entries: dict[Path, Entry] = {}
        self.claimed: dict[str, list[Path]] = {}

    def run(self, workers: int, progress: Callable[[int], object]) -> Summary:
        """Do the jobs. `progress` hears of each one that is finished."""
        with self._locked() as drafts:
            self.entries = read_journal(self.journal)
            self._do_jobs(drafts, min(workers, len(self.plan.jobs)), progress)
            for folder in self.plan.folders:
                with self._noting_faults(self.output / folder):
                    self._folder(folder)
            made = [*(job.target for job in self.plan.jobs), *self.plan.folders, Path(JOURNAL)]
            sync_names(self.output / name for name in made if (self.output / name).parent.is_dir())
            if self.is_archive:
                with self._noting_faults(self.output / MANIFEST):
                    self._update_manifest()
                self._note_late_changes()
            elif not self.summary.faults:
                self.journal.unlink()
        return self.summary

    @contextmanager
    def _locked(self) -> Iterator[Path]:
        """Keep other runs out, clear what a stopped one left, and yield a folder for drafts."""
        lock = self.scratch / "lock"
        for path in (self.scratch, self.journal, lock):
            if path.is_symlink():
                path.unlink()
        self.scratch.mkdir(parents=True, exist_ok=True)
        try:
            held = filelock.FileLock(lock).acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(f"Another run is filling {self.output}. Wait for its end.") from None
        with held:
            for path in set(self.scratch.iterdir()) - {self.journal, lock}:
                _remove(path)
            yield (drafts := Path(mkdtemp(dir=self.scratch)))
            _remove(drafts)
            with suppress(OSError):  # Windows removes the lock's file only on its release.
                lock.unlink()
        with suppress(OSError):  # It stays if it holds a journal, or the next run's lock.
            self.scratch.rmdir()
            sync(self.output)

    @contextmanager
    def _noting_faults(self, source: Path) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.summary.faults[source] = cause(error, source)

    def _do_jobs(self, drafts: Path, workers: int, progress: Callable[[int], object]) -> None:
        with open(self.journal, "a", encoding="ascii") as file:
            journal = JournalWriter(file)
            for task, made in pool.each(_try_making, self._tasks(drafts, progress), workers):
                with self._noting_faults(task.job.source):
                    if not isinstance(made, _Made):
                        raise InputError(made or pool.DIED)
                    self.entries[task.job.target] = entry = self._finish(task, made)
                    journal.add(task.job.target, entry)
                _remove(task.draft.parent)
                progress(1)
        sync(self.journal)

    def _tasks(self, drafts: Path, progress: Callable[[int], object]) -> Iterator[_Task]:
        """Yield the jobs that are still to do, and count the others."""
        for number, job in enumerate(self.plan.jobs):
            task = None
            with self._noting_faults(job.source):
                task = self._task(job, drafts / str(number) / job.target.name)
            if task:
                yield task
            else:
                progress(1)

    def _task(self, job: Job, draft: Path) -> _Task | None:
        stamps = {file: self.plan.tree.files.get(file) or stamp(file) for file in job.files}
        main, entry = self.output / job.target, self.entries.get(job.target)
        is_alike = entry is None or entry.settings == settings_of(job.work)
        is_done = entry and is_alike and entry.source_stamps == short_hash(stamps.values())
        if not (entry and is_done and entry.is_untouched(main)):
            return _Task(job, stamps, draft, main if is_alike and main.is_file() else None, entry)
        folder = self._folder(job.target.parent)
        outputs = [folder / name for name in (main.name, *entry.others)]
        self._refuse_claimed(outputs)
        self._claim(ALREADY_DONE, stamps, outputs)
        return None

    def _folder(self, folder: Path) -> Path:
        real = Path(os.path.realpath(self.output / folder))
        if not real.is_relative_to(self.output) or real.is_relative_to(self.scratch):
            raise InputError(f"{folder} in the output folder leads out of it, or is in use.")
        real.mkdir(parents=True, exist_ok=True)
        return real

    def _finish(self, task: _Task, made: _Made) -> Entry:
        """Move a job's files into place: all of them, or none if one is in the way."""
        folder = self._folder(task.job.target.parent)
        outputs = [folder / file.name for file in made.files]
        self._refuse_claimed(outputs)
        moves = [pair for pair in zip(made.files, outputs, strict=True) if self._is_new(*pair)]
        for draft, output in reversed(moves):  # The main file comes last, to mark them whole.
            draft.replace(output)
        for kept in set(outputs) - {output for _, output in moves}:
            sync(kept)
        self._claim(WRITTEN if moves else ALREADY_DONE, task.stamps, outputs)
        self.summary.note(task.job.source, made.facts, made.notices)
        sources = made.source_digest, short_hash(task.stamps.values())
        others = [output.name for output in outputs[1:]]
        return Entry(settings_of(task.job.work), others, made.digest, *sources, stamps_of(outputs))

    def _is_new(self, draft: Path, output: Path) -> bool:
        if not os.path.lexists(output):
            return True
        if output.is_file() and (draft.samefile(output) or filecmp.cmp(draft, output, False)):
            return False
        if not self.force:
            name = output.relative_to(self.output)
            raise InputError(f"{name} exists with other content. Use --force to replace it.")
        return True

    def _refuse_claimed(self, outputs: list[Path]) -> None:
        """Keep two jobs from one file, also where the disk takes `A` and `a` for one name."""
        for output in outputs:
            if output.exists() and any(map(output.samefile, self.claimed.get(_folded(output), []))):
                raise InputError(f"Another file has become {output.relative_to(self.output)}.")

    def _claim(self, outcome: str, sources: dict[Path, Stamp], outputs: list[Path]) -> None:
        for output in outputs:
            self.claimed.setdefault(_folded(output), []).append(output)
        bytes_in = sum(size for size, *_ in sources.values())
        self.summary.count(outcome, bytes_in, sum(output.stat().st_size for output in outputs))

    def _update_manifest(self) -> None:
        """Add to the manifest. It keeps the files of earlier runs, even those that have gone."""
        known = {
            name: entry.digest
            for name, entry in self.entries.items()
            if entry.is_untouched(self.output / name)
        }
        if (self.output / MANIFEST).is_file():
            earlier = read_manifest(self.output)
        else:
            files = (file.relative_to(self.output) for file in list_folder(self.output).files)
            unknown = (name for name in files if name.suffix in (SBE, SBV) and name not in known)
            earlier = {name: sha256(self.output / name) for name in unknown}
        write_manifest(self.output, earlier | known, self.scratch)

    def _note_late_changes(self) -> None:
        """Fault the sources that have come or changed since the run began."""
        before, now = self.plan.tree, list_folder(self.plan.source)
        if now != before:
            plan = self.planner()
            changed = {f for f, state in plan.tree.files.items() if state != before.files.get(f)}
            late = [job.source for job in plan.jobs if changed.intersection(job.files)]
            faults = dict.fromkeys(late, "It came or changed during the run. Run it again.")
            self.summary.faults = faults | plan.faults | self.summary.faults


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()
