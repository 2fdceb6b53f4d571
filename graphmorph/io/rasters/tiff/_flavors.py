"""ImageJ's and OME's metadata: voxel sizes, the calibration of values, and channels."""

import math
import re
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from graphmorph.io.model._details import Details, Scale, outdated
from graphmorph.io.model._raster import Raster, grid_shape
from graphmorph.io.model._sizes import SPACE, Sizes, in_ascii, long_name, symbol_of, tidy
from graphmorph.io.rasters.tiff._images import Image

DTYPES = {
    "imagej": ("uint8", "uint16", "int16", "float32"),
    "ome": ("uint8", "uint16", "uint32", "int8", "int16", "int32", "float32", "float64"),
}
_ORDERS = {"imagej": "T?Z?(C?YXS?|YXC)", "ome": ".*YX[SC]?"}
# These have a tag of their own. All else goes into the description, in ASCII.
_IMAGEJ_BINARY = ("Info", "Labels", "Ranges", "LUTs", "ROI", "Overlays", "Properties")
_IMAGEJ_KEPT = (
    *("spacing", "unit", "yunit", "zunit", "xorigin", "yorigin", "zorigin", "inverty"),
    *("finterval", "fps", "tunit", "mode", "min", "max", "cf", "vunit", "zeroclip"),
    *(f"c{number}" for number in range(9)),
    *_IMAGEJ_BINARY,
)
_STRAIGHT_LINE = 0  # ImageJ's function c0 + c1 × value.
_OME_KEYS = {"T": "TimeIncrement", **{letter: f"PhysicalSize{letter}" for letter in SPACE}}
_OF_OME_CHANNEL = (
    *("Name", "Color", "Fluor", "EmissionWavelength", "EmissionWavelengthUnit"),
    *("ExcitationWavelength", "ExcitationWavelengthUnit"),
)


def with_calibration(details: Details, file: Any, image: Image) -> Details:
    """With what the flavor of an open `tifffile.TiffFile` says of one image."""
    kind, flavor, said = file.series[image.series].kind, "plain", {}
    if kind == "ome" or (kind == "mmstack" and file.is_ome):
        flavor, said = "ome", _of_ome(file, max([image.series, *image.at.values()]))
    elif kind == "imagej":
        flavor, said = kind, {k: v for k, v in file.imagej_metadata.items() if k in _IMAGEJ_KEPT}
        if said.get("cf") == _STRAIGHT_LINE:
            factor, offset = float(said.pop("c1", 1)), float(said.pop("c0", 0))
            scale = Scale((factor,), (offset,), (_unescaped(said.pop("vunit", "")),))
            details = replace(details, scale=scale)
            del said["cf"]
    elif kind == "shaped":
        of_shape = ("shape", "axes", "truncated")
        said = {k: v for k, v in file.shaped_metadata[image.series].items() if k not in of_shape}
    is_measured = flavor == "imagej" or long_name(symbol_of(_unescaped(said.get("unit"))))
    if is_measured and details.resolution and "unit" in said:
        sizes = _imagej_sizes(said, details.resolution)
    else:
        sizes = Sizes.of(
            {
                letter: (said.get(key), said.get(f"{key}Unit", "s" if letter == "T" else "µm"))
                for letter, key in _OME_KEYS.items()
            }
        )
    tiff = replace(details.tiff, flavor=flavor, calibration=said)
    return replace(details, sizes=sizes, tiff=tiff)


def holds(flavor: str, raster: Raster, axes: str | None) -> bool:
    """Whether a flavor can describe the raster with these axes, which are in the file's order."""
    if flavor == "plain":
        return True
    dtype = raster.values.dtype
    if not axes or dtype.name not in DTYPES[flavor] or not re.fullmatch(_ORDERS[flavor], axes):
        return False
    if flavor == "ome":
        return True
    is_color = dtype == np.uint8 and raster.values.shape[-1] == 3 + raster.has_alpha
    # tifffile would take an x of size 1 for the samples.
    return is_color if "S" in axes else grid_shape(raster)[-1] > 1


def in_flavor(details: Details, flavor: str) -> Details:
    """With its voxel sizes in the words of another flavor. A plain TIFF has OME's, as JSON."""
    sizes, said = details.sizes, dict[str, Any]()
    if flavor == "imagej":
        said["unit"] = in_ascii(sizes.unit or "pixel")
        if "Z" in sizes.steps:
            said["spacing"] = sizes.steps["Z"]
        if "T" in sizes.steps:
            said |= {"finterval": sizes.steps["T"], "tunit": sizes.time_unit or "frame"}
        resolution = (1 / sizes.steps["X"], 1 / sizes.steps["Y"])
        details = replace(details, resolution=resolution, resolution_unit="none")
    else:
        for letter, size in sizes.steps.items():
            unit = sizes.unit_of(letter) if long_name(sizes.unit_of(letter)) else None
            said[_OME_KEYS[letter]] = size
            if unit or letter != "T":  # Without a unit, OME would mean micrometres.
                said[f"{_OME_KEYS[letter]}Unit"] = unit or "pixel"
    return replace(details, tiff=replace(details.tiff, flavor=flavor, calibration=said))


def metadata_of(details: Details) -> tuple[dict[str, Any], Scale]:
    """For tifffile's writer, and the scale if the flavor has no place for it."""
    tiff, scale = details.tiff, details.scale
    said = {k: v for k, v in tiff.calibration.items() if not outdated(k, details.meaning)}
    said |= {k: v for k, v in tiff.calibration.items() if k == "unit"}  # That of the sizes.
    if tiff.flavor != "imagej":
        binary = ("LUTs", "ROI", "Overlays")
        return {k: v for k, v in said.items() if k not in binary}, scale
    if scale.changes_values and scale.is_shared:
        said |= {"cf": _STRAIGHT_LINE, "c0": scale.offsets[0], "c1": scale.factors[0]}
        said, scale = said | {"vunit": scale.units[0] or "Gray Value"}, Scale()
    return {k: v if k in _IMAGEJ_BINARY else _escaped(v) for k, v in said.items()}, scale


def _of_ome(file: Any, index: int) -> dict[str, Any]:
    every = ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")
    pixels = every[min(index, len(every) - 1)]
    said: dict[str, Any] = {k: v for k, v in pixels.items() if k.startswith((*_OME_KEYS.values(),))}
    channels = pixels.findall("{*}Channel")
    each = {key: [channel.get(key) for channel in channels] for key in _OF_OME_CHANNEL}
    if of_all := {key: values for key, values in each.items() if values and all(values)}:
        said["Channel"] = of_all
    return said


def _imagej_sizes(said: dict[str, Any], resolution: tuple[float, float]) -> Sizes:
    def side(pixels: float) -> float:
        """ImageJ cuts the pixels per unit off after six decimals."""
        fits_four, fits_six = (math.isclose(pixels, round(pixels, n), rel_tol=1e-7) for n in (4, 6))
        was_cut = fits_six and not fits_four
        return tidy(1 / pixels, 2e-7 + was_cut * 1e-6 / pixels)

    def unit(key: str) -> str:
        return _unescaped(said.get(key, said["unit"]))

    return Sizes.of(
        {
            "T": (said.get("finterval"), _unescaped(said.get("tunit", "s"))),
            "Z": (str(said.get("spacing", 1)).lstrip("-"), unit("zunit")),
            "Y": (side(resolution[1]), unit("yunit")),
            "X": (side(resolution[0]), unit("unit")),
        }
    )


def _escaped(value: Any) -> Any:
    """A unit such as µm needs Java's escapes."""
    if not isinstance(value, str):
        return value
    return re.sub(r"[^\0-\x7f]", lambda match: rf"\u{ord(match[0]):04X}", value)


def _unescaped(value: Any) -> str:
    return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda match: chr(int(match[1], 16)), str(value))
