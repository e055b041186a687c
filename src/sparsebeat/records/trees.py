"""Lists a folder at any depth, and accounts for every entry in it."""

import os
import stat
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

Stamp = tuple[int, int, int]
"""A file's size, and the times at which its content and its status last changed."""


@dataclass
class Tree:
    """What lies below a folder. A link counts as the file or folder that it leads to."""

    files: dict[Path, Stamp] = field(default_factory=dict)
    folders: list[Path] = field(default_factory=list)
    links: list[Path] = field(default_factory=list)
    """Those of the files and folders that are links."""
    unread: dict[Path, str] = field(default_factory=dict)
    """Every other entry, with the reason."""


def stamp(path: Path) -> Stamp:
    """Return what tells whether a file has changed."""
    return _stamp(path.stat())


def _stamp(status: os.stat_result) -> Stamp:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def walk(top: Path, why_not: Callable[[Path], str | None]) -> Tree:
    """List a folder in the order of the names. An entry for which `why_not` has a reason is unread.

    Links to folders are followed only one deep, since links that lead to one another would
    multiply the tree.
    """
    tree, waiting = Tree(), [(top, False)]
    while waiting:
        folder, within_link = waiting.pop()
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            tree.unread[folder] = f"it cannot be listed ({error.strerror})"
            continue
        below = []
        for entry in entries:
            path = folder / entry.name
            if why := why_not(path) or _why_unread(entry, top, within_link):
                tree.unread[path] = why
                continue
            if entry.is_symlink():
                tree.links.append(path)
            if entry.is_dir():
                tree.folders.append(path)
                below.append((path, within_link or entry.is_symlink()))
            else:
                tree.files[path] = _stamp(entry.stat())
        waiting += reversed(below)
    return tree


def _why_unread(entry: os.DirEntry[str], top: Path, within_link: bool) -> str | None:
    try:
        mode = entry.stat().st_mode
    except OSError as error:
        what = "it is a link that cannot be followed" if entry.is_symlink() else "it cannot be read"
        return f"{what} ({error.strerror})"
    if not stat.S_ISDIR(mode):
        return None if stat.S_ISREG(mode) else "it is no regular file"
    if not entry.is_symlink():
        return None
    path = Path(entry.path)
    if any(place.resolve().is_relative_to(path.resolve()) for place in (path.parent, top)):
        return "it is a link to a folder that holds it"
    return "it is a link to a folder, within a linked folder" if within_link else None
