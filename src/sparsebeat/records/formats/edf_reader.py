"""Reads EDF, EDF+ and BDF files. The breaks of an EDF+D file become missing samples."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sparsebeat.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats import edf
from sparsebeat.records.formats.wfdb_signals import unpack
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import BLOCK, tidy
from sparsebeat.records.units import ADC_UNITS, NO_UNIT, Scale, spell_unit

Fields = dict[str, str]

_ONSET = re.compile(rb"[+-]\d{1,12}(?:\.\d+)?(?=[\x14\x15])")


@dataclass(frozen=True)
class _Body:
    """The data records. Signal i takes samples edges[i] to edges[i + 1] of each."""

    file: BinaryIO
    bits: int
    edges: list[int]
    count: int

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Yield the number of a record, and the bytes of some records from there on."""
        self.file.seek(edf.PART_SIZE * len(self.edges))
        step = max(BLOCK // self.edges[-1], 1)
        for start in range(0, self.count, step):
            records = min(step, self.count - start)
            yield start, self.file.read(records * self.edges[-1] * self.bits // 8)


def read_edf(path: Path, scale: Scale | None = None) -> Record:
    """Read a file. `scale` applies to the signals that have no unit."""
    with open(path, "rb") as file:
        bits = edf.sample_bits(file.read(edf.PART_SIZE))
        if bits is None:
            raise InputError("it does not start as an EDF or BDF file does")
        file.seek(0)
        (head,) = _fields(file, edf.FILE_FIELDS, 1)
        limits.check_channels(_whole(head, "signal count"))
        signals = _fields(file, edf.SIGNAL_FIELDS, _whole(head, "signal count"))
        widths = [_whole(signal, "samples per record") for signal in signals]
        notes = [i for i, s in enumerate(signals) if s["label"][1:] == "DF Annotations"]
        ordinary = [i for i in range(len(signals)) if i not in notes]
        limits.check_channels(len(ordinary))
        if min(widths) < 1 or _number(head, "record duration") <= 0:
            raise InputError("its header gives a signal no samples, or its records no duration")
        rates = _rates(head, [widths[i] for i in ordinary])
        count = _record_count(path, head, len(signals), sum(widths) * bits // 8)
        limits.check_samples(count * sum(widths))
        body = _Body(file, bits, np.cumsum([0, *widths]).tolist(), count)
        onsets = np.arange(count) * _number(head, "record duration")
        if notes and head["variant"][1:5] == "DF+D":
            onsets = np.fromiter(_onsets(body, notes[0]), float)
        elif notes:
            onsets += next(_onsets(body, notes[0]))
        columns = _samples(body, ordinary, rates, onsets - onsets[0])
    channels = tuple(
        _channel(signals[i], samples, fs, sentinel, scale)
        for i, fs, (samples, sentinel) in zip(ordinary, rates, columns, strict=True)
    )
    return Record(path.stem, channels, *_start(head, onsets[0]))


def _fields(file: BinaryIO, sizes: dict[str, int], count: int) -> list[Fields]:
    parts: list[Fields] = [{} for _ in range(count)]
    for name, size in sizes.items():
        for part in parts:
            data = file.read(size)
            if len(data) < size:
                raise InputError("its header is cut short")
            try:
                part[name] = data.decode().strip(" \0")
            except UnicodeDecodeError:
                part[name] = data.decode("latin-1").strip(" \0")
    return parts


def _number(fields: Fields, name: str) -> float:
    try:
        number = float(fields[name].replace(",", "."))
    except ValueError:
        number = math.nan
    if not (number == 0 or 1e-30 < abs(number) < 1e30):
        raise InputError(f"the {name} in its header is not a number")
    return number


def _whole(fields: Fields, name: str) -> int:
    return round(_number(fields, name))


def _rounding(text: str) -> float:
    """Return how far a number may have been rounded to fit its field."""
    if len(text) < edf.NUMBER_WIDTH or not re.fullmatch(r"-?\d*\.\d+", text):
        return 0.0
    return 0.5 * 10.0 ** -len(text.partition(".")[2])


def _simplest(number: float, relative_error: float) -> float:
    """Return the number with the fewest digits within the error."""
    for digits in range(1, 13):
        short = float(f"{number:.{digits}g}")
        if abs(short - number) <= abs(number) * min(relative_error, 1e-4):
            return short
    return tidy(number)


def _rates(head: Fields, widths: list[int]) -> list[float]:
    duration = _number(head, "record duration")
    fastest = _simplest(max(widths) / duration, _rounding(head["record duration"]) / duration)
    limits.check_rate(fastest)
    return [tidy(fastest * width / max(widths)) for width in widths]


def _record_count(path: Path, head: Fields, signals: int, record_size: int) -> int:
    stored = (path.stat().st_size - edf.PART_SIZE * (signals + 1)) // record_size
    stated = _whole(head, "record count")
    if stated > stored:
        raise InputError(f"it is cut short: it holds {stored:,} of {stated:,} data records")
    if 0 < stated < stored:
        notice(path, f"{stored - stated:,} data records beyond the header's count are left out")
    return stated if stated > 0 else stored


def _onsets(body: _Body, signal: int) -> Iterator[float]:
    """Yield the time of each record, with which its annotations start."""
    size = body.bits // 8
    for _, data in body.blocks():
        for start in range(body.edges[signal] * size, len(data), body.edges[-1] * size):
            match = _ONSET.match(data, start)
            if not match:
                raise InputError("one of its data records lacks the time that EDF+ requires")
            yield float(match[0])


def _samples(
    body: _Body, signals: list[int], rates: list[float], onsets: Array
) -> list[tuple[IntArray, int | None]]:
    """Return each signal's samples with the records at their onsets, and its sentinel."""
    widths = [body.edges[i + 1] - body.edges[i] for i in signals]
    breaks = np.diff(onsets) - widths[0] / rates[0]
    if breaks.min(initial=0) < -0.5 / max(rates):
        raise InputError("its data records overlap in time")
    breaks[breaks < 0.5 / max(rates)] = 0
    lost = np.concatenate([[0], np.cumsum(breaks)])
    limits.check_gaps(lost[-1] * sum(rates))
    # A signal may use all its bits, so the sentinel lies just below them.
    sentinel = -(2 ** (body.bits + 7)) if lost[-1] else None
    kind = np.int32 if sentinel or body.bits > 16 else np.int16
    columns: list[IntArray] = [
        np.full(body.count * width + int(np.rint(lost[-1] * fs)), sentinel or 0, kind)
        for width, fs in zip(widths, rates, strict=True)
    ]
    for first, data in body.blocks():
        table = unpack(data, body.bits).reshape(-1, body.edges[-1])
        records = np.arange(first, first + len(table))
        for i, width, fs, column in zip(signals, widths, rates, columns, strict=True):
            starts = records * width + np.rint(lost[records] * fs).astype(np.int64)
            column[starts[:, None] + np.arange(width)] = table[:, body.edges[i] : body.edges[i + 1]]
    return [(column, sentinel) for column in columns]


def _channel(
    signal: Fields, samples: IntArray, fs: float, sentinel: int | None, scale: Scale | None
) -> Channel:
    low, high = _whole(signal, "digital minimum"), _whole(signal, "digital maximum")
    bottom, top = _number(signal, "physical minimum"), _number(signal, "physical maximum")
    unit = spell_unit(signal["unit"])
    gain, baseline = 1.0, 0
    if high != low and top != bottom:
        slack = _rounding(signal["physical minimum"]) + _rounding(signal["physical maximum"])
        gain = _simplest((high - low) / (top - bottom), slack / abs(top - bottom))
        baseline = round((low + high - (bottom + top) * gain) / 2)
    elif unit:
        unit = ADC_UNITS
    if scale and unit in ("", ADC_UNITS):
        baseline += round((scale.baseline or 0) * gain)
        unit, gain = scale.unit, gain * scale.gain
    elif not unit:
        unit = ADC_UNITS if named_as_lead(signal["label"]) else NO_UNIT
    length = edf.LENGTH_PATTERN.search(signal["transducer"])
    # Another program may have kept the note and changed the samples.
    if length and 0 < len(samples) - int(length[1]) < _whole(signal, "samples per record"):
        samples = samples[: int(length[1])]
    marked = edf.MISSING_NOTE in signal["transducer"] and sentinel is None
    return Channel(
        name=signal["label"],
        samples=samples,
        fs=fs,
        gain=gain,
        baseline=baseline,
        unit=unit,
        bits=min(max((high - low - marked).bit_length(), 1), 24),
        adc_zero=(low + high + 1 + marked) // 2,
        sentinel=low if marked else sentinel,
    )


def _start(head: Fields, offset: float) -> tuple[datetime.time | None, datetime.date | None]:
    """Return the start's time and date. Either may be unknown."""
    try:
        day, month, year = map(int, re.findall(r"\d+", head["date"]))
        hour, minute, second = map(int, re.findall(r"\d+", head["time"]))
        full = re.match(r"Startdate \d\d-\w{3}-(\d{4})", head["recording"])
        year = int(full[1]) if full else year + (1900 if year >= 85 else 2000)
        start = datetime.datetime(year, month, day, hour, minute, second)
        start += datetime.timedelta(seconds=offset)
    except (ValueError, OverflowError):
        return None, None
    if head["recording"].startswith("Startdate X"):
        return start.time() if start.time() != datetime.time() else None, None
    return start.time(), start.date()
