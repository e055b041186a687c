"""The names of compressed and of restored files, and the leads that a user asks for by name."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from sparsebeat._support.terminal import printable
from sparsebeat.errors import InputError
from sparsebeat.records.formats.wfdb_header import accepted_name

SBE, SBV, HEADER = ".sbe", ".sbv", ".hea"
WRITTEN_FORMATS = (".edf", ".bdf", ".csv")
OTHER_TEXT = (".tsv", ".txt", ".asc")


def stored_names(recordings: Iterable[Path], folders: Iterable[Path]) -> dict[Path, Path]:
    """Name `a.edf` as `a.edf.sbe`, and `100.hea` as `100.sbe`.

    A header keeps its extension where the short name is taken, or would pass for another format.
    """
    full = {path: path.with_name(path.name + SBE) for path in recordings}
    short = {path: path.with_suffix(SBE) for path in full if path.suffix.lower() == HEADER}
    uses = Counter([*full.values(), *short.values(), *folders])
    formats = (HEADER, *WRITTEN_FORMATS, *OTHER_TEXT)
    return full | {
        path: name
        for path, name in short.items()
        if uses[name] == 1 and Path(path.stem).suffix.lower() not in formats
    }


def restored_name(stored: Path, suffix: str | None = None) -> Path:
    """Return the name of an .sbe file's recording in the format of `suffix`, or else its own."""
    own = Path(stored.stem).suffix.lower()
    name = Path(stored.stem).stem if own == HEADER else stored.stem
    if suffix is None:
        suffix = own if own in WRITTEN_FORMATS else ".csv" if own in OTHER_TEXT else HEADER
    if suffix == HEADER:
        return stored.with_name(accepted_name(name.replace(".", "_")) + suffix)
    return stored.with_name(name if own == suffix else name + suffix)


def distinct(wanted: dict[Path, Path], taken: set[Path]) -> dict[Path, Path]:
    """Give each .sbe file the name that it wants, or else that name with the first free number.

    Of two that want one name, the one whose recording had that very name gets it.
    """

    def is_renamed(stored: Path) -> bool:
        name = wanted[stored]
        return stored.stem != (name.stem if name.suffix == HEADER else name.name)

    given, taken, spoken_for = {}, set(taken), set(wanted.values())
    for stored in sorted(wanted, key=is_renamed):
        name = wanted[stored]
        if _files_named(name) & taken:
            numbered = (_numbered(wanted[stored], number) for number in count(2))
            name = next(n for n in numbered if n not in spoken_for and not _files_named(n) & taken)
        given[stored] = name
        taken |= _files_named(name)
    return given


def _files_named(name: Path) -> set[Path]:
    return {name, name.with_suffix(".dat")} if name.suffix == HEADER else {name}


def _numbered(name: Path, number: int) -> Path:
    stem = f"{name.stem}_{number}"
    return name.with_stem(accepted_name(stem) if name.suffix == HEADER else stem)


def choose_leads(names: Sequence[str], options: Sequence[str]) -> list[int]:
    """Return the leads asked for, in that order. A name wins over an index."""
    wanted = [part for text in options for part in ([text] if text in names else text.split(","))]
    chosen: list[int] = []
    for word in map(str.strip, wanted):
        found = [i for i, name in enumerate(names) if name == word]
        found = found or [i for i, name in enumerate(names) if word.casefold() == name.casefold()]
        found = found or [i for i in range(len(names)) if word == str(i)]
        if not found:
            listed = ", ".join(f"{i} ({printable(name)})" for i, name in enumerate(names))
            raise InputError(f"There is no lead {word!r}. The leads are {listed}.")
        chosen += found
    return list(dict.fromkeys(chosen))
