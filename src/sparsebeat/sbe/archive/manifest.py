"""The manifest: the SHA-256 of each file of an archive, in the format of `sha256sum`."""

import os
import re
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.sbe.archive.disk import durable

MANIFEST = "SHA256SUMS"
_LINE = re.compile(rb"(\\?)([0-9a-f]{64}) [ *]([^\0]+)")
_ESCAPED = {b"\\\\": b"\\", b"\\n": b"\n", b"\\r": b"\r"}
"""These stand in the name of a line that starts with a backslash."""


def read_manifest(folder: Path) -> dict[Path, str]:
    """Return the digest of each file, by its path from the folder."""
    digests = {}
    for number, line in enumerate((folder / MANIFEST).read_bytes().split(b"\n"), 1):
        if found := _LINE.fullmatch(line.removesuffix(b"\r")):
            escaped, digest, name = found.groups()
            if escaped:
                name = re.sub(rb"\\[\\nr]", lambda escape: _ESCAPED[escape[0]], name)
            digests[Path(os.fsdecode(name))] = digest.decode()
        elif line.strip() and not line.startswith(b"#"):
            raise InputError(
                f"Line {number} is no checksum with a name. Mend it, or delete the manifest and "
                "let compress write a new one."
            )
    return digests


def write_manifest(folder: Path, digests: dict[Path, str], scratch: Path) -> None:
    """Replace a folder's manifest. A run that is killed leaves its draft in `scratch`."""
    with (
        durable(folder / MANIFEST, force=True, scratch=scratch) as draft,
        open(draft, "wb") as file,
    ):
        for path, digest in sorted(digests.items()):
            name = os.fsencode(path.as_posix())
            # Only a newer sha256sum knows \r, and any takes a carriage return within a name.
            escaped = name.replace(b"\\", b"\\\\").replace(b"\n", b"\\n")
            file.write(b"\\" * (escaped != name) + digest.encode() + b"  " + escaped + b"\n")
