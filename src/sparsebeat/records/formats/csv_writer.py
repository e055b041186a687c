"""Writes a recording as a table: the time, then one column a channel."""

import csv
import math
from pathlib import Path

import numpy as np

from sparsebeat._support.files import atomic
from sparsebeat._support.spreadsheet import as_text
from sparsebeat.errors import InputError
from sparsebeat.records.formats import header_text
from sparsebeat.records.precision import tidy
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import frame_layout
from sparsebeat.records.units import NO_UNIT

_CELLS = 2**18
"""Cells formatted at a time."""
_MOST_ROWS_PER_SAMPLE = 32


def write_csv(record: Record, path: Path) -> list[str]:
    """Write the values, and return what has no place.

    A cell is empty where its channel has a gap, or no sample at that time.
    """
    channels = record.channels
    widths, _ = frame_layout(channels)
    rows_per_frame = math.lcm(*widths)
    if rows_per_frame > _MOST_ROWS_PER_SAMPLE * max(widths):
        raise InputError("its channels' rates share no rows of a table; write EDF or WFDB")
    strides = [rows_per_frame // width for width in widths]
    pairs = list(zip(channels, strides, strict=True))
    row_rate = channels[0].fs * strides[0]
    rows = max(len(channel.samples) * stride for channel, stride in pairs)
    decimals = [6 if row_rate <= 10_000 else 9, *map(_decimals, channels)]
    pattern = ",".join(f"%.{count}f" for count in decimals) + "\n"
    step = max(_CELLS // len(decimals), 1)
    with atomic(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time [s]", *map(_heading, channels)])
        for start in range(0, rows, step):
            stop = min(start + step, rows)
            table = np.full((stop - start, len(decimals)), np.nan)
            table[:, 0] = np.arange(start, stop) / row_rate
            for column, (channel, stride) in enumerate(pairs, 1):
                samples = channel.samples[-(-start // stride) : -(-stop // stride)]
                values = (samples - float(channel.baseline)) / channel.gain
                values[samples == channel.sentinel] = np.nan
                table[-start % stride :: stride, column][: len(values)] = values
            file.write((pattern * len(table) % tuple(table.ravel().tolist())).replace("nan", ""))
    held = {
        header_text.UNPLACED: header_text.has_controls(c.name + c.unit for c in channels),
        "annotations and events": any(annotator.annotations for annotator in record.annotators),
        "comments": record.comments,
        "the start": record.start_time is not None or record.start_date,
        "transducers and prefilters": any(c.transducer or c.prefilter for c in channels),
        "the note that the samples come from a lossy file": record.loss,
    }
    return [what for what, present in held.items() if present]


def _heading(channel: Channel) -> str:
    heading = header_text.one_line(f"{channel.name} [{channel.unit or NO_UNIT}]")
    return as_text(" ".join(heading.split()))


def _decimals(channel: Channel) -> int:
    """Return the decimals that give a value exactly, or else to a thousandth of a step."""
    enough = max(math.ceil(math.log10(abs(channel.gain))), 0) + 3
    steps = 1 / channel.gain, channel.baseline % 1 / channel.gain
    exact = (n for n in range(enough) if all(tidy(10**n * step).is_integer() for step in steps))
    return next(exact, enough)
