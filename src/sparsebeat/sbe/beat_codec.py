"""The beat codec as a `methods.Codec`, for the leaderboard."""

from collections.abc import Callable

from sparsebeat._support.arrays import IntArray
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.api import Encoder, decompress


class BeatCodec:
    """Writes the .sbe file of a record with one lead."""

    def encoder(self, lead: Channel) -> Callable[[float], bytes]:
        """Return `encode` for one lead, sharing the work that does not depend on the target."""
        shared = Encoder(Record("", (lead,)))
        return lambda prd0: shared.compress(prd=prd0)

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples` at a PRD, on raw ADC values, of at most `prd0` per cent."""
        return self.encoder(lead)(prd0)

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""
        return decompress(blob).channels[0].samples
