"""What the watershed and its hierarchy share: the relief, its basins, and how they merge."""

from typing import Any

import numpy as np

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.flat._hops import neighbours_extreme
from graphmorph.elements.viscous._viscous import Viscous
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.connected._flat_zones import NOT_MINIMUM
from graphmorph.kernels.fronts._flooding import (
    AHEAD,
    BATCH,
    Shores,
    Sorter,
    flood_by_hops,
    flood_by_lengths,
    flood_sorted,
    queue_sources,
)
from graphmorph.kernels.fronts._lakes import LAKE, MEETING, last_borders, link_basins, raise_water
from graphmorph.kernels.queues._front import new_front
from graphmorph.kernels.queues._level_queue import new_level_queue
from graphmorph.operators._arithmetic import gap
from graphmorph.operators.connected._vertex_sizes import has_areas, vertex_areas
from graphmorph.operators.connected._zones import (
    components,
    label_dtype,
    numbered,
    regional_extrema,
    zones_of,
)
from graphmorph.runtime import Array, brief, extremes, gathered, read_only, run_ranges, silent
from graphmorph.structures import Lattice, length_scales
from graphmorph.values import Channel, Values, admit_mask, admit_single, keys_of, rising_order

# Labelling by runs is quicker, but on fewer vertices it does not make up for being compiled.
_MANY_VERTICES = 1 << 19


def admit_relief(
    relief: Any, mask: Any, viscosity: Any, graph: Graph | None
) -> tuple[Values, Channel]:
    """Let in a relief, which is missing outside the mask, and close it."""
    if viscosity is not None and not isinstance(viscosity, Viscous):
        raise TypeError(
            f"viscosity must be an Oil or a Mercury, such as Oil(10), got {brief(viscosity)}"
        )
    values, channel = admit_single("relief", relief, graph)
    structure = channel.structure
    if mask is not None:
        outside = ~(admit_mask("mask", mask, structure) & channel.present)
        channel = Channel(structure, channel.data, outside if outside.any() else None, values.dtype)
    if viscosity is not None and channel.data.size:
        closed = viscosity._bind(channel, silent).filter(read_only(channel.data), UP)
        channel = Channel(structure, closed, channel.missing, channel.dtype)
    return values, channel


def minima_of(channel: Channel) -> Array:
    structure = channel.structure
    if isinstance(structure, Lattice) and structure.spacing and channel.data.size > _MANY_VERTICES:
        return components(structure, regional_extrema(channel, DOWN))
    zones, flags = zones_of(structure, keys_of(channel.data, UP), channel.present)
    return numbered(structure, zones, flags & NOT_MINIMUM == 0)


def flooded(channel: Channel, labels: Array) -> Array:
    """Spread the labels over the relief, in place."""
    structure, n = channel.structure, labels.size
    cells, names = _as_cells(labels, label_dtype(structure))
    keys = keys_of(channel.data, UP)
    low, high = extremes(keys)
    shift = 0 if keys.itemsize <= 2 else max((high - low).bit_length() - _level_bits(n), 0)
    starts, ends = np.zeros((2, ((high - low) >> shift) + 1), f"u{cells.itemsize}")
    shores = Shores(starts, ends, np.zeros(2 * n + AHEAD, np.uint32))
    queue_sources(keys, np.uint64(low), np.uint64(shift), _idle(channel, cells), cells, shores)
    edges = structure.adjacency(), structure.edge_numbers(structure.lengths)
    state = cells, shores, Sorter(keys, new_level_queue(n)) if shift else None
    shortest, longest, *_ = length_scales(structure)
    if shortest == longest:
        flood_by_hops(*edges, *state, np.empty(BATCH + structure.largest_degree, np.int64))
    else:
        flood_by_lengths(*edges, *state, np.zeros(n), new_front(n))
    if names is None:
        return np.maximum(cells, 0, out=labels, casting="unsafe")
    return names.take(cells, out=labels, mode="clip")


def _level_bits(n: int) -> int:
    """How many leading bits of a wide key make a level, so that one level stays in the cache."""
    bits = n.bit_length()
    return max(8, min(bits, 16), bits - 5)


def _as_cells(labels: Array, dtype: type) -> tuple[Array, Array | None]:
    """Labels that are not negative and fit the dtype, and what they stand for if not themselves."""
    low, high = extremes(labels)
    if low >= 0 and high <= np.iinfo(dtype).max:
        return labels.astype(dtype, copy=False), None
    marked = labels != 0
    return np.cumsum(marked, dtype=dtype) * marked, np.insert(labels[marked], 0, 0)


def _idle(channel: Channel, labels: Array) -> Array:
    """The vertices that a flood can leave out: missing ones, and the inside of large markers."""
    unmarked = labels == 0
    if 2 * np.count_nonzero(unmarked) > labels.size:
        return (
            np.zeros(labels.size, bool) if channel.missing is None else unmarked & channel.missing
        )
    dry = channel.present & unmarked
    anywhere = Channel(channel.structure, dry, None, bool)
    return ~dry & (unmarked | (neighbours_extreme(anywhere, dry.view(np.uint8), UP) == 0))


def _basins(channel: Channel, rising: Array, heights: Array) -> Array:
    """`flooded` from the minima, which is quicker once wide `heights` have been sorted."""
    labels, scales = minima_of(channel), length_scales(channel.structure)
    if scales.shortest != scales.longest or heights.itemsize <= 2:
        return flooded(channel, labels)
    steps, dry = np.append(True, heights[1:] != heights[:-1]), channel.present & (labels == 0)
    scratch = np.empty((3, labels.size), np.uint32)
    flood_sorted(channel.structure.adjacency(), rising, steps, dry, labels, scratch)
    return labels


def own_areas(graph: Graph | None) -> Array | None:
    return vertex_areas(None, graph, graph._structure) if graph and has_areas(graph) else None


class Merges:
    """The basins of a relief, merged pair by pair at the ascending `levels`.

    Where two lakes meet, the level is the area, volume or depth of the lesser one.
    """

    def __init__(self, channel: Channel, by: str, areas: Array | None = None) -> None:
        self._structure, data = channel.structure, channel.data
        self.rising = rising_order(keys_of(data, UP), channel.missing)
        heights = gathered(data, self.rising)
        self.basins = _basins(channel, self.rising, heights)
        self.n_basins = count = int(self.basins.max(initial=0))
        meetings = self._meetings(heights, by == "volume", areas)
        depths = by == "depth"
        sizes = gap(data[meetings["top"]], data[meetings["bottom"]]) if depths else meetings["size"]
        order = np.argsort(sizes, kind="stable")
        self.levels = sizes[order]
        pairs = np.column_stack([meetings["one"][order], meetings["other"][order]])
        self._parents, self._times = np.arange(count + 1), np.full(count + 1, count)
        self._sizes, self._clusters = np.ones(count + 1, np.int64), self._parents - 1
        self._linkage = np.empty((order.size, 4))
        link_basins(pairs, self._parents, self._times, self._sizes, self._clusters, self._linkage)
        self._linkage[:, 2] = self.levels

    def _meetings(self, heights: Array, by_volume: bool, areas: Array | None) -> Array:
        rising, room = self.rising, self.n_basins + 1
        if heights.dtype.kind != "f" and heights.itemsize == 8:  # float64 may not hold them
            heights = gap(heights, heights[:1])
        meetings = np.empty(room, MEETING)
        count = raise_water(
            self._structure.adjacency(),
            rising,
            gathered(self.basins, rising).astype(np.uint32),
            heights.astype(np.float64, copy=False),
            np.ones(rising.size) if areas is None else areas[rising].astype(np.float64),
            by_volume,
            np.zeros(self.basins.size, np.uint32),
            np.arange(room, dtype=np.uint32),
            np.zeros(room, LAKE),
            meetings,
        )
        return meetings[:count]

    def into(self, regions: int) -> Array:
        """The labels of so many regions, or as near as can be, in the order of their basins."""
        done = min(max(self.n_basins - regions, 0), self.levels.size)
        own = np.arange(self.n_basins + 1)
        roots = np.where(self._times < done, self._parents, own)
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        firsts = own.copy()
        np.minimum.at(firsts, roots, own)
        firsts = firsts[roots]
        numbers = (np.cumsum(firsts == own) - 1)[firsts]
        return gathered(numbers.astype(self.basins.dtype), self.basins)

    def below(self, level: float) -> Array:
        """The labels once all merges below the level are done."""
        return self.into(self.n_basins - int(np.searchsorted(self.levels, level)))

    def saliency(self) -> Array:
        rows = np.empty(self.basins.size, np.int64)
        tree = (
            self._structure.adjacency(),
            *map(read_only, (self.basins, self._parents, self._times)),
        )
        run_ranges(lambda start, stop: last_borders(*tree, rows, start, stop), rows.size, 20)
        return np.append(self.levels, 0.0)[rows]

    def linkage(self) -> Array:
        """SciPy wants one tree, so the pieces of the graph are joined at infinity."""
        roots = np.flatnonzero(self._times[1:] == self.n_basins) + 1
        clusters, sizes = self._clusters[roots], np.cumsum(self._sizes[roots])[1:]
        joined = np.append(clusters[:1], self.n_basins + self.levels.size + np.arange(sizes.size))
        pairs = np.sort(np.column_stack([joined[: sizes.size], clusters[1:]]), axis=1)
        return np.vstack([self._linkage, np.c_[pairs, np.full(sizes.size, np.inf), sizes]])
