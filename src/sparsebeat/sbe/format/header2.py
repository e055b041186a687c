"""The header of versions 2 and 3, packed bit by bit and field by field over all channels.

What the channels have in common is thus written once. As with `Stream`, every call takes a value
and returns one, so that one function both writes and reads. Nothing here needs the compiler.
"""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace

from sparsebeat.sbe.format.container import VERSION, MalformedError, to_bytes, to_text
from sparsebeat.sbe.format.header import MAX_CHANNELS, MODES, Header, Lead, Target

_STANDARD = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
WORDS = (
    "",
    *f"mV uV MLII ECG {_STANDARD} {_STANDARD.lower()} vx vy vz AVR AVL AVF V adu NU".split(),
)
"""Texts that cost a few bits, and less after the one that stands before them here."""
MAX_WIDTH = 70
USUAL_SIZES = (18, 20), (16, 20), (14, 14)
"""The bits of blocks and of sections: with loss, without, and in the fast mode."""


class _Bits:
    def __init__(self, payload: bytes | None = None) -> None:
        self.reading, self.cursor = payload is not None, 0
        self.digits = f"{int.from_bytes(b'1' + (payload or b''), 'big'):b}"[6:]
        self.written: list[str] = []

    def bits(self, value: int, width: int) -> int:
        if not width:
            return 0
        if not self.reading:
            self.written.append(f"{int(value):0{width}b}")
            return int(value)
        self.cursor += width
        if self.cursor > len(self.digits):
            raise MalformedError("it ends too early")
        return int(self.digits[self.cursor - width : self.cursor], 2)

    def number(self, value: int) -> int:
        """Code a number from 0 up by Elias's delta code."""
        width, size = (int(value) + 1).bit_length(), 0
        while self.bits(size < width.bit_length() - 1, 1) and size < 7:
            size += 1
        width = (1 << size) + self.bits(width - (1 << size), size)
        if width > MAX_WIDTH:
            raise MalformedError("a number is absurdly large")
        return (1 << width - 1) + self.bits(int(value) + 1 - (1 << width - 1), width - 1) - 1

    def _round(self, value: int) -> int:
        """Code an integer so that multiples of a power of two, as most here are, come short."""
        if not (twos := self.number((value & -value).bit_length())):
            return 0
        if twos > MAX_WIDTH:
            raise MalformedError("a number is absurdly large")
        sign = -1 if self.bits(value < 0, 1) else 1
        return sign * (2 * self.number(abs(value) >> twos) + 1 << twos - 1)

    def integers(self, values: Sequence[int]) -> list[int]:
        """Code the least value, and how far above it each one is."""
        values = list(map(int, values))
        least = self._round(min(values))
        width = self.number((max(values) - least).bit_length()) if len(values) > 1 else 0
        if width > MAX_WIDTH:
            raise MalformedError("a number is absurdly large")
        return [least + self.bits(value - least, width) for value in values]

    def texts(self, texts: Sequence[str]) -> list[str]:
        """Code the first text alone if all are equal, and else each in the light of the last."""
        equal = len(texts) == 1 or self.bits(len(set(texts)) == 1, 1)
        found, following = [], len(WORDS)
        for text in texts[:1] if equal else texts:
            word = WORDS.index(text) if text in WORDS else len(WORDS)
            if following < len(WORDS) and self.bits(word == following, 1):
                word = following
            else:
                word = self.number(word + 1 if 0 < word < len(WORDS) else bool(word))
                word = {0: 0, 1: len(WORDS)}.get(word, word - 1)
            found.append(self._spelled(text) if word >= len(WORDS) else WORDS[word])
            following = word + 1
        return found * len(texts) if equal else found

    def _spelled(self, text: str) -> str:
        data = to_bytes(text)
        size = self.number(len(data))
        return to_text(self.bits(int.from_bytes(data, "big"), 8 * size).to_bytes(size, "big"))

    def reals(self, values: Sequence[float]) -> list[float]:
        """Code whole numbers as such, and others as their decimal digits."""
        if self.bits(all(abs(value) < 2**53 and value == int(value) for value in values), 1):
            return list(map(float, self.integers(list(map(int, values)))))
        found = list(map(float, self.texts([repr(float(value)) for value in values])))
        if not all(map(math.isfinite, found)):
            raise MalformedError("a rate, gain or target is not finite")
        return found

    def finish(self) -> bytes:
        digits = "".join(self.written)
        return (int(digits, 2) << -len(digits) % 8).to_bytes(len(digits) + 7 >> 3, "big")


def _code_start(
    coder: _Bits, time: datetime.time | None, date: datetime.date | None
) -> tuple[datetime.time | None, datetime.date | None]:
    if coder.bits(time is not None, 1):
        time = time or datetime.time()
        seconds = coder.bits(3600 * time.hour + 60 * time.minute + time.second, 17)
        fraction = coder.number(time.microsecond)
        (zone,) = coder.texts([time.isoformat("seconds")[8:]])
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:06}"
        time = datetime.time.fromisoformat(clock + zone)
    day = coder.number(date.toordinal() if date else 0)
    return time, datetime.date.fromordinal(day) if day else None


def _code_target(coder: _Bits, goal: Target) -> Target:
    mode = MODES[coder.bits(MODES.index(goal.mode), 3)]
    if mode == "lossless":
        return Target(mode, 0.0, None, bool(coder.bits(goal.fast, 1)))
    (value,) = coder.reals([goal.value])
    if mode == "local_error_uv":
        return Target(mode, value, value)
    bounded = coder.bits(goal.local_error_uv is not None, 1)
    return Target(mode, value, coder.reals([goal.local_error_uv or 0])[0] if bounded else None)


def _code_leads(coder: _Bits, leads: Sequence[Lead], version: int) -> tuple[Lead, ...]:
    def column(name: str) -> list:
        return [getattr(lead, name) or 0 for lead in leads]

    names, units, transducers, prefilters = (
        coder.texts([getattr(lead, name) for lead in leads])
        for name in ("name", "unit", "transducer", "prefilter")
    )
    rates, gains = coder.reals(column("fs")), coder.reals(column("gain"))
    zeros, bits, lengths = (coder.integers(column(name)) for name in ("adc_zero", "bits", "length"))

    def from_zero(name: str) -> list[int]:
        distances = coder.integers([a - b for a, b in zip(column(name), zeros, strict=True)])
        return [a + b for a, b in zip(distances, zeros, strict=True)]

    if version == VERSION:
        baselines: Sequence[float] = from_zero("baseline")
    else:
        baselines = [int(x) if x.is_integer() else x for x in coder.reals(column("baseline"))]
    flags = coder.integers([(not lead.is_ecg) + 2 * (lead.sentinel is None) for lead in leads])
    sentinels = coder.integers(column("sentinel"))
    reaches = [int(lead.highest - lead.adc_zero).bit_length() for lead in leads]
    if coder.bits(list(map(rounded_range, leads, reaches)) == list(leads), 1):
        reaches = [min(max(reach, 0), 64) for reach in coder.integers(reaches)]
        lows = [zero + 1 - (1 << reach) for zero, reach in zip(zeros, reaches, strict=True)]
        highs = [2 * zero - low for zero, low in zip(zeros, lows, strict=True)]
    else:
        lows, highs = from_zero("lowest"), from_zero("highest")
    kinds = [not flag & 1 for flag in flags]
    marks = [None if flag & 2 else value for value, flag in zip(sentinels, flags, strict=True)]
    scales = rates, gains, baselines, zeros, bits
    rest = kinds, marks, lengths, lows, highs, transducers, prefilters
    return tuple(map(Lead, names, units, *scales, *rest))


def rounded_range(lead: Lead, reach: int) -> Lead:
    """Return `lead` with a range that takes few bits: less than 2**`reach` from its ADC's zero."""
    far = (1 << reach) - 1
    return replace(lead, lowest=lead.adc_zero - far, highest=lead.adc_zero + far)


def _code_header(coder: _Bits, header: Header, version: int) -> Header:
    (name,) = coder.texts([header.name])
    start = _code_start(coder, header.start_time, header.start_date)
    goal = _code_target(coder, header.goal)
    fingerprint = coder.bits(header.fingerprint, 32 * coder.bits(bool(header.fingerprint), 1))
    given = header.block_bits, header.section_bits
    if usual := coder.bits(USUAL_SIZES.index(given) + 1 if given in USUAL_SIZES else 0, 2):
        block_bits, section_bits = USUAL_SIZES[usual - 1]
    else:
        block_bits, section_bits = map(coder.number, given)
    has_notes, has_index = (bool(coder.bits(x, 1)) for x in (header.has_notes, header.has_index))
    if (count := 1 + coder.number(len(header.leads) - 1)) > MAX_CHANNELS:
        raise MalformedError(f"it claims {count} channels")
    leads = _code_leads(coder, header.leads * count if coder.reading else header.leads, version)
    if goal.fast and section_bits > block_bits:
        raise MalformedError("a fast section has several blocks")
    about = name, *start, (), goal, fingerprint, block_bits, section_bits
    return Header(*about, leads, has_notes=has_notes, has_index=has_index)


_BLANK_LEAD = Lead("", "", 1, 1, 0, 0, 0, False, None, 0, 0, 0)
_BLANK = Header("", None, None, (), Target("lossless", 0), 0, 8, 8, (_BLANK_LEAD,))


def version_needed(header: Header) -> int:
    """Return the earliest version that holds the header, so that older releases read the file."""
    return VERSION if all(float(lead.baseline).is_integer() for lead in header.leads) else 3


def pack_header(header: Header) -> bytes:
    """Return the payload of the header chunk. The comments go with the notes."""
    _code_header(coder := _Bits(), header, version_needed(header))
    return coder.finish()


def read_header(payload: bytes, version: int = VERSION) -> Header:
    """Parse the payload of the header chunk. Bits after the last field are ignored."""
    try:
        return _code_header(_Bits(payload), _BLANK, version)
    except (ValueError, IndexError, OverflowError) as error:
        raise MalformedError("a field is invalid") from error
