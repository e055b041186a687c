"""Makes a recording of the arrays in a .npy, .npz or .mat file.

Time runs along an array's longer axis. Variables such as `fs`, `units` and `labels` are taken at
their word, and a column that only rises is the time.
"""

from collections import Counter
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.columns import TIME_NAME
from sparsebeat.records.formats.array_files import (
    Variables,
    archive_variables,
    matlab_variables,
    numpy_variables,
)
from sparsebeat.records.formats.array_signals import (
    NAMES,
    UNITS,
    Signals,
    find_texts,
    leaf,
    take_rate,
    take_signals,
    texts,
)
from sparsebeat.records.formats.request import Request
from sparsebeat.records.leads import named_as_lead, named_as_other
from sparsebeat.records.notices import notice
from sparsebeat.records.plausibility import only_rises
from sparsebeat.records.precision import (
    Column,
    Precision,
    assumed_scale,
    column_precision,
    digitize,
    float_blocks,
    simplest,
)
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.segments import padded
from sparsebeat.records.units import NO_UNIT, Scale, spell_unit

_ECG_RATES = (50, 50_000)
"""Times give a rate only if, as seconds, they give one in this range."""


class _Column(NamedTuple):
    name: str
    unit: str
    fs: float | None
    values: Column


def read_numpy(path: Path, request: Request) -> Record:
    """Read a .npy file."""
    return from_variables(path, numpy_variables(path, request), request)


def read_numpy_archive(path: Path, request: Request) -> Record:
    """Read a .npz file."""
    return from_variables(path, archive_variables(path), request)


def read_matlab(path: Path, request: Request) -> Record:
    """Read a .mat file."""
    return from_variables(path, matlab_variables(path), request)


def from_variables(path: Path, variables: Variables, request: Request) -> Record:
    """Return the recording that some named arrays hold."""
    unused = dict(variables)
    columns = _columns(take_signals(path, unused), unused)
    is_time = [len(columns) > 1 and _is_time(each.name, each.values) for each in columns]
    times = [each.values for each in compress(columns, is_time)]
    signals = [each for each, timed in zip(columns, is_time, strict=True) if not timed]
    limits.check_channels(len(signals))
    stated = next((each.fs for each in signals if each.fs), None)
    fs = stated or take_rate(unused) or request.fs or _rate_of(path, times)
    if not all(map(_is_even, times)):
        notice(path, "its times are uneven, and its samples are read as consecutive")
    rates = [each.fs or fs for each in signals]
    for rate in rates:
        limits.check_rate(rate)
    request.span.check(max(len(c.values) / rate for c, rate in zip(signals, rates, strict=True)))

    precisions = [_precision(path, each.values) for each in signals]
    scales = _scales(path, signals, precisions, request.scale)
    channels = []
    for each, rate, precision, scale in zip(signals, rates, precisions, scales, strict=True):
        part = each.values[slice(*request.span.indices(rate, len(each.values)))]
        channels.append(Channel(each.name, fs=rate, **digitize(part, precision, scale)))
    held = {"its column of times": times, "its other variables": unused}
    return Record(path.stem, padded(channels), left_behind=tuple(k for k in held if held[k]))


def _columns(arrays: list[Signals], variables: Variables) -> list[_Column]:
    """Return the columns of the arrays. Labels for all of them are taken out of `variables`."""
    count = sum(len(each.array) for each in arrays)
    limits.check_channels(count - (count > 1))  # one may be the time
    labels, units = find_texts(variables, NAMES, count), find_texts(variables, UNITS, count, True)
    for key in labels | units:
        del variables[key]
    all_names, all_units = iter(texts(labels, count)), iter(texts(units, count))
    leaves = Counter(leaf(each.key) for each in arrays)
    columns = []
    for each in arrays:
        is_unique = leaves[leaf(each.key)] == 1 and not leaf(each.key).isdigit()
        title = (
            each.key.rpartition(".")[2] if is_unique else each.key.replace(".", " ")
        ) or "signal"
        for i, values in enumerate(each.array):
            name = next(all_names, f"{title} {i + 1}" if len(each.array) > 1 else title)
            unit = next(all_units, "")
            name, unit = (
                each.names[i] if each.names else name,
                each.units[i] if each.units else unit,
            )
            columns.append(_Column(name, unit, each.fs, values))
    return columns


def _scales(
    path: Path, signals: list[_Column], precisions: list[Precision], option: Scale | None
) -> list[Scale]:
    """Return each signal's scale: from the file, else from the option, else assumed."""
    scales = [Scale(spell_unit(each.unit) or NO_UNIT) for each in signals]
    bare = [i for i, each in enumerate(signals) if not each.unit and not named_as_other(each.name)]
    if bare and option is None:
        leads = [i for i in bare if named_as_lead(signals[i].name)] or bare
        option, remark = assumed_scale([precisions[i] for i in leads])
        notice(path, remark)
    return [option if option and i in bare else scale for i, scale in enumerate(scales)]


def _is_time(name: str, column: Column) -> bool:
    return bool(TIME_NAME.fullmatch(leaf(name).rpartition(" ")[2])) or only_rises(
        next(float_blocks(column))
    )


def _is_even(times: Column) -> bool:
    steps = np.diff(times.astype(float))
    return bool(np.isfinite(steps).all() and np.ptp(steps) < steps.mean() / 2)


def _rate_of(path: Path, times: list[Column]) -> float:
    for column in filter(_is_even, times):
        steps = np.diff(column.astype(float))
        if _ECG_RATES[0] <= 1 / steps.mean() <= _ECG_RATES[1]:
            fs = simplest(1 / steps.mean(), max(np.ptp(steps) / steps.sum(), 1e-9))
            notice(path, f"its times are read as seconds, which gives {fs:g} Hz")
            return fs
    raise InputError("it gives no sampling rate; pass --fs")


def _precision(path: Path, column: Column) -> Precision:
    found = column_precision(column)
    if found.rounded:
        notice(path, f"its values are rounded to {found.decimals} decimals")
    return found
