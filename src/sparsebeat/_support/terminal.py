"""Text from files, made safe to print."""


def printable(text: str) -> str:
    """Keep a file's own text from steering the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)
