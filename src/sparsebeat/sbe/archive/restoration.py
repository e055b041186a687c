"""Restores one recording as the options of `decompress` ask, alone or in a folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sparsebeat.records.notices import notice
from sparsebeat.records.record import Record
from sparsebeat.records.stretches import Span
from sparsebeat.records.writing import write_record
from sparsebeat.sbe.archive.jobs import Facts
from sparsebeat.sbe.archive.names import choose_leads
from sparsebeat.sbe.format.header import Header
from sparsebeat.sbe.format.reading import Progress, read_file, read_header, silent


@dataclass(frozen=True)
class Restoration:
    """The stretch in seconds and the leads that are wanted of an .sbe file."""

    start: float | None = None
    stop: float | None = None
    leads: Sequence[str] = ()
    salvage: bool = False

    def _chosen(self, header: Header) -> list[int]:
        names = [lead.name for lead in header.leads]
        return choose_leads(names, self.leads) if self.leads else list(range(len(names)))

    def samples(self, source: Path) -> int:
        """Return how many samples are wanted."""
        header, span = read_header(source, self.salvage), Span(self.start, self.stop)
        leads = (header.leads[index] for index in self._chosen(header))
        return sum(len(range(*span.indices(lead.fs, lead.length))) for lead in leads)

    def read(self, source: Path, progress: Progress = silent) -> Record:
        """Decode what is wanted, from the chunks that hold it."""
        leads = self._chosen(read_header(source, self.salvage)) if self.leads else None
        return read_file(
            source, self.start, self.stop, self.salvage, leads=leads, progress=progress
        )

    def make(self, source: Path, draft: Path) -> Facts:
        record = self.read(source)
        write_record(record, draft, force=True)
        if self.salvage and (missing := sum(int(c.missing.sum()) for c in record.channels)):
            notice(source, f"{missing:,} samples are missing")
        return Facts()

    def adopt(self, source: Path, existing: Path) -> None:
        """Only the very same bytes are as good as a new file."""
