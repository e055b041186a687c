import itertools

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.seeds import generator
from sparsebeat.records.record import Record
from sparsebeat.sbe.api import compress
from sparsebeat.sbe.encoder import training, trellis
from sparsebeat.sbe.encoder.hum_fitting import fit_tones
from sparsebeat.sbe.format import beats, hum, series, wavelet
from sparsebeat.sbe.format.stream import Stream, code_bit


@given(st.lists(st.integers(-(2**46), 2**46), max_size=30))
def test_numbers_and_series_read_back_as_written(values):
    writer, array = Stream(), np.array(values, dtype=np.int64)
    for value in values:
        writer.signed(value)
    series.code_integers(writer, array, series.Kind.LIST)
    reader = Stream(writer.finish())
    assert [reader.signed(0) for _ in values] == values
    assert series.code_integers(reader, 0 * array, series.Kind.LIST).tolist() == values


def test_the_arithmetic_coder_spends_what_shannon_predicts():
    bits = (generator(0, "bits").random(20_000) < 1 / 16).astype(np.int64)
    stream = Stream()
    state = stream.state = np.resize(stream.state, len(bits))
    for bit in bits:
        code_bit(state, 4096, bit)
    ideal = -np.log2(np.where(bits, 1 / 16, 15 / 16)).sum()
    assert 8 * len(stream.finish()) == pytest.approx(ideal, abs=24)


def test_the_integer_wavelet_is_bior44_away_from_the_ends(ecg):
    signal = np.rint(ecg[:512] * 2**16).astype(np.int64)
    low, high = pywt.dwt(signal, "bior4.4", "periodization")
    coefficients = wavelet.analyse(signal)
    wavelet.merge(coefficients, wavelet.bands(512)[0].stop, 256, 0 * signal)
    for ours, theirs in (coefficients[:256], low), (coefficients[256:], high):
        np.testing.assert_allclose(
            abs(ours[4:-4]), abs(theirs[4:-4]), atol=1e-3 * abs(signal).max()
        )


@given(st.integers(1, 300))
def test_synthesis_undoes_analysis_at_any_length(length):
    signal = generator(0, length).integers(-(2**20), 2**20, length)
    assert abs(wavelet.synthesise(wavelet.analyse(signal)) - signal).max() < 16


@pytest.mark.parametrize("seed", range(5))
def test_the_trellis_finds_the_path_that_brute_force_finds(seed):
    values = generator(seed, "trellis").uniform(-5, 5, 5)

    def error(indices):
        node, total = 0, 0.0
        for index, value in zip(indices, np.abs(values), strict=True):
            total += (value - max(2 * index - node % 2, 0)) ** 2
            node = series.NEXT_STATE[node, index % 2]
        return total

    free = np.zeros(5, dtype=np.uint8), np.zeros(5)
    levels = trellis.quantise_bands(values, [wavelet.Band(0, 5, 0, 1)], *free)
    least = min(map(error, itertools.product(range(5), repeat=5)))
    assert ((levels - values) ** 2).sum() == pytest.approx(least)


def test_any_run_of_a_trellis_path_can_be_coded_alone():
    levels = trellis.quantise(generator(0, "run").normal(0, 4, 60))
    for start in range(20):
        writer = Stream()
        series.code_excerpt(writer, levels[start:], series.Kind.WEIGHTS)
        read = series.code_excerpt(Stream(writer.finish()), 0 * levels[start:], series.Kind.WEIGHTS)
        assert read.tolist() == levels[start:].tolist()


def test_a_beat_between_samples_is_the_shifted_curve():
    def bump(n):
        return 1e5 * np.exp(-(((n - 20) / 5) ** 2))

    shapes = np.rint(bump(np.arange(40))).astype(np.int64)[None, None]
    one = beats.Beats.plain(np.array([16 * 30 + 5]), np.array([0]))
    drawn = beats.render(one, shapes, 20, 0, 60)
    np.testing.assert_allclose(drawn, bump(np.arange(60) - 10 - 5 / 16), atol=60)


def test_the_tables_match_their_formulas_and_the_sine_is_far_from_ties():
    logits = np.arange(-series.LOGIT_LIMIT, series.LOGIT_LIMIT + 1) / 256
    np.testing.assert_allclose(series.LOGISTIC, 65536 / (1 + np.exp(-logits)), atol=1.01)
    assert abs(4096 * np.sin(np.arange(1024) * np.pi / 512) - hum.SINE).max() < 0.5 - 1e-6


def test_hum_under_noise_is_found_and_noise_alone_gives_none():
    time = np.arange(60_000) / 360
    mains = 800 * np.sin(2 * np.pi * 50.02 * time)
    noise = generator(0, "hum").normal(0, 1000, len(time))
    (tone,), total = fit_tones(mains + noise, 360, step=2000)
    assert 360 * tone.frequency / 2**hum.PHASE_BITS == pytest.approx(50.02, abs=0.01)
    assert np.std(total - mains) < 0.1 * np.std(mains)
    assert fit_tones(noise, 360, step=2000)[0] == []


def test_a_briefly_trained_network_beats_one_that_knows_nothing(minute, monkeypatch):
    record = Record("", (minute,))
    trained = training.fit(*training.collect([compress(record)]), steps=400)
    hidden, output = series.layers(trained)
    sizes = []
    for weights in (output, 0 * output):
        monkeypatch.setattr(series, "network", lambda weights=weights: (hidden, weights))
        sizes.append(len(compress(record)))
    assert sizes[0] < 0.9 * sizes[1]


@given(st.integers(-(2**51), 2**51 - 1), st.sampled_from([wavelet.LOW_GAIN, wavelet.HIGH_GAIN]))
def test_the_wavelets_division_is_exact(value, gain):
    for near in value, int(value / gain) * gain:
        assert wavelet._divided(near, gain) == (near << 12) // gain
