"""An original, analysed once, against which any number of copies are judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.fidelity.anatomy import Anatomy
from sparsebeat.fidelity.detection import find_beats
from sparsebeat.fidelity.grading import enough
from sparsebeat.fidelity.judgement import Judgement, RecordJudgement
from sparsebeat.fidelity.limits import LIMITS, Limits
from sparsebeat.fidelity.waves import Waves
from sparsebeat.records.beats import DETECTED, Beats, bridged
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel


def _unlabelled(peaks: IntArray) -> Beats:
    return Beats(peaks, np.full(len(peaks), DETECTED))


def _detected(leads: Sequence[Array], fs: float) -> list[Beats]:
    return [_unlabelled(peaks) for peaks in find_beats([bridged(lead) for lead in leads], fs)]


class Reference(Anatomy):
    """One lead in mV, NaN where it has a gap.

    `waves` are cardiologists' boundaries, and only the beats that they mark are judged as beats.
    Without them the given `beats` are delineated, and without those the beats are detected.
    """

    def __init__(
        self,
        millivolts: Array,
        fs: float,
        beats: Beats | None = None,
        waves: Waves | None = None,
        limits: Limits = LIMITS,
    ) -> None:
        if not len(millivolts):
            raise InputError("The original has no samples, so there is nothing to compare.")
        if waves is not None:
            beats = _unlabelled(waves.peak)
        elif beats is None:
            (beats,) = _detected([millivolts], fs)
        super().__init__(millivolts, fs, beats, waves, limits)
        self.scale = 1.0
        """The mV that a unit of a channel's physical values is taken for."""
        self.channel: Channel | None = None
        self.step = np.nan
        """The mV of one step of the channel's ADC."""

    @staticmethod
    def of(
        lead: Channel,
        beats: Beats | None = None,
        waves: Waves | None = None,
        limits: Limits = LIMITS,
    ) -> "Reference":
        """Analyse a channel. One in unknown units is scaled to a median QRS height of 1 mV."""
        return Original.of([lead], beats, None if waves is None else [waves], limits).leads[0]

    @property
    def judged(self) -> bool:
        """Whether there is enough to judge."""
        return Original([self]).judged

    def millivolts(self, samples: IntArray) -> Array:
        """Return a copy in ADC values on the scale of the original, which `of` analysed."""
        if self.channel is None:
            raise TypeError("Only a reference that Reference.of made knows its ADC.")
        return self.scale * replace(self.channel, samples=np.asarray(samples)).physical

    def judge(self, copy: Array) -> Judgement:
        """Judge a copy in mV."""
        return Judgement(self, copy)


def millivolts_per_unit(lead: Channel, beats: Beats | None = None) -> float | None:
    """Return the mV that a physical value is taken for; None in unknown units without beats."""
    if lead.unit in MILLIVOLTS_PER_UNIT:
        return 1.0
    heights = Reference(lead.physical * abs(lead.gain), lead.fs, beats).qrs_height
    return abs(lead.gain) / (float(np.median(heights)) or 1) if len(heights) else None


@dataclass(frozen=True, eq=False)
class Original:
    """The leads of a recording, of one rate and length. They share their beats."""

    leads: list[Reference]

    @classmethod
    def from_millivolts(
        cls,
        leads: Sequence[Array] | Array,
        fs: float,
        beats: Beats | None = None,
        waves: Sequence[Waves] | None = None,
        limits: Limits = LIMITS,
    ) -> "Original":
        """Analyse leads x samples. `waves` has the cardiologists' boundaries of each lead."""
        if waves is not None:
            pairs = zip(leads, waves, strict=True)
            return cls([Reference(lead, fs, None, marks, limits) for lead, marks in pairs])
        annotated = beats is not None and beats.annotated
        found = [beats] * len(leads) if annotated else _detected(list(leads), fs)
        references = [
            Reference(x, fs, at, None, limits) for x, at in zip(leads, found, strict=True)
        ]
        usual_qrs = max(reference.usual_qrs for reference in references)
        for reference in references:
            reference.usual_qrs = usual_qrs
        return cls(references)

    @classmethod
    def of(
        cls,
        leads: Sequence[Channel],
        beats: Beats | None = None,
        waves: Sequence[Waves] | None = None,
        limits: Limits = LIMITS,
    ) -> "Original":
        """Analyse channels. One in unknown units is scaled to a median QRS height of 1 mV."""
        if len({(lead.fs, len(lead.samples)) for lead in leads}) != 1:
            raise InputError("Leads that are judged together need one rate and one length.")
        scales = [millivolts_per_unit(lead, beats) or 1.0 for lead in leads]
        values = [scale * lead.physical for scale, lead in zip(scales, leads, strict=True)]
        original = cls.from_millivolts(values, leads[0].fs, beats, waves, limits)
        for reference, lead, scale in zip(original.leads, leads, scales, strict=True):
            reference.scale, reference.channel = scale, lead
            reference.step = scale * MILLIVOLTS_PER_UNIT.get(lead.unit, 1) / abs(lead.gain)
        return original

    @property
    def judged(self) -> bool:
        """Whether there is enough to judge."""
        lengths = [lead.lengths for lead in self.leads]
        return enough(max(map(len, self.leads)), lengths, self.leads[0].limits)

    def millivolts(self, samples: Sequence[IntArray] | IntArray) -> list[Array]:
        """Return a copy of each lead in ADC values on the scale of the original."""
        return [lead.millivolts(each) for lead, each in zip(self.leads, samples, strict=True)]

    def judge(self, copies: Sequence[Array] | Array) -> RecordJudgement:
        """Judge a copy of each lead in mV."""
        if len(copies) != len(self.leads):
            counts = f"{len(copies):,} leads, and the original {len(self.leads)}"
            raise InputError(f"The copy has {counts}. Give it as leads x samples.")
        return RecordJudgement([x.judge(copy) for x, copy in zip(self.leads, copies, strict=True)])
