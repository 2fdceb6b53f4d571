"""The columns of numbers in a Parquet file, which is measured before it is unpacked."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from graphmorph.io.formats._format import Request, decoding
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._names import is_identifier, may_identify
from graphmorph.io.model._table import Table
from graphmorph.io.tables._columns import choose
from graphmorph.io.tables.parquet._sheet import ArrowSheet, import_arrow

_BYTES_A_VALUE = 8  # As a float64, or as the offset of a string.
_STRINGS_A_STEP = 2**16
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "SNAPPY"}  # In the writer's words.


def read_parquet(path: Path, request: Request) -> Table | Cloud:
    arrow = import_arrow()
    # An open file, since pyarrow would take some names for addresses.
    with decoding("Parquet"), path.open("rb") as file:
        parquet = arrow.parquet.ParquetFile(file)
        _check_size(file, parquet.metadata, request)
        table = parquet.read(use_threads=False)
        pandas = table.schema.pandas_metadata or {}
    if not table.num_rows:
        raise ValueError("it has no rows")
    names = table.column_names
    numbers = cache(lambda position: _numbers(table.column(position), names[position]))
    numeric = [p for p, field in enumerate(table.schema) if _is_numeric(field.type)]
    if not numeric and request.columns is None and request.coordinates is None:
        raise ValueError(f"none of its columns {names} holds numbers")
    categories = [c["name"] for c in pandas.get("columns", ()) if c["pandas_type"] == "categorical"]
    apart = [*pandas.get("index_columns", ()), *categories]
    ids = [p for p in numeric if names[p] in apart or _identifies(table.column(p), names[p])]
    choice = choose(names, numeric, ids, request)
    columns, identifiers = choice.load(numbers)
    if not choice.axes and np.result_type(*columns.values()).kind == "f":
        for position, column in columns.items():
            _check_digits(column, names[position])
    codec = parquet.metadata.row_group(0).column(0).compression
    sheet = ArrowSheet(tuple(names), columns, identifiers, table, _CODECS.get(codec, codec))
    return choice.data_of(sheet)


def _is_numeric(kind: Any) -> bool:
    types = import_arrow().types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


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
    if not (_is_numeric(column.type) or import_arrow().types.is_boolean(column.type)):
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


def _check_size(file: BinaryIO, metadata: Any, request: Request) -> None:
    """A few bytes may stand for a long run of one number, or for many copies of a long string."""
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    size, copies = 0, {}
    for index in range(metadata.num_columns):
        leaf, chunks = metadata.schema.column(index), [group.column(index) for group in groups]
        count = max(metadata.num_rows, sum(chunk.num_values for chunk in chunks))
        packed = sum(chunk.total_uncompressed_size for chunk in chunks)
        size += max(count * max(_BYTES_A_VALUE, leaf.length), packed)
        if leaf.physical_type == "BYTE_ARRAY" and any(c.has_dictionary_page for c in chunks):
            copies[leaf.path] = count * packed  # At worst.
    request.check_size([size], np.uint8)
    if size + sum(copies.values()) > request.max_bytes:
        coded = import_arrow().parquet.ParquetFile(file, read_dictionary=list(copies))
        for batch in coded.iter_batches(_STRINGS_A_STEP, columns=list(copies), use_threads=False):
            size += sum(size for column in batch.columns for size in _string_sizes(column))
            request.check_size([size], np.uint8)


def _string_sizes(array: Any) -> Iterator[int]:
    """The bytes that the dictionaries within `array` stand for."""
    import pyarrow.compute as compute

    types = import_arrow().types
    if types.is_dictionary(array.type):
        lengths = compute.binary_length(array.dictionary).take(array.indices)
        yield compute.sum(lengths).as_py() or 0
    elif types.is_struct(array.type):
        for part in array.flatten():
            yield from _string_sizes(part)
    elif types.is_nested(array.type):
        yield from _string_sizes(array.values)
