"""A named set of recordings, as the experiments see it."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.files import sha256, write_text
from sparsebeat.records.beats import DETECTED, Beats, detect_beats, read_beats
from sparsebeat.records.demo import demo_record
from sparsebeat.records.reading import read_record
from sparsebeat.records.record import Channel, Record


@dataclass(frozen=True, eq=False)
class Entry:
    """Where one recording is, and what is known of it without reading it."""

    patient: str
    path: str | None = None
    """The file to open; None for the demo ECG."""
    hashes: dict[str, str] = field(default_factory=dict)
    annotations: str | None = None
    part: tuple[int, int] = (0, 1)
    """Which of how many equal parts of the recording this entry is."""
    given_fs: float | None = None
    given_unit: str | None = None
    fs: float = 0.0
    seconds: float = 0.0
    leads: tuple[str, ...] = ()
    diagnosis: str = ""

    def read(self) -> Record:
        """Return the recording with all its channels, once its files pass their hashes."""
        for path, expected in self.hashes.items():
            if not Path(path).is_file() or sha256(path) != expected:
                raise InputError(
                    f"{path} is missing, truncated or altered, and was not used. "
                    "Run again with --forcerun dataset to fetch it anew."
                )
        record = (
            read_record(self.path, self.given_fs, self.given_unit) if self.path else demo_record()
        )
        index, count = self.part
        parts = (
            replace(channel, samples=np.array_split(channel.samples, count)[index])
            for channel in record.channels
        )
        return replace(record, channels=tuple(parts))


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings by name. It is stored as a JSON manifest."""

    name: str
    database: str
    """PhysioNet's name for the database, or `demo`, or `own`."""
    entries: dict[str, Entry]
    absent: list[str] = field(default_factory=list)
    """Records that the config asks for and the mirror lacks."""
    notices: list[tuple[str, str]] = field(default_factory=list)
    """What was left out of which record, and why."""

    @property
    def records(self) -> list[str]:
        """The names of the recordings."""
        return list(self.entries)

    def patient(self, record: str) -> str:
        """Return a label that the recordings of one patient share."""
        return self.entries[record].patient

    def read(self, record: str) -> Record:
        """Return a recording's ECG channels, gaps included."""
        return _read_usable(self.entries[record], record)

    def lead(self, record: str) -> Channel:
        """Return the longest stretch without gaps of a recording's first ECG lead."""
        whole = self.read(record).channels[0]
        return replace(whole, samples=whole.samples[slice(*longest_stretch(whole))])

    def beats(self, record: str) -> Beats:
        """Return the beats of `lead(record)`: annotated if they are, else detected."""
        if annotations := self.entries[record].annotations:
            whole = self.read(record).channels[0]
            return read_beats(Path(annotations), whole.fs).within(*longest_stretch(whole))
        lead = self.lead(record)
        peaks = detect_beats(lead.physical, lead.fs)
        return Beats(peaks, np.array([DETECTED] * len(peaks), dtype=str))

    def save(self, path: str | Path) -> None:
        """Write the manifest."""
        write_text(path, json.dumps(asdict(self), indent=1))

    @classmethod
    def load(cls, path: str | Path) -> "Dataset":
        """Read a manifest."""
        fields = json.loads(Path(path).read_text(encoding="utf-8"))
        entries = {name: Entry(**entry) for name, entry in fields.pop("entries").items()}
        return cls(entries=entries, **fields)


def why_unusable(channel: Channel) -> str | None:
    """Return why the study leaves a channel out, or None if it does not."""
    if not channel.is_ecg:
        return "is no ECG"
    known = channel.samples[~channel.missing]
    return "is flat or empty" if not len(known) or known.min() == known.max() else None


def longest_stretch(channel: Channel) -> tuple[int, int]:
    """Return the start and stop of the longest run of samples without a gap."""
    edges = np.concatenate([[-1], np.flatnonzero(channel.missing), [len(channel.samples)]])
    longest = int(np.argmax(np.diff(edges)))
    return int(edges[longest]) + 1, int(edges[longest + 1])


@lru_cache(maxsize=1)
def _read_usable(entry: Entry, name: str) -> Record:
    record = entry.read()
    # Readers keep 16-bit samples small, but differences of them must not overflow.
    channels = tuple(
        replace(channel, samples=channel.samples.astype(np.int32))
        for channel in record.channels
        if not why_unusable(channel)
    )
    return replace(record, name=name, channels=channels)
