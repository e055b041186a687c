"""Tells the user what a reader assumed or a writer changed."""

import logging
from pathlib import Path

from sparsebeat._support.terminal import printable


def notice(path: Path, message: str) -> None:
    """Log a warning, which reaches standard error unless logging is set up otherwise."""
    logging.getLogger("sparsebeat.records").warning("%s", printable(f"{path.name}: {message}"))
