"""WFDB header files, in the format of the WFDB manual's header(5)."""

import codecs
import datetime
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.units import spell_unit

DEFAULT_RATE = 250.0
DEFAULT_GAIN = 200.0
NOTHING = "~"
"""The name of a segment or signal file that stands for a gap."""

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
    baseline: int
    unit: str
    bits: int
    """0 if the header does not say."""
    adc_zero: int
    first: int
    checksum: int | None
    name: str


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

    def beside(self, name: str) -> Path:
        """Return the path of a file that the header names."""
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise InputError(f"{self.path.name} names a file outside its folder")
        path = self.path.parent / name
        if not path.is_file():
            raise InputError(f"{self.path.name} needs the file {name}, which is not beside it")
        return path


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
        rate, frames, time, date = (*rest, "", "", "", "")[:4]
        frame_rate = float(rate.partition("/")[0] or DEFAULT_RATE)
        limits.check_channels(int(count))
        limits.check_rate(frame_rate)
        header = Header(
            path, frame_rate, _count(frames or "0") or None, _time(time), _date(date), comments
        )
        segments = _count(name.partition("/")[2] or "0")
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
    )


def _integer(text: str) -> int:
    if abs(int(text)) >= 2**53:
        raise ValueError(text)
    return int(text)


def _count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return _integer(text)


def _time(text: str) -> datetime.time | None:
    if not text:
        return None
    hours, minutes, seconds = ["0", "0", *text.split(":")][-3:]
    elapsed = datetime.timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds))
    return (datetime.datetime.min + elapsed).time()


def _date(text: str) -> datetime.date | None:
    if not text:
        return None
    day, month, year = map(int, text.split("/"))
    return datetime.date(year, month, day) if day else None
