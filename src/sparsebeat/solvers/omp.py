"""Orthogonal matching pursuit (OMP), plain or in stages (TOMP), on a Gram matrix.

To approximate y by A c with few non-zero c, each iteration adds the atom with the
largest |aᵀr| and projects y onto all atoms so far. TOMP (Tamboli 2015, section 3.1.1)
widens the search in stages. As there, correlations are not divided by the atoms' norms.

The residual r is never formed. With T the inverse Cholesky factor of the chosen atoms'
Gram matrix, a new row t of T moves c along t, and Aᵀr is Aᵀy − Gc. That product would be
most of the work, so it is taken tile by tile, and only for tiles that may hold the largest
correlation: no entry of a tile moves by more than Σ |Δcᵢ| maxⱼ |Gᵢⱼ|. Under a sampling
pattern a wavelet disturbs only its neighbours, and this bound rules out most tiles.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import (
    TILE,
    aligned,
    aligned_zeros,
    filled,
    largest,
    load,
    prefetch,
    store,
    tile_count,
)
from sparsebeat.errors import InputError

ROUNDING_MARGIN = 16
"""Values within this many rounding errors of zero count as zero."""


class Stage(NamedTuple):
    """One stage of the pursuit. It ends at `energy` or after `iterations`."""

    columns: int
    """C: only atoms below this index are searched."""
    energy: float | Array
    """P: the share 1 - ||r||² / ||y||² to reach; one for all signals, or one for each."""
    iterations: int
    """I: the most atoms that the stage may add."""


def pursue(gram: Array, correlations: Array, energies: Array, stages: Sequence[Stage]) -> Array:
    """Return c, (signals, atoms), from G = AᵀA, the rows Aᵀy, and each ||y||².

    The work is done in the precision of `gram`. Atoms that are zero, or depend on those
    already chosen, are passed over, and a pursuit ends when nothing is left to explain.
    Columns beyond G's square are ignored.
    """
    atoms = len(gram)
    if gram.shape[1] < atoms or correlations.shape != (len(energies), atoms):
        raise InputError(
            f"A Gram matrix of shape {gram.shape} does not go with correlations of shape "
            f"{correlations.shape} for {len(energies)} signals."
        )
    precision = np.float32 if gram.dtype == np.float32 else np.float64
    tiny = ROUNDING_MARGIN * float(np.finfo(precision).eps)
    columns = np.minimum([stage.columns for stage in stages], atoms)
    iterations = np.minimum([stage.iterations for stage in stages], atoms)
    shares = np.column_stack([np.full(len(energies), stage.energy, float) for stage in stages])
    # All of the energy is never reached but by rounding, which must not end a stage.
    shares[shares >= 1] = np.inf
    # Signals of unit energy stay within the range of single precision.
    norms = np.sqrt(np.where(energies > 0, energies, 1.0))[:, None]
    tiles, depth = tile_count(atoms), tile_count(min(iterations.sum(), atoms) + 1)
    capacity = depth * TILE
    starts = aligned_zeros((len(norms), tiles * TILE), precision)
    np.divide(correlations, norms, out=starts[:, :atoms])
    if gram.shape[1] < tiles * TILE:
        gram = np.pad(gram, ((0, 0), (0, tiles * TILE - gram.shape[1])))
    coefficients = np.zeros(correlations.shape, precision)
    _pursue_all(
        np.ascontiguousarray(gram, precision),
        starts,
        tiny * np.abs(starts).max(axis=1, initial=0),
        (columns, shares, iterations),
        ROUNDING_MARGIN * tiny,
        aligned((tiles, capacity, TILE), precision),
        aligned_zeros((2 * depth + tile_count(tiles), capacity, TILE), precision),
        np.full((atoms, tiles + 1), -1, np.int16),
        np.empty((tiles + 2, capacity), np.uint32),
        np.empty(tiles, np.int64),
        aligned_zeros((5, capacity), precision),
        aligned_zeros((6, tiles * TILE), precision),
        coefficients,
    )
    return coefficients * norms


@kernel(forceinline=True, _nrt=False)
def _combine(
    tiles: Array, rows: Any, weights: Array, slots: Any, first: int, last: int, out: Array, at: int
) -> None:
    """Set tile `at` of `out` to the sum of tiles[rows[e]] * weights[slots[e]], first ≤ e < last.

    Where `rows` or `slots` is None, e itself is the index.
    """
    summed = filled(out, 0)
    for e in range(np.uint64(first), np.uint64(last)):
        row, slot = e if rows is None else rows[e], e if slots is None else slots[e]
        summed = summed + load(tiles, (row, 0)) * weights[slot]
    store(out, at * TILE, summed)


@kernel(forceinline=True, _nrt=False)
def _masked_peak(values: Array, mask: Array, tile: int, out: Array, at: int) -> float:
    """Set tile `at` of `out` to that tile of values * mask, and return its largest magnitude."""
    product = load(values, tile * TILE) * load(mask, tile * TILE)
    store(out, at * TILE, product)
    return largest(abs(product))


@kernel(error_model="numpy", fastmath={"reassoc", "contract"}, _nrt=False)
def _pursue_all(
    gram: Array,
    starts: Array,
    floors: Array,
    stages: tuple[IntArray, Array, IntArray],
    dependent: float,
    kept: Array,
    factor: Array,
    lists: IntArray,
    slots: IntArray,
    counts: IntArray,
    by_slot: Array,
    by_atom: Array,
    coefficients: Array,
) -> None:
    """Fill `coefficients`. The arguments from `kept` to `by_atom` are work space.

    Correlations below a signal's entry of `floors` count as zero. An atom with no more than the
    share `dependent` of its energy outside the span of those chosen is passed over.

    A slot is an atom's place in the order of choice. `kept[tile]` holds the `counts[tile]`
    tiles of the chosen rows of G that are not zero, and `slots[tile]` says whose they are.
    `lists[atom]` lists those tiles of a row, once it has been chosen, and ends in -1.
    """
    columns, shares, iterations = stages
    atoms, tiles, depth = len(gram), len(counts), kept.shape[1] // TILE
    # T in tiles, its transpose, and the largest entry of each tile of the chosen rows of G.
    by_rows, by_columns, peaks = factor, factor[depth:], factor[2 * depth :]
    support, touching = slots[tiles], slots[tiles + 1]
    overlaps, projection, direction = by_slot[0], by_slot[1], by_slot[2]
    solution, moves = by_slot[3], by_slot[4]
    remaining, untried, searched = by_atom[0], by_atom[1], by_atom[2]
    bounds, drift, ones = by_atom[3], by_atom[4], by_atom[5]

    for signal in range(len(starts)):
        start = starts[signal]
        for atom in range(atoms):
            untried[atom] = ones[atom] = 1
        for tile in range(tiles):
            counts[tile] = 0
        chosen, explained = 0, 0.0

        for stage in range(len(columns)):
            width = -(-columns[stage] // TILE)
            for atom in range(width * TILE):
                searched[atom] = untried[atom] * (atom < columns[stage])
            for tile in range(width):
                bounds[tile] = np.inf

            limit = chosen + iterations[stage]
            while chosen < limit and explained < shares[signal, stage]:
                # The most promising tile goes first, to set a high bar for the others.
                tile = 0
                for other in range(width):
                    if bounds[other] > bounds[tile]:
                        tile = other
                winner, bar = -1, floors[signal]
                for _ in range(width):
                    if bounds[tile] > bar:
                        last = counts[tile]
                        _combine(kept[tile], None, solution, slots[tile], 0, last, remaining, tile)
                        at = (tile * TILE,)
                        store(remaining, at, load(start, at, TILE) - load(remaining, at, TILE))
                        bounds[tile] = _masked_peak(remaining, searched, tile, remaining, tile)
                        if bounds[tile] > bar:
                            winner, bar = tile, bounds[tile]
                    tile = tile + 1 if tile + 1 < width else 0
                if winner < 0:
                    break
                best = winner * TILE
                while abs(remaining[best]) < bar:
                    best += 1
                untried[best] = searched[best] = 0

                row = gram[best]
                listed = lists[best]
                if listed[0] < 0:
                    last = 0
                    for tile in range(tiles):
                        listed[last] = tile
                        last += _masked_peak(row, ones, tile, drift, 0) > 0
                    listed[last] = -1
                for tile in listed:
                    if tile < 0:
                        break
                    prefetch(row, tile * TILE)
                    prefetch(row, tile * TILE + TILE // 2)

                # The squared norm of the atom's component orthogonal to those chosen.
                last = 0
                for entry in range(counts[winner]):
                    slot = touching[np.uint32(last)] = slots[winner, entry]
                    overlap = overlaps[slot] = kept[winner, entry, best % TILE]
                    last += overlap != 0
                blocks = -(-chosen // TILE)
                for block in range(blocks - 1, -1, -1):
                    while last and touching[last - 1] >= (block + 1) * TILE:
                        last -= 1
                    _combine(
                        by_columns[block], touching, overlaps, touching, 0, last, projection, block
                    )
                orthogonal = np.float64(row[best])
                for slot in range(chosen):
                    orthogonal -= projection[slot] * projection[slot]
                if orthogonal <= dependent * row[best]:
                    continue

                # The new row of T.
                for block in range(blocks):
                    first = block * TILE
                    _combine(
                        by_rows[block], None, projection, None, first, chosen, direction, block
                    )
                scale = gram.dtype.type(1 / np.sqrt(orthogonal))
                step = remaining[best] * scale
                for slot in range(chosen, (chosen // TILE + 1) * TILE):
                    direction[slot] = 0
                direction[chosen] = -1
                solution[chosen] = 0
                for slot in range(chosen + 1):
                    direction[slot] *= -scale
                    solution[slot] += step * direction[slot]
                    moves[slot] = abs(step * direction[slot])
                block, lane = chosen // TILE, chosen % TILE
                for part in range(block + 1):
                    store(by_rows, (part, chosen, 0), load(direction, (part * TILE,), TILE))
                for slot in range(chosen + 1):
                    by_columns[block, slot, lane] = direction[slot]
                for block in range(len(peaks)):
                    store(peaks, (block, chosen, 0), filled(peaks, 0))
                for tile in listed:
                    if tile < 0:
                        break
                    peak = _masked_peak(row, untried, tile, kept[tile], counts[tile])
                    peaks[tile // TILE, chosen, tile % TILE] = peak
                    slots[tile, counts[tile]] = chosen
                    counts[tile] += peak > 0
                support[chosen] = best
                chosen += 1
                explained += step * step

                for block in range(-(-width // TILE)):
                    _combine(peaks[block], None, moves, None, 0, chosen, drift, block)
                for tile in range(width):
                    bounds[tile] += drift[tile]

        for slot in range(chosen):
            coefficients[signal, support[slot]] = solution[slot]
