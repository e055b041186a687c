import math

import numpy as np
import pytest
from streams import KINDS, encode, settings, signal, values

from sparsebeat import InputError, stream


def assert_bound(x, copy, fs, bound):
    """In a window with gaps, the bound holds for the samples that are there."""
    there = ~np.isnan(copy)
    errors = np.where(there, x - copy, 0)
    assert np.abs(errors).max() <= 4 * bound
    for window in np.ones(math.floor(fs / 10)), np.ones(math.ceil(fs / 10)):
        assert np.all(np.convolve(errors**2, window) <= np.convolve(there, window) * bound**2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds_for_any_input_whichever_packets_are_lost(kind):
    for seed in range(25):
        rng = np.random.default_rng([KINDS.index(kind), seed])
        x, chosen = signal(kind, rng), settings(rng)
        packets = encode(x, **chosen)
        assert max(map(len, packets)) <= chosen["packet_bytes"]
        whole, half = values(packets), values(packets[::2], length=len(x))
        np.testing.assert_array_equal(np.isnan(whole), x == stream.LEAD_OFF)
        for copy in whole, half:
            assert_bound(x, copy, chosen["fs"], chosen["local_error_uv"])


@pytest.mark.parametrize("fs", [125, 255.5, 360, 512.508, 1000])
def test_the_bound_holds_on_ecg_and_is_used(demo_record, fs):
    x = demo_record.digital[:30_000, 0]
    copy = values(encode(x, fs))
    assert_bound(x, copy, fs, 3)
    assert np.std(x - copy) > 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_packets_do_not_depend_on_the_split(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    x, chosen = signal(kind, rng), settings(rng)
    encoder = stream.Encoder(**chosen)
    pieces = np.split(x, np.sort(rng.integers(len(x), size=200)))
    packets = [packet for piece in pieces for packet in encoder.push(piece)]
    assert packets + encoder.flush() == encode(x, **chosen)


@pytest.mark.parametrize(("uv", "size", "delay"), [(15, 244, 3), (15, 20, 1), (0, 244, 0.25)])
def test_no_sample_waits_longer_than_the_delay(demo_record, uv, size, delay):
    encoder, sent = stream.Encoder(250, 200, uv, size, delay), 0
    for pushed, sample in enumerate(demo_record.digital[:1600, 0], 1):
        sent += sum(len(values([packet], start=None)) for packet in encoder.push(sample))
        assert pushed - sent < 250 * delay


def test_the_stream_goes_on_after_a_flush_and_nan_is_a_lead_off():
    encoder = stream.Encoder(360, 200, 0)
    packets = encoder.push([1, np.nan]) + encoder.flush() + encoder.flush()
    packets += encoder.push(np.array([[3], [4]], dtype=np.uint8)) + encoder.flush()
    np.testing.assert_array_equal(values(packets), [1, np.nan, 3, 4])


@pytest.mark.parametrize(("uv", "most"), [(15, 540), (0, 1580)])
def test_the_rate_on_the_demo_ecg_does_not_grow(demo_record, uv, most):
    packets = encode(demo_record.digital[:, 0], local_error_uv=uv)
    assert 8 * sum(map(len, packets)) / 300 < most


@pytest.mark.parametrize(
    "bad",
    [
        {"fs": 124},
        {"fs": "360"},
        {"gain": 0},
        {"local_error_uv": -1},
        {"local_error_uv": math.nan},
        {"packet_bytes": 19},
        {"packet_bytes": 20.5},
        {"delay_s": 3.1},
    ],
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be"):
        stream.Encoder(**{"fs": 360, "gain": 200} | bad)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([0.5], "whole"),
        ([2**23], "24 bits"),
        ([np.inf], "24 bits"),
        ([[1, 2]], "one lead"),
        (["a"], "numbers"),
    ],
)
def test_bad_samples_are_refused_and_nothing_is_lost(samples, cause):
    encoder = stream.Encoder(360, 200, 0)
    encoder.push([7])
    with pytest.raises(InputError, match=cause):
        encoder.push(samples)
    assert values(encoder.flush()).tolist() == [7]
