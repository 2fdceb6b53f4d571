"""The text that a table was read from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import Sheet
from graphmorph.io.tables.csv._editing import edited_cells, edited_source, is_formula
from graphmorph.io.tables.csv._numbers import MISSING, are_codes, parse_plain
from graphmorph.io.tables.csv._text import Text, records


@dataclass(frozen=True)
class TextSheet(Sheet):
    file: Text
    ending: str
    decimal: str
    header: int | None  # The record of the names.
    rows: tuple[int, ...]  # The record of each row of the values.

    def cells(self, position: int) -> list[str]:
        return [cells[position].strip() for cells in self._rows]

    def with_cells(self, position: int, cells: dict[int, str]) -> Self:
        delimiter = self.file.delimiter
        everything = list(records(self.file.text, delimiter))
        # A space in front keeps a spreadsheet from computing the cell. Text that the column
        # already holds is spelled as it is there, or other programs would see two classes.
        spelled = {cell: " " * is_formula(cell) + cell for cell in set(cells.values())}
        for cell, row in dict(zip(self.cells(position), self.rows, strict=True)).items():
            if cell and cell in spelled:
                spelled[cell] = edited_cells(everything[row], {}, delimiter)[position]
        edits = {self.rows[row]: {position: spelled[cell]} for row, cell in cells.items()}
        text = "".join(edited_source(r, edits.get(r.number, {}), delimiter) for r in everything)
        return replace(self, file=self.file._replace(text=text))

    def is_empty(self, cell: str) -> bool:
        return cell.lower() in MISSING

    def numbers(self, position: int) -> np.ndarray | None:
        cells = self.cells(position)
        return None if are_codes(cells) or not any(cells) else parse_plain(cells, self.decimal)

    def facts(self) -> dict[str, Any]:
        form = {"encoding": self.file.encoding, "delimiter": self.file.delimiter}
        return form | {"decimal": self.decimal, "header": self.header is not None}

    def selected(self, selection: Selection) -> Self:
        sources = [record.source for record in records(self.file.text, self.file.delimiter)]
        sources = selection.of_lines(sources, self.rows)
        numbers = np.cumsum([bool(source) for source in sources]) - 1
        return replace(
            super().selected(selection),
            file=self.file._replace(text="".join(sources)),
            rows=tuple(numbers[np.sort(np.array(self.rows)[selection.rows])].tolist()),
        )

    @cached_property
    def _rows(self) -> list[list[str]]:
        everything = list(records(self.file.text, self.file.delimiter))
        return [everything[row].cells for row in self.rows]
