"""Reads a DICOM waveform: every multiplex group that holds a rhythm, with the ECG first."""

import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats import devices
from sparsebeat.records.formats.request import Request
from sparsebeat.records.leads import mark_ecg
from sparsebeat.records.record import IDENTITY, Record
from sparsebeat.records.segments import Segment

_ITEM_TAGS = b"\xfe\xff\0\xe0", b"\xff\xfe\xe0\0"
_PERSONAL = "PatientID", "PatientName", "PatientBirthDate"
_NEEDED = {"AcquisitionDateTime", "SpecificCharacterSet", "TimezoneOffsetFromUTC"}
_NEEDED |= {
    f"{of}{part}" for of in ("Acquisition", "Content", "Study") for part in ("Date", "Time")
}
_BEAT_SECONDS = 2.0
"""Beside a longer ECG, a shorter one that does not continue it is a median beat."""


class _Group(NamedTuple):
    parsed: devices.Parsed
    segment: Segment
    is_derived: bool

    @property
    def is_ecg(self) -> bool:
        return any(channel.is_ecg for channel in self.segment.channels)


def read_dicom(path: Path, request: Request) -> Record:
    """Read the rhythm leads of a DICOM waveform, and the signals that were recorded with them."""
    if path.stat().st_size > limits.MAX_DICOM_BYTES:
        raise InputError(f"it is over the limit of {limits.MAX_DICOM_BYTES:,} bytes for DICOM")
    groups, has_beats = [], False
    with devices.explaining(devices.DICOM):
        dataset = _dataset(path.read_bytes())
        has_identity = any(dataset.get(keyword) for keyword in _PERSONAL)
        for item, data in _single_groups(dataset):
            parsed = devices.parse_bytes(data, devices.DICOM)
            has_beats |= bool(parsed.record.median_beats)
            if parsed.record.leads:
                channels = mark_ecg(devices.channels(parsed, request.scale))
                offset = item.get("MultiplexGroupTimeOffset")
                start = None if offset in (None, "") else float(offset) / 1000
                is_derived = item.get("WaveformOriginality") == "DERIVED"
                groups.append(_Group(parsed, Segment(channels, start), is_derived))
    groups.sort(key=lambda group: not group.is_ecg)
    rhythms = [group for group in groups if not _is_beat(group, groups)]
    has_original = any(group.is_ecg and not group.is_derived for group in rhythms)
    kept = [g for g in rhythms if not (has_original and g.is_ecg and g.is_derived)]
    held = {
        IDENTITY: has_identity,
        devices.MEDIANS: has_beats or len(rhythms) < len(groups),
        devices.FURTHER: len(kept) < len(rhythms),
    }
    segments = [group.segment for group in kept]
    if any(segment.start for segment in segments):
        segments = [replace(segment, start=segment.start or 0) for segment in segments]
    return devices.assemble(path, [group.parsed for group in kept], segments, held)


def _is_beat(group: _Group, groups: list[_Group]) -> bool:
    longest = max((other.segment.seconds for other in groups if other.is_ecg), default=0)
    continues = bool(group.segment.start) and not group.is_derived
    return group.is_ecg and not continues and group.segment.seconds < _BEAT_SECONDS <= longest


def _dataset(data: bytes) -> Any:
    """Parse a file, with or without its preamble, once its size in memory is bounded."""
    from pydicom import dcmread, filereader, uid

    file = io.BytesIO(data)
    filereader.read_preamble(file, force=True)
    meta = filereader.read_dataset(file, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
    body = data
    if meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian:
        room = limits.room_to_unpack(len(data), limits.MAX_DICOM_BYTES)
        body = zlib.decompressobj(-zlib.MAX_WBITS).decompress(file.read(), room + 1)
        limits.check_unpacked(len(body), len(data), limits.MAX_DICOM_BYTES)
    limits.check_parts(sum(map(body.count, _ITEM_TAGS)), "sequence items")
    del body
    return dcmread(io.BytesIO(data), force=True)


def _single_groups(dataset: Any) -> Iterator[tuple[Any, bytes]]:
    """Yield each multiplex group, and a file of it alone, as the library reads only one."""
    from pydicom import uid
    from pydicom.dataset import Dataset, FileMetaDataset

    groups = list(dataset.get("WaveformSequence") or [])
    limits.check_segments(len(groups))
    counts = [int(group.get("NumberOfWaveformChannels") or 0) for group in groups]
    limits.check_parts(sum(counts), "channels in all groups", limits.MAX_PIECES)
    single = Dataset()
    for keyword in _NEEDED:
        if keyword in dataset:
            single.add(dataset[keyword])
    single.file_meta = FileMetaDataset()
    is_implicit, is_little = dataset.original_encoding
    explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
    single.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if is_implicit else explicit
    single.preamble = bytes(128)
    for group, count in zip(groups, counts, strict=True):
        if count and group.get("NumberOfWaveformSamples"):
            limits.check_channels(count)
            single.WaveformSequence = [group]
            single.save_as(file := io.BytesIO())
            yield group, file.getvalue()
