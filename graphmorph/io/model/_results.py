"""A dict of columns, as `objects.measure` gives, on its way into a table's file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from graphmorph.io.model._arrays import real_array
from graphmorph.io.model._cloud import Cloud, cloud_with
from graphmorph.io.model._table import ColumnSheet, Table


def rows_of(columns: Mapping[str, Any]) -> Cloud | Table:
    """Unlike a `Table`, a cloud has a dtype for each column, so that labels stay whole."""
    names, arrays = tuple(map(str, columns)), dict(enumerate(map(np.asanyarray, columns.values())))
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) != 1 or len(min(shapes)) != 1:
        raise ValueError(f"the columns must be lists of one length, not of {sorted(shapes)}")
    if shapes == {(0,)}:
        return Table(np.empty((0, len(names))), columns=names)
    cells = {p: array.tolist() for p, array in arrays.items() if array.dtype.kind in "UOT"}
    texts = {p: ["" if cell is None else str(cell) for cell in each] for p, each in cells.items()}
    numbers = {
        p: real_array(a, names[p], no_rows=True) for p, a in arrays.items() if p not in texts
    }
    if not (fields := {names[position]: column for position, column in numbers.items()}):
        raise ValueError("a table needs a column of numbers")
    sheet = ColumnSheet(names, numbers, {}, texts)
    return cloud_with(sheet.as_origin(), fields, coordinates=list(fields)[:1])
