"""CSV, TSV and TXT, as people and spreadsheets save them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from graphmorph.io.formats._format import CLOUD_OPTIONS, TEXT_OPTIONS, Format, Request
from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.io.model._cloud import Cloud, cloud_with
from graphmorph.io.model._table import Sheet, Table
from graphmorph.io.tables.csv._layout import Layout, choose_columns, find_layout
from graphmorph.io.tables.csv._numbers import find_decimal, is_number, parse_number, parse_plain
from graphmorph.io.tables.csv._text import USUAL_DELIMITER, Record, Text, find_delimiter, read_text
from graphmorph.io.tables.csv._writing import adapt_to_text, write_text


def _read(path: Path, request: Request) -> Table | Cloud:
    ending = path.suffix.lower()
    text = read_text(path, request, lambda text: _guess_delimiter(text, request, ending))
    layout = find_layout(text.body(), request.header, request.notify)
    if request.coordinates is not None:
        return _cloud(text, ending, layout, request)
    positions = choose_columns(layout, request.columns)
    decimal = decimal_of(layout, positions, text, request)
    columns = {position: column_of(layout, position, decimal) for position in positions}
    if any(column.dtype.kind == "f" for column in columns.values()):
        for position, column in columns.items():
            if column.dtype.kind != "f":
                _check_digits(layout, position, column.tolist())
    values = np.column_stack(list(columns.values()))
    table = Table(values, columns=[layout.names[position] for position in positions])
    table._sheet = _sheet(text, ending, decimal, layout, columns)
    return table


def _guess_delimiter(text: str, request: Request, ending: str) -> str:
    spaced = ending == ".txt" and "\t" not in text and request.decimal != ","
    return find_delimiter(text, request.decimal, " " if spaced else USUAL_DELIMITER[ending])


def _cloud(text: Text, ending: str, layout: Layout, request: Request) -> Cloud:
    """Each column of numbers is a field. Text, and columns that share a name, stay in the sheet."""
    axes = choose_columns(layout, request.coordinates, "coordinates")
    others = [position for position in layout.numeric if position not in axes]
    chosen = (
        (others or axes) if request.columns is None else choose_columns(layout, request.columns)
    )
    names = layout.names
    decimal = decimal_of(layout, [*axes, *chosen], text, request)
    columns = {}
    for position in sorted({*axes, *chosen, *others}):
        try:
            if names.count(names[position]) > 1:
                raise ValueError(f"two columns are named {names[position]!r}; rename one")
            columns[position] = column_of(layout, position, decimal)
        except ValueError:
            if position in (*axes, *chosen):
                raise
    origin = _sheet(text, ending, decimal, layout, columns).as_origin()
    fields = {names[position]: column for position, column in columns.items()}
    return cloud_with(origin, fields, None, [names[p] for p in axes], [names[p] for p in chosen])


def _sheet(
    text: Text, ending: str, decimal: str, layout: Layout, columns: dict[int, np.ndarray]
) -> Sheet:
    rows = tuple(row.number for row in layout.rows)
    return Sheet(*text, ending, decimal, layout.header, rows, tuple(layout.names), columns)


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
    return Format(name, (ending,), _read, adapt_to_text, write, options=options)


CSV = _format("CSV", ".csv")
TSV = _format("TSV", ".tsv")
TXT = _format("TXT", ".txt")
