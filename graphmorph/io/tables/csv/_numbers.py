"""Numbers as people type them: either decimal mark, grouped digits, words for a missing value."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from graphmorph.io.model._arrays import LARGEST_EXACT_INTEGER
from graphmorph.runtime import is_missing

MISSING = frozenset(
    ("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "?", "-", "\N{EN DASH}", "\N{EM DASH}")
)
GROUPING = " \u00a0\u2009\u202f'\u2019"  # Four kinds of space and two of apostrophe.
OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[decimal]}{GROUPING}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    sign = "[-+\N{MINUS SIGN}]?"
    return re.compile(rf"{sign}(?:{digits}(?:e{sign}\d+)?|inf|infinity)", re.IGNORECASE)


NUMBER = {decimal: _number_pattern(decimal) for decimal in ".,"}
PLAIN = {decimal: re.compile(f"[-+0-9eE{decimal}\n]*") for decimal in ".,"}
TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}\N{MINUS SIGN}", ".-", other + GROUPING)
    for decimal, other in OTHER_MARK.items()
}


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def are_codes(cells: Iterable[str]) -> bool:
    """Whether digits are no amounts, as those of postcodes and phones are not."""
    return any(re.match(r"0\d|\+[\d ]+$", cell) for cell in cells)


def is_text(cell: str) -> bool:
    """Whether `cell` is neither a number nor a missing value."""
    return cell.lower() not in MISSING and not is_number(cell)


def find_decimal(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark, from the first of the (line, cell) pairs that can be read one way only."""
    doubtful = None
    for line, cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            # A point groups thousands only where commas are decimal marks, as semicolons suggest.
            if marks and not doubtful and ("," in cell or delimiter == ";"):
                doubtful = line, cell
    if doubtful:
        raise ValueError(
            f"{doubtful[1]!r} on line {doubtful[0]} may be a fraction or a number of thousands; "
            'name the decimal mark with decimal="." or decimal=","'
        )
    return "."


def parse_number(cell: str, decimal: str) -> int | float | None:
    """The value of `cell`: NaN if it is missing, and None if it is not a number."""
    if not NUMBER[decimal].fullmatch(cell):
        return np.nan if cell.lower() in MISSING else None
    plain = cell.translate(TO_PYTHON[decimal])
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def parse_plain(cells: Sequence[str], decimal: str) -> np.ndarray | None:
    """A whole column at once, if it has only empty cells and numbers as programs write them.

    The numbers are those of `parse_number`: int64 if all are written as integers, else float64.
    """
    text = "\n".join(cells)
    if not PLAIN[decimal].fullmatch(text) or text.count("\n") != len(cells) - 1:
        return None
    words = text.replace(",", ".").split("\n") if decimal == "," else cells
    gaps = "" in cells
    try:
        numbers = np.array(list(map(float, [w or "nan" for w in words] if gaps else words)))
    except ValueError:
        return None
    if (abs(numbers) >= LARGEST_EXACT_INTEGER).any():
        return None
    return numbers if gaps or re.search("[.,eE]", text) else numbers.astype(np.int64)


def format_numbers(values: np.ndarray, decimal: str = ".") -> list[str]:
    """The shortest text that reads back to each entry of a 1-D array."""
    plain = np.ma.getdata(values)
    numbers = plain.astype(np.uint8) if plain.dtype == bool else plain
    # Python's own numbers print sooner, but would give a float32 the digits of a float64.
    short = numbers.dtype.kind == "f" and numbers.dtype != np.float64
    words = list(map(str, numbers if short else numbers.tolist()))
    # Not an empty cell: a row of these would be taken for a blank row and dropped.
    for index in np.flatnonzero(is_missing(values)):
        words[index] = "NaN"
    return words if decimal == "." else [word.replace(".", decimal) for word in words]
