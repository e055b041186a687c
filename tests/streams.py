"""Signals and settings on which the stream codec is tested."""

import numpy as np
from specification.packets import crc

from sparsebeat import stream

LOWEST, HIGHEST = -(2**23), 2**23 - 1
KINDS = ["noise", "walk", "full_scale_steps", "steps", "saturation", "spikes", "lead_offs"]


def signal(kind, rng, length=3000):
    size, period = 2 ** rng.integers(1, 24), rng.integers(1, 200)
    noise, phase = rng.integers(-size, size + 1, length), np.arange(length) // period
    walk = np.cumsum(noise) // 16
    x = {
        "noise": noise,
        "full_scale_steps": np.where(phase % 2, HIGHEST, LOWEST),
        "steps": np.where(phase % 2, size, -size),
        "saturation": HIGHEST + walk,
        "spikes": np.where(np.arange(length) % period, 0, noise),
    }.get(kind, walk)
    x = np.clip(x, LOWEST, HIGHEST)
    return np.where(phase % 3 == 1, stream.LEAD_OFF, x) if kind == "lead_offs" else x


def settings(rng):
    """With this gain, a µV is an ADC unit."""
    return {
        "fs": int(rng.choice([125, 128, 250, 256, 360, 500, 512, 1000])),
        "gain": 1000,
        "local_error_uv": float(rng.choice([0, 0.5, 0.7, 1, 3, 10.3, 200, 5000, 60000])),
        "packet_bytes": int(rng.choice([20, 21, 64, 244, 9000])),
        "delay_s": float(rng.choice([0.05, 1, 3, 3])),
    }


def encode(x, fs=360, gain=200, **options):
    encoder = stream.Encoder(fs, gain, **options)
    return encoder.push(x) + encoder.flush()


def values(packets, **options):
    """The decoded ADC values, with NaN where they are missing."""
    (lead,) = stream.decode(packets, 360, 200, **options).channels
    return np.where(lead.missing, np.nan, lead.samples)


def forged(payload=b"", version=1, kind=0, count=100, time=0):
    """A packet with a right CRC, whatever else it holds."""
    body = (version << 13 | kind << 11 | count).to_bytes(2) + time.to_bytes(4) + payload
    return body + crc(body)


def random_packets(number):
    rng = np.random.default_rng(0)
    for _ in range(number):
        payload = rng.choice([0, 255, *rng.integers(0, 256, 9)], rng.integers(300)).astype("u1")
        yield forged(payload.tobytes(), 1, int(rng.integers(1, 3)), int(rng.integers(1, 1081)))
