"""The header of a PLY file: its encoding, comments, elements and their properties."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

NAMES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2"},
    **{"int": "i4", "uint": "u4", "float": "f4", "double": "f8"},
}
TYPES = {
    spelling: np.dtype(code)
    for name, code in {**NAMES, "int64": "i8", "uint64": "u8"}.items()
    for spelling in (name, np.dtype(code).name)
}
ByteOrder = Literal["<", ">", "="]
BYTE_ORDERS: dict[str, ByteOrder | None] = {
    "ascii": None,
    "binary_little_endian": "<",
    "binary_big_endian": ">",
}


@dataclass(frozen=True)
class Property:
    name: str
    dtype: np.dtype
    size_dtype: np.dtype | None = None  # For a list.


@dataclass(frozen=True)
class PlyElement:
    name: str
    length: int
    properties: list[Property] = field(default_factory=list)


@dataclass(frozen=True)
class Header:
    encoding: str
    comments: list[str]  # Whole lines, "obj_info" too.
    elements: list[PlyElement]


def parse_header(content: bytes) -> tuple[Header, int]:
    """The header, and where the data begins."""
    lone_cr = re.match(rb"ply[ \t]*\r(?!\n)", content) is not None
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*(?:\r\n|\n|\r)", content)
    if end is None:
        raise ValueError("its header has no end")
    encoding, comments = "", []
    elements: list[PlyElement] = []
    for raw in content[: end.start()].splitlines()[1:]:
        line = raw.decode("utf-8", "surrogateescape")
        match line.split():
            case ["format", name, _] if name in BYTE_ORDERS:
                encoding = name
            case ["element", name, count] if count.isdecimal():
                elements.append(PlyElement(name, int(count)))
            case ["property", "list", size, item, name] if elements and {size, item} <= {*TYPES}:
                elements[-1].properties.append(Property(name, TYPES[item], TYPES[size]))
            case ["property", kind, name] if elements and kind in TYPES:
                elements[-1].properties.append(Property(name, TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise ValueError(f"its header has the line {line!r}")
            case [_, *_]:
                comments.append(line)
    if not encoding:
        raise ValueError("its header names no format")
    for element in elements:
        if len({entry.name for entry in element.properties}) < len(element.properties):
            raise ValueError(f"two properties of {element.name!r} have one name")
    # Where lines end in a lone CR, a line feed after the header is the first byte of the data.
    data = end.end() - (lone_cr and end[0].endswith(b"\r\n"))
    return Header(encoding, comments, elements), data


def format_header(header: Header) -> bytes:
    lines = ["ply", f"format {header.encoding} 1.0", *header.comments]
    for element in header.elements:
        lines.append(f"element {element.name} {element.length}")
        for entry in element.properties:
            size = "" if entry.size_dtype is None else f"list {_spelled(entry.size_dtype)} "
            lines.append(f"property {size}{_spelled(entry.dtype)} {entry.name}")
    return "\n".join([*lines, "end_header\n"]).encode("utf-8", "surrogateescape")


def _spelled(dtype: np.dtype) -> str:
    return next(name for name, known in TYPES.items() if known == dtype)
