"""The beats, weights and body of a block."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import numpy as np

from specification.streams import USED, at, clip, dot


def read_labels(r, m, classes):
    overall, seen = defaultdict(lambda: [1, 1]), defaultdict(lambda: [0, 0])
    last = earlier = 0
    for _ in range(m):
        context, c = 0 if earlier == last else 1 if earlier == 0 else 2, 0
        while c < classes - 1:
            s, prior = seen[last, context, c], 65536 * overall[c][1] // sum(overall[c])
            b = r.bit(clip((65536 * s[1] + 2 * prior) // (sum(s) + 2), 32, 65504))
            overall[c][b] += 2
            s[b] += 1
            s[:] = [x >> (sum(s) > 255) for x in s]
            if not b:
                break
            c += 1
        earlier, last = last, c
        yield c


def read_times(r, labels, pairs, grids):
    found, usual = [r.signed()], 16 * r.number()
    errors = r.integers(len(labels) - 1, 12, fine=pairs[1:], coarse=labels[1:])
    past, w, spread = [0] * 12, [32768] + [0] * 11, usual // 16 + 1
    bias, visits = defaultdict(int), defaultdict(int)
    for label, pair, error in zip(labels[1:], pairs[1:], errors, strict=True):
        g, swing = grids[label], dot(w, past) >> 16
        guess = found[-1] + usual + bias[pair] + swing
        found.append(g * ((guess + g // 2) // g + error))
        miss = clip(found[-1] - guess, -65536, 65536)
        small, power = clip(miss, -3 * spread, 3 * spread), dot(past, past) + 16 * spread**2
        w = [clip(w[j] + 2048 * small * past[j] // power, -65536, 65536) for j in range(12)]
        past = [clip(swing + small * (abs(miss) < 6 * spread), -65536, 65536), *past[:11]]
        spread = max(spread + ((abs(small) - spread + 8) >> 4), 4)
        visits[pair] += 1
        if pair:
            bias[pair] += (miss if visits[pair] < 8 else small) // min(visits[pair], 16)
        usual += (swing + small + 16) >> 5
    return found


def tap(d, r):
    product = math.prod((Fraction(r, 16) - e) / (d - e) for e in range(-2, 4) if e != d)
    return math.floor(Fraction(1, 2) + 4096 * product)


def read_beats(r, grids):
    if not grids or not (m := r.number()):
        return None
    labels = list(read_labels(r, m, len(grids)))
    pairs = [24 * at(labels, j - 1) + labels[j] for j in range(m)]
    return labels, pairs, read_times(r, labels, pairs, grids)


def read_weights(r, beats, classes, before, span):
    """Return `drawn`, and the function that gives slots."""
    drawn = [0] * len(span)
    if not beats or not classes:
        return drawn, None
    (labels, pairs, found), length = beats, len(classes[0][0])
    for c, shapes in enumerate(classes):
        own = [j for j, label in enumerate(labels) if label == c]
        USED.update(["variations"] * (len(shapes) > 1))
        weights = [[1] * len(own)]
        for k in range(1, len(shapes)):
            side = {
                "guide": [4 * w * (k > 1) for w in weights[-1]],
                "fine": [pairs[j] for j in own],
            }
            weights.append(r.series(len(own), 11, r.bits(3), **side))
        for j, z in zip(own, np.array(weights, dtype=int).T @ np.array(shapes), strict=True):
            u = found[j] - 16 * before
            taps = [tap(d, -u % 16) for d in range(-2, 4)]
            for i in range(length):
                if (t := math.ceil(u / 16) + i) in span:
                    nearby = [at(z, i + d) for d in range(-2, 4)]
                    drawn[t - span.start] += (2048 + dot(taps, nearby)) >> 12
    onsets = list(accumulate((t // 16 - before for t in found), max))

    def slots(samples, s):
        owners = [max(sum(o <= span.start + i for o in onsets) - 1, 0) for i in samples]
        places = [
            clip(span.start + i - onsets[j], 0, length)
            for i, j in zip(samples, owners, strict=True)
        ]
        places = np.array(places)
        coarse = 16 * np.array(labels)[owners] + places // max(s, length // 12 + 1)
        return {"fine": places // max(s // 2, length // 128 + 1), "coarse": coarse}

    return drawn, slots


def read_body(r, version, octave, background, drawn, slots):
    n, base = len(drawn), np.array(drawn) + background

    def changes(q):
        return [0, *np.diff(base // q).tolist()]

    def by_sample(q):
        return {"guide": changes(64 * q)} | (slots(range(n), 1) if slots else {})

    if not r.bits(1):
        offset, residual, g, cuts = r.signed(), 0, 0, None
        if transformed := version == 1 or r.bits(1):
            if version > 1 and r.bits(1):
                g = r.bits(4)
                centres = [j * 2**g + 2**g // 2 for j in range(math.ceil(n / 2**g))]
                cuts = r.integers(len(centres), 14, **(slots(centres, 2**g) if slots else {}))
                USED.add("cuts")
            residual = r.pyramid(n, octave, drawn, slots, g, cuts)
        y = ((base + residual + 128) >> 8) + offset
        if not (form := r.bits(1) if version == 1 else r.number()):
            return y
        q, fraction, v = r.number() + 1, (base >> 6) % 4, np.zeros(n, dtype=int)
        USED.add(f"form {form}" + " of a sum" * (form == 1 and not transformed))
        if form == 1:
            side = by_sample(q) if transformed else {"fine": fraction, "coarse": fraction}
            return y + q * np.array(r.integers(n, 14, **side))
        places, last = r.places(), [0] * 4
        v[places] = r.integers(len(places), 14)
        for t in range(n if form == 3 else 0):
            v[t] = last[fraction[t]] = v[t] + last[fraction[t]]
        return y + q * v
    adapts, precision = (1, 8) if version == 1 else (r.bits(1), 8 + r.number())
    USED.add("adapting" if adapts else "fixed")
    offset, q, order = r.signed(), r.number() + 1, r.number()
    w = [2 ** (24 - precision) * x for x in r.integers(3 + order, 14)]
    slope = [clip(x, -(2**26), 2**26) for x in changes(16 * q)]
    last, spread, past, y = 0, 256, [], []
    for t, error in enumerate(r.integers(n, 13, **by_sample(q))):
        x = [at(slope, t + j) for j in (-1, 0, 1)] + [at(past, t + j) for j in range(-order, 0)]
        guess = slope[t] + (dot(w, x) >> 24)
        value = last + ((guess + 8) >> 4) + error
        miss = clip(16 * (value - last) - guess, -(2**26), 2**26)
        spread += (16 * abs(miss) - spread) >> 5
        pull = 2**26 * clip(miss, -(spread // 8 + 1), spread // 8 + 1) // (1024 + dot(x, x))
        w = [old + adapts * ((pull * x[j] + 256) >> 9) for j, old in enumerate(w)]
        past.append(clip(16 * (value - last) - slope[t], -(2**26), 2**26))
        last = value
        y.append(offset + q * value)
    return y


def finish(lead, y, flips):
    """Return the samples before, and after, the missing ones are marked."""
    y = [clip(int(value), lead["lowest"], lead["highest"]) for value in y]
    y = [v + (lead["lowest"] < v == lead["sentinel"] < lead["highest"]) for v in y]
    USED.update(["gaps"] * len(flips))
    return y, [lead["sentinel"] if sum(f <= t for f in flips) % 2 else v for t, v in enumerate(y)]
