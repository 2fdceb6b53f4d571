"""Which rows of a CSV file are its title, header, data and notes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from graphmorph.io.formats._format import Notify
from graphmorph.io.model._names import without_comment_mark
from graphmorph.io.tables.csv._numbers import is_number, is_text, parse_plain
from graphmorph.io.tables.csv._text import Record

YEARS = range(1800, 2200)
TOTAL_LABELS = ("total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal")


@dataclass(frozen=True)
class Layout:
    names: list[str]  # Of all columns.
    numeric: list[int]  # The positions of those that hold numbers.
    rows: list[Record]  # The data, with trimmed cells.
    header: int | None  # The number of the record with the names.
    has_index: bool = False  # Whether the first column has no name, as pandas and R write.


def find_layout(records: Iterable[Record], header: bool | None, notify: Notify) -> Layout:
    rows = trimmed(records)
    width = _usual_width(rows)
    rows = _without_notes(rows, width)
    numeric = _numeric_columns(rows, width)
    heading, rows = _split_header(rows, numeric, width, header)
    names = heading.cells if heading else []
    if not rows:
        raise ValueError("it has no rows below its header; if it has no header, pass header=False")
    if len(rows) > 1 and is_total(rows[-1]) and not any(map(is_total, rows[:-1])):
        notify(
            f"line {rows.pop().line} is taken for a total: it gives no values and is not updated"
        )
    width = min(width, len(names)) if names else width
    _check_widths(rows, width)
    has_index = len(names) > 1 and not names[0] and bool(names[1])
    names = [*map(without_comment_mark, names[:1]), *names[1:]]
    names = [name or str(position) for position, name in enumerate(names[:width] or [""] * width)]
    # Bytes that the encoding lacks are kept in the text, but a name must be printable.
    names = [name.encode(errors="replace").decode() for name in names]
    numeric = [position for position in numeric if position < width]
    return Layout(names, numeric, rows, heading.number if heading else None, has_index)


def trimmed(records: Iterable[Record]) -> list[Record]:
    """The records that are not blank. Their cells lose the spaces around them, in place."""
    rows = []
    for record in records:
        record.cells[:] = map(str.strip, record.cells)
        if any(record.cells):
            rows.append(record)
    return rows


def _usual_width(rows: list[Record]) -> int:
    """The number of cells in most rows that hold a number."""
    widths: Counter[int] = Counter()
    width, count = Counter(len(row.cells) for row in rows).most_common(1)[0] if rows else (0, 0)
    for row in rows:
        if any(map(is_number, row.cells)):
            widths[len(row.cells)] += 1
            if widths[width] > len(rows) - count:  # All other rows together could not catch up.
                break
    if not widths:
        raise ValueError("it holds no numbers; if its cells are not split, pass delimiter=")
    return widths.most_common(1)[0][0]


def _filled(row: Record) -> int:
    return sum(map(bool, row.cells))


def _is_remark(row: Record, width: int) -> bool:
    """Whether `row` is only some text at the left of a wider table."""
    return width > 1 and _filled(row) == 1 and is_text(row.cells[0])


def is_total(row: Record) -> bool:
    return next(filter(None, row.cells)).lower().rstrip(":") in TOTAL_LABELS


def _without_notes(rows: list[Record], width: int) -> list[Record]:
    """Drop comment lines, and the remarks below the table."""
    rows = [row for row in rows if not (row.cells[0].startswith("#") and len(row.cells) < width)]
    end = len(rows)
    while end > 1 and _is_remark(rows[end - 1], width):
        end -= 1
    for index in range(end, len(rows)):
        # Padded and with no gap above, it is a labelled row whose values are all missing.
        if len(rows[index].cells) < width or rows[index].number > rows[index - 1].number + 1:
            return rows[:index]
    return rows


def _numeric_columns(rows: list[Record], width: int) -> list[int]:
    """The columns with numbers and no more text than that, from the first row with a number."""
    wide = [row.cells for row in rows if len(row.cells) >= width]
    start = next(index for index, cells in enumerate(wide) if any(map(is_number, cells)))
    numeric = []
    for position, cells in enumerate(zip(*wide[start:], strict=False)):
        if _are_plain(cells):
            numeric.append(position)
            continue
        counts = Counter(cells).items()
        numbers = sum(count for cell, count in counts if is_number(cell) or cell.lower() == "nan")
        others = (count for cell, count in counts if is_text(cell))
        if numbers and numbers >= sum(others):
            numeric.append(position)
    return numeric


def _are_plain(cells: Sequence[str]) -> bool:
    """A quick proof that a column holds numbers. The first cell may be a name."""
    return any(cells[1:]) and any(parse_plain(cells[1:], mark) is not None for mark in ".,")


def _split_header(
    rows: list[Record], numeric: list[int], width: int, header: bool | None
) -> tuple[Record | None, list[Record]]:
    """The row of names, if any, and the rows of data."""

    def measures(row: Record) -> list[str]:
        return [row.cells[p] for p in numeric if p < len(row.cells) and row.cells[p]]

    def is_data(row: Record) -> bool:
        return bool(measures(row)) and not any(map(is_text, measures(row)))

    # A short line above the header is a title even if it holds a number, as "Trees, 2024" does.
    first_wide = next(index for index, row in enumerate(rows) if len(row.cells) >= width)
    skipped = 0 if is_data(rows[first_wide]) else first_wide
    start = next((i for i in range(skipped, len(rows)) if is_data(rows[i])), len(rows))
    headings = [
        index
        for index, row in enumerate(rows[:start])
        if not _is_remark(row, width) and len(row.cells) >= min(width, _used(rows[start:]))
    ]
    if header is False:
        return None, rows[min(headings, default=start) :]
    if not headings:
        if start > 0 and 1 < _filled(rows[start - 1]) == len(rows[start - 1].cells) == width - 1:
            names = ["", *rows[start - 1].cells]  # R leaves its row labels unnamed.
            return rows[start - 1]._replace(cells=names), rows[start:]
        if header is None and _may_be_names(*map(measures, rows[start : start + 2])):
            raise ValueError(
                f"line {rows[start].line} may hold the columns' names or their first values; "
                "pass header=True or header=False"
            )
        return (rows[start], rows[start + 1 :]) if header else (None, rows[start:])

    # Below the names may stand units; above them, in a table of one column, a title.
    top = headings[-1] if width == 1 else max(headings, key=lambda index: _filled(rows[index]))
    first = top + 1
    while first < start and are_units(measures(rows[first])):
        first += 1
    if first < len(rows) and _is_rule(rows[first]):
        first += 1
    return rows[top], rows[first:]


def _used(rows: list[Record]) -> int:
    """The number of cells in the first row, less the empty ones at its end."""
    return max((p + 1 for row in rows[:1] for p, cell in enumerate(row.cells) if cell), default=0)


def are_units(cells: list[str]) -> bool:
    return any(map(is_text, cells)) and not any(cell.lstrip("+-")[:1].isdigit() for cell in cells)


def _is_rule(row: Record) -> bool:
    """Whether `row` is only dashes, which below a header mean "no unit" or underline it."""
    return not any(cell.strip("-") for cell in row.cells)


def _may_be_names(first: Sequence[str] = (), second: Sequence[str] = ()) -> bool:
    """Whether a first row is ascending years, or 0, 1, 2, ... above fractions."""
    if len(first) < 2 or not all(map(str.isdecimal, first)):
        return False
    numbers = [int(cell) for cell in first]
    if numbers == sorted(set(numbers)) and all(number in YEARS for number in numbers):
        return not all(cell.isdecimal() and int(cell) in YEARS for cell in second)
    return numbers == list(range(len(numbers))) and any(set(cell) & set(".,") for cell in second)


def _check_widths(rows: list[Record], width: int) -> None:
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells where the table has {width}; "
                "mend or complete that line, or pass delimiter="
            )
