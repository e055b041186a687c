"""Archive a folder in three ways, check each archive, and find a flipped bit."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt

import sparsebeat

COMMAND = shutil.which("sparsebeat", path=sysconfig.get_path("scripts")) or "sparsebeat"
MODES = {"verbatim": ["--verbatim"], "lossless": ["--lossless"], "lossy (default)": []}


def run(*words: object, status: int = 0) -> None:
    """Run a command as a shell would, and stop if its exit status is not the expected one."""
    if subprocess.run([COMMAND, *map(str, words), "--jobs", "1"]).returncode != status:
        sys.exit(f"sparsebeat {words[0]} did not exit with {status}.")


def kilobytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.iterdir()) / 1000


with TemporaryDirectory() as scratch:
    source = Path(scratch, "recordings")
    sparsebeat.write_record(sparsebeat.demo_record(), source / "holter.hea")
    sizes = {"original": kilobytes(source)}
    for mode, options in MODES.items():
        archive = Path(scratch, mode)
        run("compress", source, "-o", archive, *options)
        run("check", archive, "--against", source)
        sizes[mode] = kilobytes(archive)

    file = Path(scratch, "lossless", "holter.sbe")
    data = bytearray(file.read_bytes())
    data[1000] ^= 1
    file.write_bytes(data)
    run("check", file.parent, status=1)

figure, axes = plt.subplots(figsize=(6, 2.2), layout="constrained")
axes.bar_label(axes.barh(list(sizes), list(sizes.values())), fmt="%.0f", padding=3)
axes.set(xlabel="Size of the folder (kB)", title="Five minutes of ECG, one lead at 360 Hz")
axes.invert_yaxis()
axes.margins(x=0.1)
output = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
output.mkdir(parents=True, exist_ok=True)
figure.savefig(output / "archive.png", dpi=150)
