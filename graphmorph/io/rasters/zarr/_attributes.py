"""An array's attributes, as xarray and CF mean them: what is missing, the scale, and sizes."""

import base64
import math
import struct
from numbers import Real
from typing import Any

import numpy as np

from graphmorph.io.model._details import Details, Scale, outdated
from graphmorph.io.model._sizes import Sizes

DIMENSIONS = "_ARRAY_DIMENSIONS"
_MARKS = ("nodata", "_FillValue", "missing_value")
_SIZES = "voxel_sizes"  # Our own, for an array that is no OME image.


def marks_of(array: Any, in_dataset: bool) -> list[Any]:
    """The values that mean missing.

    Zarr's own fill value is mostly an ordinary 0. Only in a dataset of format 2 does xarray mean
    more by it.
    """
    marks = [array.attrs.get(name) for name in _MARKS]
    is_xarrays = array.metadata.zarr_format == 2 and DIMENSIONS in array.attrs
    if is_xarrays and array.dtype != bool and (in_dataset or array.fill_value):
        marks.insert(1, np.asarray(array.fill_value).item())
    numbers = (_number(one) for mark in marks for one in (mark if type(mark) is list else [mark]))
    usable = (n for n in numbers if isinstance(n, Real) and not math.isnan(n))
    return list(dict.fromkeys(usable))


def scale_of(attributes: dict[str, Any]) -> Scale:
    factor, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    if not isinstance(factor, Real) or not isinstance(offset, Real):
        return Scale()
    return Scale((float(factor),), (float(offset),), (str(attributes.get("units", "")),))


def sizes_of(attributes: dict[str, Any]) -> Sizes:
    stated = attributes.get(_SIZES, {})
    return Sizes.of({name.upper(): (s["size"], s.get("unit")) for name, s in stated.items()})


def attributes_for(
    details: Details, dtype: np.dtype, format: int, is_image: bool
) -> dict[str, Any]:
    source, nodata, scale = details.zarr.attributes, details.nodata, details.scale
    attributes = {
        key: value
        for key, value in source.items()
        if key not in (*_MARKS, DIMENSIONS, _SIZES) and not outdated(key, details.meaning)
    }
    if nodata is not None and not math.isnan(nodata):
        nodata = dtype.type(nodata).item()
        if math.isfinite(nodata):
            attributes |= {k: nodata for k in _MARKS[::2] if k == "nodata" or k in source}
        if format == 3:
            packed = base64.b64encode(struct.pack("<d", nodata)).decode()
            attributes["_FillValue"] = packed if dtype.kind == "f" else nodata
    if scale.is_shared:
        stated: dict[str, Any] = {"units": scale.units[0]} if scale.units[0] else {}
        if scale.changes_values:
            stated |= {"scale_factor": scale.factors[0], "add_offset": scale.offsets[0]}
        attributes = stated | attributes
    if details.sizes.steps and not is_image:
        attributes[_SIZES] = {
            letter.lower(): {"size": size, "unit": details.sizes.unit_of(letter)}
            for letter, size in details.sizes.steps.items()
        }
    return attributes


def _number(mark: Any) -> Any:
    """In format 3, xarray writes a float as its bytes."""
    if isinstance(mark, str) and len(mark) == 12 and mark.endswith("="):
        return struct.unpack("<d", base64.b64decode(mark))[0]
    return mark
