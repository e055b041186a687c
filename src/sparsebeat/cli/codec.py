"""The commands `compress`, `decompress` and `info`."""

import os
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sparsebeat.cli import codec_output as show
from sparsebeat.errors import InputError

if TYPE_CHECKING:
    from sparsebeat.sbe.archive.compression import Compression
    from sparsebeat.sbe.archive.plans import Planner
    from sparsebeat.sbe.archive.restoration import Restoration


class Format(StrEnum):
    wfdb = "wfdb"
    edf = "edf"
    bdf = "bdf"
    csv = "csv"


def _option(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False)


QUALITY, CONTENT, READING, FOLDERS = "Quality", "What is kept", "Reading", "Folders"
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]
Leads = Annotated[
    list[str] | None, _option(CONTENT, "Only these: names, or indices from 0, separated by commas.")
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, help="The cores to use. The default is all.", rich_help_panel=FOLDERS),
]


def compress(
    recording: Annotated[
        str,  # A Path would lose the slash that marks a folder.
        typer.Argument(metavar="IN", help="A recording in any format that is read, or a folder."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The .sbe file to write, or the folder to fill.")
    ],
    prdn: Annotated[
        float | None,
        _option(QUALITY, "Largest PRDN in %: RMS error over the lead's standard deviation."),
    ] = None,
    prd: Annotated[
        float | None,
        _option(QUALITY, "Largest PRD in %: RMS error over the RMS of the raw ADC values."),
    ] = None,
    max_error_uv: Annotated[
        float | None, _option(QUALITY, "Largest error of any sample, in microvolts.")
    ] = None,
    lossless: Annotated[bool, _option(QUALITY, "Keep every sample.", "--lossless")] = False,
    leads: Leads = None,
    fs: Annotated[
        float | None, _option(READING, "The sampling rate in Hz, if the file has none.")
    ] = None,
    unit: Annotated[
        str | None, _option(READING, "The unit, if the file has none: mV, uV, 5uV or 200(1024)/mV.")
    ] = None,
    force: Force = False,
    local_error_uv: Annotated[
        float | None,
        _option(
            QUALITY,
            "Largest RMS error in any 100 ms, in microvolts; no sample is off by more than four "
            "times that. Alone, or beside --prdn or --prd.",
        ),
    ] = None,
    fast: Annotated[
        bool, _option(QUALITY, "Lossless, a little larger, and far quicker to read.", "--fast")
    ] = False,
    no_events: Annotated[
        bool, _option(CONTENT, "Leave out events, whose free text may name people.", "--no-events")
    ] = False,
    comments: Annotated[
        bool | None,
        _option(
            CONTENT,
            "Keep the header's comments. On, except with --prdn, --prd or --max-error-uv.",
            "--comments/--no-comments",
        ),
    ] = None,
    no_annotations: Annotated[
        bool, _option(CONTENT, "Leave out all annotations and events.", "--no-annotations")
    ] = False,
    salvage: Annotated[
        bool, _option(READING, "Take what a file that was cut short still holds.", "--salvage")
    ] = False,
    verbatim: Annotated[
        bool,
        _option(FOLDERS, "Keep every file byte for byte, personal fields too.", "--verbatim"),
    ] = False,
    jobs: Jobs = None,
) -> None:
    """Compress a recording, or all in a folder, to a quality that holds for each lead.

    With no target, both a PRDN of 5 % and a bound on the error in every 100 ms hold. The exit
    status is 0 only if every recording is stored, whole, and can be restored.
    """
    from sparsebeat.sbe.api import keeps_comments
    from sparsebeat.sbe.archive.compression import Compression

    bounds = {"prdn": prdn, "prd": prd, "max_error_uv": max_error_uv}
    bounds["local_error_uv"] = local_error_uv
    kept = {"annotations": not no_annotations, "events": not no_events}
    kept["comments"] = keeps_comments(comments, prdn, prd, max_error_uv)
    if verbatim:
        values = [*bounds.values(), leads or None, fs, unit]
        if salvage or not all(kept.values()) or any(value is not None for value in values):
            raise InputError("--verbatim keeps everything, so it takes no target or selection.")
        _store(Path(recording), output, force, fast, jobs)
        return
    target: dict[str, Any] = bounds | {"lossless": lossless or fast, "fast": fast}
    work = Compression(target, kept, tuple(leads or ()), fs, unit, salvage)
    goal = work.goal
    if _is_folder(recording, output):
        from sparsebeat.sbe.archive.plans import compressing

        typer.echo(f"Target: {goal}")
        folder = Path(recording)
        _fill(folder, partial(compressing, folder, work), output, force, jobs, is_archive=True)
    else:
        _compress_one(work, Path(recording), output, force)


def _is_folder(name: str, output: Path) -> bool:
    """Tell a folder from the WFDB record that may have its name, and that becomes an .sbe file."""
    marked = name.endswith(("/", os.sep, "/."))
    if marked and not Path(name).is_dir():
        raise InputError(f"There is no folder {name}.")
    if marked or not (Path(name).is_dir() and Path(f"{name}.hea").is_file()):
        return Path(name).is_dir()
    if output.suffix.lower() != ".sbe":
        raise InputError(f"{name} is both a folder and a record. Give {name}/ or {name}.hea.")
    show.echo([f"{name} is taken as the record {name}.hea. For the folder, give {name}/."], True)
    return False


def _compress_one(work: "Compression", recording: Path, output: Path, force: bool) -> None:
    from sparsebeat.records.finding import files_of, locate
    from sparsebeat.records.trees import stamp
    from sparsebeat.sbe import api
    from sparsebeat.sbe.archive.compression import verify
    from sparsebeat.sbe.archive.disk import durable, refuse_overwrite, require_unchanged

    refuse_overwrite(output, force)
    source = locate(recording)
    if output.exists() and any(map(output.samefile, files_of(source))):
        raise InputError(f"{output} is part of the recording itself. Choose another output.")
    stamps = {file: stamp(file) for file in files_of(source, annotations=False)}
    record = work.read(source)
    samples = sum(len(channel.samples) for channel in record.channels)
    with show.progress("Compressing", samples, "samples") as advance:
        blob = work.encode(record, advance)
    with show.progress("Verifying", samples, "samples") as advance:
        decoded = api.decompress(blob, progress=advance)
    facts, places = verify(record, decoded, work.goal, work.kept)
    losses = list(map(show.loss, record.channels, decoded.channels, places))
    require_unchanged(stamps)
    with durable(output, force) as draft:
        draft.write_bytes(blob)
    lines = [f"{output}: {show.size(api.info(blob))}", f"Target: {work.goal}", *losses]
    show.echo(lines + show.contents(facts.events, facts.comments, facts.left_behind))


def _store(source: Path, output: Path, force: bool, fast: bool, jobs: int | None) -> None:
    """Keep a folder, or a recording of one file, byte for byte."""
    from sparsebeat.records.finding import files_of, locate
    from sparsebeat.sbe.archive import verbatim
    from sparsebeat.sbe.archive.disk import durable, refuse_overwrite
    from sparsebeat.sbe.archive.plans import storing

    typer.echo(show.PERSONAL_FIELDS, err=True)
    if source.is_dir():
        _fill(source, partial(storing, source, fast), output, force, jobs, is_archive=True)
        return
    if files_of(locate(source)) != [source]:
        raise InputError(f"The record {source} has several files. Give --verbatim their folder.")
    if output.suffix != ".sbv":
        raise InputError(f"The name of a verbatim file ends in .sbv, as in {source.name}.sbv.")
    refuse_overwrite(output, force)
    _refuse_same(source, output)
    with durable(output, force) as draft:
        verbatim.store(source, draft, fast)
    show.echo([f"{output}: {output.stat().st_size} bytes, for a verbatim {source.stat().st_size}"])


def decompress(
    file: Annotated[
        Path, typer.Argument(metavar="IN", help="An .sbe or .sbv file, or a folder of them.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="The WFDB record to write; a .csv, .edf or .bdf file; or the folder to fill.",
        ),
    ],
    salvage: Annotated[
        bool,
        _option(READING, "Recover the intact chunks, and mark the rest as missing.", "--salvage"),
    ] = False,
    force: Force = False,
    start: Annotated[float | None, _option(CONTENT, "Begin at this second.")] = None,
    stop: Annotated[float | None, _option(CONTENT, "End before this second.")] = None,
    leads: Leads = None,
    format: Annotated[
        Format | None, _option(FOLDERS, "Write every recording so, and not as its source was.")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Restore a compressed recording, a stretch of it, or all in a folder."""
    from sparsebeat.records.stretches import Span
    from sparsebeat.sbe.archive.restoration import Restoration

    Span(start, stop)
    work = Restoration(start, stop, tuple(leads or ()), salvage)
    if file.is_dir():
        from sparsebeat.sbe.archive.plans import restoring

        suffix = None if format is None else ".hea" if format is Format.wfdb else f".{format}"
        _fill(file, partial(restoring, file, work, suffix), output, force, jobs, is_archive=False)
    elif format:
        raise InputError("--format is for folders. The name of one output gives its format.")
    elif file.suffix == ".sbv":
        _unpack_one(work, file, output, force)
    else:
        _decompress_one(work, file, output, force)


def _decompress_one(work: "Restoration", file: Path, output: Path, force: bool) -> None:
    from sparsebeat.records.formats.wfdb_writer import other_files
    from sparsebeat.records.writing import refuse_overwrite, write_record
    from sparsebeat.sbe.archive.disk import sync, sync_names

    refuse_overwrite(output, force)
    with show.progress("Decompressing", work.samples(file), "samples") as advance:
        record = work.read(file, advance)
    written = write_record(record, output, force)
    for path in [written, *(other_files(record, written) if written.suffix == ".hea" else [])]:
        sync(path)
    sync_names([written])
    show.echo([f"Wrote {written}", *map(show.missing, record.channels if work.salvage else ())])


def _unpack_one(work: "Restoration", file: Path, output: Path, force: bool) -> None:
    from sparsebeat.sbe.archive.disk import durable, refuse_overwrite
    from sparsebeat.sbe.archive.plans import refuse_changes
    from sparsebeat.sbe.archive.verbatim import Unpacking

    refuse_changes(work)
    refuse_overwrite(output, force)
    _refuse_same(file, output)
    with durable(output, force) as draft:
        Unpacking().make(file, draft)
    show.echo([f"Wrote {output}"])


def info(file: Annotated[Path, typer.Argument(metavar="IN", help="An .sbe or .sbv file.")]) -> None:
    """Check a compressed file's checksums, and describe it."""
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give one file in it, or use `check`.")
    if file.suffix == ".sbv":
        from sparsebeat.sbe.archive.verbatim import restore

        size = restore(file, lambda _: None)
        stored = file.stat().st_size
        show.echo([f"{file}: {stored} bytes, for a verbatim {size}; the checksum holds"])
    else:
        from sparsebeat.sbe import api

        show.echo(show.description(file, api.info(file.read_bytes())))


def _refuse_same(source: Path, output: Path) -> None:
    if output.exists() and output.samefile(source):
        raise InputError(f"{output} is the input itself. Choose another output.")


def _fill(
    source: Path, planner: "Planner", output: Path, force: bool, jobs: int | None, is_archive: bool
) -> None:
    """Run a folder's plan, print what came of it, and fail if anything was faulty."""
    from sparsebeat.sbe.archive.mirror import Mirror, check_apart
    from sparsebeat.sbe.archive.pool import cores

    check_apart(source, output)
    mirror = Mirror(planner, output, force, is_archive)
    label = "Compressing" if is_archive else "Decompressing"
    try:
        with show.progress(label, len(mirror.plan.jobs), "files") as advance:
            summary = mirror.run(jobs or cores(), advance)
    except KeyboardInterrupt:
        typer.echo("Stopped. The same command goes on from here.", err=True)
        raise
    show.summary(summary)
    if summary.faults:
        raise typer.Exit(1)
