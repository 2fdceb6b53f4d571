"""The smallest dilation and erosion of a graph, which ignore its lengths."""

import numpy as np

from graphmorph.kernels.connected._reconstruction import one_hop
from graphmorph.runtime import Array, run_ranges
from graphmorph.values import Channel, keys_of, values_of


def neighbours_extreme(channel: Channel, values: Array, sign: int) -> Array:
    """The maximum (UP) or minimum (DOWN) over each vertex and its neighbours."""
    keys, adjacency = keys_of(values, sign, channel.missing), channel.structure.adjacency()
    out = np.empty_like(keys)
    run_ranges(lambda start, stop: one_hop(adjacency, keys, out, start, stop), out.size, 5)
    return values_of(out, sign, values.dtype)
