"""Short float32 stand-ins for wide rows, whose distances bound the true ones from below.

A sketch is a row, centred, and projected on principal axes if that saves work. A projection brings
no two rows further apart, and rounding is allowed for. So a poor sketch costs time, and never a
neighbour.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphmorph.graphs.neighbours._blocks import in_panels
from graphmorph.graphs.neighbours._rows import Rows
from graphmorph.kernels.neighbours._panels import GROUP, LANES
from graphmorph.kernels.neighbours._products import centre_rows, multiply, orthonormalise
from graphmorph.runtime import Array, read_only

SAMPLE = 2048
_FEW = 127
_MOST_AXES = 256
_POWER_STEPS = 2
# A column costs 16 times more in a true distance than in a product, of which cells spare 3 in 4.
_TRUE_COST = 64
_EPSILON = 2.0**-24


class Sketches(NamedTuple):
    """However it rounds, floor(a) + floor(b) − 2 a·b is at most `stretch` times the true square."""

    points: Array
    floors: Array
    slacks: Array  # by how much a floor is below the point's squared norm


@dataclass(frozen=True)
class Sketcher:
    centre: Array
    unit: float  # brings typical rows to about 1
    axes: Array | None = None  # in panels

    @staticmethod
    def fitted(rows: Rows) -> Sketcher:
        # Medians, since one wild row must not cost all others their precision.
        few = sample_of(rows, _FEW, 0)
        table = few.dense() * few.scales[:, None]
        centre = np.partition(table, len(few) // 2, axis=0)[len(few) // 2].copy()
        reaches = np.abs(table - centre).max(axis=1)
        reach = np.median(reaches[reaches > 0]) if reaches.any() else np.abs(centre).max() or 1
        plain = Sketcher(centre, 1 / max(float(reach), 1e-140))
        if len(rows) < 2 * SAMPLE or rows.width < 4 * LANES:
            return plain
        axes = _principal_axes(plain(sample_of(rows, SAMPLE, 1)).points)
        worthwhile = _cheapest_count(axes, plain(sample_of(rows, SAMPLE, 2)))
        return replace(plain, axes=axes[:worthwhile]) if worthwhile else plain

    @property
    def width(self) -> int:
        return self.centre.size if self.axes is None else len(self.axes) * LANES

    @property
    def stretch(self) -> float:
        return self.unit**2 * (1 + 2 * self._share)

    @property
    def doubt(self) -> float:
        """The share of their squared norms by which products of sketches may be off."""
        return 4 * (self.width + 4) * _EPSILON

    @property
    def _blur(self) -> float:
        """How far rounding can move a sketch, over the norm of the centred row."""
        return 2 * _EPSILON * (1 if self.axes is None else self.centre.size * self.width**0.5)

    @property
    def _share(self) -> float:
        """The t in (d + e)² ≤ (1 + t) d² + (1 + 1/t) e², which parts a distance from its error."""
        return 2 * self._blur + 1e-4

    def __call__(self, rows: Rows) -> Sketches:
        points, squares = np.empty(rows.values.shape, np.float32), np.empty(len(rows))
        given = read_only(rows.dense()), read_only(rows.scales), read_only(self.centre)
        centre_rows(*given, self.unit, points, squares)
        errors = self._blur * np.sqrt(squares) + rows.grain * self.unit + 1e-15
        if self.axes is not None:
            points = multiplied(points, self.axes)
            squares = np.einsum("ij,ij->i", points, points, dtype=np.float64)
        slacks = 2 * (1 + 1 / self._share) * errors**2 + self.doubt * squares
        return Sketches(points, squares - slacks, slacks)


def sample_of(rows: Rows, size: int, seed: int) -> Rows:
    chosen = np.random.default_rng(seed).choice(len(rows), min(size, len(rows)), replace=False)
    return rows[chosen]


def multiplied(rows: Array, panels: Array) -> Array:
    """(rows, lanes of all the panels), in float32."""
    out = np.empty((len(rows), len(panels), LANES), np.float32)
    scratch = np.empty(GROUP, np.intp), np.empty((GROUP, LANES), np.float32)
    multiply(read_only(rows), read_only(panels), out, *scratch)
    return out.reshape(len(rows), -1)


def with_column(points: Array, last: Array | float) -> Array:
    longer = np.empty((len(points), points.shape[1] + 1), np.float32)
    longer[:, :-1], longer[:, -1] = points, last
    return longer


def _principal_axes(sample: Array) -> Array:
    """Roughly, and the strongest first, by subspace iteration. They are orthonormal, or 0."""
    sample /= np.abs(sample).max(axis=1, keepdims=True) + np.float32(1e-20)
    width = sample.shape[1]
    axes = in_panels(sample[: min(width // (2 * LANES) * LANES, _MOST_AXES)], 0)
    columns = in_panels(sample.T, 0)
    for _ in range(_POWER_STEPS):
        shares = np.ascontiguousarray(multiplied(sample, axes).T)
        directions = multiplied(shares, columns)[:, :width].astype(np.float64)
        orthonormalise(directions)
        axes = in_panels(directions.astype(np.float32), 0)
    return axes


def _cheapest_count(axes: Array, sample: Sketches) -> int:
    """How many panels of axes make a search cheapest. 0 if all the columns are cheaper still.

    Fewer axes mean shorter products, but rule out fewer rows. Both are tried on the sample.
    """
    width, projected = sample.points.shape[1], multiplied(sample.points, axes)
    nearest = _squares_to_others(sample.points).min(axis=1, keepdims=True)
    squares, costs = np.zeros((_FEW, len(projected) - _FEW), np.float32), [float(width)]
    for first in range(0, projected.shape[1], LANES):
        squares += _squares_to_others(np.ascontiguousarray(projected[:, first : first + LANES]))
        costs.append(first + LANES + _TRUE_COST * width * np.mean(squares <= nearest))
    return int(np.argmin(costs))


def _squares_to_others(points: Array) -> Array:
    """From each of the first few points to each of the rest."""
    norms = np.einsum("ij,ij->i", points, points)
    dots = multiplied(points[:_FEW], in_panels(points[_FEW:], 0))[:, : len(points) - _FEW]
    return norms[:_FEW, None] + norms[_FEW:] - 2 * dots
