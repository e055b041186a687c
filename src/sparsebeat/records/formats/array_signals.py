"""Finds the signals among the variables of a .mat or .npz file, by what the file says of them.

The main array is the one that is named as an ECG, or else the longest. Arrays of its length, and
those with a rate of their own, go with it. Numbered arrays such as `data1` and `data2` are its
segments if they share their labels, or differ in length and cannot be single leads.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.columns import TIME_NAME
from sparsebeat.records.formats.array_files import Variables
from sparsebeat.records.leads import named_as_lead, named_as_other, words
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import tidy
from sparsebeat.records.text.labels import impersonal
from sparsebeat.records.text.lines import NoSamplesError

UNITS = re.compile(r"units?")
NAMES = re.compile(r"labels?|leads?|(lead|ch|chan|channel|sig|signal)(names?|labels?)|channels")
_TITLE = re.compile(r"name|title")
"""A channel's name, but in other files a patient's."""
_RATE = re.compile(
    r"fs|sr|sf|s(amp(le|ling)?)?(rate|freq(uency)?)|fsample|freq(uency)?|samplespersec(ond)?"
)
_PLAIN_ECG = re.compile(r"e[ck]g\d*", re.IGNORECASE)
_SEGMENT = re.compile(r"(seg|segment|block|part|run)s?")
_FEWEST_SAMPLES = 16
_MOST_LEADS = 32
_SAMPLES_PER_LEAD = 1000
"""An array with more than `_MOST_LEADS` leads needs this many samples for each of them."""
_SHORTEST_LEAD = 0.1
"""An array such as `ecg_template` is no rhythm below this share of the longest one's length."""


@dataclass(frozen=True)
class Signals:
    """An array as leads × samples, and what the variables beside it state."""

    key: str
    array: NDArray[Any]
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    fs: float | None = None

    @property
    def length(self) -> int:
        return int(self.array.shape[-1])


def take_signals(path: Path, variables: Variables) -> list[Signals]:
    """Take the arrays of one recording, and their descriptions, out of `variables`."""
    found = _joined(path, _described(variables))
    longest = max(each.length for each in found)
    main = max(found, key=lambda each: (_rank(each, longest), each.length))
    chosen: list[Signals] = []
    others: list[Signals] = []
    for each in found:
        is_channel = each.fs and main.fs and (each.names or each.fs != main.fs)
        (chosen if each.length == main.length or is_channel else others).append(each)
    variables.update({each.key: each.array for each in others})
    _note_others(path, main, others)
    for each in chosen:
        leads = each.array.size // each.length
        if each.array.ndim > 2 or leads > max(_MOST_LEADS, each.length // _SAMPLES_PER_LEAD):
            raise InputError(
                f"its array of {' x '.join(map(str, each.array.shape))} numbers is a set of beats "
                "or recordings, not one recording; save one as samples x leads"
            )
    return chosen


def leaf(key: str) -> str:
    """Return a variable's own name, without its struct's, in the form that the patterns match."""
    return key.rpartition(".")[2].replace("_", "").lower()


def find_texts(
    variables: Variables, pattern: re.Pattern[str], count: int, shared: bool = False
) -> Variables:
    """Return the first variable that has a text for each column, or one `shared` by all."""
    for key, array in variables.items():
        fits = array.size == count or (shared and array.size == 1)
        if array.dtype.kind == "U" and fits and pattern.fullmatch(leaf(key)):
            return {key: array}
    return {}


def texts(found: Variables, count: int) -> tuple[str, ...]:
    """Return what `find_texts` has found, as one text per column."""
    return tuple(text.strip() for a in found.values() for text in np.resize(a, count).tolist())


def take_rate(variables: Variables) -> float | None:
    """Take out a rate, or BIOPAC's interval between samples."""
    for key, array in variables.items():
        if array.size == 1 and array.dtype.kind in "iuf" and array.item() > 0:
            if _RATE.fullmatch(leaf(key)):
                return float(variables.pop(key).item())
            if leaf(key) == "isi" and str(variables.get(f"{key}_units")) == "ms":
                del variables[f"{key}_units"]
                return tidy(1000 / variables.pop(key).item())
    return None


def _described(variables: Variables) -> list[Signals]:
    """Take out the long arrays, each with what its own struct states."""
    structs: dict[str, Variables] = defaultdict(dict)
    for key, array in variables.items():
        structs[key.rpartition(".")[0]][key] = array
    found: list[Signals] = []
    for struct in structs.values():
        if long := [key for key, array in struct.items() if _is_long(array)]:
            limits.check_parts(len(found) + len(long), "long arrays", limits.MAX_PIECES)
            rest = {key: array for key, array in struct.items() if not _is_long(array)}
            found += _describe({key: struct[key] for key in long}, rest)
            for key in struct.keys() - rest.keys():
                del variables[key]
    if not found:
        raise NoSamplesError("it holds no array of real numbers that is long enough for a signal")
    return found


def _describe(arrays: Variables, beside: Variables) -> list[Signals]:
    """Describe the arrays of a struct, and take what is used out of the variables `beside` them."""
    fs = take_rate(beside)
    found = [
        Signals(key, np.atleast_2d(a.T if len(a) == max(a.shape) else a), fs=fs)
        for key, a in arrays.items()
    ]
    proper = [each for each in found if not TIME_NAME.fullmatch(leaf(each.key))]
    if len({(_stem(each.key), len(each.array)) for each in proper}) != 1:
        return found
    count = len(proper[0].array)
    labels, units = find_texts(beside, NAMES, count), find_texts(beside, UNITS, count, shared=True)
    names = texts(labels, count)
    if not names and len(proper) == 1:
        names = tuple(
            filter(None, map(impersonal, texts(find_texts(beside, _TITLE, count), count)))
        )
    for key in labels | units:
        del beside[key]
    names, stated = names * (len(names) == count), texts(units, count)
    described = {each.key: replace(each, names=names, units=stated) for each in proper}
    return [described.get(each.key, each) for each in found]


def _joined(path: Path, found: list[Signals]) -> list[Signals]:
    """Join the numbered arrays that are segments of the same signals, in their numbers' order."""
    families: dict[object, list[Signals]] = defaultdict(list)
    for each in found:
        families[_stem(each.key), each.array.shape[:-1], each.names, each.units, each.fs].append(
            each
        )
    # Times and marks are numbered as their signals are, so only one family is told of.
    joined, told = [], []
    for family in families.values():
        first = family[0]
        is_uneven = len({each.length for each in family}) > 1
        is_named = first.names or any(map(_SEGMENT.fullmatch, words(_stem(first.key))))
        is_alike = len(first.array) > 1 or _stem(first.key).lower() == "data"
        if len(family) == 1 or not (is_named or (is_uneven and is_alike)):
            joined += family
            continue
        family.sort(key=lambda each: list(map(int, re.findall(r"\d{1,18}", each.key))))
        array = np.concatenate([each.array for each in family], axis=-1)
        joined.append(replace(first, key=_stem(first.key), array=array))
        told.append((array.size, [each.key for each in family]))
    if told:
        notice(path, f"{_listed(max(told)[1])} taken as segments, and joined end to end")
    order = {each.key: place for place, each in enumerate(found)}
    return sorted(joined, key=lambda each: order.get(each.key, -1))


def _note_others(path: Path, main: Signals, others: list[Signals]) -> None:
    """Name the long arrays that are left out, or refuse those numbered like the main one."""
    long = [each.key for each in others if each.length >= _SHORTEST_LEAD * main.length]
    if rivals := [key for key in long if _stem(key) == _stem(main.key)]:
        raise InputError(
            f"{_listed(sorted([main.key, *rivals]))} of different lengths, and may be leads or "
            "segments; save them as one array of samples x leads, or keep the file with --verbatim"
        )
    if long:
        notice(
            path,
            f"{_listed(long)} left behind, for a length unlike that of {main.key}; "
            "--verbatim keeps the whole file",
        )


def _rank(signals: Signals, longest: int) -> int:
    """Tell how surely an array is the ECG: `ecg` outranks `ecg_filtered`, and that `data`."""
    names = [*signals.names, *signals.key.split(".")]
    if TIME_NAME.fullmatch(leaf(signals.key)):
        return -1
    is_long = signals.length >= _SHORTEST_LEAD * longest
    own = signals.names or [leaf(signals.key)]
    if any(map(_PLAIN_ECG.fullmatch, names if is_long else own)):
        return 2
    if any(map(named_as_lead, names)):
        return int(is_long)
    return -int(any(map(named_as_other, names)))


def _is_long(array: NDArray[Any]) -> bool:
    is_numeric = array.dtype.kind in "iuf" and array.size > 0
    return is_numeric and max(array.shape, default=0) >= _FEWEST_SAMPLES


def _stem(key: str) -> str:
    return re.sub(r"[._]?\d+", "", key)


def _listed(keys: Iterable[str]) -> str:
    """Return the subject and the verb of a sentence."""
    *firsts, last = keys
    if len(firsts) > 3:
        return f"{', '.join(firsts[:3])} and {len(firsts) - 2:,} more arrays are"
    return f"{', '.join(firsts)} and {last} are" if firsts else f"{last} is"
