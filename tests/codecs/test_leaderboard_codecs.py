from dataclasses import replace

import pytest

from sparsebeat import metrics
from sparsebeat.codecs.hybrid import HybridCodec
from sparsebeat.records.beats import detect_beats
from sparsebeat.sbe.beat_codec import BeatCodec
from sparsebeat.sbe.quality import distortion
from sparsebeat.study import contract


@pytest.mark.parametrize("codec", [BeatCodec, HybridCodec])
def test_the_codec_keeps_the_contract(codec):
    assert contract.check(codec) == "codec"


@pytest.mark.parametrize(("length", "prd0"), [(20_000, 0.5), (20_000, 2), (5000, 0), (1, 1)])
def test_the_hybrid_lands_at_or_just_under_its_target(demo_record, length, prd0):
    lead = replace(demo_record.channels[0], samples=demo_record.digital[:length, 0])
    reached = metrics.prd0(lead.samples, HybridCodec().decode(HybridCodec().encode(lead, prd0)))
    assert (0.98 * prd0 if length > 1 else 0) <= reached <= prd0


def test_distortion_points_at_the_one_spoiled_beat(demo_record):
    lead = demo_record.channels[0]
    peak = detect_beats(lead.physical, lead.fs)[50]
    decoded = lead.samples.copy()
    decoded[peak - 5 : peak + 5] += 40
    loss = distortion(lead, decoded)
    assert loss.worst_beat_seconds == pytest.approx(peak / lead.fs, abs=0.02)
    assert loss.prdn == pytest.approx(metrics.prdn(lead.samples, decoded))
    assert loss.prd0 == pytest.approx(metrics.prd0(lead.samples, decoded))
    assert loss.max_error == 40
