"""Tells ECG leads from the other signals of a recording, and selects channels."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sparsebeat.records.annotations import Annotator
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.units import ADC_UNITS, MILLIVOLTS_PER_UNIT

LOWEST_ECG_RATE = 40.0

_LEAD = re.compile(
    r"(?:ml|d)?i{1,3}|d[1-3]|av[rlf]|m?v\d?r?|v[xyz]|mcl\d?|c[cms]\d"
    r"|(?:ecg|ekg|lead|ableitung|d[eé]rivation)(?:i{1,3}|av[rlf]|v?\d*)"
)
_MODEL = r"(?:\d{3}[a-z]|\d*)"
"""A channel's number, or an amplifier's model, as in BIOPAC's ECG100C."""
_ECG = re.compile(
    rf"(?:raw|filt(?:ered)?)?e[ck]g(?:bit|raw|data|signal|value|ch)?{_MODEL}|心[電电][図图圖]"
)
_SLEEP = (
    r"eeg|eog|loc|roc|[lr]eog|fp[12z]|(?:af|f|fc|ft|c|t|tp|cp|p|po|o)z|(?:af|fc|ft|tp|cp|po)\d\d?"
    r"|[fcp][34]|f[78]|t[3-8]|o[12]"
)
"""Electrodes on the head."""
_OTHER = re.compile(
    r"(?:emg|eda|gsr|ppg|pcg|scg|bcg|bvp|pleth|resp|respiration|pzt|spo|sao|co|etco|temp|lux"
    r"|temperature|acc[xyz]?|accel|gyro?|pulse?|pressure|flow|airflow|nasal|thor|thorax|abdo?"
    r"|snore|chin|leg|sound|abp|art|bp|nibp|cvp|pap|icp|hr|bpm|rr|rri|ibi|rate|marker|events?"
    r"|annotations?|label|trigger|status|battery|quality|off|peaks?|onsets|offsets|phase"
    r"|rsp|respiratory|breath|breathing|skt|egg|ebi|nico|oxy"
    rf"|{_SLEEP})(?:bit)?{_MODEL}"
)
_HEAD = re.compile(rf"(?:{_SLEEP})(?:bit)?\d*")
_SPARE = re.compile(r"(?:other|analog|digital|aux|auxiliary|misc|unused|spare|dc)\d*")
"""A device's spare inputs, which hold the ECG only if nothing else can."""
_NEVER_A_LEAD = {"off", "status", "quality", "rate", "hr", "rr", "eeg", "emg", "eog"}
_NEVER_A_LEAD |= {"bpm", "peak", "peaks", "onsets", "offsets", "phase"}


def words(name: str) -> list[str]:
    """Return the runs of letters and digits in a name, in lower case."""
    return re.findall(r"[^\W_]+", name.casefold())


def named_as_lead(name: str) -> bool:
    """Tell whether a name is that of an ECG lead, such as `ECG 2`, `MLII` or `aVR`."""
    parts = words(name)
    if not parts or _NEVER_A_LEAD.intersection(parts):
        return False
    return bool(_LEAD.fullmatch(parts[0])) or any(map(_ECG.fullmatch, parts))


def named_as_other(name: str) -> bool:
    """Tell whether a name is that of another signal, such as `ABP`, `SpO2` or `C3-A2`."""
    return _has_word(_OTHER, name)


def mark_ecg(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Return the channels with `is_ecg` set.

    A lead is a voltage or ADC values, fast enough, and not named as another signal. Beside
    named leads, one whose name says nothing must be a voltage in their unit and at their rate.
    Beside electrodes on the head it is no lead at all, as sleep studies have many such names.
    """
    possible = [
        channel
        for channel in channels
        if (channel.unit in MILLIVOLTS_PER_UNIT or channel.unit == ADC_UNITS)
        and channel.fs >= LOWEST_ECG_RATE
        and not named_as_other(channel.name)
    ]
    leads = {channel for channel in possible if named_as_lead(channel.name)}
    kinds = {(lead.unit, lead.fs) for lead in leads if lead.unit != ADC_UNITS}
    on_head = {channel for channel in channels if _has_word(_HEAD, channel.name)}
    # Europe names the chest leads C1 to C6.
    chest = {channel for channel in channels if re.fullmatch("[Cc][1-6]", channel.name)}
    if leads and len(chest) == 6 and on_head <= chest:
        leads |= chest
    elif not on_head:
        unknown = [c for c in possible if c not in leads and (not leads or (c.unit, c.fs) in kinds)]
        proper = [channel for channel in unknown if not _has_word(_SPARE, channel.name)]
        leads |= set(proper if proper or leads else unknown)
    return tuple(replace(channel, is_ecg=channel in leads) for channel in channels)


def select_channels(record: Record, chosen: Sequence[int]) -> Record:
    """Return the channels at the indices `chosen`, with the annotations that belong to them."""
    annotators = follow_channels(record.annotators, chosen, len(record.channels))
    held = {
        "the leads that were not chosen": len(set(chosen)) < len(record.channels),
        "the annotations of those leads": _count(annotators) < _count(record.annotators),
    }
    return replace(
        record,
        channels=tuple(record.channels[index] for index in chosen),
        annotators=annotators,
        left_behind=(*record.left_behind, *(what for what, lost in held.items() if lost)),
    )


def follow_channels(
    annotators: tuple[Annotator, ...], chosen: Sequence[int], count: int
) -> tuple[Annotator, ...]:
    """Keep each annotation on its channel, when `chosen` of `count` channels are selected.

    Those of another channel go with it. Channel 0 is WFDB's default, which also stands for the
    whole recording, so its annotations always stay.
    """
    if list(chosen) == list(range(count)):
        return annotators
    places = {0: 0} | {old: new for new, old in enumerate(chosen)}
    dropped = set(range(count)) - places.keys()
    moved = []
    for annotator in annotators:
        marks = (
            mark._replace(channel=places.get(mark.channel, mark.channel))
            for mark in annotator.annotations
            if mark.channel not in dropped
        )
        moved.append(replace(annotator, annotations=tuple(marks)))
    return tuple(moved)


def _count(annotators: Sequence[Annotator]) -> int:
    return sum(len(annotator.annotations) for annotator in annotators)


def _has_word(pattern: re.Pattern[str], name: str) -> bool:
    return not named_as_lead(name) and any(map(pattern.fullmatch, words(name)))
