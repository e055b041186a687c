from dataclasses import replace

import numpy as np
import pytest

from sparsebeat import Channel, InputError, metrics
from sparsebeat.codecs.hybrid import HybridCodec
from sparsebeat.codecs.jpeg2000 import Jpeg2000Codec
from sparsebeat.codecs.lossless import peers, without_limb_sums
from sparsebeat.codecs.sharing import encoder_of
from sparsebeat.study import contract


@pytest.fixture(scope="module")
def lead(demo_record):
    return replace(demo_record.channels[0], samples=demo_record.digital[:20_000, 0])


@pytest.mark.parametrize("name", peers())
@pytest.mark.parametrize("scale", [1, 50, 1000])
def test_a_lossless_peer_is_exact_at_any_depth(lead, name, scale):
    peer = peers()[name]
    if peer.lacking:
        pytest.skip(f"needs {peer.lacking}")
    samples = scale * (lead.samples[:5000].astype(np.int64) - 1024)
    np.testing.assert_array_equal(peer.decode(peer.encode(samples)), samples)


def test_limb_leads_lose_their_sums_only_where_they_are_sums(lead):
    one, two, other = lead.samples[:9000].astype(int).reshape(3, -1) - 1024
    rows = {"I": one, "II": two, "III": two - one, "aVR": -((one + two) // 2), "aVL": other // 9}
    left = without_limb_sums([Channel(name, row, 360) for name, row in rows.items()])
    np.testing.assert_array_equal(left, [one, two, 0 * one, 0 * one, other // 9])


def test_jpeg2000_keeps_the_contract():
    assert contract.check(Jpeg2000Codec) == "codec"


@pytest.mark.parametrize(("length", "prd0"), [(20_000, 0.3), (20_000, 2), (800, 1), (1, 1)])
def test_jpeg2000_lands_at_or_just_under_its_target(lead, length, prd0):
    part, codec = replace(lead, samples=lead.samples[:length]), Jpeg2000Codec()
    reached = metrics.prd0(part.samples, codec.decode(codec.encode(part, prd0)))
    assert (0.95 * prd0 if length > 1000 else 0) <= reached <= prd0


def test_jpeg2000_gains_from_beats_that_repeat(lead):
    steady = replace(lead, samples=np.tile(lead.samples[1000:1640], 30))
    assert len(Jpeg2000Codec().encode(steady, 0.5)) < len(HybridCodec().encode(steady, 0.5)) / 2


def test_jpeg2000_refuses_more_than_16_bits(lead):
    with pytest.raises(InputError, match="16 bits"):
        Jpeg2000Codec().encode(replace(lead, samples=1000 * lead.samples.astype(int)), 1)


@pytest.mark.parametrize("codec", [HybridCodec(), Jpeg2000Codec()])
def test_a_file_does_not_depend_on_the_targets_before_it(lead, codec):
    encode = encoder_of(codec, lead)
    assert [encode(0.9), encode(0.4)] == [codec.encode(lead, 0.9), codec.encode(lead, 0.4)]
