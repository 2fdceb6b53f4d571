"""The fields of a LAS point record, and how each is stored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.io.model._cloud import AXES
from graphmorph.io.model._selection import Selection
from graphmorph.runtime import import_extra

HAS_NODATA, NODATA_OFFSET = 1, 40
WIDEST = {"FloatingPoint": "<f8", "SignedInteger": "<i8", "UnsignedInteger": "<u8"}


@dataclass(frozen=True)
class LasFile:
    header: Any  # A laspy.LasHeader, with the VLRs and EVLRs.
    records: np.ndarray

    def selected(self, selection: Selection) -> "LasFile":
        return LasFile(self.header, self.records[selection.rows])  # Writing counts them anew.


@dataclass(frozen=True)
class Slot:
    """Where a field is in a record. Its value is ``stored * scale + offset``, if it has a scale."""

    dimension: str
    element: int | None  # Extra bytes may hold several numbers under one name.
    limits: tuple[int, int] | None  # Of the stored integers; None for floats.
    scale: float | None = None
    offset: float = 0.0
    nodata: Any = None

    def stored(self, points: Any) -> np.ndarray:
        """The numbers in a `laspy.PackedPointRecord`."""
        if self.dimension not in points.array.dtype.names:  # A few bits of a shared byte.
            return np.array(points[self.dimension])
        column = points.array[self.dimension]
        return column if self.element is None else column[:, self.element]

    def values(self, points: Any) -> np.ndarray:
        stored = self.stored(points)
        values = stored if self.scale is None else stored * self.scale + self.offset
        missing = self.nodata is not None and stored == self.nodata
        return np.ma.MaskedArray(values, missing) if np.any(missing) else values

    def store(self, points: Any, numbers: np.ndarray) -> None:
        if self.dimension in points.array.dtype.names:
            self.stored(points)[:] = numbers
        else:
            points[self.dimension] = numbers.astype(np.uint8)


def import_laspy(compressed: bool = False) -> Any:
    laspy = import_extra("laspy", "las", "a LAS or LAZ file")
    if compressed:
        import_extra("lazrs", "las", "a LAZ file")
    return laspy


def descriptors(header: Any) -> list[Any]:
    """What the header says of each dimension in the extra bytes."""
    return [entry for vlr in header.vlrs.get("ExtraBytesVlr") for entry in vlr.extra_bytes_structs]


def slots_of(header: Any) -> dict[str, Slot]:
    described = {entry.format_name(): bytes(entry) for entry in descriptors(header)}
    slots = {}
    for axis, dimension in enumerate(header.point_format.dimensions):
        name = dimension.name
        limits = _limits(dimension)
        if axis < len(AXES):
            scaling = float(header.scales[axis]), float(header.offsets[axis])
            slots[AXES[axis]] = Slot(name, None, limits, *scaling)
            continue
        several = dimension.num_elements > 1
        for i in range(dimension.num_elements):
            label = f"{name}[{i}]" if several else name
            slots[f"extra {label}" if label in slots else label] = Slot(
                name,
                i if several else None,
                limits,
                None if dimension.scales is None else float(dimension.scales[i]),
                0.0 if dimension.offsets is None else float(dimension.offsets[i]),
                _nodata(described.get(name), dimension, i),
            )
    return slots


def _nodata(descriptor: bytes | None, dimension: Any, element: int) -> Any:
    """From the bytes, which releases of laspy decode differently."""
    _, _, kind, flags = (descriptor or bytes(4))[:4]
    if descriptor is None or not kind or not flags & HAS_NODATA:  # Without a kind, flags is a size.
        return None
    return np.frombuffer(descriptor, WIDEST[dimension.kind.name], 3, NODATA_OFFSET)[element].item()


def _limits(dimension: Any) -> tuple[int, int] | None:
    if dimension.kind.name == "FloatingPoint":
        return None
    count = 2 ** (dimension.num_bits // dimension.num_elements)
    lowest = -count // 2 if dimension.kind.name == "SignedInteger" else 0
    return lowest, lowest + count - 1
