"""A graph whose edges follow from a list of offsets, the same at every vertex of an N-D array."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, list_edges
from graphmorph.runtime import Array, Shape, read_only, require_memory, run_blocks
from graphmorph.structures._csr import Csr, entries_at, require_room
from graphmorph.structures._patch_distances import overlap, patch_distances
from graphmorph.structures._structure import Structure


class SharedRows(NamedTuple):
    """The edges of each kind of vertex: see `graphmorph.kernels._adjacency`."""

    starts: Array
    offset_of: Array  # for each edge, its row in `offsets`
    jumps: Array  # for each edge, the step in the flat index; ascending within a row, as in CSR


@dataclass(frozen=True, eq=False)
class Lattice(Structure):
    """`offsets` holds the offsets that lead to a higher index, in lexicographic order.

    `weights` and `lengths` have a row for each offset. The row is one number for all its edges,
    or a plane, whose entry u belongs to the edge from u to u + offset (0 where there is none).
    """

    offsets: Array
    spacing: tuple[float, ...] | None  # None for a patch graph, which is not a grid
    euclidean: bool  # whether distances are straight lines, not paths

    @property
    def n_edges(self) -> int:
        sizes = np.array(self.shape, object)
        return int((sizes - np.abs(self.offsets)).prod(axis=1).sum())

    @property
    def largest_degree(self) -> int:
        return 2 * len(self.offsets)

    @property
    def uniform(self) -> bool:
        return self.weights.shape[1] == 1

    @cached_property
    def jumps(self) -> Array:
        strides = [math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))]
        return read_only(self.offsets @ np.array(strides, np.int64))

    @cached_property
    def _core(self) -> Shape:
        """The smallest lattice that has every kind of vertex, each once."""
        reach = np.abs(self.offsets).max(axis=0, initial=0)
        return tuple(np.minimum(self.shape, 2 * reach + 1).tolist())

    @cached_property
    def shared_rows(self) -> SharedRows:
        both_ways = np.concatenate([-self.offsets[::-1], self.offsets])
        inside = np.zeros((*self._core, len(both_ways)), bool)
        for column, offset in enumerate(both_ways):
            inside[..., column][overlap(self._core, offset)[0]] = True
        inside = inside.reshape(math.prod(self._core), len(both_ways))
        columns, own = np.nonzero(inside)[1], np.arange(len(self.offsets))
        offset_of = np.concatenate([own[::-1], own])[columns]
        starts = np.concatenate([[0], np.cumsum(inside.sum(axis=1))])
        jumps = np.concatenate([-self.jumps[::-1], self.jumps])[columns]
        return SharedRows(*map(read_only, (starts, offset_of, jumps)))

    def _single_roots(self) -> Array:
        roots = np.empty(self.weights.shape, np.float32)
        source, target = self.weights.reshape(-1), roots.reshape(-1)

        def convert(block: slice) -> None:
            target[block] = np.sqrt(source[block]) / self.largest_root

        run_blocks(convert, source.size, 3)
        return read_only(roots)

    def span_of(self, numbers: Array) -> tuple[float, float]:
        if numbers.shape[1] > 1:
            planes = zip(numbers.reshape(-1, *self.shape), self.offsets, strict=True)
            used = [plane[overlap(self.shape, offset)[0]] for plane, offset in planes]
            numbers = np.array([(part.min(), part.max()) for part in used])
        return super().span_of(numbers)

    def adjacency(self) -> Adjacency:
        dtype = np.min_scalar_type(math.prod(self._core))
        kinds = np.zeros((), dtype)
        for size, core in zip(self.shape, self._core, strict=True):
            along = np.full(size, core // 2, dtype)
            along[: core // 2] = np.arange(core // 2)
            along[size - (core - 1) // 2 :] = np.arange(core // 2 + 1, core)
            kinds = kinds[..., None] * dtype.type(core) + along
        return Adjacency(self.shared_rows.starts, self.shared_rows.jumps, kinds.reshape(-1))

    def edge_numbers(self, numbers: Array) -> EdgeNumbers:
        _, offset_of, jumps = self.shared_rows
        if numbers.shape[1] == 1:
            return EdgeNumbers(read_only(numbers[offset_of, 0]), None)
        return EdgeNumbers(numbers.reshape(-1), offset_of * self.n_vertices + np.minimum(jumps, 0))

    def feature_distances(self, features: Array) -> Array:
        require_planes(self.shape, len(self.offsets), "use a lower connectivity or fewer vertices")
        return patch_distances(features.reshape(*self.shape, features.shape[1]), self.offsets, 1)

    def edge_ends(self, values: Array) -> Iterator[tuple[Array, Array]]:
        values = values.reshape(self.shape)
        for offset in self.offsets:
            near, far = overlap(self.shape, offset)
            yield values[near], values[far]

    def with_length_matrix(self, matrix: Any) -> Lattice:
        planes = np.zeros((len(self.offsets), self.n_vertices))
        for plane, ends in zip(planes, self.edge_ends(np.arange(self.n_vertices)), strict=True):
            plane[ends[0]] = entries_at(matrix, *ends)
        return self.with_lengths(planes)

    def with_lengths(self, lengths: Array) -> Lattice:
        return replace(self, lengths=lengths, euclidean=False)

    def as_csr(self) -> Csr:
        require_room(self.n_vertices, self.n_edges, "keep it as a lattice, which lists no edges")
        entries = 2 * self.n_edges
        starts, targets = np.empty(self.n_vertices + 1, np.int64), np.empty(entries, np.uint32)
        weights, lengths = np.empty(entries), np.empty(entries)
        numbers = self.edge_numbers(self.weights), self.edge_numbers(self.lengths)
        list_edges(self.adjacency(), *numbers, starts, targets, weights, lengths)
        return Csr(self.shape, weights, lengths, None, starts, targets)


@lru_cache(maxsize=32)
def grid_lattice(
    shape: Shape,
    connectivity: int = 1,
    spacing: tuple[float, ...] | None = None,
    euclidean: bool = True,
) -> Lattice:
    spacing = spacing or (1.0,) * len(shape)
    offsets = window_offsets(shape, 1, connectivity)
    squares = np.square(offsets * spacing).sum(axis=1, keepdims=True)
    return Lattice(shape, 1 / squares, np.sqrt(squares), None, offsets, spacing, euclidean)


def window_offsets(shape: Shape, reach: int, most_axes: int) -> Array:
    """Half the offsets that fit in `shape` and go up to `reach` along up to `most_axes` axes."""
    offsets = np.zeros((1, 0), np.int64)
    for size in shape:
        moves = np.arange(-min(reach, size - 1), min(reach, size - 1) + 1)
        n_bytes = 24 * len(offsets) * moves.size * len(shape)
        require_memory(n_bytes, "a vertex's list of neighbours", "lower connectivity or window")
        offsets = np.column_stack([offsets.repeat(moves.size, 0), np.tile(moves, len(offsets))])
        offsets = offsets[np.count_nonzero(offsets, axis=1) <= most_axes]
    # They are in lexicographic order, so the half after the zero offset leads to higher indices.
    return offsets[len(offsets) // 2 + 1 :].copy()


def require_planes(shape: Shape, n_offsets: int, way_out: str) -> None:
    """Refuse a weighted lattice that could not be built."""
    edges = n_offsets * math.prod(shape)
    require_memory(24 * edges, f"a weighted lattice of about {edges:,} edges", way_out)


def require_grid(structure: Structure, what: str, way_out: str) -> Lattice:
    if not isinstance(structure, Lattice) or structure.spacing is None:
        raise ValueError(
            f"{what} needs a grid, and this graph is none; use grid_graph, or {way_out}"
        )
    return structure


def is_unit_grid(structure: Structure) -> bool:
    """Whether radii count pixels."""
    grid = isinstance(structure, Lattice) and set(structure.spacing or ()) == {1}
    return grid and structure.lengths.shape[1] == 1
