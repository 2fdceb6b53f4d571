"""The value that marks missing entries in a file."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._conversion import ConversionWarning, require_exact_floats, with_nan
from graphmorph.io.formats._format import Notify
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.runtime import is_missing


class NoMarkError(ValueError):
    """A chunk has shown that the nodata value, or the lack of one, will not do."""


def masked_at(values: Any, nodata: float | None) -> Any:
    return values if nodata is None else each_chunk(_masked, values, nodata)


def with_nodata(raster: Raster, notify: Notify) -> Raster:
    """Plain values, in which the source's nodata value or else NaN marks the missing ones.

    What to do depends on the values, so for those in chunks `writing_chunks` decides.
    """
    values, nodata = raster.values, raster._details.nodata
    if not isinstance(values, np.ndarray):
        return raster
    if nodata is None and not np.ma.is_masked(values):
        return _with(raster, np.ma.getdata(values), None)
    if nodata is not None and _holds(values.dtype, nodata):
        try:
            return _with(raster, _marked(values, nodata), nodata)
        except NoMarkError as error:
            notify(str(error))
    if is_missing(values).any():
        return _with(raster, with_nan(values, notify), np.nan)
    return _with(raster, np.ma.getdata(values), None)


def writing_chunks(write: Callable[[Path, Raster], None], path: Path, raster: Raster) -> None:
    """Write with the source's nodata value, and start again with NaN if a chunk refutes it."""
    values: Any = raster.values
    nodata = raster._details.nodata
    if nodata is not None and not _holds(values.dtype, nodata):
        nodata = None
    if nodata is None and values.dtype.kind == "f" and np.ma.isMaskedArray(values._meta):
        nodata = np.nan
    try:
        write(path, _with(raster, each_chunk(_marked, values, nodata), nodata))
        return
    except NoMarkError as error:
        floats = np.promote_types(values.dtype, np.float32)
        notice = f"{error}; the values are stored as {floats}, with NaN where they are missing"
    warnings.warn(notice, ConversionWarning, stacklevel=4)
    write(path, _with(raster, each_chunk(_as_floats, values, floats), np.nan))


def _with(raster: Raster, values: Any, nodata: float | None) -> Raster:
    details = replace(raster._details, nodata=nodata)
    return raster_with(details, values, raster.channel_axis, raster.has_alpha)


def _masked(values: np.ndarray, nodata: float) -> np.ndarray:
    return np.ma.MaskedArray(values, _is_nodata(values, nodata))


def _marked(values: np.ndarray, nodata: float | None) -> np.ndarray:
    plain = np.ma.getdata(values)
    if nodata is None:
        if np.ma.is_masked(values):
            raise NoMarkError(f"{plain.dtype} has no nodata value here")
        return plain
    missing = is_missing(values)
    if (_is_nodata(plain, nodata) & ~missing).any():
        raise NoMarkError(
            f"the nodata value {nodata} is now a real value, so it no longer marks missing ones"
        )
    return np.where(missing, plain.dtype.type(nodata), plain)


def _as_floats(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    if np.ma.count(values) == 0:
        return np.full(values.shape, np.nan, dtype)
    if values.dtype.kind != "f":
        require_exact_floats(values)
    return np.ma.filled(values.astype(dtype), np.nan)


def _is_nodata(values: np.ndarray, nodata: float) -> np.ndarray:
    with np.errstate(over="ignore"):  # Some writers give float32 pixels a float64 nodata.
        return np.isnan(values) if np.isnan(nodata) else values == nodata


def _holds(dtype: np.dtype, number: float) -> bool:
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return bool(np.isfinite(dtype.type(number)) == np.isfinite(float(number)))
    if dtype.kind == "b" or not float(number).is_integer():
        return False
    return np.iinfo(dtype).min <= number <= np.iinfo(dtype).max
