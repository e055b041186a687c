import numpy as np
import pytest
from scipy import ndimage

from sparsebeat.fidelity.detection import _highest_within, find_beats
from sparsebeat.records.beats import read_beats
from sparsebeat.records.reading import read_record


@pytest.mark.parametrize("reach", [0, 1, 5, 22])
def test_the_sliding_maximum_is_scipys(reach):
    values = np.random.default_rng(reach).normal(size=100)
    expected = ndimage.maximum_filter1d(values, 2 * reach + 1, mode="nearest")
    assert _highest_within(values, reach).tolist() == expected.tolist()


@pytest.mark.parametrize(("fs", "gain"), [(128, 1), (500, 0.07), (2000, -5)])
def test_every_beat_is_found_at_any_rate_height_and_sign(draw, fs, gain):
    signal, beats = draw(fs)
    assert find_beats([gain * signal], fs)[0] == pytest.approx(beats.samples, abs=fs / 250 + 1)


def test_a_flat_and_a_noisy_lead_get_their_beats_from_a_good_one(draw):
    signal, beats = draw()
    noise = np.random.default_rng(0).normal(0, 2, len(signal))
    found = find_beats([0 * signal, noise, signal], 500)
    assert found[2].tolist() == beats.samples.tolist()


def test_noise_has_no_beats():
    assert not find_beats([np.random.default_rng(0).normal(0, 0.2, 36000)], 360).size


def test_it_finds_the_beats_that_cardiologists_annotated(shared):
    path = shared / "physionet/mitdb/1.0.0/106.hea"
    found = find_beats(list(read_record(path, annotations=False).physical.T), 360)[0]
    distances = np.abs(read_beats(path.with_suffix(".atr"), 360).samples[:, None] - found)
    assert min((distances.min(axis=axis) <= 0.15 * 360).mean() for axis in (0, 1)) > 0.99
