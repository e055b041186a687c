"""Reads DICOM waveforms, HL7 aECG, GE MUSE and Philips XML, through `ecgdatakit`.

The library's records hold the patient's details, and its errors and warnings may quote the file.
So only the signals and the start are taken, and every message is one of ours.
"""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.kinds import decode_xml
from sparsebeat.records.formats.request import Request
from sparsebeat.records.formats.xml_guard import Dialect, check_xml
from sparsebeat.records.notices import notice
from sparsebeat.records.precision import simplest, tidy
from sparsebeat.records.record import IDENTITY, Channel, Record
from sparsebeat.records.samples import bits_needed
from sparsebeat.records.units import ADC_UNITS, Scale, spell_unit

_PARSERS = {
    None: ("DICOM", "dicom_waveform", "DICOMWaveformParser"),
    Dialect.AECG: ("HL7 aECG", "hl7_aecg", "HL7aECGParser"),
    Dialect.MUSE: ("GE MUSE", "ge_muse_xml", "GEMuseXMLParser"),
    Dialect.PHILIPS: ("Philips", "sierra_xml", "SierraXMLParser"),
}
_FAULTS = {
    r"no usable Waveform|No rhythm|No ECG lead": "it holds no rhythm waveform",
    r"sampling (rate|frequency)|SampleBase|time increment": "it gives no valid sampling rate",
    r"unsupported": "its version or its coding of samples is not supported",
    r"Base64|digits|XLI|LZW|expected|CountTotal|WaveFormData": "its samples are damaged",
}
"""What the library's errors mean."""
_FURTHER = r"only the first|not loaded|Additional|sequences ignored"
_WARNINGS = {
    _FURTHER: "it holds further waveforms, and only the first group is read",
    r"CRC": "a lead fails its checksum, and may be damaged",
    r"was not applied": "it gives leads an offset of unknown meaning, which is not applied",
}
"""The library's warnings that bear on the samples."""


def read_dicom(path: Path, request: Request) -> Record:
    """Read the rhythm leads of a DICOM waveform."""
    if path.stat().st_size > limits.MAX_DICOM_BYTES:
        raise InputError(f"it is over the limit of {limits.MAX_DICOM_BYTES:,} bytes for DICOM")
    return _read(path, None, request)


def read_xml(path: Path, request: Request) -> Record:
    """Read the rhythm leads of an XML file."""
    return _read(path, check_xml(path), request)


def _read(path: Path, dialect: Dialect | None, request: Request) -> Record:
    parsed, warned = _parse(path, dialect)
    if not parsed.leads:
        raise InputError("it holds no rhythm waveform")
    limits.check_channels(len(parsed.leads))
    limits.check_samples(sum(len(lead.samples) for lead in parsed.leads))
    for pattern, remark in _WARNINGS.items():
        if re.search(pattern, warned):
            notice(path, remark)
    if not request.scale and not all(lead.resolution_unit for lead in parsed.leads):
        notice(path, "it holds ADC values with no gain; --unit gives them a scale")
    channels = tuple(_channel(parsed, lead, request.scale) for lead in parsed.leads)
    held = {
        IDENTITY: any(
            getattr(parsed.patient, n) for n in ("patient_id", "last_name", "birth_date")
        ),
        "the median beats": parsed.median_beats,
        "further waveforms": re.search(_FURTHER, warned),
        "any measurements, findings and details of the visit": True,
    }
    start = parsed.recording.date
    return Record(
        path.stem,
        channels,
        start and start.time(),
        start and start.date(),
        left_behind=tuple(what for what, present in held.items() if present),
    )


def _parse(path: Path, dialect: Dialect | None) -> tuple[Any, str]:
    """Return the library's record, and its warnings."""
    name, module, parser = _PARSERS[dialect]
    with ExitStack() as stack:
        warned = stack.enter_context(_silenced())
        try:
            source = stack.enter_context(_in_a_series(path)) if dialect is Dialect.AECG else path
            parsed = getattr(import_module(f"ecgdatakit.parsing.parsers.{module}"), parser)().parse(
                source
            )
        except ImportError:
            raise InputError(f"{name} files need `pip install ecgdatakit pydicom`") from None
        except MemoryError:
            raise
        except Exception as error:  # a damaged file can make a parser fail in any way
            said = str(error).replace(str(path), "")
            causes = (why for key, why in _FAULTS.items() if re.search(key, said, re.IGNORECASE))
            cause = next(causes, "it is damaged, cut short, or lacks a part that is required")
        else:
            return parsed, " ".join(str(w.message).replace(path.name, "") for w in warned)
    raise InputError(f"its format is {name}, but {cause}")


@contextmanager
def _silenced() -> Iterator[list[warnings.WarningMessage]]:
    """Catch warnings, and mute pydicom's log, which quotes values that it finds invalid."""
    log = logging.getLogger("pydicom")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            yield warned
    finally:
        log.disabled = was_disabled


@contextmanager
def _in_a_series(path: Path) -> Iterator[Path]:
    """Yield an aECG file whose sequences have the wrapping that the library looks for."""
    text = decode_xml(path.read_bytes())
    if re.search(r"<(\w+:)?series\b", text):
        yield path
        return
    holder = root = ElementTree.Element("AnnotatedECG")
    for tag in ("component", "series", "component", "sequenceSet"):
        holder = ElementTree.SubElement(holder, tag)
    for sequence in ElementTree.fromstring(text.lstrip()).findall(".//{*}sequence"):
        if sequence.find(".//{*}sequence") is None:
            ElementTree.SubElement(holder, "component").append(sequence)
    with tempfile.TemporaryDirectory() as folder:
        ElementTree.ElementTree(root).write(Path(folder, "series.xml"), "utf-8")
        yield Path(folder, "series.xml")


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
    scale = option or Scale(ADC_UNITS)
    if lead.resolution_unit:
        if (
            not 1e-30 < abs(lead.resolution) < 1e30
            or not abs(lead.offset / lead.resolution) < 2**53
        ):
            raise InputError("it gives a lead no valid scale")
        baseline = round(-lead.offset / lead.resolution)
        scale = Scale(spell_unit(lead.resolution_unit), tidy(1 / lead.resolution), baseline)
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
