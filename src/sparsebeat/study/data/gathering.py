"""Turn an entry of the config's `datasets` into a `Dataset`."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError
from sparsebeat.records.beats import read_beats
from sparsebeat.records.finding import find_recordings, source_files, survey
from sparsebeat.records.plausibility import why_no_ecg
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Record
from sparsebeat.study.data.dataset import Dataset, Entry, longest_stretch, why_unusable
from sparsebeat.study.data.physionet import Database

ALL_RECORDS = "All records"
DIAGNOSIS_PREFIX = "Reason for admission:"
"""How PTB's headers give the diagnosis."""
FINDINGS_TITLE = "<diagnoses>:"
RHYTHM_PREFIX = "Rhythm:"
"""LUDB's headers list findings below a title, the rhythm first."""
CODES_PREFIX = "Dx:"
"""Chapman-Shaoxing's headers list SNOMED CT codes on one line."""
_NAMES_SHOWN = 20
_PATIENT_FOLDER = re.compile(r"(?:patient|participant|person|subject|sub|p)[ _-]?\d+", re.I)

log = logging.getLogger(__name__)


def gather(
    name: str, spec: dict[str, Any], cache: Path, mirror: str | None = None, partial: bool = False
) -> Dataset:
    """Fetch or find a dataset's recordings, and note what the study cannot use in them."""
    code_names: dict[str, str] = {}
    if "demo_parts" in spec:
        count = spec["demo_parts"]
        parts = {f"208-{i + 1}": Entry(patient="208", part=(i, count)) for i in range(count)}
        dataset = Dataset(name, "demo", parts)
    elif "paths" in spec:
        dataset = _find(name, spec)
    else:
        with Database(spec["database"], spec.get("version", "1.0.0"), cache, mirror) as database:
            dataset = _fetch(name, spec, database, partial)
            if table := spec.get("code_names"):
                code_names = _code_names(database.fetch(table))
    if scale := spec.get("true_scale"):
        entries = {key: replace(entry, true_scale=scale) for key, entry in dataset.entries.items()}
        remark = (
            f"The gains in the files of {name} are set aside, and an ADC step is taken as {scale}. "
            "This scale is inferred from the values; the files do not state it."
        )
        dataset = replace(
            dataset, entries=entries, notices=[(ALL_RECORDS, remark), *dataset.notices]
        )
    return _inspect(dataset, code_names)


def own_files(spec: dict[str, Any]) -> dict[Path, list[Path]]:
    """Return each recording under `paths` with the files that it is read from."""
    return _survey(spec)[0]


def _survey(spec: dict[str, Any]) -> tuple[dict[Path, list[Path]], dict[Path, str]]:
    recordings, skipped = survey(spec["paths"])
    found = {}
    for path in recordings or find_recordings(spec["paths"]):  # which says why there are none
        annotations = path.with_suffix(f".{spec.get('annotator', 'atr')}")
        files = [path]
        # A faulty recording is reported when it is read, and must not stop the others.
        with suppress(InputError):
            files = source_files(path) + [annotations] * (path.suffix == ".hea")
        found[path] = [file for file in files if file.is_file()]
    return found, skipped


def _find(name: str, spec: dict[str, Any]) -> Dataset:
    found, skipped = _survey(spec)
    records = _short_names(path.as_posix() for path in found)
    entries = {
        record: replace(
            _entry(_patient(record, spec), path, files, spec.get("annotator", "atr"), sha256),
            given_fs=spec.get("fs"),
            given_unit=spec.get("unit"),
            salvage=spec.get("salvage", False),
        )
        for record, (path, files) in zip(records, found.items(), strict=True)
    }
    notices = [(path.name, f"Left out: {why}.") for path, why in skipped.items()]
    if spec.get("annotator") and not any(entry.annotations for entry in entries.values()):
        remark = f"None has the annotator {spec['annotator']}, so beats are detected."
        notices.append((ALL_RECORDS, remark))
    return Dataset(name, "own", entries, notices=notices)


def _entry(
    patient: str,
    path: Path,
    files: list[Path],
    annotator: str | None,
    hash_of: Callable[[Path], str],
) -> Entry:
    annotations = next((str(file) for file in files if file.suffix == f".{annotator}"), None)
    return Entry(patient, str(path), {str(file): hash_of(file) for file in files}, annotations)


def _fetch(name: str, spec: dict[str, Any], database: Database, partial: bool) -> Dataset:
    listed = database.records(spec.get("folders", ()))
    paths = dict(zip(_short_names(listed), listed, strict=True))
    names = {path: short for short, path in paths.items()}
    asked = paths if spec.get("records", "all") == "all" else map(str, spec["records"])
    wanted = [names.get(record, record) for record in asked]
    excluded = [names.get(record, record) for record in map(str, spec.get("exclude", []))]
    if unknown := [record for record in wanted + excluded if record not in paths]:
        raise InputError(f"datasets.{name}: {spec['database']} has no {', '.join(unknown)}.")

    annotator = spec.get("annotator")
    kept = [record for record in wanted if record not in excluded]
    fetched = database.fetch_records(
        [paths[record] for record in kept], annotator, bool(spec.get("lead_annotations"))
    )
    entries, absent = {}, []
    for record, found in zip(kept, fetched, strict=True):
        if found is None:
            absent.append(record)
            continue
        patient = _patient_folder(paths[record]) or _patient(record, spec)
        files = [*found.files, *found.by_lead.values()]
        entries[record] = replace(
            _entry(patient, files[0], files, annotator, database.hash_of),
            lead_annotations={lead: str(path) for lead, path in found.by_lead.items()},
            folder=paths[record].rpartition("/")[0],
        )
    if absent and not (partial and entries):
        advice = "Add partial=true to --config to run on the rest." if entries else ""
        raise InputError(
            f"{database.source} lacks {len(absent)} of the {len(absent) + len(entries)} records "
            f"of the dataset {name}: {_some(absent)}. {advice}"
        )
    notices = []
    if annotator and (bare := [r for r, entry in entries.items() if not entry.annotations]):
        remark = (
            f"{spec['database']} has no annotator {annotator} for {_some(bare)}, so beats are "
            f"detected. The files of {bare[0]} end in {_some(database.extensions(paths[bare[0]]))}."
        )
        notices.append((ALL_RECORDS if len(bare) == len(entries) else "Some records", remark))
    return Dataset(name, spec["database"], entries, absent, notices)


def _code_names(path: Path) -> dict[str, str]:
    """Read a table whose last two columns are a diagnosis and its code. A first mention wins."""
    rows = csv.reader(path.read_text("utf-8-sig", errors="replace").splitlines())
    return {row[-1].strip(): row[-2].strip() for row in reversed(list(rows)) if len(row) > 1}


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _short_names(paths: Iterable[str]) -> list[str]:
    """Name each recording by its file's stem, or by as much of its path as tells it apart."""
    files = [PurePosixPath(path) for path in paths]
    names = [file.stem for file in files]
    for depth in range(1, max((len(file.parts) for file in files), default=0) + 1):
        counts = Counter(names)
        names = [
            name if counts[name] == 1 else "/".join(file.parts[-depth:])
            for name, file in zip(names, files, strict=True)
        ]
    return names


def _patient_folder(path: str) -> str | None:
    """Return the folder that is named as a patient; `data` or `00000` only hold many records."""
    return next(filter(_PATIENT_FOLDER.fullmatch, reversed(PurePosixPath(path).parts[:-1])), None)


def _patient(record: str, spec: dict[str, Any]) -> str:
    groups = ([str(name) for name in group] for group in spec.get("same_patient", []))
    return next((group[0] for group in groups if record in group), record)


def _inspect(dataset: Dataset, code_names: dict[str, str]) -> Dataset:
    entries, notices = {}, list(dataset.notices)
    for name, entry in dataset.entries.items():
        try:
            record, assumptions = _read_with_notices(entry, check=dataset.database == "own")
            entries[name], remarks = _describe(entry, record, code_names)
            remarks += assumptions
        except InputError as error:
            # The report names no folder, which may hold a person's name.
            folder = f"{Path(entry.path).parent}/" if entry.path else ""
            remarks = [f"Left out: {str(error).replace(folder, '')}"]
        notices += [(name, remark) for remark in remarks]
    for name, remark in notices:
        log.warning("%s: %s", name, remark)
    if not entries:
        reasons = " ".join(f"{name}: {remark}" for name, remark in notices)
        raise InputError(f"The dataset {dataset.name} holds no usable ECG. {reasons}")
    return replace(dataset, entries=entries, notices=notices)


def _read_with_notices(entry: Entry, check: bool) -> tuple[Record, list[str]]:
    """Read a recording, and keep for the report what its reader says it assumed."""
    messages: list[str] = []

    def keep(notice: logging.LogRecord) -> bool:
        messages.append(notice.getMessage())
        return False

    readers = logging.getLogger("sparsebeat.records")
    readers.addFilter(keep)
    try:
        return entry.read_unhashed(check), messages
    finally:
        readers.removeFilter(keep)


def _describe(entry: Entry, record: Record, code_names: dict[str, str]) -> tuple[Entry, list[str]]:
    reasons = {channel: why_unusable(channel) or why_no_ecg(channel) for channel in record.channels}
    remarks = [f"Channel {c.name} {why}, and is left out." for c, why in reasons.items() if why]
    leads = [channel for channel, why in reasons.items() if not why]
    if not leads:
        raise InputError("it has no usable ECG channel. " + " ".join(remarks))
    first = leads[0]
    if first.unit not in MILLIVOLTS_PER_UNIT:
        raise InputError("its values have no known scale in volts. Give one with --unit.")
    start, stop = longest_stretch(first)
    if first.missing.any():
        remarks.append(
            f"Lead {first.name} lacks {first.missing.sum()} samples. Windows with a gap are left "
            f"out, and whole-lead experiments use its longest {(stop - start) / first.fs:.1f} s."
        )
    if entry.annotations:
        try:
            read_beats(Path(entry.annotations), first.fs)
        except InputError as error:
            remarks.append(f"{error} Meanwhile, beats are detected.")
            entry = replace(entry, annotations=None)
    diagnosis, findings = _diagnoses(record.comments, code_names)
    described = replace(
        entry,
        fs=first.fs,
        seconds=len(first.samples) / first.fs,
        leads=tuple(lead.name for lead in leads),
        left_out=tuple(index for index, why in enumerate(reasons.values()) if why),
        diagnosis=diagnosis,
        findings=findings,
    )
    return described, remarks


def _diagnoses(
    comments: tuple[str, ...], code_names: dict[str, str]
) -> tuple[str, tuple[str, ...]]:
    """Return the main diagnosis in a header's comments, and all of them."""
    if FINDINGS_TITLE in comments:
        below = comments[comments.index(FINDINGS_TITLE) + 1 :]
        findings = tuple(line.strip(". ") for line in below)
        return _after(RHYTHM_PREFIX, findings), findings
    if codes := _after(CODES_PREFIX, comments):
        findings = tuple(code_names.get(code, code) for code in map(str.strip, codes.split(",")))
        return findings[0], findings
    diagnosis = _after(DIAGNOSIS_PREFIX, comments)
    return diagnosis, (diagnosis,) if diagnosis else ()


def _after(prefix: str, lines: Iterable[str]) -> str:
    return next((s.removeprefix(prefix).strip() for s in lines if s.startswith(prefix)), "")
