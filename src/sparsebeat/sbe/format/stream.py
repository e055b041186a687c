"""A binary arithmetic coder whose calls read the same in both directions.

Every `code_…` function of the format takes a value and returns a value. A writing stream
stores the value and returns it; a reading stream ignores it and returns what was stored.
So each piece of syntax is written once, and encoder and decoder cannot drift apart.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format.container import MalformedError

# The coder's registers and its bytes share one array, which keeps compiled calls cheap.
READING, LOW, HIGH, WINDOW, CURSOR, FIRST_BYTE = range(6)
EVEN_ODDS = 1 << 15
MAX_EXPONENT = 48

Small = int | np.int64
"""A bit or a chance. Kernels cast these to int64, so that each callee compiles only once."""
Observer = Callable[[IntArray, IntArray], None]


@kernel(_nrt=False, forceinline=True)
def code_bit(state: IntArray, chance: Small, bit: Small) -> Any:
    """Code a bit that is 1 with probability `chance` / 65536."""
    low, high = state[LOW], state[HIGH]
    middle = low + ((high - low) * chance >> 16)
    if state[READING]:
        bit = 1 if state[WINDOW] <= middle else 0
    if bit:
        high = middle
    else:
        low = middle + 1
    while low >> 24 == high >> 24:
        cursor = state[CURSOR]
        if state[READING]:
            byte = state[cursor] if cursor < len(state) else 0
            state[WINDOW] = (state[WINDOW] & 0xFFFFFF) << 8 | byte
        elif cursor < len(state):
            state[cursor] = low >> 24
        state[CURSOR] = cursor + 1
        low = (low & 0xFFFFFF) << 8
        high = (high & 0xFFFFFF) << 8 | 0xFF
    state[LOW], state[HIGH] = low, high
    return bit


@kernel(_nrt=False)
def code_plain(state: IntArray, values: IntArray, width: int) -> None:
    """Code the lowest `width` bits of each value at even odds, in place."""
    for i in range(len(values)):
        value = 0
        for place in range(width - 1, -1, -1):
            value = 2 * value + code_bit(state, np.int64(EVEN_ODDS), values[i] >> place & 1)
        values[i] = value


class Stream:
    """One arithmetic-coded payload: read from `payload`, or written if that is None."""

    def __init__(self, payload: bytes | None = None, observer: Observer | None = None) -> None:
        self.reading = payload is not None
        self.observer = observer
        """Receives the network's inputs and the values of each series, for training."""
        self._box = np.zeros(1, dtype=np.int64)
        data = (payload or b"").ljust(4, b"\0")
        self.state = np.zeros(FIRST_BYTE + len(data), dtype=np.int64)
        self.state[HIGH] = 0xFFFFFFFF
        self.state[CURSOR] = FIRST_BYTE
        if self.reading:
            self.state[READING] = 1
            self.state[FIRST_BYTE:] = np.frombuffer(data, dtype=np.uint8)
            self.state[WINDOW] = int.from_bytes(data[:4], "big")
            self.state[CURSOR] += 4

    def _grow(self, more: int) -> None:
        used, self.state = (
            self.state[: self.state[CURSOR]],
            np.empty(len(self.state) + more, np.int64),
        )
        self.state[: len(used)] = used

    def run(self, code: Callable[..., None], values: IntArray, *arguments: Any) -> None:
        """Call a kernel that codes `values`, and again with more room if it wrote past the end."""
        if self.reading:
            code(self.state, values, *arguments)
            return
        registers = self.state[:FIRST_BYTE].copy()
        needed = registers[CURSOR] + len(values) + 16
        while True:
            if needed > len(self.state):
                self._grow(needed + len(values))
            code(self.state, values, *arguments)
            needed = self.state[CURSOR]
            if needed <= len(self.state):
                return
            self.state[:FIRST_BYTE] = registers

    def fork(self) -> "Stream":
        """Return a copy of a writing stream, in which to try something."""
        copy = Stream()
        copy.state = self.state
        copy._grow(0)
        return copy

    @property
    def size(self) -> int:
        """The number of bytes written so far."""
        return int(self.state[CURSOR]) - FIRST_BYTE

    def bits(self, value: int, width: int) -> int:
        """Code a number below 2**width."""
        if not self.reading and self.state[CURSOR] + 4 * width > len(self.state):
            self._grow(1024)
        self._box[0] = value
        code_plain(self.state, self._box, width)
        return int(self._box[0])

    def number(self, value: int, limit: int = 1 << MAX_EXPONENT) -> int:
        """Code a number from 0 to `limit` by Elias's delta code, so that small ones are short."""
        if not self.reading:
            width = (int(value) + 1).bit_length()
            size = width.bit_length() - 1
            opening = ((2 << size) - 2 << size) + width - (1 << size)
            self.bits((opening - 1 << width - 1) + int(value) + 1, 2 * size + width)
            return int(value)
        size = 0
        while self.bits(0, 1):
            size += 1
            if size > 5:
                raise MalformedError("a number is too long")
        width = (1 << size) + self.bits(0, size)
        value = (1 << width - 1) + self.bits(0, width - 1) - 1
        if value > limit:
            raise MalformedError(f"a field holds {value}, above its limit of {limit}")
        return value

    def signed(self, value: int) -> int:
        """Code a number of either sign."""
        folded = self.number(2 * abs(int(value)) - int(value > 0))
        return (folded + 1) // 2 if folded % 2 else -folded // 2

    def finish(self) -> bytes:
        """Return what was written. A reader takes zeros for the bytes beyond the end."""
        written = self.state[FIRST_BYTE : self.state[CURSOR]].astype(np.uint8).tobytes()
        return written + bytes([(self.state[LOW] >> 24) + 1])
