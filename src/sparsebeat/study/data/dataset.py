"""A named set of recordings, as the experiments see it."""

import json
import re
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from sparsebeat._support.files import sha256, write_text
from sparsebeat.errors import InputError
from sparsebeat.records.beats import DETECTED, Beats, detect_beats, read_beats
from sparsebeat.records.demo import demo_record
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record
from sparsebeat.records.units import Scale, parse_scale

FIBRILLATION = "atrial fibrillation"
PACED = "pacing|paced|P-synchrony"
"""Patterns of findings. A wandering atrial pacemaker is no device; P-synchrony is a pacing mode."""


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
    findings: tuple[str, ...] = ()
    """Every diagnosis that the header lists, such as `Rhythm: Atrial fibrillation`."""
    lead_annotations: dict[str, str] = field(default_factory=dict)
    """The annotation file of each lead that has its own."""
    true_scale: str | None = None
    """What an ADC step is, where the file's own gains are wrong."""
    salvage: bool = False
    left_out: tuple[int, ...] = ()
    """The channels that are flat, or no ECG by their names, units or values."""
    folder: str = ""
    """Where the record lies in its database, such as `WFDBRecords/01/010`."""

    def read(self, annotations: bool = False) -> Record:
        """Return the recording with all its channels, once its files pass their hashes."""
        for path in self.hashes.keys() - self.lead_annotations.values():
            self.checked(path)
        return self.read_unhashed(annotations=annotations)

    def checked(self, path: str) -> Path:
        """Return one of the recording's files, if it still has its hash."""
        if not Path(path).is_file() or sha256(path) != self.hashes[path]:
            raise InputError(
                f"{path} is missing, truncated or altered, and was not used. "
                "Run again with --forcerun dataset to fetch it anew."
            )
        return Path(path)

    def read_unhashed(self, check: bool = False, annotations: bool = False) -> Record:
        """Return the recording, for a caller who has just hashed its files.

        With `check`, what is unlike an ECG gets a notice.
        """
        if self.path:
            # Most jobs open a manifest and no recording, so they need not load the readers.
            from sparsebeat.records.reading import read_record

            record = read_record(
                self.path,
                self.given_fs,
                self.given_unit,
                salvage=self.salvage,
                annotations=annotations,
                check=check,
            )
        else:
            record = demo_record()
        if self.true_scale:
            record = _rescaled(record, parse_scale(self.true_scale))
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

    def annotation_file(self, record: str, lead: str) -> Path | None:
        """Return the WFDB annotation file of one lead, or None if the lead has none."""
        entry = self.entries[record]
        path = entry.lead_annotations.get(lead)
        return entry.checked(path) if path else None

    def with_finding(self, pattern: str) -> list[str]:
        """Return the records with a diagnosis that a pattern such as `PACED` is found in."""
        found = re.compile(pattern, re.IGNORECASE).search
        return [name for name, entry in self.entries.items() if any(map(found, entry.findings))]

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


def _rescaled(record: Record, scale: Scale) -> Record:
    if scale.unit not in MILLIVOLTS_PER_UNIT:
        raise InputError("true_scale must be a voltage, such as 1uV")
    gain, baseline = scale.gain / MILLIVOLTS_PER_UNIT[scale.unit], scale.baseline or 0
    channels = (
        replace(channel, gain=gain, baseline=baseline, unit="mV") if channel.is_ecg else channel
        for channel in record.channels
    )
    return replace(record, channels=tuple(channels))


@lru_cache(maxsize=1)
def _read_usable(entry: Entry, name: str) -> Record:
    record = entry.read()
    # Readers keep 16-bit samples small, but differences of them must not overflow.
    channels = tuple(
        replace(channel, samples=channel.samples.astype(np.int32))
        for index, channel in enumerate(record.channels)
        if index not in entry.left_out and not why_unusable(channel)
    )
    return replace(record, name=name, channels=channels)
