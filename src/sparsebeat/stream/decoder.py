"""Puts packets in their places in time, and leaves a gap wherever there is none."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.limits import MAX_SAMPLES
from sparsebeat.records.notices import notice
from sparsebeat.records.record import Channel, Record
from sparsebeat.records.samples import value_range
from sparsebeat.stream.coder import HIGHEST, LOWEST, code_number, reader
from sparsebeat.stream.encoder import check_range
from sparsebeat.stream.packets import CLOCK, LEAD_OFF, Kind, Packet, unpack
from sparsebeat.stream.predicted import code_predicted
from sparsebeat.stream.wavelets import read_wavelets

LONGEST_GAPS = 2**25
"""Samples that the packets' times may leave uncovered: 26 hours at 360 Hz, and 128 MB."""
NAME = "stream"


def decode(
    packets: Iterable[bytes],
    fs: float,
    gain: float,
    baseline: int = 0,
    *,
    start: int | None = 0,
    length: int | None = None,
) -> Record:
    """Return the recording that one encoder's packets hold.

    Packets may be lost, repeated or out of order. Samples without a packet, and those of a
    lead-off, are missing: NaN in ``physical``. Nothing is ever filled in. Packets that are
    damaged, overlap each other or lie outside the recording are left out, with a notice.

    Parameters
    ----------
    packets : iterable of bytes
        The packets that arrived.
    fs : float
        The sampling rate in Hz. Packets do not hold it, nor the gain.
    gain : float
        ADC units per mV.
    baseline : int
        The ADC value of 0 mV.
    start : int or None
        The sample of the stream with which the recording begins. None is the first that arrived.
    length : int, optional
        The number of samples. By default the recording ends with the last packet that arrived.

    Returns
    -------
    Record
        A recording of one lead.

    Raises
    ------
    InputError
        If no packet is usable and `length` is not given, a packet has a newer format, or the
        packets' times leave gaps of more than 2**25 samples.

    Examples
    --------
    >>> from sparsebeat import stream
    >>> encoder = stream.Encoder(fs=360, gain=200, local_error_uv=0)
    >>> lost = encoder.push([10, 20]) + encoder.flush()
    >>> arrived = encoder.push([30, 40]) + encoder.flush()
    >>> stream.decode(arrived, fs=360, gain=200).physical[:, 0]
    array([ nan,  nan, 0.15, 0.2 ])
    """
    check_range("fs", fs, 125, 1000)
    check_range("gain", gain, 1e-6, 1e12)
    check_range("baseline", baseline, LOWEST, HIGHEST, whole=True)
    if start is not None:
        check_range("start", start, 0, 2**62, whole=True)
    if length is not None:
        check_range("length", length, 1, MAX_SAMPLES, whole=True)

    placed = _placed(_intact(packets), start)
    inside = [p for p in placed if -p.length < p.time < (length or CLOCK)]
    _left_out(len(placed) - len(inside), "outside the recording")
    usable = _apart(inside)
    _left_out(len(inside) - len(usable), "overlapping, as those of two leads or two sessions do")

    samples = np.full(length or _span(usable), LEAD_OFF, dtype=np.int32)
    for packet in usable:
        part = _samples_of(packet)[max(-packet.time, 0) : len(samples) - packet.time]
        samples[max(packet.time, 0) :][: len(part)] = part
    low, high = value_range(samples, LEAD_OFF)
    bits = 16 if max(-low, high) < 2**15 else 24
    sentinel = -(2 ** (bits - 1)) if low > LOWEST else LEAD_OFF
    samples[samples == LEAD_OFF] = sentinel
    channel = Channel(
        "ECG", samples, float(fs), float(gain), int(baseline), bits=bits, sentinel=sentinel
    )
    lossy = any(map(_is_lossy, usable))
    return Record(NAME, (channel,), loss="a sensor's local error bound" if lossy else "")


def _left_out(count: int, reason: str) -> None:
    if count:
        were = "packet was" if count == 1 else "packets were"
        notice(Path(NAME), f"{count:,} {were} left out as {reason}")


def _intact(packets: Iterable[bytes]) -> list[Packet]:
    """Return each undamaged packet once, in the order of arrival."""
    try:
        distinct = dict.fromkeys(memoryview(packet).tobytes() for packet in packets)
    except TypeError:
        raise InputError("The packets must be a list, with each packet as bytes.") from None
    intact = list(filter(None, map(unpack, distinct)))
    _left_out(len(distinct) - len(intact), "damaged")
    return intact


def _placed(packets: list[Packet], start: int | None) -> list[Packet]:
    """Return the packets in order, with times from `start`. The clock may have wrapped."""
    if not packets:
        return []
    origin = packets[0].time if start is None else int(start)
    times = [(packet.time - origin + CLOCK // 2) % CLOCK - CLOCK // 2 for packet in packets]
    first = min(times) if start is None else 0
    return sorted(p._replace(time=time - first) for p, time in zip(packets, times, strict=True))


def _apart(packets: list[Packet]) -> list[Packet]:
    """Return those of the ordered packets that overlap no other: none can be preferred."""
    kept, reached = [], -CLOCK
    for index, packet in enumerate(packets, 1):
        end = packet.time + packet.length
        if packet.time >= reached and (index == len(packets) or end <= packets[index].time):
            kept.append(packet)
        reached = max(reached, end)
    return kept


def _span(packets: list[Packet]) -> int:
    if not packets:
        raise InputError("There is no usable packet. Give the whole packets of one encoder.")
    span = packets[-1].time + packets[-1].length
    if (gaps := span - sum(packet.length for packet in packets)) > LONGEST_GAPS:
        raise InputError(
            f"The packets begin {packets[0].time:,} samples after the start and end after "
            f"{span:,}, with gaps of {gaps:,} samples; the limit is {LONGEST_GAPS:,}. "
            "Give the start and length of the stretch that you want."
        )
    return span


def _is_lossy(packet: Packet) -> bool:
    if packet.kind is Kind.PREDICTED:
        return code_number(reader(packet.payload), 0) > 0
    return packet.kind is Kind.WAVELETS


def _samples_of(packet: Packet) -> IntArray:
    samples = np.zeros(packet.length, dtype=np.int64)
    if packet.kind is Kind.PREDICTED:
        code_predicted(reader(packet.payload), samples, 0)
    elif packet.kind is Kind.WAVELETS:
        read_wavelets(reader(packet.payload), samples)
    else:
        samples[:] = LEAD_OFF
    return samples
