"""Text with a line for each vertex, as OBJ and OFF are. Only changed lines are rewritten."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from graphmorph.io.formats._cloud_conversion import CHANNELS, Fields
from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.model._selection import Selection
from graphmorph.io.tables.csv._numbers import format_numbers
from graphmorph.runtime import is_missing

UTF8_MARK = b"\xef\xbb\xbf"


@dataclass(frozen=True)
class VertexLines:
    lines: list[bytes]  # With their ends.
    rows: Sequence[int]  # The line of each vertex.
    fields: Fields  # As those lines have them.

    def selected(self, selection: Selection) -> Self:
        """Each format adds its faces. Lines that go are left empty, so the rest keep their rows."""
        return replace(
            self,
            lines=selection.of_lines(self.lines, self.rows),
            rows=np.sort(np.asarray(self.rows)[selection.rows]).tolist(),
            fields={name: values[selection.rows] for name, values in self.fields.items()},
        )

    def edited(self, fields: Fields, prefix: str = "") -> list[bytes]:
        """The lines, with `fields` in the place of the vertices' numbers."""
        changed = np.full(len(self.rows), list(fields) != list(self.fields))
        for name in fields.keys() & self.fields.keys():
            new, old = fields[name], self.fields[name]
            changed |= np.where(is_missing(new), ~is_missing(old), np.ma.getdata(new) != old)
            changed |= (new.dtype.kind == "f") != (old.dtype.kind == "f") and name in CHANNELS
        lines = list(self.lines)
        vertices = np.flatnonzero(changed)
        words = zip(*(format_numbers(values[vertices]) for values in fields.values()), strict=True)
        for vertex, numbers in zip(vertices.tolist(), words, strict=True):
            old_line = lines[self.rows[vertex]]
            rest = old_line[len(uncommented(old_line).rstrip()) :]
            lines[self.rows[vertex]] = (prefix + " ".join(numbers)).encode() + rest
        return lines


def read_lines(path: Path, request: Request, name: str) -> list[bytes]:
    content = request.read_bytes(path).removeprefix(UTF8_MARK)
    if b"\0" in content.rstrip(b"\0"):
        raise ReadError(f"it holds binary data, not {name} text; check its ending")
    return content.splitlines(keepends=True)


def uncommented(line: bytes) -> bytes:
    return line.partition(b"#")[0]


def parse_rows(texts: list[bytes], rows: Sequence[int]) -> np.ndarray:
    """A float64 row for each text. Short rows end in NaN. `rows` are their lines, from 0."""
    try:
        table = np.loadtxt(texts, ndmin=2) if all(map(bytes.strip, texts)) else None
    except ValueError:
        table = None
    if table is not None and table.shape[1] >= 3:
        return table
    words = [uncommented(text).split() for text in texts]
    table = np.full((len(words), max(map(len, words))), np.nan)
    for index, row in enumerate(words):
        try:
            x, y, z, *others = map(float, row)
            table[index, : len(row)] = x, y, z, *others
        except ValueError:
            shown = re.sub(r"\s+", " ", texts[index].decode(errors="replace")).strip()
            raise ValueError(f"line {rows[index] + 1} is no vertex: {shown[:60]!r}") from None
    return table


def write_lines(path: Path, lines: list[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(lines)
