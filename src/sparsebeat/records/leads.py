"""Tells ECG leads from the other signals of a recording."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel
from sparsebeat.records.units import ADC_UNITS

LOWEST_ECG_RATE = 40.0

_LEAD = re.compile(
    r"(?:ml|d)?i{1,3}|d[1-3]|av[rlf]|m?v\d?r?|v[xyz]|mcl\d?|c[cms]\d"
    r"|(?:ecg|ekg|lead|ableitung|d[eé]rivation)(?:i{1,3}|av[rlf]|v?\d*)"
)
_OTHER = re.compile(
    r"(?:eeg|emg|eog|eda|gsr|ppg|pcg|scg|bcg|pleth|resp|respiration|spo|sao|co|etco|temp"
    r"|temperature|acc[xyz]?|accel|gyro?|pulse?|pressure|flow|airflow|nasal|thor|thorax|abdo?"
    r"|snore|chin|leg|loc|roc|sound|abp|art|bp|nibp|cvp|pap|icp|hr|bpm|rr|rate|marker|events?"
    r"|annotations?|label|trigger|status|battery|quality|off)\d*"
    r"|fp[12z]|(?:af|f|fc|ft|c|t|tp|cp|p|po|o)z|[fcp][34]|f[78]|t[3-8]|o[12]"  # scalp electrodes
)
_NEVER_A_LEAD = {"off", "status", "quality", "rate", "hr", "rr", "eeg", "emg", "eog"}


def words(name: str) -> list[str]:
    """Return the runs of letters and digits in a name, in lower case."""
    return re.findall(r"[^\W_]+", name.casefold())


def named_as_lead(name: str) -> bool:
    """Tell whether a name is that of an ECG lead, such as `ECG 2`, `MLII` or `aVR`."""
    parts = words(name)
    if not parts or _NEVER_A_LEAD.intersection(parts):
        return False
    return bool(_LEAD.fullmatch(parts[0])) or "ecg" in parts or "ekg" in parts


def named_as_other(name: str) -> bool:
    """Tell whether a name is that of another signal, such as `ABP`, `SpO2` or `C3-A2`."""
    return not named_as_lead(name) and any(_OTHER.fullmatch(word) for word in words(name))


def mark_ecg(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Return the channels with `is_ecg` set.

    A lead is a voltage or ADC values, fast enough, and not named as another signal. Beside
    named leads, one whose name says nothing must be a voltage in their unit and at their rate.
    """
    possible = [
        (channel.unit in MILLIVOLTS_PER_UNIT or channel.unit == ADC_UNITS)
        and channel.fs >= LOWEST_ECG_RATE
        and not named_as_other(channel.name)
        for channel in channels
    ]
    named = {
        (channel.unit, channel.fs)
        for channel, may_be in zip(channels, possible, strict=True)
        if may_be and named_as_lead(channel.name)
    }

    def fits(channel: Channel) -> bool:
        alike = channel.unit != ADC_UNITS and (channel.unit, channel.fs) in named
        return not named or alike or named_as_lead(channel.name)

    return tuple(
        replace(channel, is_ecg=may_be and fits(channel))
        for channel, may_be in zip(channels, possible, strict=True)
    )
