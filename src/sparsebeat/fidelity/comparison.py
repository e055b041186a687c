"""The fidelity test on two whole recordings, whatever made the copy."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.fidelity import grading
from sparsebeat.fidelity.averages import Piece, errors, over_pieces
from sparsebeat.fidelity.judgement import STRIP_SECONDS, Place, strip_around
from sparsebeat.fidelity.limits import LIMITS, NO_GRADE, Limits, reaches
from sparsebeat.fidelity.pairing import paired_leads
from sparsebeat.fidelity.reference import Original, millivolts_per_unit
from sparsebeat.fidelity.result import Comparison, LeadComparison
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record

PIECE_SAMPLES = 1 << 19
PIECE_SECONDS = 600
"""A recording is judged in pieces of at most about so many samples, over all leads, and seconds."""
MARGIN_SECONDS = 10
"""A piece sees so much of its neighbours, so that no beat is cut."""
WORST = 6


class _Pair:
    """A lead and its copy, and what was found in their pieces so far."""

    def __init__(self, original: Channel, copy: Channel) -> None:
        self.original, self.copy = original, copy
        if not len(original.samples):
            raise InputError(f"Lead {original.name} has no samples.")
        scales = (millivolts_per_unit(_cut(original, at)) for at in _pieces(original, 1))
        self.scale = next(filter(None, scales), 1.0)
        self.findings: list[grading.Findings] = []
        self.averages: list[Piece] = []

    def millivolts(self, at: slice) -> list[Array]:
        return [self.scale * _cut(lead, at).physical for lead in (self.original, self.copy)]

    def place(self, seconds: float, cause: str, excess: float) -> Place:
        fs = self.original.fs
        at = strip_around(seconds, fs, len(self.original.samples))
        return Place(float(seconds), at.start / fs, fs, cause, excess, "", *self.millivolts(at))


def _cut(lead: Channel, at: slice) -> Channel:
    return replace(lead, samples=lead.samples[at])


def _pieces(lead: Channel, leads: int) -> Iterator[slice]:
    """Cut a lead into even pieces of whole seconds."""
    second = max(round(lead.fs), 1)
    seconds = math.ceil(len(lead.samples) / second)
    longest = min(max(PIECE_SAMPLES / leads / second, 6 * MARGIN_SECONDS), PIECE_SECONDS)
    count = max(round(seconds / longest), 1)
    edges = [second * (seconds * index // count) for index in range(count + 1)]
    return (slice(start, stop) for start, stop in pairwise(edges))


def _judge(pairs: Sequence[_Pair], limits: Limits) -> None:
    """Judge leads of one rate and length together, piece by piece."""
    fs = pairs[0].original.fs
    margin = MARGIN_SECONDS * max(round(fs), 1)
    for piece in _pieces(pairs[0].original, len(pairs)):
        wider = slice(max(piece.start - margin, 0), piece.stop + margin)
        own = slice(piece.start - wider.start, piece.stop - wider.start)
        originals, copies = zip(*(pair.millivolts(wider) for pair in pairs), strict=True)
        original = Original.from_millivolts(originals, fs, limits=limits)
        for pair, judged in zip(pairs, original.judge(copies).leads, strict=True):
            times = own.start / fs, own.stop / fs, wider.start / fs
            pair.findings.append(judged.findings.within(*times))
            if (known := judged.reference.known[own]).any():
                x, error = judged.reference.signal[own][known], judged.error[own][known]
                pair.averages.append(Piece(errors(x, error, fs), len(x), x.mean(), x.var()))


def _worst(
    pairs: Sequence[_Pair], findings: Sequence[grading.Findings], faults: Sequence[grading.Fault]
) -> list[tuple[str, Place]]:
    """Return the places of the faults, and after them the beats furthest beyond a limit."""
    beats = []
    for index, lead in enumerate(findings):
        severity = lead.excess.max(axis=1)
        for beat in np.argsort(-severity)[: 10 * WORST]:
            cause = grading.first_cause(lead.excess[beat])
            beats.append((index, lead.beat_times[beat], cause, severity[beat]))
    named = [(fault.lead, fault.seconds, fault.reason, fault.excess) for fault in faults]
    chosen: list[tuple[int, Place]] = []
    for index, seconds, cause, excess in named + sorted(beats, key=lambda beat: -beat[-1]):
        shown = (at == index and abs(p.seconds - seconds) < STRIP_SECONDS for at, p in chosen)
        if len(chosen) < WORST and not any(shown):
            place = pairs[index].place(seconds, cause, float(excess))
            if np.isfinite(place.original).sum() > 1:
                chosen.append((index, place))
    return [(pairs[index].original.name, place) for index, place in chosen]


def compare(
    original: Record, copy: Record, grade: str = "waves", *, limits: Limits = LIMITS
) -> Comparison:
    """Test what a copy of a recording is good for, as `sparsebeat compare` does.

    This is a technical test, not a clinical validation. Annotations are not used.

    Parameters
    ----------
    original, copy : Record
        Aligned recordings with the same ECG leads, rates and lengths. Leads are paired by name,
        or in order where a record names none.
    grade : str
        The grade that the copy must earn to pass: "rhythm", "waves" or "detail".
    limits : Limits
        The limits of the test, if they are to differ from the usual ones.

    Returns
    -------
    Comparison
        Whether the copy `passes`, the highest `grade` that it earns, the `reason` why it misses
        the next, and what was found in each lead. `print` shows it as the command does.

    Examples
    --------
    >>> import numpy as np
    >>> import sparsebeat
    >>> seconds = np.arange(5000) / 500
    >>> x = np.exp(-(((seconds % 1 - 0.5) / 0.015) ** 2))
    >>> original = sparsebeat.Record.from_array(x, fs=500)
    >>> sparsebeat.compare(original, original, grade="detail").passes
    True
    >>> copy = sparsebeat.Record.from_array(np.where(seconds // 1 == 4, 0, x), fs=500)
    >>> found = sparsebeat.compare(original, copy)
    >>> found.passes, found.grade, found.reason
    (False, 'none', 'beat lost in ECG at 4.5 s (1 beat)')
    """
    reaches(NO_GRADE, grade)
    pairs = [_Pair(*leads) for leads in paired_leads(original, copy)]
    alike = defaultdict(list)
    for pair in pairs:
        alike[pair.original.fs, len(pair.original.samples)].append(pair)
    for group in alike.values():
        _judge(group, limits)
    findings = [grading.Findings.joined(pair.findings) for pair in pairs]
    faults = grading.faults(findings, limits)
    leads = [
        LeadComparison(
            pair.original.name,
            pair.original.unit in MILLIVOLTS_PER_UNIT,
            grading.counts([lead]),
            over_pieces(pair.averages),
        )
        for pair, lead in zip(pairs, findings, strict=True)
    ]
    covered, beatless, missing = grading.coverage(findings).tolist()
    return Comparison(
        grade,
        grading.earned(findings, faults, limits),
        grading.judged(findings, limits),
        covered,
        beatless,
        missing,
        grading.duration_changes(findings),
        faults,
        leads,
        _worst(pairs, findings, faults),
    )
