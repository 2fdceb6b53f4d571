"""A Parquet file, or a folder of its parts, as an Arrow table. It is measured first."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import numpy as np

from graphmorph.io.formats._format import ReadError, Request, decoding
from graphmorph.io.model._names import in_natural_order
from graphmorph.io.tables.parquet._sheet import import_arrow

_BYTES_A_VALUE = 8  # As a float64, or as the offset of a string.
_STRINGS_A_STEP = 2**16
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "SNAPPY"}  # In the writer's words.
_READ_AS_BYTES = ("GEOMETRY", "GEOGRAPHY", "INTERVAL", "BSON", "ENUM")
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def parts_in(folder: Path) -> list[Path]:
    """Spark and its kin start the names of all other files with a dot or an underscore."""
    found = []
    for entry in sorted(folder.glob("[!._]*"), key=in_natural_order):
        found += parts_in(entry) if entry.is_dir() and "=" in entry.name else [entry]
    return found


def holds_parts(path: Path) -> bool:
    return {part.suffix.lower() for part in parts_in(path)} == {".parquet"}


def load_table(path: Path, request: Request) -> tuple[Any, str, tuple[str, ...]]:
    """The table, its compression, and the columns whose types pyarrow reads as plain bytes."""
    arrow, tables, codec, lost = import_arrow(), [], "UNKNOWN", set()
    if not (parts := parts_in(path) if path.is_dir() else [path]):
        raise ValueError("the folder has no parts")
    _check_size(parts, request)
    for part in parts:
        with _opened(part, len(parts)) as (file, parquet):
            table, metadata = _with_true_dates(file, parquet), parquet.metadata
        types = {leaf.path: leaf.logical_type.type for leaf in parquet.schema}
        lost |= {f"{name} ({kind})" for name, kind in types.items() if kind in _READ_AS_BYTES}
        codec = metadata.row_group(0).column(0).compression if table.num_rows else codec
        for key, _, value in (unquote(f).partition("=") for f in part.relative_to(path).parts[:-1]):
            cell = arrow.scalar(None if value == _NO_PARTITION else value, arrow.string())
            if key not in table.column_names:
                table = table.append_column(key, arrow.repeat(cell, table.num_rows))
        tables.append(table)
    try:
        table = arrow.concat_tables(tables, promote_options="permissive") if tables[1:] else table
    except arrow.ArrowException as error:
        raise ReadError(f"its parts do not make one table ({error})") from None
    return table, _CODECS.get(codec, codec), tuple(sorted(lost))


@contextmanager
def _opened(part: Path, count: int) -> Iterator[tuple[BinaryIO, Any]]:
    # An open file, since pyarrow would take some names for addresses.
    with decoding("Parquet" if count == 1 else part.name), part.open("rb") as file:
        yield file, import_arrow().parquet.ParquetFile(file)


def _with_true_dates(file: BinaryIO, parquet: Any) -> Any:
    """INT96 is read in nanoseconds, which wrap round outside the years 1678 to 2261."""
    arrow, table = import_arrow(), parquet.read(use_threads=False)
    if any(leaf.physical_type == "INT96" for leaf in parquet.schema):
        wide = arrow.parquet.ParquetFile(file, coerce_int96_timestamp_unit="us").read(
            use_threads=False
        )
        for position, column in enumerate(wide.columns):
            try:
                column.cast(table.field(position).type)
            except arrow.ArrowException:
                table = table.set_column(position, wide.field(position), column)
    return table


def _check_size(parts: list[Path], request: Request) -> None:
    """A few bytes may stand for a long run of one number, or for many copies of a long string."""
    size, at_worst, with_copies = 0, 0, defaultdict(list)
    for part in parts:
        with _opened(part, len(parts)) as (_, parquet):
            groups = list(map(parquet.metadata.row_group, range(parquet.num_row_groups)))
            for index, leaf in enumerate(parquet.schema):
                chunks = [group.column(index) for group in groups]
                count = max(parquet.metadata.num_rows, sum(chunk.num_values for chunk in chunks))
                packed = sum(chunk.total_uncompressed_size for chunk in chunks)
                size += max(count * max(_BYTES_A_VALUE, leaf.length), packed)
                if leaf.physical_type == "BYTE_ARRAY" and any(
                    c.has_dictionary_page for c in chunks
                ):
                    at_worst += count * packed
                    with_copies[part].append(leaf.path)
    request.check_size([size], np.uint8)
    for part, names in with_copies.items() if size + at_worst > request.max_bytes else ():
        with _opened(part, len(parts)) as (file, _):
            coded = import_arrow().parquet.ParquetFile(file, read_dictionary=names)
            for batch in coded.iter_batches(_STRINGS_A_STEP, columns=names, use_threads=False):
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
