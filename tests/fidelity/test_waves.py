import numpy as np
import pytest

from sparsebeat.fidelity.waves import ABSENT, delineate, read_waves
from sparsebeat.records.reading import read_record


@pytest.mark.parametrize("sign", [1, -1])
def test_drawn_waves_end_two_to_three_widths_from_their_peaks(draw, sign):
    signal, beats = draw()
    waves = delineate(sign * signal, 500, beats.samples)
    expected = {"p_onset": -210, "p_end": -110, "qrs_onset": -42, "qrs_end": 50, "t_end": 365}
    for name, milliseconds in expected.items():
        assert 2 * (getattr(waves, name) - waves.peak) == pytest.approx(milliseconds, abs=14), name


def test_waves_that_are_not_there_are_absent(draw):
    signal, beats = draw(waves=[(0, 0.01, 1)])
    waves = delineate(signal, 500, beats.samples)
    assert (waves.p_onset == ABSENT).all()
    assert np.isnan(waves.durations(500)["qt"]).all()


def test_it_agrees_with_cardiologists_on_records_that_did_not_shape_it(shared):
    misses = []
    for record in range(2, 42, 2):
        path = shared / f"physionet/ludb/1.0.1/data/{record}"
        marked = read_waves(path.with_suffix(".ii"))
        found = delineate(read_record(path).digital[:, 1] / 1000, 500, marked.peak)
        misses.append(np.where(np.array(marked) == ABSENT, np.nan, np.subtract(found, marked)))
    medians = 2 * np.nanmedian(np.abs(np.hstack(misses)), axis=1)
    assert (medians[[1, 2, 3, 4, 6]] <= 12).all()
