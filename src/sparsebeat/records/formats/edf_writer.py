"""Writes EDF and BDF files that hold a recording's samples exactly."""

import datetime
import math
import unicodedata
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsebeat._support.arrays import BoolArray, IntArray
from sparsebeat._support.files import atomic
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats import edf, edf_events
from sparsebeat.records.formats.wfdb_signals import pack
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import BLOCK, tidy
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import frame_layout, stretch, value_range

_RECORD_SAMPLES = 20_480
"""The most samples in a data record, by the standard's advice of 61,440 bytes."""
_EXACT = 1e-5
"""In ADC steps: the error that a gain of 13 digits and a baseline of 6 decimals may leave."""
_CROWD = 8
"""Events go in the data record of their time, where other programs look first. But every record
is as wide as the fullest, so they are spread evenly if one has this many times its share."""


def write_edf(record: Record, path: Path, bits: int) -> list[str]:
    """Write EDF if `bits` is 16 and BDF if it is 24, and return what has no place.

    The file is EDF+ or BDF+ if it has events, or a start that only these can hold.
    """
    widths, frames = frame_layout(record.channels)
    frame_rate = record.channels[0].fs / widths[0]
    per_record = _frames_per_record(frame_rate, frames, sum(widths))
    widths = [width * per_record for width in widths]
    count = -(-frames // per_record)
    ranges = [_digital_range(channel, bits) for channel in record.channels]
    plan = list(zip(record.channels, widths, ranges, strict=True))
    duration = _fit(per_record / frame_rate)
    signals = [_signal(channel, width, count, *span) for channel, width, span in plan]
    notes = _annotation_signal(record, count, Decimal(duration), bits)
    family = "EDF" if bits == 16 else "BDF"
    extra = [_annotation_fields(family, notes.shape[1], bits)] if notes.size else []
    head: dict[str, object] = {
        "version": edf.VERSIONS[bits],
        "patient": "X X X X",
        **_start(record),
        "header size": edf.PART_SIZE * (len(signals + extra) + 1),
        "variant": f"{family}+C" if extra else "24BIT" if bits == 24 else "",
        "record count": count,
        "record duration": duration,
        "signal count": len(signals + extra),
    }
    header = _encode(edf.FILE_FIELDS, [head]) + _encode(edf.SIGNAL_FIELDS, signals + extra)
    step = max(BLOCK // sum(widths), 1)
    with atomic(path) as draft, open(draft, "wb") as file:
        file.write(header)
        for start in range(0, count, step):
            tables = []
            for channel, width, (low, _, shift) in plan:
                first, last = start * width, min(start + step, count) * width
                block = stretch(channel, first, last, low, shift)
                if 0 < (held := len(channel.samples) - first) < len(block):
                    block[held:] = block[held - 1]  # so that other programs show no spike
                tables.append(block.reshape(-1, width))
            data = np.frombuffer(pack(np.hstack(tables).ravel(), bits), np.uint8)
            rows = data.reshape(len(tables[0]), -1)
            file.write(np.hstack([rows, notes[start : start + step]]).tobytes())
    for channel, signal in zip(record.channels, signals, strict=True):
        if signal["label"] != channel.name:
            notice(path, f"{channel.name} is written as {signal['label']} to fit the header")
        if channel.missing.any():
            notice(path, f"other programs will show the gaps of {channel.name} as its minimum")
    if not _has_short_year(record.start_date):
        notice(path, "its year is written as yy, as EDF+ asks, which some programs refuse")
    return _unplaced(record, signals)


def _unplaced(record: Record, signals: list[dict[str, object]]) -> list[str]:
    marks = [mark for annotator in record.annotators for mark in annotator.annotations]
    held = {
        "comments": record.comments,
        "the subtype, channel and number of annotations": any(
            mark.subtype or mark.channel or mark.number for mark in marks
        ),
        "the definitions of annotation codes": any(a.definitions for a in record.annotators),
        "all of a transducer's or prefilter's text": any(
            channel.transducer not in str(signal["transducer"])
            or channel.prefilter not in str(signal["filter"])
            for channel, signal in zip(record.channels, signals, strict=True)
        ),
    }
    return [what for what, present in held.items() if present]


def _annotation_signal(
    record: Record, count: int, duration: Decimal, bits: int
) -> NDArray[np.uint8]:
    """Return the annotation signal's bytes, a row a data record; no columns if none is needed."""
    origin = Decimal((record.start_time or datetime.time()).microsecond) / 10**6
    lists = edf_events.event_lists(record.annotators, origin)
    if not lists and not origin and _has_short_year(record.start_date):
        return np.empty((count, 0), np.uint8)
    cells = [[edf_events.time_keeping(origin + index * duration)] for index in range(count)]
    own = [min(max(int((onset - origin) / duration), 0), count - 1) for onset, _ in lists]
    places = np.maximum.accumulate(np.array(own, int))  # which keeps their order
    if np.bincount(places).max(initial=0) > _CROWD * (len(lists) // count + 1):
        places = np.arange(len(lists)) * count // len(lists)
    for place, (_, line) in zip(places, lists, strict=True):
        cells[place].append(line)
    rows = [b"".join(cell) for cell in cells]
    size = max(map(len, rows))
    size += -size % (bits // 8)
    if count * size > limits.MAX_SAMPLES // 4:
        raise InputError("its longest event is too long for so many data records; write WFDB")
    return np.array(rows, f"S{size}").view(np.uint8).reshape(count, size)


def _annotation_fields(family: str, size: int, bits: int) -> dict[str, object]:
    return {
        "label": f"{family} Annotations",
        "physical minimum": -1,
        "physical maximum": 1,
        "digital minimum": -(2 ** (bits - 1)),
        "digital maximum": 2 ** (bits - 1) - 1,
        "samples per record": size * 8 // bits,
    }


def _frames_per_record(frame_rate: float, frames: int, frame_size: int) -> int:
    """Choose a record that keeps the rate exact, then fits whole seconds, then lasts about 1 s."""

    def cost(count: int) -> tuple[float, bool, bool, float]:
        duration = count / frame_rate
        error = abs(float(_fit(duration)) / duration - 1)
        seconds, per_second = (tidy(x).is_integer() for x in (duration, 1 / duration))
        return (
            round(error, 12),
            not seconds,
            not (per_second and duration >= 0.1),
            abs(math.log(duration)),
        )

    most = min(_RECORD_SAMPLES // frame_size, math.ceil(10 * frame_rate))
    least = -(-frames // (10**edf.NUMBER_WIDTH - 1))
    return min(range(least, max(most, least) + 1), key=cost)


def _digital_range(channel: Channel, bits: int) -> tuple[int, int, int]:
    """Return the digital minimum and maximum, and a shift that brings the samples between them."""
    low, high = value_range(channel.samples, channel.sentinel)
    low -= bool(channel.missing.any())
    half = 2 ** (bits - 1)
    if high - low >= 2 * half:
        others = ".bdf, .csv" if high - low < 2**24 else ".csv"
        raise InputError(
            f"{channel.name} needs {(high - low).bit_length()} bits per sample and this format "
            f"has {bits}; write {others} or WFDB instead"
        )
    reach = 2 ** (max(channel.bits, 1) - 1)
    adc = (channel.adc_zero - reach, channel.adc_zero + reach - 1)
    if not (adc[0] - 1 <= low and high <= adc[1]):
        adc = (low, low + 2 * reach - 1)
    elif reach <= half:
        adc = _exact_range(channel, adc, min(low - adc[0], adc[1] - high + 1, reach // 2))
    wide = min(low, adc[0]), max(high, adc[1])
    low, high = wide if wide[1] - wide[0] < 2 * half else (low, low + 2 * half - 1)
    shift = max(-half - low, 0) + min(half - 1 - high, 0)
    return low + shift, high + shift, shift


def _exact_range(channel: Channel, adc: tuple[int, int], room: int) -> tuple[int, int]:
    """Narrow the ADC's range by up to `room` at each end, until the header holds both exactly.

    This finds the range of a source in EDF again, such as ±32767 for ±1000 µV.
    """
    start = 0
    while start <= room:
        steps = np.arange(start, min(2 * start + 2, room + 1))
        for step in steps[_fits_exactly(channel, adc[0] + steps)].tolist():
            tops = np.array([adc[1] - step, min(adc[1] - step + 1, adc[1])])
            if len(tops := tops[_fits_exactly(channel, tops)]):
                return adc[0] + step, int(tops[0])
        start += len(steps)
    return adc


def _fits_exactly(channel: Channel, levels: IntArray) -> BoolArray:
    """Tell which ADC values have a physical value that a field of the header holds exactly."""
    step = _written_unit(channel)[1] / channel.gain
    values = (levels - channel.baseline) * step
    digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1 + (values < 0)
    scale = 10.0 ** np.maximum(edf.NUMBER_WIDTH - 1 - digits, 0)
    return np.abs(np.rint(values * scale) / scale - values) <= _EXACT * abs(step)


def _written_unit(channel: Channel) -> tuple[str, int]:
    """Return the unit and its factor. In volts, the few decimals would not hold an ECG's scale."""
    return ("mV", 1000) if channel.unit == "V" and channel.is_ecg else (channel.unit, 1)


def _signal(
    channel: Channel, width: int, records: int, low: int, high: int, shift: int
) -> dict[str, object]:
    unit, factor = _written_unit(channel)
    ends = [(end - shift - channel.baseline) / channel.gain * factor for end in (low, high)]
    bottom, top = map(_fit, ends)
    # Eight characters must give both ends to half a step, or to a millionth of a finer range.
    slack = max(0.5 * factor / abs(channel.gain), 1e-6 * abs(ends[1] - ends[0]))
    if max(abs(float(bottom) - ends[0]), abs(float(top) - ends[1])) > slack:
        raise InputError(f"the scale of {channel.name} does not fit the header; write .csv or WFDB")
    notes = [edf.MISSING_NOTE] if channel.missing.any() else []
    if len(channel.samples) < width * records:
        notes.append(edf.LENGTH_NOTE.format(len(channel.samples)))
    return {
        "label": _ascii(channel.name, edf.SIGNAL_FIELDS["label"]),
        **_details(channel, " ".join(notes)),
        "unit": _ascii(unit, edf.SIGNAL_FIELDS["unit"]),
        "physical minimum": bottom,
        "physical maximum": top,
        "digital minimum": low,
        "digital maximum": high,
        "samples per record": width,
    }


def _details(channel: Channel, notes: str) -> dict[str, str]:
    """Return the transducer and prefilter fields, with `notes` in the one that has more room."""
    texts = {"transducer": channel.transducer, "filter": channel.prefilter}
    fields = {name: _ascii(text, edf.SIGNAL_FIELDS[name]) for name, text in texts.items()}
    if notes:
        name = min(fields, key=lambda name: len(fields[name]))
        fields[name] = f"{fields[name][: edf.SIGNAL_FIELDS[name] - len(notes) - 1]} {notes}".strip()
    return fields


def _has_short_year(date: datetime.date | None) -> bool:
    return date is None or 0 <= date.year - edf.CLIPPING_YEAR < 100


def _start(record: Record) -> dict[str, str]:
    date = record.start_date
    stated = f"{date.day:02}-{edf.MONTHS[date.month - 1]}-{date.year:04}" if date else "X"
    loss = f" {edf.LOSS_NOTE}{'_'.join(record.loss.split())}" if record.loss else ""
    # EDF+ has the letters "yy" stand for a year that only the recording field can hold.
    pattern = "%d.%m.%y" if _has_short_year(date) else "%d.%m.yy"
    return {
        "recording": _ascii(f"Startdate {stated} X X X{loss}", edf.FILE_FIELDS["recording"]),
        "date": date.strftime(pattern) if date else "01.01.85",
        "time": f"{record.start_time or datetime.time():%H.%M.%S}",
    }


def _fit(number: float) -> str:
    """Spell a number in a field's width. Only a number that had to be rounded ends in zeros."""
    for decimals in range(edf.NUMBER_WIDTH - 2, -1, -1):
        text = f"{number:.{decimals}f}"
        if len(text) <= edf.NUMBER_WIDTH:
            exact = math.isclose(float(text), number, rel_tol=1e-9)
            return text.rstrip("0").rstrip(".") if exact and decimals else text
    raise InputError(f"{number:g} is too large for the header; write .csv or WFDB")


def _ascii(text: str, size: int) -> str:
    letters = unicodedata.normalize("NFKD", text).replace("μ", "u")
    plain = (c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))
    return "".join(plain)[:size].strip()


def _encode(sizes: dict[str, int], parts: list[dict[str, object]]) -> bytes:
    cells = (str(part.get(name, "")).ljust(size) for name, size in sizes.items() for part in parts)
    return "".join(cells).encode("latin-1")
