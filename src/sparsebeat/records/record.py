"""A recording in memory: integer samples and what they mean."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.annotations import Annotator
from sparsebeat.records.columns import checked_rate, named_columns
from sparsebeat.records.precision import column_precision, digitize
from sparsebeat.records.units import MILLIVOLTS_PER_UNIT, parse_scale

__all__ = ["IDENTITY", "MILLIVOLTS_PER_UNIT", "Channel", "Record", "require_record"]

IDENTITY = "the patient's identity"
"""What `Record.left_behind` calls the fields that are never read."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, as integer ADC values and the scale that gives them a physical meaning.

    The value of a sample, in `unit`, is ``(sample - baseline) / gain``.

    Parameters
    ----------
    name : str
        The name of the lead or signal, such as ``"MLII"``.
    samples : ndarray of int, shape (samples,)
        The ADC values. For physical values, use `Record.from_array`.
    fs : float
        The sampling rate in Hz.
    gain : float
        ADC steps per `unit`.
    baseline : float
        The ADC value of physical zero. In EDF, DICOM and aECG it may lie between two steps.
    unit : str
        The physical unit, or ``"adu"`` for ADC values of unknown gain.
    bits : int
        The resolution of the ADC.
    adc_zero : int
        The middle of the ADC's range.
    sentinel : int, optional
        The ADC value that marks a missing sample.
    is_ecg : bool
        Whether the signal is an ECG lead.
    transducer : str
        The kind of sensor, such as ``"AgAgCl"``.
    prefilter : str
        The filters that the signal has passed, such as ``"HP:0.1Hz LP:100Hz"``.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import Channel
    >>> Channel("II", np.array([1024, 1224]), fs=360, gain=200, baseline=1024).physical
    array([0., 1.])
    """

    name: str
    samples: IntArray
    fs: float
    gain: float = 200.0
    baseline: float = 0
    unit: str = "mV"
    bits: int = 16
    adc_zero: int = 0
    sentinel: int | None = None
    is_ecg: bool = True
    transducer: str = ""
    prefilter: str = ""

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
    """A recording: its signals, annotations and start time.

    `read_record`, `decompress` and `Record.from_array` return one. `leads`, `digital` and
    `physical` show the channels that are sampled at `fs`, since other rates do not fit one array.

    Parameters
    ----------
    name : str
        The name of the recording.
    channels : tuple of Channel
        Every signal, at any sampling rate.
    start_time : datetime.time, optional
        The time of the first sample, to the microsecond.
    start_date : datetime.date, optional
        The date of the first sample.
    comments : tuple of str
        The comments of the source's header.
    annotators : tuple of Annotator
        Annotations and events.
    left_behind : tuple of str
        What the source held that was not read, in phrases that never quote its fields.
    loss : str
        The target, such as ``"PRDN 5 %"``, if the samples were restored from a lossy file.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import Channel, Record
    >>> record = Record("example", (Channel("II", np.array([0, 100, 200]), fs=360),))
    >>> record.leads, record.fs, record.physical.shape
    (['II'], 360, (3, 1))
    """

    name: str
    channels: tuple[Channel, ...]
    start_time: datetime.time | None = None
    start_date: datetime.date | None = None
    comments: tuple[str, ...] = ()
    annotators: tuple[Annotator, ...] = ()
    left_behind: tuple[str, ...] = ()
    loss: str = ""

    @classmethod
    def from_array(
        cls,
        x: ArrayLike,
        fs: float,
        unit: str = "mV",
        *,
        leads: Sequence[str] | str | None = None,
        name: str = "signal",
    ) -> "Record":
        """Make a recording from an array of ECG leads.

        The values are stored as integers, with the coarsest decimal step that holds them exactly.
        Values with more digits than 32 bits hold keep nine significant digits of the lead's peak.

        Parameters
        ----------
        x : array_like of shape (samples,) or (samples, leads)
            A list, an array of integers or floats, or a pandas Series or DataFrame.
            NaN marks a missing sample.
        fs : float
            The sampling rate in Hz.
        unit : str
            ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``. For ADC values, give the size of a step
            (``"5uV"``), a gain and baseline (``"200(1024)/mV"``), or ``"adu"`` if it is unknown.
        leads : sequence of str, optional
            One name per column. The default is a DataFrame's column names, or ``ECG 1``, ...
        name : str
            The name of the recording.

        Returns
        -------
        Record
            A recording that shares no memory with `x`.

        Raises
        ------
        InputError
            If the leads are in rows, a value is infinite or no number, or `fs` or `unit` is wrong.

        Examples
        --------
        >>> from sparsebeat import Record
        >>> record = Record.from_array([-145, -120, float("nan")], fs=360, unit="uV", leads=["II"])
        >>> record.leads, record.physical[:, 0]
        (['II'], array([-0.145, -0.12 ,    nan]))
        """
        rate = checked_rate(fs)
        try:
            scale = parse_scale(str(unit))
        except InputError as error:
            raise InputError(f"The {str(error).removeprefix('--')}.") from None
        channels = (
            Channel(lead, fs=rate, **digitize(values, column_precision(values), scale))
            for lead, values in named_columns(x, leads)
        )
        return cls(name, tuple(channels))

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


def require_record(value: object, caller: str) -> None:
    """Raise `InputError`, with the remedy, unless the function `caller` was given a `Record`."""
    if not isinstance(value, Record):
        raise InputError(
            f"{caller} takes a Record, not {type(value).__name__}. Make one from an array with "
            'Record.from_array(x, fs=360, unit="mV"), or from a file with read_record(path).'
        )
