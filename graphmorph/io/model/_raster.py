"""An image or a volume, with what its file said about it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.io.model._arrays import real_array
from graphmorph.io.model._system import PIXEL_SCALE, System
from graphmorph.runtime import public

_MICROMETRES = {"nm": 1e-3, "µm": 1.0, "um": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}


@dataclass(frozen=True)
class TiffDetails:
    """What only a TIFF can take back."""

    axes: str | None = None  # In the file's order, as in "TZCYX".
    channel_position: int = -1  # Where the file has the axis that `values` has last.
    flavor: str = "plain"  # Or "imagej" or "ome".
    calibration: dict[str, Any] = field(default_factory=dict)
    description: str | None = None
    extrasamples: tuple[int, ...] | None = None
    tags: tuple[tuple[Any, ...], ...] = ()
    compressed: bool = False
    tile: tuple[int, int] | None = None

    @property
    def tag_values(self) -> dict[int, Any]:
        return {code: value for code, _, _, value, _ in self.tags}


@dataclass(frozen=True)
class ZarrDetails:
    """What only a Zarr can take back. Its axes and voxel size are in `TiffDetails` too."""

    axes: str = ""  # In the folder's order, with those of size 1 that `values` lacks.
    format: int = 3
    chunks: tuple[int, ...] | None = None
    shards: tuple[int, ...] | None = None
    attributes: dict[str, Any] = field(default_factory=dict)
    dimension_names: tuple[str, ...] | None = None
    image: dict[str, Any] | None = None  # The attributes of an OME-Zarr's group.


@dataclass(frozen=True)
class Details:
    """Everything about a raster's file but its values."""

    source_dtype: np.dtype | None = None
    color_model: str | None = None  # A TIFF photometric name; None for grey or RGB by the shape.
    icc_profile: bytes | None = None
    palette: np.ndarray | None = None  # RGB or RGBA rows, where the values are indices.
    resolution: tuple[float, float] | None = None  # Pixels per unit, in x and y.
    resolution_unit: str = "inch"
    nodata: float | None = None
    georeferenced: bool = False
    npy_channel_position: int = -1
    tiff: TiffDetails = field(default_factory=TiffDetails)
    zarr: ZarrDetails = field(default_factory=ZarrDetails)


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

    Examples
    --------
    >>> photo = Raster(np.zeros((4, 6, 3), np.uint8), channel_axis=-1)
    >>> photo.with_values(photo.values + np.float32(0.5))
    <Raster 4 x 6, 3 channels, float32>
    """

    def __init__(
        self, values: ArrayLike, *, channel_axis: int | None = None, has_alpha: bool = False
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
        self._details = Details(source_dtype=self._values.dtype)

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
        """A size for each axis of the grid, in the unit of x, if the file states them all."""
        axes, sizes = grid_axes(self), _sizes(self._details)
        return tuple(sizes[axis] for axis in axes) if axes and set(axes) <= set(sizes) else None

    @property
    def crs(self) -> str | None:
        """The coordinate system of a GeoTIFF, as WKT, or None.

        A file that has only an EPSG code needs the extra ``geo``, or this raises `ImportError`.
        One that defines a system of its own, and not as WKT, gives None with a warning.
        """
        return system_of(self).to_wkt()

    def with_values(self, values: ArrayLike) -> Raster:
        """Return a copy with other values, which keeps all else that the file said.

        Parameters
        ----------
        values : array_like
            Of any real dtype. Its shape is that of `self.values`, or that less the channel axis,
            as labels have; the copy then has no alpha and no colour profile.

        Examples
        --------
        >>> photo = Raster(np.zeros((4, 6, 4), np.uint8), channel_axis=-1, has_alpha=True)
        >>> photo.with_values(np.ones((4, 6), np.int32))
        <Raster 4 x 6, int32>
        """
        values = real_array(values, lazy=True)
        if values.shape == self.values.shape:
            return raster_with(self._details, values, self.channel_axis, self.has_alpha)
        if values.shape == grid_shape(self):
            return raster_with(_without_channels(self), values)
        raise ValueError(
            f"values has the shape {values.shape}, but the raster has {self.values.shape}; "
            "make a new Raster for another shape"
        )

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


def raster_of_array(values: ArrayLike) -> Raster:
    """A plain array as a raster: (H, W, 3) is RGB, (H, W, 4) is RGBA, and all else is grey."""
    values = real_array(values, lazy=True)
    if values.ndim == 3 and values.shape[-1] in (3, 4):
        return Raster(values, channel_axis=-1, has_alpha=values.shape[-1] == 4)
    return Raster(values)


def raster_on_map(model: OnMap, system: System | None = None) -> Raster:
    system = system or System(model.crs or "")
    west, cell, _, north, _, _ = model.geotransform
    tiff = TiffDetails(tags=system.tags_at(west, north, cell), compressed=True)
    return raster_with(Details(nodata=np.nan, georeferenced=True, tiff=tiff), model.values)


def system_of(raster: Raster) -> System:
    return System.of_tags(raster._details.tiff.tag_values)


def grid_axes(raster: Raster) -> str | None:
    """A letter for each axis of the grid, as in ZYX."""
    tiff = raster._details.tiff
    if tiff.axes is None or raster.channel_axis is None:
        return tiff.axes
    return tiff.axes.replace(tiff.axes[tiff.channel_position], "")


def grid_shape(raster: Raster) -> tuple[int, ...]:
    """The shape of the values, less the channels."""
    return raster.values.shape[: raster.channel_axis]


def _without_channels(raster: Raster) -> Details:
    details, tiff = raster._details, raster._details.tiff
    tiff = replace(
        tiff,
        axes=grid_axes(raster),
        channel_position=-1,
        calibration={key: value for key, value in tiff.calibration.items() if key != "Channel"},
        extrasamples=None,
    )
    return replace(details, color_model=None, icc_profile=None, tiff=tiff)


def _sizes(details: Details) -> dict[str, float]:
    tiff, stated = details.tiff, details.tiff.calibration
    if size := tiff.tag_values.get(PIXEL_SCALE):
        return {"X": abs(size[0]), "Y": abs(size[1])}
    if tiff.flavor == "imagej" and details.resolution and "unit" in stated:
        x, y = details.resolution
        return {"X": 1 / x, "Y": 1 / y, "Z": float(stated.get("spacing", 1))}

    def scale(axis: str) -> float:
        return _MICROMETRES.get(stated.get(f"PhysicalSize{axis}Unit", "µm"), 1.0)

    return {
        axis: float(stated[f"PhysicalSize{axis}"]) * scale(axis) / scale("X")
        for axis in "XYZ"
        if f"PhysicalSize{axis}" in stated
    }
