"""The fast mode beside wfdb's format 516, verbatim archives beside zip, and folders at scale.

Usage: python benchmarks/archive.py fast MIRROR
       python benchmarks/archive.py verbatim FOLDER ... [--fast]
       python benchmarks/archive.py many COUNT ...
       python benchmarks/archive.py release CHECKOUT FOLDER [OPTION ...]

`fast` takes the first leads of MIT-BIH. `verbatim` kills each run midway, continues it, restores
the folder and compares every byte. `many` compresses folders of so many records of 3 s.
`release` compresses a folder with an earlier checkout and with this one in turn, with one job.
Times are CPU seconds; a command's include its workers'. It needs a POSIX system.
"""

import filecmp
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import sparsebeat
from sparsebeat.records.demo import demo_record
from sparsebeat.sbe.archive.journal import JOURNAL, SCRATCH

COMMAND = [sys.executable, "-c", "from sparsebeat.cli.app import main; main()"]
DAY, STRETCH = 24 * 3600, 5
ROUNDS = 2


def seconds(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def write_both(lead: sparsebeat.Channel, path: Path) -> None:
    """Write a lead as `path`.sbe in the fast mode, and as a WFDB record in format 516."""
    import soundfile

    blob = sparsebeat.compress(sparsebeat.Record("", (lead,)), lossless=True, fast=True)
    path.with_suffix(".sbe").write_bytes(blob)
    # This is wfdb's own call, which it makes only after checks that take minutes on a whole day.
    soundfile.write(path.with_suffix(".dat"), lead.samples, 96000, "PCM_16", format="FLAC")
    signal = f"{path.name}.dat 516 200(1024)/mV 11 1024 {lead.samples[0]} 0 0 MLII"
    path.with_suffix(".hea").write_text(f"{path.name} 1 360 {len(lead.samples)}\n{signal}\n")


def fast(mirror: Path, scratch: Path) -> None:
    import wfdb

    folder = mirror / "mitdb/1.0.0"
    names = (folder / "RECORDS").read_text().split()
    leads = [sparsebeat.read_record(folder / name, annotations=False).channels[0] for name in names]
    samples = np.concatenate([lead.samples for lead in leads])
    for name, lead in zip(names, leads, strict=True):
        write_both(lead, scratch / name)
    write_both(replace(leads[0], samples=samples[: DAY * 360]), scratch / "day")

    def ours(name: str, start: int = 0, stop: int | None = None) -> Any:
        path = scratch / f"{name}.sbe"
        return sparsebeat.read_record(path, start=start, stop=stop).channels[0].samples

    def theirs(name: str, start: int = 0, stop: int | None = None) -> Any:
        span = {"sampfrom": 360 * start, "sampto": stop and 360 * stop}
        record = wfdb.rdrecord(str(scratch / name), physical=False, return_res=16, **span)
        return record.d_signal[:, 0]

    starts = np.random.default_rng(0).integers(DAY - STRETCH, size=300).tolist()
    asked = [(name,) for name in names] + [("day", start, start + STRETCH) for start in starts]
    assert all(np.array_equal(ours(*what), theirs(*what)) for what in asked)
    times = np.array([[seconds(read, *what) for read in (ours, theirs)] for what in asked])
    whole, stretch = times[: len(names)].sum(axis=0), np.median(times[len(names) :], axis=0)
    print("| | Bits per sample | Million samples per second | 5 s out of 24 h, median ms |")
    print("|---|---|---|---|")
    for i, (label, suffix) in enumerate([("`--fast`", "sbe"), ("wfdb, format 516", "dat")]):
        size = sum((scratch / f"{name}.{suffix}").stat().st_size for name in names)
        speed = len(samples) / whole[i] / 1e6
        print(f"| {label} | {8 * size / len(samples):.3f} | {speed:.0f} | {1e3 * stretch[i]:.2f} |")


def start(*words: Any, checkout: Path | None = None) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    env = os.environ | {"PYTHONPATH": str(checkout / "src")} if checkout else None
    return subprocess.Popen([*COMMAND, *map(str, words)], stdout=quiet, stderr=quiet, env=env)


def run(*words: Any, checkout: Path | None = None) -> tuple[float, float]:
    """Run a command. Return its CPU seconds, and the peak MB of its largest process."""
    process = start(*words, checkout=checkout)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert not process.returncode, words
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return usage.ru_utime + usage.ru_stime, megabytes


def files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def killed_midway(output: Path, files: int, *words: Any) -> int:
    """Kill a command once it has made a third of its files, and return how many it had."""
    process, made = start(*words), 0
    while made < files / 3 and process.poll() is None:
        time.sleep(0.2)
        for journal in (output / JOURNAL, output / SCRATCH / JOURNAL):
            with suppress(FileNotFoundError):
                made = journal.read_text().count("\n[")
    process.kill()
    process.wait()
    return made


def verbatim(folder: Path, options: list[str], scratch: Path) -> None:
    files, packed, restored = files_in(folder), scratch / "packed", scratch / "restored"
    kills = []
    for words in (
        ("compress", folder, "--verbatim", *options, "-o", packed),
        ("decompress", packed, "-o", restored),
    ):
        kills.append(killed_midway(words[-1], len(files), *words))
        run(*words)
    assert files_in(restored) == files
    assert all(filecmp.cmp(folder / file, restored / file, shallow=False) for file in files)
    with zipfile.ZipFile(scratch / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(folder / file, file)
    sizes = [sum((top / f).stat().st_size for f in files_in(top)) for top in (folder, packed)]
    sizes.insert(1, (scratch / "all.zip").stat().st_size)
    megabytes = " | ".join(f"{size / 1e6:.2f}" for size in sizes)
    print(f"| {folder.name} | {len(files):,} | {megabytes} | {kills[0]:,} and {kills[1]:,} |")


def many(count: int, scratch: Path) -> None:
    samples = demo_record().channels[0].samples.astype("<i2")
    (folder := scratch / "records").mkdir()
    for number in range(count):
        first = number % (len(samples) - 1080)
        samples[first : first + 1080].tofile(folder / f"r{number}.dat")
        header = f"r{number} 1 360 1080\nr{number}.dat 16 200(1024)/mV 11 1024\n"
        (folder / f"r{number}.hea").write_text(header)
    cpu, megabytes = run("compress", folder, "--fast", "-o", scratch / "packed")
    assert len(list(scratch.glob("packed/*.sbe"))) == count
    print(f"| {count:,} | {cpu:.1f} | {1e3 * cpu / count:.1f} | {megabytes:.0f} |")


def release(checkout: Path, folder: Path, options: list[str]) -> None:
    """Print the least CPU time of each checkout. The first round also compiles."""
    if not (checkout / "src" / "sparsebeat").is_dir():
        sys.exit(f"{checkout} is no checkout of sparsebeat.")
    times = np.zeros((ROUNDS, 2))
    for turn, side in np.ndindex(times.shape):
        with TemporaryDirectory() as output:
            words = "compress", folder, "-o", output, "--jobs", 1, *options
            times[turn, side] = run(*words, checkout=(checkout.resolve(), None)[side])[0]
    before, now = times.min(axis=0)
    print("| Options | Earlier, CPU s | Now, CPU s | Ratio |\n|---|---|---|---|")
    print(f"| {' '.join(options) or 'none'} | {before:.1f} | {now:.1f} | {now / before:.2f} |")


def main(part: str, *words: str) -> None:
    if part == "release":
        release(Path(words[0]), Path(words[1]), list(words[2:]))
        return
    flags = [word for word in words if word.startswith("--")]
    if part == "verbatim":
        print(
            "| Folder | Files | MB | zip, MB | Verbatim, MB | Killed after files |\n"
            + "|---" * 6
            + "|"
        )
    elif part == "many":
        print("| Records | CPU s | ms per record | Peak MB |\n|---|---|---|---|")
    for word in (word for word in words if word not in flags):
        with TemporaryDirectory() as name:
            if part == "fast":
                fast(Path(word), Path(name))
            elif part == "verbatim":
                verbatim(Path(word), flags, Path(name))
            else:
                many(int(word), Path(name))


if __name__ == "__main__":
    main(*sys.argv[1:])
