"""Finding equal rows, in an order that depends on nothing but their values."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from graphmorph.elements._element import UP
from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array
from graphmorph.values import keys_of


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
    if values.dtype != np.uint8:
        values = keys_of(np.where(np.isnan(values), np.inf, values), UP)
    return values.astype(values.dtype.newbyteorder(">"), order="C", copy=False)
