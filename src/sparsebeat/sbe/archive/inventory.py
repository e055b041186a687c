"""What an archive holds, beside what its manifest and its journal say that it should."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records.trees import Tree, stamp, walk
from sparsebeat.sbe.archive.jobs import cause
from sparsebeat.sbe.archive.journal import JOURNAL, SCRATCH, Entry, read_journal
from sparsebeat.sbe.archive.manifest import MANIFEST, read_manifest

NOT_AS_LISTED = "Its SHA-256 is not the one in the manifest, so it is damaged or was replaced."


@dataclass
class Inventory:
    """Of an archive, a part of one, or a folder of several. Paths start with the one given."""

    tree: Tree
    faults: dict[Path, str]
    digests: dict[Path, str] = field(default_factory=dict)
    entries: dict[Path, Entry] = field(default_factory=dict)
    listed: list[Path] = field(default_factory=list)
    """The places in which every file should be in a manifest."""

    @property
    def files(self) -> list[Path]:
        """All files but manifests and journals."""
        return [path for path in self.tree.files if path.name not in (MANIFEST, JOURNAL)]

    def add(self, archive: Path, part: Path, place: Path) -> None:
        """Take in an archive's lists, for the `part` of it that is known here as `place`."""

        def placed(names: dict[Path, str] | dict[Path, Entry]) -> dict[Path, Path]:
            return {n: place / n.relative_to(part) for n in names if n.is_relative_to(part)}

        manifest = archive / MANIFEST
        try:
            journal = archive / JOURNAL
            entries = read_journal(journal) if journal.is_file() else {}
            self.entries |= {path: entries[name] for name, path in placed(entries).items()}
            if manifest.is_file():
                digests = read_manifest(archive)
                self.digests |= {path: digests[name] for name, path in placed(digests).items()}
                self.listed.append(place)
            elif entries:
                self.faults[manifest] = "It is missing. Running compress again writes it."
        except (InputError, OSError) as error:
            self.faults[manifest] = cause(error, manifest)


def list_folder(folder: Path) -> Tree:
    """List a folder for an archive, which passes over nothing that it could read."""
    unfinished = "the run that fills this folder has not finished"
    return walk(folder, lambda path: unfinished if path.name == SCRATCH else None)


def as_faults(unread: dict[Path, str]) -> dict[Path, str]:
    """Return reasons as sentences."""
    return {path: f"{why[0].upper()}{why[1:]}." for path, why in unread.items()}


def take_inventory(path: Path) -> Inventory:
    """List a folder or one file, and name each file of a manifest that is missing."""
    tree = list_folder(path) if path.is_dir() else Tree({path: stamp(path)})
    inventory = Inventory(tree, as_faults(tree.unread))
    absolute = Path(os.path.abspath(path))
    if outer := next((up for up in absolute.parents if os.path.isfile(up / JOURNAL)), None):
        inventory.add(outer, absolute.relative_to(outer), path)
    for folder in dict.fromkeys(f.parent for f in tree.files if f.name in (MANIFEST, JOURNAL)):
        inventory.add(folder, Path(), folder)
    for missing in inventory.digests.keys() - tree.files.keys():
        inventory.faults.setdefault(missing, "It is in the manifest, and is missing.")
    return inventory
