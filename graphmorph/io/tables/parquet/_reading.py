"""The columns of numbers in a Parquet file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import CLOUD_OPTIONS, Request
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER, choose_names
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._names import is_identifier, may_identify
from graphmorph.io.model._table import Table
from graphmorph.io.tables._columns import choose
from graphmorph.io.tables.parquet._loading import load_table
from graphmorph.io.tables.parquet._sheet import (
    ArrowSheet,
    elements,
    import_arrow,
    is_numeric,
    width_of,
)


def read_parquet(path: Path, request: Request) -> Table | Cloud:
    table, codec, lost = load_table(path, request)
    if not table.num_rows:
        raise ValueError("it has no rows")
    pandas, own = table.schema.pandas_metadata or {}, table.column_names
    categories = [c["name"] for c in pandas.get("columns", ()) if c["pandas_type"] == "categorical"]
    apart = [*pandas.get("index_columns", ()), *categories]
    plain = [p for p, field in enumerate(table.schema) if is_numeric(field.type)]
    ids = [p for p in plain if own[p] in apart or _identifies(table.column(p), own[p])]
    widths, request = _vectors(table, request, are_default=plain == ids)
    places = [(p, i) for p in range(len(own)) for i in range(widths.get(p, 0)) or [None]]
    names = [own[p] if i is None else f"{own[p]}[{i}]" for p, i in places]
    flat = {p: _numbers(elements(table.column(p)), own[p]) for p in widths}

    @cache
    def numbers(position: int) -> np.ndarray:
        p, index = places[position]
        return _numbers(table.column(p), own[p]) if index is None else flat[p][index :: widths[p]]

    numeric = [position for position, (p, _) in enumerate(places) if p in plain or p in widths]
    if not numeric and request.columns is None and request.coordinates is None:
        raise ValueError(f"none of its columns {names} holds numbers")
    choice = choose(names, numeric, [places.index((p, None)) for p in ids], request)
    columns, identifiers = choice.load(numbers)
    if not choice.axes and np.result_type(*{c.dtype for c in columns.values()}).kind == "f":
        for position, column in columns.items():
            _check_digits(column, names[position])
    form = table, codec, tuple(places), lost
    return choice.data_of(ArrowSheet(tuple(names), columns, identifiers, *form))


def _vectors(table: Any, request: Request, are_default: bool) -> tuple[dict[int, int], Request]:
    """The width of each column of vectors that is read, and a request for their elements."""
    names, widths = table.column_names, {}

    def spelled_out(wanted: Any, argument: str) -> Any:
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            return wanted
        found = []
        for name in wanted:
            stem = re.sub(r"\[\d+]$", "", name) if isinstance(name, str) else name
            (p,) = choose_names(names, [name if name in names else stem], argument, "table")
            if width := width_of(table.column(p)):
                widths[p] = width
            whole = [f"{names[p]}[{index}]" for index in range(width)] if stem == name else []
            found += whole or [names[p] if widths and stem == name else name]
        return found

    if request.columns is None:
        every = {p: width for p, width in enumerate(map(width_of, table.columns)) if width}
        if are_default:
            widths = every
        elif every:
            request.notify(f"the vectors in {names[min(every)]!r} are read only through columns=")
    asked = {key: spelled_out(getattr(request, key), key) for key in CLOUD_OPTIONS}
    return widths, replace(request, **asked)


def _identifies(column: Any, name: str) -> bool:
    return may_identify(name) and is_identifier(name, _present(column))


def _present(column: Any) -> np.ndarray:
    """The entries that are not null."""
    arrow, column = import_arrow(), column.drop_null()
    if arrow.types.is_decimal(column.type):  # A direct cast may miss the nearest float.
        column = column.cast(arrow.string()).cast(arrow.float64())
    return np.array(column)


def _numbers(column: Any, name: str) -> np.ndarray:
    """Null is NaN."""
    if not (is_numeric(column.type) or import_arrow().types.is_boolean(column.type)):
        raise ValueError(f"the column {name!r} holds {column.type}; choose columns= of numbers")
    present = _present(column)
    if not column.null_count:
        return present
    _check_digits(present, name)
    numbers = np.full(len(column), np.nan, present.dtype if present.dtype.kind == "f" else float)
    numbers[np.array(column.is_valid())] = present
    return numbers


def _check_digits(numbers: np.ndarray, name: str) -> None:
    limit = LARGEST_EXACT_INTEGER
    if numbers.dtype.kind in "iu" and ((numbers > limit) | (numbers < -limit)).any():
        raise ValueError(
            f"the column {name!r} has more digits than a float keeps; leave it out with columns="
        )
