import zlib

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import entropy

from sparsebeat._support.seeds import generator
from sparsebeat.codecs import huffman
from sparsebeat.errors import InputError

INT64 = st.integers(-(2**63), 2**63 - 1)


def encode(values):
    return huffman.encode_strings([values])


def decode(blob):
    return np.concatenate(huffman.decode_strings(blob)[0])


@given(st.lists(INT64 | st.integers(-40, 40)) | st.lists(st.integers(0, 300)))
@example([])
@example([7] * 1000)
@example([-(2**63), 2**63 - 1, 0])
@example([2**63 - 1])
def test_any_integers_come_back(values):
    assert decode(encode(values)).tolist() == values


@given(st.lists(st.lists(st.integers(-999, 999)), max_size=4), st.binary(max_size=200))
def test_several_strings_and_a_header_come_back(strings, header):
    decoded, decoded_header = huffman.decode_strings(huffman.encode_strings(strings, header))
    assert [string.tolist() for string in decoded] == strings
    assert decoded_header == header


def test_code_lengths_match_a_textbook_tree():
    lengths = huffman.code_lengths(np.array([45, 13, 12, 0, 16, 9, 5]))
    assert lengths.tolist() == [1, 3, 3, 0, 3, 4, 4]


def test_counts_that_want_a_deep_tree_still_come_back():
    values = np.repeat(np.arange(18), 2 ** np.arange(18))
    assert huffman.code_lengths(np.bincount(values)).max() <= huffman.LONGEST_CODE
    np.testing.assert_array_equal(decode(encode(values)), values)


@pytest.mark.parametrize("scale", [3, 30, 3000])
def test_the_size_lies_just_above_the_entropy(scale):
    values = np.rint(generator(0, "laplace").laplace(0, scale, 20_000)).astype(int)
    bits = 8 * len(encode(values)) / len(values)
    assert entropy(np.unique(values, return_counts=True)[1], base=2) < bits
    assert bits < np.log2(2 * np.e * scale) + 0.1


def test_every_flipped_bit_and_every_cut_is_refused():
    blob = encode(np.arange(-20, 40) ** 3)
    flipped = [
        (int.from_bytes(blob) ^ 1 << bit).to_bytes(len(blob)) for bit in range(8 * len(blob))
    ]
    for damaged in [*flipped, *(blob[:size] for size in range(len(blob))), blob + b"\0"]:
        with pytest.raises(InputError, match="damaged"):
            decode(damaged)


def test_damage_under_a_fresh_checksum_gives_a_clear_error_or_other_integers():
    values = np.arange(-20, 40) ** 3
    body = encode(values)[:-4]
    refused = 0
    for bit in range(8 * len(body)):
        changed = (int.from_bytes(body) ^ 1 << bit).to_bytes(len(body))
        try:
            decode(changed + zlib.crc32(changed).to_bytes(4, "little"))
        except InputError:
            refused += 1
    assert refused > 8 * 6


@pytest.mark.parametrize("values", [[0.5], [[1, 2]], ["a"], np.array([2**63], np.uint64)])
def test_what_is_no_vector_of_integers_is_refused(values):
    with pytest.raises(InputError, match="vector of integers"):
        encode(values)
