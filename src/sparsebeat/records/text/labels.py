"""Reads the heading of a column: its name, its unit and what it holds."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from sparsebeat._support.spreadsheet import from_text
from sparsebeat.records.leads import named_as_lead, named_as_other, words
from sparsebeat.records.units import ADC_UNITS, MILLIVOLTS_PER_UNIT, spell_unit


class Role(Enum):
    """What a column holds."""

    SIGNAL = auto()
    TIME = auto()
    COUNTER = auto()
    SWITCH = auto()
    """A device's digital input or output, which is kept only if it ever changes."""
    PERSONAL = auto()


@dataclass(frozen=True)
class Label:
    """What the file says about one column."""

    name: str = ""
    unit: str | None = None
    role: Role = Role.SIGNAL
    bits: int | None = None
    full_scale: float | None = None
    """The stated range, if nothing else gives the unit."""


SECONDS_PER_UNIT = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "sek", "sekunden"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "μsec", "micros", "microsec", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["hrs", "hours"], 3600.0),
}
_OTHER_UNITS = {"mmhg", "kpa", "cmh2o", "%", "bpm", "nu", "g", "mg", "°c", "degc", "ohm", "l/min"}
_OTHER_UNITS |= {"kohm", "kohms", "ohms", "m/s^2", "m/(s^2)", "deg/s"}
_TIME = re.compile(
    r"t|(?:elapsed|rel|relative|date|unix)?(?:time|times|timestamps?)|elapsed"
    r"|(?:uhr)?zeit(?:stempel)?|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間"
)
_COUNTER = re.compile(
    r"(?:sample|row|frame|seq|sequence)s? ?(?:no|nr|num|number|index|id|interval)?"
    r"|n|nr|no|nseq|idx|index|count|counter|unnamed 0"
)
_PERSONAL = re.compile(
    r"(?:first|last|sur|full|vor|nach)?name|nom|nombre|patient\w*|subject\w*|mrn|id|age|sex|gender"
    r"|dob|born|\w*birth\w*|geb\w*|naissance|nacimiento"
)
_GENERIC = re.compile(
    r"(?:ch|chan|channel|kanal|col|column|sig|signal|value|wert|data|voltage|spannung|amplitude"
    r"|raw|filtered|[a-z])?\d{0,3}"
)
_BRACKETED = re.compile(r"(.*)([\[(])([^\[\]()]*)[\])]")
_SUFFIXED = re.compile(r"(?:(.*?)( in |[ _/]))?([^ _/]+)")
_LONGEST = 200


def parse_label(cell: str) -> Label:
    """Read a heading such as `MLII [mV]`, `time_s` or `sample #`."""
    text = " ".join(unquote(cell)[:_LONGEST].split())
    name, unit = _name_and_unit(text)
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    role = Role.SIGNAL
    if unit is None or unit.casefold() in SECONDS_PER_UNIT:
        timed = any(_TIME.fullmatch(word) for word in parts + words(name) if word != "t")
        if timed or parts == ["t"] or (unit and not parts):
            role = Role.TIME
        elif name == "#" or _COUNTER.fullmatch(" ".join(words(name))):
            role = Role.COUNTER
        elif any(map(_PERSONAL.fullmatch, parts)) and not named_as_lead(name):
            role = Role.PERSONAL
    return Label(name, unit, role)


def unquote(cell: str) -> str:
    """Remove single quotes, and the apostrophe that keeps a cell from being a formula."""
    text = cell.replace("\0", "").strip()
    return text[1:-1].strip() if text.endswith("'") and text[0] == "'" else from_text(text)


def known_unit(text: str) -> str | None:
    """Return a unit's spelling, or None if the text is not known to be a unit."""
    unit = spell_unit(unquote(text).strip("[]()"))
    known = unit.casefold() in SECONDS_PER_UNIT or unit.casefold() in _OTHER_UNITS
    return unit if known or unit in MILLIVOLTS_PER_UNIT or unit == ADC_UNITS else None


def impersonal(name: str) -> str:
    """Return the part of a name that cannot be a person's name or a date.

    A line above the samples may be a title and no heading, and titles name patients.
    """
    if re.search(r"\d{4}|\d[-./]\d\d?[-./]\d", name):
        return " ".join(word for word in re.findall(r"[^\W\d_]+", name) if named_as_lead(word))
    parts = re.findall(r"[^\W_]+", name)
    known = [word for word in parts if named_as_lead(word) or named_as_other(word)]
    plain = all(word in known or _GENERIC.fullmatch(word.casefold()) for word in parts)
    symbolic = name[:1] in "=<+@" and " " not in name
    return name if plain or symbolic else " ".join(known)


def is_heading(cell: str) -> bool:
    """Tell whether a cell is recognisably a column's heading."""
    label = parse_label(cell)
    if label.role in (Role.TIME, Role.COUNTER):
        return True
    return bool(re.search(r"[^\W\d_]", label.name)) and impersonal(label.name) == label.name


def _name_and_unit(text: str) -> tuple[str, str | None]:
    if match := _BRACKETED.fullmatch(text):
        name, inside = match[1].strip(" _"), match[3].strip()
        if unit := known_unit(inside):
            return name, unit
        # `ECG (filtered)` has no unit, but `Flow [ml/s]` has.
        if match[2] == "[" and inside and not named_as_lead(name) and inside[-1] not in "vV":
            return name, inside
    elif (match := _SUFFIXED.fullmatch(text)) and (unit := known_unit(match[3])):
        name = match[1] or ""
        # `V`, `ECG V` and `lead_V` name a chest lead, `ecg_V` gives volts, and `ecg_raw` neither.
        lead_v = match[3] in ("V", "v") and (match[2] in (None, " ") or name.lower() == "lead")
        if not lead_v and match[3].lower() not in ("raw", "g"):
            return name, unit
    return text, None
