"""Replacing some cells of a record, so that the others keep their quotes and spaces."""

from graphmorph.io.tables.csv._numbers import is_number
from graphmorph.io.tables.csv._text import Record

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_formula(cell: str) -> bool:
    """Whether a spreadsheet would compute `cell`."""
    return cell.startswith(FORMULA_STARTS) and len(cell) > 1 and not is_number(cell)


def _sources(record: Record, delimiter: str) -> list[str]:
    """The text of each cell, with its quotes and spaces."""
    pieces = record.source.rstrip("\r\n").split(delimiter)
    if len(pieces) == len(record.cells):
        return pieces
    rest = iter(pieces)
    return [
        delimiter.join(next(rest) for _ in range(cell.count(delimiter) + 1))
        for cell in record.cells
    ]


def edited_cells(record: Record, new: dict[int, str], delimiter: str) -> list[str]:
    # The space in front of " =1+1" is what keeps it text.
    cells = [
        " " * (source.startswith(" ") and is_formula(cell)) + cell
        for cell, source in zip(record.cells, _sources(record, delimiter), strict=True)
    ]
    return list((dict(enumerate(cells)) | new).values())


def edited_source(record: Record, new: dict[int, str], delimiter: str) -> str:
    """The record's own text with some cells replaced; csv.writer would quote the rest anew."""
    if not new:
        return record.source
    sources = dict(enumerate(_sources(record, delimiter)))
    for position, text in new.items():
        source = sources.get(position, "")
        if '"' in source or any(mark in text for mark in (delimiter, '"', "\n", "\r")):
            text = '"{}"'.format(text.replace('"', '""'))
        padding = source[: len(source) - len(source.lstrip(" "))]
        sources[position] = padding + (text.lstrip(" ") if padding else text)
    line_end = record.source[len(record.source.rstrip("\r\n")) :]
    return delimiter.join(sources.values()) + line_end
