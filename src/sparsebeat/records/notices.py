"""Tells the user what a reader assumed or a writer changed."""

import logging
from pathlib import Path


def notice(path: Path, message: str) -> None:
    """Log a warning, which reaches standard error unless logging is set up otherwise."""
    logging.getLogger("sparsebeat.records").warning("%s: %s", path.name, message)
