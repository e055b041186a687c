import numpy as np
import pytest

from sparsebeat.fidelity.controls import (
    DAMAGES,
    HARMLESS,
    MUST_FAIL,
    NOISE,
    Planted,
    control,
    damage,
    harmless_copy,
    with_feature,
)
from sparsebeat.fidelity.judgement import RecordJudgement
from sparsebeat.fidelity.reference import Reference
from sparsebeat.records.record import Channel


@pytest.mark.parametrize("kind", DAMAGES)
def test_damage_is_flagged_on_a_real_lead(ecg, kind):
    reference = Reference(ecg[:36000], 360)
    signal, beats = damage(reference, kind)
    assert len(beats) > 50
    assert reference.judge(signal).harmed[beats].mean() >= 0.95


def test_slight_noise_is_not(ecg):
    reference = Reference(ecg, 360)
    signal, _ = damage(reference, NOISE)
    assert np.std(signal - ecg) == pytest.approx(0.005, rel=0.02)
    assert reference.judge(signal).harmed.mean() <= 0.01


@pytest.mark.parametrize("fs", [128, 250, 1000, 2000])
def test_the_controls_hold_at_any_rate(draw, fs):
    reference = Reference(draw(fs)[0], fs)
    for kind in DAMAGES:
        assert reference.judge(damage(reference, kind).signal).harmed.all()
    assert not reference.judge(damage(reference, NOISE).signal).harmed.any()


def test_a_widened_complex_measures_as_wider(draw):
    reference = Reference(draw()[0], 500)
    judged = reference.judge(damage(reference, "qrs_widened").signal)
    assert judged.changes["width_ms"] == pytest.approx(20, abs=4)
    assert judged.tally()["qrs_ms"] == pytest.approx(20, abs=5)


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_kept_share_of_planted_events_is_the_share_that_a_copy_holds(draw, share):
    signal, beats = draw(count=42)
    lead = Channel("x", np.rint(200 * signal).astype(int) + 1024, 500, baseline=1024)
    reference = Reference.of(lead, beats)
    planted = Planted(reference, every=5)
    assert reference.millivolts(planted.samples) == pytest.approx(planted.signal)
    kinds, kept = zip(
        *planted.kept(share * planted.signal + (1 - share) * lead.physical), strict=True
    )
    assert list(kinds) == 2 * list(DAMAGES)
    assert kept == pytest.approx([share] * 8)


@pytest.mark.parametrize("kind", [*MUST_FAIL, *HARMLESS])
def test_each_control_gets_its_grade_on_a_real_lead(ecg, kind):
    row = control(Reference(ecg[:21600], 360), kind).tally()
    assert not row[MUST_FAIL[kind]] if kind in MUST_FAIL else row["detail"]


@pytest.mark.parametrize("fs", [128, 1000])
@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("u_wave", "repeated"),
        ("t_alternans", "alternating"),
        ("pacing_spike", "transient"),
        ("f_waves", "sustained"),
    ],
)
def test_each_way_of_averaging_finds_its_kind_of_feature(draw, fs, kind, reason):
    judged = control(Reference(draw(fs)[0], fs), kind)
    assert reason in [fault.reason for fault in RecordJudgement([judged]).faults()]


def test_noise_hides_no_feature_and_drift_feigns_none(draw):
    reference = Reference(draw()[0], 500)
    drift = 0.2 * np.sin(np.arange(len(reference.signal)) / 500)
    copy = harmless_copy(reference, "noise_20uv") + drift
    assert reference.judge(copy).tally()["detail"]
    assert not Reference(with_feature(reference, "u_wave"), 500).judge(copy).tally()["detail"]
