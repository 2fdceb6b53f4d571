"""CSV and TSV, as people and spreadsheets save them."""

from functools import partial
from pathlib import Path

import numpy as np

from graphmorph.io._conversion import LARGEST_EXACT_INTEGER
from graphmorph.io._csv_layout import Layout, choose_columns, find_layout
from graphmorph.io._csv_numbers import find_decimal, is_number, parse_number
from graphmorph.io._csv_text import (
    USUAL_DELIMITER,
    Record,
    declared_delimiter,
    decode,
    find_delimiter,
    records,
)
from graphmorph.io._csv_writing import adapt_to_text, write_text
from graphmorph.io._format import Format, Request
from graphmorph.io._table import Sheet, Table

OPTIONS = ("columns", "header", "delimiter", "decimal", "encoding")


def _read(path: Path, request: Request) -> Table:
    _check_options(request)
    request.check_size([path.stat().st_size], np.uint8)
    ending = path.suffix.lower()
    text, encoding, mark = decode(path.read_bytes(), request)
    declared = declared_delimiter(text)
    delimiter = (
        request.delimiter
        or declared
        or find_delimiter(text, request.decimal, USUAL_DELIMITER[ending])
    )
    body = list(records(text, delimiter))[bool(declared) :]
    layout = find_layout(body, request.header, request.notify)
    positions = choose_columns(layout, request.columns)
    decimal = request.decimal or find_decimal(
        ((row.line, row.cells[position]) for row in layout.rows for position in positions),
        delimiter,
    )
    values = _values(layout, positions, decimal)
    table = Table(values, columns=[layout.names[position] for position in positions])
    rows = tuple(row.index for row in layout.rows)
    table._sheet = Sheet(
        text, encoding, mark, ending, delimiter, decimal, rows, tuple(positions), values.copy()
    )
    return table


def _check_options(request: Request) -> None:
    delimiter = request.delimiter
    if delimiter is not None and (len(str(delimiter)) != 1 or str(delimiter) in '"\r\n0123456789'):
        raise ValueError(f'delimiter must be one character, such as ";", not {delimiter!r}')
    if request.decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {request.decimal!r}')
    if request.header is not None and not isinstance(request.header, bool):
        raise ValueError(f"header must be True, False or None, not {request.header!r}")


def _values(layout: Layout, positions: list[int], decimal: str) -> np.ndarray:
    """The chosen cells: int64 if all are written as integers, else float64."""
    numbers = []
    too_long = None
    for row in layout.rows:
        for position in positions:
            number = parse_number(row.cells[position], decimal)
            if number is None:
                mark = f" with decimal={decimal!r}" if is_number(row.cells[position]) else ""
                raise _bad_cell(layout, row, position, f"is not a number{mark}")
            if isinstance(number, int) and abs(number) > LARGEST_EXACT_INTEGER:
                too_long = _bad_cell(layout, row, position, "has more digits than a float keeps")
            numbers.append(number)
    integers = all(isinstance(number, int) and -(2**63) <= number < 2**63 for number in numbers)
    if too_long and not integers:
        raise too_long
    return np.array(numbers, np.int64 if integers else np.float64).reshape(-1, len(positions))


def _bad_cell(layout: Layout, row: Record, position: int, fault: str) -> ValueError:
    return ValueError(
        f"{row.cells[position]!r} on line {row.line}, in column {layout.names[position]!r}, "
        f"{fault}; mend or empty the cell, or leave the column out with columns="
    )


def _format(name: str, ending: str) -> Format:
    write = partial(write_text, ending=ending)
    return Format(name, (ending,), _read, adapt_to_text, write, options=OPTIONS)


CSV = _format("CSV", ".csv")
TSV = _format("TSV", ".tsv")
