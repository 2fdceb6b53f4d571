"""The file format of saved graphs, which docs/graphs.md sets out.

Released versions of the format stay readable for ever: a change needs a new version number, a
migration here, and a file of the old version among the tests.
"""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Hashable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from graphmorph.graphs._partition import Partition
from graphmorph.runtime import Array, Shape, replacing, require_memory
from graphmorph.structures import Csr, Faces, Lattice, Sheet, Structure, Surface

_FORMAT = "graphmorph.Graph"
# Version 2 added surfaces. Other graphs are written as version 1, which older releases open.
_VERSION = 2
_DAMAGE = (
    ValueError,
    TypeError,
    IndexError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class Parts(NamedTuple):
    structure: Structure
    positions: Array | None
    names: tuple[Hashable, ...] | None
    partition: Partition | None


def save(parts: Parts, path: str | os.PathLike[str]) -> None:
    structure, positions, names, partition = parts
    arrays: dict[str, Any] = {
        "format": _FORMAT,
        "version": 1,
        "shape": np.array(structure.shape, np.int64),
        "weights": structure.weights,
        "lengths": structure.lengths,
        "order": structure.order,
        "positions": None if positions is None else np.asarray(positions, np.float64),
    }
    if isinstance(structure, Csr):
        arrays.update(starts=structure.starts, targets=structure.targets)
    elif isinstance(structure, Lattice):
        arrays.update(
            offsets=structure.offsets, spacing=structure.spacing, euclidean=structure.euclidean
        )
    if isinstance(structure, Surface):
        sheet, own = structure.sheet, (structure.own_weights, structure.own_lengths)
        arrays.update(version=2, own=own, points=sheet.points)
        arrays.update(places=sheet.places, triangles=sheet.triangles)
        if sheet.faces is not None:
            arrays.update(face_starts=sheet.faces.starts, face_corners=sheet.faces.corners)
    if partition is not None:
        arrays.update(labels=partition.labels, region_of=partition.region_of.astype(np.uint32))
    if names is not None:
        arrays["names"] = np.frombuffer(json.dumps(_plain(names)).encode(), np.uint8)
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, **{key: value for key, value in arrays.items() if value is not None})


def load(path: str | os.PathLike[str]) -> Parts:
    with open(path, "rb") as file:
        try:
            return _parts(_arrays(file))
        except KeyError as error:
            raise ValueError(f"cannot load a graph from {path}: it lacks {error}") from None
        except (*_DAMAGE, OSError) as error:
            raise ValueError(f"cannot load a graph from {path}: {error}") from None


def _arrays(file: Any) -> dict[str, Array]:
    _check(zipfile.is_zipfile(file), "it is not an .npz file, or it is cut short")
    file.seek(0)
    with np.load(file, allow_pickle=False) as archive:
        ours = "format" in archive and str(archive["format"]) == _FORMAT
        _check(ours, "Graph.save did not write it")
        version = int(archive["version"])
        _check(
            1 <= version <= _VERSION,
            f"it has format version {version}, and this release reads up to {_VERSION}; "
            "upgrade graphmorph",
        )
        size = sum(member.file_size for member in archive.zip.infolist())
        require_memory(2 * size, "this graph", "load it on a larger machine")
        return {key: np.asarray(archive[key]) for key in archive}


def _parts(arrays: dict[str, Array]) -> Parts:
    """Kernels trust their indices, so everything that they rely on is checked here."""
    shape = tuple(_typed(arrays, "shape", np.int64, 1).tolist())
    _check(len(shape) > 0 and min(shape) >= 0 and math.prod(shape) < 2**63, "its shape is invalid")
    n = math.prod(shape)
    lattice = "offsets" in arrays
    weights, lengths = (_typed(arrays, key, float, 1 + lattice) for key in ("weights", "lengths"))
    _check(np.isfinite(weights).all() and (weights >= 0).all(), "a weight is invalid")
    _check((lengths >= 0).all(), "a length is invalid")
    structure = (_lattice if lattice else _csr)(arrays, shape, weights, lengths)
    if "triangles" in arrays:
        structure = _surface(arrays, structure)
    positions = _typed(arrays, "positions", float, 2) if "positions" in arrays else None
    _check(positions is None or len(positions) == n, "its positions do not fit its shape")
    if "labels" in arrays:
        labels, region_of = arrays["labels"], _typed(arrays, "region_of", np.uint32)
        _check(labels.shape == shape and (region_of < n).all(), "its regions do not fit its shape")
        return Parts(structure, positions, None, Partition(labels, region_of.astype(np.intp)))
    names = _hashable(json.loads(arrays["names"].tobytes())) if "names" in arrays else None
    _check(names is None or len(set(names)) == len(names) == n, "its names do not fit its shape")
    return Parts(structure, positions, names, None)


def _csr(arrays: dict[str, Array], shape: Shape, weights: Array, lengths: Array) -> Csr:
    n = math.prod(shape)
    starts, targets = _typed(arrays, "starts", np.int64, 1), _typed(arrays, "targets", np.uint32, 1)
    rising = starts.size == n + 1 and starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
    _check(rising and starts[-1] == targets.size == weights.size == lengths.size, "bad row starts")
    _check((targets < n).all(), "an edge leads to no vertex")
    order = _typed(arrays, "order", np.uint32, 1) if "order" in arrays else None
    _check(order is None or np.array_equal(np.sort(order), np.arange(n)), "bad vertex order")
    listed = Csr((n,), weights, lengths, None, starts, targets)
    entries = listed.matrix(np.arange(targets.size))
    mirrored = entries.T.tocsr()
    loops = (np.equal(*next(listed.edge_ends(np.arange(n, dtype=np.uint32))))).any()
    _check(entries.has_canonical_format and not loops, "it has loops or unsorted rows")
    _check(
        np.array_equal(mirrored.indptr, starts)
        and np.array_equal(mirrored.indices, targets)
        and np.array_equal(weights[mirrored.data], weights)
        and np.array_equal(lengths[mirrored.data], lengths),
        "its edges are not symmetric",
    )
    return Csr(shape, weights, lengths, order, starts, targets)


def _surface(arrays: dict[str, Array], rows: Any) -> Surface:
    n, faces = rows.n_vertices, None
    points, places = _typed(arrays, "points", float, 2), _typed(arrays, "places", np.uint32, 1)
    triangles, own = _typed(arrays, "triangles", np.uint32, 2), _typed(arrays, "own", bool, 1)
    _check(isinstance(rows, Csr) and rows.shape == places.shape, "its surface does not fit it")
    _check(points.shape == (n, 3) and (abs(points) < 1e70).all(), "its points are invalid")
    _check((places < n).all() and (places[places] == places).all(), "its places are invalid")
    _check(triangles.shape[1] == 3 and (triangles < n).all(), "its triangles are invalid")
    if "face_starts" in arrays:
        starts = _typed(arrays, "face_starts", np.int64, 1)
        corners = _typed(arrays, "face_corners", np.uint32, 1)
        whole = starts[0] == 0 and starts[-1] == corners.size and (np.diff(starts) > 1).all()
        _check(whole and (starts >= 0).all() and (corners < n).all(), "its faces are invalid")
        faces = Faces(starts, corners)
    edges = rows.weights, rows.lengths, rows.order, rows.starts, rows.targets
    own_weights, own_lengths = own.tolist()
    return Surface((n,), *edges, Sheet(points, places, triangles, faces), own_weights, own_lengths)


def _lattice(arrays: dict[str, Array], shape: Shape, weights: Array, lengths: Array) -> Lattice:
    offsets = _typed(arrays, "offsets", np.int64, 2)
    _check(
        offsets.shape[1] == len(shape)
        and all(a < b for a, b in pairwise([[0] * len(shape), *offsets.tolist()]))
        and ((offsets < shape) & (offsets > np.negative(shape))).all(),
        "its offsets do not fit its shape",
    )
    layouts = (len(offsets), 1), (len(offsets), math.prod(shape))
    _check(
        weights.shape in layouts and lengths.shape in layouts, "its weights do not fit its shape"
    )
    spacing = tuple(_typed(arrays, "spacing", float, 1).tolist()) if "spacing" in arrays else None
    euclidean = bool(arrays["euclidean"])
    if spacing is not None or euclidean:
        fits = spacing is not None and len(spacing) == len(shape)
        _check(fits and all(0 < step < math.inf for step in spacing or ()), "bad spacing")
    return Lattice(shape, weights, lengths, None, offsets, spacing, euclidean)


def _typed(arrays: dict[str, Array], key: str, dtype: Any, ndim: int | None = None) -> Array:
    array = arrays[key]
    fits = array.dtype.newbyteorder("=") == dtype and ndim in (None, array.ndim) and array.ndim > 0
    _check(fits, f"its {key} are of the wrong type")
    return np.ascontiguousarray(array, dtype)


def _check(holds: Any, complaint: str) -> None:
    if not holds:
        raise ValueError(complaint)


def _plain(name: Hashable) -> Any:
    """A node name as JSON can hold it."""
    if isinstance(name, tuple):
        return [_plain(part) for part in name]
    if isinstance(name, frozenset):
        return {"frozenset": [_plain(part) for part in name]}
    name = name.item() if isinstance(name, np.generic) else name
    if name is None or isinstance(name, str | int | float):
        return name
    raise TypeError(
        f"the node name {name!r} cannot be saved without pickle; "
        "relabel the nodes with strings, numbers or tuples of them"
    )


def _hashable(plain: Any) -> Any:
    if isinstance(plain, dict):
        return frozenset(map(_hashable, plain["frozenset"]))
    return tuple(map(_hashable, plain)) if isinstance(plain, list) else plain
