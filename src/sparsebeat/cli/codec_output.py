"""What the codec's commands print. No line quotes an event or a comment."""

import math
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from sparsebeat._support.terminal import printable

if TYPE_CHECKING:
    from sparsebeat.records.record import Channel
    from sparsebeat.sbe.api import Info
    from sparsebeat.sbe.archive.checking import Findings
    from sparsebeat.sbe.archive.mirror import Summary
    from sparsebeat.sbe.quality import Place

PERSONAL_FIELDS = (
    "Warning: --verbatim keeps personal fields, such as names, dates of birth and free text. "
    "Guard the archive as you guard the originals."
)
NAMES_SHOWN = 5
BAR_DELAY = 2
"""In seconds. Shorter work has no progress bar, and is spared its imports."""


def echo(lines: Iterable[str], err: bool = False) -> None:
    """Print lines that may hold a file's own text."""
    for line in lines:
        typer.echo(printable(line), err=err)


@contextmanager
def progress(label: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar. It appears on a terminal, if the work takes long."""
    due, done = time.monotonic() + BAR_DELAY, 0
    bar: Any = None

    def advance(count: int) -> None:
        nonlocal bar, done
        done += count
        if bar is not None:
            bar.update(count)
        elif time.monotonic() >= due and sys.stderr.isatty():
            from tqdm import tqdm

            options = {"unit": f" {unit}", "unit_scale": total > 10**5}
            options |= {"leave": False, "dynamic_ncols": True}
            bar = stack.enter_context(tqdm(desc=label, total=total, initial=done, **options))

    with ExitStack() as stack:
        yield advance


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def size(about: "Info") -> str:
    """Return a file's size in three ways."""
    return (
        f"{about.size_bytes} bytes, CR {about.compression_ratio:.2f}, "
        f"{about.bits_per_sample:.3f} bits per sample"
    )


def description(file: Path, about: "Info") -> list[str]:
    """Return what `info` says."""
    header = about.header
    start = " ".join(str(moment) for moment in (header.start_date, header.start_time) if moment)
    marks = _counted(about.annotations, "annotation")
    lines = [
        f"{file}: {size(about)}",
        f"Format: version {about.version}, {about.chunks} chunks, all checksums hold",
        f"Record: {header.name}" + (f", from {start}" if start else ""),
        f"Target: {header.goal}",
        f"Holds: {marks}, {about.events:,} of them events with free text; "
        f"{_counted(len(header.comments), 'comment')}",
    ]
    return lines + [
        f"  {index} {lead.name}: {lead.length} samples at {lead.fs:g} Hz "
        f"({lead.length / lead.fs:.1f} s), {lead.bits} bits, gain {lead.gain:g}/{lead.unit}, "
        f"baseline {lead.baseline}"
        for index, lead in enumerate(header.leads)
    ]


def loss(original: "Channel", decoded: "Channel", place: "Place | None") -> str:
    """Return a line on what one lead has lost, and where it has lost most; None if nowhere."""
    from sparsebeat.sbe.encoder.targets import microvolts_per_unit
    from sparsebeat.sbe.quality import distortion

    if place is None:
        return f"  {original.name}: exact, PRD 0 %" + ", worst beat PRDN 0 %" * original.is_ecg
    lost = distortion(original, decoded.samples)
    microvolts = microvolts_per_unit(original)
    step, unit = (microvolts, "uV") if microvolts else (1 / abs(original.gain), original.unit)
    parts = [
        f"PRD {lost.prd0:.3f} %",
        f"largest error {lost.max_error * step:.4g} {unit}",
        f"worst 100 ms {place.rms * step:.3g} {unit} RMS at {place.seconds:.1f} s",
    ]
    if not math.isnan(lost.prdn):
        parts.insert(0, f"PRDN {lost.prdn:.3f} %")
    if not math.isnan(lost.worst_beat_prdn):
        parts.append(
            f"worst beat PRDN {lost.worst_beat_prdn:.1f} % at {lost.worst_beat_seconds:.1f} s"
        )
    elif original.is_ecg:
        parts.append("no worst beat, as none was detected")
    return f"  {original.name}: {', '.join(parts)}"


def missing(channel: "Channel") -> str:
    """Return a line on a lead's missing samples."""
    count, total = channel.missing.sum(), len(channel.samples)
    return f"  {channel.name}: {count:,} of {total:,} samples are missing"


def contents(events: int, comments: int, left_behind: Iterable[str]) -> list[str]:
    """Return a line on the free text that is stored, and one on what is not stored."""
    counts = {"event": events, "comment": comments}
    texts = [f"{_counted(n, noun)} (--no-{noun}s)" for noun, n in counts.items() if n]
    lines = []
    if texts:
        lines.append(
            f"Stored free text, which may name people and can be left out: {', '.join(texts)}"
        )
    if left := ", ".join(left_behind):
        lines.append(f"Left behind: {left}. --verbatim keeps everything.")
    return lines


def _table(run: "Summary") -> list[str]:
    lines = [f"{'':12}{'Count':>9}{'Bytes in':>18}{'Bytes out':>18}{'In/out':>8}"]
    for outcome, count in sorted(run.counts.items(), reverse=True):
        before, after = run.bytes_in[outcome], run.bytes_out[outcome]
        ratio = before / max(after, 1)
        lines.append(f"{outcome:12}{count:9,}{before:18,}{after:18,}{ratio:8.2f}")
    return [*lines, f"{'Skipped':12}{len(run.skipped):9,}", f"{'Faulty':12}{len(run.faults):9,}"]


def _some(paths: list[Path]) -> str:
    more = f" and {len(paths) - NAMES_SHOWN:,} more" * (len(paths) > NAMES_SHOWN)
    return ", ".join(map(str, paths[:NAMES_SHOWN])) + more


def _left_behind(counts: Counter[str]) -> Iterator[str]:
    return (f"{what} ({_counted(n, 'recording')})" for what, n in counts.most_common())


def _faults(faults: dict[Path, str]) -> None:
    echo((f"Faulty: {path}: {why}" for path, why in sorted(faults.items())), err=True)


def _skipped(skipped: dict[Path, str]) -> Iterator[str]:
    by_reason = defaultdict(list)
    for path, why in skipped.items():
        by_reason[why].append(path)
    for why, names in by_reason.items():
        yield f"Skipped, as {why}: {_some(names)}"


def summary(run: "Summary") -> None:
    """Print the table of a folder's run, and list every fault."""
    further = [f"And {run.further_notices:,} more notices."] * bool(run.further_notices)
    echo(run.notices + further, err=True)
    left = _left_behind(run.left_behind)
    echo([*_skipped(run.skipped), *_table(run), *contents(run.events, run.comments, left)])
    if microvolts := run.worst[0]:
        echo([f"Worst 100 ms: {microvolts:.3g} uV RMS, in {run.worst[1]}"])
    _faults(run.faults)


def findings(found: "Findings", compared: bool) -> None:
    """Print what a check found, what it could not check, and every fault."""
    counts = {"Intact": found.intact, "Compared": found.compared, "Faulty": len(found.faults)}
    if not compared:
        del counts["Compared"]
    echo(_skipped(found.skipped))
    echo(f"{label:12}{count:9,}" for label, count in counts.items())
    echo([*contents(0, 0, _left_behind(found.left_behind)), *_unchecked(found)])
    _faults(found.faults)


def _unchecked(found: "Findings") -> Iterator[str]:
    if found.unlisted:
        yield (
            f"No manifest covers {_counted(found.unlisted, 'file')}. Their own checksums show "
            "damage, but only --against can show a missing, stray or swapped file."
        )
    if found.without_settings:
        yield (
            f"No journal gives the options of {_counted(found.without_settings, 'file')}. Leads, "
            "annotations or comments that they lack are listed as left behind, and are no fault."
        )
    if found.without_source:
        yield f"Not compared, as they have no source: {_some(found.without_source)}"
