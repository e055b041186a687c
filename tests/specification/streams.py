"""Streams, series and wavelet pyramids."""

import json
import math
from collections import defaultdict
from importlib.resources import files
from itertools import accumulate

import numpy as np

NETWORK = json.loads(files("sparsebeat.sbe.format").joinpath("network.json").read_text())
H = np.array(NETWORK["hidden"])
NEXT = [0, 2], [7, 5], [1, 3], [6, 4], [2, 0], [5, 7], [3, 1], [4, 6]
DECAY = list(accumulate(range(3071), lambda e, _: e * 4278222805 >> 32, initial=2**32))
LIFTS = (-6497, -217), (3616, 1817)
USED = set()
"""The parts of the format that were met."""


def clip(x, low, high):
    return min(max(x, low), high)


def at(values, i):
    return int(values[i]) if 0 <= i < len(values) else 0


def near(values, i):
    return values[clip(i, 0, len(values) - 1)]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def log(x):
    return ((1 + x) ** 8).bit_length() - 1


def compand(x):
    k = next(k for k in range(12) if min(abs(x), 2**40) >> 4 * k < 4096)
    return (-1 if x < 0 else 1) * (32 * k + log(min(abs(x), 2**40) >> 4 * k))


def squash(x):
    return min(2**48 // (2**32 + DECAY[x]), 65535) if x >= 0 else 65536 - squash(-x)


def times(x, factor):
    return (x * factor + 2048) >> 12


def bands_of(x):
    if len(x) < 8:
        return [x]
    e, o = x[::2], x[1::2]
    for a, b in LIFTS:
        o = [v + times(e[i] + near(e, i + 1), a) for i, v in enumerate(o)]
        e = [v + times(near(o, i - 1) + near(o, i), b) for i, v in enumerate(e)]
    return [*bands_of([4096 * v // 3563 for v in e]), [4096 * v // 4709 for v in o]]


def merge(low, high):
    e, o = [times(v, 3563) for v in low], [times(v, 4709) for v in high]
    for a, b in reversed(LIFTS):
        e = [v - times(near(o, i - 1) + near(o, i), b) for i, v in enumerate(e)]
        o = [v - times(e[i] + near(e, i + 1), a) for i, v in enumerate(o)]
    return [(e, o)[i % 2][i // 2] for i in range(len(e) + len(o))]


def cut(n, bits):
    count = math.ceil(n / 2**bits)
    return [range(i * n // count, (i + 1) * n // count) for i in range(count)]


class Reader:
    def __init__(self, data):
        self.bytes, self.low, self.high = iter(data[4:]), 0, 2**32 - 1
        self.window = int.from_bytes(data[:4].ljust(4, b"\0"), "big")

    def bit(self, p):
        middle = self.low + ((self.high - self.low) * p >> 16)
        result = int(self.window <= middle)
        self.low, self.high = (self.low, middle) if result else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low % 2**24 * 256, self.high % 2**24 * 256 + 255
            self.window = self.window % 2**24 * 256 + next(self.bytes, 0)
        return result

    def bits(self, n):
        return sum(self.bit(32768) << place for place in reversed(range(n)))

    def number(self):
        s = next(s for s in range(6) if not self.bits(1))
        w = 2**s + self.bits(s)
        return 2 ** (w - 1) + self.bits(w - 1) - 1

    def signed(self):
        u = self.number()
        return (u + 1) // 2 if u % 2 else -u // 2

    def index(self, output, h):
        def decide(row):
            p = squash(clip(int(output[row] @ h) >> 16, -3071, 3071))
            b = self.bit(p)
            if abs(65536 * b - p) > 32:
                output[row] += ((65536 * b - p) * h + 2**17) >> 18
            return b

        if not decide(0):
            return 0
        negative, e, k = decide(1), 0, 1
        while decide(row := 2 + 8 * min(e, 7) + 4 * negative):
            e += 1
        for _ in range(e):
            k = 2 * k + (decide(row + k) if k < 4 else self.bit(32768))
        return -k if negative else k

    def series(self, n, kind, state, curve=(), parent=(), guide=(), fine=(), coarse=()):
        if not n or not self.bits(1):
            return [0] * n
        curve, parent, guide = curve[:n], parent[:n], guide[:n]
        v, output = [], 64 * np.array(NETWORK["output"])
        mean, visits = defaultdict(int), defaultdict(int)
        for i in range(n):
            keys = 0, 1, 2, ("fine", at(fine, i)), ("coarse", at(coarse, i))
            x = [4 * at(v, i - j) for j in range(1, 7)] + [at(curve, i + j) for j in range(-1, 3)]
            x += [at(parent, i + j) for j in (-2, 0, 2)] + [at(guide, i + j) for j in (-1, 0, 1)]
            x += [mean[key if visits[key] else 2] >> 9 for key in keys]
            x = np.array([*map(compand, x), 48 - log(min(i, 63))])
            odd = 0 if state is None else state % 2
            total = 32 * H[44 + 2 * kind + odd] + abs(x) @ H[2 * np.arange(22) + (x < 0)]
            k = self.index(output, np.clip(total >> 5, 0, 4095))
            v.append(k if state is None else 2 * k - odd * clip(k, -1, 1))
            state = None if state is None else NEXT[state][k % 2]
            for key, limit in zip(keys, (2, 4, 7, 5, 5), strict=True):
                speed = min(log(visits[key]) >> 3, limit)
                mean[key] += (65536 * min(abs(v[i]), 2**20) - mean[key]) >> speed
                visits[key] = min(visits[key] + 1, 255)
        return v

    def integers(self, n, kind, **side):
        p = self.number() if n else 0
        return [v * 2**p + self.bits(p) for v in self.series(n, kind, None, **side)]

    def places(self):
        return list(accumulate(self.integers(self.number(), 14)))

    def pyramid(self, n, octave=None, drawn=None, slots=None, g=0, cuts=None):
        step, guides = self.number() + 1, bands_of(drawn or [0] * n)
        depth, v, c = len(guides) - 1, [], []

        def quarters(values):
            return [(4 * x + q // 2) // q for x, q in zip(values, steps, strict=False)]

        for b, guide in enumerate(guides):
            first, s = (1 << depth - b, 2 << depth - b) if b else (0, 1 << depth)
            halves = [cuts[i * s >> g] if cuts and s <= 2**g else 0 for i in range(len(guide))]
            steps = [max(step * (256, 181)[u % 2] >> 8 + u // 2, 1) for u in halves]
            curve = quarters(near(c, i - 1) - 2 * c[i] + near(c, i + 1) for i in range(len(c)))
            side = {"curve": curve, "parent": [4 * x for x in v for _ in "12"] if b >= 2 else []}
            if slots:
                side |= slots(range(first, n, s), s) | {"guide": quarters(guide)}
            kind = 10 if octave is None else clip(octave + depth - b, 0, 9)
            v = self.series(len(guide), kind, 0, **side)
            band = [q * x for q, x in zip(steps, v, strict=True)]
            c = merge(c, band) if b else band
        return c

    def mix(self, earlier):
        count = self.number() if earlier else 0
        e, w = self.bits(4) if count else 0, [self.signed() for _ in range(count)]
        return lambda rows: sum(a * np.array(x) for a, x in zip(w, rows, strict=False)) >> e

    def frame(self):
        """Return classes, before and L."""
        classes = self.number()
        before = self.number() if classes else 0
        return classes, before, before + self.number() + 1 if classes else 0

    def shapes(self, length):
        return [self.pyramid(length) for _ in range(self.number() + 1)]

    def tones(self, length):
        found = np.zeros(length, dtype=int)
        for _ in range(self.number()):
            f, knots = self.bits(21), ((length - 1) >> 8) + 2
            parts = (self.pyramid(knots), 256), (self.pyramid(knots), 0)
            USED.add("tones")
            for t in range(length):
                total = sum(
                    (256 * a[t >> 8] + (a[(t >> 8) + 1] - a[t >> 8]) * (t % 256))
                    * round(4096 * math.sin(2 * math.pi * ((t * f >> 12) + turn) / 1024))
                    for a, turn in parts
                )
                found[t] += total >> 20
        return found
