"""PCD: text, binary or compressed. An organised cloud keeps its rows, and its points of NaN."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.clouds.pcd._records import (
    MOST_NUMBERS,
    PcdFile,
    columns_of,
    import_pypcd,
    read_records,
    write_records,
)
from graphmorph.io.formats._cloud_conversion import (
    WAY_OUT,
    Fields,
    fits,
    note_losses,
    require_cloud,
    spatial_fields,
    with_8_bit_colors,
)
from graphmorph.io.formats._conversion import with_nan
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, Request, decoding
from graphmorph.io.model._cloud import AXES, COLORS, NORMALS, Cloud, Origin, cloud_with

_OURS = dict(zip(("normal_x", "normal_y", "normal_z"), NORMALS, strict=True))
_THEIRS = {ours: theirs for theirs, ours in _OURS.items()}
_SHIFTS = {"red": 16, "green": 8, "blue": 0, "alpha": 24}
_PACKED = {"rgb": COLORS, "rgba": tuple(_SHIFTS)}
_NO_POSE = (0, 0, 0, 1, 0, 0, 0)
# The share of a cloud's size by which float32, which PCL's point types have, may move a point.
_TOLERANCE = 1e-6


def _read(path: Path, request: Request) -> Cloud:
    import_pypcd()
    content = request.read_bytes(path)
    with decoding("PCD"):
        pcd = read_records(content, request)
    fields = {}
    for name, column in _places(pcd).items():
        values = pcd.records[column].copy()
        if column in _PACKED and name != column:
            values = (values.view(np.uint32) >> _SHIFTS[name]).astype(np.uint8)
        fields[name] = values
    header = pcd.header
    extras = ["the arrangement in rows"] * (header.height > 1)
    extras += ["the viewpoint"] * (header.viewpoint != _NO_POSE)
    facts = {"shape": (header.height, header.width), "viewpoint": header.viewpoint}
    origin = Origin(pcd, tuple(extras), facts=facts)
    return cloud_with(origin, fields, None, request.coordinates, request.columns)


def _places(pcd: PcdFile) -> dict[str, str]:
    """For each field of the cloud, the column of the records that holds it."""
    places: dict[str, str] = {}
    for field, columns in columns_of(pcd.header).items():
        if field.startswith("#"):  # pypcd4's name for padding.
            continue
        if len(columns) > 1:
            places |= {f"{field}[{index}]": column for index, column in enumerate(columns)}
            continue
        packed = field in _PACKED and pcd.records.dtype[field].itemsize == 4
        names = _PACKED[field] if packed else (_OURS.get(field, field),)
        taken = {*places, *pcd.header.fields}
        places |= dict.fromkeys(names if taken.isdisjoint(names) else [field], field)
    return places


def _adapt(data: Data, notify: Notify) -> PcdFile:
    import_pypcd()
    cloud = require_cloud(data, "PCD")
    note_losses(cloud, "PCD", notify, own=PcdFile, faces=True)
    source = cloud._origin.details if isinstance(cloud._origin.details, PcdFile) else None
    fields = dict(cloud._fields) if source else spatial_fields(cloud, "PCD", notify)
    places = _places(source) if source else {}
    old = {n: source.records[n] for n in source.records.dtype.names or ()} if source else {}
    new = {n: with_nan(fields[n], notify) for n in fields if n in cloud._results or n not in places}

    colors: Fields = {}
    packed = places.get("red", "rgba" if "alpha" in new and fits(new["alpha"], np.uint8) else "rgb")
    channels = (
        _PACKED.get(packed, ()) if set(COLORS) <= set(fields) and packed not in fields else ()
    )
    if not new.keys().isdisjoint(channels):
        levels = with_8_bit_colors(cloud, fields, "PCD", notify)
        colors[packed] = _packed({name: levels[name] for name in channels}, old.get(packed))
    columns = dict(old)
    for name in [name for name in new if name not in channels]:
        column = places.get(name) or _new_name(name, {*columns, *colors}, notify)
        columns[column] = _stored(name, new[name], old.get(column), notify)
    return _file(columns | colors, source)


def _packed(channels: Fields, old: np.ndarray | None) -> np.ndarray:
    """Four bytes a point, which pose as a float unless they hold alpha or the source differs."""
    if not fits(channels.get("alpha", channels["red"]), np.uint8):
        raise ValueError(f"PCD holds alpha in whole numbers from 0 to 255; {WAY_OUT}")
    bits = np.zeros(len(channels["red"]), np.uint32) if old is None else old.copy().view(np.uint32)
    for name, levels in channels.items():
        bits &= ~np.uint32(255 << _SHIFTS[name])
        bits |= levels.astype(np.uint32) << _SHIFTS[name]
    usual = np.uint32 if "alpha" in channels else np.float32
    return bits.view(usual if old is None else old.dtype)


def _new_name(name: str, taken: set[str], notify: Notify) -> str:
    word = "__" if name == "_" else re.sub(r"[^\w.-]", "_", name)  # One underscore is padding.
    if word != name:
        notify(f"PCD names are single words, so {name!r} becomes {word!r}")
    word = _THEIRS.get(word, word)
    if word in taken:
        raise ValueError(f"two fields would be named {word!r} in PCD; rename one, or {WAY_OUT}")
    return word


def _stored(name: str, values: np.ndarray, old: np.ndarray | None, notify: Notify) -> np.ndarray:
    """In the source's type, or float32 for new coordinates and normals, where that will do."""
    own: Any = {"b1": np.dtype("u1"), "f2": np.dtype("f4")}.get(values.dtype.str[1:], values.dtype)
    wanted = old.dtype if old is not None else np.dtype("f4") if name in (*AXES, *NORMALS) else own
    if fits(values, wanted):
        return values.astype(wanted)
    if wanted == np.float32:
        finite = values[np.isfinite(values)].astype(np.float64)
        with np.errstate(over="ignore"):
            error = abs(finite.astype(wanted) - finite).max()
        if error <= _TOLERANCE * max(np.ptp(finite), 1 if name in AXES else abs(finite).max()):
            notify(f"{name}: rounded to float32, as PCL expects; {WAY_OUT} to keep all digits")
            return values.astype(wanted)
        notify(f"{name}: stored as float64, which PCL's usual point types do not load")
    return values.astype(np.float64 if wanted.kind == "f" or own.itemsize > 8 else own)


def _file(columns: Fields, source: PcdFile | None) -> PcdFile:
    if len(columns) > MOST_NUMBERS:
        raise ValueError(f"a PCD file is read with up to {MOST_NUMBERS:,} fields; {WAY_OUT}")
    groups = columns_of(source.header) if source else {}
    grouped = {column for group in groups.values() for column in group}
    groups |= {column: (column,) for column in columns if column not in grouped}
    count = len(next(iter(columns.values())))
    form: dict[str, Any] = {"width": count, "points": count, "data": "binary"}
    if source is not None:
        form = dict(source.header)
    if form["data"] == "ascii":  # As PCL does, since the float of an opaque colour may be NaN.
        packed = [name for name in _PACKED if name in columns and columns[name].dtype == "f4"]
        columns = columns | {name: columns[name].copy().view(np.uint32) for name in packed}
    dtypes = [np.result_type(*(columns[column] for column in group)) for group in groups.values()]
    form.update(fields=tuple(groups), count=tuple(map(len, groups.values())))
    form.update(size=[d.itemsize for d in dtypes], type=[d.kind.upper() for d in dtypes])
    header = import_pypcd().MetaData(**form)
    records = np.empty(count, header.build_dtype())
    for column, values in columns.items():
        records[column] = values
    return PcdFile(header, records, source.comments if source else b"")


PCD = Format("PCD", (".pcd",), _read, _adapt, write_records, options=CLOUD_OPTIONS)
