"""Finds and checks a file's chunks, all of them or only those that are asked for."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from itertools import accumulate

from sparsebeat.errors import InputError
from sparsebeat.sbe.format import container, header1, header2
from sparsebeat.sbe.format.container import (
    BLOCK,
    HEADER,
    INDEX,
    MARKS,
    NOTES,
    PLACES,
    SECTION,
    Blob,
    Chunk,
    Fields,
    Key,
    MalformedError,
    refusing,
)
from sparsebeat.sbe.format.notes import Notes, read_notes

ALWAYS_SALVAGED = 1 << 27
LEAST_INTACT = 1 / 100
"""Beyond `ALWAYS_SALVAGED` samples, this share of a header's claim must be in the file."""
ADVICE = " Salvage recovers any intact chunks."


def _first_chunk(blob: Blob, salvage: bool) -> tuple[int, Chunk]:
    try:
        return container.header_chunk(blob)
    except (InputError, MalformedError) as error:
        if not (spare := container.spare_header(blob)):
            raise
        if salvage:
            version, chunk = spare
            return version, chunk._replace(stop=0)
        cause = str(error) if isinstance(error, InputError) else f"Cannot read the header: {error}."
        raise InputError(f"{cause} Salvage can use the copy of the header.") from error


def _key(kind: bytes, fields: Fields) -> Key:
    return kind, tuple([fields.number() for _ in range(PLACES[kind])])


class Contents:
    """A file's header and notes, and the way to its other payloads.

    With `whole`, every checksum is verified at once, and that the chunks bear out the header.
    That comes before any allocation. Else a chunk is found and checked when it is asked for.
    """

    def __init__(self, blob: Blob, salvage: bool = False, whole: bool = True) -> None:
        self.blob, self.salvage = blob, salvage
        with refusing("the file's header"):
            self.version, self._first = _first_chunk(blob, salvage)
            if self.version == 1:
                self.header = header1.read_header(self._first.payload)
            else:
                self.header = header2.read_header(self._first.payload, self.version)
            self.header.check()
        self.payloads: dict[Key, bytes] = {}
        self.whole = whole or salvage or self.version == 1
        with refusing("the file", "" if salvage else ADVICE):
            if self.whole:
                self._read_all()
            self.notes = self._read_notes()
            if self.whole and not salvage:
                for key in self._expected():
                    self.payload(key)
        if self.notes.comments:
            self.header = replace(self.header, comments=self.notes.comments)

    def payload(self, key: Key) -> bytes:
        """Return what follows the place in a chunk."""
        if key not in self.payloads:
            if self.whole:
                raise MalformedError("it is truncated or damaged, for a chunk is absent")
            self.payloads[key] = self._seek(key)
        return self.payloads[key]

    def salvaging(self) -> AbstractContextManager[None]:
        """Return a context that, in salvage, passes over what is damaged."""
        return suppress(MalformedError) if self.salvage else nullcontext()

    def blocks(self, group: int, section: int) -> list[tuple[Key, int, int]]:
        """Return the chunk of each of a section's blocks, and the samples that it holds."""
        header = self.header
        start, stop = header.section_span(header.leads[header.groups[group][0]], section)
        if self.version > 1 and stop - start <= 1 << header.block_bits:
            return [((SECTION, (group, section)), start, stop)]
        spans = enumerate(header.block_spans(stop - start))
        return [((BLOCK, (group, section, i)), start + a, start + b) for i, (a, b) in spans]

    def _read_notes(self) -> Notes:
        if self.header.has_notes:
            with self.salvaging():
                return read_notes(self.payload((NOTES, ())))
        return Notes()

    def _read_all(self) -> None:
        first, intact = self._first, 0
        for chunk in container.later_chunks(self.blob, self.version, first, self.salvage):
            fields = Fields(chunk.payload)
            key = _key(chunk.kind, fields)
            if key in self.payloads or (self.version == 1 and key[0] not in (SECTION, BLOCK)):
                if self.salvage:
                    continue
                raise MalformedError("it is damaged, for a chunk occurs twice")
            intact += self._covered(key)
            self.payloads[key] = fields.rest()
        needed = claimed = self.header.samples
        if self.salvage:
            needed = int(LEAST_INTACT * claimed) if claimed > ALWAYS_SALVAGED else 0
        if intact < needed:
            raise MalformedError(
                f"it is truncated, for it holds {intact:,} of the {claimed:,} samples "
                "that its header claims"
            )
        if not self.salvage and self.payloads.get((HEADER, ()), first.payload) != first.payload:
            raise MalformedError("it is damaged, for its two headers differ")

    def _covered(self, key: Key) -> int:
        """Return the number of samples in a chunk."""
        if key[0] not in (SECTION, BLOCK):
            return 0
        (group, section, *_), counts = key[1], self.header.section_counts
        if group < len(counts) and section < counts[group]:
            sizes = {own: stop - start for own, start, stop in self.blocks(group, section)}
            if key in sizes or key[0] == SECTION:
                return sizes.get(key, 0) * len(self.header.groups[group])
        raise MalformedError("a chunk lies outside the record")

    def _expected(self) -> Iterator[Key]:
        """Yield the chunks whose absence the count of samples does not show."""
        yield from ((SECTION, (group, section)) for section, group in self.header.sections())
        yield from ((MARKS, (run,)) for run in range(len(self.notes.runs)))
        yield from [(INDEX, ())] * self.header.has_index + [(HEADER, ())] * (self.version > 1)

    def _seek(self, key: Key) -> bytes:
        """Step from frame to frame, from where the index points, and check the one chunk."""
        cursor = self._first.stop
        if self.header.has_index and key[0] in (SECTION, BLOCK, MARKS):
            cursor = self._indexed(key)
        while True:
            kind, first, last = container.frame(self.blob, cursor)
            if kind == key[0] and _key(kind, fields := Fields(self.blob, first)) == key:
                chunk = container.read_chunk(self.blob, cursor, self._first.checksum)
                return chunk.payload[fields.cursor - first :]
            cursor = last + 4

    def _indexed(self, key: Key) -> int:
        index = self.payload((INDEX, ()))
        starts = [0, *accumulate(self.header.section_counts)]
        entry = starts[-1] + key[1][0] if key[0] == MARKS else starts[key[1][0]] + key[1][1]
        width = Fields(index).number()
        offset = int.from_bytes(Fields(index, 1 + entry * width).take(width), "little")
        return container.frame(self.blob, self._first.stop)[2] + 4 + offset
