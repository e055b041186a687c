"""What `compare` returns, and how it reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from sparsebeat._support.terminal import printable
from sparsebeat.fidelity.grading import Fault
from sparsebeat.fidelity.judgement import Place
from sparsebeat.fidelity.limits import CAUSES, DURATIONS, NO_GRADE, REASONS, reaches

GOOD_FOR = {
    "rhythm": "good for heart rate, its variability, pauses and runs",
    "waves": "good for reading the rhythm, P, QRS, ST and T",
    "detail": "good for reading the rhythm, the waves and small, fast features",
    NO_GRADE: "the copy earns no grade",
}
COLUMNS = {
    "rms_uv": ("RMS uV", 1),
    "local_uv": ("worst 100 ms", 1),
    "max_uv": ("largest", 0),
    "prdn": ("PRDN %", 2),
    "wedd": ("WEDD %", 2),
}
"""The heading of each average error, and its decimals."""
MOST_FAULTS, MOST_CAUSES = 5, 2
CAUTION = "This is a technical test, not a clinical validation."


@dataclass(frozen=True)
class LeadComparison:
    """What the test found in one lead."""

    name: str
    calibrated: bool
    """Whether its unit is known. If not, its median QRS complex is taken for 1 mV."""
    counts: dict[str, int]
    """`beats`, `harmed`, `abnormal`, `abnormal_harmed`, and the beats that each cause harmed."""
    errors: dict[str, float]
    """`rms_uv`, `local_uv` (the worst 100 ms), `max_uv`, `prdn` and `wedd`."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """What a copy is good for. It is true if the copy passes, and `print` shows it in full."""

    asked: str
    """The grade that the copy must earn to pass."""
    grade: str
    """The highest grade that it earns, or `none`."""
    judged: bool
    """False if the original has too few beats to judge. Then no grade is earned."""
    covered: float
    """The share of the recording that was judged beat by beat."""
    beatless: float
    """The share without beats, which was judged by its error alone."""
    missing: float
    """The share that the original lacks, which was not judged."""
    durations: dict[str, float]
    """The median change in ms of `p`, `pr`, `qrs` and `qt`; NaN if the wave was not found."""
    faults: list[Fault] = field(repr=False)
    """Every reason why it misses a grade, the gravest first. `lead` is an index into `leads`."""
    leads: list[LeadComparison] = field(repr=False)
    worst: list[tuple[str, Place]] = field(repr=False)
    """The places that the plot shows, each with the name of its lead."""

    @property
    def passes(self) -> bool:
        """Whether the copy earns the grade that was asked."""
        return reaches(self.grade, self.asked)

    @property
    def reason(self) -> str:
        """Why the copy misses the next grade; empty if it earns them all."""
        if self.judged:
            return self._explain(self.faults[0]) if self.faults else ""
        if beats := max(lead.counts["beats"] for lead in self.leads):
            return (
                f"too little to judge: beats cover {self.covered:.0%} of the time ({beats:,} found)"
            )
        return (
            "too little to judge: no beats were found, so the original is flat, noisy, "
            "or too fast to judge (over 300 beats per minute)"
        )

    def __bool__(self) -> bool:
        return self.passes

    def __str__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _explain(self, fault: Fault) -> str:
        where = f"in {self.leads[fault.lead].name} at {fault.seconds:.1f} s"
        return f"{REASONS[fault.reason]} {where} ({fault.extent})"

    def _lines(self) -> Iterator[str]:
        yield from self._grade_lines()
        yield (
            f"Covered: {self.covered:.1%} beat by beat"
            + f", {self.beatless:.1%} without beats, by its error alone" * bool(self.beatless)
            + f"; {self.missing:.1%} is missing and was not judged" * bool(self.missing)
        )
        if self.judged:
            changes = (
                f"{DURATIONS[key]} " + ("not found" if math.isnan(ms) else f"{ms:+.1f} ms")
                for key, ms in self.durations.items()
            )
            changed = any(fault.reason.endswith("_duration") for fault in self.faults)
            remark = "" if changed else " (within the limits or the scatter)"
            yield f"Change of durations: {', '.join(changes)}{remark}"
        yield ""
        yield from self._table()
        yield ""
        if unknown := ", ".join(lead.name for lead in self.leads if not lead.calibrated):
            yield f"The unit of {unknown} is unknown, so a usual QRS complex is taken for 1 mV."
        outcome = "passes" if self.passes else "FAILS" if self.judged else "does not pass"
        yield f"The copy {outcome} at {self.asked}. {CAUTION}"

    def _grade_lines(self) -> Iterator[str]:
        if self.judged:
            yield f"Grade: {self.grade}; {GOOD_FOR[self.grade]}."
        else:
            yield f"Grade: {NO_GRADE}; {self.reason}."
        # Faults of a higher grade matter only once the lower one is earned.
        faults = [fault for fault in self.faults if fault.grade == self.faults[0].grade]
        lines = [self._explain(fault) for fault in faults[:MOST_FAULTS]]
        if len(faults) > MOST_FAULTS:
            lines.append(f"and {len(faults) - MOST_FAULTS} more")
        for number, line in enumerate(lines):
            lead_in = f"It misses {faults[0].grade}:"
            yield f"{' ' * len(lead_in) if number else lead_in} {line}"

    def _table(self) -> Iterator[str]:
        rows = [["Lead", "beats", "harmed", *(heading for heading, _ in COLUMNS.values()), ""]]
        for lead in self.leads:
            counts = (f"{lead.counts[key]:,}" for key in ("beats", "harmed"))
            errors = (
                "-" if math.isnan(lead.errors[key]) else f"{lead.errors[key]:.{decimals}f}"
                for key, (_, decimals) in COLUMNS.items()
            )
            causes = [f"{CAUSES[key]}: {lead.counts[key]:,}" for key in CAUSES if lead.counts[key]]
            causes[MOST_CAUSES:] = ["..."] if causes[MOST_CAUSES:] else []
            rows.append([lead.name, *counts, *errors, ", ".join(causes)])
        first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
        for name, *numbers, words in rows:
            yield "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), words]).rstrip()
