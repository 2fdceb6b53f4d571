"""The rules by which a cloud goes into a format that cannot hold it as it is."""

from collections.abc import Collection, Iterable

import numpy as np

from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._cloud import AXES, COLORS, Cloud, n_points
from graphmorph.io.model._table import Table
from graphmorph.runtime import is_missing

Fields = dict[str, np.ndarray]
CHANNELS = (*COLORS, "alpha")
WAY_OUT = "write PLY instead"


def require_cloud(data: Data, name: str) -> Cloud:
    """`data` as a cloud: a table with columns x and y, or rows of 2 or 3 numbers, will do."""
    if isinstance(data, Cloud):
        return data
    if isinstance(data, Table):
        return data.to_cloud()
    if data.values.shape[1:] not in ((2,), (3,)):
        raise ValueError(
            f"{name} holds points, not a raster of shape {data.values.shape}; write TIFF or NPY "
            "instead, or make a Cloud"
        )
    return Cloud(data.values)


def spatial_fields(cloud: Cloud, name: str, notify: Notify) -> Fields:
    """The fields, with the coordinates first and under the names x, y and z."""
    fields = dict(cloud._fields)
    if not set(AXES) <= set(fields):
        if len(cloud.coordinates) > len(AXES):
            raise ValueError(
                f"{name} holds three coordinates, not {len(cloud.coordinates)}; write CSV instead"
            )
        axes = dict(zip(AXES, [fields.pop(axis) for axis in cloud.coordinates], strict=False))
        for axis in axes.keys() & fields.keys():
            raise ValueError(f"the field {axis!r} is not that coordinate; rename it, or write CSV")
        fields |= axes
    for axis in AXES:
        if axis not in fields:
            notify(f"{name} needs three coordinates, so {axis} is 0")
            fields[axis] = np.zeros(n_points(cloud))
    return {axis: fields[axis] for axis in AXES} | fields


def require_finite(fields: Fields, names: Iterable[str], name: str) -> None:
    for field in names:
        if is_missing(fields[field]).any() or np.isinf(fields[field]).any():
            raise ValueError(f"{name} cannot hold missing or infinite {field!r} values; {WAY_OUT}")


def note_losses(
    cloud: Cloud,
    name: str,
    notify: Notify,
    *,
    own: type | tuple[type, ...] = (),
    fields: Collection[str] = (),
    faces: bool = False,
) -> None:
    """Give notice of the `fields`, the `faces`, and what only the source's `own` format holds.

    Losing what came with the file is a conversion. Losing a result is refused.
    """
    results = [field for field in fields if field in cloud._results]
    if results:
        raise ValueError(f"{name} cannot hold the values of {', '.join(results)}; {WAY_OUT}")
    lost = [f"the field{'s' * (len(fields) > 1)} {', '.join(fields)}"] if fields else []
    if faces and cloud._faces is not None:
        lost.append("the faces")
    if not isinstance(cloud._origin.details, own):
        lost += cloud._origin.extras
    if lost:
        notify(f"{name} leaves out {'; '.join(lost)}")


def held_integers(cloud: Cloud, field: str) -> bool:
    """Whether the field was one of integers before a result took its place."""
    return cloud._source_dtypes.get(field, cloud._fields[field].dtype).kind != "f"


def are_fractions(cloud: Cloud, channels: Iterable[str]) -> bool:
    """Whether colours run from 0 to 1, as floats do in OBJ and OFF, and not over levels."""
    return all(
        not held_integers(cloud, channel) and not (cloud._fields[channel] > 1).any()
        for channel in channels
    )


def white_of(cloud: Cloud) -> int:
    """The level of full red, green and blue: 1, 255 or 65535."""
    if are_fractions(cloud, COLORS):
        return 1
    if cloud._source_dtypes.get("red") == np.uint8:
        return 255
    return 65535 if any((cloud._fields[color] > 255).any() for color in COLORS) else 255


def recolored(fields: Fields, factor: float) -> Fields:
    return {color: (fields[color].astype(np.float64) * factor).round() for color in COLORS}


def with_8_bit_colors(cloud: Cloud, fields: Fields, name: str, notify: Notify) -> Fields:
    require_finite(fields, COLORS, name)
    if (white := white_of(cloud)) != 255:
        notify(f"colours from 0 to {white} are stored as 0 to 255")
        fields = fields | recolored(fields, 255 / white)
    fields = rounded(fields, COLORS, notify)
    if not all(fits(fields[color], np.uint8) for color in COLORS):
        raise ValueError(f"{name} holds colours from 0 to 255; {WAY_OUT}")
    return fields | {color: np.asarray(fields[color], np.uint8) for color in COLORS}


def rounded(fields: Fields, names: Iterable[str], notify: Notify) -> Fields:
    """The named fields as whole numbers, with one notice for all that had fractions."""
    whole = {name: fields[name].round() for name in names if fields[name].dtype.kind == "f"}
    changed = [n for n in whole if not np.array_equal(whole[n], fields[n], equal_nan=True)]
    if changed:
        notify(f"{', '.join(changed)}: rounded to whole numbers; write CSV to keep the fractions")
    return fields | whole


def fits(values: np.ndarray, dtype: np.dtype | type) -> bool:
    """Whether `dtype` holds each of the values exactly."""
    if values.dtype == dtype:
        return True
    if np.dtype(dtype).kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return np.array_equal(values.astype(dtype).astype(values.dtype), values, equal_nan=True)
    if values.dtype.kind == "f" and not np.array_equal(values.round(), values):
        return False
    limits = np.iinfo(np.dtype(dtype))
    return limits.min <= values.min().item() and values.max().item() <= limits.max


def in_decimals(cloud: Cloud, fields: Fields) -> Fields:
    """The fields for text, which is read as float64.

    Coordinates in float32 get all their digits. One from LAS is 637012.24, although the scale
    times the integer is 637012.2400000001.
    """
    tidy = {
        n: fields[n].astype(np.float64) for n in AXES if n in fields and fields[n].dtype == "f4"
    }
    for name, decimals in cloud._origin.decimals.items():
        values = fields[name]
        if values.dtype == np.float64:
            short = values.round(decimals)
            with np.errstate(invalid="ignore"):
                close = np.ma.filled(abs(short - values) < 10.0 ** -(decimals + 5), False)
            tidy[name] = values.copy()
            tidy[name][close] = short[close]
    return fields | tidy
