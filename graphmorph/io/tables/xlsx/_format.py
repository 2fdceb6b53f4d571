"""XLSX. A table goes back into its workbook, in which only the cells that changed are replaced."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, decoding
from graphmorph.io.model._table import sheet_of
from graphmorph.io.tables._columns import changed, columns_of, with_other_columns
from graphmorph.io.tables.csv._numbers import are_codes
from graphmorph.io.tables.csv._sheet import TextSheet
from graphmorph.io.tables.xlsx._reading import (
    BYTES_A_CELL,
    MOST_COLUMNS,
    MOST_ROWS,
    WorkSheet,
    import_openpyxl,
    read_workbook,
    text_of,
)
from graphmorph.runtime import is_missing, listed, require_memory

Cell = tuple[int, int, Any]  # The row and the column, from 1, and the value.

_LONGEST_TEXT, _LARGEST_EXACT = 32767, 10**15
# The parts of a workbook that openpyxl writes again in full, or that Excel makes anew.
_KEPT = re.compile(
    r"\[Content|.*(_rels/|/$)|docProps/|xl/(workbook|styles|sharedStrings|calcChain|theme|\w+sheets/"
    r"|tables|comments|drawings|externalLinks|pivot|printerSettings|media/.*\.(png|jpe?g|gif)$)"
)
# What it drops from within those.
_DROPPED = {
    "shapes": r"<(\w+:)?(sp|cxnSp)[ >]",
    "controls": r'ObjectType="(?!Note)',
    "pictures in headers or backgrounds": r"<(legacyDrawingHF|picture) ",
}


def _adapt(data: Data, notify: Notify) -> Any:
    sheet, (names, arrays) = sheet_of(data), columns_of(data, "a workbook", notify)
    if isinstance(sheet, WorkSheet) and sheet.content:
        book = _reopened(sheet.content, notify)
        page, cells = book[sheet.title], _edits(sheet, names, arrays)
    else:
        if isinstance(sheet, WorkSheet):
            notify("rows were taken out, so the table goes into a new workbook, on its own")
        names, columns = with_other_columns(sheet, names, arrays)
        if isinstance(sheet, TextSheet):  # Its postcodes may have been among the values.
            for position, old in sheet.columns.items():
                if (
                    are_codes(text := sheet.cells(position))
                    and not changed(old, columns[position]).any()
                ):
                    columns[position] = text
        if len(arrays[0]) + bool(names) > MOST_ROWS or len(columns) > MOST_COLUMNS:
            raise ValueError(f"a sheet ends at {MOST_ROWS:,} x {MOST_COLUMNS:,}; write Parquet")
        page = (book := import_openpyxl().Workbook()).active
        rows = chain([names] * bool(names), zip(*map(_items, columns), strict=True))
        cells = ((r, c, v) for r, row in enumerate(rows, 1) for c, v in enumerate(row, 1))
    replaced = []
    for row, column, value in cells:
        cell = page.cell(row, column)
        replaced += [cell.coordinate] * (cell.data_type == "f")
        _put(cell, value)
    if replaced:
        notify(f"the formulas in {listed(replaced)} give way to the new values")
    return book


def _items(column: np.ndarray | list[str]) -> list[Any]:
    if isinstance(column, list):
        return [cell or None for cell in column]
    if column.dtype == object:  # Excel's calendar begins in 1900.
        return [str(item) if getattr(item, "year", 1900) < 1900 else item for item in column]
    # By its text, a float32 of 0.3 is 0.3.
    numbers = column.astype(str).astype(float) if column.dtype.char in "ef" else column
    return np.ma.masked_where(is_missing(column), numbers).tolist()


def _edits(sheet: WorkSheet, names: list[str], arrays: list[np.ndarray]) -> Iterator[Cell]:
    rows, count = np.array(list(sheet.rows)), len(sheet.columns)
    for (position, old), new in zip(sheet.columns.items(), arrays, strict=False):
        where = changed(old, new)
        yield from zip(rows[where].tolist(), repeat(sheet.left + position + 1), _items(new[where]))
    for position in sheet.texts.keys() - sheet.columns.keys():
        # A class that the column holds as a number is written as one.
        held = {text_of(row[position]): row[position] for row in sheet.rows.values()}
        for (number, row), text in zip(sheet.rows.items(), sheet.texts[position], strict=True):
            if text != text_of(row[position]):
                yield number, sheet.left + position + 1, held.get(text, text)
    added = zip(names[count:], arrays[count:], strict=True)
    for column, (name, new) in enumerate(added, sheet.left + len(sheet.names) + 1):
        yield from zip(sheet.rows, repeat(column), _items(new))
        if sheet.header is not None:
            yield sheet.header, column, name


def _put(cell: Any, value: Any) -> None:
    """Text stays text, and a number that Excel cannot hold becomes text."""
    is_number = type(value) is float or (type(value) is int and abs(value) < _LARGEST_EXACT)
    text = str(value) if type(value) in (int, float, str) else None
    if text and (len(text) > _LONGEST_TEXT or re.search("[\0-\b\v\f\x0e-\x1f\ud800-\udfff]", text)):
        raise ValueError(f"a cell cannot hold the text {text[:40]!r}; write CSV instead")
    if type(cell).__name__ == "MergedCell":
        raise ValueError(f"the cell {cell.coordinate} is merged; unmerge it, or write CSV")
    cell.value = value if text is None else text
    if text is not None:  # openpyxl would take "=A1" for a formula, and round a float to 16 digits.
        cell.data_type = "n" if is_number and math.isfinite(value) else "s"


def _reopened(content: bytes, notify: Notify) -> Any:
    """The whole workbook, with a notice of all that openpyxl will not write again."""
    openpyxl, lost, spanned = import_openpyxl(), set(), 0
    with decoding("XLSX"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            xml = archive.read(name).decode("latin-1") if name.endswith("ml") else ""
            if not _KEPT.match(name):
                lost.add(re.split("[/.]", name.removeprefix("xl/"))[0])
            lost.update(kind for kind, mark in _DROPPED.items() if re.search(mark, xml))
            for span in re.findall(r"(?:mergeCell|hyperlink)\b[^<>]*\bref=.([A-Z]+\d+:\w+)", xml):
                spanned += math.prod(openpyxl.worksheet.cell_range.CellRange(span).size.values())
        require_memory(spanned * BYTES_A_CELL, "the workbook's merged cells", "write CSV instead")
        with warnings.catch_warnings(record=True, action="always") as remarks:
            warnings.simplefilter("ignore", DeprecationWarning)
            book = openpyxl.load_workbook(io.BytesIO(content), rich_text=True)
    if "charts" in lost:
        notify("its charts are drawn anew, and may lose some of their formatting")
    if lost := lost - {"charts"}:
        notify(f"the workbook's {', '.join(sorted(lost))} are left out, since openpyxl lacks them")
    for remark in dict.fromkeys(str(remark.message) for remark in remarks):
        notify(remark)
    cells = [cell for page in book.worksheets for cell in page._cells.values()]
    for cell in cells:
        if type(cell.value) is float:
            _put(cell, cell.value)
        # In formatted text, openpyxl does not mark a run of spaces as one to be kept.
        elif isinstance(cell.value, list) and any(str(run).isspace() for run in cell.value):
            notify(f"the text in {cell.coordinate} loses its mixed formatting")
            _put(cell, str(cell.value))
    if any(cell.data_type == "f" for cell in cells):
        notify("its formulas stay, but have no results until a spreadsheet program saves it")
    return book


def _write(path: Path, book: Any) -> None:
    content = io.BytesIO()  # On a full disk, openpyxl would leave the file open.
    book.save(content)
    path.write_bytes(content.getvalue())


_OPTIONS = (*CLOUD_OPTIONS, "sheet", "header", "decimal")
XLSX = Format("Excel", (".xlsx",), read_workbook, _adapt, _write, options=_OPTIONS)
