"""The numeric columns of a table, with the file that they were read from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.io.model._arrays import as_integers, choose_names, real_array
from graphmorph.io.model._cloud import Cloud, Origin, cloud_with
from graphmorph.io.model._selection import Selection
from graphmorph.runtime import public

_MISSING_NAMES = ("None", "nan", "<NA>")


@dataclass(frozen=True)
class Sheet(ABC):
    """A table's file, with the columns that gave no values. Each format has its own kind."""

    names: tuple[str, ...]  # Of all columns.
    columns: dict[int, np.ndarray]  # The values by position, as read, to tell which have changed.
    identifiers: dict[int, np.ndarray]  # Numbers that are no values, but are fields of a cloud.

    @abstractmethod
    def cells(self, position: int) -> list[str]:
        """The text of a column, in each row of the values."""

    @abstractmethod
    def with_cells(self, position: int, cells: dict[int, str]) -> Self:
        """With other text in some rows of a column."""

    def is_empty(self, cell: str) -> bool:
        return not cell

    def numbers(self, position: int) -> np.ndarray | None:
        """A column that was not read, if it is plainly one of numbers, dates or bools."""
        return None

    def facts(self) -> dict[str, Any]:
        """For `metadata`."""
        return {}

    def selected(self, selection: Selection) -> Self:
        """Each format adds its own rows."""
        columns, identifiers = (
            {position: values[selection.rows] for position, values in each.items()}
            for each in (self.columns, self.identifiers)
        )
        return replace(self, columns=columns, identifiers=identifiers)

    def as_origin(self) -> Origin:
        others = ", ".join(name for p, name in enumerate(self.names) if p not in self.columns)
        return Origin(self, (f"the other columns ({others})",) if others else ())


@dataclass(frozen=True)
class ColumnSheet(Sheet):
    """One whose text is in memory."""

    texts: dict[int, list[str]]  # By position.

    def cells(self, position: int) -> list[str]:
        if position in self.texts:
            return self.texts[position]
        numbers = self.numbers(position)
        return list(map(str, self.columns[position] if numbers is None else numbers))

    def with_cells(self, position: int, cells: dict[int, str]) -> Self:
        new = [cells.get(row, old) for row, old in enumerate(self.cells(position))]
        return replace(self, texts=self.texts | {position: new})

    def selected(self, selection: Selection) -> Self:
        texts = {p: [cells[row] for row in selection.rows] for p, cells in self.texts.items()}
        return replace(super().selected(selection), texts=texts)


@public("graphmorph.io")
class Table:
    """Rows of numbers under column names.

    Parameters
    ----------
    values : array_like of shape (rows, columns)
        Real numbers. NaN and masked entries are missing. There may be no rows.
    columns : sequence of str
        A name for each column.

    See Also
    --------
    read, write : From a file, and into one.

    Examples
    --------
    >>> trees = Table([[21.5, 3.1], [18.0, 2.4]], columns=["height", "girth"])
    >>> trees
    <Table of 2 rows: height, girth>
    """

    def __init__(self, values: ArrayLike, *, columns: Sequence[str]) -> None:
        self._values = real_array(values, no_rows=True)
        if self._values.ndim != 2:
            raise ValueError(f"values must have rows and columns, not shape {self._values.shape}")
        if isinstance(columns, str) or len(columns) != self._values.shape[1]:
            raise ValueError(
                f"columns must be a list of {self._values.shape[1]} names, one for each column "
                f"of values, not {columns!r}"
            )
        self._columns = tuple(map(str, columns))
        self._sheet: Sheet | None = None

    @property
    def values(self) -> np.ndarray:
        """The array of rows by columns. An empty cell is NaN."""
        return self._values

    @property
    def columns(self) -> tuple[str, ...]:
        """The name of each column of `values`. Where a file gives none, its position, as "2"."""
        return self._columns

    def with_values(self, values: ArrayLike) -> Table:
        """Return a copy with other values, which keeps every other cell and the file's form.

        Parameters
        ----------
        values : array_like
            Of any real dtype, and the shape of `self.values`.

        Returns
        -------
        Table
            For `write`.

        Examples
        --------
        >>> trees = Table([[21.5], [18.0]], columns=["height"])
        >>> trees.with_values(2 * trees.values).values.tolist()
        [[43.0], [36.0]]
        """
        values = real_array(values)
        if values.shape != self.values.shape:
            raise ValueError(
                f"values has the shape {values.shape}, but the table has {self.values.shape}; "
                "make a new Table for another shape"
            )
        table = Table(values, columns=self.columns)
        table._sheet = self._sheet
        return table

    def cells(self, column: str | int, *, verbatim: bool = False) -> list[str | None]:
        """Return the text of any column of the file, such as one of names or classes.

        Parameters
        ----------
        column : str or int
            Its name, or its position in the file from 0.
        verbatim : bool
            Whether to keep the marks of a missing cell, such as "NA", "None" and "?", as text.
            An empty cell is None either way.

        Returns
        -------
        list of str or None
            As the file has them, for each row of `values`. A missing cell is None.

        Examples
        --------
        >>> _ = (folder / "trees.csv").write_text("tree,height\\noak,21.5\\nNA,18\\n")
        >>> gm.io.read(folder / "trees.csv").cells("tree")
        ['oak', None]
        >>> gm.io.read(folder / "trees.csv").cells("tree", verbatim=True)
        ['oak', 'NA']
        """
        sheet, position = self._in_file(column)
        cells = sheet.cells(position)
        return [cell if cell and (verbatim or not sheet.is_empty(cell)) else None for cell in cells]

    def with_cells(self, column: str | int, cells: Sequence[object]) -> Table:
        """Return a copy with other text in a column of the file that is not among `columns`.

        Parameters
        ----------
        column : str or int
            Its name, or its position in the file from 0.
        cells : sequence
            For each row of `values`, its text. None, NaN or a masked entry keeps the old one.

        Returns
        -------
        Table
            For `write`.

        Examples
        --------
        >>> _ = (folder / "trees.csv").write_text("tree,height\\noak,21.5\\nNA,18\\n")
        >>> gm.io.read(folder / "trees.csv").with_cells("tree", [None, "ash"]).cells("tree")
        ['oak', 'ash']
        """
        sheet, position = self._in_file(column)
        if position in sheet.columns:
            raise ValueError(f"{column!r} is among the values, which with_values changes")
        if len(cells) != len(self.values):
            raise ValueError(f"cells has {len(cells):,} rows, but the table {len(self.values):,}")
        new = {row: str(cell) for row, cell in enumerate(cells) if not _is_missing(cell)}
        identifiers = {p: ids for p, ids in sheet.identifiers.items() if p != position}
        table = self.with_values(self.values)
        table._sheet = replace(sheet.with_cells(position, new), identifiers=identifiers)
        return table

    def _in_file(self, column: str | int) -> tuple[Sheet, int]:
        if self._sheet is None:
            raise ValueError("only a table that was read from a file has cells; use its values")
        return self._sheet, choose_names(list(self._sheet.names), [column], "column", "table")[0]

    def to_cloud(self, coordinates: Sequence[str | int] | None = None) -> Cloud:
        """Return the rows as points, whose new fields go back into the file as new columns.

        Parameters
        ----------
        coordinates : sequence of str or int, optional
            Among `columns`. By default x, y and z, or easting, northing and elevation, or the
            first three of a file without names.

        Returns
        -------
        Cloud
            With a point for each row.

        Examples
        --------
        >>> Table([[1, 2, 9]], columns=["x", "y", "heat"]).to_cloud()
        <Cloud of 1 points: heat>
        """
        fields = dict(zip(self.columns, map(as_integers, self.values.T), strict=True))
        if len(fields) < len(self.columns):
            repeated = max(self.columns, key=self.columns.count)
            raise ValueError(f"two columns are named {repeated!r}; rename one")
        if coordinates is None and len(fields) > 1 and all(map(str.isdecimal, fields)):
            coordinates = self.columns[:3]
        if (sheet := self._sheet) is None:
            return cloud_with(Origin(), fields, coordinates=coordinates)
        fields |= {sheet.names[position]: ids for position, ids in sheet.identifiers.items()}
        origin = replace(sheet, columns=sheet.columns | sheet.identifiers).as_origin()
        return cloud_with(origin, fields, coordinates=coordinates)

    def __repr__(self) -> str:
        return f"<Table of {len(self.values)} rows: {', '.join(self.columns)}>"


def _is_missing(cell: object) -> bool:
    """None, NaN, a masked entry, or pandas' NA, which can only be told without pandas by name."""
    return cell is np.ma.masked or (not isinstance(cell, str) and str(cell) in _MISSING_NAMES)


def sheet_of(data: object) -> Sheet | None:
    if isinstance(data, Cloud) and isinstance(data._origin.details, Sheet):
        return data._origin.details
    return data._sheet if isinstance(data, Table) else None
