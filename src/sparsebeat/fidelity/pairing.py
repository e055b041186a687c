"""Matches the leads of a copy to those of its original, or says why they do not match."""

import math
import re

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record, require_record

RATE_TOLERANCE = 1e-4
"""Rates that were worked out from rounded times differ by so much."""
UNNAMED = re.compile(r"(signal \d+)?")
"""What the readers call a lead that its file does not name."""


def _listed(leads: list[Channel]) -> str:
    return ", ".join(lead.name for lead in leads) or "none"


def paired_leads(original: Record, copy: Record) -> list[tuple[Channel, Channel]]:
    """Pair the ECG leads by name, or in order where a file names none."""
    for record in (original, copy):
        require_record(record, "compare")
    ours, theirs = ([lead for lead in each.channels if lead.is_ecg] for each in (original, copy))
    if not ours:
        raise InputError("The original has no ECG lead.")
    names = [[lead.name.casefold() for lead in leads] for leads in (ours, theirs)]
    unnamed = any(all(map(UNNAMED.fullmatch, each)) for each in names)
    if len(ours) != len(theirs) or not (unnamed or sorted(names[0]) == sorted(names[1])):
        raise InputError(
            f"The leads differ: the original has {_listed(ours)}, and the copy {_listed(theirs)}."
        )
    if not unnamed:
        # Sorting is stable, so leads of one name pair in their order.
        order = dict(zip(*(np.argsort(each, kind="stable") for each in names), strict=True))
        theirs = [theirs[order[index]] for index in range(len(ours))]
    for a, b in zip(ours, theirs, strict=True):
        _check_alike(a, b)
    return list(zip(ours, theirs, strict=True))


def _check_alike(original: Channel, copy: Channel) -> None:
    lead = f"Lead {original.name}"
    if not math.isclose(original.fs, copy.fs, rel_tol=RATE_TOLERANCE):
        raise InputError(
            f"The rates differ. {lead} has {original.fs:g} Hz in the original, and "
            f"{copy.fs:g} Hz in the copy. Resample the copy to the original's rate."
        )
    if len(original.samples) != len(copy.samples):
        raise InputError(
            f"The lengths differ. {lead} has {len(original.samples):,} samples in the original, "
            f"and {len(copy.samples):,} in the copy."
        )
    if (original.unit in MILLIVOLTS_PER_UNIT) != (copy.unit in MILLIVOLTS_PER_UNIT):
        raise InputError(
            f"The units differ. {lead} is in {original.unit} in the original, and in {copy.unit} "
            "in the copy. Give the ADC values their scale with --unit."
        )
