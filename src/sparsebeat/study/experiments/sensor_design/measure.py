"""Put every route from a sensor to a receiver through the same link and the same test.

The part `routes` sends the start of each record under each condition. The part `matrices` decodes
exact sums of the whole excerpt, and estimates each window's error. The part `noise` decodes rounded
sums once with their noise told, and once with it estimated.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import filtfilt, iirnotch

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat._support.seeds import generator
from sparsebeat.decoders.design import design_matrix, design_pattern
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import LOWEST_RATE, Prior
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.fidelity.reference import Reference
from sparsebeat.records.record import Channel
from sparsebeat.sensing.matrices import sparse_binary
from sparsebeat.sensing.patterns import pattern_matrix
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.sensor_design.routes import Delivery, Sensor, describe
from sparsebeat.study.experiments.sensor_design.summary import summary_tables
from sparsebeat.study.experiments.shared import excerpts
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

SENSED = ("random_samples", "designed_samples", "random_sums", "designed_sums")
NOTCH_WIDTH_HZ = 2


def design(
    snippets: Snippets, dataset: Dataset, prior: Tables, settings: dict[str, Any]
) -> Outputs:
    """Design each matrix and pattern once. Of the test records, it sees only their rates."""
    excerpts.check_consecutive(settings["windows"], "sensor_design")
    n, routes, model = (
        settings["windows"]["length"],
        settings["routes"],
        unseen_prior(prior, dataset),
    )
    counts = {route: {m for m, _ in routes[route]} for route in SENSED}
    counts["designed_sums"] |= {*settings["matrices"]}
    counts["random_sums"] |= {settings["noise"]["measurements"]}
    if not all(settings["ones"] <= m <= n for each in counts.values() for m in each):
        raise InputError(
            "sensor_design: each number of measurements must lie between `ones` and "
            f"windows.length, here {settings['ones']} and {n}."
        )
    designs: dict[str, Any] = {}
    for fs in snippets.index["fs"].unique():
        if fs < LOWEST_RATE:
            raise TooLittleDataError(f"The prior needs a rate of {LOWEST_RATE} Hz, not {fs:g}.")
        for m in sorted(counts["designed_sums"]):
            designs[f"designed_sums {m} {fs:g}"] = design_matrix(m, n, fs, model)
        for m in sorted(counts["designed_samples"]):
            designs[f"designed_samples {m} {fs:g}"] = pattern_matrix(
                design_pattern(m, n, fs, model), n
            )
    return {"designs": designs}


@dataclass(frozen=True)
class _Excerpt:
    """One record's windows, and all that is needed to measure them."""

    windows: Snippets
    dataset: Dataset
    prior: Prior
    designs: dict[str, Array]
    settings: dict[str, Any]
    seed: int
    record: str
    fs: float

    def matrix(self, route: str, m: int) -> Array:
        """Return the designed matrix, or this record's own random one."""
        n, rng = self.windows.digital.shape[1], generator(self.seed, "recovery", self.record, m)
        if route == "random_sums":
            return sparse_binary(m, n, self.settings["ones"], rng)
        if route == "random_samples":
            return excerpts.one_a_bin(m, n, rng)
        return self.designs[f"{route} {m} {self.fs:g}"].astype(float)

    def matrices(self) -> Iterator[pd.DataFrame]:
        """Yield the true and the estimated error of every window, from exact sums."""
        x, judged = self.windows.millivolts, self.settings["trust"]["measurements"]
        for route in ("random_sums", "designed_sums"):
            for m in self.settings["matrices"]:
                phi = self.matrix(route, m)
                found = LearnedDecoder(self.prior).decode(
                    x @ phi.T, phi, self.fs, None, m == judged
                )
                errors = {"error_uv": metrics.rmse(x, found.signals), "estimate_uv": found.errors}
                prd1 = float(metrics.prd1(x.ravel(), found.signals.ravel()))
                yield (1e3 * pd.DataFrame(errors)).assign(route=route, m=m, prd1=prd1)

    def noise(self) -> Iterator[pd.DataFrame]:
        """Yield the error with the noise of rounding told, and with it estimated."""
        x, trial = self._start().millivolts, self.settings["noise"]
        phi = self.matrix("random_sums", trial["measurements"])
        for bits in trial["bits"]:
            y, noise = excerpts.quantise(x @ phi.T, bits)
            row = {"bits": bits}
            for name, level in (("told", noise), ("auto", "auto")):
                copy = LearnedDecoder(self.prior, level).recover(y, phi, self.fs).signals
                row[name] = float(metrics.prd1(x.ravel(), copy.ravel()))
            yield pd.DataFrame([row])

    def routes(self, condition: str) -> Iterator[pd.DataFrame]:
        """Yield the cost and the fidelity of each route at each of its settings."""
        windows, link = self._start(), self.settings["link"]
        noisy, lossy = condition == "noisy", condition == "lossy"
        lead = self._lead(windows, noisy)

        def arrived(count: int) -> BoolArray:
            chances = generator(self.seed, "sensor_losses", self.record).random(count)
            return chances >= (self.settings["lost_packets"] if lossy else 0)

        def read(signal: Array) -> Array:
            return self._notched(signal) if noisy else signal

        packets = link["frame_windows"], link["interleave"] if lossy else 1, link["packet_bytes"]
        sensor = Sensor(lead, windows.digital.shape[1], *packets, arrived, self.prior, noisy)
        beats = excerpts.annotated_beats(self.dataset, windows)
        reference, rows = Reference(read(lead.physical), self.fs, beats), []
        for route, ladder in self.settings["routes"].items():
            for setting in ladder:
                copy, *costs = self._deliver(sensor, route, setting)
                row = {"condition": condition, "route": route, "setting": describe(route, setting)}
                row["m"] = setting[0] if route in SENSED else 0
                row |= dict(zip(Delivery._fields[1:], costs, strict=True))
                rows.append(row | reference.judge(read(copy)).tally())
        yield pd.DataFrame(rows).assign(fs=self.fs, seconds=len(lead.samples) / self.fs)

    def _start(self) -> Snippets:
        return excerpts.first_seconds(self.windows, self.settings["seconds"])

    def _lead(self, windows: Snippets, noisy: bool) -> Channel:
        gain, baseline = windows.index[["gain", "baseline"]].iloc[0]
        samples = windows.digital.ravel().astype(np.int64)
        if noisy:
            turns = 2 * np.pi * np.arange(len(samples)) / self.fs
            waves = self.settings["hum"], self.settings["wander"]
            added = sum(wave["mv"] * np.sin(wave["hz"] * turns) for wave in waves)
            samples = samples + np.rint(gain * added).astype(np.int64)
        return Channel("ecg", samples, self.fs, float(gain), int(baseline))

    def _notched(self, signal: Array) -> Array:
        """Return the signal without the hum, as any receiver would show it."""
        hum = abs((self.settings["hum"]["hz"] + self.fs / 2) % self.fs - self.fs / 2)
        if not 0 < hum < self.fs / 2:
            return signal
        return filtfilt(*iirnotch(hum, hum / NOTCH_WIDTH_HZ, self.fs), signal, method="gust")

    def _deliver(self, sensor: Sensor, route: str, setting: Any) -> Delivery:
        if route in SENSED:
            return sensor.sense(self.matrix(route, setting[0]), setting[1])
        if route == "decimation":
            return sensor.decimate(*setting)
        return sensor.hybrid(setting) if route == "hybrid" else sensor.sbe(setting)


def measure(
    snippets: Snippets,
    dataset: Dataset,
    prior: Tables,
    designs: Tables,
    settings: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Run this batch's share of the records and parts."""
    shared = dataset, unseen_prior(prior, dataset), designs.arrays("designs"), settings, seed
    parts = ["matrices", "noise", *settings["conditions"]]
    frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
    remarks = []
    for record, part in batch.share([(r, part) for r in snippets.records for part in parts]):
        windows = excerpts.longest_run(snippets.of(record))
        if len(windows) < len(snippets.of(record)):
            remarks.append((record, f"Only its {len(windows)} consecutive windows are decoded."))
        excerpt = _Excerpt(windows, *shared, record, float(windows.index["fs"].iloc[0]))
        if part in settings["conditions"]:
            name, found = "tallies", excerpt.routes(part)
        else:
            name, found = part, excerpt.matrices() if part == "matrices" else excerpt.noise()
        frames[name] += [f.assign(record=record, patient=dataset.patient(record)) for f in found]
    outputs = {name: pd.concat(rows, ignore_index=True) for name, rows in frames.items() if rows}
    return outputs | {"notices": notices(remarks)}


def summarise(tables: Tables, settings: dict[str, Any], seed: int) -> Outputs:
    """Pool the records, and find each route's lowest passing rate."""
    return summary_tables(tables, settings, seed)
