"""Shows text that came from a file without letting it steer the terminal."""

import unicodedata


def printable(text: str, keep: str = "") -> str:
    """Return text with each control character, except those in `keep`, as an escape sequence."""
    if text.isprintable():
        return text
    return "".join(
        each if each in keep or _is_visible(each) else ascii(each)[1:-1] for each in text
    )


def _is_visible(character: str) -> bool:
    return character.isprintable() or unicodedata.category(character) == "Zs"
