"""The reconstruction of one channel, on which the other connected filters build."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from graphmorph.kernels.connected._reconstruction import grow_under, one_hop
from graphmorph.kernels.connected._sweeps import block_length, sweep
from graphmorph.kernels.queues._level_queue import new_level_queue
from graphmorph.operators.connected._tiles import for_each, tiles_of
from graphmorph.runtime import Array, aligned_zeros, read_only, run_ranges
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Channel, keys_of, values_of

_MOST_ROUNDS = 48
_SLAB_BYTES = 1 << 18


def reconstructed(channel: Channel, marker: Array, mask: Array, sign: int) -> Array:
    """By dilation for UP. A marker is cut back to the mask. The channel says what is missing."""
    structure, dtype = channel.structure, np.result_type(marker, mask)
    marker, mask = marker.astype(dtype, copy=False), mask.astype(dtype, copy=False)
    if isinstance(structure, Lattice) and (walled := _walled(structure, dtype.itemsize)):
        return _on_lattice(walled, structure, marker, mask, channel.missing, sign)
    bound = keys_of(mask, sign, channel.missing)
    keys, n = np.minimum(keys_of(marker, sign), bound), structure.n_givers
    _flood(structure, bound, keys, np.ones(n, bool))
    if n < keys.size:  # nothing spreads on from a receiver
        one_hop(structure.adjacency(), read_only(keys), keys, n, keys.size)
        np.minimum(keys, bound, out=keys)
    return values_of(keys, sign, dtype)


def _flood(structure: Structure, bound: Array, keys: Array, due: Array) -> None:
    """Finish each tile on its own, and then all that they still owe each other."""
    adjacency, later = structure.adjacency(), np.zeros_like(due)
    tiles, n_due = tiles_of(structure), int(np.count_nonzero(due))
    alone = len(tiles) == 1 and n_due == due.size

    def finish(marks: Array, tile: slice) -> None:
        queue = new_level_queue(2 * (tile.stop - tile.start))
        grow_under(adjacency, bound, keys, marks, later, alone, queue, tile.start, tile.stop)

    for_each(partial(finish, due), tiles, 40 * n_due)
    if len(tiles) > 1:
        finish(later, slice(0, due.size))


class _Walled(NamedTuple):
    """A lattice with a wall at the end of each axis, and margins, laid out in blocks."""

    lattice: Lattice
    length: int  # of a block
    margin: int  # blocks before the first vertex, and after the last
    readers: Array  # the steps from a block to those that hold its neighbours


def _walled(lattice: Lattice, itemsize: int) -> _Walled | None:
    """None where walls would take too much room, or vertices are not joined along their rows."""
    key = _Walled, itemsize
    if key not in lattice.remembered:
        offsets, length = lattice.offsets, block_length(itemsize)
        shape = tuple((lattice.shape + np.abs(offsets).max(axis=0, initial=0)).tolist())
        ones = np.ones((len(offsets), 1))
        walled = Lattice(shape, ones, ones, None, offsets, None, False)
        if len(offsets) and walled.jumps[0] == 1 and math.prod(shape) <= 3 * lattice.n_vertices:
            across = walled.jumps[1:]
            steps = np.concatenate([[1], across // length, -(-across // length)])
            readers = read_only(np.union1d(steps, -steps))
            lattice.remembered[key] = _Walled(walled, length, int(readers[-1]), readers)
        else:
            lattice.remembered[key] = None
    found: _Walled | None = lattice.remembered[key]
    return found


def _on_lattice(
    walled: _Walled, lattice: Lattice, marker: Array, mask: Array, missing: Array | None, sign: int
) -> Array:
    """Sweep while that pays, and flood whatever is left."""
    first, n = walled.margin * walled.length, walled.lattice.n_vertices
    due = np.zeros(-(-n // walled.length) + 2 * walled.margin, bool)
    bound, keys = aligned_zeros(2 * due.size * walled.length, f"u{mask.itemsize}").reshape(2, -1)
    vertices, shape = slice(first, first + n), lattice.shape
    inner_bound, inner_keys = (
        flat[vertices].reshape(walled.lattice.shape)[tuple(map(slice, shape))]
        for flat in (bound, keys)
    )
    marker, mask, result = (flat.reshape(shape) for flat in (marker, mask, np.empty_like(mask)))

    def enter(slab: slice) -> None:
        gaps = None if missing is None else missing.reshape(shape)[slab]
        inner_bound[slab] = limit = keys_of(mask[slab], sign, gaps)
        np.minimum(keys_of(marker[slab], sign), limit, out=inner_keys[slab])

    def leave(slab: slice) -> None:
        own = result[slab].view(keys.dtype)
        own[...] = inner_keys[slab]
        values_of(own, sign, result.dtype)

    rows = -(-_SLAB_BYTES * shape[0] // mask.nbytes)
    slabs = [slice(row, row + rows) for row in range(0, shape[0], rows)]
    for_each(enter, slabs, 0.2 * mask.nbytes)
    if _sweep(walled, read_only(bound), keys, due):
        due = due.repeat(walled.length)[vertices]
        _flood(walled.lattice, read_only(bound[vertices]), keys[vertices], due)
    for_each(leave, slabs, 0.1 * mask.nbytes)
    return result.reshape(-1)


def _sweep(walled: _Walled, bound: Array, keys: Array, due: Array) -> bool:
    """Whether some blocks are still due, after at most as much work as a flood would be."""
    margin, later, visits = walled.margin, np.zeros(due.size, bool), [0]
    arrays = walled.lattice.jumps, walled.readers, bound, keys, due, later
    inner = due[margin:-margin]

    def run(backwards: bool, start: int, stop: int) -> None:
        visits.append(sweep(*arrays, backwards, margin + start, margin + stop))

    inner[:], count = True, inner.size
    for turn in range(_MOST_ROUNDS):
        cost = 60 * count / inner.size
        run_ranges(partial(run, turn % 2 == 1), inner.size, cost, overlap=8 * margin)
        inner |= later[margin:-margin]
        later[:], count = False, int(np.count_nonzero(inner))
        if not count or sum(visits) > keys.size:
            break
    return count > 0
