"""Rows of cells, cut from text at the separator that it uses, or made from stored values.

The `csv` module would cut an unquoted `(3, 2)` in two, and lets a stray quote swallow the file.
"""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from numbers import Real
from typing import NamedTuple

import numpy as np

from banditgames.basics import counted
from banditgames.readers.numbers import Stored, is_text, looks_like_number, looks_like_pair
from banditgames.readers.text import Text, refusal, visible

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
MAX_TITLE_ROWS = 50
MAX_LONG_LINES, MAX_LONG_COLUMNS = 5_000_000, 100  # of a table with a line for each profile

_BLOCK = 1 << 14  # characters
_OPENING = re.compile(r'["(\[]')
_RUN_TOGETHER = re.compile(r"\d\s+[-−]?\d")


class Row(NamedTuple):
    """The line on which a row starts, and its trimmed cells up to the last that is filled."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Limits(NamedTuple):
    rows: int
    columns: int
    long: bool = False  # whether a narrow table may go on, to `MAX_LONG_LINES`

    def check(self, file: str, line: int, rows: int, columns: int, roughly: bool = False) -> None:
        """Refuse a larger table. `roughly` leaves room for a title, margins and labels."""
        for count, limit, noun in ((rows, self.rows, "row"), (columns, self.columns, "column")):
            if count > limit + roughly * MAX_TITLE_ROWS:
                raise refusal(file, line, f"the table is past the limit of {counted(limit, noun)}")


def stored_rows(table: Iterable[Iterable[object]]) -> Iterator[Row]:
    """The rows of a sheet, a DataFrame or an array that are not empty."""
    for line, values in enumerate(table, start=1):
        if cells := _without_blank_end([as_cell(value) for value in values]):
            yield Row(line, cells)


def as_cell(value: object) -> str:
    if isinstance(value, str):
        return visible(value).strip()
    if isinstance(value, float | Real | np.bool_) and math.isfinite(value):
        return Stored(repr(float(value)).removesuffix(".0"))
    if isinstance(value, tuple | list | np.ndarray):
        return f"({', '.join(map(as_cell, value))})"
    return "" if value is None else str(value)


def _without_blank_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_rows(content: str, separator: str, max_cells: int) -> Iterator[Row]:
    """The rows that are not empty. One with more than `max_cells` cells is cut short past that."""
    mark = SEPARATORS[separator]
    start, line, padding, divider = 0, 1, mark + " ", mark.strip(" ") or None
    is_bare, checked = re.compile(rf"[-+.\w\n{re.escape(divider or '')}]*+").fullmatch, 0
    inner = rf'[^"(\[{re.escape(mark)}]' if divider else r'[^"(\[\s]'
    cell = rf'(?: *+"{inner}++"|{inner}*+)'
    needlessly_quoted = re.compile(rf"{cell}(?:{re.escape(mark)}{cell})*+").fullmatch
    while start < len(content):
        # Most of a large file is bare cells, whose lines need none of the care below.
        end = content.find("\n", start + _BLOCK) if start >= checked else -1
        if end > 0 and is_bare(content, start, checked := end):
            for plain in content[start:end].split("\n"):
                if plain := plain.rstrip(mark):
                    yield Row(line, plain.split(divider, max_cells))
                line += 1
            start = end + 1
            continue
        end = content.find("\n", start)
        end = len(content) if end < 0 else end
        plain, lines = content[start:end], 1
        is_enclosed = _OPENING.search(plain)
        if is_enclosed and needlessly_quoted(plain):
            plain, is_enclosed = plain.replace('"', ""), None
        if is_enclosed:
            cells, end = _split_enclosed(content, start, mark, max_cells)
            lines += content.count("\n", start, end)
        else:
            cells = [*map(str.strip, plain.rstrip(padding).split(divider, max_cells))]
        if _without_blank_end(cells):
            yield Row(line, cells)
        start, line = end + 1, line + lines


@cache
def _cell_pattern(mark: str) -> re.Pattern[str]:
    mark = re.escape(mark)
    padding = r"[^\S\n]*+" if mark == r"\ " else rf"[^\S\n{mark}]*+"
    ending = rf"(?={mark}|\n|\Z)"
    in_quotes = r'"(?P<quoted>(?:[^"]++|"")*+)"'
    in_brackets = r"\([^()\n\t]{0,200}+\)|\[[^][\n\t]{0,200}+\]"
    trailing = "" if mark == r"\ " else padding
    return re.compile(
        rf"{padding}(?:{in_quotes}{trailing}{ending}"
        rf"|(?P<bare>(?:{in_brackets}){trailing}{ending}|[^{mark}\n]*+))"
    )


def _split_enclosed(content: str, start: int, mark: str, max_cells: int) -> tuple[list[str], int]:
    """The cells of a row in which quotes or brackets may hide separators, and where it ends."""
    pattern = _cell_pattern(mark)
    cells: list[str] = []
    while match := pattern.match(content, start):
        cell = (match["bare"] or (match["quoted"] or "").replace('""', '"')).strip()
        if len(cells) < max_cells or (len(cells) == max_cells and cell):
            cells.append(cell)
        start = match.end()
        if not content.startswith(mark, start):
            break
        start += 1
    return cells, start


_SAMPLE_ROWS = 60
_SAMPLE_CELLS = 40
# Commas also occur inside numbers and semicolons inside pairs, so the rarer marks come first.
_BY_PRECEDENCE = ("tab", "pipe", "semicolon", "comma")


def detect_separator(text: Text) -> str:
    samples = {separator: _sample(text, separator) for separator in _BY_PRECEDENCE}
    support = {separator: sum(map(_holds_data, rows)) for separator, rows in samples.items()}
    most = max(support.values())
    if most == 0:
        spaced = [row for row in _sample(text, "space") if _holds_data(row)]
        numeric = [2 * sum(map(is_text, row.cells[1:])) < len(row.cells) for row in spaced]
        if any(numeric[-1:]) or 2 * sum(numeric) > len(numeric):
            return "space"
        return max(reversed(samples), key=lambda name: _cuts(samples[name]))
    # A title can lend a wrong separator a row or two, hence a majority and not the maximum.
    separator = next(name for name in _BY_PRECEDENCE if 2 * support[name] > most)
    if separator in ("comma", "semicolon") and _spaces_divide_pairs(text, samples[separator]):
        return "space"
    if separator == "semicolon" and _semicolons_divide_pairs(text.file, samples["comma"]):
        return "comma"
    return separator


def _sample(text: Text, separator: str) -> list[Row]:
    rows = islice(split_rows(text.content, separator, _SAMPLE_CELLS), _SAMPLE_ROWS)
    return [Row(line, cells[:_SAMPLE_CELLS]) for line, cells in rows]


def _holds_data(row: Row) -> bool:
    """Whether the split gave several cells, a number among them, and left no separator dangling."""
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and not filled[0].endswith((",", ";")) and not all(map(is_text, filled))


def _cuts(rows: list[Row]) -> int:
    return sum(len(row.cells) - 1 for row in rows)


def _spaces_divide_pairs(text: Text, rows: list[Row]) -> bool:
    """Whether the table is like `6,6 1,8`, given its rows as split at the pairs' own mark."""
    cells = (cell for row in rows for cell in row.cells)
    if not any(_RUN_TOGETHER.search(cell) and not looks_like_number(cell) for cell in cells):
        return False
    spaced = [row.cells for row in _sample(text, "space") if _holds_data(row)]
    paired = sum(all(map(looks_like_pair, each[1:])) for each in spaced)
    return 2 * paired > sum(map(_holds_data, rows))


def _semicolons_divide_pairs(file: str, rows: list[Row]) -> bool:
    """Whether `3;2,0;0` is two pairs and not 3, 2.0 and 0, given the rows as split at commas."""
    start = next((i for i, row in enumerate(rows) if _is_row_of_pairs(row)), None)
    if start is None:
        return False
    body = rows[start:]
    width = len(body[0].cells)
    if start:
        above = rows[start - 1].cells
        if any(";" in cell for cell in above):
            return False
        if len(above) == width:
            return True
    if all(is_text(row.cells[0]) and ";" not in row.cells[0] for row in body):
        return True
    if not all(len(row.cells) == width and all(map(_is_semicolon_pair, row.cells)) for row in body):
        return False
    at_semicolons = (cell.strip() for row in body for cell in ",".join(row.cells).split(";"))
    if not all(map(looks_like_number, at_semicolons)):
        return True
    cause = (
        "commas and semicolons could each separate the cells, so say separator=comma "
        "(for pairs such as 3;2) or separator=semicolon (for decimal commas)"
    )
    raise refusal(file, body[0].line, cause)


def _is_semicolon_pair(cell: str) -> bool:
    return ";" in cell and looks_like_pair(cell)


def _is_row_of_pairs(row: Row) -> bool:
    return len(row.cells) > 1 and all(map(_is_semicolon_pair, row.cells[1:]))
