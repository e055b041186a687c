"""What a file says about its record, and how the record is cut up."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.records.record import Channel
from sparsebeat.sbe.format.container import MalformedError

MODES = ("lossless", "prdn", "prd", "max_error_uv", "local_error_uv")
MAX_CHANNELS = 4096
MAX_SAMPLES = 1 << 32
"""Over all channels: 46 days of three leads at 360 Hz."""
MAX_BLOCK_BITS = 18
MAX_SECTION_BITS = 20
MAX_GROUP = 16


class Target(NamedTuple):
    """The quality that was asked for. Beside a PRD, `local_error_uv` may hold too."""

    mode: str
    value: float
    local_error_uv: float | None = None
    fast: bool = False

    def __str__(self) -> str:
        phrases = {
            "lossless": "lossless, fast" if self.fast else "lossless",
            "prdn": f"PRDN at most {self.value:g} %",
            "prd": f"PRD of raw ADC values at most {self.value:g} %",
            "max_error_uv": f"no sample off by more than {self.value:g} uV",
        }
        return self._with_bound(phrases, ", and ", "at most {:g} uV RMS in any 100 ms")

    @property
    def loss(self) -> str:
        """A few words for the header of a restored file; none if nothing was lost."""
        phrases = {
            "prdn": f"PRDN {self.value:g} %",
            "prd": f"PRD {self.value:g} %",
            "max_error_uv": f"{self.value:g} uV a sample",
        }
        return self._with_bound(phrases, ", ", "{:g} uV in 100 ms")

    def _with_bound(self, phrases: dict[str, str], joint: str, bound: str) -> str:
        local = None if self.local_error_uv is None else bound.format(self.local_error_uv)
        return joint.join(filter(None, (phrases.get(self.mode), local)))


@dataclass(frozen=True)
class Lead:
    """A channel without its samples. Those that are not missing lie in [lowest, highest]."""

    name: str
    unit: str
    fs: float
    gain: float
    baseline: float
    adc_zero: int
    bits: int
    is_ecg: bool
    sentinel: int | None
    length: int
    lowest: int
    highest: int
    transducer: str = ""
    prefilter: str = ""

    def channel(self, samples: IntArray) -> Channel:
        """Return the channel that holds `samples`."""
        scale = self.fs, self.gain, self.baseline, self.unit, self.bits, self.adc_zero
        kind = self.sentinel, self.is_ecg, self.transducer, self.prefilter
        return Channel(self.name, samples, *scale, *kind)

    def confine(self, samples: IntArray) -> IntArray:
        """Keep decoded samples within the lead's range, and off its sentinel."""
        samples = np.minimum(np.maximum(samples, self.lowest), self.highest)
        if self.sentinel is not None and self.lowest < self.sentinel < self.highest:
            samples[samples == self.sentinel] += 1
        return samples


@dataclass(frozen=True)
class Header:
    """Everything in a file but the samples."""

    name: str
    start_time: datetime.time | None
    start_date: datetime.date | None
    comments: tuple[str, ...]
    goal: Target
    fingerprint: int
    """A CRC-32 of the original samples, which ties the chunks to this recording."""
    block_bits: int
    section_bits: int
    leads: tuple[Lead, ...]
    group_size: int = MAX_GROUP
    has_notes: bool = False
    has_index: bool = False

    @property
    def mode(self) -> str:
        return self.goal.mode

    @property
    def target(self) -> float:
        return self.goal.value

    @cached_property
    def groups(self) -> list[list[int]]:
        """The channels that are coded together: they have one rate and one length."""
        groups: list[list[int]] = []
        latest: dict[tuple[float, int], list[int]] = {}
        for channel, lead in enumerate(self.leads):
            group = latest.get((lead.fs, lead.length))
            if group is None or len(group) == self.group_size:
                groups.append(group := [])
                latest[lead.fs, lead.length] = group
            group.append(channel)
        return groups

    @cached_property
    def section_counts(self) -> list[int]:
        """How many sections each group has."""
        return [self.section_count(self.leads[group[0]]) for group in self.groups]

    def section_count(self, lead: Lead) -> int:
        return _pieces(lead.length, self.section_bits)

    def section_span(self, lead: Lead, section: int) -> tuple[int, int]:
        """Return where a section starts and stops. A lead's sections are equally long."""
        count = self.section_count(lead)
        return section * lead.length // count, (section + 1) * lead.length // count

    def block_spans(self, length: int) -> list[tuple[int, int]]:
        """Return where the blocks start and stop within a section of `length` samples."""
        count = _pieces(length, self.block_bits)
        return list(pairwise(block * length // count for block in range(count + 1)))

    def sections(self) -> Iterator[tuple[int, int]]:
        """Yield (section, group) in the order of the file."""
        counts = self.section_counts
        for section in range(max(counts)):
            yield from ((section, i) for i, count in enumerate(counts) if section < count)

    @property
    def samples(self) -> int:
        return sum(lead.length for lead in self.leads)

    def check(self) -> None:
        """Refuse what no file may claim."""
        if not 8 <= self.block_bits <= MAX_BLOCK_BITS or not (
            8 <= self.section_bits <= MAX_SECTION_BITS
        ):
            raise MalformedError("its blocks have an absurd size")
        for lead in self.leads:
            values = (lead.lowest, lead.highest, lead.sentinel or 0)
            if lead.lowest > lead.highest or min(values) < -(1 << 31) or max(values) >= 1 << 31:
                raise MalformedError(f"the samples of {lead.name!r} do not fit 32 bits")
            if lead.fs <= 0 or lead.gain == 0 or not 0 <= lead.bits <= 64 or lead.length < 0:
                raise MalformedError(f"{lead.name!r} has an impossible rate, gain or resolution")
        if self.samples > MAX_SAMPLES:
            raise MalformedError(f"it claims an absurd size of {self.samples:,} samples")


def _pieces(length: int, bits: int) -> int:
    return -(-length >> bits)
