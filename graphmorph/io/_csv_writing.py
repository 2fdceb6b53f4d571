"""Writing CSV and TSV. In a table that was read, only the cells that changed are replaced."""

import csv
import io
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from graphmorph.io._arrays import is_missing
from graphmorph.io._conversion import WAY_OUT, note_lost_georeference
from graphmorph.io._csv_numbers import format_numbers
from graphmorph.io._csv_text import USUAL_DELIMITER, Record, declared_delimiter, records
from graphmorph.io._format import Data, Notify
from graphmorph.io._raster import Raster
from graphmorph.io._table import Sheet, Table


def adapt_to_text(data: Data, notify: Notify) -> Data:
    if isinstance(data, Raster) and data.values.ndim > 2:
        raise ValueError(f"a table has rows and columns, not shape {data.values.shape}; {WAY_OUT}")
    note_lost_georeference(data, "a table", notify)
    return data


def write_text(path: Path, data: Data, ending: str) -> None:
    if isinstance(data, Table) and data._sheet is not None:
        sheet = data._sheet
        text = _edited_text(sheet, data.values, ending)
        path.write_bytes(sheet.byte_order_mark + text.encode(sheet.encoding, "surrogateescape"))
        return
    names = [list(data.columns)] if isinstance(data, Table) else []
    rows = map(format_numbers, data.values.reshape(len(data.values), -1))
    text = _joined([*names, *rows], USUAL_DELIMITER[ending], "\n")
    path.write_bytes(text.encode())


def _joined(rows: Iterable[list[str]], delimiter: str, line_end: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def _edited_text(sheet: Sheet, values: np.ndarray, ending: str) -> str:
    edits = _edits(sheet, values)
    if ending == sheet.ending or USUAL_DELIMITER[ending] == sheet.delimiter:
        return "".join(_edited_source(record, new, sheet.delimiter) for record, new in edits)
    delimiter = ";" if (ending, sheet.decimal) == (".csv", ",") else USUAL_DELIMITER[ending]
    rows = [
        [new.get(position, cell) for position, cell in enumerate(record.cells)]
        for record, new in edits
    ]
    line_end = "\r\n" if "\r\n" in sheet.text else "\n"
    return _joined(rows[bool(declared_delimiter(sheet.text)) :], delimiter, line_end)


def _edits(sheet: Sheet, values: np.ndarray) -> Iterator[tuple[Record, dict[int, str]]]:
    """Each record, with the new text of its changed cells by position."""
    was_missing = is_missing(sheet.values)
    same = np.where(is_missing(values), was_missing, np.ma.getdata(values) == sheet.values)
    changed_row_of = {sheet.rows[row]: row for row in np.flatnonzero(~same.all(axis=1))}
    for record in records(sheet.text, sheet.delimiter):
        row = changed_row_of.get(record.index)
        if row is None:
            yield record, {}
            continue
        cells = zip(
            sheet.positions, format_numbers(values[row], sheet.decimal), same[row], strict=True
        )
        yield record, {position: text for position, text, kept in cells if not kept}


def _edited_source(record: Record, new: dict[int, str], delimiter: str) -> str:
    """The record's own text with some cells replaced; csv.writer would quote the rest anew."""
    if not new:
        return record.source
    body = record.source.rstrip("\r\n")
    pieces = iter(body.split(delimiter))
    sources = []
    for position, cell in enumerate(record.cells):
        source = delimiter.join(next(pieces) for _ in range(cell.count(delimiter) + 1))
        if position in new:
            quote = '"' if '"' in source or delimiter in new[position] else ""
            indent = source[: len(source) - len(source.lstrip(" "))]
            source = f"{indent}{quote}{new[position]}{quote}"
        sources.append(source)
    return delimiter.join(sources) + record.source[len(body) :]
