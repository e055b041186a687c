"""Compresses one recording as the options of `compress` ask, alone or in a folder."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.records.annotations import count_events, without_events
from sparsebeat.records.leads import select_channels
from sparsebeat.records.reading import read_record
from sparsebeat.records.record import Record
from sparsebeat.records.writing import write_record
from sparsebeat.sbe import api
from sparsebeat.sbe.archive.jobs import Facts, collected_notices
from sparsebeat.sbe.archive.names import HEADER, choose_leads, restored_name
from sparsebeat.sbe.archive.promises import require_kept
from sparsebeat.sbe.encoder.targets import choose_target, microvolts_per_unit
from sparsebeat.sbe.format.header import Header, Target
from sparsebeat.sbe.format.reading import Progress, read_file, read_header, silent
from sparsebeat.sbe.quality import Place


@dataclass(frozen=True)
class Compression:
    """`target` and `kept` are keywords of `compress`: its bounds, and what it stores."""

    target: dict[str, Any]
    kept: dict[str, bool]
    leads: Sequence[str] = ()
    fs: float | None = None
    unit: str | None = None
    salvage: bool = False

    @property
    def goal(self) -> Target:
        return choose_target(**self.target)

    def read(self, source: Path) -> Record:
        """Return the chosen leads of a recording."""
        record = read_record(source, self.fs, self.unit, salvage=self.salvage)
        if not self.leads:
            return record
        names = [channel.name for channel in record.channels]
        return select_channels(record, choose_leads(names, self.leads))

    def encode(self, record: Record, progress: Progress = silent) -> bytes:
        """Return the .sbe file."""
        return api.compress(record, **self.target, **self.kept, progress=progress)

    def make(self, source: Path, draft: Path) -> Facts:
        record = self._read_whole(source)
        blob = self.encode(record)
        decoded = api.decompress(blob)
        facts, _ = verify(record, decoded, self.goal, self.kept)
        # What came from WFDB fits WFDB, and writing it would take longer than compressing it.
        if source.suffix.lower() != HEADER:
            _try_restoring(decoded, restored_name(draft))
        draft.write_bytes(blob)
        return facts

    def adopt(self, source: Path, existing: Path) -> Facts | None:
        """Accept a file that keeps the same promise, though another release gave other bytes."""
        with suppress(InputError), collected_notices():
            if (header := read_header(existing)).goal == self.goal:
                return verify_stored(
                    self._read_whole(source), read_file(existing), header, self.kept
                )
        return None

    def _read_whole(self, source: Path) -> Record:
        """Read a recording of a folder, in which a notice of damage would be overlooked."""
        record = self.read(source)
        damaged = [what for what in record.left_behind if "damaged" in what]
        if damaged and self.kept["annotations"] and not self.salvage:
            raise InputError(f"It would be stored without {damaged[0]}. --salvage accepts that.")
        return record


def verify(
    record: Record, decoded: Record, goal: Target, kept: dict[str, bool]
) -> tuple[Facts, list[Place | None]]:
    """Raise `InputError` if a file breaks its promise. Else return its facts and worst places."""
    annotators = record.annotators if kept["events"] else without_events(record.annotators)
    promised = replace(
        record,
        annotators=annotators if kept["annotations"] else (),
        comments=record.comments if kept["comments"] else (),
    )
    places = require_kept(promised, decoded, goal)
    left = tuple(api.left_behind(record, **kept))
    worst = max(_microvolts(record, places), default=0)
    return Facts(count_events(decoded.annotators), len(decoded.comments), left, worst), places


def verify_stored(record: Record, decoded: Record, header: Header, kept: dict[str, bool]) -> Facts:
    """Verify a file that was written earlier, and that its source still has the same samples."""
    facts, _ = verify(record, decoded, header.goal, kept)
    # The header of a short record has no fingerprint, which reads as 0.
    now = api.describe(record, header.goal).fingerprint
    if header.fingerprint and now and now != header.fingerprint:
        raise InputError("The source's samples have changed since it was compressed.")
    return facts


def _microvolts(record: Record, places: list[Place | None]) -> Iterable[float]:
    for channel, place in zip(record.channels, places, strict=True):
        if place and (microvolts := microvolts_per_unit(channel)):
            yield microvolts * place.rms


def _try_restoring(decoded: Record, name: Path) -> None:
    with TemporaryDirectory(dir=name.parent) as folder, collected_notices():
        try:
            write_record(decoded, path := Path(folder, name.name))
        except InputError as error:
            why = str(error).removeprefix(f"Cannot write {path}: ")
            raise InputError(
                f"It could not be restored as {name.name}: {why} --verbatim keeps any file."
            ) from None
