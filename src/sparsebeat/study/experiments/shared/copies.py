"""Every kind of method behind one interface: a recording and a setting in, a copy and its rate out.

    copier = codec("sbe")  # or transform(...), resampling, Sensors(...).copier(...)
    millivolts, rate = copier(Record("", (lead,)), Setting("local_error_uv", 25))

Our codec writes all leads to one file. Every other method takes one lead at a time, and of a
12-lead ECG it needs only eight, since four limb leads follow from I and II.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.codecs.sharing import encoder_of
from sparsebeat.decoders.design import design_matrix
from sparsebeat.decoders.interpolation import SplineDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.decoders.registry import make_decoder
from sparsebeat.errors import InputError
from sparsebeat.methods import Codec, Decoder, load_method
from sparsebeat.records.beats import bridged
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel, Record
from sparsebeat.sbe.api import Encoder, decompress
from sparsebeat.sensing import matrices, patterns
from sparsebeat.study.experiments.shared import transforms
from sparsebeat.study.experiments.shared.codec_keys import DEFAULT, LOSSLESS, OURS

CODECS = {
    "dictionary": "sparsebeat.codecs.dictionary:DictionaryCodec",
    "hybrid": "sparsebeat.codecs.hybrid:HybridCodec",
    "qrs_sensing": "sparsebeat.codecs.qrs_sensing:QrsSensingCodec",
    "jpeg2000": "sparsebeat.codecs.jpeg2000:Jpeg2000Codec",
}
"""Each loads on first use, so that a small run does not wait for it."""
LOOSER = (1, 1.5, 2.5, 4, 8)
"""A codec that cannot reach its target on a lead is given these multiples of it, in turn."""
LIMB_LEADS = {"iii": (-1, 1), "avr": (-0.5, -0.5), "avl": (1, -0.5), "avf": (-0.5, 1)}
"""The weights of I and II in the other limb leads."""
ROUNDING_MV = 0.01
"""A stored limb lead may differ by so much from its formula."""
REMEMBERED = 16
"""The leads or recordings for which a method keeps the work that its settings share."""


class Setting(NamedTuple):
    """What a method is asked for, such as an `rms_uv` of 15."""

    metric: str
    target: float = 0.0


class Copy(NamedTuple):
    """What a method made of a recording's ECG leads."""

    millivolts: Array
    """Leads x samples."""
    rate: float
    """For all leads together: bit/s for a codec, and numbers per second for other methods."""


Copier: TypeAlias = Callable[[Record, Setting], Copy]
LeadCopier: TypeAlias = Callable[[Channel, Setting], tuple[Array, float]]
"""Returns one lead's copy in mV, and the bits or numbers that it took."""


def ecg_leads(record: Record) -> list[Channel]:
    """Return the leads that a `Copy` holds: the ECG channels in volts, at the record's rate."""
    fs = record.fs
    return [c for c in record.channels if c.is_ecg and c.fs == fs and c.unit in MILLIVOLTS_PER_UNIT]


def _derived(leads: list[Channel]) -> dict[Channel, tuple[Channel, Channel, tuple[float, float]]]:
    """Return the limb leads that follow from I and II, each with those two and their weights."""
    named = {lead.name.casefold(): lead for lead in leads}
    if not {"i", "ii"} <= named.keys():
        return {}
    one, two = named["i"], named["ii"]
    return {
        named[name]: (one, two, (a, b))
        for name, (a, b) in LIMB_LEADS.items()
        if name in named
        and np.abs(a * one.physical + b * two.physical - named[name].physical).max() <= ROUNDING_MV
    }


def _lead_by_lead(copy_lead: LeadCopier, record: Record, setting: Setting) -> Copy:
    leads = ecg_leads(record)
    derived = _derived(leads)
    copies, size = {}, 0.0
    for lead in leads:
        if lead not in derived:
            copies[lead], cost = copy_lead(lead, setting)
            size += cost
    for lead, (one, two, (a, b)) in derived.items():
        copies[lead] = a * copies[one] + b * copies[two]
    millivolts = np.array([copies[lead] for lead in leads])
    return Copy(millivolts, size * record.fs / millivolts.shape[1])


def _as_prd0(lead: Channel, setting: Setting) -> float:
    """Return the PRD of raw ADC values that allows the same error as a setting."""
    steps_per_uv = abs(lead.gain) / MILLIVOLTS_PER_UNIT[lead.unit] / 1e3
    allowed = {"rms_uv": steps_per_uv, "prdn": float(np.std(lead.samples)) / 100}
    if setting.metric == "prd0":
        return setting.target
    if setting.metric not in allowed:
        raise InputError(f"This codec takes rms_uv, prdn or prd0, not {setting.metric}.")
    return float(100 * setting.target * allowed[setting.metric] / metrics.rmse(lead.samples, 0))


def _as_near_as_it_can(encode: Callable[[float], bytes], prd0: float) -> bytes:
    for factor in LOOSER[:-1]:
        with suppress(InputError):
            return encode(factor * prd0)
    return encode(LOOSER[-1] * prd0)


def _our_codec() -> Copier:
    encoder = lru_cache(REMEMBERED)(Encoder)

    def copy(record: Record, setting: Setting) -> Copy:
        metric, target = setting
        named: dict[str, Any] = {DEFAULT: {}, LOSSLESS: {LOSSLESS: True}, "prd0": {"prd": target}}
        blob = encoder(record).compress(**named.get(metric, {metric: target}))
        decoded = dict(zip(record.channels, decompress(blob).channels, strict=True))
        millivolts = np.array([decoded[lead].physical for lead in ecg_leads(record)])
        return Copy(millivolts, 8 * len(blob) * record.fs / millivolts.shape[1])

    return copy


def codec(name: str) -> Copier:
    """Return the copier of `sbe`, of a key of `CODECS`, or of an outside `module:Class`.

    Ours takes `default`, `lossless`, `local_error_uv`, `prdn` and `prd0`. The others take
    `rms_uv`, `prdn` and `prd0`. A rate counts the bytes of real files.
    """
    if name == OURS:
        return _our_codec()
    method = load_method(CODECS.get(name, name), Codec)
    encoder = lru_cache(REMEMBERED)(partial(encoder_of, method))

    def copy(lead: Channel, setting: Setting) -> tuple[Array, float]:
        blob = _as_near_as_it_can(encoder(lead), _as_prd0(lead, setting))
        return replace(lead, samples=np.asarray(method.decode(blob))).physical, 8 * len(blob)

    return partial(_lead_by_lead, copy)


def _budgets(setting: Setting, windows: Array) -> Array:
    if setting.metric == "r2":
        return metrics.error_budget(windows, setting.target)
    return np.full(len(windows), windows.shape[1] * (setting.target / 1e3) ** 2)


def transform(approximate: transforms.Approximation, windows: str = "short") -> Copier:
    """Return the copier of a transform, which takes an `rms_uv` or an `r2` for each window.

    The `windows` are consecutive and `short` or `long`, or they are centred on the `beats`.
    """
    rows = lru_cache(REMEMBERED)(lambda lead: transforms.beat_windows(lead.physical, lead.fs))

    def copy(lead: Channel, setting: Setting) -> tuple[Array, float]:
        signal, budgets = bridged(lead.physical), partial(_budgets, setting)
        if windows == "beats":
            return transforms.around_beats(signal, rows(lead), approximate, budgets)
        longest = min(transforms.LONG_WINDOW, 2 ** (len(signal).bit_length() - 1))
        length = longest if windows == "long" else transforms.window_length(lead.fs)
        return transforms.in_windows(signal, length, approximate, budgets)

    return partial(_lead_by_lead, copy)


def _resampled(lead: Channel, setting: Setting) -> tuple[Array, float]:
    from scipy.signal import resample_poly

    up, down = Fraction(min(setting.target / lead.fs, 1)).limit_denominator(200).as_integer_ratio()
    kept = resample_poly(bridged(lead.physical), up, down, padtype="antireflect")
    return resample_poly(kept, down, up, padtype="antireflect")[: len(lead.samples)], len(kept)


resampling: Copier = partial(_lead_by_lead, _resampled)
"""Band-limited resampling down to a rate of `hz`, and back."""


def _decimated(lead: Channel, setting: Setting) -> tuple[Array, float]:
    """A spline needs no windows, and their edges would only harm it."""
    signal = bridged(lead.physical)
    kept = patterns.uniform_pattern(len(signal), int(setting.target))
    return SplineDecoder().from_samples(signal[None, kept], kept, len(signal))[0], len(kept)


@dataclass(frozen=True)
class Sensors:
    """Sub-Nyquist sampling and compressed sensing of consecutive windows, without noise."""

    seed: int
    prior: Prior | None = None
    """The learned decoder's; None for the one that is shipped."""
    options: dict[str, Any] = field(default_factory=dict)
    """By decoder."""
    window: int = 256
    ones: int = 4

    def copier(self, scheme: str, name: str) -> Copier:
        """Return the copier of a scheme and a decoder, which may be a `module:Class`.

        The sampling patterns `uniform`, `random` and `binned` take a `factor`. The sensing
        matrices `sparse` and `designed` take the `measurements` in a window.
        """
        if (scheme, name) == ("uniform", "spline"):
            return partial(_lead_by_lead, _decimated)
        options = self.options.get(name, {}) | ({"prior": self.prior} if name == "learned" else {})
        decoder = load_method(name, Decoder) if ":" in name else make_decoder(name, **options)
        matrix = cache(partial(self._matrix, scheme))

        def copy(lead: Channel, setting: Setting) -> tuple[Array, float]:
            signal, phi = bridged(lead.physical), matrix(int(setting.target), lead.fs)
            padded = np.pad(signal, (0, -len(signal) % self.window), "reflect")
            recovered = decoder.recover(padded.reshape(-1, self.window) @ phi.T, phi, lead.fs)
            return np.ravel(recovered.signals)[: len(signal)], len(signal) * len(phi) / self.window

        return partial(_lead_by_lead, copy)

    def _matrix(self, scheme: str, target: int, fs: float) -> Array:
        length, rng = self.window, generator(self.seed, "fidelity", scheme, target)
        if scheme == "sparse":
            return matrices.sparse_binary(target, length, self.ones, rng)
        if scheme == "designed":
            return design_matrix(target, length, fs, self.prior).astype(float)
        if scheme == "uniform":
            return patterns.pattern_matrix(patterns.uniform_pattern(length, target), length)
        draw = patterns.binned_pattern if scheme == "binned" else patterns.random_pattern
        return patterns.pattern_matrix(draw(length, target, rng), length)
