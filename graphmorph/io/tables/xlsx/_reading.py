"""The table on one sheet of a workbook, which is measured before it is unpacked."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, Self

import numpy as np

from graphmorph.io.formats._format import ReadError, Request, decoding
from graphmorph.io.formats._gzip import check_ratio
from graphmorph.io.model._arrays import choose_names
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import ColumnSheet, Table
from graphmorph.io.tables.csv._format import numbers_of
from graphmorph.io.tables.csv._layout import Layout, find_layout
from graphmorph.io.tables.csv._numbers import (
    MISSING,
    are_codes,
    find_decimal,
    is_number,
    parse_plain,
)
from graphmorph.io.tables.csv._text import Record
from graphmorph.runtime import import_extra, listed

MOST_ROWS, MOST_COLUMNS = 2**20, 2**14
BYTES_A_CELL = 400  # In openpyxl, for about 40 in the sheet's XML.
Rows = dict[int, list[Any]]  # The cells' values, by the row's number from 1.


@dataclass(frozen=True)
class WorkSheet(ColumnSheet):
    content: bytes  # The whole workbook, or nothing once rows have been taken out.
    title: str
    left: int  # The empty columns before the table.
    header: int | None  # The row of the names.
    rows: Rows  # Those of the values.

    def is_empty(self, cell: str) -> bool:
        return cell.lower() in MISSING

    def numbers(self, position: int) -> np.ndarray | None:
        items = [row[position] for row in self.rows.values()]
        kinds = {type(item) for item in items if item is not None}
        if kinds in ({datetime}, {bool}) and list(map(text_of, items)) == self.cells(position):
            return np.array(items, object)
        return parse_plain(self.cells(position), ".") if kinds <= {int, float} else None

    def facts(self) -> dict[str, Any]:
        return {"sheet": self.title, "header": self.header is not None}

    def selected(self, selection: Selection) -> Self:
        return replace(super().selected(selection), content=b"")


def import_openpyxl() -> Any:
    import_extra("defusedxml", "xlsx", "a workbook")  # With it, openpyxl refuses XML entities.
    return import_extra("openpyxl", "xlsx", "a workbook")


def read_workbook(path: Path, request: Request) -> Table | Cloud:
    content = request.read_bytes(path)
    if not content.startswith(b"PK"):
        raise ValueError("it is no .xlsx, or has a password; save it as a plain .xlsx, or as CSV")
    with decoding("XLSX"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        request.check_size([size, BYTES_A_CELL // 40], np.uint8)
        check_ratio(size, len(content), request, believed=request.max_bytes / 2**9)
        title, rows = _chosen_sheet(content, request)
    if not any(is_number(text_of(value)) for row in rows.values() for value in row):
        raise ValueError(f"its sheet {title!r} holds no numbers; sheet= chooses another")
    width = max(map(len, rows.values()))
    _check_cells(len(rows) * width, content, request)
    left = min(next(p for p, v in enumerate(row) if v is not None) for row in rows.values())
    rows = {n: [*row[left:], *[None] * (width - len(row))] for n, row in rows.items()}
    # Unlike a CSV, a sheet tells names such as "400" from numbers.
    has_names = all(isinstance(v, str) for v in rows[min(rows)]) and _has_numbers(rows)
    header = (has_names or None) if request.header is None else request.header
    records = (Record(n, n, list(map(text_of, row)), "") for n, row in rows.items())
    layout = find_layout(records, header, request.notify)
    rows = {record.number: rows[record.number] for record in layout.rows}
    texts = {p: [record.cells[p] for record in layout.rows] for p in range(len(layout.names))}
    if request.columns is None:
        layout = replace(layout, numeric=_without_codes(layout, rows, request))

    def decimal_of(positions: list[int]) -> str:
        """That of the numbers that were typed as text, which the true ones then take."""
        cells = [(record, p, rows[record.line][p]) for record in layout.rows for p in positions]
        as_text = ((record.line, v.strip()) for record, _, v in cells if isinstance(v, str))
        mark = request.decimal or find_decimal(as_text, ";")
        for record, position, value in cells:
            if isinstance(value, float):
                record.cells[position] = record.cells[position].replace(".", mark)
        return mark

    choice, columns, identifiers, _ = numbers_of(layout, request, decimal_of)
    form = texts, content, title, left, layout.header, rows
    return choice.data_of(WorkSheet(tuple(layout.names), columns, identifiers, *form))


def _without_codes(layout: Layout, rows: Rows, request: Request) -> list[int]:
    """The columns of numbers, less those of digits that were stored as text on purpose."""
    columns = {p: [row[p] for row in rows.values() if row[p] is not None] for p in layout.numeric}
    texts = {p: [v.strip() for v in each if isinstance(v, str)] for p, each in columns.items()}
    plain = [p for p in columns if not are_codes(texts[p])]
    found = [
        p for p in plain if any(map(_is_typed_number, columns[p])) or {*".,"} & {*"".join(texts[p])}
    ]
    if not _has_numbers(rows):
        return plain
    if doubtful := [layout.names[p] for p in plain if p not in found]:
        request.notify(f"the digits in {listed(doubtful)} are text; columns= reads them as numbers")
    return found


def text_of(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(" 00:00:00").strip()


def _is_typed_number(value: Any) -> bool:
    return type(value) in (int, float)


def _has_numbers(rows: Rows) -> bool:
    return any(_is_typed_number(value) for row in rows.values() for value in row)


@contextmanager
def _opened(content: bytes, *, data_only: bool) -> Iterator[Any]:
    with warnings.catch_warnings(action="ignore"):  # They are about what saving would lose.
        options = {"read_only": True, "data_only": data_only, "keep_links": False}
        with closing(import_openpyxl().load_workbook(io.BytesIO(content), **options)) as book:
            yield book


def _chosen_sheet(content: bytes, request: Request) -> tuple[str, Rows]:
    """By default the first that is visible and holds a number."""
    with _opened(content, data_only=True) as book:
        titles = [sheet.title for sheet in book.worksheets]
        shown = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if request.sheet is not None:
            try:
                shown = [titles[choose_names(titles, [request.sheet], "sheet", "workbook")[0]]]
            except ValueError as error:
                raise ReadError(error) from None
        each = ((title, *_rows_of(book[title], content, request)) for title in shown or titles)
        first = next(each)
        title, rows, blanks = next((s for s in chain([first], each) if _has_numbers(s[1])), first)
    if len(shown) > 1:
        request.notify(f"only {title!r} is read, of the sheets {listed(shown)}; choose with sheet=")
    if blanks:
        with _opened(content, data_only=False) as book:
            if unknown := sorted(blanks - _rows_of(book[title], content, request)[1]):
                request.notify(
                    f"the formulas in {listed(unknown)} have no stored result, and count as empty; "
                    "save the workbook in a spreadsheet program first"
                )
    return title, rows


def _check_cells(count: int, content: bytes, request: Request) -> None:
    """One cell far to the right stands for thousands of empty ones."""
    request.check_size([count, BYTES_A_CELL // 4], np.uint8)
    check_ratio(8 * count, len(content), request, believed=request.max_bytes / 2**8)


def _rows_of(sheet: Any, content: bytes, request: Request) -> tuple[Rows, set[str]]:
    """The rows that are not empty, and the cells that the file lists without a value."""
    sheet.reset_dimensions()  # Many programs state a wrong size.
    rows, blanks, count = {}, set[str](), 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > MOST_ROWS:
            raise ValueError("it has more rows than a sheet can")
        if not cells:
            continue
        _check_cells(count := count + len(cells), content, request)
        values = [cell.value for cell in cells]
        empty = (cell for cell in cells if cell.value is None and hasattr(cell, "row"))
        blanks.update(cell.coordinate for cell in empty if cell.data_type != "str")
        if filled := [position for position, value in enumerate(values) if value is not None]:
            rows[number] = values[: filled[-1] + 1]
    return rows, blanks
