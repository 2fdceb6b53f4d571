"""Where the pixels of one raster lie among those of another. Indices are in the order z, y, x."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.io.model._details import Details
from graphmorph.io.model._place import geotransform
from graphmorph.io.model._raster import Raster, grid_letters, grid_shape, system_of
from graphmorph.io.model._sizes import SPACE, Sizes
from graphmorph.io.model._system import System
from graphmorph.runtime import Array, Shape, import_extra

Box = tuple[slice, ...]

# In pixels. Scanners round positions to 0.01 mm, which is up to this much of a pixel of 0.25 mm.
SAME_PLACE = 0.02
# A box in another coordinate system is curved, so it is traced at so many points along each side.
_TRACED = 65


@dataclass(frozen=True)
class Placement:
    """A raster's grid as z, y and x, with a size of 1 for an axis that it lacks."""

    matrix: Array  # 4 × 4, from indices to the coordinates of the pixel's centre
    shape: Shape
    axes: str  # those of z, y and x that the raster has and that are placed
    unit: str | None
    system: System | None  # None for a scan

    def __str__(self) -> str:
        kept = [SPACE.index(letter) for letter in self.axes]
        counts = " x ".join(str(self.shape[axis]) for axis in kept)
        sides = " x ".join(f"{np.linalg.norm(self.matrix[:3, axis]):.6g}" for axis in kept)
        ends = self.matrix @ np.array([[0, 0, 0, 1], [*np.subtract(self.shape, 1), 1]]).T
        first, last = (", ".join(f"{n:.10g}" for n in end[: len(kept)].round(6)) for end in ends.T)
        size = f"{sides} {self.unit}" if self.unit else sides
        where = "a scan" if self.system is None else self.system.name or "a map"
        return f"{counts} pixels of {size} from ({first}) to ({last}) in {where}"


def placement_of(raster: Raster, beside: Raster) -> Placement | None:
    """None if the raster states no place."""
    details, letters = raster._details, grid_letters(raster)
    affine, system, space = details.affine, None, SPACE
    if transform := geotransform(details.place):
        west, a, b, north, d, e = transform
        affine = np.array([[a, b, 0, west + (a + b) / 2], [d, e, 0, north + (d + e) / 2]])
        affine, system, space = np.vstack([affine, np.eye(4)[2:]]), system_of(raster), "YX"
    elif affine is None and _begins_at_zero(details, beside._details):
        affine = np.diag([*(details.sizes.steps.get(letter, 1) for letter in "XYZ"), 1])
    axes = "".join(letter for letter in letters if letter in space)
    if affine is None or len(axes) < 2:
        return None
    matrix = np.array(affine, float)[:, [2, 1, 0, 3]]
    if len(axes) == 2:  # Files say anything of the axis that a plane lacks.
        down, across = (matrix[:3, SPACE.index(letter)] for letter in axes)
        normal = np.cross(down, across)
        absent = next(axis for axis, letter in enumerate(SPACE) if letter not in axes)
        matrix[:3, absent] = normal / (np.linalg.norm(normal) ** 0.5 or 1)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        return None
    sizes = dict(zip(letters, grid_shape(raster), strict=True))
    shape = tuple(sizes[letter] if letter in axes else 1 for letter in SPACE)
    return Placement(matrix, shape, axes, details.sizes.unit, system)


def _begins_at_zero(own: Details, other: Details) -> bool:
    """Whether a file that states only sizes is beside one of its format, which shares its 0."""
    if own.zarr.image and other.zarr.image:
        return bool(own.sizes.unit)
    is_alike = own.headers.keys() & other.headers.keys() & {"MRC", "NRRD"}
    in_one_space = own.sizes.steps and own.sizes.unit == other.sizes.unit
    return bool(is_alike and in_one_space) and other.affine is not None


@dataclass(frozen=True)
class Positions:
    """From the indices of a pixel of one grid to its position among those of another."""

    matrix: Array  # With a transformer, it leads only as far as the first grid's coordinates.
    transformer: Any = None
    to_indices: Any = None

    def at(self, indices: Any) -> Array:
        """Three arrays that broadcast give three rows."""
        points = _applied(self.matrix, np.reshape(np.broadcast_arrays(*indices), (3, -1)))
        if self.transformer is None:
            return points
        points[:2] = self.transformer.transform(*points[:2])
        with np.errstate(invalid="ignore"):  # Beyond a projection's reach it gives infinity.
            return _applied(self.to_indices, points)

    def traced(self, box: Box, rim: float = 0.0) -> Array:
        """The positions of a box's corners, or of a lattice over it. `rim` widens the box."""
        count = 2 if self.transformer is None else _TRACED
        lines = (np.unique(np.linspace(s.start - rim, s.stop - 1 + rim, count)) for s in box)
        return self.at(np.ix_(*lines))

    def reached(self, box: Box, shape: Shape, rim: float = 0.0) -> Box:
        """The pixels of a grid of `shape` that a box needs. With a `rim`, those that it covers."""
        points = self.traced(box, rim)
        known = np.isfinite(points).all(axis=0)
        if not known.all():
            return tuple(slice(0, size * bool(known.any())) for size in shape)
        low, high = points.min(axis=1), points.max(axis=1)
        spare = 0.5 - SAME_PLACE if rim else 1
        if self.transformer is not None and not rim:
            spare = spare + 4 * (high - low) / _TRACED  # for the bulge between two points
        starts, stops = np.clip([np.ceil(low - spare), np.floor(high + spare) + 1], 0, shape)
        return tuple(slice(int(a), int(b)) for a, b in zip(starts, stops, strict=True))

    def in_whole_pixels(self, shape: Shape) -> "Positions | None":
        """Without rounding errors, if these only flip, swap and shift a grid of `shape`."""
        if self.transformer is not None:
            return None
        matrix = self.matrix.round()
        matrix[:3, :3] *= np.greater(shape, 1)
        steps, whole = abs(matrix[:3, :3]), Positions(matrix)
        if (steps.sum(axis=0) != np.greater(shape, 1)).any() or steps.sum(axis=1).max() > 1:
            return None
        errors = whole.traced(box_of(shape)) - self.traced(box_of(shape))
        return whole if abs(errors).max() <= SAME_PLACE else None


def box_of(shape: Shape) -> Box:
    return tuple(slice(0, size) for size in shape)


def positions(start: Placement, among: Placement) -> Positions:
    """A unit or a coordinate system that only one of the two states holds for both."""
    matrix, to_indices = start.matrix.copy(), np.linalg.inv(among.matrix)
    if start.system is None or among.system is None:
        if start.unit and among.unit:
            matrix[:3] *= Sizes({"X": 1.0}, start.unit).within(among.unit).steps["X"]
        # Many formats keep no height for a plane.
        if len(start.axes) == len(among.axes) == 2 and not matrix[2, 3] * among.matrix[2, 3]:
            matrix[2, 3] = among.matrix[2, 3]
        return Positions(to_indices @ matrix)
    plain, systems = Positions(to_indices @ matrix), (start.system, among.system)
    codes = {system.code for system in systems}
    if systems[0] == systems[1] or (len(codes) == 1 and all(codes)):
        return plain
    if not all(system.has_keys or system.wkt for system in systems):
        return plain
    pyproj = import_extra("pyproj", "geo", f"comparing {systems[0].name} with {systems[1].name}")
    try:
        transformer = pyproj.Transformer.from_crs(*(s.to_wkt() for s in systems), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"no way is known from {systems[1].name} to {systems[0].name}") from None
    curved = Positions(matrix, transformer, to_indices)
    # One system has many spellings, so without two codes it counts whether any point moves.
    corners = np.ix_(*([0, size - 1] for size in start.shape))
    stays = abs(curved.at(corners) - plain.at(corners)).max() <= SAME_PLACE
    return plain if stays and not all(codes) else curved


def _applied(matrix: Array, points: Array) -> Array:
    """Term by term, since the rounding of a matrix product depends on the number of points."""
    return sum((matrix[:3, [axis]] * points[axis] for axis in range(3)), matrix[:3, 3:])
