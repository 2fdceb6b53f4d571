"""XYZ text: a line of numbers for each point, x, y and z first."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

import numpy as np

from graphmorph.io.formats._cloud_conversion import (
    Fields,
    fits,
    in_decimals,
    note_losses,
    require_cloud,
    spatial_fields,
)
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, Request
from graphmorph.io.formats._gzip import and_gzipped, read_unpacked, write_packed
from graphmorph.io.model._arrays import as_integers
from graphmorph.io.model._cloud import AXES, COLORS, NORMALS, Cloud, Origin, cloud_with
from graphmorph.io.model._names import find_axes, is_identifier
from graphmorph.io.model._selection import Selection
from graphmorph.io.model._table import ColumnSheet
from graphmorph.io.tables.csv._numbers import format_numbers, is_number, is_text
from graphmorph.io.tables.csv._text import END_OF_FILE_MARK, decode

COMMENT_MARKS = ("#", "//")
_SAMPLE = 200  # So many lines tell which columns hold text.
SYNONYMS = {name: name for name in (*AXES, *COLORS, *NORMALS)} | dict(
    zip("rgb", COLORS, strict=True)
)


@dataclass(frozen=True)
class XyzFile:
    heading: tuple[str, ...] = ()  # The lines above the points.
    names: tuple[str, ...] = ()  # Of its columns.
    delimiter: str = " "
    decimal: str = "."
    line_end: str = "\n"
    axes: tuple[str, ...] = AXES

    def selected(self, selection: Selection) -> "XyzFile":
        old, new = str(len(selection.numbers)), str(len(selection.rows))
        heading = (new if line.strip() == old else line for line in self.heading)
        return replace(self, heading=tuple(heading))

    def rows(self, fields: Fields) -> Iterator[str]:
        columns = [
            v if isinstance(v, list) else format_numbers(v, self.decimal) for v in fields.values()
        ]
        return map(self.delimiter.join, zip(*columns, strict=True))

    def encoded(self, lines: list[str]) -> bytes:
        return self.line_end.join([*lines, ""]).encode("utf-8", "surrogateescape")


@dataclass(frozen=True)
class _WithText(ColumnSheet):
    form: XyzFile

    def selected(self, selection: Selection) -> Self:
        return replace(super().selected(selection), form=self.form.selected(selection))


def _read(path: Path, request: Request) -> Cloud:
    lines, line_end = lines_of(path, request)
    texts = _take_out_text(lines)
    form, fields = parse_points(lines, line_end, {}, texts)
    first = next(iter(fields.values()))
    counts = [int(line) for line in form.heading if line.strip().isdecimal()]
    if counts and counts[-1] > len(first):
        raise ValueError(f"it is truncated: it counts {counts[-1]} points, and has {len(first)}")
    counts_up = len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all()
    if counts_up and form.names[3:4] == ("3",) and request.coordinates is None:
        request.notify(
            "its first column is taken for x; if it numbers the points, pass coordinates="
        )
    coordinates = form.axes if request.coordinates is None else request.coordinates
    numbers = {form.names.index(name): column for name, column in fields.items()}
    origin = _WithText(form.names, numbers, {}, texts, form).as_origin() if texts else Origin(form)
    return cloud_with(origin, fields, None, coordinates, request.columns)


def _take_out_text(lines: list[str]) -> dict[int, list[str]]:
    """Leave only the numbers in the points' lines, and give the columns of text by position."""
    last = next((line for line in reversed(lines) if _points([line])), "")
    delimiter = _delimiter(last)

    def cells(line: str, most: int = -1) -> list[str]:
        return [c.strip() for c in line.split(None if delimiter == " " else delimiter, most)]

    def is_point(line: str) -> bool:
        return sum(map(is_number, cells(line))) >= 3

    delimiter = delimiter if is_point(last) else " "  # The text may have a comma.
    sample = [cells(line.partition("#")[0]) for line in _points(lines[-_SAMPLE:]) if is_point(line)]
    columns = enumerate(zip_longest(*sample, fillvalue=""))
    found = [p for p, each in columns if sum(map(is_text, each)) > sum(map(is_number, each))]
    # A count above a first column of text is the chemists' XYZ, which lists molecules.
    if not found or (found[0] == 0 and lines[0].strip().isdecimal()):
        return {}
    width = max(map(len, sample))
    while (
        delimiter == " " and {width - 1, width - 2} <= set(found) and min(map(len, sample)) < width
    ):
        width -= 1  # The last column may have several words.
    texts: dict[int, list[str]] = {position: [] for position in found if position < width}
    start = next(index for index, line in enumerate(lines) if _points([line]) and is_point(line))
    for index in (index for index in range(start, len(lines)) if _points([lines[index]])):
        row = cells(lines[index], width - 1)
        for position, column in texts.items():
            column.append("".join(row[position : position + 1]))
        lines[index] = delimiter.join(cell for p, cell in enumerate(row) if p not in texts)
    return texts


def lines_of(path: Path, request: Request) -> tuple[list[str], str]:
    """The lines, and what ends them."""
    text = decode(read_unpacked(path, request), request)[0]
    return text.rstrip(END_OF_FILE_MARK).splitlines(), "\r\n" if "\r\n" in text else "\n"


def parse_points(
    lines: list[str],
    line_end: str,
    usual_names: dict[int, tuple[str, ...]],
    texts: Collection[int] = (),
) -> tuple[XyzFile, Fields]:
    """`usual_names` are those of so many columns, if no line names them.

    `texts` are the positions of columns that the lines have had taken out.
    """
    start = next((index for index, line in enumerate(lines) if _is_point(line)), None)
    if start is None:
        raise ValueError(
            "no line is three or more numbers; if it is a table with text, name it .csv and read "
            "it with coordinates="
        )
    delimiter = _delimiter(lines[start])
    commas = delimiter != "," and any("," in line for line in _points(lines[start:]))
    table = _table(lines, start, delimiter, commas)
    heading, width = tuple(lines[:start]), table.shape[1] + len(texts)
    guesses = iter(usual_names.get(width) or _guessed(table))
    unstated = (
        str(p) if p in texts or (n := next(guesses)).isdecimal() else n for p in range(width)
    )
    every = _stated_names(heading, delimiter, width) or tuple(unstated)
    names = [name for position, name in enumerate(every) if position not in texts]
    columns = dict(zip(names, table.T, strict=True))
    axes = find_axes(names)
    if len(axes) < len(AXES):
        others = [n for n in names if n not in axes and not is_identifier(n, columns[n])]
        axes = [*axes, *others][:3] if len(axes + others) > 1 else list(names[:3])
    fields = {
        name: column.copy() if name in (*AXES, *NORMALS) else as_integers(column)
        for name, column in columns.items()
    }
    return XyzFile(heading, every, delimiter, "," if commas else ".", line_end, tuple(axes)), fields


def _delimiter(line: str) -> str:
    if ";" in line or "\t" in line:
        return ";" if ";" in line else "\t"
    words = line.split()
    return "," if "," in line and (len(words) < 3 or not all(map(is_number, words))) else " "


def _cells(line: str, delimiter: str) -> list[str]:
    return [c.strip() for c in line.rstrip(",; ").split(None if delimiter.isspace() else delimiter)]


def _is_point(line: str) -> bool:
    cells = _cells(line.partition("#")[0], _delimiter(line))
    return len(cells) >= 3 and all(is_number(cell) or cell.lower() == "nan" for cell in cells[:3])


def _points(lines: list[str]) -> list[str]:
    return [line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS)]


def _table(lines: list[str], start: int, delimiter: str, commas: bool) -> np.ndarray:
    def parse(rows: list[str]) -> np.ndarray:
        rows = [row.replace(",", ".") for row in rows] if commas else rows
        if delimiter.isspace():
            return np.loadtxt(rows, ndmin=2)
        return np.loadtxt([row.rstrip(",; ") for row in rows], delimiter=delimiter, ndmin=2)

    # A damaged first point must not pass for a title.
    if start and re.match(r"\s*[-+]?[\d.]+[\s,;]+[-+]?[\d.]", lines[start - 1]):
        start -= 1
    try:
        table = parse(_points(lines[start:]))
    except ValueError:
        width = len(_cells(next(filter(_is_point, lines)), delimiter))
        for index in range(start, len(lines)):
            try:
                fine = not _points([lines[index]]) or parse([lines[index]]).size == width
            except ValueError:
                fine = False
            if not fine:
                raise ValueError(
                    f"line {index + 1} is not {width} numbers: {lines[index][:60]!r}; the file is "
                    "truncated or damaged, or is a table to be named .csv"
                ) from None
        raise
    return table


def _stated_names(heading: tuple[str, ...], delimiter: str, width: int) -> tuple[str, ...]:
    for line in reversed(heading):
        words = [word.strip('"') for word in _cells(line.lstrip("#/ "), delimiter)]
        names = tuple(SYNONYMS.get(word.lower(), word) for word in words)
        # Any three words could be a title, unless they are delimited as the numbers are.
        is_row = delimiter != " " and delimiter in line
        plausible = len(find_axes(names)) == 3 or (is_row and not line.startswith(COMMENT_MARKS))
        if len(set(names)) == len(names) == width and all(names) and plausible:
            return names
    return ()


def _guessed(table: np.ndarray) -> tuple[str, ...]:
    """Three more columns may be colours or normals."""
    width, rest = table.shape[1], table[:, 3:]
    if width == 6 and np.allclose(np.linalg.norm(rest, axis=1), 1, atol=1e-2):
        return (*AXES, *NORMALS)
    if width == 6 and fits(rest, np.uint16):
        return (*AXES, *COLORS)
    return (*AXES, *map(str, range(3, width)))


def _adapt(data: Data, notify: Notify) -> tuple[XyzFile, Fields]:
    cloud = require_cloud(data, "XYZ")
    note_losses(cloud, "XYZ", notify, own=(XyzFile, _WithText), faces=True)
    source, fields = cloud._origin.details, dict[str, Any]()
    if isinstance(source, _WithText):
        fields = {name: source.texts.get(position) for position, name in enumerate(source.names)}
        has_spaces = any(" " in cell for cells in source.texts.values() for cell in cells)
        source, fields = source.form, fields | cloud._fields
        if has_spaces and source.delimiter == " " and len(fields) > len(source.names):
            source = replace(source, delimiter="\t")  # The text is no longer last in its line.
    elif isinstance(source, XyzFile):
        fields = dict(cloud._fields)
    else:
        source = XyzFile(names=AXES)
        fields = in_decimals(cloud, spatial_fields(cloud, "XYZ", notify))
    if tuple(fields) == source.names:
        return source, fields
    names, known = [re.sub(r"[\s,;]", "_", name) for name in fields], len(source.names)
    *above, last = source.heading or ("",)
    if _stated_names((last,), source.delimiter, known):
        heading = (*above, source.delimiter.join([last.rstrip(",; \t"), *names[known:]]))
    else:
        heading = (*source.heading, f"# {source.delimiter.join(names)}")
    return replace(source, heading=heading), fields


def _write(path: Path, adapted: tuple[XyzFile, Fields]) -> None:
    form, fields = adapted
    write_packed(path, form.encoded([*form.heading, *form.rows(fields)]))


XYZ = Format("XYZ", and_gzipped(".xyz"), _read, _adapt, _write, (), (*CLOUD_OPTIONS, "encoding"))
