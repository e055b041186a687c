from dataclasses import replace

import numpy as np
import pytest

from sparsebeat import Record, compress, metrics
from sparsebeat.study.experiments.shared import copies, transforms
from sparsebeat.study.experiments.shared.copies import Setting

LEARNING = {"atoms": 300, "iterations": 1, "max_atoms": 4, "target": 0.99}
SECONDS = 20


@pytest.fixture(scope="module")
def lead(demo_record):
    whole = demo_record.channels[0]
    return replace(whole, samples=whole.samples[: 360 * SECONDS])


def rms_uv(lead, copy):
    return 1e3 * metrics.rmse(lead.physical, copy.millivolts[0])


@pytest.mark.parametrize("name", [*transforms.FIXED, "klt", "ksvd"])
def test_a_transform_just_reaches_its_target_and_leaves_no_sample_exact(ecg, lead, name):
    if name in transforms.FIXED:
        copier = copies.transform(transforms.FIXED[name])
    else:
        rest = ecg[len(lead.samples) :]
        beats = rest[transforms.beat_windows(rest, 360)]
        approximate = transforms.learned(name, beats, LEARNING, np.random.default_rng(0))
        copier = copies.transform(approximate, "beats")
    copy = copier(Record("", (lead,)), Setting("rms_uv", 20))
    assert 17 < rms_uv(lead, copy) <= 20.2
    assert np.mean(copy.millivolts[0] == lead.physical) < 0.002


def test_the_lowest_dct_terms_cost_their_values_and_a_count():
    cosine = np.cos(np.pi * 9 * (np.arange(256) + 0.5) / 256)
    copy, numbers = transforms.in_windows(
        np.tile(cosine, 3), 256, transforms.FIXED["dct_lowest"], lambda rows: np.full(3, 1e-9)
    )
    np.testing.assert_allclose(copy[:256], cosine, atol=1e-9)
    assert numbers == 3 * (10 + 1)


@pytest.mark.parametrize(("hz", "left"), [(20, 1), (80, 0)])
def test_resampling_keeps_the_band_and_does_not_alias(lead, hz, left):
    sine = np.sin(2 * np.pi * hz * np.arange(3600) / 360)
    tone = replace(lead, samples=np.rint(1e4 * sine).astype(int), gain=1e4, baseline=0)
    copy = copies.resampling(Record("", (tone,)), Setting("hz", 100))
    assert copy.rate == 100
    np.testing.assert_allclose(copy.millivolts[0, 200:-200], left * sine[200:-200], atol=0.01)


def test_a_codec_is_charged_its_file(lead):
    record = Record("", (lead,))
    ours = copies.codec("sbe")(record, Setting("local_error_uv", 25))
    assert ours.rate == pytest.approx(8 * len(compress(record, local_error_uv=25)) / SECONDS)
    assert 18 < rms_uv(lead, copies.codec("hybrid")(record, Setting("rms_uv", 20))) <= 20


@pytest.mark.parametrize(("shift", "paid"), [(0, 2), (5, 3)])
def test_a_limb_lead_is_free_only_if_it_follows_from_i_and_ii(lead, shift, paid):
    one, two = lead.samples - 1024, np.roll(lead.samples - 1024, 9)
    signals = {"I": one, "II": two, "III": two - one + shift}
    leads = [replace(lead, name=name, samples=x, baseline=0) for name, x in signals.items()]
    copy = copies.resampling(Record("", tuple(leads)), Setting("hz", 360))
    assert copy.rate == paid * 360
    np.testing.assert_allclose(copy.millivolts, [each.physical for each in leads], atol=1e-9)
