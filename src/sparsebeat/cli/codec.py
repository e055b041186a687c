"""The commands `compress`, `decompress` and `info`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sparsebeat._support.files import atomic
from sparsebeat.cli import codec_output as show
from sparsebeat.errors import InputError

if TYPE_CHECKING:
    from sparsebeat.sbe.archive.mirror import Plan
    from sparsebeat.sbe.archive.recordings import Compression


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
        Path,
        typer.Argument(metavar="IN", help="A recording in any format that is read, or a folder."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The .sbe file to write, or the folder to fill.")
    ],
    prdn: Annotated[
        float | None,
        _option(QUALITY, "Largest mean error, in per cent of each lead less its mean."),
    ] = None,
    prd: Annotated[
        float | None, _option(QUALITY, "Largest mean error, in per cent of the raw ADC values.")
    ] = None,
    max_error_uv: Annotated[
        float | None, _option(QUALITY, "Largest error of any sample, in microvolts.")
    ] = None,
    lossless: Annotated[bool, _option(QUALITY, "Keep every sample.", "--lossless")] = False,
    leads: Leads = None,
    fs: Annotated[float | None, _option(READING, "The rate in Hz, if the file has none.")] = None,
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

    With no target, both a PRDN of 5 and a bound on the error in every 100 ms hold.
    """
    from sparsebeat.sbe.api import keeps_comments
    from sparsebeat.sbe.archive import plans
    from sparsebeat.sbe.archive.mirror import check_apart
    from sparsebeat.sbe.archive.recordings import Compression
    from sparsebeat.sbe.encoder.targets import choose_target

    bounds = {"prdn": prdn, "prd": prd, "max_error_uv": max_error_uv}
    bounds["local_error_uv"] = local_error_uv
    kept = {"annotations": not no_annotations, "events": not no_events}
    kept["comments"] = keeps_comments(comments, prdn, prd, max_error_uv)
    if verbatim:
        values = [*bounds.values(), leads or None, fs, unit]
        if salvage or not all(kept.values()) or any(value is not None for value in values):
            raise InputError("--verbatim keeps everything, so it takes no target or selection.")
        if not recording.is_dir():
            raise InputError(f"--verbatim takes a folder, and {recording} is none.")
        check_apart(recording, output)
        typer.echo(show.PERSONAL_FIELDS, err=True)
        _fill(plans.storing(recording, fast), output, force, jobs, compressing=True)
        return
    target: dict[str, Any] = bounds | {"lossless": lossless or fast, "fast": fast}
    goal = choose_target(**target)
    work = Compression(target, kept, tuple(leads or ()), fs, unit, salvage)
    if _is_folder(recording):
        check_apart(recording, output)
        plan = plans.compressing(recording, work)
        typer.echo(f"Target: {goal}")
        _fill(plan, output, force, jobs, compressing=True)
    else:
        _compress_one(work, recording, output, force)


def _is_folder(path: Path) -> bool:
    """Tell a folder from the WFDB record that may have its name."""
    return path.is_dir() and not Path(f"{path}.hea").is_file()


def _compress_one(work: "Compression", recording: Path, output: Path, force: bool) -> None:
    from sparsebeat.sbe import api

    _refuse_overwrite(output, force)
    record = work.read(recording)
    if output.exists() and any(map(output.samefile, work.files(recording))):
        raise InputError(f"{output} is part of the recording itself. Choose another output.")
    samples = sum(len(channel.samples) for channel in record.channels)
    with show.progress("Compressing", samples, "samples") as bar:
        blob = work.encode(record, bar.update)
    with show.progress("Verifying", samples, "samples") as bar:
        decoded = api.decompress(blob, progress=bar.update)
    facts = work.check(record, decoded)
    losses = list(map(show.loss, record.channels, decoded.channels))
    with atomic(output) as draft:
        draft.write_bytes(blob)
    about = api.info(blob)
    lines = [f"{output}: {show.size(about)}", f"Target: {about.header.goal}", *losses]
    show.echo(lines + show.contents(facts.events, facts.comments, facts.left_behind))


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
    from sparsebeat.records.writing import refuse_overwrite, write_record
    from sparsebeat.sbe.archive import plans, verbatim
    from sparsebeat.sbe.archive.mirror import check_apart
    from sparsebeat.sbe.archive.recordings import Restoration

    Span(start, stop)
    work = Restoration(start, stop, tuple(leads or ()), salvage)
    if file.is_dir():
        check_apart(file, output)
        suffix = None if format is None else ".hea" if format is Format.wfdb else f".{format}"
        _fill(plans.restoring(file, work, suffix), output, force, jobs, compressing=False)
    elif format:
        raise InputError("--format is for folders. The name of one output gives its format.")
    elif file.suffix == verbatim.SUFFIX:
        plans.refuse_changes(work)
        _refuse_overwrite(output, force)
        if output.exists() and output.samefile(file):
            raise InputError(f"{output} is the compressed file itself. Choose another output.")
        with atomic(output) as draft:
            plans.Unpacking().make(file, draft)
        show.echo([f"Wrote {output}"])
    else:
        refuse_overwrite(output, force)
        with show.progress("Decompressing", work.samples(file), "samples") as bar:
            record = work.read(file, bar.update)
        lines = [f"Wrote {write_record(record, output, force)}"]
        show.echo(lines + [show.missing(channel) for channel in record.channels if salvage])


def info(file: Annotated[Path, typer.Argument(metavar="IN", help="An .sbe or .sbv file.")]) -> None:
    """Check a compressed file's checksums, and describe it."""
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give one file in it.")
    if file.suffix == ".sbv":
        from sparsebeat.sbe.archive.verbatim import restore

        size = restore(file, lambda _: None)
        stored = file.stat().st_size
        show.echo([f"{file}: {stored} bytes, for a verbatim {size}; the checksum holds"])
    else:
        from sparsebeat.sbe import api

        show.echo(show.description(file, api.info(file.read_bytes())))


def _refuse_overwrite(output: Path, force: bool) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder.")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Use --force to overwrite it.")


def _fill(plan: "Plan", output: Path, force: bool, jobs: int | None, compressing: bool) -> None:
    """Run a plan, print what came of it, and fail if anything was faulty."""
    from sparsebeat.sbe.archive.mirror import Mirror
    from sparsebeat.sbe.archive.pool import cores

    mirror = Mirror(plan, output, force, keep_journal=compressing)
    label = "Compressing" if compressing else "Decompressing"
    try:
        with show.progress(label, len(plan.jobs), "files") as bar:
            summary = mirror.run(jobs or cores(), bar.update)
    except KeyboardInterrupt:
        typer.echo("Stopped. The same command goes on from here.", err=True)
        raise
    show.summary(summary)
    if summary.faults:
        raise typer.Exit(1)
