"""CSV, TSV and TXT, as people and spreadsheets save them."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from graphmorph.io.formats._format import CLOUD_OPTIONS, TEXT_OPTIONS, Format, Request
from graphmorph.io.formats._gzip import and_gzipped, plain_ending
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._names import is_identifier, may_identify
from graphmorph.io.model._table import Table
from graphmorph.io.tables._columns import Arrays, Choice, choose
from graphmorph.io.tables.csv._layout import Layout, find_layout
from graphmorph.io.tables.csv._numbers import (
    MISSING,
    find_decimal,
    is_number,
    parse_number,
    parse_plain,
)
from graphmorph.io.tables.csv._sheet import TextSheet
from graphmorph.io.tables.csv._text import USUAL_DELIMITER, Record, Text, find_delimiter, read_text
from graphmorph.io.tables.csv._writing import adapt_to_text, write_text

_WHOLE = re.compile(r"-?\d+([.,]0)?")  # pandas makes floats of IDs if one is missing.


def _read(path: Path, request: Request) -> Table | Cloud:
    ending = plain_ending(path)
    text = read_text(path, request, lambda text: _guess_delimiter(text, request, ending))
    layout = find_layout(text.body(), request.header, request.notify)
    find = partial(decimal_of, layout, text=text, request=request)
    choice, columns, identifiers, decimal = numbers_of(layout, request, find)
    form = text, ending, decimal, layout.header, tuple(row.number for row in layout.rows)
    return choice.data_of(TextSheet(tuple(layout.names), columns, identifiers, *form))


def numbers_of(
    layout: Layout, request: Request, find_decimal: Callable[[list[int]], str]
) -> tuple[Choice, Arrays, Arrays, str]:
    """The `columns` and `identifiers` of a `Sheet`, with their choice and their decimal mark."""
    if not layout.numeric and request.columns is None and request.coordinates is None:
        raise ValueError("no column holds mostly numbers; pass columns= or delimiter=")
    choice = choose(layout.names, *_numbers_and_identifiers(layout), request)
    decimal = find_decimal(choice.wanted)
    columns, identifiers = choice.load(lambda position: column_of(layout, position, decimal))
    if request.coordinates is None and any(c.dtype.kind == "f" for c in columns.values()):
        for position, column in columns.items():
            if column.dtype.kind != "f":
                _check_digits(layout, position, column.tolist())
    return choice, columns, identifiers, decimal


def _guess_delimiter(text: str, request: Request, ending: str) -> str:
    spaced = ending == ".txt" and "\t" not in text and request.decimal != ","
    return find_delimiter(text, request.decimal, " " if spaced else USUAL_DELIMITER[ending])


def _numbers_and_identifiers(layout: Layout) -> tuple[list[int], list[int]]:
    """The positions of the columns of numbers, less an index, and of those that only name rows."""

    def whole(p: int) -> np.ndarray | None:
        cells = [row.cells[p] for row in layout.rows if row.cells[p].lower() not in MISSING]
        return np.array(cells) if all(map(_WHOLE.fullmatch, cells)) else None

    numeric = layout.numeric
    if layout.has_index and len(numeric) > 1 and numeric[0] == 0 and whole(0) is not None:
        numeric = numeric[1:]
    named = {p: whole(p) for p in numeric if may_identify(layout.names[p])}
    return numeric, [
        p
        for p, cells in named.items()
        if cells is not None and is_identifier(layout.names[p], cells)
    ]


def decimal_of(layout: Layout, positions: Sequence[int], text: Text, request: Request) -> str:
    cells = ((row.line, row.cells[position]) for row in layout.rows for position in positions)
    return request.decimal or find_decimal(cells, text.delimiter)


def column_of(layout: Layout, position: int, decimal: str) -> np.ndarray:
    """The cells at `position`: int64 if all are written as integers, else float64."""
    cells = [row.cells[position] for row in layout.rows]
    plain = parse_plain(cells, decimal)
    if plain is not None:
        return plain
    numbers = [parse_number(cell, decimal) for cell in cells]
    if None in numbers:
        index = numbers.index(None)
        mark = f" with decimal={decimal!r}" if is_number(cells[index]) else ""
        raise _bad_cell(layout, layout.rows[index], position, f"is not a number{mark}")
    if all(isinstance(number, int) and -(2**63) <= number < 2**63 for number in numbers):
        return np.array(numbers, np.int64)
    _check_digits(layout, position, numbers)
    return np.array(numbers, np.float64)


def _check_digits(layout: Layout, position: int, numbers: Sequence[float | None]) -> None:
    for row, number in zip(layout.rows, numbers, strict=True):
        if isinstance(number, int) and abs(number) > LARGEST_EXACT_INTEGER:
            raise _bad_cell(layout, row, position, "has more digits than a float keeps")


def _bad_cell(layout: Layout, row: Record, position: int, fault: str) -> ValueError:
    return ValueError(
        f"{row.cells[position]!r} on line {row.line}, in column {layout.names[position]!r}, "
        f"{fault}; mend or empty the cell, or leave the column out with columns="
    )


def _format(name: str, ending: str) -> Format:
    write = partial(write_text, ending=ending)
    options = (*CLOUD_OPTIONS, *TEXT_OPTIONS)
    return Format(name, and_gzipped(ending), _read, adapt_to_text, write, options=options)


CSV = _format("CSV", ".csv")
TSV = _format("TSV", ".tsv")
TXT = _format("TXT", ".txt")
