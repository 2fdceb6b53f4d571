"""Random graphs and values for tests."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import graphmorph as gm


def random_weights(rng, n, density=0.3):
    upper = np.triu(rng.random((n, n)) * 3 * (rng.random((n, n)) < density), 1)
    return upper + upper.T


def listed(graph):
    """The same graph as plain CSR rows, for flat values."""
    edges = graph.to_scipy().tocoo()
    lengths = graph.to_scipy("lengths").data
    pairs = np.column_stack([edges.row, edges.col])
    return gm.Graph.from_edges(graph.n_vertices, pairs, weights=edges.data, lengths=lengths)


def stored(matrix):
    """Where a sparse matrix stores an entry, zeros included."""
    entries = matrix.tocoo()
    pattern = np.zeros(matrix.shape, bool)
    pattern[entries.row, entries.col] = True
    return pattern


@st.composite
def weight_matrices(draw, most=8):
    n = draw(st.integers(1, most))
    numbers = st.sampled_from([0.0, 0.0, 0.01, 0.25, 1.0, 1.0, 3.0, 9.0])
    upper = np.triu(draw(arrays(float, (n, n), elements=numbers, fill=st.nothing())), 1)
    return upper + upper.T


@st.composite
def graphs(draw):
    """Listed graphs, and plain and weighted grids."""
    if draw(st.booleans()):
        return gm.Graph.from_scipy(draw(weight_matrices()))
    shape = tuple(draw(st.lists(st.integers(1, 4), min_size=1, max_size=3)))
    grid = gm.grid_graph(shape, draw(st.integers(1, len(shape))))
    return grid.weighted_by(draw(values_on(grid))) if draw(st.booleans()) else grid


def values_on(graph, low=-100, high=100):
    numbers = st.integers(low * 16, high * 16).map(lambda sixteenths: sixteenths / 16)
    return arrays(float, graph.shape, elements=numbers, fill=st.nothing())
