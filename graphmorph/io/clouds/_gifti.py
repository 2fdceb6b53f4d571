"""GIfTI, through nibabel. A surface is a mesh, and a map without one a table of vertices."""

import base64
import copy
import math
import zlib
from colorsys import hsv_to_rgb
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from graphmorph.io.formats._cloud_conversion import Fields, fits, note_losses, spatial_fields
from graphmorph.io.formats._conversion import stored_as, with_nan
from graphmorph.io.formats._format import (
    CLOUD_OPTIONS,
    Data,
    Format,
    Notify,
    ReadError,
    Request,
    decoding,
)
from graphmorph.io.model._cloud import AXES, Cloud, cloud_with
from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import ColumnSheet, Table, sheet_of
from graphmorph.io.rasters._beside import parsed_xml
from graphmorph.io.tables._columns import choose, columns_of
from graphmorph.runtime import import_extra

_NAME = "GIfTI"
_LABELS, _POINTS, _TRIANGLES, _INDICES = 1002, 1008, 1009, 2002  # NIfTI's codes of intent.
_DTYPES = ("uint8", "int32", "float32")


@dataclass(frozen=True)
class _Arrays(ColumnSheet):
    image: Any
    groups: tuple[list[str], ...]  # The names of the columns in each of the image's arrays.
    fields: Fields  # All of them, read or not.

    def numbers(self, position: int) -> np.ndarray:
        return self.fields[self.names[position]]

    def facts(self) -> dict[str, Any]:
        return {} if "x" in self.fields else {"on_surface": True}

    def selected(self, selection: Selection) -> Self:
        fields = {name: values[selection.rows] for name, values in self.fields.items()}
        return replace(super().selected(selection), fields=fields)


def _gifti() -> Any:
    return import_extra("nibabel.gifti", "volumes", _NAME)


def _read(path: Path, request: Request) -> Table | Cloud:
    library, content = _gifti(), request.read_bytes(path)
    with decoding(_NAME):
        _check_size(content, request)
        image = library.GiftiImage.from_bytes(content)
        fields, groups, faces = dict[str, np.ndarray](), list[list[str]](), None
        for number, array in enumerate(image.darrays):
            columns = (
                array.data.astype(array.data.dtype.newbyteorder("=")).reshape(array.dims[0], -1).T
            )
            name = "node_id" if array.intent == _INDICES else array.meta.get("Name", "").strip()
            name = name if name and name not in (*fields, *AXES) else f"map_{number}"
            names = [f"{name}[{i}]" for i in range(len(columns))] if columns[1:].size else [name]
            if array.intent == _TRIANGLES and faces is None:
                names, faces = [], array.data
            groups.append(list(AXES) if array.intent == _POINTS and "x" not in fields else names)
            fields |= zip(groups[-1], columns, strict=False)
    if len({len(values) for values in fields.values()}) != 1:
        raise ValueError("it has no arrays of one value a vertex, or they differ in length")
    names, every = list(fields), dict(enumerate(fields.values()))
    sheet = _Arrays(tuple(names), every, {}, {}, image, tuple(groups), fields)
    if "x" in fields:
        return cloud_with(sheet.as_origin(), fields, faces, request.coordinates, request.columns)
    choice = choose(names, list(every), [p for p in every if names[p] == "node_id"], request)
    columns, identifiers = choice.load(every.__getitem__)
    return choice.data_of(replace(sheet, columns=columns, identifiers=identifiers))


def _read_graph(path: Path, request: Request) -> Any:
    """A map lies on the surface in another file."""
    from graphmorph.graphs.builders._surfaces import surface_graph

    if not isinstance(mesh := _read(path, request), Cloud) or mesh.faces is None:
        raise ValueError("it has no triangles; name the surface, such as lh.pial.surf.gii")
    return surface_graph(mesh.positions, mesh.faces)


def _check_size(content: bytes, request: Request) -> None:
    """nibabel would unpack all that there is, and open any file that an array names."""
    if (root := parsed_xml(content)) is None:
        raise ValueError("it is no whole XML")
    total = 0
    for array in root.iter("DataArray"):
        count = math.prod(abs(int(n)) for key, n in array.items() if key[3:].isdigit())
        request.check_size([total := total + count], np.float64)
        encoding = array.get("Encoding", "").lower()
        if "external" in encoding:
            raise ReadError("its data lie in another file, which is not opened; save it as one")
        for data in array.iter("Data") if "gz" in encoding else ():
            packed = base64.b64decode("".join(data.itertext()))
            if len(zlib.decompressobj().decompress(packed, 8 * count + 1)) > 8 * count:
                raise ReadError("it holds more data than its header says")


def _adapt(data: Data, notify: Notify) -> Any:
    library, sheet = _gifti(), sheet_of(data)
    faces = data.faces if isinstance(data, Cloud) else None
    if isinstance(faces, list) or (faces is not None and faces.shape[1] != 3):
        raise ValueError("GIfTI holds only triangles; write PLY instead")
    if isinstance(data, Cloud) and (sheet is None or faces is not None):
        note_losses(data, _NAME, notify, own=_Arrays)
        fields, layout = spatial_fields(data, _NAME, notify), [(_POINTS, list(AXES))]
        layout += [(_TRIANGLES, [])] * (faces is not None)
    else:
        names, arrays = columns_of(data, _NAME, notify)
        fields, layout = (
            dict(zip(names or map("map_{}".format, range(len(arrays))), arrays, strict=True)),
            [],
        )
    if isinstance(sheet, _Arrays):
        image, fields = copy.copy(sheet.image), sheet.fields | fields
        pairs = list(zip(map(copy.copy, image.darrays), sheet.groups, strict=True))
    else:
        image = library.GiftiImage()
        pairs = [(library.GiftiDataArray(intent=intent), group) for intent, group in layout]
    placed = {name for _, group in pairs for name in group}
    pairs += [(library.GiftiDataArray(meta={"Name": n}), [n]) for n in fields if n not in placed]
    for array, group in pairs:
        values = np.column_stack([with_nan(fields[n], notify) for n in group]) if group else faces
        _store(array, np.zeros((0, 3), np.int32) if values is None else values, notify)
    image.darrays = [array for array, _ in pairs]
    return image


def _adapt_labels(data: Data, notify: Notify) -> Any:
    """Viewers want such a file to hold labels alone, each with a name and a colour."""
    image, sheet = _adapt(data, notify), sheet_of(data)
    new = image.darrays[len(sheet.groups) if isinstance(sheet, _Arrays) else 0 :]
    image.darrays = new or image.darrays
    if any(array.data.dtype.kind == "f" for array in image.darrays):
        raise ValueError("a .label.gii holds whole numbers; end the name in .func.gii instead")
    image.labeltable = _gifti().GiftiLabelTable() if new else copy.deepcopy(image.labeltable)
    keys = {key for array in image.darrays for key in np.unique(array.data).tolist()}
    for key in sorted(keys - image.labeltable.get_labels_as_dict().keys()):
        label = _gifti().GiftiLabel(key, *hsv_to_rgb(key * 0.618 % 1, 0.7, 0.9), float(key != 0))
        label.label = str(key)
        image.labeltable.labels.append(label)
    for array in image.darrays:
        array.intent = _LABELS
    return image


def _store(array: Any, values: np.ndarray, notify: Notify) -> None:
    """In the array's own type if that holds the values. A new one has that of its kind."""
    usual = np.float32 if array.intent == _POINTS or values.dtype.kind == "f" else np.int32
    own = np.dtype(usual if array.data is None else array.data.dtype.name)
    values = values.astype(own) if not values.size or fits(values, own) else values
    values = stored_as(values, _DTYPES, _NAME, notify)
    if array.intent == _LABELS and values.dtype.kind == "f":
        array.intent = 0
    array.data = values[:, 0] if values.shape[1] == 1 else values
    array.dims = list(array.data.shape)
    array.datatype = _gifti().gifti.data_type_codes.code[values.dtype]


def _write(path: Path, image: Any) -> None:
    path.write_bytes(image.to_bytes())


GIFTI = Format(_NAME, (".gii",), _read, _adapt, _write, options=CLOUD_OPTIONS)
GIFTI_LABELS = replace(GIFTI, adapt=_adapt_labels)
GIFTI_AS_GRAPH = Format.read_only(_NAME, (".gii",), _read_graph, " as a graph; write NPZ instead")
