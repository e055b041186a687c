"""Compress, decompress and describe recordings."""

import logging
import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.metrics import compression_ratio
from sparsebeat.records.annotations import count_events, without_events
from sparsebeat.records.record import Channel, Record, require_record
from sparsebeat.sbe.encoder import chunks, targets
from sparsebeat.sbe.format.contents import Contents
from sparsebeat.sbe.format.header import (
    MAX_BLOCK_BITS,
    MAX_CHANNELS,
    MAX_SAMPLES,
    MAX_SECTION_BITS,
    Header,
    Lead,
    Target,
)
from sparsebeat.sbe.format.header2 import rounded_range
from sparsebeat.sbe.format.reading import Progress, decode, silent
from sparsebeat.sbe.quality import Breaches

EXACT_BLOCK_BITS = 16
"""Lossless blocks are large in bytes, so shorter ones cost little and lose less to damage."""
SHORT = 1 << 17
"""For leads with fewer samples, the bytes that give their exact range would count."""


@dataclass(frozen=True)
class Info:
    """What a file holds."""

    header: Header
    version: int
    size_bytes: int
    chunks: int
    annotations: int = 0
    events: int = 0
    """How many of the annotations hold free text."""

    @property
    def compression_ratio(self) -> float:
        """The bits that the ADC gave, over the bits of the file."""
        leads = self.header.leads
        return float(sum(compression_ratio(x.length, x.bits, self.size_bytes) for x in leads))

    @property
    def bits_per_sample(self) -> float:
        return 8 * self.size_bytes / max(self.header.samples, 1)


def compress(
    record: Record,
    prdn: float | None = None,
    *,
    prd: float | None = None,
    max_error_uv: float | None = None,
    local_error_uv: float | None = None,
    lossless: bool = False,
    fast: bool = False,
    annotations: bool = True,
    events: bool = True,
    comments: bool | None = None,
    progress: Progress = silent,
) -> bytes:
    """Compress a recording to the bytes of an .sbe file that meets a target on every lead.

    Every target holds on the decoded integers. With no target, a `prdn` of 5 and a
    `local_error_uv` of 15 hold together.

    Parameters
    ----------
    record : Record
        The recording. `Record.from_array` makes one from an array.
    prdn : float, optional
        The largest RMS error of a lead, in per cent of its standard deviation. Without
        `local_error_uv`, a warning is logged where the default local bound would be broken.
    prd : float, optional
        The same, in per cent of the RMS of the raw ADC values.
    max_error_uv : float, optional
        The largest error of any sample, in µV.
    local_error_uv : float, optional
        The largest RMS error of any 100 ms, in µV. No sample is off by more than four times that.
    lossless : bool
        Whether to keep every sample exactly.
    fast : bool
        With `lossless`, write a larger file that is much quicker to read.
    annotations, events : bool
        Whether to keep the annotations, and the free text among them.
    comments : bool, optional
        Whether to keep the header's comments. By default they are kept unless `prdn`, `prd` or
        `max_error_uv` is given.
    progress : callable, optional
        Called with each count of finished samples.

    Returns
    -------
    bytes
        The file.

    Raises
    ------
    InputError
        If the targets conflict or are out of range, or the format cannot hold the recording.

    Examples
    --------
    >>> from sparsebeat import Record, compress, demo_record
    >>> record = Record.from_array(demo_record().physical[:3600], fs=360, unit="mV")
    >>> len(compress(record)) < len(compress(record, lossless=True))
    True
    """
    require_record(record, "compress")
    goal = targets.choose_target(prdn, prd, max_error_uv, lossless, local_error_uv, fast)
    record = _kept(record, annotations, events, keeps_comments(comments, prdn, prd, max_error_uv))
    if goal.mode not in ("prd", "prdn") or goal.local_error_uv is not None:
        return _encode(record, goal, None, progress)
    breaches = Breaches(record, targets.DEFAULT_LOCAL_ERROR_UV)
    blob = _encode(record, goal, None, progress, breaches.watch)
    if warning := breaches.warning():
        logging.getLogger("sparsebeat.sbe").warning("%s", warning)
    return blob


class Encoder:
    """Compresses one record to several targets, and finds and sorts its beats only once."""

    def __init__(self, record: Record) -> None:
        require_record(record, "Encoder")
        self.record = record
        self._rhythms: chunks.Rhythms = {}

    def compress(
        self,
        prdn: float | None = None,
        *,
        prd: float | None = None,
        max_error_uv: float | None = None,
        local_error_uv: float | None = None,
        lossless: bool = False,
        fast: bool = False,
        comments: bool | None = None,
        progress: Progress = silent,
        **kept: bool,
    ) -> bytes:
        """Return the bytes that `compress` gives, and log no warning."""
        goal = targets.choose_target(prdn, prd, max_error_uv, lossless, local_error_uv, fast)
        kept["comments"] = keeps_comments(comments, prdn, prd, max_error_uv)
        return _encode(_kept(self.record, **kept), goal, self._rhythms, progress)


def keeps_comments(asked: bool | None, *older_targets: float | None) -> bool:
    """Comments may describe the patient, and 0.1.0's lossy targets promise to drop them."""
    return all(target is None for target in older_targets) if asked is None else asked


def _encode(
    record: Record,
    goal: Target,
    rhythms: chunks.Rhythms | None,
    progress: Progress,
    watch: chunks.Watcher | None = None,
) -> bytes:
    header = describe(record, goal)
    if goal.fast:
        return chunks.assemble(record, header, chunks.fast_sections(record, header, progress))
    sections = chunks.modelled_sections(record, header, rhythms, watch, progress)
    return chunks.assemble(record, header, sections)


def _kept(
    record: Record, annotations: bool = True, events: bool = True, comments: bool = True
) -> Record:
    annotators = record.annotators if events else without_events(record.annotators)
    kept = annotators if annotations else ()
    return replace(record, annotators=kept, comments=record.comments if comments else ())


def left_behind(
    record: Record, *, annotations: bool = True, events: bool = True, comments: bool = True
) -> list[str]:
    """Name what the source of `record` holds and its file will not, without quoting any of it."""
    marks = sum(len(annotator.annotations) for annotator in record.annotators)
    counts = {
        "annotation": 0 if annotations else marks,
        "event": count_events(record.annotators) if annotations and not events else 0,
        "comment": 0 if comments else len(record.comments),
    }
    dropped = [f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count]
    return [*record.left_behind, *dropped]


def decompress(blob: bytes, salvage: bool = False, *, progress: Progress = silent) -> Record:
    """Decode the bytes of an .sbe file, of any released version.

    Parameters
    ----------
    blob : bytes
        The file, as `compress` returns it. `read_record` opens one by its path.
    salvage : bool
        Whether to return damaged stretches as missing samples, instead of raising an error.
    progress : callable, optional
        Called with each count of finished samples.

    Returns
    -------
    Record
        The recording. Its `loss` names the target of a lossy file.

    Raises
    ------
    InputError
        If the file is damaged, truncated or of a later version.

    Examples
    --------
    >>> from sparsebeat import Record, compress, decompress
    >>> record = Record.from_array([0.0, 0.5, 1.0], fs=360)
    >>> decompress(compress(record, lossless=True)).physical[:, 0]
    array([0. , 0.5, 1. ])
    """
    return decode(Contents(_file_bytes(blob, "decompress"), salvage), progress=progress)


def info(blob: bytes) -> Info:
    """Verify the checksums of an .sbe file and describe it, without decoding its samples.

    Parameters
    ----------
    blob : bytes
        The file, as `compress` returns it.

    Returns
    -------
    Info
        Its `header` (name, target and leads), `version`, `size_bytes`, `compression_ratio`,
        `bits_per_sample`, and the counts of `annotations` and `events`.

    Raises
    ------
    InputError
        If the file is damaged, truncated or of a later version.

    Examples
    --------
    >>> from sparsebeat import Record, compress, info
    >>> record = Record.from_array([0.0, 0.5, 1.0], fs=360, leads=["II"])
    >>> header = info(compress(record, lossless=True)).header
    >>> header.mode, header.leads[0].name, header.samples
    ('lossless', 'II', 3)
    """
    data = _file_bytes(blob, "info")
    contents = Contents(data)
    size, notes = (len(data), 1 + len(contents.payloads)), contents.notes
    return Info(contents.header, contents.version, *size, sum(notes.counts), notes.events)


def _file_bytes(blob: bytes, caller: str) -> bytes:
    try:
        return blob if isinstance(blob, bytes) else bytes(memoryview(blob))
    except TypeError:
        raise InputError(
            f"{caller} takes the bytes of an .sbe file, not {type(blob).__name__}. "
            "Pass the result of compress, or Path(name).read_bytes()."
        ) from None


def describe(record: Record, goal: Target) -> Header:
    """Return the header of `record`, or raise `InputError` if the format cannot hold it."""
    if not 0 < len(record.channels) <= MAX_CHANNELS:
        raise InputError(
            f"A record needs 1 to {MAX_CHANNELS} channels, not {len(record.channels)}."
        )
    if sum(np.size(channel.samples) for channel in record.channels) > MAX_SAMPLES:
        raise InputError(f"A file holds at most {MAX_SAMPLES:,} samples. Split the record.")
    leads = tuple(map(_describe_lead, record.channels))
    if max(lead.length for lead in leads) < SHORT:
        leads = _with_cheap_ranges(leads)
    sizes = MAX_BLOCK_BITS, MAX_SECTION_BITS
    if goal.fast:
        from sparsebeat.sbe.format.fast import BLOCK_BITS

        sizes = BLOCK_BITS, BLOCK_BITS
    elif goal.mode == "lossless":
        sizes = EXACT_BLOCK_BITS, MAX_SECTION_BITS
    about = record.name, record.start_time, record.start_date, record.comments, goal
    header = Header(*about, 0, *sizes, leads)
    # The samples of a file with one block cannot get mixed up with another file's.
    if len(header.groups) == 1 and leads[0].length <= 1 << min(sizes):
        return header
    fingerprint = 0
    for channel in record.channels:
        for piece in targets.recorded(channel):
            fingerprint = zlib.crc32(piece.astype("<i4").data, fingerprint)
    return replace(header, fingerprint=fingerprint)


def _with_cheap_ranges(leads: tuple[Lead, ...]) -> tuple[Lead, ...]:
    """Widen the ranges to powers of two, unless that takes in a sentinel or leaves the ADC's."""
    wider = []
    for lead in leads:
        reach = max(lead.highest - lead.adc_zero, lead.adc_zero - lead.lowest).bit_length()
        wider.append(wide := rounded_range(lead, reach))
        caught = wide.sentinel is not None and wide.lowest <= wide.sentinel <= wide.highest
        leaves = (
            max(lead.highest - lead.adc_zero, lead.adc_zero - lead.lowest) * 2 == 1 << lead.bits
        )
        if caught or leaves or max(-wide.lowest, wide.highest) >= 1 << 31:
            return leads
    return tuple(wider)


def _describe_lead(channel: Channel) -> Lead:
    samples, name = channel.samples, channel.name
    if samples.ndim != 1 or not np.issubdtype(samples.dtype, np.integer):
        raise InputError(
            f"The samples of {name!r} must be one row of integers. "
            "Record.from_array takes physical values."
        )
    if not (0 < channel.fs < math.inf and 0 < abs(channel.gain) < math.inf):
        raise InputError(f"{name!r} needs a positive rate and a finite gain other than 0.")
    levels = channel.baseline, channel.adc_zero
    if not 0 <= channel.bits <= 64 or not all(abs(level) < 1 << 62 for level in levels):
        raise InputError(f"The resolution, baseline or ADC zero of {name!r} is out of range.")
    ends = [int(end) for piece in targets.recorded(channel) for end in (piece.min(), piece.max())]
    lowest, highest = min(ends, default=0), max(ends, default=0)
    if not all(-(1 << 31) <= end < 1 << 31 for end in (lowest, highest, channel.sentinel or 0)):
        raise InputError(f"The samples of {name!r} do not fit 32 bits.")
    baseline = float(channel.baseline) if channel.baseline % 1 else int(channel.baseline)
    scale = float(channel.fs), float(channel.gain), baseline, int(channel.adc_zero)
    kind = bool(channel.is_ecg), None if channel.sentinel is None else int(channel.sentinel)
    rest = len(samples), lowest, highest, channel.transducer, channel.prefilter
    fields = (*scale, int(channel.bits), *kind, *rest)
    return Lead(name, channel.unit, *fields)
