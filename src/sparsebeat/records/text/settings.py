"""Reads the settings above a table: the sampling rate, and the channels' names and units.

Nothing else is taken from these lines, and no message quotes them, since they may name a patient.
"""

import math
import re
from dataclasses import dataclass, field

from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.precision import tidy
from sparsebeat.records.text.cells import value
from sparsebeat.records.text.labels import SECONDS_PER_UNIT, impersonal, is_heading, known_unit
from sparsebeat.records.units import MILLIVOLTS_PER_UNIT

_LONGEST = 500
_GAP = r"""[\s"':=,;|]"""
_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|\bfs|\bsrate|abtast(?:rate|frequenz)"
    r"|messrate|[ée]chantillonnage|muestreo|campionamento|amostragem|дискретизации"
    r"|サンプ\w+(?:レート|周波数)|[采取][样樣][速频頻]?率|샘플\w* ?(?:속도|레이트|주파수))"
    rf"(?:[ _]?[\[(]?(k?)hz[\])]?)?{_GAP}{{1,20}}(\d+(?:[.,]\d+|[' \xa0]\d{{3}}\b)?) ?(k(?=hz))?",
    re.IGNORECASE,
)
# Apple translates the key, but spells the unit out.
_SPELT_OUT = re.compile(
    rf"^(?:[^\d]{{1,60}}{_GAP})?()(\d+(?:[.,]\d+)?)\s?()"
    r"(?:hert[sz]|herc|herz|ヘルツ|赫[兹茲]|헤르츠|герц|הרץ|هرتز|เฮิรตซ์|हर्ट्ज|χερτζ"
    r"|samples ?(?:/|per) ?s|sps\b)",
    re.IGNORECASE,
)
_IN_HERTZ = re.compile(
    rf"^[^\d]{{1,60}}{_GAP}()(\d{{3,4}}(?:[.,]\d+)?)\s?()(?:hz|гц){_GAP}*$", re.I
)
_FILTER = re.compile("filt|pass|notch|band|cut", re.IGNORECASE)
_DECIMAL = r"(\d*[.,]?\d+(?:e-?\d+)?)"
_INTERVAL = re.compile(
    rf"""[#%\s"']*(?:(?:sampl\w+[ _]?)?interval|sampl\w+[ _]?period|delta[ _]?[tx]|dt)"""
    rf"{_GAP}+{_DECIMAL} ?([a-zµμ]+)|{_DECIMAL} ?([a-zµμ]+) ?/ ?sample",
    re.IGNORECASE,
)
_SETTING = re.compile(rf"""[#%\s"']*+([^:=,;|\t"]{{1,40}})"?[:=,;|\t]{_GAP}*+(.*)""")
_UNIT_KEY = re.compile(r"units?(?: ?names?)?|einheit|unit[éà]|unidade?|eenheid", re.IGNORECASE)
_RANGE_KEY = re.compile("range|topvalue", re.IGNORECASE)
_LEAD_KEY = re.compile(r"lead|ableitung|d[ée]rivation|derivaci[óo]n", re.IGNORECASE)
_NAMES_KEY = re.compile(r"(?:channel|signal)[ _]?(?:title|name|label)s?|labels", re.IGNORECASE)
_CHANNEL_COUNT = re.compile(r"(\d{1,4}) channels?", re.IGNORECASE)


@dataclass
class Settings:
    """What the lines state. `names` and `units` have an entry for each channel, or one for all."""

    rate: float | None = None
    names: list[str] = field(default_factory=list)
    units: list[str | None] = field(default_factory=list)
    full_scales: list[float | None] = field(default_factory=list)
    lines: set[int] = field(default_factory=set)
    """The lines that were understood, which are therefore no headings."""

    def contradicts(self, other: "Settings") -> bool:
        """Tell whether both state something, and differ in it."""
        pairs = (self.rate, other.rate), (self.names, other.names), (self.units, other.units)
        return any(mine and theirs and mine != theirs for mine, theirs in pairs)


def read_settings(preamble: list[str], bare: bool) -> Settings:
    """Read the lines above a table, which is `bare` if it has one column of numbers."""
    lines = [line[:_LONGEST] for line in preamble]
    found = Settings()
    ranges: list[tuple[float | None, str | None]] = []
    for number, line in enumerate(lines):
        key, items = _setting(line)
        if number in found.lines:
            continue
        if rate := _rate(line) or _from_interval(line):
            found.rate = found.rate or rate
        elif bare and items and _is_submultiple(items[0]) and not is_heading(key):
            _read_watch(found, lines, number)
        elif _UNIT_KEY.fullmatch(key):
            found.units = [known_unit(item) for item in items]
        elif _RANGE_KEY.fullmatch(key):
            ranges = [_range(item) for item in items]
        elif _NAMES_KEY.fullmatch(key):
            found.names = items
        elif _LEAD_KEY.fullmatch(key):
            found.names = [impersonal(item) for item in items[:1]]
        elif match := _CHANNEL_COUNT.fullmatch(line.strip(' \t,;"')):
            _read_list(found, lines, number + 1, int(match[1]))
        else:
            continue
        found.lines.add(number)
    # A channel that was converted to another unit keeps the range of its input.
    stated = found.units if len(found.units) == len(ranges) else [None] * len(ranges)
    if any(unit for _, unit in ranges) and len(found.units) in (0, len(ranges)):
        found.units = [unit or other for unit, (_, other) in zip(stated, ranges, strict=True)]
        found.full_scales = [
            None if unit else x for unit, (x, _) in zip(stated, ranges, strict=True)
        ]
    return found


def _setting(line: str) -> tuple[str, list[str]]:
    """Split a line such as `Unit,µV` or `Range= 2 mV<tab>10 V` into its key and values."""
    if not (match := _SETTING.match(line)):
        return "", []
    text = match[2].rstrip(" \t,;|")
    mark = next((mark for mark in "\t;|," if mark in text), "\t")
    items = [item.strip(" '\"") for item in text.split(mark)]
    return (match[1].strip(), items) if text else ("", [])


def _rate(line: str, *patterns: re.Pattern[str]) -> float | None:
    match = next(filter(None, (p.search(line) for p in (_RATE, _SPELT_OUT, *patterns))), None)
    if match is None:
        return None
    kilo, number = match[1] or match[3], re.sub("[' \xa0]", "", match[2])
    if not kilo and re.fullmatch(r"\d\d?[.,]\d{3}", number):
        return None  # 1.000 Hz: one or a thousand
    return value(number) * (1000 if kilo else 1)


def _from_interval(line: str) -> float | None:
    """Return the rate of a line such as `Interval= 0.00277778 s` or `2.5 msec/sample`."""
    if not (match := _INTERVAL.match(line)):
        return None
    number, unit = filter(None, match.groups())
    seconds = value(number) * SECONDS_PER_UNIT.get(unit.casefold(), 0)
    if not 0 < seconds < 0.1:
        return None
    digits = len(re.sub(r"[eE].*|\D", "", number).lstrip("0"))
    whole = round(1 / seconds)
    rounded = digits > 2 and math.isclose(float(f"{1 / whole:.{digits}g}"), seconds)
    return float(whole) if rounded else tidy(1 / seconds)


def _range(item: str) -> tuple[float | None, str | None]:
    """Return the size and the unit of a range such as `10.000 mV`."""
    match = re.fullmatch(r"[-+±]*([\d.,]+) ?(\S{1,24})", item)
    return (value(match[1]), known_unit(match[2])) if match else (None, None)


def _is_submultiple(text: str) -> bool:
    return known_unit(text) in MILLIVOLTS_PER_UNIT.keys() - {"V"}


def _read_list(found: Settings, lines: list[str], start: int, count: int) -> None:
    """Read a name and a unit for each channel from alternate lines, as BIOPAC lists them."""
    listed = [line.strip(' \t,;"') for line in lines[start : start + 2 * count]]
    if len(listed) == 2 * count and any(map(known_unit, listed[1::2])):
        found.names = listed[::2]
        found.units = [known_unit(unit) or unit[:24] or None for unit in listed[1::2]]
        found.lines.update(range(start, start + 2 * count))


def _read_watch(found: Settings, lines: list[str], number: int) -> None:
    """Read a watch's export in any language, by the place of its lines around the unit's."""
    found.units = [known_unit(_setting(lines[number])[1][0])]
    _, above = _setting(lines[number - 1]) if number else ("", [])
    lead = re.search(r"(?<![A-Za-z])I{1,3}(?![A-Za-z])", above[0]) if above else None
    if lead and not any(map(named_as_lead, found.names)):
        found.names = [f"Lead {lead[0]}"]
        found.lines.add(number - 1)
    rates = [_rate(line, _IN_HERTZ) for line in lines if not _FILTER.search(line)]
    if lead and len(stated := set(filter(None, rates))) == 1:
        found.rate = found.rate or stated.pop()
