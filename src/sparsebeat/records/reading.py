"""Reads a recording, or a stretch of it, in any supported format."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.finding import (
    find_recordings,
    kind_of,
    locate,
    naming,
    source_files,
    survey,
)
from sparsebeat.records.formats.array_reader import (
    from_variables,
    read_matlab,
    read_numpy,
    read_numpy_archive,
)
from sparsebeat.records.formats.dicom import read_dicom
from sparsebeat.records.formats.edf_reader import read_edf
from sparsebeat.records.formats.ishne import read_ishne
from sparsebeat.records.formats.kinds import Kind
from sparsebeat.records.formats.request import Request
from sparsebeat.records.formats.wfdb_reader import read_wfdb
from sparsebeat.records.formats.xml_reader import read_xml
from sparsebeat.records.leads import mark_ecg
from sparsebeat.records.notices import notice
from sparsebeat.records.plausibility import doubts
from sparsebeat.records.record import Record
from sparsebeat.records.stretches import Span, cut_samples, rebase
from sparsebeat.records.text.long_form import packed_cells
from sparsebeat.records.text.reader import read_text
from sparsebeat.records.units import parse_scale

__all__ = ["find_recordings", "read_record", "source_files", "survey"]


def _read_text(path: Path, request: Request) -> Record:
    if cells := packed_cells(path):
        return from_variables(path, cells, request)
    return cut_samples(read_text(path, request.fs, request.scale, request.salvage), request.span)


_READERS: dict[Kind, Callable[[Path, Request], Record]] = {
    Kind.WFDB: read_wfdb,
    Kind.EDF: read_edf,
    Kind.NUMPY: read_numpy,
    Kind.NUMPY_ARCHIVE: read_numpy_archive,
    Kind.ISHNE: read_ishne,
    Kind.MATLAB: read_matlab,
    Kind.DICOM: lambda path, asked: cut_samples(read_dicom(path, asked), asked.span),
    Kind.XML: lambda path, asked: cut_samples(read_xml(path, asked), asked.span),
    Kind.TEXT: _read_text,
}


def read_record(
    path: str | Path,
    fs: float | None = None,
    unit: str | None = None,
    *,
    start: float | None = None,
    stop: float | None = None,
    salvage: bool = False,
    annotations: bool = True,
    check: bool = True,
) -> Record:
    """Read a recording, or a stretch of it, from a file.

    What is assumed is logged as a warning, and what is not read is named in `Record.left_behind`.

    Parameters
    ----------
    path : str or Path
        A file in WFDB, EDF, BDF, .sbe, DICOM, HL7 aECG, GE MUSE, Philips XML, ISHNE, .mat, .npy or
        .npz format, or a text export.
    fs : float, optional
        The sampling rate in Hz, where the file gives none.
    unit : str, optional
        The unit, where the file gives none: ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``, the size of
        an ADC step (``"5uV"``), or a gain and baseline (``"200(1024)/mV"``). Without it, ADC
        values that have no gain keep the unit ``"adu"``.
    start, stop : float, optional
        Select the samples i with start ≤ i / fs < stop, in seconds. The annotations and the start
        time follow.
    salvage : bool
        Whether to read what a truncated or damaged file still holds.
    annotations : bool
        Whether to read annotations and events.
    check : bool
        Whether to warn if a whole recording does not look like an ECG.

    Returns
    -------
    Record
        The recording.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous, over a limit or of another format.

    Examples
    --------
    >>> import tempfile
    >>> from sparsebeat import demo_record, read_record, write_record
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = write_record(demo_record(), f"{folder}/208")
    ...     read_record(path, start=10, stop=20).physical.shape
    (3600, 1)
    """
    scale = None if unit is None else parse_scale(unit)
    path = locate(path)
    with naming(path):
        if fs is not None:
            fs = float(fs)
            limits.check_rate(fs)
        request = Request(fs, scale, Span(start, stop), salvage, annotations)
        kind = kind_of(path)
        if kind is Kind.SBE:
            record = _read_sbe(path, request)
        else:
            record = _READERS[kind](path, request)
            record = rebase(replace(record, channels=mark_ecg(record.channels)), request.span)
    if fs is not None and not any(math.isclose(fs, channel.fs) for channel in record.channels):
        notice(path, f"the file's own rate of {record.fs:g} Hz is used, and not --fs")
    if scale and all(channel.unit != scale.unit for channel in record.channels):
        notice(path, "the file's own unit is used, and not --unit")
    if check and request.span.whole and kind is not Kind.SBE:
        for doubt in doubts(record):
            notice(path, doubt)
    _note_early_end(path, record, request.span)
    return record if annotations else replace(record, annotators=())


def _read_sbe(path: Path, request: Request) -> Record:
    from sparsebeat.sbe.format.reading import read_file

    try:
        ends = request.span.start, request.span.stop
        record = read_file(path, *ends, request.salvage, annotations=request.annotations)
    except InputError as error:
        # The decoder speaks in whole sentences of "the file", and `naming` wants a cause.
        cause = re.sub(r"^Cannot read the file[^:]*: ", "", str(error)).rstrip(".")
        raise InputError(cause.replace(". Salvage recovers", "; --salvage recovers")) from None
    limits.check_channels(len(record.channels))
    return record


def _note_early_end(path: Path, record: Record, span: Span) -> None:
    if span.stop is None:
        return
    asked = [(c, *span.indices(c.fs, limits.MAX_INDEX)) for c in record.channels]
    if all(len(channel.samples) < last - first for channel, first, last in asked if last > first):
        end = max((first + len(c.samples)) / c.fs for c, first, _ in asked if len(c.samples))
        notice(path, f"it ends at {end:g} s, before the stop at {span.stop:g} s")
