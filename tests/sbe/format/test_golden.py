"""The files in golden/ pin every version of the format. They are never written again.

They hold seconds of the demo ECG (MIT-BIH record 208) and synthetic signals, and between them
use every part of the format. Each `*samples.json` has the SHA-256 of what each decodes to.
"""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from sparsebeat import decompress

GOLDEN = Path(__file__).parent / "golden"
COMPILED_ONLY = {"v2_fast.sbe"}
"""The fast mode's kernels count on numba to widen integers, which NumPy does not do."""


def digests(but=()):
    found = {}
    for path in sorted(path for path in GOLDEN.glob("*.sbe") if path.name not in but):
        channels = decompress(path.read_bytes()).channels
        samples = np.concatenate([channel.samples for channel in channels]).astype("<i4")
        found[path.name] = hashlib.sha256(samples.tobytes()).hexdigest()
    return found


def pinned_digests():
    files = (json.loads(path.read_text()) for path in GOLDEN.glob("*samples.json"))
    return {name: digest for file in files for name, digest in file.items()}


def test_golden_files_decode_to_their_samples():
    assert digests() == pinned_digests()


def test_golden_files_decode_the_same_without_the_compiler():
    command = [sys.executable, "-W", "error::RuntimeWarning", __file__]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    pinned = pinned_digests()
    assert json.loads(printed) == {name: pinned[name] for name in pinned.keys() - COMPILED_ONLY}


def test_the_lossless_golden_file_holds_the_demo_ecg(demo_record):
    samples = decompress((GOLDEN / "lossless.sbe").read_bytes()).channels[0].samples
    np.testing.assert_array_equal(samples, demo_record.channels[0].samples[: len(samples)])


def test_the_golden_file_of_version_3_holds_its_baselines():
    channels = decompress((GOLDEN / "v3_baselines.sbe").read_bytes()).channels
    assert [channel.baseline for channel in channels] == [-0.5, 1024, 1023.123456]


if __name__ == "__main__":
    print(json.dumps(digests(but=COMPILED_ONLY), indent=1))
