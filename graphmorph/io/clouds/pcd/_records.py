"""The records of a PCD file, with what pypcd4 needs to read and write them as PCL does."""

import io
import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.model._selection import Selection
from graphmorph.io.tables.csv._numbers import format_numbers
from graphmorph.runtime import import_extra

MOST_NUMBERS = 10_000  # Of a point. PCL's longest descriptor has 1,980.
_LZF_RATIO = 90  # It packs at most 264 bytes into 3.
_SIZES = struct.Struct("<II")  # Packed and unpacked.


@dataclass(frozen=True)
class PcdFile:
    header: Any  # A pypcd4.MetaData.
    records: np.ndarray
    comments: bytes = b""

    def selected(self, selection: Selection) -> "PcdFile":
        count = len(selection.rows)
        form = dict(self.header) | {"width": count, "height": 1, "points": count}
        return replace(self, header=type(self.header)(**form), records=self.records[selection.rows])


def import_pypcd() -> Any:
    return import_extra("pypcd4", "pcd", "a PCD file")


def read_records(content: bytes, request: Request) -> PcdFile:
    pypcd = import_pypcd()
    end = re.search(rb"(?m)^DATA[ \t]+\w+[ \t]*\r?(\n|\Z)", content)
    if end is None:
        raise ValueError("its header has no line DATA")
    lines, body = content[: end.end()].splitlines(keepends=True), content[end.end() :]
    header = _header([line.decode(errors="replace").strip() for line in lines])
    size = header.points * header.build_dtype().itemsize
    request.check_size([size], np.uint8)
    if header.data == "ascii":
        # pypcd4 takes exactly one space between numbers.
        body = b"\n".join(filter(None, (b" ".join(line.split()) for line in body.splitlines())))
        if header.points and not body:
            raise ValueError("it ends after its header")
    elif header.data != "binary" and header.points:
        packed, unpacked = _SIZES.unpack_from(body)
        if not unpacked == size <= _LZF_RATIO * packed or packed > len(body) - _SIZES.size:
            raise ValueError(f"it does not hold the {size:,} bytes that its header counts")
    file = io.BytesIO(header.compose_header().encode() + body)
    records = np.atleast_1d(pypcd.PointCloud.from_fileobj(file).pc_data)
    if len(records) != header.points:
        raise ValueError(f"it counts {header.points:,} points, and has {len(records):,}")
    records = records.view(header.build_dtype())  # Each parse names the padding anew.
    comments = b"".join(line for line in lines if line.startswith(b"#"))
    return PcdFile(header, _regrouped(records, header, reading=True), comments)


def _header(lines: list[str]) -> Any:
    """Before version 0.7 some lines were optional, and later lines overrule earlier ones."""
    words = {line.split()[0].upper(): line.split()[1:] for line in lines if line}
    usual = [f"COUNT {' 1' * len(words.get('FIELDS', ()))}"]
    if "POINTS" in words:
        usual.append(f"WIDTH {words['POINTS'][0]}")
    elif "WIDTH" in words:
        usual.append(f"POINTS {int(words['WIDTH'][0]) * int(words.get('HEIGHT', '1')[0])}")
    header = import_pypcd().MetaData.parse_header([*usual, *lines, "VERSION 0.7"])
    if len({*map(len, (header.fields, header.size, header.type, header.count))}) > 1:
        raise ValueError("its lines FIELDS, SIZE, TYPE and COUNT differ in length")
    if sum(header.count) > MOST_NUMBERS:
        raise ReadError(f"a point has {sum(header.count):,} numbers; the limit is {MOST_NUMBERS:,}")
    if header.width * header.height != header.points:
        raise ValueError("WIDTH times HEIGHT is not POINTS")
    return header


def columns_of(header: Any) -> dict[str, tuple[str, ...]]:
    """The names in the records of each field of the header."""
    names = iter(header.build_dtype().names)
    pairs = zip(header.fields, header.count, strict=True)
    return {field: tuple(next(names) for _ in range(count)) for field, count in pairs}


def _regrouped(records: np.ndarray, header: Any, reading: bool) -> np.ndarray:
    """PCL compresses a field of several numbers point by point, and pypcd4 number by number."""
    if header.data in ("ascii", "binary") or max(header.count) == 1:
        return records
    result = records.copy()
    for names in columns_of(header).values():
        block = np.array([records[name] for name in names])
        block = block.reshape(-1, len(names)).T if reading else block.T.reshape(block.shape)
        for name, column in zip(names, block, strict=True):
            result[name] = column
    return result


def write_records(path: Path, pcd: PcdFile) -> None:
    header, content = pcd.header, io.BytesIO()
    if header.data == "ascii":
        # pypcd4 prints ten decimals, which loses small numbers, and colours that pose as floats.
        columns = [format_numbers(pcd.records[name]) for name in pcd.records.dtype.names or ()]
        rows = "".join(" ".join(row) + "\n" for row in zip(*columns, strict=True))
        content.write((header.compose_header() + rows.lower()).encode())
    else:
        cloud = import_pypcd().PointCloud
        cloud(header, _regrouped(pcd.records, header, reading=False)).save(content, header.data)
        if b"\nDATA binary\n" in content.getvalue()[: len(header.compose_header().encode())]:
            # It stores what does not shrink as plain binary, which is not grouped.
            cloud(header, pcd.records).save(content := io.BytesIO())
    path.write_bytes(pcd.comments + content.getvalue())
