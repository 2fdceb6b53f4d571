"""Wavefront OBJ. Materials, groups, normals and texture coordinates stay as the lines they were.

The parser is our own: trimesh cuts polygons into triangles and splits vertices along the seams of
a texture, and meshio refuses files that have such seams.
"""

import re
from bisect import bisect
from pathlib import Path
from typing import Self

import numpy as np

from graphmorph.io.clouds._vertex_lines import (
    VertexLines,
    parse_rows,
    read_lines,
    uncommented,
    write_lines,
)
from graphmorph.io.formats._cloud_conversion import (
    CHANNELS,
    Fields,
    are_fractions,
    in_decimals,
    note_losses,
    require_cloud,
    spatial_fields,
)
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, Request, decoding
from graphmorph.io.model._cloud import AXES, COLORS, Cloud, Origin, cloud_with, n_points
from graphmorph.io.model._lists import Lists
from graphmorph.io.model._selection import Selection

NAMES_BY_WIDTH = {3: AXES, 4: (*AXES, "w"), 6: (*AXES, *COLORS), 7: (*AXES, *CHANNELS)}
EXTRAS = {
    b"vn": "the normals",
    b"vt": "the texture coordinates",
    b"usemtl": "the materials",
    b"g": "the groups",
    b"l": "the polylines",
}


class ObjFile(VertexLines):
    def selected(self, selection: Selection) -> Self:
        result, numbers = super().selected(selection), selection.numbers.tolist()
        normals = []
        for row, line in enumerate(self.lines):
            keyword, *corners = uncommented(line).split() or [b""]
            if keyword in (b"curv", b"surf"):
                raise ValueError("points cannot be taken out of an OBJ's free-form surfaces")
            if keyword == b"vn":
                normals.append(row)
            elif keyword in (b"f", b"l", b"p"):
                corners = _renumbered(corners, numbers, bisect(self.rows, row))
                rest = line[len(uncommented(line).rstrip()) :]
                result.lines[row] = b" ".join([keyword, *corners]) + rest if corners else b""
        if not len(selection.whole) and len(normals) == len(self.rows):  # A normal for each point.
            result.lines[:] = selection.of_lines(result.lines, normals)
        return result


def _renumbered(corners: list[bytes], numbers: list[int], vertices_before: int) -> list[bytes]:
    """With their textures and normals, as in 7/2/5. None of them if one has gone."""
    result = []
    for corner in corners:
        vertex, slash, rest = corner.partition(b"/")
        old = int(vertex) + (vertices_before if int(vertex) < 0 else -1)
        if not 0 <= old < len(numbers) or numbers[old] < 0:
            return []
        result.append(b"%d%s%s" % (numbers[old] + 1, slash, rest))
    return result


def _read(path: Path, request: Request) -> Cloud:
    lines = _unfolded(read_lines(path, request, "OBJ"))
    rows, vertices, faces, vertices_before, keywords = [], [], [], [], set()
    for row, line in enumerate(lines):
        keyword, *rest = uncommented(line).split(None, 1) or [b""]
        if keyword == b"v":
            rows.append(row)
            vertices.append(b"".join(rest))
        elif keyword == b"f":
            faces.append(b"".join(rest).rstrip())
            vertices_before.append(len(rows))
        else:
            keywords.add(keyword)
    if not rows:
        raise ValueError("it has no vertices, which are lines such as 'v 0 1 2'; check its ending")
    with decoding("OBJ"):
        table = parse_rows(vertices, rows)
        if table.shape[1] not in NAMES_BY_WIDTH:
            raise ValueError(f"a vertex has {table.shape[1]} numbers")
        corners = _corners(faces, vertices_before, len(rows)) if faces else None
    fields = dict(zip(NAMES_BY_WIDTH[table.shape[1]], table.T, strict=True))
    extras = tuple(words for keyword, words in EXTRAS.items() if keyword in keywords)
    origin = Origin(ObjFile(lines, rows, fields), extras)
    return cloud_with(origin, fields, corners, request.coordinates, request.columns)


def _unfolded(lines: list[bytes]) -> list[bytes]:
    """A backslash at the end of a line of numbers joins the next line to it."""
    content = b"".join(lines)
    if b"\\" not in content:
        return lines
    return re.sub(rb"(?<=[\d \t])\\\r?\n(?=[ \t]*[-+.\d\\])", b" ", content).splitlines(True)


def _corners(faces: list[bytes], vertices_before: list[int], n_vertices: int) -> Lists:
    plain = re.sub(rb"/\S*", b"", b"\n".join(faces))
    sizes = np.array([len(face.split()) for face in plain.split(b"\n")])
    if sizes.min() < 3:
        raise ValueError(f"face {sizes.argmin() + 1} has only {sizes.min()} corners")
    numbers = np.array(list(map(int, plain.split())), np.int64)
    # Numbers count from 1, and negative ones back from the latest vertex.
    corners = np.where(numbers < 0, numbers + np.repeat(vertices_before, sizes), numbers - 1)
    outside = numbers[(corners < 0) | (corners >= n_vertices)]
    if outside.size:
        raise ValueError(f"a face names vertex {outside[0]}, and there are {n_vertices}")
    return Lists(sizes, corners)


def _adapt(data: Data, notify: Notify) -> list[bytes]:
    cloud = require_cloud(data, "OBJ")
    fields = in_decimals(cloud, spatial_fields(cloud, "OBJ", notify))
    source = cloud._origin.details
    names = next(n for n in reversed(NAMES_BY_WIDTH.values()) if set(n) <= set(fields))
    if not isinstance(source, ObjFile):
        source = _new_file(cloud)
        names = names[:3] if names[-1] == "w" else names[:6]  # Few programs read the others.
    note_losses(cloud, "OBJ", notify, own=ObjFile, fields=[n for n in fields if n not in names])
    fields = {name: fields[name] for name in names}
    if COLORS[0] in fields and COLORS[0] not in source.fields and not are_fractions(cloud, COLORS):
        fields |= _as_fractions({name: fields[name] for name in names[3:]}, notify)
    return source.edited(fields, "v ")


def _as_fractions(colors: Fields, notify: Notify) -> Fields:
    white = 65535 if any((levels > 255).any() for levels in colors.values()) else 255
    notify(f"colours from 0 to {white} are stored as 0 to 1")
    return {name: levels / white for name, levels in colors.items()}


def _new_file(cloud: Cloud) -> VertexLines:
    lines = [b"\n"] * n_points(cloud)
    if cloud._faces is not None:
        sizes, corners = cloud._faces
        texts = zip(sizes.tolist(), Lists(sizes, corners + 1).texts(), strict=True)
        lines += [f"{'f' if size > 2 else 'l'} {text}\n".encode() for size, text in texts]
    return VertexLines(lines, range(n_points(cloud)), {})


OBJ = Format("OBJ", (".obj",), _read, _adapt, write_lines, options=CLOUD_OPTIONS)
