"""Where text leaves the program. No name in a file, or of a file, can steer the terminal."""

import io
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, TextIO

from typer.core import TyperCommand

from sparsebeat._support.terminal import printable

LAYOUT = "\n\t"
"""The control characters that the commands' own text needs."""


class PlainCommand(TyperCommand):
    """A command whose output shows control characters as escape sequences, whoever prints them."""

    def invoke(self, ctx: Any) -> Any:
        # Closing them keeps colorama, which numba starts, from resetting colours through them.
        with (
            _PlainStream(sys.stdout) as output,
            _PlainStream(sys.stderr) as errors,
            redirect_stdout(output),
            redirect_stderr(errors),
        ):
            return super().invoke(ctx)


class PlainFormatter(logging.Formatter):
    """Gives each notice as one line of plain text."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


class _PlainStream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.encoding = stream, stream.encoding or self.encoding

    def write(self, text: str) -> int:
        # A progress bar begins with a carriage return, to draw itself again.
        start = "\r" * text.startswith("\r")
        plain = start + printable(text.removeprefix(start), LAYOUT)
        self.stream.write(plain.encode(self.encoding, "backslashreplace").decode(self.encoding))
        return len(text)

    def flush(self) -> None:
        self.stream.flush()

    def isatty(self) -> bool:
        return self.stream.isatty()

    def fileno(self) -> int:
        return self.stream.fileno()
