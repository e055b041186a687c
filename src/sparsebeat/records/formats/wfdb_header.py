"""WFDB header files, in the format of the WFDB manual's header(5)."""

import codecs
import datetime
import hashlib
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.edf import MONTHS
from sparsebeat.records.units import spell_unit

DEFAULT_RATE = 250.0
DEFAULT_GAIN = 200.0
NOTHING = "~"
"""The name of a segment or signal file that stands for a gap."""
LOSS_COMMENT = "Restored from a lossy file: {}"
SIGNAL_COMMENT = "Signal {} {}: {}"
SIGNAL_DETAILS = ("transducer", "prefilter")
"""The fields of a channel that a header holds only as a `SIGNAL_COMMENT`."""

_LONGEST_NAME = 50
"""Of a record, in the C library."""
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_CALIBRATION = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class Signal:
    """One signal line."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: float
    unit: str
    bits: int
    """0 if the header does not say."""
    adc_zero: int
    first: int
    checksum: int | None
    name: str
    calibrated: bool = True
    """False if the header gives a gain of 0, or none."""


@dataclass
class Header:
    """A header: it lists either signals or segments."""

    path: Path
    frame_rate: float
    frames: int | None
    start_time: datetime.time | None
    start_date: datetime.date | None
    comments: tuple[str, ...]
    signals: list[Signal] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Where the header breaks the specification, and what is made of it."""

    def beside(self, name: str) -> Path:
        """Return the path of a file that the header names."""
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise InputError(f"{self.path.name} names a file outside its folder")
        # Some headers keep the path from the folder in which they were made.
        for path in (self.path.parent / name, self.path.parent / re.split(r"[/\\]", name)[-1]):
            if path.is_file():
                return path
        raise InputError(f"{self.path.name} needs the file {name}, which is not beside it")


def accepted_name(name: str) -> str:
    """Return a record's name as the C library accepts it: few letters, digits, `_` and `-`."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    if plain == name and len(name) <= _LONGEST_NAME:
        return name
    mark = hashlib.sha256(bytes(Path(name))).hexdigest()[:6]  # keeps "a b" and "a_b" apart
    return f"{plain[: _LONGEST_NAME - len(mark) - 1]}_{mark}"


def read_header(path: Path) -> Header:
    """Parse a header file."""
    lines = list(enumerate(_lines(path), 1))
    comments = tuple(line[1:].strip() for _, line in lines if line.startswith("#"))
    entries = [(number, line) for number, line in lines if line and not line.startswith("#")]
    if not entries:
        raise InputError(f"{path.name} is empty")
    number, line = entries[0]
    try:
        name, count, *rest = line.split()
        rate, frames = (*rest, "", "")[:2]
        frame_rate = float(rate.partition("/")[0] or DEFAULT_RATE)
        limits.check_channels(int(count))
        limits.check_rate(frame_rate)
        time, date, remarks = _start(rest[2:4])
        stated = _count(frames or "0") or None
        header = Header(path, frame_rate, stated, time, date, comments, remarks=remarks)
        # A slash may also be left from a path, and then signal lines follow.
        numbered = re.fullmatch(r".*/(\d+)", name)
        signals_follow = len(entries) > 1 and re.match(r"\S+\.\w+\s+\S+\s", entries[1][1])
        segments = _count(numbered[1]) if numbered and not signals_follow else 0
        expected = segments or int(count)
        if len(entries) - 1 < expected:
            kind = "segments" if segments else "signals"
            raise InputError(f"{path.name} announces {expected} {kind}, and lists fewer")
        for index, entry in enumerate(entries[1 : expected + 1], 1):
            number, line = entry
            if segments:
                segment, length = line.split()[:2]
                header.segments.append((segment, _count(length)))
            else:
                header.signals.append(_signal(line, index))
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"line {number} of {path.name} is not valid in a WFDB header") from None
    for signal in header.signals:
        limits.check_rate(frame_rate * signal.per_frame)
    return header


def _lines(path: Path) -> list[str]:
    if path.stat().st_size > limits.MAX_HEADER_BYTES:
        raise InputError(f"{path.name} is over the limit of {limits.MAX_HEADER_BYTES:,} bytes")
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = re.split(r"\r\n|\r|\n", text)
    if max(map(len, lines)) > limits.MAX_LINE:
        raise InputError(f"{path.name} has a line over the limit of {limits.MAX_LINE:,} characters")
    return [line.strip(" \t\x1a") for line in lines]


def _signal(line: str, index: int) -> Signal:
    file, storage, calibration, bits, zero, first, checksum, _, name = (
        *line.split(None, 8),
        *[""] * 8,
    )[:9]
    stored = _STORAGE.fullmatch(storage)
    scaled = _CALIBRATION.fullmatch(calibration or "0")
    if not stored or not scaled or not math.isfinite(float(scaled[1])):
        raise ValueError(line)
    return Signal(
        file=file,
        format=int(stored[1]),
        per_frame=_count(stored[2] or "1") or 1,
        skew=_count(stored[3] or "0"),
        offset=_count(stored[4] or "0"),
        gain=float(scaled[1]) or DEFAULT_GAIN,
        baseline=_integer(scaled[2] or zero or "0"),
        unit=spell_unit(scaled[3] or "mV"),
        bits=min(_count(bits or "0"), 32),
        adc_zero=_integer(zero or "0"),
        first=_integer(first or zero or "0"),
        checksum=int(checksum) if checksum else None,
        name=name or f"signal {index}",
        calibrated=float(scaled[1]) != 0,
    )


def _integer(text: str) -> int:
    if abs(int(text)) >= 2**53:
        raise ValueError(text)
    return int(text)


def _count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return _integer(text)


def _start(words: list[str]) -> tuple[datetime.time | None, datetime.date | None, list[str]]:
    """Return the time and the date, and a remark on each that breaks the specification."""
    time, date, remarks = None, None, []
    for place, word in enumerate(words):
        if ":" in word or (place == 0 and re.fullmatch(r"\d\d?(\.\d*)?", word)):
            time = _time(word)
            remarks += ["its start time is not valid, and is left out"] * (time is None)
        elif not re.fullmatch(r"0+/0+/0+", word):
            date = _date(word)
            if date is None:
                remarks.append("its start date is not DD/MM/YYYY, and is left out")
            elif not re.fullmatch(r"\d\d?/\d\d?/\d+", word):
                remarks.append("its start date is not DD/MM/YYYY, but can be read in only one way")
    return time, date, remarks


def _time(text: str) -> datetime.time | None:
    hours, minutes, seconds = ["0", "0", *text.split(":")][-3:]
    with suppress(ValueError, OverflowError):
        elapsed = datetime.timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds))
        return (datetime.datetime.min + elapsed).time()
    return None


def _date(text: str) -> datetime.date | None:
    """Read DD/MM/YYYY, YYYY-MM-DD or DD-Mon-YYYY."""
    with suppress(ValueError, OverflowError):
        day, month, year = re.split(r"[-/.]", text)
        if len(day) == 4:
            day, year = year, day
        elif month.isdigit() and "/" not in text:
            return None  # the month may come first
        number = int(month) if month.isdigit() else MONTHS.index(month.upper()) + 1
        return datetime.date(int(year), number, int(day)) if len(year) == 4 else None
    return None
