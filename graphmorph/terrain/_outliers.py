"""Points that belong to no surface: lone returns, clusters far below the ground, and spikes."""

import numpy as np

from graphmorph.kernels.geometry._edges import keep_sunk, mark_level_edges, mark_lonely, mark_spikes
from graphmorph.runtime import Array, run_ranges
from graphmorph.terrain._network import Network

# A point is on a surface if 3 of the 300 around it, in at least 24 cells, are at its height.
_PEERS, _CROWD, _FEWEST_CELLS = 3, 300, 24
_RISE = 0.5  # in units
# A pit has fewer cells than this, and is this many units deep.
_PIT_CELLS, _PIT_DEPTH = 100, 5.0


def lonely(network: Network, counts: Array, unit: float) -> Array:
    """Whether hardly any point around a vertex is at its height."""
    n = len(network.points)
    result = np.empty(n, bool)
    rows = network.points, network.starts, network.targets

    def search(start: int, stop: int) -> None:
        scratch = np.empty(_CROWD + 1, np.uint32), np.zeros(n, bool)
        rule = _RISE * unit, _PEERS, _CROWD, _FEWEST_CELLS
        mark_lonely(*rows, counts, *rule, *scratch, result, start, stop)

    run_ranges(search, n, 100)
    return result


def pits(seeds: Network, cells: Network, unit: float) -> Array:
    """Whether a vertex is in a small, deep hollow of the seeds that no gentle path leads out of.

    `cells` joins all candidates, and finds the members of a hollow that are not seeds.
    """
    present = np.diff(seeds.starts) > 0
    sunk = present & _small(_shelves(seeds, present, unit))
    scratch = np.empty(_PIT_CELLS, np.uint32), np.zeros(sunk.size, bool)
    keep_sunk(seeds.points, seeds.starts, seeds.targets, _PIT_DEPTH * unit, *scratch, sunk)
    if sunk.any():
        shelves = _shelves(cells, np.ones(sunk.size, bool), unit)
        sunk |= _small(shelves) & (np.bincount(shelves, sunk) > 0)[shelves]
    return sunk


def spikes(network: Network, unit: float, *, spare_brinks: bool) -> Array:
    """Whether a vertex stands out, up or down, from the tilted plane of its neighbours."""
    result = np.empty(len(network.points), bool)
    network.run(mark_spikes, network.gradients(unit), unit, spare_brinks, result)
    return result


def _shelves(network: Network, mask: Array, unit: float) -> Array:
    """The components that remain once the edges half as high as a pit are cut."""
    level = np.empty(network.targets.size, bool)
    network.run(mark_level_edges, _PIT_DEPTH * unit / 2, level)
    return network.only(level).components(mask)


def _small(labels: Array) -> Array:
    """The largest component is never small, however few points the cloud has."""
    sizes = np.bincount(labels)
    return (sizes < min(_PIT_CELLS, sizes[1:].max(initial=0)))[labels]
