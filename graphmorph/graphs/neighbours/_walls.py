"""Which cells an exact search may leave out.

Along the line from one centre to another, the second one's rows begin at some point: its wall.
No row is nearer to a query than its wall is. In many dimensions this rules out far more than a
ball around each cell would.
"""

import numpy as np

from graphmorph.graphs.neighbours._blocks import in_panels, share_blocks
from graphmorph.graphs.neighbours._sketch import Sketcher, Sketches, multiplied, with_column
from graphmorph.kernels.neighbours._products import Cells
from graphmorph.runtime import Array

_PANELS_AT_ONCE = 32


class Walls:
    def __init__(self, cells: Cells, slacks: Array, centres: Array, sketcher: Sketcher) -> None:
        """`slacks` holds the largest of each cell's sketches."""
        count, probes = len(centres), with_column(-2 * centres, 1)
        # walls[i, j] is the least of 2 b·(centre j − centre i) over the rows b of cell j.
        walls = np.full((count, count), np.inf, np.float32)

        def measure(block: slice) -> None:
            for cell in range(block.start, block.stop):
                panels = cells.panels[cells.starts[cell] : cells.starts[cell + 1]]
                for first in range(0, len(panels), _PANELS_AT_ONCE):
                    along = multiplied(probes, panels[first : first + _PANELS_AT_ONCE])
                    least = np.fmin.reduce(along - along[cell], axis=1)
                    walls[:, cell] = np.minimum(walls[:, cell], least)

        share_blocks(measure, count, count)
        self._centres, self._stretch = in_panels(-2 * centres, 0), sketcher.stretch
        squares = np.square(centres).sum(axis=1)
        # What rounding may cost is taken off the walls, and added to the spans between centres.
        doubts = sketcher.doubt * (squares[:, None] + squares) + np.float32(1e-30)
        products = multiplied(centres, self._centres)[:, :count]
        self._spans = 2 * np.sqrt(squares[:, None] + squares + products + doubts)
        slacks = slacks.astype(np.float32)
        self._walls = walls - 2 * (doubts + slacks) - self._spans * np.sqrt(slacks)

    def within_reach(self, queries: Sketches, homes: Array, limits: Array) -> Array:
        """(queries, cells): whether the wall that faces a query's home is within its limit."""
        along = multiplied(queries.points, self._centres)[:, : len(self._walls)]
        along -= np.take_along_axis(along, homes[:, None], axis=1)
        along += self._walls[homes]
        reaches = np.sqrt(np.minimum(limits, 1e40 / self._stretch) * self._stretch + queries.slacks)
        return along <= self._spans[homes] * reaches[:, None] + 2 * queries.slacks[:, None]
