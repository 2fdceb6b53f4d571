"""PLY, in text and binary. All elements but the vertices are written back as the bytes they were.

The parser is our own, since trimesh and meshio both fail on binary files that mix polygons. trimesh
also cuts polygons into triangles, and meshio refuses other elements and lists.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from graphmorph.io.clouds.ply._elements import (
    Columns,
    decode_binary,
    decode_text,
    encode_binary,
    encode_text,
)
from graphmorph.io.clouds.ply._header import (
    BYTE_ORDERS,
    NAMES,
    Header,
    PlyElement,
    Property,
    format_header,
    parse_header,
)
from graphmorph.io.formats._cloud_conversion import (
    CHANNELS,
    Fields,
    fits,
    held_integers,
    note_losses,
    require_cloud,
    rounded,
    spatial_fields,
)
from graphmorph.io.formats._conversion import with_nan
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, Request, decoding
from graphmorph.io.model._cloud import AXES, Cloud, Origin, cloud_with, n_points
from graphmorph.io.model._lists import Lists
from graphmorph.io.model._selection import Selection
from graphmorph.runtime import warn

CORNERS = ("vertex_indices", "vertex_index")
ENDS = ("vertex1", "vertex2")  # Of an edge.


@dataclass(frozen=True)
class PlyFile:
    header: Header
    # For each element, its columns if it is to be encoded, and else its bytes.
    bodies: list[Columns | bytes]

    def selected(self, selection: Selection) -> "PlyFile":
        elements, bodies = list(self.header.elements), list(self.bodies)
        for index, (element, body) in enumerate(zip(elements, self.bodies, strict=True)):
            rows = selection.rows
            if isinstance(body, bytes):
                if not body or {*CORNERS, *ENDS}.isdisjoint(p.name for p in element.properties):
                    continue
                body, rows = _renumbered(self._columns(element, body), element, selection)
                bodies[index] = self.encoded(_taken(body, rows), replace(element, length=len(rows)))
            else:
                bodies[index] = _taken(body, rows)
            elements[index] = replace(element, length=len(rows))
        return PlyFile(replace(self.header, elements=elements), bodies)

    def encoded(self, columns: Columns, element: PlyElement) -> bytes:
        order = BYTE_ORDERS[self.header.encoding]
        if not element.length:
            return b""
        return encode_binary(columns, element, order) if order else encode_text(columns, element)

    def _columns(self, element: PlyElement, body: bytes) -> Columns:
        if order := BYTE_ORDERS[self.header.encoding]:
            return decode_binary(body, 0, element, order)[0]
        return decode_text(body.splitlines(), element)


def _taken(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: column.take(rows) for name, column in columns.items()}


def _renumbered(
    columns: Columns, element: PlyElement, selection: Selection
) -> tuple[Columns, np.ndarray]:
    """An element that names vertices, with their new numbers, and its rows that are still whole."""
    whole = np.ones(element.length, bool)
    for name in columns.keys() & {*CORNERS, *ENDS}:
        column = columns[name]
        old = column if isinstance(column, Lists) else Lists.of(column[:, None])
        named = (old.items >= 0) & (old.items < len(selection.numbers))  # -1 ends a strip.
        new = np.where(named, selection.numbers[(old.items * named).astype(np.intp)], old.items)
        gone = named & (new < 0)
        if element.name == "range_grid":  # Its rows are pixels, which may be empty.
            columns[name] = Lists(old.sizes - old.marked(gone), new[~gone])
        else:
            columns[name] = Lists(old.sizes, new) if column is old else new
            whole &= old.marked(gone) == 0
    if element.name == "tristrips" and not whole.all():
        warn("the strips of triangles that lose a point are left out")
    return columns, np.flatnonzero(whole)


def _read(path: Path, request: Request) -> Cloud:
    content = request.read_bytes(path)
    with decoding("PLY"):
        header, start = parse_header(content)
        numbers = sum(e.length * p.dtype.itemsize for e in header.elements for p in e.properties)
        request.check_size([numbers], np.uint8)
        decoded = _decode(content, start, header, request.notify)
    names = [element.name for element in header.elements]
    if "vertex" not in names:
        raise ValueError(f"it has no element 'vertex', only {names}")
    vertices = decoded[names.index("vertex")][0]
    fields = {name: column for name, column in vertices.items() if not isinstance(column, Lists)}
    of_faces = decoded[names.index("face")][0] if "face" in names else {}
    faces = next((of_faces[name] for name in CORNERS if name in of_faces), None)
    extras = []
    for element in header.elements:
        taken = {"vertex": tuple(fields), "face": CORNERS}.get(element.name, ())
        others = ", ".join(entry.name for entry in element.properties if entry.name not in taken)
        if others and element.length:
            extras.append(f"{others} of each {element.name}")
    bodies = [vertices if columns is vertices else source for columns, source in decoded]
    origin = Origin(PlyFile(header, bodies), tuple(extras))
    return cloud_with(origin, fields, faces, request.coordinates, request.columns)


def _decode(
    content: bytes, start: int, header: Header, notify: Notify
) -> list[tuple[Columns, bytes]]:
    """The columns and the bytes of each element."""
    order = BYTE_ORDERS[header.encoding]
    lines = [] if order else [line for line in content[start:].splitlines() if line.strip()]
    decoded: list[tuple[Columns, bytes]] = []
    for element in header.elements:
        if not element.length or not element.properties:
            decoded.append(({}, b""))
        elif order:
            columns, end = decode_binary(content, start, element, order)
            decoded.append((columns, content[start:end]))
            start = end
        else:
            own, lines = lines[: element.length], lines[element.length :]
            decoded.append((decode_text(own, element), b"\n".join([*own, b""])))
    if content[start:].strip(b"\0\r\n ") if order else lines:
        notify("it goes on after the rows that its header counts; the rest is left out")
    return decoded


def _adapt(data: Data, notify: Notify) -> PlyFile:
    cloud = require_cloud(data, "PLY")
    note_losses(cloud, "PLY", notify, own=PlyFile)
    source = cloud._origin.details
    if not isinstance(source, PlyFile):
        source = _new_file(cloud)
    elements, bodies = list(source.header.elements), list(source.bodies)
    index = [element.name for element in elements].index("vertex")
    properties = {entry.name: entry for entry in elements[index].properties}
    columns: Columns = dict(bodies[index])  # type: ignore[arg-type]
    fields = dict(cloud._fields) if properties else spatial_fields(cloud, "PLY", notify)
    fields = {
        n: with_nan(fields[n], notify) for n in fields if n in cloud._results or n not in columns
    }
    levels = [name for name in fields if _is_color(name) and held_integers(cloud, name)]
    for name, values in _one_word(rounded(fields, levels, notify), notify).items():
        dtype = _dtype(name, values, properties.get(name))
        in_text = source.header.encoding == "ascii" and dtype.kind == "f"
        # Text may have more digits than its type, so numbers that only moved keep that type.
        if (
            in_text
            and isinstance(columns.get(name), np.ndarray)
            and np.isin(values, columns[name]).all()
        ):
            dtype = properties[name].dtype
        properties[name] = Property(name, dtype)
        columns[name] = values.astype(np.float64 if in_text else dtype)
    elements[index] = replace(elements[index], properties=list(properties.values()))
    bodies[index] = columns
    return PlyFile(replace(source.header, elements=elements), bodies)


def _new_file(cloud: Cloud) -> PlyFile:
    elements = [PlyElement("vertex", n_points(cloud))]
    bodies: list[Columns | bytes] = [{}]
    if cloud._faces is not None:
        sizes = cloud._faces.sizes
        corners = Property(CORNERS[0], np.dtype("i4"), np.min_scalar_type(sizes.max()))
        elements.append(PlyElement("face", len(sizes), [corners]))
        bodies.append({corners.name: cloud._faces})
    return PlyFile(Header("binary_little_endian", [], elements), bodies)


def _is_color(name: str) -> bool:
    return name.removeprefix("diffuse_") in CHANNELS


def _one_word(fields: Fields, notify: Notify) -> Fields:
    renamed = {re.sub(r"\s", "_", name): values for name, values in fields.items()}
    if len(renamed) < len(fields):
        raise ValueError("PLY names have no spaces, and two fields differ only so; rename one")
    if spaced := [name for name in fields if name not in renamed]:
        notify(f"{', '.join(spaced)}: PLY names have no spaces, so these get underscores")
    return renamed


def _dtype(name: str, values: np.ndarray, declared: Property | None) -> np.dtype:
    """The source's type if that holds the values exactly, else the first other one that does."""
    candidates = [] if declared is None else [declared.dtype]
    if _is_color(name) and (values.dtype.kind != "f" or (values > 1).any()):
        candidates += [np.dtype("u1"), np.dtype("u2")]
    if name not in AXES and values.dtype.kind != "f":
        own = [values.dtype] if values.dtype.str[1:] in NAMES.values() else []
        candidates += (
            [np.dtype("u1")] if values.dtype == bool else [*own, np.dtype("i4"), np.dtype("u4")]
        )
    if values.dtype.kind == "f" and values.dtype.itemsize <= 4:
        candidates.append(np.dtype("f4"))
    for dtype in [*candidates, np.dtype("f8")]:
        if fits(values, dtype):
            return dtype
    raise ValueError(f"{name!r} has more digits than PLY keeps; write LAS or CSV instead")


def _write(path: Path, ply: PlyFile) -> None:
    with path.open("wb") as file:
        file.write(format_header(ply.header))
        for element, body in zip(ply.header.elements, ply.bodies, strict=True):
            file.write(body if isinstance(body, bytes) else ply.encoded(body, element))


_SIGNATURES = (b"ply\n", b"ply\r", b"ply ", b"ply\t")
PLY = Format("PLY", (".ply",), _read, _adapt, _write, _SIGNATURES, CLOUD_OPTIONS)
