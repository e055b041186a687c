"""Keeps control characters out of the headers that we write, which people print and edit."""

import re
from collections.abc import Iterable

_CONTROL = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff]")
"""All but white space, and the stray bytes that a reader has escaped."""
_BREAK = re.compile("[\n-\r\x1c-\x1f\x85\u2028\u2029]+")
UNPLACED = "control characters, which are written as ?"


def one_line(text: str) -> str:
    """Return `text` with a space for each line break, and `?` for each control character."""
    return _CONTROL.sub("?", _BREAK.sub(" ", text))


def has_controls(texts: Iterable[str]) -> bool:
    """Tell whether `one_line` changes more than white space."""
    return any(map(_CONTROL.search, texts))
