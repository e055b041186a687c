"""FLAC, the lossless peer: libFLAC at its highest compression level, through libsndfile."""

import io

import numpy as np
import soundfile

from sparsebeat._support.arrays import IntArray
from sparsebeat.errors import InputError

NOMINAL_RATE = 8000
"""The rate is only a label in the file, and FLAC cannot state every ECG rate."""


def encode_flac(samples: IntArray) -> bytes:
    """Return a FLAC file of one channel, 16 bits deep if that is enough and else 24."""
    depth = next((d for d in (16, 24) if _fits(samples, d)), None)
    if depth is None:
        raise InputError("FLAC is written with at most 24 bits a sample here.")
    file = io.BytesIO()
    scaled = samples.astype(np.int32) << 32 - depth
    soundfile.write(file, scaled, NOMINAL_RATE, f"PCM_{depth}", format="FLAC", compression_level=1)
    return file.getvalue()


def decode_flac(blob: bytes) -> IntArray:
    """Return the samples that `encode_flac` was given."""
    with soundfile.SoundFile(io.BytesIO(blob)) as file:
        return file.read(dtype="int32") >> 32 - int(file.subtype.removeprefix("PCM_"))


def _fits(samples: IntArray, depth: int) -> bool:
    return -(1 << depth - 1) <= int(samples.min()) and int(samples.max()) < 1 << depth - 1
