"""Reads a table as people save it: xlsx, or text in any usual encoding and separator, with titles and blank rows."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from plant_models.documents import read_bytes
from plant_models.errors import InputError

MAX_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_LINES = 100_000
MAX_COLUMNS = 2000
MAX_WORKBOOK_CELLS = 12_000_000
MAX_CELL_LENGTH = 2000
MAX_HEADER_LINE = 50

_SEPARATORS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SPARE_COLUMNS = 20  # read to the right of a workbook's header, to notice stray cells

_Line = tuple[int, list[str]]
_HeaderChoice = Callable[[Sequence[Sequence[str]]], int]


class TableError(InputError):
    """A table is unusable. The message gives the file, the line and the cause."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # trimmed, by the column names that were asked for
    surplus: list[str]  # text to the right of the header's last column


class Table(NamedTuple):
    separator: str  # empty for a workbook
    header_line: int
    headings: list[str]
    rows: list[_Line]  # line number and trimmed cells, which may be fewer or more than the headings


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the first line that names every required column. Other columns are ignored."""
    with errors_naming(path):
        _, lines = _read(path, lambda candidates: _header_among(candidates, required))
        return list(_rows(lines, required, optional))


def read_whole_table(path: Path, choose_header: _HeaderChoice) -> Table:
    """Every column, for a table whose headings are not known beforehand. Blank rows and repeated headers are left out.

    `choose_header` is given the first lines, each split in every possible way, and returns the index of the header.
    """
    with errors_naming(path):
        separator, lines = _read(path, lambda found: choose_header([list(map(_trimmed, cells)) for cells in found]))
        (header_line, headings), *rows = ((line, _without_blank_end(map(_trimmed, cells))) for line, cells in lines)
        if len(headings) > MAX_COLUMNS:
            raise InputError(f"line {header_line}: the table is wider than the limit of {MAX_COLUMNS:,} columns")
        return Table(separator, header_line, headings, [row for row in rows if row[1] and row[1] != headings])


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Put the file's name before each line of an `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise TableError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from error


def folded(name: str) -> str:
    """A keyword in lower case, without spaces, hyphens or underscores, for comparing."""
    return re.sub(r"[\s_-]+", "", name.casefold())


def _read(path: Path, choose_header: _HeaderChoice) -> tuple[str, Iterable[_Line]]:
    """The separator, and the lines from the header on."""
    content = read_bytes(path)
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")
    if content.startswith(_OLD_EXCEL):
        raise InputError("it is an old-style or password-protected workbook; save it as plain xlsx or CSV")
    if content.startswith(_ZIP):
        return "", _from_workbook(content, choose_header)
    return _from_text(_decode(content), choose_header)


def _decode(content: bytes) -> str:
    encoding = json.detect_encoding(content)  # by its byte-order mark, or the zero bytes round its first character
    for candidate in (encoding, "cp1252") if encoding == "utf-8" else (encoding,):
        try:
            text = content.decode(candidate)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")
    raise InputError("it is not xlsx, nor text in UTF-8, UTF-16 or Windows-1252")


def _from_text(text: str, choose_header: _HeaderChoice) -> tuple[str, Iterable[_Line]]:
    if not text.strip():
        raise InputError("the file is empty")
    lines = text.split("\n", MAX_LINES)
    if lines[MAX_LINES:] not in ([], [""]):
        raise _too_long(MAX_LINES)
    # Each line is tried alone, so that a stray quote in a title cannot swallow the header.
    candidates = [(index, mark) for index in range(min(len(lines), MAX_HEADER_LINE)) for mark in _SEPARATORS]
    headers = [next(_split([lines[index][: 10 * MAX_CELL_LENGTH]], mark)) for index, mark in candidates]
    index, separator = candidates[choose_header(headers)]
    return separator, _records(lines[index:], separator, index + 1)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(lines: Sequence[str], separator: str, first_line: int) -> Iterator[_Line]:
    line = next_line = first_line

    def feed() -> Iterator[str]:
        nonlocal next_line
        for text in lines:
            next_line += 1
            yield text + "\n"
        if next_line != line:
            raise InputError(f"line {line}: a double quote is never closed")

    try:
        for cells in _split(feed(), separator):
            yield line, cells
            line = next_line
    except csv.Error as error:
        raise InputError(f"line {line}: a cell is too long, or a double quote is never closed") from error


def _from_workbook(content: bytes, choose_header: _HeaderChoice) -> Iterable[_Line]:
    """The lines of the first sheet that has a header, from the header on."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and drop-down lists
            sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
            tops = [
                (sheet, index, _without_blank_end(cells))
                for sheet in sheets
                for index, cells in enumerate(islice(_sheet_rows(sheet, MAX_COLUMNS + 1), MAX_HEADER_LINE))
            ]
            sheet, index, header = tops[choose_header([cells for *_, cells in tops])]
            width = len(header) + _SPARE_COLUMNS
            most_lines = min(MAX_LINES, MAX_WORKBOOK_CELLS // width)
            lines = list(enumerate(islice(_sheet_rows(sheet, width), most_lines + 1), 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"it is not a readable xlsx workbook ({error!s:.200})") from error
    if len(lines) > most_lines:
        raise _too_long(most_lines)
    return lines[index:]


def _sheet_rows(sheet: Any, width: int) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some writers state them wrongly.
    for values in sheet.iter_rows(max_col=width, values_only=True):
        yield ["" if value is None else str(value) for value in values]


def _too_long(most_lines: int) -> InputError:
    return InputError(f"the table is longer than the limit of {most_lines:,} lines")


def _header_among(candidates: Sequence[Sequence[str]], required: Sequence[str]) -> int:
    fewest = list(required)
    for index, cells in enumerate(candidates):
        names = {folded(_trimmed(cell)) for cell in cells}
        if not (missing := [name for name in required if folded(name) not in names]):
            return index
        fewest = min(fewest, missing, key=len)
    nearest = f"; the nearest lacks {', '.join(fewest)}" if len(fewest) < len(required) else ""
    raise InputError(f"none of the first {MAX_HEADER_LINE} lines names the columns {', '.join(required)}{nearest}")


def _rows(lines: Iterable[_Line], required: Sequence[str], optional: Sequence[str]) -> Iterator[Row]:
    filled = ((line, [_trimmed(cell) for cell in cells]) for line, cells in lines)
    header_line, header = next(filled)
    keys = [folded(cell) for cell in header]
    for name in (*required, *optional):
        if keys.count(folded(name)) > 1:
            raise InputError(f"line {header_line}: two columns are called {name}")
    columns = {name: keys.index(folded(name)) for name in (*required, *optional) if folded(name) in keys}
    width = max(index for index, key in enumerate(keys) if key) + 1
    for line, cells in filled:
        wanted = dict.fromkeys(optional, "") | {name: "".join(cells[at : at + 1]) for name, at in columns.items()}
        if any(len(cell) > MAX_CELL_LENGTH for cell in wanted.values()):
            raise InputError(f"line {line}: a cell is longer than the limit of {MAX_CELL_LENGTH:,} characters")
        if any(wanted.values()) and any(folded(wanted[name]) != folded(name) for name in required):  # not a header
            yield Row(line, wanted, [cell for cell in cells[width:] if cell])


def _without_blank_end(cells: Iterable[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _trimmed(cell: str) -> str:
    return cell.replace("\N{NO-BREAK SPACE}", " ").strip().strip("\ufeff\u200b")
