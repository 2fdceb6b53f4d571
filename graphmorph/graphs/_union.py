"""The edges of two graphs on the same vertices."""

from dataclasses import replace

import numpy as np

from graphmorph.runtime import Array
from graphmorph.structures import Csr, Structure, require_room


def united(first: Structure, second: Structure, pick: Array) -> Csr:
    """In the shape of `first`. Its vertex u is vertex ``pick[u]`` of `second`."""
    require_room(first.n_vertices, first.n_edges + second.n_edges, "use fewer edges")
    one, other = first.as_csr(), second.as_csr()
    # Each entry holds its place from 1, in the real part for one graph and in the imaginary part
    # for the other. So their sum tells where each edge came from, and drops none.
    places = replace(one, order=None).matrix(np.arange(1.0, one.targets.size + 1))
    others = other.matrix(np.arange(1.0, other.targets.size + 1))
    pick = pick if one.order is None else pick[one.order]
    if (np.diff(pick) != 1).any():
        others = others[pick][:, pick].sorted_indices()
    both = places + others * 1j
    here, there = both.data.real.astype(np.intp), both.data.imag.astype(np.intp)
    with np.errstate(over="ignore"):
        weights = np.append(0, one.weights)[here] + np.append(0, other.weights)[there]
    if weights.max(initial=0) == np.inf:
        raise ValueError("a sum of two weights overflows float64; scale the weights down")
    lengths = np.append(np.inf, one.lengths)[here], np.append(np.inf, other.lengths)[there]
    rows = both.indptr.astype(np.int64), both.indices.astype(np.uint32)
    return Csr(first.shape, weights, np.minimum(*lengths), one.order, *rows)
