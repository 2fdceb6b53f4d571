"""The header of a LAS file that is to be written: the source's, or one made for the points."""

import copy
from collections.abc import Collection
from typing import Any

import numpy as np

from graphmorph.io.clouds.las._fields import descriptors, import_laspy
from graphmorph.io.formats._cloud_conversion import WAY_OUT, Fields
from graphmorph.io.formats._format import Notify
from graphmorph.io.model._cloud import AXES, COLORS

LARGEST = 2**31 - 1
LONGEST_NAME = 32
DESCRIPTOR_SIZE = 192
MOST_EXTRA_FIELDS = 2**16 // DESCRIPTOR_SIZE
HAS_MIN_AND_MAX = 0b110


def new_header(fields: Fields) -> Any:
    """Version 1.4, with the coarsest decimal scale that loses nothing, or the finest that fits."""
    colored = set(COLORS) <= set(fields)
    point_format = 6 + colored + (colored and "nir" in fields)
    header = import_laspy().LasHeader(version="1.4", point_format=point_format)
    header.generating_software = "graphmorph"
    header.global_encoding.wkt = True  # These point formats require it.
    header.offsets = np.array([_middle(fields[axis]) for axis in AXES])
    header.scales = np.array([_scale(fields[axis] - _middle(fields[axis])) for axis in AXES])
    return header


def source_header(source: Any, fields: Fields, notify: Notify) -> Any:
    """A copy of the `source` header, less what a rewritten file cannot keep."""
    header = copy.deepcopy(source)
    if header.version.minor == 0:
        notify("LAS 1.0 is written as 1.1")
        header.version = type(header.version)(1, 1)
    if any(vlr.user_id == "copc" for vlr in header.vlrs):
        notify("the COPC index is left out, so this is a plain LAS or LAZ file")
        for records in (header.vlrs, header.evlrs or []):
            records[:] = [vlr for vlr in records if vlr.user_id != "copc"]
    if header.start_of_waveform_data_packet_record:
        notify("the points are no longer linked to the waveforms inside the source")
        header.start_of_waveform_data_packet_record = 0
        header.global_encoding.waveform_data_packets_internal = False
    for i, axis in enumerate(AXES):
        steps = np.rint((fields[axis] - header.offsets[i]) / header.scales[i])
        if steps.min() < -LARGEST - 1 or steps.max() > LARGEST:
            header.offsets[i] += _middle(steps) * header.scales[i]
            notify(f"the offset of {axis} is moved to {header.offsets[i]}, so that the points fit")
    return header


def add_dimensions(header: Any, fields: Fields) -> None:
    """Make room for `fields` in the extra bytes."""
    if not fields:
        return
    known = descriptors(header)
    if len(known) + len(fields) > MOST_EXTRA_FIELDS:
        raise ValueError(f"LAS holds {MOST_EXTRA_FIELDS} extra fields; {WAY_OUT}")
    taken = header.point_format.dtype().names
    for name in fields:
        if len(name) > LONGEST_NAME or not name.isascii() or name in taken:
            raise ValueError(
                f"LAS cannot name a field {name!r}; use up to {LONGEST_NAME} ASCII characters and "
                f"none of X, Y and Z, or {WAY_OUT}"
            )
    describe = import_laspy().ExtraBytesParams
    header.add_extra_dims([describe(name, _storable(fields[name].dtype)) for name in fields])
    # laspy describes the old dimensions anew, without their nodata values.
    header.vlrs.get("ExtraBytesVlr")[0].extra_bytes_structs[: len(known)] = known


def seal_descriptors(header: Any, changed: Collection[str]) -> None:
    """Make the description of the extra bytes plain data, whose ranges laspy leaves alone.

    Its writer would take each range from one point. Those of `changed` dimensions are unset.
    """
    for entry in descriptors(header):
        if entry.data_type and entry.format_name() in changed:
            entry.options &= ~HAS_MIN_AND_MAX
    for vlr in header.vlrs.get("ExtraBytesVlr"):
        plain = import_laspy().VLR(
            vlr.user_id, vlr.record_id, vlr.description, vlr.record_data_bytes()
        )
        header.vlrs[:] = [plain if other is vlr else other for other in header.vlrs]


def _storable(dtype: np.dtype) -> np.dtype:
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype


def _middle(values: np.ndarray) -> float:
    return float(np.rint(float(values.min()) / 2 + float(values.max()) / 2))


def _scale(centred: np.ndarray) -> float:
    reach = max(float(abs(centred).max()), 1e-3)
    finest = int(np.floor(np.log10(LARGEST / reach)))
    for digits in range(3, finest):
        steps = centred * 10.0**digits
        if abs(steps - steps.round()).max() < 1e-5:
            return float(f"1e{-digits}")
    return float(f"1e{-finest}")
