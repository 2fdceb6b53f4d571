"""A cloud as LAS records. Those of a LAS source change only in the fields that were set."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.clouds.las._fields import LasFile, Slot, import_laspy, slots_of
from graphmorph.io.clouds.las._header import (
    add_dimensions,
    new_header,
    seal_descriptors,
    source_header,
)
from graphmorph.io.formats._cloud_conversion import (
    WAY_OUT,
    Fields,
    fits,
    held_integers,
    note_losses,
    recolored,
    require_cloud,
    require_finite,
    rounded,
    spatial_fields,
    white_of,
)
from graphmorph.io.formats._conversion import with_nan
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._cloud import AXES, COLORS, Cloud, n_points
from graphmorph.runtime import is_missing

BRIGHTEST = 65535
_POINTS_A_STEP = 2**19  # Ctrl-C is heeded between steps.


def adapt_to_las(data: Data, notify: Notify, compressed: bool) -> LasFile:
    laspy = import_laspy(compressed)
    cloud = require_cloud(data, "LAS")
    if not n_points(cloud):
        raise ValueError("there are no points, so a LAS header has no bounds to state")
    note_losses(cloud, "LAS", notify, own=LasFile, faces=True)
    fields = spatial_fields(cloud, "LAS", notify)
    require_finite(fields, AXES, "LAS")
    fields |= {axis: np.asarray(fields[axis], np.float64) for axis in AXES}
    source = cloud._origin.details
    if isinstance(source, LasFile):
        header = source_header(source.header, fields, notify)
        moved = np.array(AXES)[header.offsets != source.header.offsets]
        fields = {name: fields[name] for name in fields if name in cloud._results or name in moved}
    else:
        header = new_header(fields)
        fields = _from_other_format(cloud, fields, slots_of(header), notify)
    known = slots_of(header)
    added = {name: with_nan(fields[name], notify) for name in fields if name not in known}
    add_dimensions(header, added)

    points = laspy.PackedPointRecord.zeros(n_points(cloud), header.point_format)
    if isinstance(source, LasFile):
        for name in source.records.dtype.names or ():
            points.array[name] = source.records[name]
    slots = slots_of(header)
    whole = [name for name in fields if slots[name].limits and slots[name].scale is None]
    roundings: dict[str, list[str]] = {}
    for name, values in rounded(fields | added, whole, notify).items():
        if precision := _store(points, name, slots[name], values):
            roundings.setdefault(precision, []).append(name)
    for precision, names in roundings.items():
        notify(f"{', '.join(names)}: rounded to {precision}; {WAY_OUT} to keep all digits")
    seal_descriptors(header, {slots[name].dimension for name in fields})
    return LasFile(header, points.array)


def _from_other_format(
    cloud: Cloud, fields: Fields, slots: dict[str, Slot], notify: Notify
) -> Fields:
    """The fields of a cloud from another format, as LAS readers expect them."""
    deep = cloud._source_dtypes.get("red") == np.uint16
    if set(COLORS) <= set(fields) and not deep and (white := white_of(cloud)) != BRIGHTEST:
        notify(f"colours from 0 to {white} are stored as 0 to {BRIGHTEST}")
        fields = fields | recolored(fields, BRIGHTEST / white)
    for name in [name for name in fields if name in slots and name not in (*AXES, *COLORS)]:
        if not _suits(fields[name], slots[name], held_integers(cloud, name)):
            spare = f"{name}_extra"
            while spare in fields:
                spare += "_"
            notify(f"the LAS field {name!r} cannot hold these values, so they go to {spare!r}")
            fields = {spare if key == name else key: values for key, values in fields.items()}
    single = np.ones(n_points(cloud), np.uint8)
    return {"return_number": single, "number_of_returns": single} | fields


def _suits(values: np.ndarray, slot: Slot, may_round: bool) -> bool:
    if slot.limits is None:
        return True
    whole = may_round or fits(values, np.int64)
    inside = slot.limits[0] <= values.min().item() and values.max().item() <= slot.limits[1]
    return whole and inside and not is_missing(values).any()


def _store(points: Any, name: str, slot: Slot, values: np.ndarray) -> str | None:
    """What the values were rounded to, if they were."""
    missing, precision = is_missing(values), None
    if slot.limits and slot.nodata is None and missing.any():
        raise ValueError(f"the LAS field {name!r} cannot hold missing values; {WAY_OUT}")
    numbers = np.ma.getdata(values)[~missing]
    if slot.scale is not None:
        numbers = (numbers.astype(np.float64) - slot.offset) / slot.scale
    stored = np.empty_like(slot.stored(points))
    if slot.limits:
        numbers, precision = _in_steps(name, slot, numbers)
    elif not fits(numbers, stored.dtype):
        if (abs(numbers[np.isfinite(numbers)]) > np.finfo(stored.dtype).max).any():
            raise ValueError(f"the LAS field {name!r} holds {stored.dtype}; {WAY_OUT}")
        precision = str(stored.dtype)
    stored[~missing] = numbers
    if slot.nodata is not None and (stored[~missing] == slot.nodata).any():
        raise ValueError(f"a value of {name!r} equals that field's nodata value; {WAY_OUT}")
    if missing.any():
        stored[missing] = np.nan if slot.nodata is None else slot.nodata
    slot.store(points, stored)
    return precision


def _in_steps(name: str, slot: Slot, numbers: np.ndarray) -> tuple[np.ndarray, str | None]:
    if not numbers.size or slot.limits is None:
        return numbers, None
    steps = numbers if slot.scale is None else numbers.round()
    low, high = steps.min().item(), steps.max().item()
    if low < slot.limits[0] or high > slot.limits[1]:
        least, most, low, high = (
            f"{end * (slot.scale or 1) + slot.offset:.10g}" for end in (*slot.limits, low, high)
        )
        raise ValueError(
            f"the LAS field {name!r} holds {least} to {most}, but the values run from {low} to "
            f"{high}; put them in a field of another name, or {WAY_OUT}"
        )
    # Values that were read in these steps are off them by the rounding of float64 alone.
    if slot.scale is not None:
        noise = 4 * np.spacing(max(-low, high) + abs(slot.offset / slot.scale))
        if abs(steps - numbers).max() > noise:
            return steps, f"steps of {slot.scale:g}"
    return steps, None


def write_las(path: Path, las: LasFile, compressed: bool) -> None:
    laspy = import_laspy(compressed)
    header = las.header
    backend = laspy.LazBackend.Lazrs if compressed else None
    # lazrs turns whatever a file raises into an error of its own, Ctrl-C and a full disk too.
    with path.open("wb") as file, io.BytesIO() as packed:
        target = packed if compressed else file
        # Text in the header that is not ASCII goes back as the bytes that it was.
        with laspy.LasWriter(target, header, compressed, backend, False, "ignore") as writer:
            for start in range(0, len(las.records), _POINTS_A_STEP):
                part = las.records[start : start + _POINTS_A_STEP]
                writer.write_points(laspy.PackedPointRecord(part, header.point_format))
            if header.evlrs:
                writer.write_evlrs(header.evlrs)
        file.write(packed.getvalue())
