"""A decoder of packets that follows docs/stream-format.md, and uses no code of the package."""

import json
from pathlib import Path

MODEL = json.loads((Path(__file__).parents[2] / "src/sparsebeat/stream/model.json").read_text())
U = 1177, 1024, 891, 775, 674, 586, 510, 444, 386


def clip(x):
    return max(-(2**23), min(x, 2**23 - 1))


def clip16(x):
    return max(-32767, min(x, 32767))


def sign(x):
    return (x > 0) - (x < 0)


class Reader:
    def __init__(self, payload):
        self.bytes = iter(payload[4:])
        self.C, self.R = int.from_bytes(payload[:4].ljust(4, b"\0")), 2**32 - 1

    def take(self, a, w):
        self.C, self.R = self.C - a, w
        while self.R < 2**24:
            self.C, self.R = (256 * self.C + next(self.bytes, 0)) % 2**32, 256 * self.R

    def uniform(self, t):
        u = self.R // t
        v = min(self.C // u, t - 1)
        self.take(v * u, u)
        return v

    def bits(self, k):
        j = min(k, 8)
        return k and (self.uniform(2**j) << k - j) + self.bits(k - j)

    def number(self):
        k = 0
        while k < 24 and self.uniform(2):
            k += 1
        return 2**k - 1 + self.bits(k)

    def find(self, F):
        u = self.R >> 15
        y = max(y for y in range(12) if u * F[y] <= self.C)
        return y, u * F[y], u * (F[y + 1] - F[y])

    def value(self, s, p=128):
        h = max(s.bit_length() - 8, 0)
        e = max((s >> h).bit_length() - 2, 0)
        y, a, w = self.find(MODEL["value_cdf"][2 * e + (s >> h >> e)])
        self.take(a, w)
        y += self.number() if y == 11 else 0
        m = (min(y, 2 ** (24 - h)) << h) + self.bits(h)
        if not m:
            return 0
        u = (self.R >> 8) * p
        a, w, m = (0, u, m) if u > self.C else (u, self.R - u, -m)
        self.take(a, w)
        return m

    def error(self, s):
        if s >= 2**15:
            return self.value(s)
        h = max(s.bit_length() - 8, 0)
        y, a, w = self.find(MODEL["error_cdf"][s >> h >> 5])
        if y == 11:
            self.take(a, w)
            return self.value(2 ** (10 + h))
        w >>= h
        b = (self.C - a) // w % 2**h
        a, m = a + b * w, (y << h) + b
        if m:
            w >>= 1
            a, m = (a, m) if self.C - a < w else (a + w, -m)
        self.take(a, w)
        return m


def predicted(read, n):
    g, x = 2 * read.number() + 1, clip(read.value(2**16))
    A, B, S, d, predictors = 0, 0, 160, [0] * 8, [list(W) for W in MODEL["first_weights"]]
    samples = [clip(g * x)]
    for _ in range(n - 1):
        W = predictors[A > 12]
        P = x + (sum(map(int.__mul__, W, d)) + 2**15 >> 16)
        P = clip((P + 2**31) % 2**32 - 2**31)
        e = read.error(S + 2 * A)
        m, N = min(abs(e), 2**20), B + 4
        if m > 2:
            G = sign(e) * ((((min(m, N, 32767) << 15) // N) << 9) // N)
            W[:] = [W[j] + (G * d[j] >> 9) for j in range(8)]
        D = clip(P + e) - x
        d, x = [*d[1:], D], x + D
        A, B, S = A + abs(D) - (A >> 1), B + abs(D) - (B >> 3), S + 16 * m - (S >> 2)
        samples.append(clip(g * x))
    return samples


def wavelets(read, n):
    L, c = 5 + read.uniform(3), read.uniform(256)
    step = 16 + c % 16 << c // 16
    offset, q, z, T = clip(read.value(2**11) * step >> 2), {}, [0] * n, 0
    for b in range(L + 1):
        g, M = 2 ** (L - b), MODEL["band_models"][min(b, 6)]
        mean, v = M[6], [0] * 4
        for t in range(g, n, 2 * g) if b else range(0, n, g):
            if b >= 2:
                side = g if (t + g) % (4 * g) else -g
                v[2:] = q.get(t + side, 0), q.get(t - 3 * side, 0)
            s = M[5] + (M[4] * mean >> 6) + sum(M[j] * abs(v[j]) for j in range(4)) >> 2
            q[t] = clip16(read.value(s, 128 + sum(M[7 + j] * sign(v[j]) for j in range(4))))
            mean, v[:2] = mean + (64 * abs(q[t]) - mean >> 3), (q[t], v[0])
            T = clip16(T + q[t])
            z[t] = U[L - b] * q[t] if b else U[L + 1] * T
        if b and g < n:
            for f, first in (29066, 0), (57862, g), (-3472, 0), (-103949, g):
                for t in range(first, n, 2 * g):
                    z[t] -= f * (z[t - g if t else g] + z[t + g if t + g < n else t - g]) >> 16
    samples = [clip(offset + (each * step + 2**13 >> 14)) for each in z]
    for _ in range(n):
        if not read.uniform(2):
            break
        t = read.uniform(n)
        samples[t] = clip(samples[t] + read.error(2 * step))
    return samples


def crc(data):
    state = 0xFFFF
    for byte in data:
        state ^= byte << 8
        for _ in range(8):
            state = state << 1 ^ (0x11021 if state & 0x8000 else 0)
    return state.to_bytes(2)


def decode(packet):
    """Return the time of a packet, and its samples, with None for a lead-off."""
    fields = int.from_bytes(packet[:2])
    assert (fields >> 13, packet[-2:]) == (1, crc(packet[:-2]))
    kind = [lambda _, n: [None] * n, predicted, wavelets][fields >> 11 & 3]
    return int.from_bytes(packet[2:6]), kind(Reader(packet[6:-2]), fields & 2047)
