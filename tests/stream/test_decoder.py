import numpy as np
import pytest
from numpy.testing import assert_array_equal
from streams import HIGHEST, LOWEST, encode, forged, values

from sparsebeat import InputError, stream


@pytest.fixture(scope="module", params=[0, 15])
def packets(request, demo_record):
    return encode(demo_record.digital[:6000, 0], local_error_uv=request.param)


def span(packet):
    time = int.from_bytes(packet[2:6])
    return slice(time, time + (int.from_bytes(packet[:2]) & 2047))


def without(packets, index):
    expected = values(packets)
    expected[span(packets[index])] = np.nan
    return expected


def test_a_lost_packet_is_a_gap_and_changes_no_other_sample(packets):
    for lost in range(len(packets)):
        rest = packets[:lost] + packets[lost + 1 :]
        assert_array_equal(values(rest, length=6000), without(packets, lost))


def test_order_and_repeats_change_nothing(packets, caplog):
    mixed = [bytearray(packet) for packet in packets[::-1] + packets[::2]]
    assert_array_equal(values(iter(mixed)), values(packets))
    assert not caplog.text


def test_any_flipped_bit_or_cut_is_a_gap_with_a_notice(packets, caplog):
    victim, number = packets[1], int.from_bytes(packets[1])
    damaged = [(number ^ 1 << bit).to_bytes(len(victim)) for bit in range(8 * len(victim))]
    damaged += [victim[:size] for size in range(len(victim))]
    damaged += [forged(kind=3), forged(count=0), forged(count=1081)]
    assert_array_equal(values([packets[0], *damaged, *packets[2:]]), without(packets, 1))
    assert f"{len(damaged):,} packets were left out as damaged" in caplog.text


def test_packets_that_contradict_each_other_are_a_gap(packets, caplog):
    other = forged(count=5, time=span(packets[1]).start + 10)
    assert_array_equal(values([*packets, other]), without(packets, 1))
    assert "2 packets were left out as overlapping" in caplog.text


def test_an_absurd_time_is_refused_or_left_out(packets, caplog):
    with pytest.raises(InputError, match="Give the start and length"):
        values([*packets, forged(time=2**30)])
    assert_array_equal(values([*packets, forged(time=2**30)], length=6000), values(packets))
    assert_array_equal(values([*packets, forged(time=2**31 + 5)]), values(packets))
    assert caplog.text.count("1 packet was left out as outside") == 2


def test_a_stretch_is_cut_from_its_packets(packets):
    whole = values(packets)
    assert_array_equal(values(packets, start=1234, length=7), whole[1234:1241])
    assert_array_equal(values(packets[:0:-1], start=None), whole[span(packets[1]).start :])


@pytest.mark.parametrize("start", [None, 2**32 - 2])
def test_the_clock_may_wrap(start):
    (first,), (second,) = (encode(x, local_error_uv=0) for x in ([1, 2], [3, 4]))
    packets = forged(second[6:-2], 1, 1, 2, 0), forged(first[6:-2], 1, 1, 2, 2**32 - 2)
    assert values(packets, start=start).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("sample", [-32768, 32767, LOWEST, HIGHEST])
def test_no_sample_is_taken_for_a_gap(sample):
    assert_array_equal(values(encode([sample, np.nan], local_error_uv=0)), [sample, np.nan])


@pytest.mark.parametrize(("uv", "count", "lossy"), [(0, 99, False), (15, 99, True), (15, 5, True)])
def test_the_record_has_its_scale_and_tells_of_loss(uv, count, lossy):
    record = stream.decode(encode([1224] * count, local_error_uv=uv), 360, 200, 1024)
    assert (record.fs, bool(record.loss)) == (360, lossy)
    assert record.physical[:, 0] == pytest.approx(np.ones(count), abs=4 * uv / 1000)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ([], "no usable packet"),
        ([b"junk"], "no usable packet"),
        (forged(), "each packet as bytes"),
        (["00"], "each packet as bytes"),
        ([forged(version=2)], "version 2"),
    ],
)
def test_what_cannot_be_decoded_is_refused_with_the_cause(bad, cause):
    with pytest.raises(InputError, match=cause):
        values(bad)
