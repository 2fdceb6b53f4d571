"""Matrix products in float32, and the search that rules rows out by them.

BLAS is not used: its threads are not ours to limit, and its rounding depends on the batch.
"""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.neighbours._distances import Table, scale_of, squared_distance
from graphmorph.kernels.neighbours._panels import GROUP, LANES, first_lane, lanes_up_to, products
from graphmorph.kernels.neighbours._shortlists import Shortlists, has_a_chance, offer
from graphmorph.runtime._jit import inline, kernel, summing
from graphmorph.runtime._types import Array

# So many numbers of the panels stay in the cache while all rows pass by.
_CACHED = 1 << 16
# Clipping brings no two rows further apart, and keeps their squares within float32.
_FARTHEST = 1e12


class Cells(NamedTuple):
    """Sketches of rows, with a last column of floors, packed cell by cell."""

    starts: Array  # the first panel of each cell, then the end
    panels: Array  # the floor of a spare lane is NaN
    rows: Array  # (panels, LANES)


class Visits(NamedTuple):
    """Which queries look into which cells.

    The product of a query's probe with a row in a panel, plus the query's floor, is at most
    `stretch` times their true squared distance.
    """

    starts: Array  # the first visitor of each cell, then the end
    visitors: Array
    probes: Array
    floors: Array
    stretch: float


@kernel
def centre_rows(
    values: Array, scales: Array, centre: Array, unit: float, out: Array, squares: Array
) -> None:
    """Scale, shift and clip the rows into `out`, and give their squared norms."""
    for row in range(len(values)):
        given, centred, scale = values[row], out[row], scale_of(scales, row)
        for column in range(centre.size):
            value = (given[column] * scale - centre[column]) * unit
            centred[column] = min(max(value, -_FARTHEST), _FARTHEST)
        squares[row] = _dot(centred, centred)


@kernel
def multiply(rows: Array, panels: Array, out: Array, group: Array, tile: Array) -> None:
    """The product of each row with each lane. The last two arguments are scratch."""
    step = _panels_at_once(panels)
    for first_panel in range(0, len(panels), step):
        for first in range(0, len(rows), GROUP):
            for member in range(GROUP):
                group[member] = min(first + member, len(rows) - 1)
            for panel in range(first_panel, min(first_panel + step, len(panels))):
                products(panels[panel], rows, group, tile)
                for member in range(GROUP):
                    line = out[group[member], panel]
                    for lane in range(LANES):
                        line[lane] = tile[member, lane]


@kernel
def orthonormalise(axes: Array) -> None:
    """Gram and Schmidt's method, twice over. An axis that those before it span becomes 0."""
    for index in range(len(axes)):
        axis = axes[index]
        for _ in range(2):
            before = _dot(axis, axis)
            for earlier in range(index):
                other = axes[earlier]
                share = _dot(axis, other)
                for column in range(axis.size):
                    axis[column] -= share * other[column]
            left = _dot(axis, axis)
            factor = 1 / np.sqrt(left) if left > 1e-20 * before + 1e-200 else 0.0
            for column in range(axis.size):
                axis[column] *= factor


@kernel
def search_cells(
    cells: Cells,
    visits: Visits,
    queries: Table,
    table: Table,
    lists: Shortlists,
    group: Array,
    tile: Array,
    bounds: Array,
) -> None:
    """Offer each visitor the rows that products cannot rule out. The last three are scratch."""
    step = _panels_at_once(cells.panels)
    for cell in range(cells.starts.size - 1):
        visitors = visits.visitors[visits.starts[cell] : visits.starts[cell + 1]]
        for first_panel in range(cells.starts[cell], cells.starts[cell + 1], step):
            for first in range(0, visitors.size, GROUP):
                members = min(GROUP, visitors.size - first)
                for member in range(GROUP):
                    group[member] = visitors[first + min(member, members - 1)]
                    bounds[member] = _bound(visits, lists, group[member])
                for panel in range(first_panel, min(first_panel + step, cells.starts[cell + 1])):
                    products(cells.panels[panel], visits.probes, group, tile)
                    lanes = 0
                    for member in range(GROUP):
                        lanes |= lanes_up_to(tile[member], bounds[member])
                    for member in range(members if lanes else 0):
                        query, lanes = group[member], lanes_up_to(tile[member], bounds[member])
                        while lanes:
                            lane, lanes = first_lane(lanes), lanes & (lanes - 1)
                            row = np.intp(cells.rows[panel, lane])
                            if tile[member, lane] > bounds[member]:
                                continue
                            if has_a_chance(lists, query, 0.0, row):
                                square = squared_distance(queries, query, table, row)
                                offer(lists, query, square, row)
                                bounds[member] = _bound(visits, lists, query)


@inline
def _bound(visits: Visits, lists: Shortlists, query: int) -> float:
    return min(lists.limits[query] * visits.stretch - visits.floors[query], 1e38)


@inline
def _panels_at_once(panels: Array) -> int:
    return _CACHED // (panels.shape[1] * LANES) + 1


@summing
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for index in range(a.size):
        total += np.float64(a[index]) * b[index]
    return total
