"""The table inside a text file or a workbook, without the title, notes and margins around it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from .messages import check_setting, check_unused, quoted, refusal
from .rows import MAX_TITLE_ROWS, SEPARATORS, Limits, Row, split_rows
from .separator import detect_separator
from .text import Text, read_text
from .titles import join_sentences, notes_length, title_length
from .workbook import read_sheet

WORKBOOKS = (".xlsx", ".xlsm")

_EXCEL_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*+$', re.IGNORECASE | re.MULTILINE)
_RULE = re.compile(r"[-=+:|` ]{3,}|")  # as under a Markdown table's header


@dataclass(frozen=True)
class Grid:
    """At least one row of cells. `margin` counts the empty columns dropped on their left."""

    file: str
    rows: list[Row]
    margin: int
    separator: str
    reading: str

    def refusal(self, row: Row, cause: str, index: int | None = None) -> ValueError:
        """A refusal of a row, or of its cell at `index`."""
        column = None if index is None else self.margin + index + 1
        return refusal(self.file, row.line, cause, column)


def read_grid(
    path: str | Path,
    limits: Limits,
    *,
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
) -> Grid:
    """Read a table. The limits leave room for a title and labels, so callers check them exactly."""
    file = str(path)
    check_setting(file, "separator", separator, SEPARATORS)
    if Path(path).suffix.lower() in WORKBOOKS:
        check_unused(file, encoding=encoding, separator=separator)
        sheet, rows = read_sheet(path, sheet, limits)
        return _trimmed(file, rows, limits, "", f"the sheet {quoted(sheet)}")
    check_unused(file, sheet=sheet)
    text, declared = _without_declaration(read_text(path, encoding), separator)
    separator = declared or detect_separator(text)
    rows = split_rows(text.content, separator, limits.columns + MAX_TITLE_ROWS)
    reading = f"{text.encoding} text separated by {separator}s"
    return _trimmed(file, rows, limits, separator, reading)


def _trimmed(file: str, found: Iterable[Row], limits: Limits, separator: str, reading: str) -> Grid:
    rows: list[Row] = []
    for row in found:
        limits.check(file, row.line, len(rows), len(row.cells), roughly=True)
        if not all(map(_RULE.fullmatch, row.cells)):
            rows.append(row)
    if not rows:
        raise refusal(file, 1, "every cell is empty")
    if separator == "space":
        join_sentences(rows)
    start = title_length(rows)
    end = len(rows) - notes_length(rows[start:])
    if start:
        reading += f", skipping the title ({_lines(rows[:start])})"
    if end < len(rows):
        reading += f", skipping the notes below ({_lines(rows[end:])})"
    rows = rows[start:end]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    for row in rows:
        del row.cells[:margin]
    return Grid(file, rows, margin, separator, reading)


def _without_declaration(text: Text, separator: str | None) -> tuple[Text, str | None]:
    """Take Excel's `sep=;` line off the text. A separator that the user named overrides it."""
    declaration = _EXCEL_DECLARATION.match(text.content)
    if not declaration:
        return text, separator
    separator = separator or {mark: name for name, mark in SEPARATORS.items()}.get(declaration[1])
    if not separator:
        cause = f"the separator {quoted(declaration[1])} is none of {', '.join(SEPARATORS)}"
        raise refusal(text.file, 1, cause)
    return replace(text, content=text.content[declaration.end() :]), separator


def _lines(rows: list[Row]) -> str:
    first, last = rows[0].line, rows[-1].line
    return f"line {first}" if first == last else f"lines {first} to {last}"
