"""The events of EDF+: time-stamped annotation lists (TALs), in signals of their own.

A list is `+onset[21 duration] 20 text 20 [text 20 …] 0`. The first list of every data record
gives that record's time, with an empty text.
"""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from sparsebeat.records.annotations import EVENTS, NOTE, Annotation, Annotator
from sparsebeat.records.formats.wfdb_annotations import symbols
from sparsebeat.records.stretches import Span

END_OF_TEXT = 0x14
ONSET = re.compile(rb"[+-]\d{1,12}(?:\.\d+)?(?=[\x14\x15])")
_LIST = re.compile(
    rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14(.*)\x14", re.DOTALL
)
_RESERVED = re.compile("[\0\x14\x15]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_DIGITS = 18
"""Of a time in ticks, so that it fits 64 bits."""
_NANOSECOND = Decimal("1e-9")


def parse_events(cells: Iterable[bytes], origin: Decimal, span: Span) -> tuple[Annotator, int]:
    """Return the events in pieces of annotation signals, and the number of damaged lists.

    `origin` is the time of the first sample. Ticks are as fine as the events' decimals. Events
    that lie well outside `span` are passed over.
    """
    events: list[tuple[Decimal, Decimal | None, str]] = []
    damaged = 0
    first = float(origin) + span.start - 1 if span.start else -math.inf
    last = float(origin) + span.stop + 1 if span.stop else math.inf
    for cell in cells:
        for piece in filter(None, cell.rstrip(b"\0").split(b"\0")):
            if not (match := _LIST.fullmatch(piece)):
                damaged += 1
                continue
            if not first - float(match[2] or 0) <= float(match[1]) <= last:
                continue
            onset = Decimal(match[1].decode()) - origin
            duration = Decimal(match[2].decode()) if match[2] else None
            texts = match[3].decode(errors="surrogateescape").split("\x14")
            events += [(onset, duration, text) for text in texts if text or duration]
    times = [time.normalize() for event in events for time in event[:2] if time]
    decimals = max((-int(time.as_tuple().exponent) for time in times), default=0)
    whole_digits = max((time.adjusted() + 1 for time in times), default=0)
    rate = 10 ** max(min(decimals, _DIGITS - max(whole_digits, 0)), 0)
    marks = (
        Annotation(round(onset * rate), text=text, duration=None if d is None else round(d * rate))
        for onset, d, text in events
    )
    return Annotator(EVENTS, float(rate), tuple(marks)), damaged


def event_lists(annotators: Sequence[Annotator], origin: Decimal) -> list[tuple[Decimal, bytes]]:
    """Return each annotation's onset and list. A beat is spelt `N`, or `atr: N` beside others."""
    timed = []
    for annotator in annotators:
        rate, table = Decimal(repr(float(annotator.rate))), symbols(annotator)
        native = annotator.name == EVENTS
        prefix = [f"{annotator.name}:"] if len(annotators) > 1 and not native else []
        for mark in annotator.annotations:
            symbol = [table.get(mark.code, "?")] if mark.code != NOTE else []
            note = (mark.text if native else _as_unicode(mark.text)).strip("\0")
            text = _RESERVED.sub(" ", " ".join(filter(None, [*prefix, *symbol, note])))
            onset = _seconds(mark.tick, rate) + origin
            duration = "" if mark.duration is None else f"\x15{_seconds(mark.duration, rate):f}"
            line = f"{onset.normalize():+f}{duration}\x14{text}\x14\0"
            timed.append((onset, line.encode(errors="surrogateescape" if native else "replace")))
    if len(annotators) > 1:
        timed.sort(key=lambda pair: pair[0])
    return timed


def _as_unicode(text: str) -> str:
    """Read the bytes that are no UTF-8, which EDF+ requires, as Windows-1252."""
    return _STRAY_BYTE.sub(
        lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def time_keeping(onset: Decimal) -> bytes:
    """Return the list with which a data record starts."""
    return f"{onset.normalize():+f}\x14\x14\0".encode()


def _seconds(ticks: int, rate: Decimal) -> Decimal:
    """Return a time exactly if it has an end as a decimal, and else to the nanosecond."""
    seconds = (int(ticks) / rate).normalize()
    endless = len(seconds.as_tuple().digits) > _DIGITS + 1 and seconds.adjusted() < _DIGITS
    return seconds.quantize(_NANOSECOND).normalize() if endless else seconds
