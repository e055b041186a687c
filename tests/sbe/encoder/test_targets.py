import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sparsebeat import Channel, InputError, Record, compress, decompress, info, metrics, read_record
from sparsebeat._support.seeds import generator
from sparsebeat.codecs.flac import encode_flac

TARGETS = [{"prdn": 5}, {"prd": 0.5}, {"max_error_uv": 30}, {"lossless": True}]


def assert_meets(record, target):
    decoded = decompress(compress(record, **target))
    for before, after in zip(record.channels, decoded.channels, strict=True):
        assert vars(before) | {"samples": 0} == vars(after) | {"samples": 0}
        np.testing.assert_array_equal(before.missing, after.missing)
        x, y = (channel.samples[~before.missing].astype(float) for channel in (before, after))
        if not len(x):
            continue
        if "prdn" in target:
            assert metrics.squared_error(x, y) <= (
                target["prdn"] / 100
            ) ** 2 * metrics.centred_energy(x)
        elif "prd" in target:
            assert metrics.squared_error(x, y) <= (target["prd"] / 100) ** 2 * metrics.energy(x)
        else:
            assert metrics.max_error(x, y) * 1000 / abs(before.gain) <= target.get(
                "max_error_uv", 0
            )


def awkward_signals(ecg):
    random, ramp = generator(0, "awkward"), np.arange(len(ecg))
    return {
        "flat": np.full(3000, 7),
        "zeros": np.zeros(3000, dtype=int),
        "one sample": np.array([-5]),
        "no sample": np.zeros(0, dtype=int),
        "noise": random.integers(-2000, 2000, 3000),
        "32-bit noise": random.integers(-(2**31), 2**31, 1500),
        "32-bit ECG": (ecg.astype(np.int64) - 1024) * 2**21 + random.integers(0, 999, len(ecg)),
        "clipped": np.clip(ecg, 950, 1100),
        "pacing spikes": ecg + 30_000 * (ramp % 290 == 0),
        "square wave": 30_000 * (ramp // 100 % 2),
        "gaps": np.where((ramp % 1000 < 150) | (ramp == ramp[-1]), -32768, ecg),
        "all missing": np.full(500, -32768),
    }


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_awkward_signals_round_trip_within_the_target(minute, target):
    signals = awkward_signals(minute.samples[:4000])
    channels = [Channel(name, x, 360.0, sentinel=-32768) for name, x in signals.items()]
    assert_meets(Record("awkward", tuple(channels)), target)


@given(
    arrays(st.sampled_from([np.int16, np.int32]), st.integers(1, 400)),
    st.sampled_from([0.01, 1.0, 128.0, 512.508, 1e5]),
    st.sampled_from(TARGETS),
    st.sampled_from([None, 0, -32768]),
)
def test_any_integers_round_trip_within_the_target(samples, fs, target, sentinel):
    assert_meets(Record("", (Channel("x", samples, fs, sentinel=sentinel),)), target)


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_the_target_holds_over_many_blocks_and_sections(two_leads, small_chunks, target):
    assert_meets(two_leads, target)


@pytest.mark.parametrize("target", TARGETS[:3], ids=str)
def test_a_sentinel_inside_the_range_never_appears_by_accident(minute, target):
    lead = replace(minute, samples=minute.samples[:5000], sentinel=1000)
    assert_meets(Record("", (lead,)), target)


def test_beats_that_vary_keep_the_target_across_blocks(demo_record, monkeypatch):
    monkeypatch.setattr("sparsebeat.sbe.api.MAX_BLOCK_BITS", 14)
    decoded = decompress(blob := compress(demo_record, prdn=5))
    assert 4.95 < metrics.prdn(demo_record.digital[:, 0], decoded.digital[:, 0]) <= 5
    assert info(blob).compression_ratio > 10


def test_a_coarser_target_gives_a_smaller_file(minute):
    sizes = [len(compress(Record("", (minute,)), prdn=p)) for p in (0, 2, 5, 20, 1000)]
    assert sizes == sorted(set(sizes), reverse=True)


def test_lossless_files_are_smaller_than_flac(minute):
    assert len(compress(Record("", (minute,)), lossless=True)) < len(encode_flac(minute.samples))


def test_a_lead_that_follows_another_costs_little(two_leads):
    alone = len(compress(replace(two_leads, channels=two_leads.channels[:1]), lossless=True))
    assert len(compress(two_leads, lossless=True)) < 1.5 * alone


def test_what_describes_a_record_is_kept(minute):
    pressure = Channel("Druck é", np.arange(50), 1 / 3, -0.25, 7, "mmHg", 12, 3, None, False)
    start = datetime.time(23, 59, 1, 500), datetime.date(1989, 4, 25)
    record = Record("night 1", (minute, pressure), *start, ("a comment",))
    for target in ({"lossless": True}, {"max_error_uv": 5000}):
        decoded = decompress(compress(record, **target))
        assert (decoded.name, decoded.start_time, decoded.start_date) == ("night 1", *start)
        assert decoded.comments == (record.comments if "lossless" in target else ())
        np.testing.assert_array_equal(decoded.channels[1].physical, pressure.physical)


@pytest.mark.parametrize(
    "target",
    [{"prdn": -1}, {"prd": np.nan}, {"max_error_uv": np.inf}, {"prdn": 5, "lossless": True}],
)
def test_impossible_targets_are_refused(minute, target):
    with pytest.raises(InputError, match="target"):
        compress(Record("", (minute,)), **target)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samples": np.zeros(5)}, "integers"),
        ({"samples": np.array([2**31])}, "32 bits"),
        ({"fs": 0}, "rate"),
        ({"gain": np.nan}, "gain"),
    ],
)
def test_leads_that_the_format_cannot_hold_are_refused(minute, change, cause):
    with pytest.raises(InputError, match=cause):
        compress(Record("", (replace(minute, **change),)))


@pytest.mark.parametrize(
    "name",
    ["041s", "1", "100_3chan", "800", "a103l", "flacformats", "test01_00s_frame", "v102s"],
)
def test_real_records_survive_without_loss(shared, name):
    record = read_record(shared / "samples/wfdb" / name)
    starts = (replace(channel, samples=channel.samples[:20_000]) for channel in record.channels)
    assert_meets(replace(record, channels=tuple(starts)), {"lossless": True})
