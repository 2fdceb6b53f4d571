"""OFF, with the normals, colours and texture coordinates of NOFF, COFF and STOFF.

The parser is our own: trimesh cuts polygons into triangles and drops colours, and meshio refuses
both.
"""

import re
from dataclasses import dataclass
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
    WAY_OUT,
    Fields,
    are_fractions,
    fits,
    in_decimals,
    note_losses,
    require_cloud,
    rounded,
    spatial_fields,
)
from graphmorph.io.formats._format import (
    CLOUD_OPTIONS,
    Data,
    Format,
    Notify,
    ReadError,
    Request,
    decoding,
)
from graphmorph.io.model._arrays import as_integers
from graphmorph.io.model._cloud import AXES, COLORS, NORMALS, Cloud, Origin, cloud_with, n_points
from graphmorph.io.model._lists import Lists
from graphmorph.io.model._selection import Selection

TEXTURE = ("s", "t")
KEYWORD = re.compile(rb"\s*(ST)?(C?)(N?)OFF(?!\s*BINARY)")


@dataclass(frozen=True)
class OffFile(VertexLines):
    keyword_row: int

    def selected(self, selection: Selection) -> Self:
        result, numbers = super().selected(selection), selection.numbers.tolist()
        rows = [row for row, line in enumerate(self.lines) if uncommented(line).strip()]
        first = rows.index(self.rows[0])
        for row, whole in zip(rows[first + len(self.rows) :], selection.whole, strict=False):
            size, *words = self.lines[row].split()
            corners = [numbers[int(word.partition(b"#")[0])] for word in words[: int(size)]]
            result.lines[row] = _with_numbers(self.lines[row], [int(size), *corners]) * bool(whole)
        # The number of edges is unknown now, which 0 stands for.
        counts = [len(selection.rows), int(selection.whole.sum()), 0]
        result.lines[rows[first - 1]] = _with_numbers(self.lines[rows[first - 1]], counts)
        return result


def _with_numbers(line: bytes, numbers: list[int]) -> bytes:
    """The line with others in the place of its first whole numbers."""
    text, new = uncommented(line), iter(numbers)
    return (
        re.sub(rb"\d+", lambda _: b"%d" % next(new), text, count=len(numbers)) + line[len(text) :]
    )


def _read(path: Path, request: Request) -> Cloud:
    lines = read_lines(path, request, "OFF")
    rows = [row for row, line in enumerate(lines) if uncommented(line).strip()]
    keyword = KEYWORD.match(lines[rows[0]]) if rows else None
    if keyword is None:
        raise ReadError(f"it is not an OFF file of 3-D points in text: it begins {lines[:1]!r:.40}")
    with decoding("OFF"):
        counts = uncommented(lines[rows[0]][keyword.end() :]).split()
        body = rows[1:] if counts else rows[2:]
        n_vertices, n_faces = map(int, (counts or uncommented(lines[rows[1]]).split())[:2])
        request.check_size((n_vertices + n_faces, 3), np.float64)
        if min(n_vertices, n_faces) < 0 or len(body) < n_vertices + n_faces:
            raise ValueError(f"{len(body)} lines for {n_vertices} vertices and {n_faces} faces")
        if not n_vertices:
            raise ReadError("it holds no points")
        fields = _fields([lines[row] for row in body[:n_vertices]], body, keyword)
        words = [uncommented(lines[row]).split() for row in body[n_vertices:][:n_faces]]
        faces = [list(map(int, face[1 : 1 + int(face[0])])) for face in words]
        if any(len(face) != int(row[0]) for face, row in zip(faces, words, strict=True)):
            raise ValueError("a face has fewer corners than it counts")
    colored = any(len(row) > len(face) + 1 for face, row in zip(faces, words, strict=True))
    source = OffFile(lines, body[:n_vertices], fields, rows[0])
    origin = Origin(source, ("the colours of the faces",) * colored)
    return cloud_with(origin, fields, faces, request.coordinates, request.columns)


def _fields(texts: list[bytes], rows: list[int], keyword: re.Match[bytes]) -> Fields:
    table = parse_rows(texts, rows)
    before, after = (*AXES, *NORMALS * bool(keyword[3])), TEXTURE * bool(keyword[1])
    n_channels = table.shape[1] - len(before) - len(after)
    if n_channels not in (0, 3, 4):
        raise ValueError(f"a vertex has {table.shape[1]} numbers")
    channels = CHANNELS[:n_channels]
    fields = dict(zip((*before, *channels, *after), table.T, strict=True))
    # The spelling tells levels up to 255 from fractions of 1.
    spelled = uncommented(texts[0]).split()[len(before) :][:n_channels]
    levels = {name: as_integers(fields[name]) for name in channels}
    if all(map(bytes.isdigit, spelled)) and all(fits(c, np.uint8) for c in levels.values()):
        fields |= {name: values.astype(np.uint8) for name, values in levels.items()}
    return fields


def _adapt(data: Data, notify: Notify) -> list[bytes]:
    cloud = require_cloud(data, "OFF")
    fields = in_decimals(cloud, spatial_fields(cloud, "OFF", notify))
    source = cloud._origin.details
    if not isinstance(source, OffFile):
        source = _new_file(cloud)
    normals, colors, texture = (
        names if set(names) <= set(fields) else () for names in (NORMALS, COLORS, TEXTURE)
    )
    channels = CHANNELS if colors and "alpha" in fields else colors
    names = (*AXES, *normals, *channels, *texture)
    note_losses(cloud, "OFF", notify, own=OffFile, fields=[n for n in fields if n not in names])
    if cloud._results & set(channels) or not set(channels) <= set(source.fields):
        fields |= _colors(cloud, channels, notify)
    lines = source.edited({name: fields[name] for name in names})
    if names != tuple(source.fields):
        keyword = b"ST" * bool(texture) + b"C" * bool(colors) + b"N" * bool(normals) + b"OFF"
        lines[source.keyword_row] = KEYWORD.sub(keyword, lines[source.keyword_row], 1)
    return lines


def _colors(cloud: Cloud, channels: tuple[str, ...], notify: Notify) -> Fields:
    colors = {name: cloud._fields[name] for name in channels}
    if are_fractions(cloud, channels):
        return {name: values.astype(np.float64) for name, values in colors.items()}
    colors = rounded(colors, channels, notify)
    if not all(
        fits(levels, np.uint8) and not np.ma.is_masked(levels) for levels in colors.values()
    ):
        raise ValueError(f"OFF holds colours from 0 to 255, none of them missing; {WAY_OUT}")
    return {name: levels.astype(np.uint8) for name, levels in colors.items()}


def _new_file(cloud: Cloud) -> OffFile:
    count = n_points(cloud)
    faces = cloud._faces or Lists.of([])
    lines = [b"OFF\n", f"{count} {len(faces.sizes)} 0\n".encode(), *[b"\n"] * count]
    texts = zip(faces.sizes.tolist(), faces.texts(), strict=True)
    lines += [f"{size} {text}\n".encode() for size, text in texts]
    return OffFile(lines, range(2, 2 + count), {}, 0)


OFF = Format("OFF", (".off",), _read, _adapt, write_lines, options=CLOUD_OPTIONS)
