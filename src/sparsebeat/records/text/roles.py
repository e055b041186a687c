"""Checks what the headings say of each column against its numbers."""

from dataclasses import replace

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records import plausibility
from sparsebeat.records.leads import named_as_lead, named_as_other
from sparsebeat.records.text import long_form, timing
from sparsebeat.records.text.labels import Label, Role
from sparsebeat.records.text.table import Table
from sparsebeat.records.units import MILLIVOLTS_PER_UNIT


def settle_roles(table: Table, labels: dict[int, Label]) -> dict[int, Label]:
    """Find the times and counters that have no heading, and refuse a table with no signal."""
    layout = table.layout
    starts = {column: table.start(column) for column in layout.numeric if column in labels}
    claimed = [column for column in starts if _is_claimed(labels[column])]
    if starts and not any(named_as_lead(labels[column].name) for column in starts):
        plausibility.check_orientation(np.column_stack([start[:1000] for start in starts.values()]))
    settled = dict(labels)
    leading = True
    for column, start in starts.items():
        label = labels[column]
        if label.name.lower() in ("channel", "lead") and long_form.cycles(start[:100].tolist()):
            raise InputError(long_form.IN_TURN.format(column + 1))
        if column in layout.clocks:
            label = Label(unit="s", role=Role.TIME)
        elif label.role is Role.COUNTER and not timing.counts(start):
            label = replace(label, role=Role.TIME if timing.rises(start) else Role.SIGNAL)
        elif label.role is Role.SIGNAL and column not in claimed:
            label = _by_values(label, start, leading and column != max(starts))
        leading = leading and label.role is Role.COUNTER
        settled[column] = label

    signals = [column for column in starts if settled[column].role is Role.SIGNAL]
    if not signals and not any(named_as_lead(label.name) for label in labels.values()):
        raise InputError("it holds no signal, only times, row numbers, text or personal data")
    described = len(labels) < layout.width and len(signals) == len(starts)
    if described and signals and not claimed:
        varying = [starts[column] for column in signals if np.ptp(starts[column]) != 0]
        if all(plausibility.is_rough(start) or len(np.unique(start)) < 8 for start in varying):
            raise InputError("it holds no signal: its rows are entries of a list, and not samples")
    return settled


def _is_claimed(label: Label) -> bool:
    voltage = label.unit in MILLIVOLTS_PER_UNIT and bool(label.name)
    return voltage or named_as_lead(label.name) or named_as_other(label.name)


def _by_values(label: Label, start: Array, leading: bool) -> Label:
    """Return a column's label by its numbers. Only the first ones need little evidence."""
    if not leading and len(start) < plausibility.FEWEST_ROWS:
        return label
    if timing.counts(start):
        return Label(role=Role.COUNTER)
    if timing.rises(start) or plausibility.only_rises(start):
        return Label(unit=label.unit, role=Role.TIME)
    return label
