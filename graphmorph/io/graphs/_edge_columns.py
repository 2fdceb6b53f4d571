"""Which rows of an edge list are edges, and which columns are their ends and their numbers."""

import re
from itertools import zip_longest

from graphmorph.io.formats._format import Notify, Request
from graphmorph.io.model._arrays import choose_names
from graphmorph.io.tables.csv._layout import Layout, are_units, is_total, trimmed
from graphmorph.io.tables.csv._numbers import is_number, is_text
from graphmorph.io.tables.csv._text import DELIMITERS, SAMPLE_CHARACTERS, SAMPLE_SIZE, Record, Text

END_NAMES = [
    pair.split()
    for pair in (
        *("source target", "from to", "src dst", "u v", "i j", "head tail", "start end"),
        *("node1 node2", "vertex1 vertex2", "id1 id2", "origin destination", "row col"),
    )
]
COMMENT = re.compile(r"[#%](\s|$)")


def guess_delimiter(text: str) -> str:
    """The first that is in most lines. Names, unlike numbers, give no better evidence."""
    lines = text[:SAMPLE_CHARACTERS].splitlines()[:200]
    lines = [line for line in lines if line.strip() and not COMMENT.match(line)]
    counts = {mark: sum(mark in line for line in lines) for mark in DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= len(lines) else " "


def find_edge_layout(text: Text, header: bool | None, notify: Notify) -> Layout:
    """All rows get the full width. `numeric` is the positions of the two ends."""
    rows = [row for row in trimmed(text.body()) if not COMMENT.match(row.source)]
    if text.delimiter == " ":
        rows = [row._replace(cells=list(filter(None, row.cells))) for row in rows]
    top = next((index for index, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), None)
    if top is None:
        raise ValueError("no line has the two ends of an edge; pass delimiter=")
    titled = [i for i in range(top, min(top + 5, len(rows))) if _named_ends(rows[i].cells)]
    if titled and header is not False:
        top = titled[0]
    if header is None:
        header = _is_header(rows[top], rows[top + 1 :])
    cells = rows[top].cells
    names = [(header and name) or str(position) for position, name in enumerate(cells)]
    # Above a header is a title. Above the first edge may also be vertices that stand alone.
    alone = [row for row in rows[:top] if is_number(row.cells[0])]
    rows = rows[top + 1 :] if header else alone + rows[top:]
    while len(rows) > 1 and len(rows[-1].cells) == 1 and " " in rows[-1].cells[0]:
        notify(f"line {rows.pop().line} is taken for a remark, and not for a vertex")
    rows = _without_units(rows, notify) if header else rows
    rows = _without_total(rows, notify)
    used = max(position for position, cell in enumerate(cells) if cell) + 1
    for row in rows:
        if len(row.cells) != len(cells):
            if 1 < len(row.cells) < used or any(row.cells[len(cells) :]):
                raise ValueError(
                    f"line {row.line} has {len(row.cells)} cells where the list has {used}; "
                    "mend or complete that line, or pass delimiter="
                )
            row.cells.extend([""] * (len(cells) - len(row.cells)))
    unnamed = [position for position, name in enumerate(cells) if name or not header]
    ends = _named_ends(names) or unnamed[:2]
    if any(names[end].lower() in ("weight", "length") for end in ends):
        raise ValueError(f"its columns {names} are not the two ends of an edge and its numbers")
    for row in rows:
        lacking = [names[end] for end in ends if not row.cells[end]]
        # Only a source with nothing beside it is a vertex on its own.
        if lacking and not (row.cells[ends[0]] and sum(map(bool, row.cells[min(ends) :])) == 1):
            raise ValueError(f"line {row.line} has no {lacking[0]!r}; mend or drop it")
    return Layout(names, ends, rows, None)


def _without_units(rows: list[Record], notify: Notify) -> list[Record]:
    """A first row of dashes, or with words above the numbers and no vertex of the other rows."""
    if len(rows) < 2:
        return rows
    first, rest = rows[0].cells, rows[1:]
    if set("".join(first)) == {"-"}:
        return rest
    columns = zip_longest(*(row.cells for row in rest[:SAMPLE_SIZE]), fillvalue="")
    above = [
        cell
        for cell, column in zip(first, columns, strict=False)
        if cell and any(map(is_number, column)) and not any(map(is_text, column))
    ]
    # A name among numbered vertices is an end all the same, where the row has no other words.
    words = [cell for cell in first[2:] if is_text(cell)]
    if not (words and are_units(above) and set(words) & set(above)):
        return rows
    if not {cell for row in rest for cell in row.cells[:2]}.isdisjoint(filter(None, first[:2])):
        return rows
    if any(map(is_text, first[:2])):
        notify(f"line {rows[0].line} is taken for units, and not for an edge")
    return rest


def _without_total(rows: list[Record], notify: Notify) -> list[Record]:
    """A vertex may be named Total, so the row must be unlike the edges above it."""
    if len(rows) < 2 or not is_total(last := rows[-1]):
        return rows
    label, *others = filter(None, last.cells)
    if not others or any(map(is_text, others)) or any(label in row.cells for row in rows[:-1]):
        return rows
    if all(last.cells[:2]) and [*map(is_number, last.cells[:2])] == [
        *map(is_number, rows[-2].cells[:2])
    ]:
        return rows
    notify(f"line {last.line} is taken for a total, and not for an edge")
    return rows[:-1]


def number_columns(layout: Layout, request: Request) -> list[int | None]:
    """The positions of the weights and of the lengths."""
    filled = range(len(layout.names))
    spare = [p for p in filled if p not in layout.numeric and any(r.cells[p] for r in layout.rows)]
    wanted = {"weight": request.weight, "length": request.length}
    found = {
        key: choose_names(layout.names, [column], key, "list")[0]
        for key, column in wanted.items()
        if column is not None
    }
    headless = all(map(str.isdecimal, layout.names)) and not found
    for key, position in zip(wanted, (2, 3), strict=True):
        named = [p for p in spare if layout.names[p].lower() in (key, f"{key}s")]
        candidates = [position] if headless else named
        for candidate in set(candidates) & set(spare) - set(found.values()):
            found.setdefault(key, candidate)
    unused = [layout.names[p] for p in spare if layout.names[p] != str(p)]
    if unused and not found:
        request.notify(
            f"all weights and lengths are 1; weight= or length= may name one of {unused}"
        )
    return [found.get(key) for key in wanted]


def _named_ends(names: list[str]) -> list[int]:
    plain = [re.sub(r"[\s_]", "", name.lower()) for name in names]
    pair = next((pair for pair in END_NAMES if set(pair) <= set(plain)), [])
    return [plain.index(name) for name in pair]


def _is_header(first: Record, rest: list[Record]) -> bool:
    def column(position: int) -> list[str]:
        return [row.cells[position] for row in rest if any(row.cells[position : position + 1])]

    if any(map(is_number, first.cells)):
        return False
    for position, cell in enumerate(first.cells):
        if is_text(cell) and column(position) and all(map(is_number, column(position)[:200])):
            return True
    if set(first.cells[:2]) & {*column(0), *column(1)}:
        return False
    if _named_ends(first.cells):
        return True
    raise ValueError(
        f"line {first.line} may hold the columns' names or an edge; "
        "pass header=True or header=False"
    )
