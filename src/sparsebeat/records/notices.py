"""Tells the user what a reader assumed or a writer changed."""

import logging
import re
from pathlib import Path

_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")


def notice(path: Path, message: str) -> None:
    """Log a warning, which reaches standard error unless logging is set up otherwise."""
    logging.getLogger("sparsebeat.records").warning("%s", escaped(f"{path.name}: {message}"))


def escaped(text: str) -> str:
    """Spell out the control characters in a file's or a lead's name, which a terminal obeys."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
