"""Flat and viscous dilations and openings by shortest-path balls, on any graph.

Band j holds the levels from ``edges[j]`` to ``edges[j + 1]``, and has the radius ``radii[j]``.
"""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers
from graphmorph.kernels.fronts._shortest_paths import relax
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Sources of one value search together, but not so many that the heap leaves the cache.
_MOST_AT_ONCE = 512


@kernel
def spread_sources(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    values: Array,
    sources: Array,
    edges: Array,
    radii: Array,
    reaches: Array,
    distances: Array,
    heap: Heap,
    out: Array,
) -> None:
    """Dilate from `sources`, which come in descending value. ``reaches[j]`` is max(radii[:j + 1]).

    `distances` holds how near any source so far has come. Those were no lower, so a search stops
    wherever it comes no nearer: most cover a small part of their ball.
    """
    top, done = radii.size - 1, 0
    while done < sources.size:
        value = values[sources[done]]
        while top >= 0 and value <= edges[top]:
            top -= 1
        if top < 0 or reaches[top] < 0:
            return
        while done < sources.size and values[sources[done]] == value and size(heap) < _MOST_AT_ONCE:
            if distances[sources[done]] > 0:
                distances[sources[done]] = 0
                push(heap, sources[done], 0.0)
            done += 1
        band = top
        while size(heap):
            vertex, distance = pop(heap)
            while radii[band] < distance:
                band -= 1
            out[vertex] = max(out[vertex], min(value, edges[band + 1]))
            relax(adjacency, lengths, vertex, distance, reaches[top], distances, heap)


@kernel
def open_by_bands(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    values: Array,
    centres: Array,
    edges: Array,
    radii: Array,
    by_radius: Array,
    n_givers: int,
    members: Array,
    gifts: Array,
    offers: Array,
    distances: Array,
    heap: Heap,
    out: Array,
) -> None:
    """The sup-envelope of the openings of all bands, from one search around each centre.

    Missing `values` are at the top. `by_radius` lists the bands in use, in ascending radius.
    `members`, `gifts` and `offers` are scratch, and `distances` is infinite before and after.
    Vertices from `n_givers` on lower the minimum of a ball for themselves alone.
    """
    lowest, reach = edges[0], radii[by_radius[-1]]
    for centre in centres:
        if centre >= n_givers:
            continue
        least, count, closed = values[centre], 0, 0
        distances[centre] = 0
        push(heap, centre, 0.0)
        while closed < by_radius.size:
            vertex, distance = pop(heap) if size(heap) else (0, np.inf)
            # The balls that end before this vertex are complete: each gives its minimum to
            # the members so far.
            while closed < by_radius.size and radii[by_radius[closed]] < distance:
                band = by_radius[closed]
                offers[band] = min(least, edges[band + 1])
                if least > edges[band]:
                    gifts[count - 1] = max(gifts[count - 1], offers[band])
                closed += 1
            if distance < np.inf:
                least = min(least, values[vertex]) if vertex < n_givers else least
                members[count], gifts[count] = vertex, lowest
                count += 1
                relax(adjacency, lengths, vertex, distance, reach, distances, heap)
        best = lowest
        for index in range(count - 1, -1, -1):
            best, member = max(best, gifts[index]), members[index]
            if member < n_givers or best <= values[member]:
                out[member] = max(out[member], best)
            else:
                _offer(edges, radii, offers, values[member], distances[member], out, member)
            distances[member] = np.inf


@inline
def _offer(
    edges: Array, radii: Array, offers: Array, own: float, distance: float, out: Array, vertex: int
) -> None:
    """Raise the vertex by the highest band that reaches it, of those that its own value enters."""
    for band in range(np.searchsorted(edges, own) - 1, -1, -1):
        if min(own, edges[band + 1]) <= out[vertex]:
            return
        if radii[band] >= distance and offers[band] > edges[band]:
            out[vertex] = max(out[vertex], min(own, offers[band]))
