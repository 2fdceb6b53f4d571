"""Writing CSV and TSV. In a table that was read, only the cells that changed are replaced."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphmorph.io.formats._cloud_conversion import in_decimals
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.formats._gzip import write_packed
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._table import sheet_of
from graphmorph.io.tables._columns import changed, columns_of, with_other_columns
from graphmorph.io.tables.csv._editing import edited_cells, edited_source, is_formula
from graphmorph.io.tables.csv._numbers import format_numbers
from graphmorph.io.tables.csv._sheet import TextSheet
from graphmorph.io.tables.csv._text import USUAL_DELIMITER, Record, declared_delimiter, records


@dataclass(frozen=True)
class Columns:
    """What to write. The first arrays replace the `sheet`'s own; `names` are those of the rest."""

    arrays: Sequence[np.ndarray | list[str]]
    names: Sequence[str] = ()
    sheet: TextSheet | None = None


def adapt_to_text(data: Data, notify: Notify) -> Columns:
    names, arrays = columns_of(data, "a table", notify)
    if isinstance(data, Cloud):
        arrays = list(in_decimals(data, data._fields).values())
    sheet = sheet_of(data)
    if sheet is not None and not isinstance(sheet, TextSheet):
        names, every = with_other_columns(sheet, names, arrays, as_text=True)
        every = [as_text_cells(each, notify) if isinstance(each, list) else each for each in every]
        return Columns(every, as_text_cells(names, notify))
    new_names = as_text_cells(names[len(sheet.columns) if sheet else 0 :], notify)
    try:
        "".join(new_names).encode(sheet.file.encoding if sheet else "utf-8", "surrogateescape")
    except UnicodeEncodeError as error:
        raise ValueError(f"the table's {error.encoding} lacks a letter of {new_names}") from None
    return Columns(arrays, new_names, sheet)


def as_text_cells(names: list[str], notify: Notify) -> list[str]:
    """Names that were not cells before, with an apostrophe where they would become formulas."""
    if formula := next(filter(is_formula, names), None):
        notify(f"names such as {formula!r} get an apostrophe, or a spreadsheet would compute them")
    return ["'" * is_formula(name.lstrip("'")) + name for name in names]


def write_text(path: Path, columns: Columns, ending: str) -> None:
    sheet = columns.sheet
    if sheet is None:
        rows = zip(
            *(a if isinstance(a, list) else format_numbers(a) for a in columns.arrays), strict=True
        )
        names = [columns.names] if columns.names else []
        write_rows(path, [*names, *rows], ending)
    else:
        text = _edited_text(sheet, columns, ending)
        content = text.encode(sheet.file.encoding, "surrogateescape")
        write_packed(path, sheet.file.byte_order_mark + content)


def write_rows(path: Path, rows: Iterable[Sequence[str]], ending: str) -> None:
    text = _joined(rows, USUAL_DELIMITER[ending], "\n")
    write_packed(path, text.encode("utf-8", "surrogateescape"))


def _joined(rows: Iterable[Sequence[str]], delimiter: str, line_end: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def _edited_text(sheet: TextSheet, columns: Columns, ending: str) -> str:
    edits = _edits(sheet, columns)
    if ending in (sheet.ending, ".txt") or USUAL_DELIMITER[ending] == sheet.file.delimiter:
        return "".join(edited_source(record, new, sheet.file.delimiter) for record, new in edits)
    delimiter = ";" if (ending, sheet.decimal) == (".csv", ",") else USUAL_DELIMITER[ending]
    rows = [edited_cells(record, new, sheet.file.delimiter) for record, new in edits]
    line_end = "\r\n" if "\r\n" in sheet.file.text else "\n"
    return _joined(rows[bool(declared_delimiter(sheet.file.text)) :], delimiter, line_end)


def _edits(sheet: TextSheet, columns: Columns) -> Iterator[tuple[Record, dict[int, str]]]:
    """Each record, with the new text of its changed and added cells by position."""
    everything = list(records(sheet.file.text, sheet.file.delimiter))
    edits: list[dict[int, str]] = [{} for _ in everything]
    rows = np.array(sheet.rows)
    arrays = list(map(np.asanyarray, columns.arrays))
    kept, added = arrays[: len(sheet.columns)], arrays[len(sheet.columns) :]
    for (position, old), new in zip(sheet.columns.items(), kept, strict=True):
        where = changed(old, new)
        texts = format_numbers(new[where], sheet.decimal)
        for row, text in zip(rows[where].tolist(), texts, strict=True):
            edits[row][position] = text
    width = len(sheet.names)
    for offset, (name, new) in enumerate(zip(columns.names, added, strict=True)):
        for row, text in zip(sheet.rows, format_numbers(new, sheet.decimal), strict=True):
            edits[row][width + offset] = text
        if sheet.header is not None:
            edits[sheet.header][len(everything[sheet.header].cells) + offset] = name
    return zip(everything, edits, strict=True)
