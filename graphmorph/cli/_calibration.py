"""The size of a pixel, as a TIFF or an OME-Zarr states it."""

from typing import Any

from graphmorph.io import Raster

_PIXEL_SCALE_TAG = 33550
_MICROMETRES = {"nm": 1e-3, "µm": 1.0, "um": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}


def axes_of(raster: Raster) -> str | None:
    """A letter for each axis of the grid, as in ZYX."""
    tiff = raster._details.tiff
    if tiff.axes is None or raster.channel_axis is None:
        return tiff.axes
    return tiff.axes.replace(tiff.axes[tiff.channel_position], "")


def spacing_of(data: Any) -> tuple[float, ...] | None:
    """A size for each axis of the grid, if the file has them all."""
    axes = axes_of(data) if isinstance(data, Raster) else None
    if axes is None:
        return None
    sizes = _sizes(data._details)
    return tuple(sizes[axis] for axis in axes) if set(axes) <= set(sizes) else None


def stated_spacing(data: Any) -> tuple[float, ...]:
    """For --spacing file."""
    spacing = spacing_of(data)
    if spacing is None:
        raise ValueError("the input states no size for each axis; give --spacing as numbers")
    return spacing


def _sizes(details: Any) -> dict[str, float]:
    tiff, stated = details.tiff, details.tiff.calibration
    for code, _, _, value, _ in tiff.tags:
        if code == _PIXEL_SCALE_TAG:
            return {"X": abs(value[0]), "Y": abs(value[1])}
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
