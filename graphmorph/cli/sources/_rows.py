"""Tables, clouds and meshes as sources: a vertex is a row, and a result may be a new column."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np

import graphmorph as gm
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._source import Source
from graphmorph.runtime import Array, warn

_CLASS_NAMES = ("class", "classification", "label", "target", "category", "cluster", "group")
_BY_PRODUCTS = ("confidence", "quality", "curvature", "intensity", "flags")  # of a scanner
_MOST_CLASSES = 10


class TableSource(Source):
    """The chosen columns are both the values and the coordinates."""

    default_graph = "knn"

    def __init__(self, table: gm.io.Table) -> None:
        self.data, self.values, self.channel_names = table, table.values, table.columns

    def points(self) -> Array:
        refuse_infinite(self.values, self.channel_names)
        if gm.io.metadata(self.data).get("on_surface"):
            warn(
                "the map's vertices are compared by their values; --graph takes its surface's file"
            )
        return self.values

    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> gm.io.Table | gm.io.Cloud:
        if into is None and not outcome.is_measure:
            return self.data.with_values(result)
        cloud = self.data.to_cloud(self.channel_names).with_columns(self.channel_names)
        return with_new_columns(cloud, result, outcome.name, into)


class CloudSource(Source):
    """LAS takes a withheld point for deleted: it is missing here, and is written back as it was."""

    def __init__(self, cloud: gm.io.Cloud, chosen_coordinates: bool = False) -> None:
        self.data, self.values, self.channel_names = cloud, cloud.values, cloud.columns
        self.default_graph = "knn" if cloud.faces is None else "mesh"
        # Heights alone are values over the plane, in which a roof is next to the street.
        over_plane = cloud.columns == cloud.coordinates[2:] and not chosen_coordinates
        self.coordinates = cloud.coordinates[:2] if over_plane else cloud.coordinates
        self.withheld = withheld_in(cloud)
        if self.withheld.any():
            hidden = np.broadcast_to(self.withheld[:, None], self.values.shape)
            self.values = np.ma.masked_where(hidden, self.values)

    def points(self) -> Array:
        points = self.data.positions[:, : len(self.coordinates)] * self.to_one_unit
        points[self.withheld] = np.nan
        return points

    @cached_property
    def to_one_unit(self) -> Array:
        """Factors that give all coordinates the unit of x, or metres in place of degrees."""
        degrees = in_degrees(self.data)
        try:
            metres = self.data.metres_per_unit[: len(self.coordinates)]
        except ImportError:
            if degrees:
                raise
            return np.ones(len(self.coordinates))
        if not set(self.coordinates) <= set("xyz") or np.allclose(metres, metres[0], 1e-5):
            return np.ones(len(metres))
        if degrees:
            warn("x and y are in degrees, so lengths are measured in metres")
            return metres
        warn("z has another unit than x and y, so lengths are measured in theirs")
        return metres / metres[0]

    @property
    def moves_points(self) -> bool:
        return bool(set(self.data.columns) & set(self.data.coordinates))

    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> gm.io.Cloud:
        # A difference in the place of a coordinate would wreck the shape.
        wrecks = outcome.kind is Kind.DIFFERENCE and self.moves_points
        if into is None and not outcome.is_measure and not wrecks:
            return self._sparing_withheld(self.data.with_values(result))
        cloud = self._sparing_withheld(with_new_columns(self.data, result, outcome.name, into))
        if wrecks and into is None:
            warn(f"the points stay in place, and the result is added as {', '.join(cloud.columns)}")
        return cloud

    def _sparing_withheld(self, cloud: gm.io.Cloud) -> gm.io.Cloud:
        """In a new field, a withheld point has NaN, or 0 among integers."""
        for name in cloud.columns if self.withheld.any() else ():
            new = cloud.fields[name]
            old = self.data.fields.get(name, new.dtype.type(np.nan if new.dtype.kind == "f" else 0))
            spared = np.ma.where(self.withheld, old, new)
            cloud = cloud.with_field(name, spared if np.ma.is_masked(spared) else spared.data)
        return cloud


def note_default_columns(data: gm.io.Table | gm.io.Cloud) -> None:
    """Say what is filtered, where a user may well have meant something else."""
    taken, columns = ", ".join(data.columns), gm.io.metadata(data).get("columns")
    if isinstance(data, gm.io.Cloud) and columns is None:
        fields = [name for name in data.fields if name not in data.coordinates]
        if taken in fields and (len(fields) > 1 or taken.lower() in _BY_PRODUCTS):
            warn(f"the values are the field {taken}; --columns chooses others")
        return
    numbers = zip(data.columns, data.values.T, strict=True)
    axes = {"x", "y", "z"} if {"x", "y", "z"} <= set(map(str.lower, data.columns)) else ()
    codes = [n for n, column in numbers if n.lower() not in axes and are_classes(n, column)]
    if 0 < len(codes) < len(data.columns):
        warn(f"the values are {taken}; if {codes[-1]} holds classes, leave it out with --columns")


def other_columns(data: gm.io.Table | gm.io.Cloud, reserved: Collection[str]) -> list[str]:
    """The values' columns, less those that `reserved` names as `read` would find them."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).strip().casefold()

    known = {*getattr(data, "fields", ()), *dict(gm.io.metadata(data).get("columns", ()))}
    loose = {folded(name) for name in reserved if name not in known}
    return [name for name in data.columns if name not in reserved and folded(name) not in loose]


def refuse_infinite(values: Array, names: Sequence[str]) -> None:
    for row, position in np.argwhere(np.ma.filled(np.isinf(values), False))[:1]:
        name = names[position]
        raise ValueError(f"{name!r} is infinite in row {row + 1}; mend or empty the cell")


def are_classes(name: str, column: Array) -> bool:
    levels = np.unique(column[np.isfinite(column)]).astype(float)
    if (levels % 1 != 0).any():
        return False
    few = 1 < len(levels) <= min(_MOST_CLASSES, len(column) / _MOST_CLASSES)
    return few or levels.tolist() == [0, 1] or name.lower() in _CLASS_NAMES


def withheld_in(cloud: gm.io.Cloud) -> Array:
    """A bool a point. Whoever filters that very field means the points too."""
    if "withheld" not in cloud.fields or "withheld" in cloud.columns:
        return np.zeros(len(cloud.fields[cloud.columns[0]]), bool)
    return np.ma.filled(cloud.fields["withheld"] > 0, False)


def in_degrees(cloud: gm.io.Cloud) -> bool:
    return bool(gm.io.metadata(cloud).get("in_degrees"))


def with_new_columns(
    cloud: gm.io.Cloud, result: Array, name: str, into: str | None = None
) -> gm.io.Cloud:
    """`result` under the name `into`, or else under `name` or the like, which replaces nothing."""
    taken = {*cloud.fields, *dict(gm.io.metadata(cloud).get("columns", ()))}

    def names(stem: str) -> list[str]:
        return [stem] if result.shape[1] == 1 else [f"{stem}_{c}" for c in cloud.columns]

    if into is None:
        stems = (f"{name}_{number}" if number > 1 else name for number in count(1))
        into = next(stem for stem in stems if taken.isdisjoint(names(stem)))
        if into != name:
            warn(f"the name {name!r} is taken, so the result is {into!r}; --into gives another")
    elif clash := taken.intersection(names(into)).difference(cloud.fields):
        raise ValueError(f"--into would repeat the column {min(clash)!r}; choose a new name")
    numbers = result.astype(np.uint8) if result.dtype == bool else result
    for field, column in zip(names(into), numbers.T, strict=True):
        cloud = cloud.with_field(field, column)
    return cloud.with_columns(names(into))
