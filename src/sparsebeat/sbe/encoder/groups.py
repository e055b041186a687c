"""Codes one section of a group of leads: their beats once, and then lead after lead."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.sbe.encoder.fitting import add_variations, quantise_templates
from sparsebeat.sbe.encoder.hum_fitting import fit_tones
from sparsebeat.sbe.encoder.leads import Coded, Follower, LeadEncoder, Task
from sparsebeat.sbe.encoder.mixing import choose_mix, find_sums
from sparsebeat.sbe.encoder.rhythm import Rhythm
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.beats import Beats, code_beats, render
from sparsebeat.sbe.format.sections import LeadModel, Mix, Section, code_classes
from sparsebeat.sbe.format.stream import Stream
from sparsebeat.sbe.format.wavelet import FRACTION

SAMPLED = 1 << 15
"""A mix is fitted to about this many samples or coefficients."""
SHORT_SECONDS = 20
"""Without loss, the other leads tell more about so few beats than templates would."""
SLOW_HZ = 25
"""Without loss, slower tones are left to the predictor."""
ROUNDING = 0.14
"""The squared error that rounding a derived lead adds to a sample, at most."""
LIKENESS_WORTH = 0.6
"""The share of its estimated saving that a likeness of templates really brings."""


class GroupEncoder:
    """`rhythms` keeps what was found out about the beats, for another target to use."""

    def __init__(
        self,
        tasks: list[Task],
        spans: list[tuple[int, int]],
        rhythms: dict[tuple[int, ...], Rhythm],
    ) -> None:
        self.tasks, self.spans = tasks, spans
        self.fs, self.length = tasks[0].lead.fs, len(tasks[0].samples)
        allowed = np.array([task.allowance.power for task in tasks])
        self.sums = find_sums([task.samples for task in tasks], allowed)
        free = tuple(sorted(set(self.sums.order) - set(self.sums.mixes)))
        exact = all(tasks[i].exact for i in free)
        if exact and len(free) > 2 and self.length < SHORT_SECONDS * self.fs:
            free = ()
        if free not in rhythms:
            rhythms[free] = Rhythm({i: tasks[i] for i in free}, self.fs, self.length)
        self.rhythm = rhythms[free]
        self.placed = self.rhythm.place({i: tasks[i] for i in free})

        octave = min(max(round(math.log2(720) - math.log2(self.fs)), -8), 7)
        self.section = Section(len(tasks), self.length, octave)
        self.beats = self.placed.beats if self.placed else Beats.blank()
        if self.placed:
            self.section.model = self.placed.model
        self.streams = [Stream() for _ in range(len(spans) + (len(spans) > 1))]
        code_classes(self.streams[0], self.section)
        for stream, (start, stop) in zip(self.streams[-len(spans) :], spans, strict=True):
            model = self.section.model
            code_beats(stream, self.beats.within(model, start, stop), model, stop - start)
        self.decoded: list[IntArray] = []
        self.deviations: dict[bool, list[Array]] = {False: [], True: []}

    def leads(self) -> Iterator[tuple[int, IntArray]]:
        """Code each lead, and yield its place in the group with what it decodes to."""
        for member in self.sums.order:
            coded = self._sum(member) if member in self.sums.mixes else self._free(member)
            self.streams = coded.streams
            self.section.add(coded.model)
            self.decoded.append(coded.samples)
            yield member, coded.samples

    def payloads(self) -> list[bytes]:
        """Return the section's payload, and then its blocks' if it has several."""
        return [stream.finish() for stream in self.streams]

    def _encoder(self, task: Task, model: LeadModel, beats: Beats) -> LeadEncoder:
        return LeadEncoder(task, self.section, model, beats, self.spans, self.decoded, self.streams)

    def _sum(self, member: int) -> Coded:
        model = LeadModel(member, self.sums.mixes[member])
        encoder = self._encoder(self.tasks[member], model, self.beats)
        return encoder.as_sum() or encoder.best()

    def _free(self, member: int) -> Coded:
        task, followers = self.tasks[member], []
        if member in self.sums.shares:
            task = _tightened(task, self.sums.shares[member])
        model, beats = self._fit(task, member)
        if member in self.sums.shares and self.decoded:
            own = self.tasks[member].allowance
            followers = list(self._followers(task))
            task = replace(task, allowance=replace(task.allowance, budget=own.budget))
        coded = self._encoder(task, model, beats).best(followers)
        if task.exact and (model.shapes or model.tones or model.mix.weights) and task.smooth:
            bare = self._encoder(task, LeadModel(member), self.beats).best()
            return min(coded, bare, key=lambda option: option.size)
        return coded

    def _followers(self, second: Task) -> Iterator[Follower]:
        """Yield the leads derived from the first two, whose budgets the second must respect."""
        for member, mix in self.sums.mixes.items():
            task = self.tasks[member]
            if len(mix.weights) == 2 and task.allowance.budget < math.inf:
                first, weight = (whole / 2**mix.bits for whole in mix.weights)
                known = task.samples - first * self.decoded[0] - weight * second.samples
                known -= round(known.mean())
                known[task.missing] = 0
                budget = task.allowance.budget - ROUNDING * self.length
                if known @ known < 0.9 * budget:
                    yield Follower(known, weight, budget)

    def _fit(self, task: Task, member: int) -> tuple[LeadModel, Beats]:
        """Return a lead's model, and the beats with the weights of its variations."""
        model, placed = LeadModel(member), self.placed if task.lead.is_ecg else None
        if task.exact and not self.placed and self.rhythm.frequencies == []:
            model.mix = self._mix(task, task.samples << FRACTION, 0)
            return model, self.beats
        signal = _centred(task.samples << FRACTION)
        templates = placed.templates_of(signal) if placed else np.zeros(0)
        left = signal - placed.draw(templates) if placed else signal
        step = task.step(left)
        model.mix = self._mix(task, left, step)
        if model.mix.weights:
            signal = _centred(
                (task.samples << FRACTION) - model.background(self.decoded, 0, self.length)
            )
            if placed:
                templates = templates - model.mix.of(self.section.means, templates.shape)
            left = signal - placed.draw(templates) if placed else signal
            step = task.step(left)
        lowest = SLOW_HZ if task.exact else 0
        model.tones, hum = fit_tones(left, self.fs, step, self.rhythm.frequencies, lowest)
        if not placed:
            return model, self.beats
        if model.tones:
            signal = signal - hum
            step = task.step(left - hum)
        if (model.tones or model.mix.weights) and placed.many:
            templates = placed.refit(signal, templates)
        model.likeness = self._likeness(templates, step)
        inherited = model.likeness.of(self.section.means, templates.shape)
        model.shapes = quantise_templates(templates - inherited, placed.sizes, step)
        beats = Beats.plain(self.beats.times, self.beats.labels)
        if not task.exact:
            add_variations(
                signal, self.section.table(model)[:, 0], model.shapes, beats, placed, step
            )
        return model, beats

    def _mix(self, task: Task, left: Array | IntArray, step: float) -> Mix:
        """Predict what templates have `left` of a lead from what they left of the earlier ones."""
        if not self.decoded or self.length < 64:
            return Mix()
        exact, model = task.exact, self.section.model
        sources = self.deviations[exact]
        for samples, means in list(zip(self.decoded, self.section.means, strict=True))[
            len(sources) :
        ]:
            deviation = samples.astype(np.int64) << FRACTION
            if self.placed:
                deviation -= render(self.beats, means[:, None], model.before, 0, self.length)
            sources.append(_features(deviation, exact))
        target = _features(left, exact)
        worth = self.length / len(target) / math.log(2) * (0.5 if exact else 1)
        floor = 0.3 * 2**FRACTION if exact else 0.7 * step
        return choose_mix(target, np.array(sources), floor, worth, exact)

    def _likeness(self, templates: Array, step: float) -> Mix:
        if not self.section.means or not self.placed:
            return Mix()
        # A template's error comes back with each of its beats.
        roots = np.sqrt(self.placed.sizes)[:, None]
        rows = (
            np.array(
                [[wavelet.analyse(row) for row in own] for own in (templates, *self.section.means)]
            )
            * roots
        )
        rows = rows.reshape(len(rows), -1)
        return choose_mix(rows[0], rows[1:], 0.7 * step, LIKENESS_WORTH / math.log(2), False)


def _centred(signal: IntArray) -> Array:
    return signal - signal.mean()


def _features(deviation: Array | IntArray, exact: bool) -> Array:
    """Return what is paid for: the changes from sample to sample, or the wavelet details."""
    if exact:
        # Runs from all over the section, for the error power about each item.
        changes = np.diff(deviation)
        runs = changes[: len(changes) // 32 * 32].reshape(-1, 32)
        thin = len(changes) // SAMPLED + (3 if len(changes) > 4096 else 1)
        return runs[::thin].astype(np.float32).ravel()
    details = wavelet.analyse(deviation)[wavelet.bands(len(deviation))[0].stop :]
    return details[:: len(details) // SAMPLED + 1].astype(np.float32)


def _tightened(task: Task, power: float) -> Task:
    """Return the task with less error allowed: `power` a sample."""
    allowance = task.allowance
    local = min(
        allowance.local,
        max(math.sqrt(2 * power), allowance.local * math.sqrt(power / allowance.power)),
    )
    budget = allowance.budget * power / allowance.power
    bound = task.bound and task.bound._replace(rms=local)
    return replace(
        task,
        allowance=replace(allowance, budget=min(budget, allowance.budget), local=local),
        bound=bound,
    )
