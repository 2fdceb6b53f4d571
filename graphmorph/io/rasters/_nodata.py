"""The value that marks missing entries in a file."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._conversion import ConversionWarning, require_exact_floats, with_nan
from graphmorph.io.formats._format import Notify
from graphmorph.io.model._raster import Raster, changed
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.runtime import is_missing

_NEAR = 4 * float(np.finfo(np.float32).eps)  # GDAL's tolerance, for every type of float.


class NoMarkError(ValueError):
    """A chunk has shown that the nodata value, or the lack of one, will not do."""


def nodata_in(text: str | None) -> float | None:
    """The number in a file's text. Old programs for Windows wrote 1.#QNAN and -1.#INF."""
    if not text or not text.strip():
        return None
    text = re.sub(r"1\.#(QNAN|SNAN|IND).*", "nan", re.sub(r"1\.#INF.*", "inf", text))
    try:
        return int(text)  # A float would lose the last digits of a 64-bit integer.
    except ValueError:
        return float(text.replace(",", "."))


def as_gdal_casts(nodata: float | None, dtype: np.dtype) -> float | None:
    """On integers, GDAL cuts the fraction off a value that is within their range."""
    if nodata is None or dtype.kind not in "iu":
        return nodata
    return int(nodata) if np.iinfo(dtype).min <= nodata <= np.iinfo(dtype).max else nodata


def masked_at(values: Any, nodata: float | None, *, as_gdal: bool = False) -> Any:
    """`as_gdal`, a float that is within the rounding of a printed number counts too."""
    return values if nodata is None else each_chunk(_masked, values, nodata, as_gdal)


def masked_where(values: Any, missing: Any) -> Any:
    """`missing` has the same axes, and may have one channel for all."""
    if isinstance(values, np.ndarray):
        return _masked_where(values, missing)
    spread: Any = np.broadcast_to(missing, values.shape)
    missing = spread.rechunk(values.chunks)
    return values.map_blocks(_masked_where, missing, meta=np.ma.MaskedArray(values._meta))


def masked_where_clear(values: Any) -> Any:
    """The colours are missing where the last channel is 0."""
    return each_chunk(_masked_where_clear, values)


def with_alpha_as_mask(raster: Raster) -> Raster:
    """The reverse, for writing: where alpha says that a colour is missing, nothing else need."""
    if not raster.has_alpha or not (raster._details.has_mask or _is_masked_as_a_map(raster)):
        return raster
    values: Any = raster.values
    whole = values if isinstance(values, np.ndarray) else values.rechunk({values.ndim - 1: -1})
    return changed(raster, each_chunk(_unmasked_where_clear, whole), raster._details)


def _is_masked_as_a_map(raster: Raster) -> bool:
    """As the bare values of one with alpha are: levels, with all colours masked or none."""
    values = raster.values
    if raster._details.nodata is not None or not np.ma.isMaskedArray(values):
        return False
    mask = np.ma.getmaskarray(values)
    only_colors = not mask[..., -1].any() and (mask[..., :-1] == mask[..., :1]).all()
    return values.dtype in (np.uint8, np.uint16) and bool(only_colors)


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
    return changed(raster, values, replace(raster._details, nodata=nodata, has_mask=False))


def under_mask(raster: Raster) -> Raster:
    """For a file with a mask: the values stay masked, over the source's nodata value if any."""
    values, nodata = raster.values, raster._details.nodata
    if nodata is not None and not _holds(values.dtype, nodata):
        nodata = None
    details = replace(raster._details, nodata=nodata)
    return changed(raster, each_chunk(_under_mask, values, nodata), details)


def _under_mask(values: np.ndarray, nodata: float | None) -> np.ndarray:
    missing, plain = is_missing(values), np.ma.getdata(values)
    filled = plain if nodata is None else np.where(missing, plain.dtype.type(nodata), plain)
    return np.ma.MaskedArray(filled, missing)


def _masked(values: np.ndarray, nodata: float, as_gdal: bool) -> np.ndarray:
    return np.ma.MaskedArray(values, _is_nodata(np.ma.getdata(values), nodata, as_gdal))


def _masked_where(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.ma.MaskedArray(values, np.broadcast_to(missing, values.shape).copy())


def _masked_where_clear(values: np.ndarray) -> np.ndarray:
    missing = np.zeros(values.shape, bool)
    missing[..., :-1] = values[..., -1:] == 0
    return np.ma.MaskedArray(values, missing)


def _unmasked_where_clear(values: np.ndarray) -> np.ndarray:
    plain, clear = np.ma.getdata(values), np.ma.filled(values[..., -1:] == 0, False)
    plain = np.where(clear & is_missing(plain), plain.dtype.type(0), plain)
    return np.ma.MaskedArray(plain, np.ma.getmaskarray(values) & ~clear)


def _marked(values: np.ndarray, nodata: float | None) -> np.ndarray:
    plain = np.ma.getdata(values)
    if nodata is None:
        if np.ma.is_masked(values):
            raise NoMarkError(f"{plain.dtype} has no nodata value here")
        return plain
    missing = is_missing(values)
    if (_is_nodata(plain, nodata, as_gdal=True) & ~missing).any():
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


def _is_nodata(values: np.ndarray, nodata: float, as_gdal: bool) -> np.ndarray:
    if np.isnan(float(nodata)):
        return np.isnan(values)
    with np.errstate(over="ignore"):  # Some writers give float32 pixels a float64 nodata.
        if not as_gdal or values.dtype.kind != "f" or not np.isfinite(values.dtype.type(nodata)):
            return values == nodata
        size, largest = abs(float(nodata)), float(np.finfo(values.dtype).max)
        # The type's last number is often printed with six digits.
        ends = (size * (1 - _NEAR), min(size * (1 + _NEAR), largest))
        ends = (0.9999 * largest, largest) if size > 0.9999 * largest > 1e30 else ends
        low, high = sorted(math.copysign(end, nodata) for end in ends)
        return (values >= low) & (values <= high)


def _holds(dtype: np.dtype, number: float) -> bool:
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return bool(np.isfinite(dtype.type(number)) == np.isfinite(float(number)))
    if dtype.kind == "b" or not float(number).is_integer():
        return False
    return np.iinfo(dtype).min <= number <= np.iinfo(dtype).max
