"""Runs the codecs on one record after another, and scores what their files decode to."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import IntArray
from sparsebeat.codecs.dictionary import DictionaryCodec
from sparsebeat.codecs.hybrid import HybridCodec
from sparsebeat.codecs.jpeg2000 import Jpeg2000Codec
from sparsebeat.codecs.lossless import peers, without_limb_sums
from sparsebeat.codecs.qrs_sensing import QrsSensingCodec
from sparsebeat.codecs.sharing import encoder_of
from sparsebeat.errors import InputError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.methods import Codec, load_method
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.api import Encoder, decompress
from sparsebeat.sbe.beat_codec import BeatCodec
from sparsebeat.sbe.encoder.targets import DEFAULT_LOCAL_ERROR_UV, DEFAULT_PRDN, microvolts_per_unit
from sparsebeat.sbe.quality import worst_place
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, LOSSLESS, OURS, OURS_FAST

CODECS: dict[str, Codec] = {
    OURS: BeatCodec(),
    "jpeg2000": Jpeg2000Codec(),
    "dictionary": DictionaryCodec(),
    "hybrid": HybridCodec(),
    "qrs_sensing": QrsSensingCodec(),
}
WHOLE, EXCERPT, FURTHER = "whole", "excerpt", "further"
"""The scopes: the main dataset, the starts of its records, and the further datasets."""
LOCAL = "local_error_uv"
"""Only our codec has this kind of target and the default. The value of both is the bound in µV."""
SHORTEST_SECONDS = 2
"""The ratio of a shorter lead would measure the file's header."""

Row = dict[str, Any]


class Part(NamedTuple):
    """The first `seconds` of a record, or all of it for 0."""

    dataset: Dataset
    record: str
    scope: str
    seconds: float

    def cut(self, lead: Channel) -> Channel:
        length = max(round(self.seconds * lead.fs), 1) if self.seconds else None
        return replace(lead, samples=lead.samples[:length])

    @property
    def key(self) -> Row:
        return {
            "scope": self.scope,
            "seconds": float(self.seconds),
            "dataset": self.dataset.name,
            "record": self.record,
        }


def ranking_metric(settings: dict[str, Any]) -> str:
    """Return the kind of target on which the methods are compared."""
    if not settings["prd0_targets"] and not settings["prdn_targets"]:
        raise InputError("compression_leaderboard needs prd0_targets or prdn_targets.")
    return "prd0" if settings["prd0_targets"] else "prdn"


def _lossy_settings(part: Part, settings: dict[str, Any]) -> Iterator[tuple[str, str, float]]:
    """Yield the method, the kind of target and the target of each run."""
    methods = [OURS, *settings["methods"], *settings["extra_methods"]]
    if part.scope == EXCERPT and part.seconds == 60 * settings["excerpt_minutes"]:
        methods += settings["excerpt_methods"]
    metric = "prdn" if part.scope == FURTHER else ranking_metric(settings)
    targets = settings["further_targets" if part.scope == FURTHER else f"{metric}_targets"]
    yield OURS, DEFAULT, DEFAULT_LOCAL_ERROR_UV
    if part.scope == WHOLE:
        yield from ((OURS, LOCAL, bound) for bound in settings["local_error_uv"])
    if part.scope == WHOLE and metric == "prd0":
        yield from ((OURS, "prdn", target) for target in settings["prdn_targets"])
    for method in dict.fromkeys(methods):
        yield from ((method, metric, target) for target in targets)


def _as_prd0(lead: Channel, metric: str, target: float) -> float:
    """Return the PRD on raw ADC values that allows the same error as `target`."""
    if metric == "prd0":
        return target
    share = metrics.centred_energy(lead.samples) / metrics.energy(lead.samples)
    return target * float(np.sqrt(share))


def _distortion(lead: Channel, decoded: IntArray, metric: str, target: float) -> Row:
    """Return both PRDs, and whether the copy misses its target."""
    row: Row = {
        name: float(getattr(metrics, name)(lead.samples, decoded)) for name in ("prd0", "prdn")
    }
    if metric in row:
        return row | {"over_target": row[metric] > target}
    worst = (microvolts_per_unit(lead) or 0) * worst_place(lead, decoded).rms
    return row | {
        "over_target": worst > target or (metric == DEFAULT and row["prdn"] > DEFAULT_PRDN)
    }


class Trials:
    """Collects the rows of `files`, `tallies`, `places`, `lossless` and `whole_files`."""

    def __init__(self, settings: dict[str, Any], limits: Limits) -> None:
        self.settings, self.limits = settings, limits
        outside = {name: load_method(name, Codec) for name in settings["extra_methods"]}
        self.codecs = CODECS | outside
        self.peers = peers(settings["wavpack_effort"])
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.notices: list[tuple[str, str]] = []

    def run(self, part: Part) -> bool:
        """Code a part in every way, and tell whether it held enough signal for that."""
        lead = part.cut(part.dataset.lead(part.record))
        short = len(lead.samples) < SHORTEST_SECONDS * lead.fs
        if short or metrics.is_flat(lead.samples):
            fault = f"shorter than {SHORTEST_SECONDS} s" if short else "flat"
            self.notices.append((part.record, f"The part that would be compressed is {fault}."))
            return False
        ours = Encoder(Record("", (lead,)))
        self._lossy(part, lead, ours)
        leads: tuple[Channel, ...] = (lead,)
        if part.scope == FURTHER:
            leads = tuple(map(part.cut, part.dataset.read(part.record).channels))
            ours = Encoder(Record("", leads))
        self._lossless(part, leads, ours)
        return True

    def whole_files(self, part: Part) -> None:
        """Write what `sparsebeat compress` does: every channel, and the annotations."""
        if not self.settings["whole_files"]:
            return
        record = part.dataset.entries[part.record].read(annotations=True)
        if 0 < part.seconds < max(len(c.samples) / c.fs for c in record.channels):
            record = replace(record, channels=tuple(map(part.cut, record.channels)), annotators=())
        encoder, raw = Encoder(record), sum(len(c.samples) * c.bits for c in record.channels) / 8
        for metric in self.settings["whole_files"]:
            sizes = {"raw_bytes": raw, "bytes": len(encoder.compress(lossless=metric == LOSSLESS))}
            about = {"metric": metric, "leads": len(record.channels)}
            self.rows["whole_files"].append(part.key | about | sizes)

    def _lossy(self, part: Part, lead: Channel, ours: Encoder) -> None:
        @cache
        def encoder(method: str) -> Callable[[float], bytes]:
            if method == OURS:
                return lambda prd0: ours.compress(prd=prd0)
            return encoder_of(self.codecs[method], lead)

        def encode(method: str, metric: str, target: float) -> bytes:
            if metric in (DEFAULT, LOCAL):
                return ours.compress(local_error_uv=target if metric == LOCAL else None)
            return encoder(method)(_as_prd0(lead, metric, target))

        dataset, record, reference = part.dataset, part.record, None
        if part.scope == WHOLE:
            beats = dataset.beats(record).within(0, len(lead.samples))
            reference = Reference.of(lead, beats, None, self.limits)
        population = len(dataset.records) + len(dataset.absent)
        common = {"population": population, "samples": len(lead.samples), "adc_bits": lead.bits}
        for method, metric, target in _lossy_settings(part, self.settings):
            try:
                blob = encode(method, metric, target)
            except InputError as error:
                self.notices.append((record, f"{method} at {metric} {target:g}: {error}"))
                continue
            decoded = np.asarray(self.codecs[method].decode(blob))
            if decoded.shape != lead.samples.shape:
                raise InputError(f"{method} decoded {record} to another number of samples.")
            key = part.key | {"method": method, "metric": metric, "target": float(target)}
            score = _distortion(lead, decoded, metric, target)
            self.rows["files"].append(key | common | {"bytes": len(blob)} | score)
            if reference is not None:
                self._judge(key | {"patient": dataset.patient(record)}, reference, decoded)

    def _judge(self, key: Row, reference: Reference, decoded: IntArray) -> None:
        judgement = reference.judge(reference.millivolts(decoded))
        self.rows["tallies"].append(key | judgement.tally())
        if key["method"] == OURS:
            self.rows["places"] += [key | place._asdict() for place in judgement.worst(1)]

    def _lossless(self, part: Part, leads: tuple[Channel, ...], ours: Encoder) -> None:
        """Code the leads as one .sbe file, and as one file each of every peer."""
        common = {"leads": len(leads), "samples": sum(len(lead.samples) for lead in leads)}
        for_peers = without_limb_sums(leads)
        for method in dict.fromkeys([OURS, *self.settings["lossless_methods"]]):
            try:
                if method in (OURS, OURS_FAST):
                    files = [ours.compress(lossless=True, fast=method == OURS_FAST)]
                    originals = [lead.samples for lead in leads]
                    decoded = [lead.samples for lead in decompress(files[0]).channels]
                elif (peer := self.peers[method]).lacking:
                    continue
                else:
                    originals, files = for_peers, list(map(peer.encode, for_peers))
                    decoded = list(map(peer.decode, files))
            except InputError as error:
                self.notices.append((part.record, f"{method}: {error}"))
                continue
            exact = all(map(np.array_equal, originals, decoded))
            size = {"method": method, "bytes": sum(map(len, files)), "exact": exact}
            self.rows["lossless"].append(part.key | common | size)

    def lacking(self) -> list[tuple[str, str]]:
        """Return a notice for each peer that is asked for and not installed."""
        asked = (name for name in self.settings["lossless_methods"] if name in self.peers)
        needs = {name: self.peers[name].lacking for name in asked}
        return [
            ("all", f"{name} is left out: it needs {what}, which is not installed.")
            for name, what in needs.items()
            if what
        ]
