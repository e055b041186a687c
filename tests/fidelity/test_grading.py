from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.fidelity import controls
from sparsebeat.fidelity.limits import LIMITS
from sparsebeat.fidelity.reference import Original, Reference

FS = 250


@pytest.fixture(scope="module")
def long(draw):
    """Ten minutes, in which six harmed beats are one in a hundred."""
    return Reference(np.tile(draw(FS, 20)[0][: 20 * FS], 30), FS)


def raised_st(reference, beats, millivolts=0.08):
    lags = np.arange(len(reference.signal))[:, None] - reference.waves.peak[beats]
    return reference.signal + millivolts * np.exp(-0.5 * ((lags / FS - 0.11) / 0.025) ** 2).sum(1)


def outcome(judged, scale=1):
    row = judged.tally(scale)
    return row["grade"], row["reason"]


@pytest.mark.parametrize("count", [1, 5])
def test_no_length_dilutes_an_erased_beat(long, count):
    judged = long.judge(controls.erased(long, 300, count))
    assert outcome(judged) == outcome(judged, 2) == ("none", "lost")


@pytest.mark.parametrize(
    ("beats", "millivolts", "grade"),
    [
        ([10, 100, 200, 300, 400, 500], 0.08, "waves"),
        ([10, 100, 200, 300, 400, 500, 550], 0.08, "rhythm"),
        ([100, 101, 102], 0.08, "rhythm"),
        ([100, 102, 104], 0.08, "rhythm"),
        ([100], 0.2, "rhythm"),
    ],
)
def test_harmed_beats_fail_waves_if_many_close_or_gross(long, beats, millivolts, grade):
    assert outcome(long.judge(raised_st(long, beats, millivolts)))[0] == grade


def test_the_one_beat_of_another_shape_may_not_be_harmed(long):
    signal, peak = long.signal.copy(), long.waves.peak[100]
    signal[peak - 20 : peak + 20] *= -1
    reference = Reference(signal, FS)
    assert np.flatnonzero(reference.abnormal).tolist() == [100]
    assert outcome(reference.judge(raised_st(reference, [100]))) == ("rhythm", "st")


@pytest.mark.parametrize(("samples", "grade"), [(1, "rhythm"), (4, "none")])
def test_a_beat_may_move_by_two_ms_but_not_by_eight(draw, samples, grade):
    signal, beats = draw(500)
    at, copy = slice(beats.samples[5] - 150, beats.samples[5] + 250), signal.copy()
    copy[at] = np.roll(signal[at], samples)
    judged = Reference(signal, 500).judge(copy)
    assert judged.changes["delay_ms"][5] == pytest.approx(2 * samples, rel=0.25)
    assert judged.tally()["rhythm"] == (grade == "rhythm")


def test_a_beat_that_was_not_marked_is_still_protected(draw):
    signal, beats = draw()
    copy = controls.erased(Reference(signal, 500, beats), 7)
    fewer = type(beats)(np.delete(beats.samples, 7), beats.symbols[1:])
    assert outcome(Reference(signal, 500, fewer).judge(copy)) == ("none", "lost")


def test_a_beat_that_the_lead_does_not_show_cannot_be_lost(draw):
    signal, beats = draw()
    at = slice(beats.samples[7] - 200, beats.samples[7] + 250)
    signal[at] *= 0.01
    copy = signal.copy()
    copy[at] = 0
    assert outcome(Reference(signal, 500, beats).judge(copy)) == ("detail", "")


def test_fibrillation_cannot_hide_in_a_stretch_without_beats(long):
    paused = controls.erased(long, 300, 10)
    at = np.arange(long.waves.peak[302], long.waves.peak[307])
    signal = paused.copy()
    signal[at] += 0.06 * np.sin(2 * np.pi * 6 * at / FS) * np.hanning(len(at))
    reference = Reference(signal, FS)
    assert outcome(reference.judge(paused)) == ("none", "pause")
    assert reference.judge(signal).tally()["covered"] == pytest.approx(1 - 9 / 600, abs=0.002)


@pytest.mark.parametrize(("seconds", "silence"), [(2, 0), (10, 15)])
def test_too_little_to_judge_is_no_pass(draw, seconds, silence):
    signal = np.append(draw()[0][: 500 * seconds], np.zeros(500 * silence))
    reference = Reference(signal, 500)
    assert not reference.judged
    assert outcome(reference.judge(signal)) == ("none", "too_little")


def test_a_longer_pr_interval_counts_only_if_most_beats_and_leads_show_it(draw):
    signal, longer = (
        draw(waves=[(-pr, 0.02, 0.035), (0, 0.01, 1.2), (0.26, 0.045, 0.3)])[0]
        for pr in (0.16, 0.176)
    )
    original = Original.from_millivolts([signal] * 3, 500)
    assert outcome(original.judge([longer] * 3)) == ("rhythm", "pr_duration")
    assert original.judge([longer, signal, signal]).tally()["waves"]
    mixed = np.where(np.arange(len(signal)) // 500 % 5 < 3, longer, signal)
    assert original.judge([mixed] * 3).tally()["waves"]


@pytest.mark.parametrize("scale", [0.5, 2])
def test_a_scale_does_what_scaled_limits_do(ecg, scale):
    names = ["smallest_p_uv", "smallest_t_uv", "p_uv", "p_share", "qrs_uv", "qrs_share"]
    names += ["qrs_width_ms", "moved_ms", "st_uv", "t_uv", "t_share"]
    limits = replace(LIMITS, **{name: scale * getattr(LIMITS, name) for name in names})
    signal = ecg[:20000]
    copy = signal + np.random.default_rng(0).normal(0, 0.05 * scale, len(signal))
    scaled = Reference(signal, 360).judge(copy).tally(scale)
    direct = Reference(signal, 360, limits=limits).judge(copy).tally()
    causes = ["moved", "p_lost", "p_changed", "st", "qrs_width", "qrs", "t"]
    assert [scaled[cause] for cause in causes] == [direct[cause] for cause in causes]
    assert 0 < scaled["harmed"] < scaled["beats"]
