"""Reads an ISHNE Holter file (Badilini 1998): a header, then frames of 16-bit samples.

The library parses the header. It would hold days of samples as floats, so they are mapped here.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsebeat.records import limits
from sparsebeat.records.formats import devices
from sparsebeat.records.formats.request import Request
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Record
from sparsebeat.records.segments import Segment

_FIXED_HEADER = 522
_LONGEST_HEADER = 2**20
_LEAD_FAULT = -(2**15)


def read_ishne(path: Path, request: Request) -> Record:
    """Read the samples of `request.span`."""
    with open(path, "rb") as file, devices.explaining(devices.ISHNE):
        parsed = devices.parse_bytes(file.read(_LONGEST_HEADER), devices.ISHNE)
        leads = devices.channels(parsed, request.scale)
    fields = parsed.record.raw_metadata
    offset = _FIXED_HEADER + fields["var_block_size"]
    frames, rest = divmod(path.stat().st_size - offset, 2 * len(leads))
    limits.check_samples(frames * len(leads))
    # Writers differ: the count may be that of a lead, that of all leads, or a fixed maximum.
    if (stated := fields["ecg_size"]) > frames and stated != frames * len(leads):
        if rest:
            request.cut_short(path, "it", frames, stated, "samples")
        else:
            notice(
                path, f"it holds {frames:,} of the {stated:,} samples stated, and may be cut short"
            )
    request.span.check(frames / leads[0].fs)
    table = np.memmap(path, "<i2", "r", offset, (frames, len(leads)))
    part = table[slice(*request.span.indices(leads[0].fs, frames))]
    channels = tuple(
        replace(lead, samples=np.array(column, np.int16), sentinel=_LEAD_FAULT, bits=16)
        for lead, column in zip(leads, part.T, strict=True)
    )
    return devices.assemble(path, [parsed], [Segment(channels)])
