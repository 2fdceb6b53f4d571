"""Esri's ASCII grid, through GDAL."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._conversion import WAY_OUT, note_lost, require_raster, stored_as
from graphmorph.io.formats._format import Data, Format, Notify, Request, decoding
from graphmorph.io.formats._sidecars import replacing_with_sidecars
from graphmorph.io.model._details import Details, TiffDetails
from graphmorph.io.model._gdal import BLIND, gdal, placeless, stand_in, tags_for
from graphmorph.io.model._place import cell_sizes
from graphmorph.io.model._raster import Raster, changed, grid_shape, raster_with
from graphmorph.io.rasters._nodata import masked_at, with_nodata
from graphmorph.runtime import is_missing

_NAME = "ASCII grid"
_PURPOSE = "an ASCII grid"
_USUAL_NODATA = -9999
_START = re.compile(rb"(n(cols|rows)[ \t]+\d+\s+){2}", re.IGNORECASE)


def holds_grid(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_START.match(file.read(256)))


def was_grid(data: object) -> bool:
    return isinstance(data, Raster) and _NAME in data._details.headers


def _read(path: Path, request: Request) -> Raster:
    request.check_files(path)
    with decoding(_NAME), gdal(_PURPOSE, **BLIND) as rasterio:
        with placeless(), rasterio.open(path.resolve(), driver="AAIGrid") as grid:
            usual = np.dtype(grid.dtypes[0])
            request.check_size(grid.shape, np.float64)
            if 2 * grid.width * grid.height > path.stat().st_size:
                raise EOFError("it is too short for its rows and columns")
        with placeless():
            grid = rasterio.open(path.resolve(), driver="AAIGrid", DATATYPE="Float64")
        with grid:
            values, nodata = _narrowed(grid.read(1), usual), grid.nodata
            place = tags_for(_PURPOSE, crs=grid.crs, transform=grid.transform)
    if nodata is not None and nodata.is_integer() and abs(nodata) <= 2**53:
        nodata = int(nodata)
    tiff = TiffDetails(compressed=True)
    details = Details(axes="YX", sizes=cell_sizes(place), nodata=nodata, place=place, tiff=tiff)
    details = replace(details, headers={_NAME: None})
    return raster_with(details, masked_at(values, nodata, as_gdal=True))


def _narrowed(values: np.ndarray, usual: np.dtype) -> np.ndarray:
    """In the type that GDAL chooses, unless the text has more digits than that holds."""
    with np.errstate(all="ignore"):
        narrow = values.astype(usual)
        moved = values[(narrow != values) & ~np.isnan(narrow)]
        if usual.kind == "f" and not np.isinf(narrow).any():
            digits = moved / 10 ** (np.floor(np.log10(abs(moved))) - 8)
            moved = moved[abs(digits - digits.round()) > 1e-5]  # A float32 is printed with nine.
    return values if moved.size else narrow


def _adapt(data: Data, notify: Notify) -> tuple[Raster, dict[str, Any]]:
    raster = require_raster(data, "an ASCII grid")
    shape, details = grid_shape(raster), raster._details
    if len(shape) != 2 or raster.values.size != shape[0] * shape[1]:
        raise ValueError(
            f"an ASCII grid holds one plane, not the shape {raster.values.shape}; {WAY_OUT}"
        )
    note_lost(raster, "an ASCII grid", notify, keeps=("place",))
    raster = raster.with_values(raster.values.reshape(shape), meaning="same")
    values, missing = np.ma.getdata(raster.values), is_missing(raster.values)
    if np.isinf(values[~missing]).any():
        raise ValueError("an ASCII grid cannot hold infinite values; write TIFF instead")
    # Text has no type, so there is none to give notice of.
    values = stored_as(
        values, ("int32", "float32", "float64"), "an ASCII grid", lambda notice: None
    )
    nodata = details.nodata
    if missing.any() and (nodata is None or not _is_free(nodata, values[~missing])):
        nodata = min(_USUAL_NODATA, 2 * int(values[~missing].min(initial=0)))
        values = values.astype(np.float64) if nodata < -(2**31) else values
    elif nodata is not None and not _is_free(nodata, values[~missing]):
        nodata = None
    raster = changed(raster, np.ma.MaskedArray(values, missing), replace(details, nodata=nodata))
    return with_nodata(raster, notify), _place(raster)


def _is_free(nodata: float, present: np.ndarray) -> bool:
    fits = present.dtype.kind == "f" or (float(nodata).is_integer() and abs(nodata) <= 2**31)
    is_taken = np.ma.is_masked(masked_at(present, nodata, as_gdal=True))
    return fits and math.isfinite(nodata) and not is_taken


def _place(raster: Raster) -> dict[str, Any]:
    with stand_in(raster._details.place, _PURPOSE) as dataset:
        transform, crs, has_points = dataset.transform, dataset.crs, bool(dataset.gcps[0])
    if transform.is_identity and not has_points:
        y, x = (raster._details.sizes.steps.get(letter, 1.0) for letter in "YX")
        transform = type(transform)(x, 0, 0, 0, -y, y * len(raster.values))
    if transform.b or transform.d or transform.a < 0 or transform.e > 0:
        raise ValueError("an ASCII grid has north up, and this raster has not; write TIFF instead")
    return {"transform": transform, "crs": crs}


def _write(path: Path, grid: tuple[Raster, dict[str, Any]]) -> None:
    raster, place = grid
    values = raster.values
    layout = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    if values.dtype.kind == "f":
        layout["SIGNIFICANT_DIGITS"] = 9 if values.dtype == np.float32 else 17
    layout |= {"nodata": raster._details.nodata, **place}
    try:
        with (
            gdal(_PURPOSE, GDAL_PAM_ENABLED=False) as rasterio,
            placeless(),
            rasterio.open(path.resolve(), "w", "AAIGrid", **layout) as file,
        ):
            file.write(values, 1)
    except Exception as error:  # rasterio has no public class for GDAL's errors.
        raise OSError(f"cannot write an ASCII grid: {error}") from error


ASCII_GRID = Format(
    _NAME,
    (".asc",),
    _read,
    _adapt,
    _write,
    signatures=tuple(
        f"{case(word)}{space}".encode()
        for word in ("ncols", "nrows")
        for case in (str.lower, str.upper, str.title)
        for space in " \t"
    ),
    replacing=replacing_with_sidecars,
)
