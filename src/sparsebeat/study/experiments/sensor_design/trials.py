"""Choose each route's setting on some patients, and send the recordings of others with it.

A recording goes over the link in one piece, and is then graded in excerpts of equal length, so
that the choice and the test apply the same pass rule.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat._support.seeds import generator
from sparsebeat.decoders.prior import Prior
from sparsebeat.fidelity.judgement import Judgement
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.verdicts import earns
from sparsebeat.records.beats import Beats
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel
from sparsebeat.sensing.matrices import sparse_binary
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.sensor_design.routes import SENSED, Delivery, Sensor, describe
from sparsebeat.study.experiments.shared.excerpts import one_a_bin

NOTCH_WIDTH_HZ = 2
REMEMBERED = 128
"""So many records are read only once for all conditions."""

Source = tuple[Dataset, str]
"""A dataset, and one of its records."""


def split(dataset: Dataset, others: Dataset | None) -> tuple[list[Source], list[Source]]:
    """Return the records that choose the settings, and those that are reported.

    Without other patients, every second patient of `dataset` chooses. Only a dataset of a single
    patient has to do both.
    """
    tested = [(dataset, record) for record in dataset.records]
    patients = list(dict.fromkeys(map(dataset.patient, dataset.records)))
    if others:
        taken = patients if others.database == dataset.database else []
        if choosing := [(others, r) for r in others.records if others.patient(r) not in taken]:
            return choosing, tested
    choosing = [each for each in tested if dataset.patient(each[1]) in patients[1::2]]
    return choosing or tested, [each for each in tested if each not in choosing]


@dataclass(frozen=True)
class Bench:
    """What all recordings of a run share."""

    prior: Prior
    designs: dict[str, Array]
    settings: dict[str, Any]
    limits: Limits
    seed: int

    def matrix(self, route: str, m: int, record: str, fs: float) -> Array:
        """Return the designed matrix, or this record's own random one."""
        n, rng = self.settings["windows"]["length"], generator(self.seed, "recovery", record, m)
        if route == "random_sums":
            return sparse_binary(m, n, self.settings["ones"], rng)
        if route == "random_samples":
            return one_a_bin(m, n, rng)
        return self.designs[f"{route} {m} {fs:g}"].astype(float)


@lru_cache(REMEMBERED)
def _start(source: Source, length: int, seconds: float) -> tuple[Channel, Beats]:
    """Return the whole windows at the start of a record's first lead, in mV, and their beats."""
    dataset, record = source
    lead = dataset.lead(record)
    windows = min(max(int(seconds * lead.fs / length), 1), len(lead.samples) // length)
    samples = lead.samples[: windows * length].astype(np.int64)
    gain = lead.gain / MILLIVOLTS_PER_UNIT.get(lead.unit, 1)
    return replace(lead, samples=samples, gain=gain, unit="mV"), dataset.beats(record)


class Recording:
    """The start of a record's first lead, as a sensor meets it under one condition."""

    def __init__(self, bench: Bench, source: Source, condition: str, seconds: float) -> None:
        (dataset, self.record), self.bench, self.condition = source, bench, condition
        self.patient, settings = dataset.patient(self.record), bench.settings
        length, link = settings["windows"]["length"], settings["link"]
        lead, beats = _start(source, length, seconds)
        self.lead = self._disturbed(lead) if condition == "noisy" else lead
        self.sensor = Sensor(
            self.lead,
            length,
            link["frame_windows"],
            link["interleave"] if condition == "lossy" else 1,
            link["packet_bytes"],
            self._arrived,
            bench.prior,
            unknown_noise=condition == "noisy",
        )
        total, fs = len(self.lead.samples), self.lead.fs
        count = max(round(total / fs / settings["excerpt_seconds"]), 1)
        self.edges = np.arange(count + 1) * total // count
        shown = self._shown(self.lead.physical)
        self.references = [
            Reference(shown[start:stop], fs, beats.within(start, stop), None, bench.limits)
            for start, stop in pairwise(self.edges)
        ]

    def _disturbed(self, lead: Channel) -> Channel:
        turns = 2 * np.pi * np.arange(len(lead.samples)) / lead.fs
        waves = self.bench.settings["hum"], self.bench.settings["wander"]
        added = sum(wave["mv"] * np.sin(wave["hz"] * turns) for wave in waves)
        return replace(lead, samples=lead.samples + np.rint(lead.gain * added).astype(np.int64))

    def _arrived(self, count: int) -> BoolArray:
        chances = generator(self.bench.seed, "sensor_losses", self.record).random(count)
        return chances >= (self.bench.settings["lost_packets"] if self.condition == "lossy" else 0)

    def _shown(self, signal: Array) -> Array:
        """Return the signal without the added hum, as any receiver would show it."""
        fs = self.lead.fs
        hum = abs((self.bench.settings["hum"]["hz"] + fs / 2) % fs - fs / 2)
        if self.condition != "noisy" or not 0 < hum < fs / 2:
            return signal
        from scipy.signal import filtfilt, iirnotch

        return filtfilt(*iirnotch(hum, hum / NOTCH_WIDTH_HZ, fs), signal, method="gust")

    def _deliver(self, route: str, setting: Any) -> Delivery:
        sensor = self.sensor
        if route in SENSED:
            phi = self.bench.matrix(route, setting[0], self.record, self.lead.fs)
            return sensor.sense(phi, setting[1])
        if route == "decimation":
            return sensor.decimate(*setting)
        if route in ("stream", "stream_lossless"):
            return sensor.stream(setting, self.bench.settings["link"]["stream_packet_bytes"])
        return sensor.hybrid(setting) if route == "hybrid" else sensor.sbe(setting)

    def send(self, route: str, setting: Any) -> list[dict[str, Any]]:
        """Return a row for each excerpt: its share of the bytes, the costs, and the grade."""
        delivery = self._deliver(route, setting)
        copies, fs = np.split(self._shown(delivery.copy), self.edges[1:-1]), self.lead.fs
        row = {"record": self.record, "patient": self.patient, "fs": fs} | delivery._asdict()
        del row["copy"]
        row["bytes"] = delivery.bytes / len(copies)
        rows = []
        for reference, copy in zip(self.references, copies, strict=True):
            judged = reference.judge(copy)
            rows.append(row | {"seconds": len(copy) / fs} | judged.tally() | _gaps(judged, copy))
        return rows


def _gaps(judged: Judgement, copy: Array) -> dict[str, int]:
    """Tell the harmed beats that a reader sees to be missing from those that look intact."""
    peaks, harmed = judged.reference.waves.peak, judged.harmed
    edges, before = np.r_[0, peaks, len(copy)], np.r_[0, np.cumsum(np.isnan(copy))]
    at_gap = before[edges[2:]] > before[edges[:-2]]
    return {"in_gaps": int((harmed & at_gap).sum()), "silent": int((harmed & ~at_gap).sum())}


def choose(
    recordings: list[Recording], route: str, ladder: Sequence[Any], grade: str, limits: Limits
) -> Any:
    """Return the first setting of a ladder that earns a grade, or None.

    A setting is given up once too many excerpts have failed. Recordings that failed are moved to
    the front of the list, which saves time and changes no result.
    """
    excerpts = sum(len(recording.references) for recording in recordings)
    for setting in ladder:
        rows: list[dict[str, Any]] = []
        failures = 0
        for recording in list(recordings):
            rows += (found := recording.send(route, setting))
            if failed := sum(row["judged"] and not row[grade] for row in found):
                failures += failed
                recordings.insert(0, recordings.pop(recordings.index(recording)))
            if (excerpts - failures) / excerpts < limits.records_share:
                break
        if earns(pd.DataFrame(rows), limits, grade):
            return setting
    return None


class Trials:
    """Runs routes on the two sets of patients."""

    def __init__(self, bench: Bench, choosing: list[Source], tested: list[Source]) -> None:
        settings, self.bench = bench.settings, bench

        def under(sources: list[Source], seconds: float) -> Any:
            return cache(lambda name: [Recording(bench, each, name, seconds) for each in sources])

        self.choosing = under(choosing, min(settings["excerpt_seconds"], settings["seconds"]))
        self.tested = under(tested, settings["seconds"])

    def run(self, route: str, ladder: Sequence[Any]) -> Iterator[tuple[dict[str, Any], list[Any]]]:
        """Yield each choice of a setting, with the rows of its test.

        Where no setting earns the grade, the first trial's stands in, or in that trial the finest.
        The learned decoder is too slow to be run again where it has already failed.
        """
        settings = self.bench.settings
        conditions, grades = settings["conditions"], settings["grades"]
        if route in settings["routes_under_one_condition"]:
            conditions = conditions[:1]
        trials = [(condition, grades[0]) for condition in conditions]
        if route in settings["routes_at_all_grades"]:
            trials += [(conditions[0], grade) for grade in grades[1:]]
        stand_in = ladder[-1]
        for condition, grade in trials:
            first = (condition, grade) == trials[0]
            chosen = choose(self.choosing(condition), route, ladder, grade, self.bench.limits)
            setting = stand_in if chosen is None else chosen
            stand_in = setting if first else stand_in
            choice = {"condition": condition, "asked": grade, "route": route}
            choice |= {"chosen": chosen is not None, "setting": describe(route, setting)}
            choice["m"] = setting[0] if route in SENSED else 0
            skipped = chosen is None and route in SENSED and not first
            recordings = [] if skipped else self.tested(condition)
            yield choice, [row for each in recordings for row in each.send(route, setting)]
