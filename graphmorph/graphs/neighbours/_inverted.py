"""The search among sparse rows, whose products come from the rows that use each column."""

import numpy as np

from graphmorph.graphs.neighbours._blocks import Finder, in_panels
from graphmorph.graphs.neighbours._rows import Matrix, Rows
from graphmorph.kernels.neighbours._inverted import search_columns
from graphmorph.kernels.neighbours._shortlists import Shortlists
from graphmorph.runtime import Array


class ColumnSearch:
    def __init__(self, rows: Rows) -> None:
        self._rows, scaled = rows, rows.scaled()
        self._floors = in_panels(_floors(scaled, rows.grain), np.nan).ravel()
        self._users = _parts(scaled.tocsc())
        self.order = np.arange(len(rows), dtype=np.uint32)

    def finder(self, count: int) -> Finder:
        return self._find

    def _find(self, queries: Rows, lists: Shortlists) -> None:
        scaled, sums = queries.scaled(), np.empty(self._floors.size)
        asked = queries.table(), _parts(scaled), _floors(scaled, queries.grain)
        search_columns(*asked, self._rows.table(), self._users, self._floors, lists, sums)


def shared_columns(rows: Rows) -> float:
    """How many columns two rows both use, on average. A pair costs this search about as much."""
    return float(np.square(np.unique(rows.values.indices, return_counts=True)[1] / len(rows)).sum())


def _parts(matrix: Matrix) -> tuple[Array, Array, Array]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data


def _floors(scaled: Matrix, grain: float) -> Array:
    doubt = 8 * (np.diff(scaled.indptr) + 4) * np.finfo(float).eps
    return scaled.power(2).sum(axis=1) * (1 - doubt) - grain**2
