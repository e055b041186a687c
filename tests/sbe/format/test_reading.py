"""Stretches and leads from a file, and all that a file keeps beside the samples."""

import datetime
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat import Channel, InputError, Record, compress, decompress, info, read_record
from sparsebeat.records.annotations import Annotation, Annotator
from sparsebeat.records.leads import select_channels
from sparsebeat.records.stretches import excerpt
from sparsebeat.sbe.api import left_behind
from sparsebeat.sbe.format import container, notes
from sparsebeat.sbe.format.reading import read_file, read_header

TARGETS = [{}, {"max_error_uv": 30}, {"lossless": True}, {"lossless": True, "fast": True}]
BEATS = Annotator("atr", 360, tuple(Annotation(tick, 1) for tick in range(77, 7200, 290)))
EVENTS = Annotator("events", 1000, (Annotation(900, text="Jo fell", duration=12_000),))


@pytest.fixture
def holter(two_leads, small_chunks, monkeypatch):
    """Two leads and a slow channel, in so many chunks that the file has an index."""
    monkeypatch.setattr(notes, "RUN", 1)
    first = replace(two_leads.channels[0], transducer="AgAgCl", prefilter="HP:0.1Hz")
    slow = Channel("SpO2", np.arange(20) + 80, 1, 1, unit="%", is_ecg=False)
    start = datetime.time(23, 59, 55, 250_000), datetime.date(2001, 2, 3)
    channels = first, slow, two_leads.channels[1]
    return Record("night", channels, *start, ("Dx: none",), (BEATS, EVENTS), ("a photograph",))


def assert_same(found, expected):
    assert vars(found) | {"channels": 0} == vars(expected) | {"channels": 0}
    for a, b in zip(found.channels, expected.channels, strict=True):
        assert vars(a) | {"samples": 0} == vars(b) | {"samples": 0}
        np.testing.assert_array_equal(a.samples, b.samples)


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_any_stretch_of_any_leads_is_that_of_the_whole(holter, tmp_path, target):
    (path := tmp_path / "a.sbe").write_bytes(blob := compress(holter, comments=True, **target))
    whole = decompress(blob)
    assert read_header(path).has_index
    for ends in (None, None), (0, 1), (2.5, 2.51), (7, 12.3), (10, None), (19.9, 99):
        for leads in None, [2], [2, 0, 1]:
            chosen = select_channels(whole, leads or range(3))
            expected = excerpt(replace(chosen, left_behind=()), *ends)
            assert_same(read_file(path, *ends, leads=leads), expected)
    for ends, leads in ((20, None), None), ((3, 2), None), ((0, 1), [3]), ((0, 1), []):
        with pytest.raises(InputError):
            read_file(path, *ends, leads=leads)


@pytest.mark.parametrize("target", TARGETS[::3], ids=str)
def test_only_the_chunks_that_are_needed_are_checked(holter, tmp_path, target):
    blob = bytearray(compress(holter, **target))
    expected, first = excerpt(decompress(blob), 0, 2), container.header_chunk(bytes(blob))[1]
    late = len(blob) * 3 // 4
    blob[late:] = bytes(len(blob) - late)
    (path := tmp_path / "a.sbe").write_bytes(blob)
    assert first.stop < late
    assert_same(read_file(path, 0, 2), expected)
    for ends in (18, 20), (None, None):
        with pytest.raises(InputError, match="damaged"):
            read_file(path, *ends)
    assert read_file(path, 18, 20, salvage=True, leads=[0, 1]).channels[0].missing.all()


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_all_but_the_samples_is_kept_in_every_mode(holter, target):
    decoded = decompress(blob := compress(holter, comments=True, **target))
    assert bool(decoded.loss) == ("lossless" not in target)
    pairs = zip(holter.channels, decoded.channels, strict=True)
    channels = tuple(replace(a, samples=b.samples) for a, b in pairs)
    assert_same(decoded, replace(holter, channels=channels, left_behind=(), loss=decoded.loss))
    assert (info(blob).annotations, info(blob).events) == (26, 1)
    assert decompress(compress(decoded, lossless=True)).loss == decoded.loss


def test_what_is_left_out_is_listed(holter):
    assert left_behind(holter) == ["a photograph"]
    options = {"events": False, "comments": False}
    assert left_behind(holter, **options) == ["a photograph", "1 event", "1 comment"]
    decoded = decompress(compress(holter, **options))
    assert (decoded.annotators, decoded.comments) == ((BEATS,), ())
    assert left_behind(holter, annotations=False) == ["a photograph", "26 annotations"]
    assert decompress(compress(holter, annotations=False)).annotators == ()


TEXTS = st.binary(max_size=9).map(container.to_text) | st.sampled_from(["", "I", "II", "mV", "NU"])
WIDE = st.integers(-(2**63), 2**63 - 1)
BYTES = st.integers(-128, 255)
MARKS = st.builds(Annotation, WIDE, BYTES, BYTES, BYTES, BYTES, TEXTS, st.none() | WIDE)
RATES = st.floats(1e-3, 1e9) | st.integers(1, 2000).map(float)
ANNOTATORS = st.builds(
    Annotator, TEXTS, RATES, st.lists(MARKS, max_size=5).map(tuple), st.tuples(TEXTS)
)
ZEROS = st.integers(-(2**40), 2**40)
CHANNELS = st.builds(
    Channel,
    TEXTS,
    st.lists(st.integers(-(2**31), 2**31 - 1), max_size=3).map(lambda x: np.array(x, np.int32)),
    RATES,
    RATES | st.just(-200.0),
    ZEROS,
    TEXTS,
    st.integers(0, 64),
    ZEROS,
    st.none() | BYTES,
    st.booleans(),
    TEXTS,
    TEXTS,
)
ZONES = st.none() | st.just(datetime.timezone(datetime.timedelta(hours=-3.5)))


@given(
    st.builds(
        Record,
        TEXTS,
        st.lists(CHANNELS, min_size=1, max_size=4).map(tuple),
        st.none() | st.times(timezones=ZONES),
        st.none() | st.dates(),
        st.lists(TEXTS, max_size=2).map(tuple),
        st.lists(ANNOTATORS, max_size=2).map(tuple),
    ),
    st.booleans(),
)
def test_any_header_and_any_annotations_come_back(record, fast):
    assert_same(decompress(compress(record, lossless=True, fast=fast)), record)


def test_the_header_of_twelve_leads_is_small(twelve_leads):
    assert container.header_chunk(compress(twelve_leads))[1].stop < 50


def test_describing_a_file_needs_no_compiler(two_leads, tmp_path):
    (path := tmp_path / "a.sbe").write_bytes(compress(two_leads))
    code = (
        "import sparsebeat, sys; sparsebeat.info(open(sys.argv[1], 'rb').read());"
        "print(*{'numba', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code, path]).strip()


@pytest.mark.parametrize("name", ["annotated.hea", "annotated_edf.edf"])
@pytest.mark.parametrize("target", TARGETS[::2], ids=str)
def test_files_with_more_than_samples_keep_it(shared, name, target):
    record = read_record(shared / "samples/field" / name)
    decoded = decompress(compress(record, **target))
    assert sum(len(annotator.annotations) for annotator in decoded.annotators) in (2, 38)
    for field in "annotators", "comments", "start_time", "start_date":
        assert getattr(decoded, field) == getattr(record, field)
    for a, b in zip(decoded.channels, record.channels, strict=True):
        assert (len(a.samples), a.transducer, a.prefilter) == (10_800, b.transducer, b.prefilter)
