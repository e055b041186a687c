"""Units of measure: their one spelling, and the `unit` option."""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from sparsebeat.errors import InputError

MILLIVOLTS_PER_UNIT = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
ADC_UNITS = "adu"
"""The unit of a channel whose file gives ADC values and no gain."""
NO_UNIT = "NU"
"""WFDB's name for the unit of a signal that has none."""

_PREFIXES = {"": "", "m": "m", "milli": "m", "u": "u", "μ": "u", "n": "n", "nano": "n"}
_PREFIXES |= dict.fromkeys(["micro", "mikro", "mc"], "u")
_TRANSLATED = {"мкв": "uV", "мв": "mV", "微伏": "uV", "毫伏": "mV", "マイクロボルト": "uV"}
_CODE_PAGES = ("utf-8", "shift_jis", "gbk", "big5", "euc_kr", "cp437", "cp1253", "cp1251")
"""Where the bytes of a unit may come from, if they were read as Latin-1 or Windows-1252."""
_VOLTAGE = re.compile(rf"({'|'.join(_PREFIXES)})[ -]?v(?:olts?)?")
_ADC_NAMES = {"adu", "adus", "adc", "adc units", "counts", "lsb", "raw", "no_units", "no units"}
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_GAIN = re.compile(rf"({_NUMBER})\s*(?:\((-?\d{{1,9}})\))?\s*/(.+)")
_STEP = re.compile(rf"({_NUMBER})?(.+)")


def spell_unit(text: str) -> str:
    """Return V, mV, uV, nV or adu for any spelling of them, and other units as they are."""
    for reading in _readings(text):
        folded = unicodedata.normalize("NFKC", reading).strip().casefold()
        if match := _VOLTAGE.fullmatch(folded):
            return f"{_PREFIXES[match[1]]}V"
        if folded in _TRANSLATED:
            return _TRANSLATED[folded]
    return ADC_UNITS if text.strip().casefold() in _ADC_NAMES else text.strip()


def _readings(text: str) -> Iterator[str]:
    """Yield a text, and what it may have been before it was decoded in the wrong code page."""
    yield text
    if not text.isascii() and len(text) < 16:
        for wrong, right in product(("latin-1", "cp1252"), _CODE_PAGES):
            with suppress(UnicodeError):
                yield text.encode(wrong).decode(right)


@dataclass(frozen=True)
class Scale:
    """What a file's numbers mean: (number - baseline) / gain is a value in `unit`."""

    unit: str
    gain: float = 1.0
    baseline: float | None = None
    """None stands for the middle of the ADC's range where the file gives it, and else 0."""


def parse_scale(option: str) -> Scale:
    """Read the `unit` option: `uV`, the size of a step (`5uV`) or a gain (`200(1024)/mV`)."""
    text = option.strip()
    scale = None
    if match := _GAIN.fullmatch(text):
        scale = Scale(spell_unit(match[3]), float(match[1]), int(match[2]) if match[2] else None)
    elif (match := _STEP.fullmatch(text)) and (step := float(match[1] or 1)):
        scale = Scale(spell_unit(match[2]), 1 / step)
    known = [*MILLIVOLTS_PER_UNIT, ADC_UNITS]
    if scale is None or scale.unit not in known or not 0 < abs(scale.gain) < math.inf:
        raise InputError(
            f"--unit {option!r} is not understood. Give one of {', '.join(known)}, the size of "
            "an ADC step such as 5uV, or a gain and baseline such as '200(1024)/mV'"
        )
    return scale
