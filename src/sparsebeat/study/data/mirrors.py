"""Find a database on this machine: in a `files/` tree, a ZIP file, or an unpacked one."""

import logging
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from sparsebeat._support.files import sha256
from sparsebeat.errors import InputError

CHECKSUMS = "SHA256SUMS.txt"
TITLES = {
    "aami-ec13": "ansiaami-ec13-test-waveforms",
    "ludb": "lobachevsky-university-electrocardiography-database",
    "mitdb": "mit-bih-arrhythmia-database",
    "ptbdb": "ptb-diagnostic-ecg-database",
}
"""PhysioNet's ZIP files unpack to `<title>-<version>/`, and nothing in them names the database."""
ADVICE = (
    "Name a copy of PhysioNet's files/ tree or of its ZIP files with --config mirror=DIR_OR_URL, "
    "or run the demo, which needs no download: make demo."
)
DAMAGED = f"is truncated or altered: its hash is not the one in {CHECKSUMS}. It was not used."

Folder = Path | zipfile.Path

log = logging.getLogger(__name__)


class FetchError(InputError):
    """A file cannot be had from its source."""


class AbsentError(FetchError):
    """Every source answers, and none has a file."""


class OutageError(FetchError):
    """A host that may have a file cannot be reached, or delivers nothing."""


class LocalMirror:
    """The folder of one database, which may lie in a ZIP file."""

    workers = 1

    def __init__(self, root: Path, name: str, version: str) -> None:
        self._archives = ExitStack()
        self._broken: list[str] = []
        self._folder: Folder = root / name / version
        try:
            if not self._folder.is_dir():
                self._folder = self._by_title(root, name, version)
        except OSError as error:
            self.close()
            raise FetchError(f"Cannot open the mirror {root}: {error.strerror}. {ADVICE}") from None
        except InputError:
            self.close()
            raise
        self.label = str(self._folder).rstrip("/")

    def close(self) -> None:
        """Close the ZIP files."""
        self._archives.close()

    def copy(self, name: str, part: Path, digest: str | None) -> None:
        """Copy the file `name` to `part`, if it has the hash `digest`."""
        file = self._folder / name
        if not file.is_file():
            raise AbsentError(f"{self.label} has no {name}.")
        try:
            with file.open("rb") as source, part.open("wb") as output:
                shutil.copyfileobj(source, output)
            whole = digest is None or sha256(part) == digest
        except (zipfile.BadZipFile, zlib.error, EOFError):
            whole = False
        if not whole:
            part.unlink(missing_ok=True)
            raise FetchError(f"{self.label}/{name} {DAMAGED}")

    def _by_title(self, root: Path, name: str, version: str) -> Folder:
        ending = f"-{version}"
        found = {
            folder.name.removesuffix(ending): folder
            for folder in self._databases(root.resolve(), depth=2)
            if folder.name.endswith(ending)
        }
        for title in (name, TITLES.get(name)):
            if title in found:
                return found[title]
        strangers = sorted(found.keys() - TITLES.values() - TITLES.keys())
        likely = [title for title in strangers if title.startswith(f"{name}-")] or strangers
        if len(likely) == 1 and name not in TITLES:
            log.warning("%s is taken as the database %s.", likely[0] + ending, name)
            return found[likely[0]]
        remarks = [f"{file} is truncated or is no ZIP file." for file in self._broken]
        if likely:
            remarks.append(
                f"If it is {' or '.join(title + ending for title in likely)}, "
                f"unpack that and name its folder {name}{ending}."
            )
        wanted = f"{name}/{version}/, nor a folder or ZIP file of {TITLES.get(name, name)}{ending}"
        raise FetchError(" ".join([f"{root} has no {wanted}.", *remarks, ADVICE]))

    def _databases(self, place: Folder, depth: int) -> Iterator[Folder]:
        """Yield the folders that hold a list of hashes. Windows unpacks one level deeper."""
        if isinstance(place, Path) and place.suffix.lower() == ".zip" and place.is_file():
            try:
                archive = self._archives.enter_context(zipfile.ZipFile(place))
            except zipfile.BadZipFile:
                self._broken.append(place.name)
            else:
                yield from self._databases(zipfile.Path(archive), depth=1)
        elif place.is_dir() and (place / CHECKSUMS).is_file():
            yield place
        elif place.is_dir() and depth:
            children: list[Path | zipfile.Path] = [*place.iterdir()]
            for child in sorted(children, key=str):
                # Of what else a folder of downloads holds, little is worth opening.
                if any(map(str.isdigit, child.name)) or child.name.lower().endswith(".zip"):
                    yield from self._databases(child, depth - 1)
