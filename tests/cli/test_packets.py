import numpy as np
import pytest
from streams import encode

from sparsebeat import InputError, read_record, stream
from sparsebeat.cli.packets import decode_packets


@pytest.fixture
def packets(demo_record):
    return encode(demo_record.digital[:3600, 0], local_error_uv=0, delay_s=1)


@pytest.mark.parametrize("suffix", [".hea", ".csv", ".edf", ".bdf"])
def test_a_log_becomes_any_format_with_its_gaps(tmp_path, demo_record, packets, capsys, suffix):
    stream.write_log(packets[:2] + packets[3:], tmp_path / "log")
    decode_packets(tmp_path / "log", tmp_path / f"out{suffix}", 360, 200, 1024)
    expected = demo_record.physical[:3600]
    expected[720:1080] = np.nan
    np.testing.assert_allclose(read_record(tmp_path / f"out{suffix}").physical, expected, atol=1e-6)
    assert "3,600 samples, of which 360 are missing" in capsys.readouterr().out


def test_a_log_may_have_separators_comments_and_bad_lines(tmp_path, packets, caplog):
    lines = ["# a sensor", packets[1].hex(":"), "", "reset!", packets[2].hex("-").upper() + " # ok"]
    (tmp_path / "log").write_text("\r\n".join(lines), encoding="utf-8-sig")
    decode_packets(tmp_path / "log", tmp_path / "out.hea", 360, 200, trim=True)
    assert len(read_record(tmp_path / "out.hea").digital) == 720
    assert "left out: 1, from line 4" in caplog.text


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ("absent", {}, "Cannot read"),
        ("binary", {}, "holds no packet"),
        ("out.csv", {"force": True}, "the log itself"),
        ("binary", {"start": 1, "trim": True}, "not both"),
    ],
)
def test_bad_input_is_refused(tmp_path, log, options, cause):
    if log != "absent":
        (tmp_path / log).write_bytes(b"\xff\x00\xfe")
    with pytest.raises(InputError, match=cause):
        decode_packets(tmp_path / log, tmp_path / "out.csv", 360, 200, **options)
