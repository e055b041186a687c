"""A section of the fast mode: a block of each lead. A derived lead is coded as a residual."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.sbe.format.container import Fields, MalformedError, pack_number, pack_signed
from sparsebeat.sbe.format.fast import decode_block

LARGEST_WEIGHT, MOST_BITS = 1 << 24, 15


class Sum(NamedTuple):
    """A weight, in units of 2**-`bits`, for each of some leads that are not derived themselves."""

    weights: dict[int, int]
    bits: int = 0

    def of(self, rows: Mapping[int, IntArray]) -> IntArray:
        """Return the sum, rounded down and wrapped to 32 bits."""
        terms = [weight * rows[lead].astype(np.int64) for lead, weight in self.weights.items()]
        return (np.sum(terms, axis=0) >> self.bits).astype(np.int32)


def pack_leads(leads: Iterable[tuple[Sum, bytes]]) -> bytes:
    """Return a section's payload, from each lead's sum and the payload of its block."""
    parts = []
    for (weights, bits), payload in leads:
        parts.append(pack_number(len(weights)))
        parts += [pack_number(lead) + pack_signed(weight) for lead, weight in weights.items()]
        parts += [pack_number(bits) if weights else b"", pack_number(len(payload)), payload]
    return b"".join(parts)


def read_leads(
    payload: bytes, size: int, wanted: Iterable[int], count: int, stop: int
) -> Iterator[IntArray]:
    """Yield the first `stop` of the `count` samples of the `wanted` among `size` leads."""
    fields, sums, blocks = Fields(payload), [], []
    for _ in range(size):
        weights = {fields.number(): fields.signed() for _ in range(fields.number())}
        sums.append(Sum(weights, fields.number() if weights else 0))
        blocks.append(fields.take(fields.number()))
    rows: dict[int, IntArray] = {}
    for lead in wanted:
        weights, bits = sums[lead]
        for source, weight in weights.items():
            if (
                source >= size
                or sums[source].weights
                or abs(weight) > LARGEST_WEIGHT
                or bits > MOST_BITS
            ):
                raise MalformedError("a lead is an impossible sum")
        for needed in {lead, *weights} - rows.keys():
            rows[needed] = decode_block(blocks[needed], count, stop)
        yield rows[lead] + sums[lead].of(rows) if weights else rows[lead]
