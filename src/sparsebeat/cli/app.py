"""The entry point: gathers the commands, and shows bad input as one line."""

import gc
import logging
import sys
import traceback
from typing import Annotated

import typer

from sparsebeat import __version__
from sparsebeat._support.terminal import printable
from sparsebeat.cli import check, codec, compare, packets, sensor, study, verify
from sparsebeat.cli.terminal import LAYOUT, PlainCommand, PlainFormatter
from sparsebeat.errors import InputError

app = typer.Typer(
    help="How few numbers does an ECG need? A research tool, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(context_settings=PASS_THROUGH)(study.study)
app.command()(study.analyze)
app.command()(compare.compare)
app.command()(sensor.design)
app.command()(verify.verify)
app.command()(study.check_method)
app.command()(codec.compress)
app.command()(codec.decompress)
app.command()(codec.info)
app.command()(check.check)
app.command()(packets.decode_packets)
for command in app.registered_commands:
    command.cls = PlainCommand


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"sparsebeat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """Take the options that stand before a command."""


def main() -> None:
    """Run the command line."""
    notices = logging.StreamHandler()
    notices.setFormatter(PlainFormatter())
    logging.basicConfig(handlers=[notices])
    logging.getLogger("sparsebeat._support.compiling").setLevel(logging.INFO)
    # Importing and compiling make millions of objects, and few cycles for the collector to find.
    gc.set_threshold(100_000)
    try:
        app()
    except (InputError, OSError) as error:
        sys.exit(printable(f"Error: {error}", LAYOUT))
    except Exception:
        sys.exit(printable(traceback.format_exc().rstrip(), LAYOUT))
