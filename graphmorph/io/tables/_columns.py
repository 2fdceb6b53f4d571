"""Which columns of a table's file are read as what, and which are written."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.io.formats._cloud_conversion import fits, note_losses
from graphmorph.io.formats._conversion import WAY_OUT, note_lost
from graphmorph.io.formats._format import Data, Notify, Request
from graphmorph.io.model._arrays import choose_names
from graphmorph.io.model._cloud import Cloud, cloud_with
from graphmorph.io.model._table import Sheet, Table
from graphmorph.runtime import is_missing

Arrays = dict[int, np.ndarray]


@dataclass(frozen=True)
class Choice:
    """Columns by position. With `axes`, the rows are points."""

    names: list[str]
    axes: list[int]
    values: list[int]
    spare: list[int]  # Kept for a cloud's fields, if they can be read.

    @property
    def wanted(self) -> list[int]:
        return list(dict.fromkeys([*self.axes, *self.values]))

    def load(self, column: Callable[[int], np.ndarray]) -> tuple[Arrays, Arrays]:
        """The `columns` and the `identifiers` of a `Sheet`."""
        for position in self.wanted if self.axes else ():
            if self.names.count(self.names[position]) > 1:
                raise ValueError(f"two columns are named {self.names[position]!r}; rename one")
        wanted, spare = {position: column(position) for position in self.wanted}, {}
        for position in self.spare:
            if position not in wanted and self.names.count(self.names[position]) == 1:
                with suppress(ValueError):
                    spare[position] = column(position)
        return (dict(sorted((wanted | spare).items())), {}) if self.axes else (wanted, spare)

    def data_of(self, sheet: Sheet) -> Table | Cloud:
        axes, values = ([self.names[p] for p in part] for part in (self.axes, self.values))
        if axes:
            fields = {self.names[position]: column for position, column in sheet.columns.items()}
            return cloud_with(sheet.as_origin(), fields, None, axes, values)
        table = Table(np.column_stack(list(sheet.columns.values())), columns=values)
        table._sheet = sheet
        return table


def choose(
    names: Sequence[str], numeric: list[int], identifiers: list[int], request: Request
) -> Choice:
    """`identifiers` are among the `numeric` columns, and are values only for want of others."""
    names, axes = list(names), []
    if request.coordinates is not None:
        axes = choose_names(names, request.coordinates, "coordinates", "table")
    if request.columns is not None:
        values = choose_names(names, request.columns, "columns", "table")
    else:
        values = [p for p in numeric if p not in (*axes, *identifiers)] or axes or numeric
    return Choice(names, axes, values, numeric if axes else identifiers)


def columns_of(data: Data, name: str, notify: Notify) -> tuple[list[str], list[np.ndarray]]:
    """Names and numbers for a table in the format `name`. Those of the data's sheet come first."""
    if isinstance(data, Cloud):
        note_losses(data, name, notify, own=Sheet, faces=True)
        return list(data._fields), list(data._fields.values())
    if isinstance(data, Table):
        return list(data.columns), list(data.values.T)
    if data.values.ndim > 2:
        raise ValueError(f"{name} has rows and columns, not shape {data.values.shape}; {WAY_OUT}")
    note_lost(data, name, notify)
    return [], list(data.values.reshape(len(data.values), -1).T)


def with_other_columns(
    sheet: Sheet | None, names: list[str], arrays: list[np.ndarray], *, as_text: bool = False
) -> tuple[list[str], list[Any]]:
    """What `columns_of` gave, among the sheet's other columns: lists of text, or else arrays."""
    if sheet is None:
        return names, list(arrays)
    own: dict[int, Any] = {}
    for (position, old), new in zip(sheet.columns.items(), arrays, strict=False):
        was_widened = old.dtype != bool and new.size and fits(np.ma.getdata(new), old.dtype)
        own[position] = new.astype(old.dtype) if was_widened else new
    for position in set(range(len(sheet.names))) - own.keys():
        numbers = None if as_text else sheet.numbers(position)
        own[position] = sheet.cells(position) if numbers is None else numbers
    count = len(sheet.columns)
    return [*sheet.names, *names[count:]], [*map(own.get, sorted(own)), *arrays[count:]]


def changed(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    return ~np.where(is_missing(new), is_missing(old), np.ma.getdata(new) == old)
