"""What the header of an EDF, EDF+ or BDF file says."""

import datetime
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats import edf
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import simplest, tidy, tidy_baseline
from sparsebeat.records.record import IDENTITY, Channel
from sparsebeat.records.units import ADC_UNITS, NO_UNIT, Scale, spell_unit

Fields = dict[str, str]

_CHANCE = 0.02
"""A gain counts as a round number if no more than this share of all gains lie as near to one."""


def read_fields(file: BinaryIO) -> tuple[Fields, list[Fields]]:
    """Return the fields of the file, and those of each signal."""
    (head,) = _fields(file, edf.FILE_FIELDS, 1)
    limits.check_channels(whole(head, "signal count"))
    return head, _fields(file, edf.SIGNAL_FIELDS, whole(head, "signal count"))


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


def number(fields: Fields, name: str) -> float:
    """Return a field's value, or refuse the file without quoting it."""
    try:
        value = float(fields[name].replace(",", "."))
    except ValueError:
        value = math.nan
    if not (value == 0 or 1e-30 < abs(value) < 1e30):
        raise InputError(f"the {name} in its header is not a number")
    return value


def whole(fields: Fields, name: str) -> int:
    """Return a field's value as a whole number."""
    return round(number(fields, name))


def _rounding(text: str) -> float:
    """Return how far a number may have been rounded to fit its field."""
    if len(text) < edf.NUMBER_WIDTH or not re.fullmatch(r"-?\d*\.\d+", text):
        return 0.0
    return 0.5 * 10.0 ** -len(text.partition(".")[2])


def rates(head: Fields, widths: list[int]) -> list[float]:
    """Return the rates of signals with so many samples in a data record."""
    duration = number(head, "record duration")
    fastest = simplest(max(widths) / duration, _rounding(head["record duration"]) / duration)
    limits.check_rate(fastest)
    return [tidy(fastest * width / max(widths)) for width in widths]


def channel(
    signal: Fields, samples: IntArray, fs: float, sentinel: int | None, scale: Scale | None
) -> Channel:
    """Return the channel that a signal's fields describe. `scale` applies if they give no unit."""
    low, high = whole(signal, "digital minimum"), whole(signal, "digital maximum")
    bottom, top = number(signal, "physical minimum"), number(signal, "physical maximum")
    unit = spell_unit(signal["unit"])
    gain, baseline = 1.0, 0.0
    if high != low and top != bottom:
        slack = _rounding(signal["physical minimum"]) + _rounding(signal["physical maximum"])
        gain, baseline = _scale(low, high, bottom, top, slack)
    elif unit:
        unit = ADC_UNITS
    if scale and unit in ("", ADC_UNITS):
        baseline += (scale.baseline or 0) * gain
        unit, gain = scale.unit, gain * scale.gain
    elif not unit:
        unit = ADC_UNITS if named_as_lead(signal["label"]) else NO_UNIT
    marked = edf.MISSING_NOTE in signal["transducer"] + signal["filter"] and sentinel is None
    return Channel(
        name=signal["label"],
        samples=samples,
        fs=fs,
        gain=gain,
        baseline=tidy_baseline(baseline),
        unit=unit,
        bits=min(max((high - low - marked).bit_length(), 1), 24),
        adc_zero=(low + high + 1 + marked) // 2,
        sentinel=low if marked else sentinel,
        transducer=_without_notes(signal["transducer"]),
        prefilter=_without_notes(signal["filter"]),
    )


def _scale(low: int, high: int, bottom: float, top: float, slack: float) -> tuple[float, float]:
    """Return the gain and baseline that map the digital range onto the physical one.

    The physical ends may have been rounded, by `slack` in all, to fit their fields. That is undone
    only where it gives both a round gain and a whole baseline.
    """
    exact = (high - low) / (top - bottom)
    error = slack / abs(top - bottom)
    gain = simplest(exact, error / _CHANCE)
    baseline = (low + high - (bottom + top) * gain) / 2
    is_whole = abs(baseline - round(baseline)) <= slack * abs(gain) / 2
    if is_whole and math.isclose(gain, exact, rel_tol=error):
        return gain, round(baseline)
    return tidy(exact), (low + high - (bottom + top) * exact) / 2


def length(signal: Fields, stored: int) -> int:
    """Return how many of a signal's stored samples are no padding."""
    note = edf.LENGTH_PATTERN.search(signal["transducer"] + signal["filter"])
    # Another program may have kept the note and changed the samples.
    padded = note and 0 < stored - int(note[1]) < whole(signal, "samples per record")
    return int(note[1]) if note and padded else stored


def _without_notes(text: str) -> str:
    return edf.LENGTH_PATTERN.sub("", text).replace(edf.MISSING_NOTE, "").strip()


def start(
    path: Path, head: Fields, offset: float
) -> tuple[datetime.time | None, datetime.date | None]:
    """Return the time and date `offset` seconds after the header's. Either may be unknown."""
    hidden = head["recording"].startswith("Startdate X")
    date = None if hidden else _date(head)
    if date is None and not hidden:
        notice(path, "its start date is not valid, and is left out")
    try:
        hour, minute, second = map(int, re.findall(r"\d+", head["time"]))
        clock = datetime.time(hour, minute, second)
        moment = datetime.datetime.combine(date or datetime.date(edf.CLIPPING_YEAR, 1, 1), clock)
        moment += datetime.timedelta(seconds=offset)
    except (ValueError, OverflowError):
        notice(path, "its start time is not valid, and is left out")
        return None, date
    unknown = hidden and moment.time() == datetime.time()
    return None if unknown else moment.time(), date and moment.date()


def _date(head: Fields) -> datetime.date | None:
    """Return the date of the recording field, which has the century, or else of the date field."""
    if full := re.match(r"Startdate (\d\d)-(\w{3})-(\d{4})", head["recording"]):
        with suppress(ValueError):
            return datetime.date(int(full[3]), edf.MONTHS.index(full[2].upper()) + 1, int(full[1]))
    with suppress(ValueError):
        day, month, year = map(int, re.findall(r"\d+", head["date"]))
        return datetime.date(edf.CLIPPING_YEAR + (year - edf.CLIPPING_YEAR) % 100, month, day)
    return None


def loss(head: Fields) -> str:
    """Return what the writer has noted of a lossy source."""
    return head["recording"].partition(edf.LOSS_NOTE)[2].replace("_", " ")


def unread(head: Fields) -> list[str]:
    """Name the personal fields that are filled in. In EDF+, `X` stands for an empty one."""
    recording = re.sub(rf"^Startdate \S+|{edf.LOSS_NOTE}.*", "", head["recording"])
    fields = {IDENTITY: head["patient"], "the codes of the visit, staff and device": recording}
    return [what for what, text in fields.items() if text.strip("X ")]
