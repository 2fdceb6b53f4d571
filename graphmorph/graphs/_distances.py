"""Shortest paths by edge length."""

import numpy as np

from graphmorph.graphs._structure import Structure
from graphmorph.kernels._heap import new_heap
from graphmorph.kernels._shortest_paths import settle, survey
from graphmorph.runtime._types import Array


def path_distances(structure: Structure, sources: Array) -> Array:
    """The distance from each vertex to the nearest of the `sources`, infinite if there is none."""
    distances = np.full(structure.n_vertices, np.inf)
    distances[sources] = 0
    lengths = structure.edge_numbers(structure.lengths)
    settle(structure.adjacency(), lengths, sources, distances, new_heap(distances.size))
    return distances


def islands(structure: Structure) -> tuple[Array, float]:
    """One vertex of its component for each vertex, and a bound on all finite distances."""
    if "islands" not in structure.remembered:
        n = structure.n_vertices
        distances, roots = np.full(n, np.inf), np.empty(n, np.uint32)
        lengths = structure.edge_numbers(structure.lengths)
        survey(structure.adjacency(), lengths, distances, roots, new_heap(n))
        structure.remembered["islands"] = roots, 2 * float(distances.max())
    return structure.remembered["islands"]
