"""The rules by which values go into a format that cannot hold them as they are."""

from collections.abc import Sequence

import numpy as np

from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._details import Details, outdated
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


def note_lost(data: Data, name: str, notify: Notify, *, keeps: Sequence[str] = ()) -> None:
    """Give notice of a raster's place, orientation and scale, unless the format `keeps` them."""
    details = data._details if isinstance(data, Raster) else Details()
    if details.place and "place" not in keeps:
        notify(f"{name} cannot hold the map coordinates; write TIFF to keep them")
    if details.affine is not None and "affine" not in keeps:
        beside_sizes = details.affine - np.diag(np.diag(details.affine).clip(0))
        if beside_sizes.any():
            notify(f"{name} cannot hold the orientation and the origin; NIfTI and NRRD keep them")
    if details.segments and "segments" not in keeps:
        notify(f"the names of the segments do not go into {name}; write NRRD to keep them")
    if details.has_mrc_origin and "origin" not in keeps:
        notify(f"the map's origin does not go into {name}; write MRC to keep it")
    scale = details.scale
    kept = "scales" in keeps or ("scale" in keeps and scale.is_shared)
    if scale.changes_values and not kept:
        notify(f"{name} cannot hold the values' scale and offset; write TIFF to keep them")


def note_lost_channels(raster: Raster, name: str, notify: Notify, *, keeps: str = "") -> None:
    """Give notice of a microscope's names and colours, unless they are of the kind it `keeps`."""
    details, image = raster._details, raster._details.zarr.image or {}
    said = {key for key in details.tiff.calibration if not outdated(key, details.meaning)}
    has_names = raster.channel_axis and details.meaning != "new"
    kinds = {
        "TIFF": said & {"LUTs", "Labels"} or (has_names and "Channel" in said),
        "Zarr": has_names and "omero" in image.get("ome", image),
    }
    for kind in (kind for kind, stated in kinds.items() if stated and kind != keeps):
        notify(f"the names and colours of channels do not go into {name}; write {kind} for them")


def stored_as(values: np.ndarray, dtypes: Sequence[str], name: str, notify: Notify) -> np.ndarray:
    """The values in the first of a format's `dtypes` that holds them. Only floats are rounded."""
    if values.dtype.name in dtypes:
        return values
    kinds = "f" if values.dtype.kind == "f" else "iuf"
    candidates = [np.dtype(dtype) for dtype in dtypes if np.dtype(dtype).kind in kinds]
    candidates.sort(key=lambda d: (d.kind == "f", not np.can_cast(values.dtype, d), d.itemsize))
    for dtype in candidates:
        with np.errstate(over="ignore", invalid="ignore"):
            stored = values.astype(dtype)
            exact = np.can_cast(values.dtype, dtype) and values.dtype.itemsize < 8
            # Either test alone would miss a wrapped sign, or the last digits of a long integer.
            if exact or (
                np.array_equal(stored, values, equal_nan=True)
                and np.array_equal(stored.astype(values.dtype), values, equal_nan=True)
            ):
                notify(f"{values.dtype} values are stored as {dtype}; {WAY_OUT} to keep the type")
                return stored
    if kinds == "f" and np.array_equal(np.isinf(stored), np.isinf(values)):
        notify(f"{values.dtype} values are rounded to {dtype}; {WAY_OUT} to keep them")
        return stored
    raise ValueError(f"{name} has no type that holds these {values.dtype} values; {WAY_OUT}")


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
