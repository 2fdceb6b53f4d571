"""Connected sets of vertices of equal value, and which of them are extrema."""

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array

NOT_MAXIMUM, NOT_MINIMUM = 1, 2


@kernel
def flat_zones(
    adjacency: Adjacency, values: Array, included: Array, zones: Array, flags: Array, stack: Array
) -> int:
    """Number the zones of `included` vertices from 1 in `zones`, which starts as zeros.

    ``flags[zone]`` records whether the zone has a higher neighbour, and a lower one.
    Returns the number of zones.
    """
    count = 0
    for first in range(values.size):
        if zones[first] or not included[first]:
            continue
        count += 1
        level, found = values[first], 0
        zones[first], stack[0], height = count, first, 1
        while height:
            height -= 1
            vertex = stack[height]
            for edge in edges(adjacency, vertex):
                other = far_end(adjacency, vertex, edge)
                if not included[other]:
                    continue
                found |= NOT_MAXIMUM * (values[other] > level) | NOT_MINIMUM * (
                    values[other] < level
                )
                if values[other] == level and not zones[other]:
                    zones[other], stack[height] = count, other
                    height += 1
        flags[count] = found
    return count
