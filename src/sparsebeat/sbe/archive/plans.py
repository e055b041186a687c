"""Which file of a folder becomes which: the jobs of compressing and of restoring a tree."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.records.finding import classify, locate
from sparsebeat.records.trees import Tree
from sparsebeat.sbe.archive.inventory import as_faults, list_folder, take_inventory
from sparsebeat.sbe.archive.jobs import Job, Work
from sparsebeat.sbe.archive.names import SBE, SBV, distinct, restored_name, stored_names
from sparsebeat.sbe.archive.restoration import Restoration
from sparsebeat.sbe.archive.verbatim import Storing, Unpacking


@dataclass
class Plan:
    """What to do with a folder. Each entry of its tree is in a job, skipped, or a fault."""

    source: Path
    tree: Tree
    faults: dict[Path, str]
    jobs: list[Job] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    """Those to make even if they stay empty, from the output folder."""
    skipped: dict[Path, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


Planner = Callable[[], Plan]
"""Plans a folder as it is now."""


def compressing(folder: Path, work: Work) -> Plan:
    """Plan an .sbe file for each recording."""
    tree = list_folder(folder)
    found = classify(tree.files)
    plan = Plan(folder, tree, as_faults(tree.unread | found.unread), skipped=found.skipped)
    if not found.recordings and not plan.faults:
        raise InputError(f"Found no recording in {folder}. --verbatim takes any files.")
    for path, name in stored_names(found.recordings, tree.folders).items():
        if _opens_another(path):
            plan.faults[path] = "It cannot be told from the WFDB record of its name."
        else:
            plan.jobs.append(Job(work, found.recordings[path], name.relative_to(folder)))
    return plan


def _opens_another(path: Path) -> bool:
    try:
        return locate(path) != path
    except InputError:
        return False  # Reading it will name the cause.


def storing(folder: Path, fast: bool) -> Plan:
    """Plan every file `a` as `a.sbv`."""
    tree, work = list_folder(folder), Storing(fast)
    jobs = [Job(work, [f], f.relative_to(folder).with_name(f.name + SBV)) for f in tree.files]
    folders = [path.relative_to(folder) for path in tree.folders]
    return Plan(folder, tree, as_faults(tree.unread), jobs, folders)


def restoring(folder: Path, work: Restoration, suffix: str | None = None) -> Plan:
    """Plan the way back for both. Recordings get the format of `suffix`, or else their own."""
    inventory = take_inventory(folder)
    plan = Plan(folder, inventory.tree, inventory.faults)
    plan.folders = [path.relative_to(folder) for path in inventory.tree.folders]
    wanted, verbatim = {}, {}
    for path in inventory.files:
        if path.suffix.lower() == SBE:
            wanted[path] = restored_name(path, suffix)
        elif path.suffix == SBV and path.stem not in (".", ".."):
            verbatim[path] = path.with_name(path.stem)
        else:
            plan.skipped[path] = "it is no .sbe or .sbv file"
    if not wanted and not verbatim and not plan.faults:
        raise InputError(f"Found no .sbe or .sbv file in {folder}.")
    if verbatim:
        refuse_changes(work, suffix)
    names = distinct(wanted, {*verbatim.values(), *inventory.tree.folders})
    for path, name in sorted((names | verbatim).items()):
        digest = None if work.salvage else inventory.digests.get(path)
        own: Work = Unpacking() if path in verbatim else work
        plan.jobs.append(Job(own, [path], name.relative_to(folder), digest))
        if name != wanted.get(path, name):
            plan.notices.append(f"{path}: it becomes {name.name}, as {wanted[path].name} is taken")
    return plan


def refuse_changes(work: Restoration, suffix: str | None = None) -> None:
    """Raise `InputError` if options ask of a verbatim file what it cannot give."""
    if suffix or work != Restoration():
        raise InputError("A verbatim file comes back whole and as it was, or not at all.")
