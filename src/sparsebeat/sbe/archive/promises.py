"""Tests a decoded recording against its original, by what the file's target promises.

It measures the samples themselves, and trusts nothing that the encoder has computed.
"""

from dataclasses import fields

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.encoder.targets import PEAK_FACTOR, local_bound, microvolts_per_unit
from sparsebeat.sbe.format.header import Target
from sparsebeat.sbe.quality import Place, prds, worst_place

_SLACK = 1 + 1e-9
"""Allows for rounding in a bound that is met exactly."""
_CHANNEL_FIELDS = [
    field.name for field in fields(Channel) if field.name not in ("samples", "is_ecg")
]
"""Whether a channel is an ECG is a guess, which a later release may improve."""
_RECORD_FIELDS = {
    "start_time": "start times",
    "start_date": "start dates",
    "comments": "comments",
    "annotators": "annotations",
}


def require_kept(original: Record, decoded: Record, goal: Target) -> list[Place | None]:
    """Raise `InputError` if a promise is broken. Return each lead's worst place; None if exact."""
    if len(original.channels) != len(decoded.channels):
        raise _broken(f"it has {len(decoded.channels)} channels, not {len(original.channels)}")
    for name, words in _RECORD_FIELDS.items():
        if getattr(original, name) != getattr(decoded, name):
            raise _broken(f"the {words} differ")
    pairs = zip(original.channels, decoded.channels, strict=True)
    return [_compare_lead(lead, copy, goal) for lead, copy in pairs]


def _compare_lead(lead: Channel, copy: Channel, goal: Target) -> Place | None:
    for name in _CHANNEL_FIELDS:
        if getattr(lead, name) != getattr(copy, name):
            raise _broken(f"the {name} of {lead.name} differs")
    if len(lead.samples) != len(copy.samples):
        raise _broken(f"{lead.name} has {len(copy.samples):,} samples, not {len(lead.samples):,}")
    if np.array_equal(lead.samples, copy.samples):
        return None
    if not np.array_equal(lead.missing, copy.missing):
        raise _broken(f"other samples of {lead.name} are missing")
    place = worst_place(lead, copy.samples)
    if not _meets(goal, lead, copy, place):
        raise _broken(f"{lead.name} misses the target ({goal}), most at {place.seconds:.1f} s")
    return place


def _meets(goal: Target, lead: Channel, copy: Channel, place: Place) -> bool:
    """Tell whether a lead that is not exact is within the target."""
    if goal.mode == "lossless":
        return False
    if goal.mode == "max_error_uv":
        microvolts = microvolts_per_unit(lead)
        return microvolts is not None and place.peak * microvolts <= goal.value * _SLACK
    if goal.local_error_uv is not None:
        bound = local_bound(lead, goal.local_error_uv) * _SLACK
        if place.rms > bound or place.peak > PEAK_FACTOR * bound:
            return False
    if goal.mode == "local_error_uv":
        return True
    prd, prdn = prds(lead, copy.samples)
    return (prd if goal.mode == "prd" else prdn) <= goal.value * _SLACK


def _broken(how: str) -> InputError:
    return InputError(f"The compressed file does not match its source: {how}.")
