"""Rows of cells, cut from text or made from stored values.

The `csv` module would cut an unquoted `(3, 2)` in two, and lets a stray quote swallow the file.
"""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from .messages import counted, refusal
from .numbers import Stored
from .text import visible

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
MAX_TITLE_ROWS = 50

_OPENING = re.compile(r'["(\[]')


class Row(NamedTuple):
    """The line on which a row starts, and its trimmed cells up to the last that is filled."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Limits(NamedTuple):
    rows: int
    columns: int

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
    start, line = 0, 1
    while start < len(content):
        end = content.find("\n", start)
        end = len(content) if end < 0 else end
        if _OPENING.search(content, start, end):
            cells, end = _split_enclosed(content, start, mark, max_cells)
        else:
            plain = content[start:end].rstrip(mark + " ")
            cells = [cell.strip() for cell in plain.split(mark.strip(" ") or None, max_cells)]
        if _without_blank_end(cells):
            yield Row(line, cells)
        line += content.count("\n", start, end) + 1
        start = end + 1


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
