"""Leads that are coded together."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from sparsebeat import Record, compress, decompress, metrics, read_record
from sparsebeat._support.seeds import generator
from sparsebeat.codecs.flac import encode_flac
from sparsebeat.sbe.api import Encoder
from sparsebeat.sbe.encoder.mixing import choose_mix, find_sums


def size(channels, **target):
    return len(compress(Record("", tuple(channels)), **target))


def test_limb_leads_are_found_as_sums_whatever_their_names(twelve_leads):
    sums = find_sums([lead.samples for lead in twelve_leads.channels], np.zeros(12))
    weights = {k: [w / 2**mix.bits for w in mix.weights] for k, mix in sums.mixes.items()}
    assert weights == {2: [-1, 1], 3: [-0.5, -0.5], 4: [1, -0.5], 5: [-0.5, 1]}
    assert sums.order == [0, 1, *range(6, 12), 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("target", "most"),
    [({"prdn": 5}, 1.2), ({"lossless": True}, 1.03), ({"lossless": True, "fast": True}, 1.1)],
)
def test_sums_cost_next_to_nothing(twelve_leads, target, most):
    leads = twelve_leads.channels
    assert size(leads, **target) < most * size(leads[:2] + leads[6:], **target)


def test_leads_together_take_far_less_than_apart(twelve_leads):
    chest = twelve_leads.channels[6:]
    assert size(chest, prdn=5) < 0.7 * sum(size([lead], prdn=5) for lead in chest)


def test_every_lead_meets_its_own_target_in_its_own_place(twelve_leads):
    order = generator(0, "order").permutation(12)
    shuffled = replace(twelve_leads, channels=tuple(twelve_leads.channels[i] for i in order))
    decoded = decompress(compress(shuffled, prdn=5))
    assert decoded.leads == shuffled.leads
    assert metrics.prdn(shuffled.digital.T, decoded.digital.T).max() <= 5


@pytest.mark.parametrize(
    "target",
    [{}, {"lossless": True}, {"lossless": True, "fast": True}, {"max_error_uv": 20}],
    ids=str,
)
def test_twins_flat_leads_and_broken_sums_come_back(twelve_leads, target):
    leads = list(twelve_leads.channels)
    broken = leads[2].samples.copy()
    broken[1000:1003], broken[2000:2500] = 700, -32768
    leads[2] = replace(leads[2], samples=broken, sentinel=-32768)
    leads += [leads[7], replace(leads[0], samples=0 * broken), *leads[:5]]
    record = Record("", tuple(leads))
    errors = decompress(compress(record, **target)).physical - record.physical
    np.testing.assert_array_equal(np.isnan(errors), np.isnan(record.physical))
    assert 1000 * np.nanmax(abs(errors)) <= target.get("max_error_uv", 0 if target else 60) + 1e-6


def test_a_mix_keeps_the_sources_that_matter():
    sources = generator(0, "mix").laplace(0, 100, (6, 2000))
    target = 0.75 * sources[1] - 0.5 * sources[3] + generator(1, "mix").normal(0, 10, 2000)
    mix = choose_mix(target, sources, 10, 1, False)
    found = np.divide(mix.weights, 2**mix.bits)
    assert np.flatnonzero(found).tolist() == [1, 3]
    # Two rounds of reweighting from zero leave the weights about 4 % short.
    np.testing.assert_allclose(found, [0, 0.75, 0, -0.5], rtol=0.05)


def test_an_encoder_gives_the_same_bytes_whatever_it_did_before(two_leads):
    encoder = Encoder(two_leads)
    for target in {"prdn": 20}, {}, {"lossless": True}, {"prd": 0.3}, {"prdn": 20}:
        assert encoder.compress(**target) == compress(two_leads, **target)


def test_a_smooth_and_finely_quantised_signal_is_smaller_than_in_flac(minute):
    smooth = sosfiltfilt(butter(6, 40, fs=360, output="sos"), minute.samples - 1024.0)
    lead = replace(minute, samples=np.rint(5000 * smooth).astype(np.int32), sentinel=None)
    assert size([lead], lossless=True) < len(encode_flac(lead.samples))


def test_the_smooth_export_of_a_watch_is_smaller_than_in_flac(shared):
    record = read_record(shared / "samples/field/apple_smooth.csv")
    blob = compress(record, lossless=True)
    np.testing.assert_array_equal(decompress(blob).digital, record.digital)
    assert 8 * len(blob) / 15_360 < 6.67
