"""How the lakes in a relief's basins meet as the water rises, and the tree of those meetings.

Basins are numbered from 1, and 0 is none.
"""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.kernels._prefetch import prefetch
from graphmorph.kernels.connected._max_tree import find_root
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# `size` is the area or the volume under the present `level`, of the largest of the lakes that have
# met at that level. `bottom` is the place of the lowest vertex in the rising order.
LAKE = np.dtype(
    [("level", "f8"), ("area", "f8"), ("volume", "f8"), ("size", "f8"), ("bottom", "i8")]
)
# Two basins, the vertex at the pass, the higher of the lakes' bottoms, and the lesser size.
MEETING = np.dtype(
    [("one", "u4"), ("other", "u4"), ("top", "u4"), ("bottom", "u4"), ("size", "f8")]
)
_AHEAD = 12


@kernel
def raise_water(
    adjacency: Adjacency,
    rising: Array,
    basins: Array,
    heights: Array,
    areas: Array,
    by_volume: bool,
    wet: Array,
    roots: Array,
    lakes: Array,
    meetings: Array,
) -> int:
    """List where lakes meet, and return how often. It is Kruskal's spanning forest of the basins.

    `basins`, `heights` and `areas` are in the order of `rising`. `wet`, which has an entry a
    vertex, and `lakes` start as zeros, and `roots` as the identity.
    """
    count = 0
    for index in range(rising.size):
        prefetch(wet, rising[min(index + _AHEAD, rising.size - 1)])
        vertex, height = np.int64(rising[index]), heights[index]
        basin = wet[vertex] = basins[index]
        root = find_root(roots, basin)
        if not lakes[root]["area"]:
            lakes[root]["level"], lakes[root]["bottom"] = height, index
        _fill(lakes, root, height, by_volume)
        lakes[root]["area"] += areas[index]
        for edge in edges(adjacency, vertex):
            beyond = wet[np.uint64(far_end(adjacency, vertex, edge))]
            if (beyond == 0) | (beyond == basin):
                continue
            other = find_root(roots, beyond)
            if other == root:
                continue
            _fill(lakes, other, height, by_volume)
            if lakes[other]["area"] > lakes[root]["area"]:
                root, other = other, root
            kept, lost, meeting = lakes[root], lakes[other], meetings[count]
            meeting["one"], meeting["other"], meeting["top"] = basin, beyond, vertex
            meeting["bottom"] = rising[max(kept["bottom"], lost["bottom"])]
            meeting["size"] = min(kept["size"], lost["size"])
            kept["bottom"] = min(kept["bottom"], lost["bottom"])
            kept["size"] = max(kept["size"], lost["size"])
            kept["area"] += lost["area"]
            kept["volume"] += lost["volume"]
            roots[other], count = root, count + 1
    return count


@inline
def _fill(lakes: Array, root: int, height: float, by_volume: bool) -> None:
    lake = lakes[root]
    if height != lake["level"]:
        lake["volume"] += lake["area"] * (height - lake["level"])
        lake["level"], lake["size"] = height, lake["volume"] if by_volume else lake["area"]


@kernel
def link_basins(
    pairs: Array, parents: Array, times: Array, sizes: Array, clusters: Array, linkage: Array
) -> None:
    """Join the pairs in turn, the smaller set under the larger, so that the forest stays shallow.

    ``times[basin]`` becomes the row at which it got its parent. `linkage` gets SciPy's two
    clusters and their size. `parents` starts as the identity, `clusters` as one less, and `sizes`
    as ones.
    """
    for row in range(len(pairs)):
        one, other = np.int64(pairs[row, 0]), np.int64(pairs[row, 1])
        while parents[one] != one:
            one = parents[one]
        while parents[other] != other:
            other = parents[other]
        if sizes[one] < sizes[other]:
            one, other = other, one
        parents[other], times[other] = one, row
        sizes[one] += sizes[other]
        linkage[row, 0] = min(clusters[one], clusters[other])
        linkage[row, 1] = max(clusters[one], clusters[other])
        linkage[row, 3], clusters[one] = sizes[one], parents.size - 1 + row


@kernel
def last_borders(
    adjacency: Adjacency,
    basins: Array,
    parents: Array,
    times: Array,
    out: Array,
    start: int,
    stop: int,
) -> None:
    """The last row of `link_basins` that joins each vertex to a neighbour, or -1."""
    for vertex in range(start, stop):
        last = -1
        for edge in edges(adjacency, vertex):
            one, other = (
                np.int64(basins[vertex]),
                np.int64(basins[far_end(adjacency, vertex, edge)]),
            )
            while one != other and one and other:
                if times[one] > times[other]:
                    one, other = other, one
                last, one = max(last, times[one]), parents[one]
        out[vertex] = last
