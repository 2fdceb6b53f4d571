"""The Arrow table that a table was read from."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import Sheet
from graphmorph.runtime import import_extra


@dataclass(frozen=True)
class ArrowSheet(Sheet):
    table: Any  # A pyarrow.Table, with the file's metadata.
    compression: str

    def cells(self, position: int) -> list[str]:
        arrow, column = import_arrow(), self.table.column(position)
        if "binary" not in str(column.type):
            with suppress(arrow.ArrowException):  # Lists and structures have no such form.
                column = column.cast(arrow.large_string())
        items = (item.hex() if isinstance(item, bytes) else item for item in column.to_pylist())
        return ["" if item is None else str(item) for item in items]

    def selected(self, selection: Selection) -> Self:
        return replace(super().selected(selection), table=self.table.take(selection.rows))


def import_arrow() -> Any:
    """pyarrow, with its module `parquet`."""
    import_extra("pyarrow.parquet", "parquet", "a Parquet file")
    return import_extra("pyarrow", "parquet", "a Parquet file")
