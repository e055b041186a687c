"""The local guarantee, checked by brute force on what files decode to."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from sparsebeat import Channel, InputError, Record, compress, decompress, info, metrics
from sparsebeat._support.seeds import generator
from sparsebeat.sbe.encoder.targets import DEFAULT_LOCAL_ERROR_UV, beat_size
from sparsebeat.sbe.quality import worst_place

MISSING = -32768
TROUBLES = "rails", "steps", "drift", "wander", "spikes", "gaps", "silence", "noise"


def troubled(ecg, fs, length, troubles, seed):
    """Return `length` samples of an ECG at the rate `fs`, in units of 5 µV."""
    random, time = generator(seed, "troubles"), np.arange(length) / fs
    beats = resample_poly(ecg - ecg.mean(), 8, 1)
    x = np.interp(time * 8 * 360, np.arange(len(beats)), beats)

    def stretch():
        start = random.integers(length)
        return slice(start, start + random.integers(1, length // 3 + 2))

    if "steps" in troubles:
        x += np.cumsum(random.normal(0, 400, length) * (random.random(length) < 5 / length))
    if "drift" in troubles:
        x += np.linspace(0, 2000, length)
    if "wander" in troubles:
        x += 600 * np.sin(2 * np.pi * random.uniform(0.1, 1) * time)
    if "spikes" in troubles:
        x[random.integers(length, size=6)] += random.uniform(-3000, 3000, 6)
    if "noise" in troubles:
        burst = stretch()
        x[burst] += random.normal(0, 40, length)[burst]
    if "silence" in troubles:
        x[stretch()] = 0
    if "rails" in troubles:
        x[stretch()], x[stretch()] = 8000, -8000
    if "gaps" in troubles:
        x[stretch()] = x[random.integers(length, size=9)] = MISSING
    return np.rint(x).astype(np.int32)


def worst(original, decoded):
    """Return the largest RMS error of any 100 ms, and the largest error, in ADC units."""
    present = ~original.missing
    np.testing.assert_array_equal(present, ~decoded.missing)
    errors = np.where(present, original.samples - decoded.samples.astype(float), 0)
    largest = 0
    for whole in math.floor, math.ceil:
        ones = np.ones(min(max(whole(original.fs / 10), 1), len(errors)))
        sums, counts = (np.convolve(x, ones, "valid") for x in (errors**2, present))
        largest = max(largest, np.sqrt(sums / np.maximum(counts, 1)).max())
    return largest, np.abs(errors).max()


def assert_bounded(record, blob, microvolts):
    for before, after in zip(record.channels, decompress(blob).channels, strict=True):
        rms, peak = np.multiply(worst(before, after), 1000 / abs(before.gain))
        assert rms <= microvolts
        assert peak <= 4 * microvolts


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([100, 128, 250, 360, 512.508, 1000, 2000]) | st.floats(100, 2000),
    st.integers(1, 10_000) | st.integers(4097, 10_000),
    st.sets(st.sampled_from(TROUBLES)),
    st.sampled_from([None, 25, 25, 3, 7, 100]),
    st.integers(0, 2**20),
)
def test_the_bound_holds_across_blocks_and_sections(
    minute, small_chunks, fs, length, troubles, bound, seed
):
    samples = troubled(minute.samples, fs, length, troubles, seed)
    record = Record("", (Channel("x", samples, fs, sentinel=MISSING),))
    blob = compress(record, local_error_uv=bound)
    assert_bounded(record, blob, bound or DEFAULT_LOCAL_ERROR_UV)
    if bound is None and len(x := samples[samples != MISSING]):
        y = decompress(blob).channels[0].samples[samples != MISSING]
        assert metrics.squared_error(x, y) <= 0.05**2 * metrics.centred_energy(x)


@pytest.mark.parametrize("target", [{}, {"local_error_uv": 25}, {"prdn": 3, "local_error_uv": 40}])
def test_the_bound_holds_on_leads_that_are_sums(twelve_leads, target):
    bound = target.get("local_error_uv", DEFAULT_LOCAL_ERROR_UV)
    assert_bounded(twelve_leads, compress(twelve_leads, **target), bound)


@pytest.mark.parametrize("bound", [5, 9, 25])
def test_the_bound_holds_with_a_sentinel_among_the_samples(minute, bound):
    record = Record("", (replace(minute, samples=minute.samples[:5000], sentinel=1000),))
    assert_bounded(record, compress(record, local_error_uv=bound), bound)


def test_rails_erase_beats_under_a_prdn_but_not_by_default(minute, caplog):
    samples = minute.samples.astype(np.int32)
    samples[3600:7200] = 20_000
    record = Record("", (lead := replace(minute, samples=samples),))
    with caplog.at_level(logging.WARNING):
        assert_bounded(record, compress(record), DEFAULT_LOCAL_ERROR_UV)
        compress(record, prdn=0.001)
        assert not caplog.text
        decoded = decompress(compress(record, prdn=5)).channels[0]
    place = worst_place(lead, decoded.samples)
    assert (place.rms, place.peak) == pytest.approx(worst(lead, decoded))
    start = round(place.seconds * 360)
    assert metrics.rmse(samples[start:][:36], decoded.samples[start:][:36]) == pytest.approx(
        place.rms
    )
    assert 5 * place.rms > 300
    assert f"{5 * place.rms:.0f} uV RMS in the 100 ms from {place.seconds:.1f} s" in caplog.text


def test_the_bound_is_used_and_costs_less_than_a_bound_on_each_sample(minute):
    record = Record("", (minute,))
    blob = compress(record, local_error_uv=25)
    assert 5 * worst(minute, decompress(blob).channels[0])[0] > 24
    assert len(blob) < 0.8 * len(compress(record, max_error_uv=25))
    assert str(info(blob).header.goal) == "at most 25 uV RMS in any 100 ms"


@pytest.mark.parametrize(
    "troubles", [{"rails"}, {"drift", "wander"}, {"spikes", "gaps", "silence"}]
)
def test_unknown_units_get_a_bound_from_the_size_of_their_beats(minute, troubles):
    clean, lead = (
        Channel(
            "x", troubled(minute.samples, 360, 20_000, some, 0), 360, 1, 0, "adu", sentinel=MISSING
        )
        for some in (set(), troubles)
    )
    assert 5 * beat_size(clean) == pytest.approx(1500, rel=0.4)
    assert beat_size(lead) == pytest.approx(beat_size(clean), rel=0.5)
    decoded = decompress(compress(Record("", (lead,)))).channels[0]
    assert 0 < worst(lead, decoded)[0] <= DEFAULT_LOCAL_ERROR_UV / 1500 * beat_size(lead)


@pytest.mark.parametrize(
    "target",
    [
        {"local_error_uv": -1},
        {"prdn": 5, "local_error_uv": np.nan},
        {"local_error_uv": 25, "lossless": True},
        {"local_error_uv": 25, "max_error_uv": 50},
        {"fast": True},
    ],
)
def test_targets_that_do_not_go_together_are_refused(minute, target):
    with pytest.raises(InputError, match="target"):
        compress(Record("", (minute,)), **target)
