"""Codes one lead of a section: tries the bodies that its allowance leaves, and keeps the least."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.sbe.encoder import local
from sparsebeat.sbe.encoder.predictors import SMOOTH, fit_predictor, self_prediction
from sparsebeat.sbe.encoder.residual import Residual, Trial, expected_step, meet_budget
from sparsebeat.sbe.encoder.targets import Allowance, safe_tolerance
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.beats import Beats, code_weights
from sparsebeat.sbe.format.blocks import (
    EVERY_SAMPLE,
    FEW_CHANGES,
    Body,
    Corrections,
    Predicted,
    changes,
    code_body,
    code_gaps,
    quarters,
)
from sparsebeat.sbe.format.decoder2 import guide_of
from sparsebeat.sbe.format.header import Lead
from sparsebeat.sbe.format.prediction import guide_slopes
from sparsebeat.sbe.format.sections import LeadModel, Section, code_lead
from sparsebeat.sbe.format.stream import Stream
from sparsebeat.sbe.format.wavelet import FRACTION

STEP_SHARES = (0.65, 0.9, 1.25)
"""The steps that are tried under a bound on each sample, relative to that bound."""
FEW_PATCHES = 0.002
"""A derived lead whose local bound fails on less than this share of samples needs no residual."""


@dataclass
class Task:
    """A lead's samples in a section, with gaps bridged, and what they may lose."""

    lead: Lead
    samples: IntArray
    missing: BoolArray
    allowance: Allowance
    bound: local.Bound | None

    @cached_property
    def noise(self) -> float:
        """About the size of what no model predicts, in ADC units."""
        thin = self.samples[: len(self.samples) // 3 * 3].reshape(-1, 3)[
            :: len(self.samples) // 20_000 + 3 | 1
        ]
        roughness = np.abs(thin[:, 0] - 2 * thin[:, 1] + thin[:, 2])
        return (
            float(np.partition(roughness, len(thin) // 2)[len(thin) // 2]) / 2 if len(thin) else 0
        )

    @property
    def exact(self) -> bool:
        """Whether it may lose so little that prediction beats wavelets."""
        tolerance = self.allowance.tolerance
        return tolerance == 0 or (tolerance is not None and tolerance <= self.noise)

    @property
    def smooth(self) -> bool:
        """Whether its past foretells it so well that a guide's roughness may do harm."""
        return self.noise > 8 and self_prediction(self.samples) > SMOOTH

    @property
    def largest_step(self) -> float:
        """The step that the residual will get if no budget asks for a finer one."""
        if (tolerance := self.allowance.tolerance) is None:
            return 2**FRACTION * local.MODEL_STEP * self.allowance.local
        return 2**FRACTION * max(1.4 * self.noise, STEP_SHARES[0] * tolerance, 0.5)

    def step(self, residual: Array) -> float:
        """Estimate the step that a residual will get."""
        if self.allowance.budget == math.inf:
            return self.largest_step
        coefficients = wavelet.analyse(residual)
        return min(self.largest_step, expected_step(coefficients, self.allowance.budget))

    def error(self, decoded: IntArray) -> float:
        """Return the squared error of decoded samples, where any were recorded."""
        errors = np.subtract(self.samples, decoded, dtype=float)
        errors[self.missing] = 0
        return float(errors @ errors)


class Follower(NamedTuple):
    """A derived lead still to come. Its error will be `known` plus `weight` times this lead's."""

    known: Array
    weight: float
    budget: float


class Coded(NamedTuple):
    """The section's streams with one more lead in them, and the samples that it decodes to."""

    streams: list[Stream]
    model: LeadModel
    samples: IntArray

    @property
    def size(self) -> int:
        return sum(stream.size for stream in self.streams)


class LeadEncoder:
    """Codes a lead under one model, after what the section's and its blocks' `streams` hold."""

    def __init__(
        self,
        task: Task,
        section: Section,
        model: LeadModel,
        beats: Beats,
        spans: list[tuple[int, int]],
        earlier: list[IntArray],
        streams: list[Stream],
    ) -> None:
        self.task, self.model, self.spans = task, model, spans
        self.streams = [stream.fork() for stream in streams]
        code_lead(self.streams[0], section, model)
        table = section.table(model)
        self.guides = []
        for stream, (start, stop) in zip(self.streams[-len(spans) :], spans, strict=True):
            own, rows = beats.within(section.model, start, stop), [y[start:stop] for y in earlier]
            code_gaps(stream, task.missing[start:stop])
            code_weights(stream, own, model.shapes)
            self.guides.append(guide_of(section, model, table, own, rows, (start, stop)))

    @cached_property
    def residual(self) -> Residual:
        return Residual(self.task.lead, self.task.samples, self.task.missing, self.guides)

    def as_sum(self) -> Coded | None:
        """Code the lead as its guide alone, with corrections; None if that is not enough."""
        task, trial = self.task, self.residual.left_out()
        if (tolerance := task.allowance.tolerance) is not None:
            return self._write(self._corrected(trial, tolerance))
        if task.bound:
            trial, patches = local.mended(trial, self.residual, task.bound)
            if patches > FEW_PATCHES * len(task.samples):
                return None
        return self._write(trial.bodies) if trial.error <= task.allowance.budget else None

    def best(self, followers: Sequence[Follower] = ()) -> Coded:
        """Return the smallest coding that was found within the allowance."""
        task, allowance = self.task, self.task.allowance
        if allowance.tolerance is not None:
            return self._within_tolerance(allowance.tolerance)
        trial = self._transformed(followers)
        options = [self._write(trial.bodies)] if trial else []
        # With little more than a unit of error per sample, prediction can be the smaller.
        if not trial or allowance.power < 0.5 or allowance.local < 2 or len(task.samples) < 256:
            error = min(math.sqrt(allowance.budget / allowance.samples), allowance.local)
            options.append(self._write(self._lattices(safe_tolerance(task.lead, error))))
        return min(options, key=lambda option: option.size)

    def _transformed(self, followers: Sequence[Follower]) -> Trial | None:
        budget, bound, residual = self.task.allowance.budget, self.task.bound, self.residual

        def error_of(trial: Trial) -> float:
            error = trial.error
            shares = (
                float(known @ known + 2 * weight * (known @ trial.errors) + weight**2 * error)
                / allowed
                for known, weight, allowed in followers
            )
            return max(error, budget * max(shares)) if followers else error

        if budget == math.inf:
            assert bound
            return local.meet_bound(residual, bound, error_of, budget, math.inf)
        step = round(
            residual.expected_step(
                min(budget, self.task.allowance.power * 4 * len(residual.samples))
            )
        )
        found = meet_budget(residual, error_of, budget, step)
        if not found or not bound:
            return found and found[1]
        trial, patches = local.mended(found[1], residual, bound)
        return (
            trial
            if patches <= 2
            else local.meet_bound(residual, bound, error_of, budget, found[0]) or trial
        )

    def _within_tolerance(self, tolerance: int) -> Coded:
        options = [self._write(self._lattices(tolerance))]
        for share in () if self.task.exact else STEP_SHARES:
            trial = self.residual.quantise(round(share * tolerance * 2**FRACTION))
            options.append(self._write(self._corrected(trial, tolerance)))
            if options[-1].size > options[-2].size and len(options) > 2:
                break
        return min(options, key=lambda option: option.size)

    def _corrected(self, trial: Trial, tolerance: int) -> list[Body]:
        spacing = 2 * tolerance + 1
        values = (np.where(self.task.missing, 0, trial.misses) + tolerance) // spacing
        bodies: list[Body] = []
        for body, guide, (start, stop) in zip(trial.bodies, self.guides, self.spans, strict=True):
            own, form = values[start:stop], EVERY_SAMPLE
            if not body.residual and own.any():
                count = np.count_nonzero(changes(own, quarters(guide.waveform)))
                form = FEW_CHANGES if 4 * count < np.count_nonzero(own) else form
            bodies.append(
                body._replace(corrections=Corrections(form, spacing, own)) if own.any() else body
            )
        return bodies

    def _lattices(self, tolerance: int) -> list[Body]:
        """Round to the coarsest lattice that the tolerance, or the samples themselves, allow."""
        bodies: list[Body] = []
        for guide, (start, stop) in zip(self.guides, self.spans, strict=True):
            samples = self.task.samples[start:stop]
            missing = self.task.missing[start:stop]
            known = samples[~missing] if missing.any() else samples
            offset = int(known[0] if len(known) else samples[0])
            unit = int(np.gcd.reduce(known[:64] - offset))
            unit = max(unit if unit == 1 else int(np.gcd.reduce(known - offset)), 1)
            spacing = unit * (2 * (tolerance // unit) + 1)
            values = (samples + (spacing // 2 - offset)) // spacing
            predictor = fit_predictor(values, guide_slopes(guide.waveform, spacing))
            bodies.append(Predicted(offset, spacing, values, predictor))
        return bodies

    def _write(self, bodies: Sequence[Body]) -> Coded:
        streams = [stream.fork() for stream in self.streams]
        parts = zip(streams[-len(bodies) :], self.guides, bodies, strict=True)
        pieces = [self.task.lead.confine(code_body(*part)) for part in parts]
        return Coded(streams, self.model, np.concatenate(pieces, dtype=np.int32))
