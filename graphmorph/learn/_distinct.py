"""Finding equal rows, in an order that depends on nothing but their values."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array


def row_keys(table: Matrix) -> Array:
    """Bytes for each row, that are equal and sort as its numbers do. NaN comes last."""
    if not sparse.issparse(table):
        return _ordered(table).view(f"V{table.itemsize * table.shape[1]}").reshape(-1)
    table = table.copy()
    table.eliminate_zeros()
    # An earlier entry outweighs all later ones, so the order is that of the dense rows.
    places = np.sign(table.data) * (table.shape[1] - table.indices.astype(float))
    entries, end = _ordered(np.column_stack([places, table.data])), _ordered(np.zeros(1)).tobytes()
    return np.array([entries[a:b].tobytes() + end for a, b in pairwise(table.indptr)], object)


def places_among(known: Array, keys: Array) -> tuple[Array, Array]:
    """Where each key is among the sorted `known` ones, and which keys are not there."""
    places = known.searchsorted(keys).clip(max=known.size - 1)
    return places, known[places] != keys


def _ordered(values: Array) -> Array:
    if values.dtype == np.uint8:
        return np.ascontiguousarray(values)
    signed = np.dtype(f"i{values.itemsize}")
    bits = np.where(np.isnan(values), np.inf, values + 0).view(signed)  # -0 + 0 is 0
    bits ^= (bits >> 8 * values.itemsize - 1) | np.iinfo(signed).min
    return bits.astype(signed.newbyteorder(">"), order="C")
