"""Has `ecgdatakit` parse the formats of ECG devices, and turns its records into ours.

The library's records hold the patient's details, and its errors and warnings may quote the file.
So only the signals and the start are taken, and every message is one of ours.
"""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import simplest, tidy, tidy_baseline
from sparsebeat.records.record import IDENTITY, Channel, Record
from sparsebeat.records.samples import bits_needed
from sparsebeat.records.segments import Segment, join
from sparsebeat.records.units import ADC_UNITS, Scale, spell_unit


class Parser(NamedTuple):
    """A format's name, and the library's module and class for it."""

    name: str
    module: str
    kind: str


class Parsed(NamedTuple):
    """The library's record, and its warnings."""

    record: Any
    warned: str


DICOM = Parser("DICOM", "dicom_waveform", "DICOMWaveformParser")
AECG = Parser("HL7 aECG", "hl7_aecg", "HL7aECGParser")
MUSE = Parser("GE MUSE", "ge_muse_xml", "GEMuseXMLParser")
PHILIPS = Parser("Philips", "sierra_xml", "SierraXMLParser")
ISHNE = Parser("ISHNE", "ishne_holter", "ISHNEHolterParser")
MEDIANS, FURTHER = "the median beats", "further waveforms"
"""What `Record.left_behind` calls the signals that are not read."""

_NO_RHYTHM = "it holds no rhythm waveform"
_FAULTS = {
    r"no usable Waveform|No rhythm|No ECG lead": _NO_RHYTHM,
    r"sampling (rate|frequency)|SampleBase|time increment": "it gives no valid sampling rate",
    r"unsupported": "its version or its coding of samples is not supported",
    r"Base64|digits|XLI|LZW|expected|CountTotal|WaveFormData": "its samples are damaged",
}
"""What the library's errors mean."""
_WARNINGS = {
    r"CRC": "a lead fails its checksum, and may be damaged",
    r"ISHNE checksum": "its header fails its checksum, and may be damaged",
    r"was not applied": "it gives leads an offset of unknown meaning, which is not applied",
}
"""The library's warnings that bear on the samples."""
_SKIPPED = {MEDIANS: r"representative beats? ", FURTHER: r"Additional|sequences ignored"}
"""The library's warnings of signals that it has passed over."""


@contextmanager
def explaining(parser: Parser) -> Iterator[None]:
    """Give any failure a cause of ours, and mute pydicom, which quotes invalid values."""
    log = logging.getLogger("pydicom")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImportError:
        raise InputError(f"{parser.name} files need `pip install ecgdatakit pydicom`") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make a parser fail in any way
        causes = (why for key, why in _FAULTS.items() if re.search(key, str(error), re.IGNORECASE))
        cause = next(causes, "it is damaged, cut short, or lacks a part that is required")
        raise InputError(f"its format is {parser.name}, but {cause}") from None
    finally:
        log.disabled = was_disabled


def parse_bytes(data: bytes, parser: Parser) -> Parsed:
    """Parse a file's bytes, within `explaining`. The library takes only paths."""
    module = import_module(f"ecgdatakit.parsing.parsers.{parser.module}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "recording")).write_bytes(data)
        with warnings.catch_warnings(record=True, action="always") as warned:
            record = getattr(module, parser.kind)().parse(path)
    return Parsed(record, " ".join(str(w.message).replace(folder, "") for w in warned or ()))


def channels(parsed: Parsed, option: Scale | None) -> tuple[Channel, ...]:
    """Return the rhythm leads. `option` is the scale of those for which the file gives none."""
    leads = parsed.record.leads
    if not leads:
        raise InputError(_NO_RHYTHM)
    limits.check_channels(len(leads))
    limits.check_samples(min(len(lead.samples) for lead in leads))
    return tuple(_channel(parsed.record, lead, option) for lead in leads)


def assemble(
    path: Path,
    parts: Sequence[Parsed],
    segments: Sequence[Segment],
    held: Mapping[str, bool] | None = None,
) -> Record:
    """Return the record of some segments, with the start of the first of the parsed `parts`.

    `held` tells what else the caller has found in the file, and not read.
    """
    if not segments:
        raise InputError(_NO_RHYTHM)
    first, warned = parts[0].record, " ".join(part.warned for part in parts)
    joined, overlaps = join(path, segments) if segments[1:] else (segments[0].channels, False)
    found = {
        IDENTITY: any(getattr(first.patient, n) for n in ("patient_id", "last_name", "birth_date")),
        MEDIANS: first.median_beats or re.search(_SKIPPED[MEDIANS], warned),
        FURTHER: overlaps or re.search(_SKIPPED[FURTHER], warned),
        "any measurements, findings and details of the visit": True,
    }
    left_behind = tuple(what for what in found if found[what] or (held or {}).get(what))
    for pattern, remark in _WARNINGS.items():
        if re.search(pattern, warned):
            notice(path, remark)
    if FURTHER in left_behind:
        notice(path, "its further waveforms are left behind; --verbatim keeps the whole file")
    if any(channel.unit == ADC_UNITS for channel in joined):
        notice(path, "it holds ADC values with no gain; --unit gives them a scale")
    start = first.recording.date
    return Record(
        path.stem, joined, start and start.time(), start and start.date(), left_behind=left_behind
    )


def _stated_scale(parsed: Any, lead: Any) -> Scale | None:
    unit, step, offset = lead.resolution_unit, lead.resolution, lead.offset
    if not unit and parsed.source_format == DICOM.module:
        # The library keeps aside a scale that is not in volts. UCUM spells mmHg as mm[Hg].
        unit, aside = re.sub(r"[][]", "", lead.adc_resolution_unit), lead.annotations
        step = lead.adc_resolution * float(aside.get("sensitivity_correction_factor", 1))
        offset = float(aside.get("channel_baseline", 0))
    if not unit:
        return None
    if not 1e-30 < abs(step) < 1e30 or not abs(offset / step) < 2**53:
        raise InputError("it gives a lead no valid scale")
    return Scale(spell_unit(unit), tidy(1 / step), tidy_baseline(-offset / step))


def _rate(parsed: Any, lead: Any) -> float:
    """Return a lead's rate. The library rounds it to a whole number, and keeps the rest aside."""
    aside = parsed.raw_metadata
    if times := aside.get("rhythm_time"):
        interval = Decimal(times["increment"])
        rounding = Decimal(10) ** int(interval.as_tuple().exponent) / 2 / interval
        return simplest(times["sampling_rate_exact"], float(rounding))
    rates = (group["sampling_frequency"] for group in aside.get("multiplex_groups", []))
    return float(next((r for r in rates if round(r) == lead.sampling_rate), lead.sampling_rate))


def _channel(parsed: Any, lead: Any, option: Scale | None) -> Channel:
    fs = _rate(parsed, lead)
    limits.check_rate(fs)
    missing = np.isnan(lead.samples)
    values = np.where(missing, 0, lead.samples)
    if np.abs(values).max(initial=0) >= 2**31 or (values != np.rint(values)).any():
        raise InputError("its samples are not whole numbers of at most 32 bits")
    kind = np.int16 if np.abs(values).max(initial=0) < 2**15 else np.int32
    samples: IntArray = values.astype(kind)
    sentinel = None
    if missing.any():
        samples[missing] = sentinel = int(np.iinfo(kind).min)
    scale = _stated_scale(parsed, lead) or option or Scale(ADC_UNITS)
    acquisition = parsed.recording.acquisition
    filters = {"HP": "highpass", "LP": "lowpass", "N": "notch"}
    cutoffs = {short: getattr(acquisition.filters, name) for short, name in filters.items()}
    return Channel(
        name=lead.label,
        samples=samples,
        fs=fs,
        gain=scale.gain,
        baseline=scale.baseline or 0,
        unit=scale.unit,
        bits=min(max(acquisition.signal.bits_per_sample or 0, bits_needed(samples, sentinel)), 32),
        sentinel=sentinel,
        prefilter=lead.prefiltering
        if "channel_filters" in parsed.raw_metadata
        else " ".join(f"{short}:{hz:g}Hz" for short, hz in cutoffs.items() if hz),
    )
