import contextlib
import tracemalloc
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsebeat import InputError, Record, compress, decompress, info
from sparsebeat.records.stretches import Span
from sparsebeat.sbe.format import container
from sparsebeat.sbe.format.contents import Contents
from sparsebeat.sbe.format.header2 import pack_header
from sparsebeat.sbe.format.reading import decode, read_file

GOLDEN = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("golden/*.sbe"))]
VERSIONS = sorted({blob[4] for blob in GOLDEN})


def of_version(version):
    return sorted((blob for blob in GOLDEN if blob[4] == version), key=len)


def header_end(blob):
    return container.header_chunk(blob)[1].stop


def take_apart(blob):
    first = container.header_chunk(blob)[1]
    later = container.later_chunks(blob, blob[4], first, False)
    return first.payload, [(chunk.kind, chunk.payload) for chunk in later if chunk.kind != b"H"]


def assemble(version, header, chunks):
    """Return a file whose checksums hold, whatever its payloads are."""
    first = container.pack_chunk(b"H", header, container.HEADER_SEEDS[version])
    body = b"".join(
        container.pack_chunk(*chunk, zlib.crc32(first[:-4], container.HEADER_SEEDS[version]))
        for chunk in chunks
    )
    return container.MAGIC + bytes([version]) + first + body + first * (version > 1)


def altered(data, place, mask=0x10):
    place %= len(data)
    return data[:place] + bytes([data[place] ^ mask]) + data[place + 1 :]


@pytest.mark.parametrize("version", VERSIONS)
def test_every_truncation_and_every_altered_byte_is_refused(version):
    blob = of_version(version)[0]
    for place in range(len(blob)):
        with pytest.raises(InputError, match="truncated"):
            decompress(blob[:place])
        for mask in 0x10, 0x03:
            with pytest.raises(InputError):
                decompress(altered(blob, place, mask))


@pytest.mark.parametrize("version", VERSIONS)
def test_foreign_newer_and_lengthened_files_are_refused_with_the_cause(version):
    blob = of_version(version)[0]
    other = next(each for each in reversed(GOLDEN) if each != blob)
    header, chunks = take_apart(blob)
    causes = {
        b"PK\x03\x04 an archive": "not an .sbe file",
        blob[:4] + b"\x04" + blob[5:]: "version 4",
        blob + b"more bytes": "damaged",
        assemble(version, header, [*chunks, (b"Z", b"")]): "newer",
        assemble(version, header, [*chunks, chunks[-1]]): "twice",
        assemble(version, header, chunks[1:]): "absent|truncated",
        blob[: header_end(blob)] + other[header_end(other) :]: "checksum",
    }
    for bad, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            decompress(bad)


@pytest.mark.parametrize("version", VERSIONS)
def test_optional_chunks_of_a_later_writer_are_skipped(version):
    blob = of_version(version)[0]
    header, chunks = take_apart(blob)
    extended = decompress(assemble(version, header + b"later", [(b"n", b"a note"), *chunks]))
    np.testing.assert_array_equal(extended.digital, decompress(blob).digital)


@pytest.mark.parametrize("salvage", [False, True])
@pytest.mark.parametrize("length", [2**31, 2**60])
def test_an_absurd_size_is_refused_before_any_allocation(minute, tmp_path, length, salvage):
    blob = compress(Record("", (replace(minute, samples=minute.samples[:500]),)))
    header = info(blob).header
    huge = replace(header, leads=(replace(header.leads[0], length=length),))
    (path := tmp_path / "huge.sbe").write_bytes(assemble(2, pack_header(huge), take_apart(blob)[1]))
    tracemalloc.start()
    with pytest.raises(InputError, match="claims"):
        decompress(path.read_bytes(), salvage)
    with pytest.raises(InputError):
        read_file(path, 1, None, salvage)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize(
    "target", [{}, {"lossless": True}, {"lossless": True, "fast": True}], ids=str
)
def test_salvage_returns_right_samples_or_missing_ones(two_leads, small_chunks, target):
    blob = compress(two_leads, **target)
    whole = decompress(blob).physical
    places = np.linspace(header_end(blob) + 60, len(blob) - header_end(blob), 9).astype(int)
    for bad in [blob[: len(blob) * 3 // 4], *(altered(blob, place) for place in places)]:
        rescued = decompress(bad, salvage=True).physical
        lost = np.isnan(rescued)
        assert 0 < lost.mean() <= 0.5
        np.testing.assert_array_equal(rescued[~lost], whole[~lost])


def test_salvage_survives_any_damage_to_one_header(two_leads):
    blob = compress(replace(two_leads, comments=("kept",)), prdn=20, comments=True)
    whole, end = decompress(blob), header_end(blob)
    damaged = [altered(blob, place, 3) for place in [*range(end), -1, -9]]
    for bad in [*damaged, bytes(end) + blob[end:], blob[end:]]:
        with pytest.raises(InputError, match="Salvage"):
            decompress(bad)
        rescued = decompress(bad, salvage=True)
        assert (rescued.name, rescued.comments) == ("pair", ("kept",))
        np.testing.assert_array_equal(rescued.digital, whole.digital)


@pytest.mark.parametrize("version", VERSIONS)
def test_salvage_refuses_a_file_with_nothing_intact(version):
    blob = of_version(version)[0]
    with pytest.raises(InputError, match="Nothing"):
        decompress(blob[: header_end(blob) + 5], salvage=True)


@settings(max_examples=600)
@given(st.sampled_from(GOLDEN), st.integers(0, 99), st.data(), st.booleans())
def test_fuzzed_payloads_with_valid_checksums_decode_or_are_refused(blob, which, data, salvage):
    header, chunks = take_apart(blob)
    payloads = [header, *(payload for _, payload in chunks)]
    which %= len(payloads)
    place = data.draw(st.integers(0, len(payloads[which]) - 1))
    if data.draw(st.booleans()):
        payloads[which] = altered(payloads[which], place, data.draw(st.integers(1, 255)))
    else:
        payloads[which] = payloads[which][:place] + data.draw(st.binary(max_size=60))
    kinds = [kind for kind, _ in chunks]
    bad = assemble(blob[4], payloads[0], zip(kinds, payloads[1:], strict=True))
    with contextlib.suppress(InputError):
        record = decompress(bad, salvage)
        assert all(channel.samples.dtype == np.int32 for channel in record.channels)
    with contextlib.suppress(InputError):
        decode(Contents(bad, salvage, whole=False), Span(0.5, 3), [0])
