"""Makes a recording of the arrays in a .npy or .mat file.

The signals are the longest arrays, and time runs along the longer axis. Variables such as `fs`,
`units` and `labels` are taken at their word, and a column that only rises is the time.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.columns import TIME_NAME
from sparsebeat.records.formats.array_files import Variables, matlab_variables, numpy_variables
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
    tidy,
)
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.text.lines import NoSamplesError
from sparsebeat.records.units import NO_UNIT, Scale, spell_unit

_RATE = re.compile(r"fs|sr|sf|s(amp(le|ling)?)?(rate|freq(uency)?)|fsample|freq(uency)?")
_UNITS = re.compile(r"units?")
_NAMES = re.compile(r"labels?|leads?|(lead|ch|chan|channel|sig|signal)(names?|labels?)|channels")
_FEWEST_SAMPLES = 16
_MOST_LEADS = 32
_SAMPLES_PER_LEAD = 1000
"""An array with more than `_MOST_LEADS` leads needs this many samples for each of them."""
_ECG_RATES = (50, 50_000)
"""Times give a rate only if, as seconds, they give one in this range."""


def read_numpy(path: Path, request: Request) -> Record:
    """Read a .npy file."""
    return _record(path, numpy_variables(path, request), request)


def read_matlab(path: Path, request: Request) -> Record:
    """Read a .mat file."""
    return _record(path, matlab_variables(path), request)


def _record(path: Path, variables: Variables, request: Request) -> Record:
    unused = dict(variables)
    arrays = _signal_arrays(unused)
    columns = [column for array in arrays.values() for column in array]
    names = _per_column(unused, _NAMES, len(columns)) or [
        f"{name} {number}".strip() if len(array) > 1 else name
        for key, array in arrays.items()
        for name in [key.rpartition(".")[2] or "signal"]
        for number in range(1, len(array) + 1)
    ]
    units = _per_column(unused, _UNITS, len(columns), shared=True) or [""] * len(columns)
    times = [
        i for i, column in enumerate(columns) if len(columns) > 1 and _is_time(names[i], column)
    ]
    signals = [i for i in range(len(columns)) if i not in times]
    limits.check_channels(len(signals))
    fs = _stated_rate(unused) or request.fs or _rate_of(path, [columns[i] for i in times])
    limits.check_rate(fs)
    if not all(_is_even(columns[i]) for i in times):
        notice(path, "its times are uneven, and its samples are read as consecutive")
    request.span.check(len(columns[0]) / fs)

    precisions = {i: _precision(path, columns[i]) for i in signals}
    scales = {i: Scale(spell_unit(units[i]) or NO_UNIT) for i in signals}
    if bare := [i for i in signals if not units[i] and not named_as_other(names[i])]:
        scale = request.scale
        if scale is None:
            leads = [i for i in bare if named_as_lead(names[i])] or bare
            scale, remark = assumed_scale([precisions[i] for i in leads])
            notice(path, remark)
        scales |= dict.fromkeys(bare, scale)
    part = slice(*request.span.indices(fs, len(columns[0])))
    channels = (
        Channel(names[i], fs=fs, **digitize(columns[i][part], precisions[i], scales[i]))
        for i in signals
    )
    held = {"its column of times": times, "its other variables": unused}
    return Record(path.stem, tuple(channels), left_behind=tuple(k for k in held if held[k]))


def _signal_arrays(variables: Variables) -> dict[str, NDArray[Any]]:
    """Take the longest arrays of numbers out of `variables`, each as leads × samples."""
    numeric = {k: v for k, v in variables.items() if v.dtype.kind in "iuf" and v.ndim and v.size}
    length = max((max(array.shape) for array in numeric.values()), default=0)
    if length < _FEWEST_SAMPLES:
        raise NoSamplesError("it holds no array of real numbers that is long enough for a signal")
    arrays = {}
    for name in [name for name, array in numeric.items() if length in array.shape]:
        array = variables.pop(name)
        leads = array.size // length
        if array.ndim > 2 or leads > max(_MOST_LEADS, length // _SAMPLES_PER_LEAD):
            raise InputError(
                f"its array of {' x '.join(map(str, array.shape))} numbers is a set of beats or "
                "recordings, not one recording; save one as samples x leads"
            )
        arrays[name] = np.atleast_2d(array.T if array.shape[0] == length else array)
    return arrays


def _key(name: str) -> str:
    return name.rpartition(".")[2].replace("_", "").lower()


def _per_column(
    variables: Variables, pattern: re.Pattern[str], count: int, shared: bool = False
) -> list[str]:
    """Take out the variable that has a text for each column, or one `shared` by all."""
    for name, array in variables.items():
        fits = array.size == count or (shared and array.size == 1)
        if array.dtype.kind == "U" and fits and pattern.fullmatch(_key(name)):
            return [text.strip() for text in np.resize(variables.pop(name), count).tolist()]
    return []


def _stated_rate(variables: Variables) -> float | None:
    """Take out a rate, or BIOPAC's interval between samples."""
    for name, array in variables.items():
        if array.size == 1 and array.dtype.kind in "iuf" and array.item() > 0:
            if _RATE.fullmatch(_key(name)):
                return float(variables.pop(name).item())
            if name == "isi" and str(variables.get("isi_units")) == "ms":
                del variables["isi_units"]
                return tidy(1000 / variables.pop(name).item())
    return None


def _is_time(name: str, column: Column) -> bool:
    return bool(TIME_NAME.fullmatch(_key(name))) or only_rises(next(float_blocks(column)))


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
