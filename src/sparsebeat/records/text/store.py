"""Keeps the columns of a long table, in memory at first and then in a temporary file."""

from collections import defaultdict
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

import numpy as np

from sparsebeat._support.arrays import Array

_IN_MEMORY = 2**26
"""Bytes. A day of floats would crowd the memory."""


class Store:
    """Columns of floats that grow block by block. Close it after use."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(1)  # noqa: SIM115
        self._blocks: dict[int, list[Array | range | tuple[int, int]]] = defaultdict(list)
        self._held = 0

    def close(self) -> None:
        """Delete the temporary file."""
        self._file.close()

    def append(self, column: int, block: Array | range) -> None:
        """Add values to the end of a column. A range takes no room."""
        self._held += 0 if isinstance(block, range) else block.nbytes
        if isinstance(block, range) or self._held <= _IN_MEMORY:
            self._blocks[column].append(block)
        else:
            self._blocks[column].append((self._file.seek(0, 2), block.nbytes))
            self._file.write(block.data)

    def blocks(self, column: int) -> Iterator[Array]:
        """Yield a column, piece by piece. The pieces must not be changed."""
        for block in self._blocks[column]:
            if isinstance(block, tuple):
                self._file.seek(block[0])
                yield np.frombuffer(self._file.read(block[1]))
            elif isinstance(block, range):
                yield np.arange(block.start, block.stop, dtype=float)
            else:
                yield block
