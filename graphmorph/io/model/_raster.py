"""An image or a volume, with what its file said about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.io.model._arrays import real_array
from graphmorph.io.model._details import Details, Scale, TiffDetails, ZarrDetails
from graphmorph.io.model._place import cell_sizes, north_up, sizes_on_the_ground, system_in
from graphmorph.io.model._sizes import given_sizes
from graphmorph.io.model._system import System
from graphmorph.runtime import one_of, public, warn


@runtime_checkable
class OnMap(Protocol):
    """A north-up array of square cells, as an `ElevationModel` is."""

    @property
    def values(self) -> np.ndarray: ...
    @property
    def geotransform(self) -> tuple[float, ...]: ...
    @property
    def crs(self) -> str | None: ...


@public("graphmorph.io")
class Raster:
    """Values on a grid: an image, a stack or a terrain tile.

    Parameters
    ----------
    values : array_like
        Real numbers. NaN and masked entries are missing. A Dask array stays lazy.
    channel_axis : {None, -1}
        -1 if the last axis holds channels.
    has_alpha : bool
        Whether the last channel is opacity.
    spacing : float or sequence of float, optional
        The size of a voxel, or one for each axis of the grid, which `write` stores in the formats
        that have sizes. The axes are the last of time, z, y and x.
    unit : str, optional
        Of the sizes in space, such as "nm", "µm" or "um", "mm" or "m".

    See Also
    --------
    read, write : From a file, and into one.

    Examples
    --------
    >>> photo = Raster(np.zeros((4, 6, 3), np.uint8), channel_axis=-1)
    >>> photo.with_values(photo.values + np.float32(0.5))
    <Raster 4 x 6, 3 channels, float32>
    >>> stack = Raster(np.zeros((3, 4, 6), np.uint8), spacing=(2, 0.5, 0.5), unit="um")
    >>> gm.io.write(folder / "stack.ome.tif", stack)
    >>> gm.io.read(folder / "stack.ome.tif").spacing
    (2.0, 0.5, 0.5)
    """

    def __init__(
        self,
        values: ArrayLike,
        *,
        channel_axis: int | None = None,
        has_alpha: bool = False,
        spacing: float | Sequence[float] | None = None,
        unit: str | None = None,
    ) -> None:
        self._values = real_array(values, lazy=True)
        shape = self._values.shape
        if channel_axis is not None and (
            len(shape) < 2 or channel_axis not in (-1, len(shape) - 1)
        ):
            raise ValueError(
                f"channel_axis={channel_axis!r} does not suit the shape {shape}: channels come "
                "last, after the grid's axes; move them there and pass -1"
            )
        if has_alpha and (channel_axis is None or shape[-1] < 2):
            raise ValueError(
                f"has_alpha=True needs channel_axis=-1 and two channels or more, not "
                f"channel_axis={channel_axis} and the shape {shape}"
            )
        self._channel_axis = None if channel_axis is None else -1
        self._has_alpha = bool(has_alpha)
        sizes = given_sizes(spacing, unit, grid_shape(self))
        axes = "".join(sizes.steps) + default_axes(self)[len(grid_shape(self)) :]
        self._details = Details(self._values.dtype, axes if sizes.steps else None, sizes=sizes)

    @property
    def values(self) -> np.ndarray:
        """The array: channels last, alpha included, and masked where the file has nodata."""
        return self._values

    @property
    def channel_axis(self) -> int | None:
        """-1 if the last axis of `values` holds channels, else None."""
        return self._channel_axis

    @property
    def has_alpha(self) -> bool:
        """Whether the last channel is opacity."""
        return self._has_alpha

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """A size for each axis of the grid, if the file states them all.

        Those in space are in the unit of x, and a step in time is in its own. Pixels in degrees are
        given in metres at the raster's middle, with a warning; that needs the extra ``geo``.
        """
        axes, sizes = grid_axes(self), self._details.sizes
        if axes == "YX" and system_of(self).in_degrees:
            sizes = sizes_on_the_ground(self._details.place, *grid_shape(self))
            if sizes.steps:
                warn(
                    f"the pixels are in degrees, so their size is taken in metres at the middle: "
                    f"{sizes.steps.get('Y', 0):.4g} high and {sizes.steps.get('X', 0):.4g} wide"
                )
        if not axes or not set(axes) <= set(sizes.steps):
            return None
        return tuple(sizes.steps[axis] for axis in axes)

    @property
    def crs(self) -> str | None:
        """The coordinate system of a map, as WKT, or None.

        Unless the file has it as WKT, this needs the extra ``geo``, or raises `ImportError`.
        """
        return system_of(self).to_wkt()

    def with_values(
        self, values: ArrayLike, *, meaning: Literal["same", "difference", "new"] | None = None
    ) -> Raster:
        """Return a copy with other values, which keeps all else that the file said.

        Parameters
        ----------
        values : array_like
            Of any real dtype. Its shape is that of `self.values`, or that less the channel axis,
            as labels have; the copy then has no alpha and no colour profile.
        meaning : {"same", "difference", "new"}, optional
            What the numbers are, beside the file's. A "difference" of two values, as a top-hat or
            a gradient is, keeps the file's scale and unit, with an offset of 0. Something "new",
            such as labels or distances, has no scale, unit, palette or display range. By default
            "same", but "new" for a mask, and for one plane in the place of several channels.

        Returns
        -------
        Raster
            For `write`.

        Examples
        --------
        >>> photo = Raster(np.zeros((4, 6, 4), np.uint8), channel_axis=-1, has_alpha=True)
        >>> photo.with_values(np.ones((4, 6), np.int32))
        <Raster 4 x 6, int32>
        """
        values = real_array(values, lazy=True)
        if values.shape not in (self.values.shape, grid_shape(self)):
            raise ValueError(
                f"values has the shape {values.shape}, but the raster has {self.values.shape}; "
                "make a new Raster for another shape"
            )
        if meaning is None:
            is_mask = values.dtype == bool and self.values.dtype != bool
            meaning = "new" if is_mask or values.size < self.values.size else "same"
        one_of("meaning", meaning, ("same", "difference", "new"))
        if values.shape == self.values.shape:
            return changed(self, values, self._details.meant_as(meaning))
        return raster_with(_without_channels(self).meant_as(meaning), values)

    def __repr__(self) -> str:
        parts = [" x ".join(map(str, grid_shape(self)))]
        if self.channel_axis is not None:
            parts.append(f"{self.values.shape[-1]} channels{' with alpha' * self.has_alpha}")
        return f"<Raster {', '.join(parts)}, {self.values.dtype}>"


def raster_with(
    details: Details, values: np.ndarray, channel_axis: int | None = None, has_alpha: bool = False
) -> Raster:
    """A raster that remembers `details`, and the dtype that it was first read in."""
    raster = Raster(values, channel_axis=channel_axis, has_alpha=has_alpha)
    if details.source_dtype is None:
        details = replace(details, source_dtype=raster.values.dtype)
    raster._details = details
    return raster


def changed(raster: Raster, values: np.ndarray, details: Details) -> Raster:
    """A raster with the same channels."""
    return raster_with(details, values, raster.channel_axis, raster.has_alpha)


def regridded(raster: Raster, values: np.ndarray, letters: str, **place: Any) -> Raster:
    """With a grid of these axes, and without the headers that describe the old one."""
    own = raster._details
    channel = (own.axes or default_axes(raster))[own.channel_position] * bool(raster.channel_axis)
    tiff = TiffDetails(compressed=True, extrasamples=own.tiff.extrasamples)
    details = replace(own, axes=letters + channel, channel_position=-1, resolution=None, **place)
    return changed(raster, values, replace(details, headers={}, tiff=tiff, zarr=ZarrDetails()))


def in_order(raster: Raster, letters: str) -> Raster:
    """With the axes of its grid in the order of `letters`, if it has just those."""
    own = grid_letters(raster)
    if own == letters or sorted(own) != sorted(set(letters)):
        return raster
    order = [*map(own.index, letters), *[len(own)] * bool(raster.channel_axis)]
    return regridded(raster, raster.values.transpose(order), letters)


def raster_of_array(values: ArrayLike) -> Raster:
    """A plain array as a raster: (H, W, 3) is RGB, (H, W, 4) is RGBA, and all else is grey."""
    values = real_array(values, lazy=True)
    if values.ndim == 3 and values.shape[-1] in (3, 4):
        return Raster(values, channel_axis=-1, has_alpha=values.shape[-1] == 4)
    return Raster(values)


def raster_on_map(model: OnMap, system: System | None = None) -> Raster:
    system = system or System(model.crs or "")
    west, cell, _, north, _, _ = model.geotransform
    place, tiff = north_up(system, west, north, cell), TiffDetails(compressed=True)
    details = Details(axes="YX", sizes=cell_sizes(place), nodata=np.nan, place=place, tiff=tiff)
    return raster_with(details, model.values)


def system_of(raster: Raster) -> System:
    return system_in(raster._details.place)


def default_axes(raster: Raster) -> str:
    """For values that no file has named. Q is an axis of unknown kind."""
    plane = "YX"[-len(grid_shape(raster)) :]
    if raster.channel_axis is not None:
        plane += "S" if raster.values.shape[-1] > 1 else "C"
    return plane.rjust(raster.values.ndim, "Q")


def grid_axes(raster: Raster) -> str | None:
    """A letter for each axis of the grid, as in ZYX."""
    axes = raster._details.axes
    if axes is None or raster.channel_axis is None:
        return axes
    return axes.replace(axes[raster._details.channel_position], "")


def grid_letters(raster: Raster) -> str:
    """The same, also where no file has named them."""
    return grid_axes(raster) or default_axes(raster)[: raster.channel_axis]


def grid_shape(raster: Raster) -> tuple[int, ...]:
    """The shape of the values, less the channels."""
    return raster.values.shape[: raster.channel_axis]


def _without_channels(raster: Raster) -> Details:
    details, tiff = raster._details, raster._details.tiff
    if raster.values.shape[-1] > 1:
        of_channels = ("Channel", "LUTs", "Ranges", "Labels", "mode")
        tiff = replace(
            tiff,
            calibration={k: v for k, v in tiff.calibration.items() if k not in of_channels},
            gdal_items=tuple(item for item in tiff.gdal_items if "sample" not in item[0]),
        )
    return replace(
        details,
        axes=grid_axes(raster),
        channel_position=-1,
        scale=details.scale if details.scale.is_shared else Scale(),
        color_model=None,
        icc_profile=None,
        tiff=replace(tiff, extrasamples=None),
    )
