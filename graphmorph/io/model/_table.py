"""The numeric columns of a table, with the text that they were read from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.io.model._arrays import as_integers, real_array
from graphmorph.io.model._cloud import Cloud, Origin, cloud_with
from graphmorph.runtime import public


@dataclass(frozen=True)
class Sheet:
    """A table's file, and where in it each value stands."""

    text: str  # Without the byte-order mark.
    encoding: str
    byte_order_mark: bytes
    delimiter: str
    ending: str
    decimal: str
    header: int | None  # The record of the names.
    rows: tuple[int, ...]  # The record of each row of the values.
    names: tuple[str, ...]  # Of all columns.
    columns: dict[int, np.ndarray]  # The values by cell, as read, to tell which have changed.

    def as_origin(self) -> Origin:
        others = ", ".join(name for p, name in enumerate(self.names) if p not in self.columns)
        return Origin(self, (f"the other columns ({others})",) if others else ())


@public("graphmorph.io")
class Table:
    """Rows of numbers under column names.

    Parameters
    ----------
    values : array_like of shape (rows, columns)
        Real numbers. NaN and masked entries are missing.
    columns : sequence of str
        A name for each column.

    Examples
    --------
    >>> trees = Table([[21.5, 3.1], [18.0, 2.4]], columns=["height", "girth"])
    >>> trees
    <Table of 2 rows: height, girth>
    """

    def __init__(self, values: ArrayLike, *, columns: Sequence[str]) -> None:
        self._values = real_array(values)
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

    def to_cloud(self, coordinates: Sequence[str | int] | None = None) -> Cloud:
        """Return the rows as points, whose new fields go back into the file as new columns.

        Parameters
        ----------
        coordinates : sequence of str or int, optional
            Among `columns`. By default x, y and z, or the first three of a file without names.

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
        origin = Origin() if self._sheet is None else self._sheet.as_origin()
        return cloud_with(origin, fields, coordinates=coordinates)

    def __repr__(self) -> str:
        return f"<Table of {len(self.values)} rows: {', '.join(self.columns)}>"


def sheet_of(data: object) -> Sheet | None:
    if isinstance(data, Cloud) and isinstance(data._origin.details, Sheet):
        return data._origin.details
    return data._sheet if isinstance(data, Table) else None
