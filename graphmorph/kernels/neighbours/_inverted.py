"""Searching sparse rows through the lists of the rows that use each column."""

import numpy as np

from graphmorph.kernels.neighbours._distances import Table, squared_distance
from graphmorph.kernels.neighbours._panels import LANES, first_lane, lanes_up_to
from graphmorph.kernels.neighbours._shortlists import Shortlists, has_a_chance, offer
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def search_columns(
    queries: Table,
    entries: tuple[Array, Array, Array],
    query_floors: Array,
    table: Table,
    users: tuple[Array, Array, Array],
    floors: Array,
    lists: Shortlists,
    sums: Array,
) -> None:
    """Offer each query the rows that products cannot rule out. `sums` is scratch.

    `entries` are the scaled queries in CSR form, and `users` the scaled table in CSC form. Floors
    are squared norms, less what rounding may cost. NaN pads those of the table to whole panels.
    """
    (starts, columns, values), (user_starts, user_rows, user_values) = entries, users
    for query in range(query_floors.size):
        for row in range(sums.size):
            sums[row] = floors[row]
        for entry in range(starts[query], starts[query + 1]):
            column, factor = columns[entry], -2 * values[entry]
            for user in range(np.uint64(user_starts[column]), np.uint64(user_starts[column + 1])):
                sums[user_rows[user]] += factor * user_values[user]
        for first in range(0, sums.size, LANES):
            bound = lists.limits[query] - query_floors[query]
            lanes = lanes_up_to(sums[first : first + LANES], bound)
            while lanes:
                row, lanes = first + first_lane(lanes), lanes & (lanes - 1)
                if has_a_chance(lists, query, max(sums[row] + query_floors[query], 0.0), row):
                    offer(lists, query, squared_distance(queries, query, table, row), row)
