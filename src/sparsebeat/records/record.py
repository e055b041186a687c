"""A recording in memory: integer samples and what they mean."""

import datetime
from collections import Counter
from dataclasses import dataclass

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.records.annotations import Annotator

MILLIVOLTS_PER_UNIT = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
IDENTITY = "the patient's identity"
"""What `Record.left_behind` calls the fields that are never read."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. Its value in `unit` is (sample - baseline) / gain."""

    name: str
    samples: IntArray
    fs: float
    gain: float = 200.0
    baseline: int = 0
    unit: str = "mV"
    bits: int = 16
    """The resolution of the ADC."""
    adc_zero: int = 0
    """The middle of the ADC's range."""
    sentinel: int | None = None
    """The sample value that stands for a missing sample, if there is one."""
    is_ecg: bool = True
    transducer: str = ""
    """The kind of sensor, such as `AgAgCl`."""
    prefilter: str = ""
    """The filters that the signal has passed, such as `HP:0.1Hz LP:100Hz`."""

    @property
    def missing(self) -> BoolArray:
        """Where the samples are missing."""
        if self.sentinel is None:
            return np.zeros(len(self.samples), dtype=bool)
        return self.samples == self.sentinel

    @property
    def physical(self) -> Array:
        """The values, in mV for an ECG and else in `unit`; NaN where missing."""
        values = np.subtract(self.samples, self.baseline, dtype=float) / self.gain
        if self.is_ecg:
            values *= MILLIVOLTS_PER_UNIT.get(self.unit, 1.0)
        values[self.missing] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Record:
    """A recording.

    `channels` holds every signal. `leads`, `digital` and `physical` show those that
    are sampled at `fs`, since signals at other rates do not fit one array.
    """

    name: str
    channels: tuple[Channel, ...]
    start_time: datetime.time | None = None
    """The time of the first sample, to the microsecond."""
    start_date: datetime.date | None = None
    comments: tuple[str, ...] = ()
    annotators: tuple[Annotator, ...] = ()
    """Annotations and events."""
    left_behind: tuple[str, ...] = ()
    """What the source held that was not read, in phrases that never quote its fields."""
    loss: str = ""
    """The target, such as `PRDN 5 %`, if the samples were restored from a lossy file."""

    @property
    def fs(self) -> float:
        """The rate in Hz that most ECG channels have."""
        voters = [channel for channel in self.channels if channel.is_ecg] or self.channels
        return Counter(channel.fs for channel in voters).most_common(1)[0][0]

    @property
    def leads(self) -> list[str]:
        """The names of the columns of `digital` and `physical`."""
        return [channel.name for channel in self._columns()]

    @property
    def digital(self) -> IntArray:
        """ADC values, samples x leads; a missing sample is its channel's sentinel."""
        return np.column_stack([channel.samples for channel in self._columns()])

    @property
    def physical(self) -> Array:
        """Values, samples x leads, ECG in mV; a missing sample is NaN."""
        return np.column_stack([channel.physical for channel in self._columns()])

    def _columns(self) -> list[Channel]:
        fs = self.fs
        return [channel for channel in self.channels if channel.fs == fs]
