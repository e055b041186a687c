import io
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy.sparse import csr_array

from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.codecs.checksum import seal
from sparsebeat.codecs.dictionary import DictionaryCodec
from sparsebeat.codecs.dictionary_files import FORMS, read_model, to_hdf5, to_huffman
from sparsebeat.codecs.dictionary_model import Pursuit, largest_within, quantise, reconstruct
from sparsebeat.codecs.huffman import encode_strings
from sparsebeat.errors import InputError
from sparsebeat.metrics import prd0
from sparsebeat.records.record import Channel

CODEC = DictionaryCodec()


@pytest.fixture(scope="module")
def samples(demo_record):
    return demo_record.channels[0].samples[:10_000]


@pytest.fixture(scope="module")
def model(samples):
    return Pursuit(Design(), samples).model(0.47, 35)


def round_trip(samples, prd):
    return CODEC.decode(CODEC.encode(Channel("II", samples, 360), prd))


def test_the_strings_are_laid_out_as_in_the_paper():
    atoms = build_atoms(Design())
    codes = np.zeros((3, len(atoms)))
    codes[:, 0] = 2000, -410, 29
    codes[0, [4, 9, 700]] = -15, 4.9, 34
    codes[2, [1, 3]] = 5, -104
    model = quantise(csr_array(codes), Design(), 10, 1400)
    assert [string.tolist() for string in model.strings] == [
        [100, -21, 1],
        [4, 696, 0, 0, 1, 2],
        [2, 3, 1, 10],
        [1, 0, 0, 1],
    ]
    assert model.atoms == 7
    codes[:, 0], codes[0, [4, 9, 700]], codes[2, [1, 3]] = (
        (2000, -420, 20),
        (-20, 0, 30),
        (10, -100),
    )
    np.testing.assert_array_equal(reconstruct(model), np.rint(codes @ atoms).ravel()[:1400])


def test_every_segment_meets_the_target_before_quantisation(samples):
    estimates = Pursuit(Design(), samples).codes(0.47) @ build_atoms(Design())
    prds = prd0(samples.reshape(-1, 500), estimates)
    assert prds.min() > 0.43
    assert prds.max() <= 0.47


def test_a_model_does_not_depend_on_the_targets_asked_before(samples, model):
    pursuit = Pursuit(Design(), samples)
    for earlier in (0.9, 0.3):
        pursuit.codes(earlier)
        assert to_huffman(pursuit.model(0.47, 35)) == to_huffman(model)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("constants", [(0, 255), (-1, 128), (-129, 5), (0, 2**40)])
def test_a_file_holds_the_whole_model(model, form, constants):
    model = replace(model, design=Design("Short3", 2, 4, 6, 3, 300), constants=np.array(constants))
    stored = read_model(FORMS[form](model))
    assert (stored.design, stored.step, stored.samples) == (model.design, 35, 10_000)
    for ours, theirs in zip(model.strings, stored.strings, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_other_programs_can_open_the_hdf5_form(model, tmp_path):
    (tmp_path / "model.h5").write_bytes(to_hdf5(model))
    with h5py.File(tmp_path / "model.h5") as file:
        assert file["indices"].compression == "gzip"
        np.testing.assert_array_equal(file["indices"], model.indices)


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_refused(model, form):
    blob = FORMS[form](model)
    for place in range(0, len(blob), 7):
        for damaged in (blob[:place], blob[:place] + bytes([blob[place] ^ 4]) + blob[place + 1 :]):
            with pytest.raises(InputError, match="damaged"):
                CODEC.decode(damaged)


def test_files_of_another_kind_are_refused():
    buffer = io.BytesIO()
    h5py.File(buffer, "w").close()
    for blob in (seal(buffer.getvalue()), encode_strings([[1, 2]])):
        with pytest.raises(InputError, match="no wavelet-dictionary file"):
            CODEC.decode(blob)


def test_strings_that_contradict_each_other_are_refused(model):
    changes = {"samples": 20_000, "signs": model.signs[1:], "indices": model.indices * 9, "step": 0}
    for name, value in changes.items():
        with pytest.raises(InputError, match="damaged"):
            CODEC.decode(to_huffman(replace(model, **{name: value})))


@pytest.mark.parametrize("prd", [0.2, 0.53, 2.0])
def test_the_codec_lands_just_under_the_prd(samples, prd):
    assert 0.99 * prd < prd0(samples, round_trip(samples, prd)) <= prd


@pytest.mark.parametrize("length", [1, 499, 501, 1234])
@pytest.mark.parametrize("offset", [0, -1024])
def test_any_length_and_negative_values_come_back(samples, length, offset):
    signal = samples[:length] + offset
    decoded = round_trip(signal, 3.0)
    assert decoded.shape == (length,)
    assert prd0(signal, decoded) <= 3.0


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("level", [0, 1024])
def test_a_constant_signal_takes_one_atom_a_segment(form, level):
    model = Pursuit(Design(), np.full(400, level)).model(0.5, 5)
    assert model.atoms == 1
    assert CODEC.decode(FORMS[form](model)).tolist() == [level] * 400


def test_one_encoder_gives_each_target_the_bytes_of_its_own_encoding(samples):
    lead = Channel("II", samples[:2000], 360)
    encoder = CODEC.encoder(lead)
    for prd in (0.5, 0.3, 0.9):
        assert encoder(prd) == CODEC.encode(lead, prd)


def test_joined_signals_are_coded_as_each_is_alone(samples):
    signals = samples[:700], samples[3000:4100]
    joined = reconstruct(Pursuit(Design(), *signals).model(0.47, 35))
    alone = [reconstruct(Pursuit(Design(), signal).model(0.47, 35)) for signal in signals]
    np.testing.assert_array_equal(np.delete(joined, range(700, 1000)), np.concatenate(alone))


def test_silence_comes_back():
    assert round_trip(np.zeros(700, int), 1.0).tolist() == [0] * 700


def test_a_prd_of_half_an_adc_step_is_met_despite_rounding(samples):
    assert prd0(samples[:500], round_trip(samples[:500], 0.05)) <= 0.05


def test_a_prd_beyond_the_atoms_is_an_error(samples):
    codec = DictionaryCodec()
    codec.design = Design(finest=4)
    with pytest.raises(InputError, match="cannot reach"):
        codec.encode(Channel("II", samples[:1000], 360), 0.1)


@pytest.mark.parametrize(("length", "prd"), [(0, 1), (9, 0), (9, -1), (9, np.nan)])
def test_no_samples_or_no_positive_prd_is_an_error(samples, length, prd):
    with pytest.raises(InputError, match=r"one sample|positive number"):
        round_trip(samples[:length], prd)


@pytest.mark.parametrize("start", [1, 20])
def test_the_search_ends_just_under_its_goal_from_either_side(start):
    assert 24.9 < largest_within(lambda x: x * x, 25, start, factor=2, moves=5) ** 2 <= 25


def test_the_search_returns_the_closest_setting_to_a_goal_out_of_reach():
    assert largest_within(lambda x: 2 + abs(x - 2), 1, start=8, factor=2, moves=4) == 2
