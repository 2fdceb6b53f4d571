"""Random graphs and values for tests."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import graphmorph as gm
from tests import references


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


class Domain:
    """A small random graph, with its edges and distances as dense matrices."""

    KINDS = ("line", "plane", "volume", "spaced", "octagons", "amoeba", "listed", "hops")

    def __init__(self, kind, rng):
        shape = {"line": (17,), "volume": (3, 4, 5)}.get(kind, tuple(rng.integers(2, 9, 2)))
        spacing = rng.uniform(0.5, 2, 2) if kind == "spaced" else np.ones(len(shape))
        lengths = references.lattice_matrix(shape, 2 if kind == "octagons" else 1, spacing)
        self.joined = lengths > 0
        if kind in ("listed", "hops"):
            self.joined = random_weights(rng, 24, 0.1) > 0
            lengths = np.triu(
                rng.choice([0, 0.5, 0.7, 1, 1.3, 2] if kind == "listed" else [1], (24, 24)), 1
            )
            lengths, pairs = lengths + lengths.T, np.argwhere(self.joined)
            self.graph = gm.Graph.from_edges(24, pairs, lengths=lengths[self.joined])
        elif kind == "amoeba":
            lengths = np.triu(rng.uniform(0.3, 2, lengths.shape), 1)
            lengths = (lengths + lengths.T) * self.joined
            self.graph = gm.grid_graph(shape).with_lengths(lengths)
        elif kind == "octagons":
            self.graph = gm.grid_graph(shape, 2, metric="path")
        else:
            self.graph = gm.grid_graph(shape, spacing=spacing)
        if kind in self.KINDS[:4]:
            points = np.array(list(np.ndindex(*shape))) * spacing
            self.d = np.linalg.norm(points[:, None] - points, axis=-1)
        else:
            self.d = np.where(self.joined, lengths, np.inf)
            np.fill_diagonal(self.d, 0)
            for middle in range(len(self.d)):
                self.d = np.minimum(self.d, self.d[:, [middle]] + self.d[middle])
        self._rng = rng

    def values(self, dtype=np.uint8, levels=9, missing=False):
        """Floats have fractions and both signs. Missing values are NaN if they can be."""
        f = self._rng.integers(0, levels, self.graph.shape)
        f = (f * 0.75 - 2 if np.dtype(dtype).kind == "f" else f % 2 if dtype is bool else f).astype(
            dtype
        )
        hidden = self._rng.random(f.shape) < 0.2
        hidden.flat[0] = False
        if not missing:
            return f
        return (
            np.where(hidden, f.dtype.type(np.nan), f)
            if f.dtype.kind == "f"
            else np.ma.array(f, mask=hidden)
        )


def domains(kind, count=4):
    return [Domain(kind, np.random.default_rng(seed)) for seed in range(count)]


def as_list(f):
    """Flat Python numbers, with None where missing."""
    return [None if value != value else value for value in np.ma.asarray(f).ravel().tolist()]
