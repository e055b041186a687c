"""How `network.json` was made: compress recordings, and fit the entropy model to the files.

    python -m sparsebeat.sbe.encoder.training OUT.json RECORD ...

The records were the 24 of MIT-BIH that the config lists under `development`.

The weights are part of the format. Other weights make another version of it, because files
written with one set cannot be read with another.
"""

import json
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.files import write_text
from sparsebeat._support.seeds import generator
from sparsebeat.records.reading import read_record
from sparsebeat.records.record import Record
from sparsebeat.sbe.api import compress
from sparsebeat.sbe.format import decoder2
from sparsebeat.sbe.format.contents import Contents
from sparsebeat.sbe.format.reading import wanted_blocks
from sparsebeat.sbe.format.series import BIASES, HIDDEN, INPUTS, MODELLED_EXPONENTS, OUTPUTS, Kind

SIGNED_INPUTS = 16
ROWS_A_SERIES = 2500
BATCH = 512
STEPS = 60_000
PRD0 = (0.53, 0.31, 0.53, 0.91)
VARIANTS: list[tuple[float, dict[str, Any]]] = [
    (1, {"lossless": True}),
    (1, {"prdn": 3}),
    (2.8, {"prdn": 5}),
    (1, {"max_error_uv": 25}),
    (0.4, {"prdn": 5}),
    (2, {"lossless": True}),
    (1, {"max_error_uv": 60}),
]
"""Changes of rate, and targets, for the first minutes of each record's last lead."""


def corpus(records: Iterable[Record]) -> Iterator[bytes]:
    """Yield two files a record, at targets and rates that take turns."""
    for i, record in enumerate(records):
        yield compress(Record("", record.channels[:1]), prd=PRD0[i % len(PRD0)])
        lead, (factor, target) = record.channels[-1], VARIANTS[i % len(VARIANTS)]
        samples = resample_poly(lead.samples[:100_000] * 1.0, round(5 * factor), 5, padtype="mean")
        if factor > 1:
            # Faster recorders tend to have finer ADCs, and noise up to their own band limit.
            samples = 4 * samples + generator(0, "network", i).normal(0, 2, len(samples))
        lead = replace(lead, samples=np.rint(samples).astype(np.int32), fs=factor * lead.fs)
        yield compress(Record("", (lead,)), **target)


def collect(blobs: Iterable[bytes]) -> tuple[IntArray, IntArray, Array]:
    """Return a sample of the inputs and values in `blobs`, and a weight for each row.

    Every file weighs the same, as it does in a mean of compression ratios.
    """
    random = generator(0, "network", "rows")
    rows: list[tuple[IntArray, IntArray, Array]] = []
    for blob in blobs:

        def observe(inputs: IntArray, values: IntArray, size: int = len(blob)) -> None:
            # Zeros in quiet stretches are many and alike, so few are kept, at a higher weight.
            interest = np.where(values != 0, 1.0, np.clip(inputs[:, 16:21].max(1) / 40, 0.03, 1))
            exact = inputs[0, INPUTS] == 2 * Kind.PREDICTION_ERROR
            chance = interest * min(ROWS_A_SERIES * (2 if exact else 1) / interest.sum(), 1)
            kept = random.random(len(values)) < chance
            rows.append((inputs[kept].astype(np.int16), values[kept], 1 / (size * chance[kept])))

        contents = Contents(blob)
        whole = {i: (0, lead.length) for i, lead in enumerate(contents.header.leads)}
        deque(decoder2.pieces(contents, list(wanted_blocks(contents, whole)), observe), maxlen=0)
    inputs, values, weights = map(np.concatenate, zip(*rows, strict=True))
    return inputs, values, weights


def _features(inputs: IntArray) -> Array:
    features = np.zeros((len(inputs), 2 * INPUTS + BIASES), dtype=np.float32)
    features[:, : 2 * INPUTS : 2] = np.maximum(inputs[:, :INPUTS], 0) / 32
    features[:, 1 : 2 * INPUTS : 2] = np.maximum(-inputs[:, :INPUTS], 0) / 32
    features[np.arange(len(inputs)), 2 * INPUTS + inputs[:, INPUTS]] = 1
    return features


def _decisions() -> tuple[Array, Array]:
    """Return how often each output is asked, and answers 1, for the values from -1023 up."""
    asked, ones = np.zeros((2, 2047, OUTPUTS), dtype=np.float32)
    for value in range(-1023, 1024):
        steps = [(0, int(value != 0))]
        if value:
            size, exponent = abs(value), abs(value).bit_length() - 1
            rows = [
                2 + 8 * min(e, MODELLED_EXPONENTS - 1) + 4 * (value < 0)
                for e in range(exponent + 1)
            ]
            steps += [(1, int(value < 0)), *((row, 1) for row in rows[:-1]), (rows[-1], 0)]
            places = range(exponent - 1, max(exponent - 3, -1), -1)
            steps += [(rows[-1] + (size >> place + 1), size >> place & 1) for place in places]
        for row, bit in steps:
            asked[value + 1023, row] += 1
            ones[value + 1023, row] += bit
    return asked, ones


def fit(inputs: IntArray, values: IntArray, weights: Array, steps: int = STEPS) -> dict[str, list]:
    """Minimise the code length by Adam, and return the weights in units of 1/256 and 1/1024."""
    random = generator(0, "network", "fit")
    asked, ones = _decisions()
    first = random.normal(0, 0.15, (2 * INPUTS + BIASES, HIDDEN)).astype(np.float32)
    first[2 * INPUTS :] = 0.1
    output = np.zeros((OUTPUTS, HIDDEN), dtype=np.float32)
    moments = [np.zeros((2, *layer.shape), dtype=np.float32) for layer in (first, output)]
    # Drawing rows by the root of their weight gives rare kinds of series their turn.
    roots = np.sqrt(weights)
    draws = np.repeat(np.arange(len(roots)), random.poisson(roots * steps * BATCH / roots.sum()))
    random.shuffle(draws)
    for step, batch in enumerate(np.array_split(draws, steps)):
        x, y = inputs[batch], np.clip(values[batch], -1023, 1023)
        # A lead may be upside down, so half of the rows are shown that way.
        x[::2, :SIGNED_INPUTS] *= -1
        y[::2] *= -1
        features = _features(x)
        # The first hidden unit is constant, and serves as the output layer's bias.
        first[:, 0] = np.arange(len(first)) >= 2 * INPUTS
        hidden = np.clip(features @ first, 0, 16)
        chances = 1 / (1 + np.exp(-np.clip(hidden @ output.T, -20, 20)))
        scale = (roots[batch] / roots[batch].sum()).astype(np.float32)[:, None]
        slope = (asked[y + 1023] * chances - ones[y + 1023]) * scale
        gradients = (
            features.T @ ((slope @ output) * ((hidden > 0) & (hidden < 16))),
            slope.T @ hidden,
        )
        rate = 0.006 * min(step / 200, 1 - step / steps)
        for layer, gradient, (mean, square) in zip(
            (first, output), gradients, moments, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient**2 + 1e-20 - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-6) + 0.003 * layer)
    first[:, 0] = np.arange(len(first)) >= 2 * INPUTS
    layers = {"hidden": 256 * first, "output": 1024 * output}
    return {name: np.rint(layer).astype(int).tolist() for name, layer in layers.items()}


def save(network: dict[str, list], path: Path) -> None:
    """Write the weights, one row a line."""
    write_text(path, json.dumps(network, separators=(",", ":")).replace("],", "],\n") + "\n")


if __name__ == "__main__":
    save(fit(*collect(corpus(map(read_record, sys.argv[2:])))), Path(sys.argv[1]))
