"""The golden packets never change. Each log lies beside the samples that it decodes to."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from specification import packets as specification
from streams import random_packets, values

from sparsebeat import stream

GOLDEN = Path(__file__).with_name("golden")
NAMES = ["lossless", "lossy", "small_packets", "125_hz", "1000_hz", "24_bits"]


@pytest.mark.parametrize("name", NAMES)
def test_golden_packets_decode_as_ever_and_as_specified(name):
    packets, expected = stream.read_log(GOLDEN / f"{name}.log"), np.loadtxt(GOLDEN / f"{name}.txt")
    assert_array_equal(values(packets), expected)
    specified = np.zeros_like(expected)
    for time, samples in map(specification.decode, packets):
        specified[time : time + len(samples)] = np.array(samples, dtype=float)
    assert_array_equal(specified, expected)


def test_any_payload_decodes_as_specified():
    for packet in random_packets(100):
        assert values([packet]).tolist() == specification.decode(packet)[1]
