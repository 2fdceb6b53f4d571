"""The checked points of a scan, each place once, in an order in which near ones are near."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from graphmorph.graphs.neighbours._search import Search
from graphmorph.kernels.surfaces._patches import Fits, measure_fits, new_patch
from graphmorph.runtime import Array, contiguous, read_only, run_ranges
from graphmorph.structures import inverse_order
from graphmorph.values import xyz_rows

# The members of patches are found in rounds of so many, to bound the memory.
_MEMBERS_A_ROUND = 1 << 19


class Scan:
    """`points` are in units of `unit`, a power of 2 that keeps their squares in range.

    Rows that miss a coordinate are left out, and `spread` puts them back.
    """

    def __init__(self, points: Any) -> None:
        self.given = xyz_rows(points)
        self.dtype = np.float32 if self.given.dtype == np.float32 else np.float64
        self._rows, known, self.unit = usable_points(self.given)
        known, self._places = _distinct(known)
        if len(known):
            order = Search(known).order
            known, self._places = known.take(order, axis=0), inverse_order(order)[self._places]
            self.search = Search(known)
        self.points = read_only(known)

    def __len__(self) -> int:
        return len(self.points)

    def spread(self, values: Array, missing: Any) -> Array:
        """From a value for each of `points` to one for each row that was given."""
        result = np.full((len(self.given), *values.shape[1:]), missing, values.dtype)
        result[self._rows] = values.take(self._places, axis=0)
        return result

    def sample(self, count: int) -> Array:
        """About so many points from all over, whatever the unit, the axes and the rows' order."""
        return np.sort(self._outwards[:: len(self) // count + 1])

    @cached_property
    def _outwards(self) -> Array:
        arms = self.points - self.points.mean(axis=0)
        return np.argsort(np.einsum("ij,ij->i", arms, arms))

    def rounds(self, centres: Array, size: int) -> list[Array]:
        step = _MEMBERS_A_ROUND // size + 1
        return [centres[first : first + step] for first in range(0, centres.size, step)]

    def members(self, centres: Array, size: int) -> Array:
        """The nearest points to each centre, itself first."""
        return self.search.nearest(self.points[centres], size)[1].astype(np.uint32)

    def fits(self, centres: Array, members: Array) -> Fits:
        n, size = members.shape
        fits = Fits(*(np.empty(shape) for shape in (n, (n, 3), n, n, n, n, (n, 3))))
        lists = read_only(contiguous(centres, np.intp)), read_only(contiguous(members, np.uint32))
        measure = partial(measure_fits, self.points, *lists)
        run_ranges(lambda *ends: measure(new_patch(size), fits, *ends), n, 400 + 10 * size)
        return fits


def usable_points(points: Array) -> tuple[Array, Array, float]:
    """The rows that have coordinates, those in float64 and in a unit of their own, and the unit."""
    # The greatest floats stand for no data, and beside them all other distances would be 0.
    sizes = np.maximum.reduce([abs(column.astype(np.float64)) for column in points.T])
    rows = np.flatnonzero(sizes < 1e300)
    known = points.take(rows, axis=0).astype(np.float64, copy=False)
    unit = float(np.ldexp(1.0, np.frexp(sizes.take(rows).max(initial=0))[1] - 1))
    known /= unit
    return rows, known, unit


def dots(these: Array, those: Array) -> Array:
    return np.einsum("...i,...i", these, those)


def unit_vectors(vectors: Array) -> Array:
    """A vector of length 0 stays so."""
    return vectors / (np.sqrt(dots(vectors, vectors))[..., None] + 1e-300)


def _distinct(points: Array) -> tuple[Array, Array]:
    """The different rows, and which of them each row is."""
    places = np.arange(len(points))
    # Sorting one number a row is much quicker than sorting rows, and clears most clouds.
    keys = points[:, 0] + np.sqrt(2) * points[:, 1] + np.pi * points[:, 2]
    ranked = np.sort(keys)
    suspects = np.flatnonzero(np.isin(keys, ranked[1:][ranked[1:] == ranked[:-1]]))
    if not suspects.size:
        return points, places
    suspects = suspects[np.lexsort(points[suspects].T)]
    new = np.concatenate([[True], np.diff(points[suspects], axis=0).any(axis=1)])
    places[suspects] = suspects[new][np.cumsum(new) - 1]
    kept = places == np.arange(len(points))
    return points[kept], (np.cumsum(kept) - 1)[places]
