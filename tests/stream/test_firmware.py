"""The C code in firmware/ against its twin. `make -C firmware check` has the tests of C alone."""

import ctypes
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from streams import KINDS, encode, random_packets, settings, signal, values

from sparsebeat import stream

FIRMWARE = Path(__file__).parents[2] / "firmware"
SEND = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_uint16)
STATE_BYTES = 12_000


def needs(*programs):
    absent = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(absent), reason=f"the C tests need {', '.join(absent)}")


pytestmark = needs("cc", "make")


class Config(ctypes.Structure):
    _fields_ = (
        ("rate_hz", ctypes.c_uint16),
        ("delay_ms", ctypes.c_uint16),
        ("bound", ctypes.c_uint32),
        ("packet_bytes", ctypes.c_uint16),
        ("packet", ctypes.c_void_p),
        ("send", SEND),
        ("context", ctypes.c_void_p),
    )


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("firmware") / "stream.so"
    source = FIRMWARE / "sparsebeat_stream.c"
    subprocess.run(["cc", "-std=c99", "-O1", "-shared", "-fPIC", source, "-o", path], check=True)
    return ctypes.CDLL(str(path))


def c_encode(library, pieces, fs, gain, local_error_uv, packet_bytes, delay_s):
    packets = []
    send = SEND(lambda _, packet, size: packets.append(ctypes.string_at(packet, size)))
    state, buffer = map(ctypes.create_string_buffer, (STATE_BYTES, packet_bytes))
    bound = math.floor(256 * local_error_uv * gain / 1000)
    config = Config(fs, round(1000 * delay_s), bound, packet_bytes, ctypes.addressof(buffer), send)
    assert library.sbs_init(state, ctypes.byref(config)) == 0
    for piece in pieces:
        library.sbs_push(state, piece.astype(np.int32).tobytes(), len(piece))
    library.sbs_flush(state)
    return packets


def c_decode(library, packet):
    state, samples = ctypes.create_string_buffer(STATE_BYTES), (ctypes.c_int32 * 1080)()
    count = library.sbs_decode(state, packet, len(packet), ctypes.byref(ctypes.c_uint32()), samples)
    assert count > 0
    return [math.nan if sample == stream.LEAD_OFF else sample for sample in samples[:count]]


@pytest.mark.parametrize("kind", [*KINDS, "ecg"])
def test_c_gives_the_same_bytes_and_samples_however_the_input_is_split(library, demo_record, kind):
    for seed in range(25):
        rng = np.random.default_rng([seed, *kind.encode()])
        ecg = demo_record.digital[4000 * seed :][:4000, 0] * 2 ** rng.integers(5)
        x, chosen = ecg if kind == "ecg" else signal(kind, rng), settings(rng)
        pieces = np.split(x, np.sort(rng.integers(len(x), size=seed)))
        packets = c_encode(library, pieces, **chosen)
        assert packets == encode(x, **chosen)
        decoded = [sample for packet in packets for sample in c_decode(library, packet)]
        np.testing.assert_array_equal(decoded, values(packets))


def test_c_decodes_any_payload_to_the_same_samples(library):
    for packet in random_packets(1000):
        assert c_decode(library, packet) == values([packet]).tolist()


def test_the_example_writes_a_log(tmp_path, demo_record):
    subprocess.run(["make", "-C", FIRMWARE, f"BUILD={tmp_path}", "example"], check=True)
    x = [*demo_record.digital[:3000, 0], math.nan, 1000]
    text = "\n".join(map(str, x))
    log = subprocess.check_output([tmp_path / "example"], input=text, text=True)
    assert log.split() == [packet.hex() for packet in encode(x)]


@needs("arm-none-eabi-gcc", "qemu-system-arm")
def test_the_cortex_m4_gives_the_same_bytes_within_its_memory(tmp_path):
    command = ["make", "-C", FIRMWARE, f"BUILD={tmp_path}", f"PYTHON={sys.executable}", "measure"]
    assert "| lossless |" in subprocess.check_output(command, text=True)
