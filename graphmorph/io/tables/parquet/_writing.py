"""A table as Parquet. A column of a Parquet source keeps its type if that holds the new values."""

import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._cloud_conversion import fits
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._table import sheet_of
from graphmorph.io.tables._columns import changed, columns_of, with_other_columns
from graphmorph.io.tables.parquet._sheet import ArrowSheet, elements, import_arrow, width_of
from graphmorph.runtime import is_missing


def adapt_to_parquet(data: Data, notify: Notify) -> tuple[Any, str]:
    """The Arrow table, and its compression."""
    arrow, sheet = import_arrow(), sheet_of(data)
    names, arrays = columns_of(data, "Parquet", notify)
    names = names or list(map(str, range(len(arrays))))
    if isinstance(sheet, ArrowSheet):
        table, vectors = sheet.table, defaultdict[int, dict[int, np.ndarray]](dict)
        for position, values in zip(sheet.columns, arrays, strict=False):
            place, index = sheet.places[position]
            if not changed(sheet.columns[position], values).any():
                continue
            if index is None:
                table = _with_column(table, place, values, notify)
            else:
                vectors[place][index] = values
        for place, new in vectors.items():
            table = _with_vectors(table, place, new, notify)
        if sheet.lost:
            notify(f"pyarrow writes {', '.join(sheet.lost)} as plain bytes, with no type or CRS")
        for name, values in list(zip(names, arrays, strict=True))[len(sheet.columns) :]:
            table = table.append_column(name, _new_column(values))
        return table, sheet.compression
    names, every = with_other_columns(sheet, names, arrays)
    named, columns = not all(map(str.isdecimal, sheet.names if sheet else ())), {}
    for position, (name, column) in enumerate(zip(names, every, strict=True)):
        if sheet and named and name == str(position) and position not in sheet.columns:
            if not any(sheet.cells(position)):  # A delimiter at the end of each line makes it.
                continue
            name = f"Unnamed: {position}"  # As pandas has it.
        if name in columns:
            raise ValueError(f"two columns are named {name!r}; rename one")
        columns[name] = _new_column(column)
    return arrow.table(columns), "SNAPPY"


def _new_column(values: np.ndarray | list[str]) -> Any:
    if isinstance(values, list):  # Bytes that the table's encoding lacks have no place in UTF-8.
        return import_arrow().array((c.encode(errors="replace") or None for c in values), "string")
    if values.dtype == object:
        return import_arrow().array(values.tolist())
    return import_arrow().array(np.ma.getdata(values), mask=is_missing(values))


def _with_column(table: Any, position: int, values: np.ndarray, notify: Notify) -> Any:
    arrow, field, old = import_arrow(), table.field(position), table.column(position)
    nulls = is_missing(values)
    if arrow.types.is_floating(field.type):
        # Parquet tells NaN from null, so a NaN that was one stays one.
        was_nan = np.array(old.is_valid()) & np.isnan(np.array(old))
        nulls = nulls & ~was_nan & field.nullable
        values = np.ma.filled(values.astype(np.result_type(values, 1.0)), np.nan)
    numbers = np.ma.getdata(values)
    column = _in_type(numbers, nulls, field, notify)
    if column is None:
        column = arrow.array(numbers, mask=nulls)
        notify(f"{field.name}: {field.type} cannot hold the values, so it becomes {column.type}")
        table = _without_pandas_type(table, field.name)
    field = field.with_type(column.type).with_nullable(field.nullable or bool(nulls.any()))
    return table.set_column(position, field, column)


def _with_vectors(table: Any, position: int, new: dict[int, np.ndarray], notify: Notify) -> Any:
    """With other numbers at some indices of each vector."""
    arrow, field, old = import_arrow(), table.field(position), table.column(position)
    flat, width = arrow.table({field.name: elements(old)}), width_of(old)
    numbers = np.array(flat.column(0)).reshape(-1, width)
    numbers = np.ma.column_stack([new.get(index, numbers[:, index]) for index in range(width)])
    items = _with_column(flat, 0, numbers.ravel(), notify).column(0).combine_chunks()
    nulls = arrow.array(np.array(old.is_null()) & is_missing(numbers).all(axis=1))
    column = arrow.FixedSizeListArray.from_arrays(items, width, mask=nulls)
    is_kept = items.type == field.type.value_type
    column = column.cast(field.type if is_kept else arrow.list_(items.type))
    return table.set_column(position, field.with_type(column.type), column)


def _in_type(numbers: np.ndarray, nulls: np.ndarray, field: Any, notify: Notify) -> Any:
    """None if the field's type is too narrow. Floats may lose digits, but nothing else."""
    arrow, present = import_arrow(), np.where(nulls, numbers.dtype.type(0), numbers)
    if arrow.types.is_decimal(field.type):
        with suppress(arrow.ArrowException):
            return arrow.array(present, mask=nulls).cast(arrow.string()).cast(field.type)
        return None
    dtype = np.array(arrow.array([], field.type)).dtype
    if dtype.kind == "b":
        return arrow.array(present != 0, mask=nulls) if np.isin(present, (0, 1)).all() else None
    if not fits(present, dtype):
        if dtype.kind != "f" or (abs(present[np.isfinite(present)]) > np.finfo(dtype).max).any():
            return None
        notify(f"{field.name}: rounded to {dtype}, which is the column's type")
    return arrow.array(present.astype(dtype), mask=nulls)


def _without_pandas_type(table: Any, name: str) -> Any:
    """pandas would convert the column to the type that it once had."""
    if not (pandas := table.schema.pandas_metadata):
        return table
    for entry in pandas.get("columns", ()):
        if entry.get("field_name", entry["name"]) == name:
            entry.update(pandas_type="float64", numpy_type="float64", metadata=None)
    return table.replace_schema_metadata(table.schema.metadata | {b"pandas": json.dumps(pandas)})


def write_parquet(path: Path, adapted: tuple[Any, str]) -> None:
    table, compression = adapted
    with path.open("wb") as file:
        import_arrow().parquet.write_table(table, file, compression=compression)
