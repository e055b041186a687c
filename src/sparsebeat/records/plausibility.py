"""Checks what was read against what an ECG can be: its shape, size, beats and heart rate.

Only a few stretches of a channel are looked at, so a day costs no more than a minute does.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.units import MILLIVOLTS_PER_UNIT

_STRETCHES = 5
_STRETCH_SECONDS = 10.0
_BEAT_SECONDS = 2.0
"""Time enough for a beat at 30 a minute."""
FEWEST_ROWS = 50
"""Of fewer values, nothing can be said."""
_MILLIVOLTS = (0.02, 30.0)
"""The range of a beat, from peak to peak, with room to spare."""
_HEART_RATES = (25.0, 260.0)
_PROMINENCE = 10.0
"""How many times steeper, in energy, a beat is than the quiet between beats."""
_ROUGHNESS = 0.1
"""The usual step between samples, as a share of their range, that an ECG stays below."""
_CLOCK = "only rises, as a clock does"
_WIDE = 24
"""Columns; more than an ECG's usual leads."""


def doubts(record: Record) -> list[str]:
    """Return what is unlike an ECG in the channels that are taken for one."""
    leads = [channel for channel in record.channels if channel.is_ecg]
    named = [lead for lead in leads if named_as_lead(lead.name)]
    # One lead of many may be small or noisy, so those with a lead's name vouch for each other.
    groups = [[lead] for lead in leads if lead not in named] + [named] * bool(named)
    names: dict[str, list[str]] = {}
    for group in groups:
        if all(map(_doubt, group)):
            names.setdefault(_doubt(group[0]), []).extend(lead.name for lead in group)
    return [f"{_listed(who)} may be no ECG, or misread: it {why}" for why, who in names.items()]


def why_no_ecg(channel: Channel) -> str | None:
    """Return why a channel must not be studied as an ECG, or None.

    A lead's name outweighs a lack of beats, since fibrillation and arrest are ECG too.
    """
    stretches = list(_stretches(channel))
    if stretches and all(map(only_rises, stretches)):
        return _CLOCK
    return None if named_as_lead(channel.name) else _shapeless(stretches, channel.fs)


def only_rises(values: Array) -> bool:
    """Tell whether values never fall and often rise, as a clock does and no signal."""
    steps = np.diff(values)
    return len(values) >= FEWEST_ROWS and bool((steps >= 0).all() and (steps > 0).sum() >= 8)


def is_rough(values: Array) -> bool:
    """Tell whether each value has little to do with the one before, as in a list."""
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_ROWS:
        return False
    return bool(np.median(np.abs(np.diff(known))) > _ROUGHNESS * np.ptp(known))


def check_orientation(table: Array) -> None:
    """Refuse a wide table (rows x columns) whose signals run along its rows, and not down."""
    rows, columns = table.shape
    if columns < _WIDE:
        return
    # The outer columns may hold a number and a label.
    inner = np.nan_to_num(table[:1000, 1:-1].astype(float))
    along = np.abs(np.diff(inner, axis=1)).mean()
    down = np.abs(np.diff(inner, axis=0)).mean() if rows > 1 else np.inf
    if along < min(down, np.abs(inner - inner.mean(axis=1, keepdims=True)).mean() / 2):
        raise InputError(
            f"each of its rows is a beat or a whole signal, and not one sample of {columns} "
            "leads; samples must run down the rows, one column a lead"
        )


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{'each of ' * (len(names) > 1)}{', '.join(names[:3])}{more}"


def _doubt(channel: Channel) -> str:
    stretches = list(_stretches(channel))
    if not stretches:
        return ""
    if all(map(only_rises, stretches)):
        return _CLOCK
    if channel.unit in MILLIVOLTS_PER_UNIT:
        sizes = [np.ptp(stretch) for stretch in stretches]
        if max(sizes) < _MILLIVOLTS[0] or np.median(sizes) > _MILLIVOLTS[1]:
            return f"spans {np.median(sizes):,.4g} mV, and an ECG about 1 mV; check the unit"
    if why := _shapeless(stretches, channel.fs):
        return f"{why}; check the column and the sampling rate"
    rates = [rate for stretch in stretches if (rate := _heart_rate(stretch, channel.fs))]
    if rates and not _HEART_RATES[0] <= np.median(rates) <= _HEART_RATES[1]:
        return f"beats {np.median(rates):.0f} times a minute; check the sampling rate"
    return ""


def _shapeless(stretches: list[Array], fs: float) -> str | None:
    long = [stretch for stretch in stretches if len(stretch) >= 2 * _BEAT_SECONDS * fs]
    if long:
        beating = sum(_heart_rate(stretch, fs) > 0 for stretch in long)
        return None if 3 * beating >= len(long) else "shows no heartbeats"
    if stretches and all(map(is_rough, stretches)):
        return "jumps from value to value, as a list does"
    return None


def _stretches(channel: Channel) -> Iterator[Array]:
    """Yield evenly spread stretches, without their gaps, unless they are flat."""
    total = len(channel.samples)
    length = max(round(_STRETCH_SECONDS * channel.fs), FEWEST_ROWS)
    count = min(_STRETCHES, max(total // length, 1))
    for start in np.linspace(0, max(total - length, 0), count).astype(int):
        values = replace(channel, samples=channel.samples[start : start + length]).physical
        values = values[~np.isnan(values)]
        if len(values) >= FEWEST_ROWS and np.ptp(values) > 0:
            yield values


def _heart_rate(values: Array, fs: float) -> float:
    """Return about how many beats per minute stand out by their slopes, or 0 if none do."""
    # Means over 20 ms and 16.7 ms cancel the mains; a slope over 20 ms ignores the baseline.
    width = max(round(fs / 50), 1)
    smooth = _running_mean(_running_mean(values, width), max(round(fs / 60), 1))
    energy = _running_mean((smooth[width:] - smooth[:-width]) ** 2, max(round(0.08 * fs), 1))
    spans = len(values) // max(round(_BEAT_SECONDS * fs), 1)
    if spans < 1 or len(energy) < spans:
        return 0.0
    peak = np.median([part.max() for part in np.array_split(energy, spans)])
    if peak <= _PROMINENCE * np.median(energy):
        return 0.0
    above = energy > peak / 3
    intervals = np.diff(np.flatnonzero(above[1:] > above[:-1]))
    # A beat may have two slopes, so the longer intervals are those between beats.
    return float(60 * fs / (np.quantile(intervals, 0.75) if len(intervals) else len(values)))


def _running_mean(values: Array, width: int) -> Array:
    sums = np.cumsum(np.concatenate([[0.0], values]))
    return (sums[width:] - sums[:-width]) / width
