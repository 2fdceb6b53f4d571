"""The rows of one PLY element, to and from text or binary."""

import struct
from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any

import numpy as np

from graphmorph.io.clouds.ply._header import ByteOrder, PlyElement
from graphmorph.io.formats._cloud_conversion import fits
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._lists import Lists
from graphmorph.io.tables.csv._numbers import format_numbers

Columns = dict[str, Any]  # An array for each property, or Lists for a list.
Take = Callable[[np.dtype, int], Any]  # The next so many numbers of a type.


def decode_binary(
    content: bytes, start: int, element: PlyElement, order: ByteOrder
) -> tuple[Columns, int]:
    """The columns, and where the next element begins."""
    position = start

    def take(dtype: np.dtype, count: int) -> tuple[Any, ...]:
        nonlocal position
        code = {"i8": "q", "u8": "Q", "i4": "i", "u4": "I"}.get(dtype.str[1:], dtype.char)
        numbers = struct.unpack_from(f"{order}{count}{code}", content, position)
        position += count * dtype.itemsize
        return numbers

    # Nearly always each list is as long as in the first row, and then the rows are one array.
    sizes = _list_sizes(_row_by_row(element, [take]))
    layout = _layout(element, sizes, order)
    end = start + element.length * layout.itemsize
    if end <= len(content):
        rows = np.frombuffer(content, layout, element.length, start)
        if all((rows[f"{name} size"] == size).all() for name, size in sizes.items()):
            native = {p.name: rows[p.name].astype(p.dtype) for p in element.properties}
            return native | {name: Lists.of(native[name]) for name in sizes}, end
    if not sizes:
        raise ValueError(f"it ends within its {element.length:,} rows of {element.name!r}")
    position = start
    columns = _row_by_row(element, repeat(take, element.length))
    return _typed(columns, element, text=False), position


def decode_text(lines: list[bytes], element: PlyElement) -> Columns:
    if len(lines) < element.length:
        raise ValueError(f"it ends within its {element.length:,} rows of {element.name!r}")
    sizes = _list_sizes(_text_rows(lines[:1], element))
    layout = np.dtype([(entry[0], float, *entry[2:]) for entry in _layout(element, sizes).descr])
    try:
        (rows,) = np.loadtxt(lines, comments=None, ndmin=2).view(layout).T
        even = all((rows[f"{name} size"] == size).all() for name, size in sizes.items())
    except ValueError:
        even = False
    if not even:
        return _typed(_text_rows(lines, element), element, text=True)
    columns = {p.name: rows[p.name].copy() for p in element.properties}
    return _typed(columns | {name: Lists.of(columns[name]) for name in sizes}, element, text=True)


def _text_rows(lines: list[bytes], element: PlyElement) -> Columns:
    def reader(line: bytes) -> Take:
        words = line.split()

        def take(_: np.dtype, count: int) -> list[float]:
            if not 0 <= count <= len(words):
                raise ValueError(f"a row of {element.name!r} has too few numbers")
            taken, words[:count] = words[:count], []
            return list(map(float, taken))

        return take

    columns = _row_by_row(element, map(reader, lines))
    # Some programs write more than they declare. Only in a vertex would that be lost.
    counted = sum(
        len(c.items) + len(lines) if isinstance(c, Lists) else len(c) for c in columns.values()
    )
    if element.name == "vertex" and counted < sum(len(line.split()) for line in lines):
        raise ValueError("a row of 'vertex' has too many numbers")
    return columns


def _row_by_row(element: PlyElement, readers: Iterable[Take]) -> Columns:
    rows: dict[str, list[Any]] = {entry.name: [] for entry in element.properties}
    for take in readers:
        for entry in element.properties:
            size = 1 if entry.size_dtype is None else int(take(entry.size_dtype, 1)[0])
            rows[entry.name].append(take(entry.dtype, size))
    return {
        p.name: np.array(rows[p.name])[:, 0] if p.size_dtype is None else Lists.of(rows[p.name])
        for p in element.properties
    }


def _typed(columns: Columns, element: PlyElement, text: bool) -> Columns:
    """Each column in its declared type. Floats in text keep all their digits."""
    typed: Columns = {}
    for entry in element.properties:
        column = columns[entry.name]
        numbers = column.items if isinstance(column, Lists) else column
        unproven = text and entry.dtype.kind != "f" and numbers.size
        if unproven and not (
            fits(numbers, entry.dtype) and abs(numbers).max() < LARGEST_EXACT_INTEGER
        ):
            raise ValueError(f"{entry.name!r} has a number that is no {entry.dtype}")
        numbers = numbers.astype(float if text and entry.dtype.kind == "f" else entry.dtype)
        typed[entry.name] = Lists(column.sizes, numbers) if isinstance(column, Lists) else numbers
    return typed


def _list_sizes(columns: Columns) -> dict[str, int]:
    return {name: int(c.sizes[0]) for name, c in columns.items() if isinstance(c, Lists)}


def _layout(element: PlyElement, sizes: dict[str, int], order: ByteOrder = "=") -> np.dtype:
    """One row, whose lists have the given sizes."""
    parts: list[tuple[Any, ...]] = []
    for entry in element.properties:
        if entry.size_dtype is None:
            parts.append((entry.name, entry.dtype))
        else:
            parts.append((f"{entry.name} size", entry.size_dtype))
            parts.append((entry.name, entry.dtype, (sizes[entry.name],)))
    return np.dtype(parts).newbyteorder(order)


def encode_binary(columns: Columns, element: PlyElement, order: ByteOrder) -> bytes:
    cells = []  # For each part of a row: its bytes in all rows, and how many each row has.
    for entry in element.properties:
        column = columns[entry.name]
        parts: list[tuple[Any, Any, Any]] = [(column, entry.dtype, 1)]
        if isinstance(column, Lists) and entry.size_dtype is not None:
            parts = [(column.sizes, entry.size_dtype, 1), (column.items, entry.dtype, column.sizes)]
        for numbers, dtype, count in parts:
            stored = np.ascontiguousarray(numbers, dtype.newbyteorder(order))
            cells.append((stored.view(np.uint8), np.full(element.length, dtype.itemsize) * count))
    if all(Lists(widths, data).is_even for data, widths in cells):
        return np.hstack([data.reshape(element.length, -1) for data, _ in cells]).tobytes()
    widths = np.column_stack([widths for _, widths in cells])
    owner = np.repeat(np.tile(np.arange(len(cells), dtype=np.uint16), len(widths)), widths.ravel())
    content = np.empty(len(owner), np.uint8)
    for index, (data, _) in enumerate(cells):
        content[owner == index] = data
    return content.tobytes()


def encode_text(columns: Columns, element: PlyElement) -> bytes:
    words = [
        [f"{size} {text}".rstrip() for size, text in zip(column.sizes, column.texts(), strict=True)]
        if isinstance(column, Lists)
        else format_numbers(column)
        for column in (columns[entry.name] for entry in element.properties)
    ]
    return "".join(" ".join(row) + "\n" for row in zip(*words, strict=True)).encode()
