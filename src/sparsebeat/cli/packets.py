"""The command `decode-packets`."""

from pathlib import Path
from typing import Annotated

import typer

from sparsebeat.errors import InputError


def decode_packets(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A text file with one packet per line, in hex.")
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="The WFDB record, .csv, .edf or .bdf file to write."),
    ],
    fs: Annotated[float, typer.Option(help="The sampling rate in Hz.")],
    gain: Annotated[float, typer.Option(help="ADC units per mV.")],
    baseline: Annotated[int, typer.Option(help="The ADC value of 0 mV.")] = 0,
    start: Annotated[
        int | None, typer.Option(help="Begin at this sample of the stream. The default is 0.")
    ] = None,
    trim: Annotated[
        bool, typer.Option("--trim", help="Begin at the first sample that arrived.")
    ] = False,
    length: Annotated[
        int | None, typer.Option(help="Write this many samples. The default is all that arrived.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing files.")] = False,
) -> None:
    """Turn a log of a sensor's packets into a recording, with gaps where packets are missing."""
    from sparsebeat import stream
    from sparsebeat.records.writing import refuse_overwrite, write_record

    if trim and start is not None:
        raise InputError("Give --start or --trim, not both.")
    refuse_overwrite(output, force)
    if output.exists() and log.exists() and output.samefile(log):
        raise InputError(f"{output} is the log itself. Choose another output.")
    first = None if trim else start or 0
    record = stream.decode(stream.read_log(log), fs, gain, baseline, start=first, length=length)
    written, missing = write_record(record, output, force), record.channels[0].missing
    typer.echo(f"Wrote {written}: {len(missing):,} samples, of which {missing.sum():,} are missing")
