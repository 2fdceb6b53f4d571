"""From the bytes of a CSV file to its records: the encoding and the delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from graphmorph.io.formats._format import Request
from graphmorph.io.formats._gzip import read_unpacked
from graphmorph.io.tables.csv._numbers import is_number

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DELIMITERS = "\t;|,"  # The comma is last, so that it loses a tie: it also occurs in numbers.
USUAL_DELIMITER = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
SAMPLE_SIZE = 200
SAMPLE_CHARACTERS = 2**20
END_OF_FILE_MARK = "\x1a"


class Record(NamedTuple):
    """One row of a file, which spans several lines if a quoted cell does."""

    number: int  # From 0.
    line: int
    cells: list[str]
    source: str


class Text(NamedTuple):
    """A file of delimited cells."""

    text: str
    encoding: str
    byte_order_mark: bytes
    delimiter: str

    def body(self) -> Iterator[Record]:
        """The records, less a line that declares the delimiter."""
        return islice(records(self.text, self.delimiter), bool(declared_delimiter(self.text)), None)


def read_text(path: Path, request: Request, guess: Callable[[str], str]) -> Text:
    """`guess` finds the delimiter of a text, where neither the request nor the file names one."""
    delimiter = request.delimiter
    if delimiter is not None and (len(str(delimiter)) != 1 or str(delimiter) in '"\r\n0123456789'):
        raise ValueError(f'delimiter must be one character, such as ";", not {delimiter!r}')
    if request.decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {request.decimal!r}')
    if request.header is not None and not isinstance(request.header, bool):
        raise ValueError(f"header must be True, False or None, not {request.header!r}")
    text, encoding, mark = decode(read_unpacked(path, request), request)
    return Text(text, encoding, mark, delimiter or declared_delimiter(text) or guess(text))


def decode(content: bytes, request: Request) -> tuple[str, str, bytes]:
    """The text of a file, its encoding and its byte-order mark."""
    if content.startswith(WORKBOOK_SIGNATURES):
        raise ValueError("it is a workbook or an archive, not text; name it .xlsx, or save as CSV")
    mark = next((mark for mark in BYTE_ORDER_MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    stated = BYTE_ORDER_MARKS.get(mark, request.encoding)
    encoding = stated or _unicode_encoding(content)
    notice = None
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f'encoding={encoding!r} is unknown; use a name such as "cp1252"') from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if stated or encoding != "utf-8":
            raise ValueError(
                f"line {line} is not valid {encoding}: the file is damaged, or needs another "
                "encoding="
            ) from None
        # Numbers are the same in all code pages, and the bytes of the text are written back.
        encoding = "utf-8" if _is_mostly_utf8(content) else "cp1252"
        text = content.decode(encoding, "surrogateescape")
        notice = f"line {line} is not UTF-8; the file is read as {encoding}, or pass encoding="
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds binary data; check the ending, or pass encoding=")
    if notice:
        request.notify(notice)
    return text, encoding, mark


def _unicode_encoding(content: bytes) -> str:
    """UTF-16 shows without a mark too: digits and delimiters have a zero byte on one side."""
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) // 8:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether the invalid bytes are strays among valid accents, rather than a code page."""
    text = content.decode("utf-8", "replace")
    invalid = text.count("\N{REPLACEMENT CHARACTER}")
    return sum(not character.isascii() for character in text) >= 2 * invalid


def records(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Record]:
    """Parse `text`. The sources of the records, joined, are `text` again."""
    lines = io.StringIO(text, newline="").readlines()
    marked = END_OF_FILE_MARK in text
    reader = csv.reader(
        [line.rstrip(END_OF_FILE_MARK) for line in lines] if marked else lines,
        delimiter=delimiter,
        skipinitialspace=delimiter != " ",
        strict=strict,
    )
    line = 1
    try:
        for index, cells in enumerate(reader):
            end = reader.line_num
            source = lines[end - 1] if end == line else "".join(lines[line - 1 : end])
            yield Record(index, line, cells, source)
            line = end + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line} is not valid CSV ({error}); check its quotes, and that the file is whole"
        ) from None


def declared_delimiter(text: str) -> str | None:
    """The delimiter in a first line such as ``sep=;``, which Excel understands."""
    match = re.match(r'"?sep=([^\r\n"])"?[\r\n]', text, re.IGNORECASE)
    return match[1] if match else None


def find_delimiter(text: str, decimal: str | None, default: str) -> str:
    """The delimiter that splits the first rows into the most numbers."""
    text = text[:SAMPLE_CHARACTERS]
    if decimal == "," and _may_be_one_column(text):
        return ";"
    scores = {delimiter: _numbers_split_by(delimiter, text) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if scores[best] == 0:
        return default
    if best == "," and _may_be_one_column(text):
        if default != ",":
            return default
        if decimal is None and not all("," in line for line in _first_lines(text)):
            raise ValueError(
                "the commas may split two columns or be decimal marks in one; "
                'pass delimiter="," or decimal=","'
            )
    return best


def _numbers_split_by(delimiter: str, text: str) -> int:
    try:
        sample = list(islice(records(text, delimiter, strict=False), SAMPLE_SIZE))
    except ValueError:
        return 0
    rows = [record.cells for record in sample if len(record.cells) > 1]
    return sum(is_number(cell.strip()) for cells in rows for cell in cells)


def _may_be_one_column(text: str) -> bool:
    """Whether each of the first lines is a number such as 1,5, or is a single other cell."""
    return all(
        re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", line) or not set(line) & set(DELIMITERS)
        for line in _first_lines(text)
    )


def _first_lines(text: str) -> list[str]:
    lines = islice(io.StringIO(text, newline=""), SAMPLE_SIZE)
    return [line.strip() for line in lines if line.strip()]
