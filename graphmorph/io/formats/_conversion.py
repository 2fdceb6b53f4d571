"""The rules by which values go into a format that cannot hold them as they are."""

from collections.abc import Sequence

import numpy as np

from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._raster import Raster
from graphmorph.runtime import is_missing, public

WAY_OUT = "write TIFF or NPY instead"


@public("graphmorph.io")
class ConversionWarning(UserWarning):
    """Reading or writing a file changed something, or rests on an assumption.

    Examples
    --------
    To refuse every conversion:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ConversionWarning)
    """


def require_raster(data: Data, name: str) -> Raster:
    if isinstance(data, Cloud):
        raise ValueError(f"{name} cannot hold points; write PLY, LAS or CSV instead")
    if not isinstance(data, Raster):
        raise ValueError(f"{name} cannot hold a table; write CSV, TSV or NPY instead")
    return data


def note_lost_georeference(data: Data, name: str, notify: Notify) -> None:
    if isinstance(data, Raster) and data._details.georeferenced:
        notify(f"{name} cannot hold the map coordinates; write TIFF to keep them")


def as_levels(raster: Raster, depths: Sequence[type], name: str, notify: Notify) -> np.ndarray:
    """The values in one of a picture format's `depths`, which are unsigned types or bool.

    The source's depth is tried first, then the smallest. Fractions are rounded only if the source
    held integers, since then a step of one level is known to be small.
    """
    if is_missing(raster.values).any():
        raise ValueError(f"{name} cannot hold missing values; {WAY_OUT}")
    values = np.ma.getdata(raster.values)
    if values.dtype in depths:
        return values
    if values.dtype == bool:
        notify(f"False and True are stored as 0 and 255; {WAY_OUT} to keep them")
        return values * np.uint8(255)

    source: np.dtype = np.dtype(raster._details.source_dtype)
    levels = np.rint(values) if values.dtype.kind == "f" else values
    rounded = not np.array_equal(levels, values)
    if rounded and source.kind == "f":
        raise ValueError(f"{name} cannot hold the fractions in {values.dtype} values; {WAY_OUT}")

    low, high = levels.min().item(), levels.max().item()
    candidates: list[np.dtype] = [np.dtype(depth) for depth in depths if depth is not bool]
    for depth in [source, *candidates] if source in depths else candidates:
        if low >= 0 and high <= (1 if depth.kind == "b" else np.iinfo(depth).max):
            change = "rounded and stored" if rounded else "stored"
            notify(f"{values.dtype} values are {change} as {depth}; {WAY_OUT} to keep them")
            return levels.astype(depth)
    raise ValueError(
        f"{name} holds 0 to {np.iinfo(candidates[-1]).max}, but the values run from {low:g} to "
        f"{high:g}; {WAY_OUT}"
    )


def require_exact_floats(integers: np.ndarray) -> None:
    if max(-int(integers.min()), int(integers.max())) > LARGEST_EXACT_INTEGER:
        raise ValueError(
            "missing values need floats here, which cannot hold integers beyond 2**53; "
            "fill the masked entries first"
        )


def with_nan(values: np.ndarray, notify: Notify) -> np.ndarray:
    """A plain array with NaN for each masked entry. Integers become floats that equal them."""
    if not np.ma.is_masked(values):
        return np.ma.getdata(values)
    if values.dtype.kind != "f":
        require_exact_floats(values)
        floats = np.promote_types(values.dtype, np.float32)
        notify(f"{values.dtype} values are stored as {floats}, with NaN where they are missing")
        values = values.astype(floats)
    return np.ma.filled(values, np.nan)
