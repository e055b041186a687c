"""Containers, headers and sections, of every version."""

import zlib
from collections import defaultdict
from itertools import accumulate

import numpy as np

from sparsebeat import decompress, info
from sparsebeat.sbe.format.container import Fields
from sparsebeat.sbe.format.fast import decode_block
from specification.blocks import finish, read_beats, read_body, read_weights
from specification.streams import USED, Reader, cut

TWELVE = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
WORDS = ["", *f"mV uV MLII ECG {TWELVE} {TWELVE.lower()} vx vy vz AVR AVL AVF V adu NU".split()]


def read_chunks(blob):
    """Return each chunk's payload, and where it starts and stops, by its kind and place."""
    file, payloads, spans, seed = Fields(blob, 5), {}, {}, None
    while (start := file.cursor) < len(blob):
        kind, payload = file.take(2)[1:].decode(), Fields(file.take(file.number()))
        checksum = zlib.crc32(blob[start : file.cursor], 2 * blob[4] - 2 if kind == "H" else seed)
        assert file.take(4) == checksum.to_bytes(4, "big")
        seed = checksum if kind == "H" else seed
        key = kind, *(payload.number() for _ in range({"A": 1, "S": 2, "B": 3}.get(kind, 0)))
        assert payloads.setdefault(key, payload.rest()) == payload.rest()
        spans[key] = start, file.cursor
    return payloads, spans


def decode_version_1(blob):
    header, (payloads, _), decoded = info(blob).header, read_chunks(blob), defaultdict(dict)
    for c, lead in enumerate(header.leads):
        output = []
        for s, whole in enumerate(cut(lead.length, header.section_bits)):
            r, decoded[s][c], grids, shapes = Reader(payloads["S", c, s]), [], [], []
            octave = r.bits(4) - 8
            mix = [(decoded[s][c - 1 - r.number()], r.signed()) for _ in range(r.number())]
            classes, before, length = r.frame()
            for _ in range(classes):
                grids.append(r.number() + 1)
                shapes.append(r.shapes(length))
            background = (sum(w * np.array(y) for y, w in mix) >> 4) + r.tones(len(whole))
            for b, span in enumerate(cut(len(whole), header.block_bits)):
                r = Reader(payloads["B", c, s, b])
                flips, beats = (
                    r.places(),
                    read_weights(r, read_beats(r, grids), shapes, before, span),
                )
                y, marked = finish(
                    vars(lead), read_body(r, 1, octave, background[span], *beats), flips
                )
                decoded[s][c] += y
                output += marked
        yield output


class HeaderReader(Reader):
    def __init__(self, data):
        self.digits = iter("".join(f"{byte:08b}" for byte in data))

    def bit(self, _):
        return int(next(self.digits))

    def whole(self, n):
        z = self.number()
        least = z and (-1) ** self.bits(1) * (2 * self.number() + 1) * 2 ** (z - 1)
        w = self.number() if n > 1 else 0
        return [least + self.bits(w) for _ in range(n)]

    def texts(self, n):
        count, found, k = 1 if n == 1 or self.bits(1) else n, [], None
        for _ in range(count):
            if k is not None and k < len(WORDS) - 1 and self.bits(1):
                k += 1
            else:
                k = self.number()
                k = 0 if k == 0 else k - 1 if 2 <= k <= 38 else None
            spelled = bytes(self.bits(8) for _ in range(self.number() if k is None else 0))
            found.append(spelled.decode() if k is None else WORDS[k])
        return found * (n // count)

    def reals(self, n):
        return self.whole(n) if self.bits(1) else list(map(float, self.texts(n)))


def read_header(payload, version):
    r = HeaderReader(payload)
    h = {"name": r.texts(1)[0], "start": r.bits(1) and (r.bits(17), r.number(), *r.texts(1))}
    h["day"], mode = r.number(), r.bits(3)
    h["fast"] = mode == 0 and r.bits(1)
    h["target"] = r.reals(1)[0] if mode else 0
    h["local"] = r.reals(1)[0] if mode in (1, 2, 3) and r.bits(1) else None
    h["fingerprint"] = r.bits(1) and r.bits(32)
    h["sizes"] = (None, (18, 20), (16, 20), (14, 14))[r.bits(2)] or (r.number(), r.number())
    h["notes"], h["index"], n = r.bits(1), r.bits(1), r.number() + 1
    c = {name: r.texts(n) for name in ("name", "unit", "transducer", "prefilter")}
    c |= {name: r.reals(n) for name in ("fs", "gain")}
    c |= {name: r.whole(n) for name in ("adc_zero", "bits", "length")}
    zero = np.array(c["adc_zero"])
    c["baseline"] = zero + r.whole(n) if version == 2 else r.reals(n)
    flags = r.whole(n)
    c["is_ecg"] = [not flag & 1 for flag in flags]
    c["sentinel"] = [None if f & 2 else x for f, x in zip(flags, r.whole(n), strict=True)]
    if r.bits(1):
        far = 2 ** np.array(r.whole(n)) - 1
        c["lowest"], c["highest"] = zero - far, zero + far
    else:
        c["lowest"], c["highest"] = zero + r.whole(n), zero + r.whole(n)
    return h, [{name: column[i] for name, column in c.items()} for i in range(n)]


def group_channels(leads):
    groups = []
    for c, lead in enumerate(leads):
        alike = [g for g in groups if all(leads[g[0]][x] == lead[x] for x in ("fs", "length"))]
        if alike and len(alike[-1]) < 16:
            alike[-1].append(c)
        else:
            groups.append([c])
    return groups


def decode_section(payloads, place, leads, total, block_bits):
    r, spans = Reader(payloads["S", *place]), cut(total, block_bits)
    octave, (classes, before, length) = r.bits(4) - 8, r.frame()
    grids = [r.number() + 1 for _ in range(classes)]
    readers = (
        [r] if len(spans) == 1 else [Reader(payloads["B", *place, b]) for b in range(len(spans))]
    )
    beats = [read_beats(reader, grids) for reader in readers]
    output, member, ys, means = {}, -1, [], []
    for _ in leads:
        turn = [(member + 1 + i) % len(leads) for i in range(len(leads))]
        waiting = [m for m in turn if m not in output]
        member = waiting[r.number() if len(waiting) > 1 else 0]
        others, shapes, mean = r.mix(ys), [], np.zeros((classes, length), dtype=int)
        if classes and r.bits(1):
            likeness, shapes = r.mix(ys), [r.shapes(length) for _ in range(classes)]
            mean += np.array([own[0] for own in shapes]) + likeness(means)
            shapes = [[template, *own[1:]] for template, own in zip(mean, shapes, strict=True)]
            USED.update(["likeness"] * bool(np.any(likeness(means))))
        means.append(mean + others(means))
        background, y, output[member] = others([256 * x for x in ys]) + r.tones(total), [], []
        for reader, own, span in zip(readers, beats, spans, strict=True):
            flips, drawn = reader.places(), read_weights(reader, own, shapes, before, span)
            body = read_body(reader, 2, octave, background[span], *drawn)
            bridged, marked = finish(leads[member], body, flips)
            y += bridged
            output[member] += marked
        ys.append(np.array(y))
    return [output[member] for member in range(len(leads))]


def decode_fast(payload, size, count):
    """The payloads of single blocks have their own second decoder, in test_fast.py."""
    fields, parts = Fields(payload), []
    for _ in range(size):
        terms = [(fields.number(), fields.signed()) for _ in range(fields.number())]
        e, block = fields.number() if terms else 0, fields.take(fields.number())
        parts.append((terms, e, decode_block(block, count).astype(int)))
        USED.update(["fast sum"] * len(terms))
    rows = [own + (sum(w * parts[m][2] for m, w in terms) >> e) for terms, e, own in parts]
    return [((row + 2**31) % 2**32 - 2**31).tolist() for row in rows]


def read_notes(payloads):
    def texts():
        return tuple(notes.text() for _ in range(notes.number()))

    notes, marks = Fields(zlib.decompress(payloads["N",], -15)), []
    comments, _, _ = texts(), notes.text(), notes.number()
    heads = [
        (notes.text(), float(notes.text()), texts(), notes.number()) for _ in range(notes.number())
    ]
    total = sum(head[3] for head in heads)
    for start in range(0, total, 4096):
        run, n, columns = (
            Fields(zlib.decompress(payloads["A", start // 4096], -15)),
            min(total - start, 4096),
            [],
        )
        for width in run.take(8):
            planes = [run.take(n) for _ in range(width)]
            folded = [sum(plane[i] << 8 * j for j, plane in enumerate(planes)) for i in range(n)]
            columns.append([-(u + 1) // 2 if u % 2 else u // 2 for u in folded])
        for *fields, size, lasts, duration in zip(
            accumulate(columns[0]), *columns[1:], strict=True
        ):
            marks.append((*fields, run.take(size).decode(), duration if lasts else None))
        USED.add("annotations")
    following = iter(marks)
    return comments, [(*head[:3], tuple(next(following) for _ in range(head[3]))) for head in heads]


def decode_version_2(blob):
    """Version 3 differs in one field of the header."""
    (payloads, spans), header, record = read_chunks(blob), info(blob).header, decompress(blob)
    h, leads = read_header(payloads["H",], blob[4])
    assert leads == list(map(vars, header.leads))
    assert (h["name"], h["target"], h["fingerprint"]) == (
        header.name,
        header.target,
        header.fingerprint,
    )
    if time := header.start_time:
        assert h["start"][:2] == (
            3600 * time.hour + 60 * time.minute + time.second,
            time.microsecond,
        )
        assert h["day"] == header.start_date.toordinal()
    annotators = [(a.name, a.rate, a.definitions, a.annotations) for a in record.annotators]
    assert (read_notes(payloads) if h["notes"] else ((), [])) == (record.comments, annotators)
    if h["index"]:
        width, index = payloads["I",][0], payloads["I",][1:]
        offsets = [
            int.from_bytes(index[i : i + width], "little") for i in range(0, len(index), width)
        ]
        keys = [key for kind in "SA" for key in sorted(spans) if key[0] == kind]
        assert offsets == [spans[key][0] - spans["I",][1] for key in keys]
        USED.add("index")
    output = [[] for _ in leads]
    for g, group in enumerate(group_channels(leads)):
        for s, whole in enumerate(cut(leads[group[0]]["length"], h["sizes"][1])):
            if h["fast"]:
                rows = decode_fast(payloads["S", g, s], len(group), len(whole))
            else:
                members = [leads[c] for c in group]
                rows = decode_section(payloads, (g, s), members, len(whole), h["sizes"][0])
            for c, row in zip(group, rows, strict=True):
                output[c] += row
    return output
