"""The points of a LAS or LAZ file, as fields."""

import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from graphmorph.io.clouds.las._fields import LasFile, import_laspy, slots_of
from graphmorph.io.formats._format import Request, decoding, heeding_log
from graphmorph.io.model._cloud import AXES, Cloud, Origin, cloud_with
from graphmorph.io.model._system import DOUBLES, KEYS, TEXT, System

LOGGERS = ("laspy.header", "laspy.lasreader", "laspy.vlrs.known")
VLR_HEADER = 54
WKT_RECORD = 2112
EVLR_HEADER = struct.Struct("<20xQ32x")  # The size of its data.
LAYOUT = struct.Struct("<25xB70xII")  # Minor version, start of the points, number of VLRs.
EVLR_LAYOUT = struct.Struct("<235xQI")  # Start and number of EVLRs, from version 1.4.


def read_las(path: Path, request: Request) -> Cloud:
    laspy = import_laspy()
    size = path.stat().st_size
    with decoding("LAS"), heeding_log(request.notify, *LOGGERS), path.open("rb") as file:
        _check_layout(file, size)
        # Not the parallel decoder, whose threads would hang a forked child.
        with laspy.open(file, closefd=False, laz_backend=laspy.LazBackend.Lazrs) as reader:
            header = reader.header
            import_laspy(header.are_points_compressed)
            shape = (header.point_count, header.point_format.size)
            request.check_size(shape, np.uint8)
            end = header.offset_to_point_data + shape[0] * shape[1]
            if not header.are_points_compressed and end > size:
                raise ValueError(f"its {shape[0]:,} points need {end:,} bytes, and it has {size:,}")
            if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
                raise ValueError(f"scales {header.scales} and offsets {header.offsets}")
            records = reader.read_points(-1).array
        points = laspy.PackedPointRecord(records, header.point_format)
        fields = {name: slot.values(points) for name, slot in slots_of(header).items()}
    origin = Origin(LasFile(header, records), _extras(header), _decimals(header), _system(header))
    columns = ["z"] if request.columns is None else request.columns
    return cloud_with(origin, fields, None, request.coordinates, columns)


def _check_layout(file: BinaryIO, size: int) -> None:
    """laspy believes the header: it reads any number of records, and pads those cut short."""
    start = file.read(EVLR_LAYOUT.size)
    minor, first_point, n_vlrs = LAYOUT.unpack_from(start)
    if not n_vlrs * VLR_HEADER <= first_point <= size:
        raise ValueError("its header's records do not fit in it")
    position, n_evlrs = EVLR_LAYOUT.unpack(start) if minor >= 4 else (0, 0)
    for _ in range(n_evlrs):
        file.seek(min(position, size))
        entry = file.read(EVLR_HEADER.size).ljust(EVLR_HEADER.size)
        position += EVLR_HEADER.size + EVLR_HEADER.unpack(entry)[0]
        if position > size:
            raise ValueError("the records after its points are cut short")
    file.seek(0)


def _extras(header: Any) -> tuple[str, ...]:
    owners = {vlr.user_id for vlr in [*header.vlrs, *(header.evlrs or [])]}
    if "LASF_Projection" in owners:
        return ("the coordinate system and the other records of the LAS header",)
    return ("the records of the LAS header",) if owners - {"LASF_Spec", "laszip encoded"} else ()


def _decimals(header: Any) -> dict[str, int]:
    digits = np.ceil(-np.log10(abs(header.scales)).round(6)).clip(0, 15)
    return dict(zip(AXES, map(int, digits), strict=True))


def _system(header: Any) -> System:
    records = [*header.vlrs, *(header.evlrs or [])]
    data = {r.record_id: r.record_data_bytes() for r in records if r.user_id == "LASF_Projection"}
    keys, doubles = data.get(KEYS, b""), data.get(DOUBLES, b"")
    tags = {
        KEYS: struct.unpack_from(f"<{len(keys) // 2}H", keys),
        DOUBLES: struct.unpack_from(f"<{len(doubles) // 8}d", doubles),
        TEXT: data.get(TEXT, b"").replace(b"\0", b"|"),  # GeoTIFF ends each string with a bar.
    }
    return System.of_tags(tags, data.get(WKT_RECORD, b"").decode(errors="replace").strip("\0 \r\n"))
