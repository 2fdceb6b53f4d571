"""The Arrow table that a table was read from."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import Sheet
from graphmorph.io.tables.csv._numbers import parse_plain
from graphmorph.runtime import import_extra


@dataclass(frozen=True)
class ArrowSheet(Sheet):
    table: Any  # A pyarrow.Table, with the file's metadata.
    compression: str
    # For each of `names`, its column in the table, and its index if that is one of vectors.
    places: tuple[tuple[int, int | None], ...]
    lost: tuple[str, ...]  # The columns whose type pyarrow does not write, worded for a notice.

    def cells(self, position: int) -> list[str]:
        place, index = self.places[position]
        arrow, column = import_arrow(), self.table.column(place)
        column = column if index is None else elements(column)[index :: width_of(column)]
        if "binary" not in str(column.type):
            with suppress(arrow.ArrowException):  # Lists and structures have no such form.
                column = column.cast(arrow.large_string())
        items = (item.hex() if isinstance(item, bytes) else item for item in column.to_pylist())
        return ["" if item is None else str(item) for item in items]

    def with_cells(self, position: int, cells: dict[int, str]) -> Self:
        position = self.places[position][0]
        arrow, field = import_arrow(), self.table.field(position)
        old = self.table.column(position).combine_chunks()
        is_category = arrow.types.is_dictionary(field.type)
        try:
            kind = field.type.value_type if is_category else field.type
            new = arrow.array(list(cells.values()), arrow.string()).cast(kind).to_pylist()
            items = dict(enumerate(old.to_pylist())) | dict(zip(cells, new, strict=True))
            # The categories go first, so that they keep their order.
            first = old.dictionary.to_pylist() if is_category else []
            column = arrow.array([*first, *items.values()], kind)
            column = (column.dictionary_encode() if is_category else column).cast(field.type)
            column = column[len(first) :]
        except arrow.ArrowException as error:
            raise ValueError(f"the column {field.name!r} holds {field.type}: {error}") from None
        return replace(self, table=self.table.set_column(position, field, column))

    def numbers(self, position: int) -> np.ndarray | None:
        place, index = self.places[position]
        column = self.table.column(place)
        if re.fullmatch(r"bool|date.*|timestamp\[\w+]", str(column.type)):  # Without a time zone.
            return np.array(column.to_pylist(), object)
        has_numbers = index is not None or is_numeric(column.type)
        return parse_plain(self.cells(position), ".") if has_numbers else None

    def is_empty(self, cell: str) -> bool:
        return cell in ("", "nan")

    def selected(self, selection: Selection) -> Self:
        return replace(super().selected(selection), table=self.table.take(selection.rows))


def width_of(column: Any) -> int:
    """How many numbers each row has in a column of vectors, and 0 for any other column."""
    from pyarrow import compute, types

    kind = column.type
    if not (types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)):
        return 0
    widths = compute.list_value_length(column).drop_null().unique()
    has_numbers = types.is_integer(kind.value_type) or types.is_floating(kind.value_type)
    return widths[0].as_py() if has_numbers and len(widths) == 1 else 0


def elements(column: Any) -> Any:
    """Those of all its vectors, one after another. A null vector has null ones."""
    from pyarrow import array, compute

    valid = np.array(column.is_valid()).repeat(width_of(column))
    return compute.list_flatten(column).take(array(np.cumsum(valid) - 1, mask=~valid))


def is_numeric(kind: Any) -> bool:
    types = import_arrow().types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


def import_arrow() -> Any:
    """pyarrow, with its module `parquet`."""
    import_extra("pyarrow.parquet", "parquet", "a Parquet file")
    return import_extra("pyarrow", "parquet", "a Parquet file")
