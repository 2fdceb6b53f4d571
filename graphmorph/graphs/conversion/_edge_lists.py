"""CSR graphs from the edges and matrices that users bring, with every check that they need."""

from typing import Any, Literal, NamedTuple

import numpy as np

from graphmorph.runtime import Array, is_number, one_of, warn, whole_number
from graphmorph.structures import Csr, Structure, require_room
from graphmorph.values import numeric_array

Symmetrize = Literal["max", "min", "mean", "union"] | None
_ADVICE = 'make them agree, or pass symmetrize="max", "min", "mean" or "union"'
_THIN = "drop its small entries"


class _Groups(NamedTuple):
    """Listings sorted so that those of one edge are together. Loops are left out."""

    low: Array  # the ends of each edge
    high: Array
    listings: Array  # indices of the listings, in sorted order
    firsts: Array  # where in `listings` each edge starts


def from_edges(
    n: int,
    edges: Any,
    weights: Any,
    lengths: Any,
    symmetrize: Symmetrize,
    *,
    directed: bool = False,
) -> Csr:
    """With `directed`, an edge that is listed one way only has weight 0 the other way."""
    n = whole_number("n", n, least=0)
    ends = vertex_indices("edges", edges, n)
    ends = ends if ends.size else ends.reshape(0, 2)
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise ValueError(f"edges must have shape (m, 2), a row an edge, got shape {ends.shape}")
    require_room(n, len(ends), "use fewer vertices or edges")
    heads, tails = ends.T
    weights = _per_edge("weights", weights, heads, tails)
    lengths = _per_edge("lengths", lengths, heads, tails)
    groups = _grouped(n, heads, tails)
    merged = _merged("weights", weights, groups, symmetrize, heads < tails if directed else None)
    both_ways = directed and symmetrize == "min"
    kept = ~_one_way(groups, heads < tails) if both_ways else slice(None)
    merged_lengths = _merged("lengths", lengths, groups, symmetrize)
    return _assembled(n, groups.low[kept], groups.high[kept], merged[kept], merged_lengths[kept])


def from_matrices(weights: Any, lengths: Any, symmetrize: Symmetrize) -> Csr:
    if weights is None and lengths is None:
        raise TypeError("from_scipy needs a matrix: pass weights, lengths or both")
    name = "lengths" if weights is None else "weights"
    n, groups, merged = _merged_matrix(name, lengths if weights is None else weights, symmetrize)
    if weights is None:
        return _assembled(n, groups.low, groups.high, np.ones(merged.size), merged)
    kept = merged > 0
    low, high = groups.low[kept], groups.high[kept]
    csr = _assembled(n, low, high, merged[kept], np.ones(low.size))
    return csr if lengths is None else with_length_matrix(csr, lengths, symmetrize)


def with_length_matrix(structure: Structure, lengths: Any, symmetrize: Symmetrize = None) -> Any:
    matrix = _length_matrix(lengths, structure.n_vertices, symmetrize)
    result = structure.with_length_matrix(matrix)
    if hasattr(lengths, "nnz") and result.n_edges and not result.span_of(result.lengths)[0]:
        matrix.data = np.ones(matrix.nnz)
        marked = structure.with_length_matrix(matrix)
        stored = np.count_nonzero(marked.lengths) // (2 if isinstance(marked, Csr) else 1)
        if stored < result.n_edges:
            warn(
                f"lengths stores nothing for {result.n_edges - stored:,} of {result.n_edges:,} "
                "edges, which are then free to cross; store their lengths, or an explicit 0"
            )
    return result


def _length_matrix(lengths: Any, n: int, symmetrize: Symmetrize = None) -> Any:
    """A checked, exactly symmetric CSR matrix."""
    size, groups, merged = _merged_matrix("lengths", lengths, symmetrize)
    if size != n:
        raise ValueError(f"lengths has shape {(size, size)}, but the graph needs {(n, n)}")
    csr = _assembled(n, groups.low, groups.high, np.zeros(merged.size), merged)
    return csr.matrix(csr.lengths)


def vertex_indices(name: str, value: Any, n: int) -> Array:
    """Checked int64 indices below `n`."""
    indices = numeric_array(name, value)
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries, which name no vertex; leave those out")
    if indices.dtype.kind == "b" or (
        indices.dtype.kind == "f" and (indices != indices.round()).any()
    ):
        raise TypeError(f"{name} must hold whole vertex numbers, got {indices.dtype} values")
    outside = (indices < 0) | (indices >= n)
    if outside.any():
        raise ValueError(
            f"{name} names vertex {indices[outside][0]}, but there are {n} vertices; "
            "number them from 0"
        )
    return indices.astype(np.int64, copy=False)


def warn_of_counts(sizes: Array, corners: Array) -> None:
    """For faces of these sizes, whose corners follow one another."""
    if sizes.size and sizes.min() > 3 and (corners[np.cumsum(sizes) - sizes] == sizes - 1).all():
        warn(
            "each of the faces begins with the number of its other entries, as in VTK and PyVista, "
            "and that count is taken for a vertex; if it is none, pass faces[:, 1:]"
        )


def _merged_matrix(name: str, matrix: Any, symmetrize: Symmetrize) -> tuple[int, _Groups, Array]:
    entries = _entries(name, matrix, copies=symmetrize == "union")
    n, heads, tails = entries.shape[0], entries.row, entries.col
    values = _per_edge(name, entries.data, heads, tails)
    groups = _grouped(n, heads, tails)
    if name == "lengths" and symmetrize is None:
        lonely = np.flatnonzero(_one_way(groups, heads < tails))
        if lonely.size:
            u, v = groups.low[lonely[0]], groups.high[lonely[0]]
            raise ValueError(f"lengths is not symmetric: ({u}, {v}) is stored one way; {_ADVICE}")
    upward = heads < tails if name == "weights" else None
    # Matrices that are symmetric in theory often differ by the rounding of their own type.
    tolerance = 1e-6 if entries.dtype == np.float32 else 1e-12
    return n, groups, _merged(name, values, groups, symmetrize, upward, tolerance)


def _entries(name: str, matrix: Any, copies: bool) -> Any:
    """A COO copy, with repeats summed as SciPy does, unless they are `copies` of an edge."""
    from scipy import sparse

    dense = not sparse.issparse(matrix)
    if dense:
        matrix = np.ma.filled(matrix, 0) if np.ma.isMaskedArray(matrix) else matrix
        matrix = numeric_array(name, matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got shape {matrix.shape}")
    require_room(matrix.shape[0], np.count_nonzero(matrix) / 2 if dense else matrix.nnz / 2, _THIN)
    if dense:
        return sparse.coo_array(matrix if matrix.dtype == np.float32 else matrix.astype(float))
    try:
        # Hand-made index arrays are checked before SciPy trusts them.
        matrix = matrix.copy()
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return sparse.coo_array(matrix) if copies else sparse.coo_array(matrix).tocsr().tocoo()
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None


def _per_edge(name: str, value: Any, heads: Array, tails: Array) -> Array:
    if value is None or is_number(value):
        value = np.full(heads.size, 1.0 if value is None else value)
    numbers = numeric_array(name, value).astype(np.float64)
    numbers[np.ma.getmask(value)] = np.nan
    if numbers.shape != heads.shape:
        raise ValueError(
            f"{name} has shape {numbers.shape}, but there are {heads.size} edges; "
            "give one number an edge"
        )
    # An infinite length is an edge that no ball crosses.
    fine = (numbers >= 0) & ((numbers < np.inf) | (name == "lengths"))
    bad = np.flatnonzero(~fine & (heads != tails))
    if bad.size:
        wanted = "finite and not negative" if name == "weights" else "neither negative nor NaN"
        raise ValueError(
            f"{name} must be {wanted}, but the edge ({heads[bad[0]]}, {tails[bad[0]]}) has "
            f"{numbers[bad[0]]}; correct it or leave the edge out"
        )
    return numbers


def _grouped(n: int, heads: Array, tails: Array) -> _Groups:
    low, high = np.minimum(heads, tails), np.maximum(heads, tails)
    keys = low.astype(np.uint64) * np.uint64(n) + high.astype(np.uint64)
    listings = np.argsort(keys, kind="stable")
    listings = listings[(low != high)[listings]]
    keys = keys[listings]
    firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]])[: keys.size])
    return _Groups(low[listings[firsts]], high[listings[firsts]], listings, firsts)


def _one_way(groups: _Groups, upward: Array) -> Array:
    ways = upward[groups.listings]
    return np.minimum.reduceat(ways, groups.firsts) == np.maximum.reduceat(ways, groups.firsts)


def _merged(
    name: str,
    numbers: Array,
    groups: _Groups,
    symmetrize: Symmetrize,
    upward: Array | None = None,
    tolerance: float = 1e-12,
) -> Array:
    """One number an edge. With `upward`, the way of each listing, an absent way counts as 0."""
    if symmetrize is not None:
        one_of("symmetrize", symmetrize, ("max", "min", "mean", "union"))
    numbers = numbers[groups.listings]
    least = np.minimum.reduceat(numbers, groups.firsts)
    most = np.maximum.reduceat(numbers, groups.firsts)
    absent = np.zeros(least.size, bool) if upward is None else _one_way(groups, upward)
    least[absent] = 0
    if symmetrize == "mean":
        counts = np.diff(groups.firsts, append=numbers.size) + absent
        return np.add.reduceat(numbers, groups.firsts) / counts
    if symmetrize is None:
        differ = np.flatnonzero(least < most * (1 - tolerance))
        if differ.size:
            i = differ[0]
            raise ValueError(
                f"{name} is not symmetric: the edge ({groups.low[i]}, {groups.high[i]}) has both "
                f"{least[i]} and {most[i]}; {_ADVICE}"
            )
    return least if symmetrize == "min" or (symmetrize, name) == ("union", "lengths") else most


def _assembled(n: int, low: Array, high: Array, weights: Array, lengths: Array) -> Csr:
    """From distinct edges in ascending order of (low, high)."""
    from scipy import sparse

    ends = np.concatenate([high, low]), np.concatenate([low, high])
    rows = sparse.csr_array((np.tile(np.arange(low.size), 2), ends), shape=(n, n))
    starts, targets = rows.indptr.astype(np.int64), rows.indices.astype(np.uint32)
    return Csr((n,), weights[rows.data], lengths[rows.data], None, starts, targets)
