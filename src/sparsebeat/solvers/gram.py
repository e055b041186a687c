"""Gram matrices of sparse measurements of a wavelet basis, in single precision."""

import numpy as np
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import TILE, aligned_zeros, load, store, tile_count

_ROWS = 128  # Multiplied together, so that their entries stay in the cache.


class TiledBasis:
    """A matrix whose neighbouring columns are zero in the same runs of rows, as wavelets are."""

    def __init__(self, matrix: csr_array) -> None:
        self.matrix = matrix
        entries = matrix.tocoo()
        tiles, lanes = np.divmod(entries.col, TILE)
        used = np.zeros((tile_count(matrix.shape[1]), matrix.shape[0]), np.int8)
        used[tiles, entries.row] = 1
        # Unused rows in front let a run be indexed by the matrix's own row numbers.
        places = matrix.shape[0] + np.cumsum(used).reshape(used.shape) - 1
        self._values = aligned_zeros((places.max() + 1, TILE), np.float32)
        self._values[places[tiles, entries.row], lanes] = entries.data
        edges = np.diff(used, prepend=0, append=0)
        (owners, firsts), (_, lasts) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        # Each run of rows: its tile, its ends as indices into `_cuts`, and its place in `_values`.
        self._cuts, ends = np.unique([firsts, lasts], return_inverse=True)
        offsets = places[owners, firsts] - firsts
        self._runs = np.column_stack([owners, *ends.reshape(2, -1), offsets])

    def measured(self, left: csr_array) -> Array:
        """Return left @ matrix, with columns of zeros added up to a whole number of tiles."""
        left.sort_indices()
        product = aligned_zeros(
            (left.shape[0], tile_count(self.matrix.shape[1]) * TILE), np.float32
        )
        _multiply(
            left.indptr.astype(np.int64),
            left.indices.astype(np.uint32),
            left.data.astype(np.float32),
            self._values,
            self._cuts,
            self._runs,
            np.empty((len(self._cuts), left.shape[0]), np.uint32),
            product,
        )
        return product


@kernel(_nrt=False)
def _multiply(
    starts: IntArray,
    columns: IntArray,
    weights: Array,
    values: Array,
    cuts: IntArray,
    runs: IntArray,
    entries: IntArray,
    product: Array,
) -> None:
    """Add a sparse matrix times a `TiledBasis` to `product`. `entries` is work space."""
    for row in range(len(product)):
        place, last = starts[row], starts[row + 1]
        for cut in range(len(cuts)):
            while place < last and columns[place] < cuts[cut]:
                place += 1
            entries[cut, row] = place
    for top in range(0, len(product), _ROWS):
        for run in range(len(runs)):
            firsts, lasts = entries[runs[run, 1]], entries[runs[run, 2]]
            source, first = values[runs[run, 3] :], runs[run, 0] * TILE
            for row in range(top, min(top + _ROWS, len(product))):
                if firsts[row] < lasts[row]:
                    total = load(product, (row, first), TILE)
                    for entry in range(firsts[row], lasts[row]):
                        total = total + load(source, (columns[entry], 0), TILE) * weights[entry]
                    store(product, (row, first), total)
