"""STL, read by trimesh. The file has only loose triangles, so equal corners become one vertex."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._cloud_conversion import (
    WAY_OUT,
    fits,
    note_losses,
    require_cloud,
    require_finite,
    spatial_fields,
)
from graphmorph.io.formats._format import (
    CLOUD_OPTIONS,
    Data,
    Format,
    Notify,
    Request,
    decoding,
)
from graphmorph.io.model._cloud import AXES, Cloud, Origin, cloud_with
from graphmorph.io.model._lists import Lists
from graphmorph.io.model._selection import Selection
from graphmorph.runtime import import_extra

TITLE_SIZE, HEADER_SIZE = 80, 84
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
TEXT_FACET = (
    "facet normal {} {} {}\n outer loop\n" + "  vertex {} {} {}\n" * 3 + " endloop\nendfacet\n"
)


@dataclass(frozen=True)
class StlFile:
    """Binary, with a title and facets; or text, with the name and the size of each solid."""

    title: bytes = b"graphmorph".ljust(TITLE_SIZE)
    facets: np.ndarray | None = None
    solids: tuple[tuple[bytes, int], ...] = ()

    def selected(self, selection: Selection) -> "StlFile":
        parts = np.split(selection.whole, np.cumsum([size for _, size in self.solids], dtype=int))
        solids = (
            (name, int(part.sum())) for (name, _), part in zip(self.solids, parts, strict=False)
        )
        facets = None if self.facets is None else self.facets[selection.whole]
        return StlFile(self.title, facets, tuple(solid for solid in solids if solid[1]))


def _read(path: Path, request: Request) -> Cloud:
    content = request.read_bytes(path)
    count = int.from_bytes(content[TITLE_SIZE:HEADER_SIZE], "little")
    size = HEADER_SIZE + count * FACET.itemsize
    # A binary file's title may begin with "solid" too.
    is_text = size != len(content) and re.match(rb"(?i)\W*solid[^\0]*\0*\Z", content)
    with decoding("STL"):
        corners, source = _read_text(content) if is_text else _read_binary(content, size)
    if not len(corners):
        raise ValueError("it holds no triangles")
    positions, faces = _welded(corners)
    colored = source.facets is not None and bool(np.ptp(source.facets["attribute"]))
    origin = Origin(source, ("the colours of the faces",) * colored)
    fields = dict(zip(AXES, positions.T, strict=True))
    return cloud_with(origin, fields, faces, request.coordinates, request.columns)


def _import_stl() -> Any:
    return import_extra("trimesh.exchange.stl", "mesh", "reading an STL file")


def _read_binary(content: bytes, size: int) -> tuple[np.ndarray, StlFile]:
    if size > len(content):  # trimesh would try it as text, and find an empty mesh.
        raise ValueError(f"its header promises {size:,} bytes, and it has {len(content):,}")
    if content[size:].strip(b"\0\r\n "):
        raise ValueError("it goes on after the triangles that its header counts")
    corners = _import_stl().load_stl_binary(io.BytesIO(content[:size])).get("vertices", [])
    return corners, StlFile(content[:TITLE_SIZE], np.frombuffer(content[HEADER_SIZE:size], FACET))


def _read_text(content: bytes) -> tuple[np.ndarray, StlFile]:
    stl, solids = _import_stl(), list(_solids(content))
    # trimesh is misled by names that hold its keywords, and logs a traceback for a normal such as
    # 1.#IND. So it gets one solid at a time, with neither.
    bare = (re.sub(rb"(?im)^[^\S\n]*facet\b.*", b"", body) for _, body in solids)
    files = (io.BytesIO(b"solid\n" + body + b"endsolid\n") for body in bare)
    meshes = [stl.load_stl_ascii(file).get("vertices", []) for file in files]
    corners = np.concatenate([np.empty((0, 3)), *filter(len, meshes)])
    if not solids or len(corners) != 3 * len(re.findall(rb"(?im)^[^\S\n]*facet\b", content)):
        raise ValueError("a solid has no end, or a facet lacks a corner")
    sizes = [len(mesh) // 3 for mesh in meshes]
    return corners, StlFile(solids=tuple(zip([name for name, _ in solids], sizes, strict=True)))


def _solids(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name and the body of each. No pattern looks past its line, so the time is linear."""
    start = None
    for mark in re.finditer(rb"(?im)^[^\w\n]*(end)?solid[ \t]*([^\r\n]*)", content):
        if mark[1] and start:
            yield start[2], content[start.end() : mark.start()]
        start = None if mark[1] else start or mark


def _welded(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct corners in the order in which they first appear, and the triangles."""
    order = np.lexsort(corners.T)
    is_new = np.concatenate([[True], (corners[order[1:]] != corners[order[:-1]]).any(axis=1)])
    first_alike = np.empty_like(order)
    first_alike[order] = order[is_new][np.cumsum(is_new) - 1]
    is_first = first_alike == np.arange(len(order))
    return corners[is_first], (np.cumsum(is_first) - 1)[first_alike].reshape(-1, 3)


def _adapt(data: Data, notify: Notify) -> tuple[StlFile, np.ndarray]:
    """The file's form, and the corners of each triangle."""
    cloud = require_cloud(data, "STL")
    if cloud._faces is None or cloud._faces.sizes.max() < 3:
        raise ValueError(f"STL holds triangles, and these points have no faces; {WAY_OUT}")
    fields = spatial_fields(cloud, "STL", notify)
    require_finite(fields, AXES, "STL")
    note_losses(cloud, "STL", notify, own=StlFile, fields=list(fields)[len(AXES) :])
    source = cloud._origin.details if isinstance(cloud._origin.details, StlFile) else StlFile()
    positions = np.column_stack([np.asarray(fields[axis], np.float64) for axis in AXES])
    if not source.solids:
        _check_float32(positions, notify)
    triangles = _fans(cloud._faces)
    if (cloud._faces.sizes != 3).any():
        notify("STL holds triangles, so each polygon becomes a fan around its first corner")
    unused = np.count_nonzero(np.bincount(triangles.ravel(), minlength=len(positions)) == 0)
    if unused:
        notify(f"STL leaves out the vertices that are in no triangle: {unused}")
    return source, positions[triangles]


def _check_float32(positions: np.ndarray, notify: Notify) -> None:
    if fits(positions, np.float32):
        return
    with np.errstate(over="ignore"):
        error = abs(positions.astype(np.float32) - positions).max()
    if error > 1e-4 * np.ptp(positions, axis=0).max():
        raise ValueError(
            f"STL holds float32, which would move the vertices by up to {error:.2g}; bring the "
            f"mesh near the origin, or {WAY_OUT}"
        )
    notify(f"STL holds float32, which moves the vertices by up to {error:.2g}")


def _fans(faces: Lists) -> np.ndarray:
    counts = faces.sizes - 2
    first = np.repeat(np.cumsum(faces.sizes) - faces.sizes, counts)
    step = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return faces.items[np.column_stack([first, first + step + 1, first + step + 2])]


def _write(path: Path, adapted: tuple[StlFile, np.ndarray]) -> None:
    source, corners = adapted
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals /= np.where(lengths > 0, lengths, 1)
    with path.open("wb") as file:
        if source.solids:
            rows = iter(np.hstack([normals, corners.reshape(-1, 9)]).tolist())
            for name, size in source.solids:
                facets = "".join(TEXT_FACET.format(*next(rows)) for _ in range(size))
                file.write(b"solid %s\n%sendsolid %s\n" % (name, facets.encode(), name))
            return
        records = np.zeros(len(corners), FACET) if source.facets is None else source.facets.copy()
        moved = (records["corners"] != corners).any(axis=(1, 2))
        records["corners"][moved], records["normal"][moved] = corners[moved], normals[moved]
        file.write(source.title + len(records).to_bytes(4, "little") + records.tobytes())


STL = Format("STL", (".stl",), _read, _adapt, _write, options=CLOUD_OPTIONS)
