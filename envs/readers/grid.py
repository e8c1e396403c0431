"""The table inside a delimited file, without the title, notes and margins around it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from .messages import check_setting, counted, quoted, refusal
from .numbers import is_text
from .rows import SEPARATORS, Row, split_rows
from .separator import detect_separator
from .text import Text, read_text

_EXCEL_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*+$', re.IGNORECASE | re.MULTILINE)
_MAX_TITLE_ROWS = 50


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
    *,
    encoding: str | None,
    separator: str | None,
    max_rows: int,
    max_columns: int,
    max_cells: int,
) -> Grid:
    """Read a table. The limits leave room for a title and labels, so callers check their own."""
    check_setting(str(path), "separator", separator, SEPARATORS)
    text, declared = _without_declaration(read_text(path, encoding), separator)
    separator = declared or detect_separator(text)
    rows = _rows_within_limits(text, separator, max_rows, max_columns, max_cells)
    start = _title_length(rows)
    end = len(rows) - _notes_length(rows[start:])
    reading = f"{text.encoding} text separated by {separator}s"
    if start:
        reading += f", skipping the title ({_lines(rows[:start])})"
    if end < len(rows):
        reading += f", skipping the notes below ({_lines(rows[end:])})"
    rows = rows[start:end]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    for row in rows:
        del row.cells[:margin]
    return Grid(text.file, rows, margin, separator, reading)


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


def _rows_within_limits(
    text: Text, separator: str, max_rows: int, max_columns: int, max_cells: int
) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    widest = max_columns + _MAX_TITLE_ROWS
    for row in split_rows(text.content, separator, widest):
        cells += len(row.cells) - 1
        if len(rows) > max_rows + _MAX_TITLE_ROWS:
            raise too_large(text.file, row, max_rows, "row")
        if len(row.cells) > widest:
            raise too_large(text.file, row, max_columns, "column")
        if cells > max_cells + widest:
            raise too_large(text.file, row, max_cells, "cell")
        rows.append(row)
    if not rows:
        raise refusal(text.file, 1, "every cell is empty")
    return rows


def too_large(file: str, row: Row, limit: int, noun: str) -> ValueError:
    return refusal(file, row.line, f"the table is past the limit of {counted(limit, noun)}")


def _lines(rows: list[Row]) -> str:
    first, last = rows[0].line, rows[-1].line
    return f"line {first}" if first == last else f"lines {first} to {last}"


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _all_text(row: Row) -> bool:
    return all(map(is_text, _filled(row)))


def _is_remark(row: Row) -> bool:
    return len(_filled(row)) == 1 and _all_text(row)


def _title_length(rows: list[Row]) -> int:
    """How many rows precede the table. Doubtful rows stay, to be refused and not lost."""
    head = rows[: _MAX_TITLE_ROWS + 2]
    width = max((len(row.cells) for row in head if not _all_text(row)), default=0)
    if not width:
        return 0
    length = 0
    for index, row in enumerate(head[:-1]):
        below = head[index + 1]
        if not is_text(_filled(row)[0]):
            break
        if _is_remark(row):
            heads_only_column = len(row.cells) == width <= 2 and not _all_text(below)
            if length == index and not heads_only_column:
                length += 1
        elif len(row.cells) >= width and not _stands_apart(row, head[index + 1 : index + 3]):
            break
        # A title that a separator cut into cells is known only by the header that follows it.
        if _is_header(below, width):
            length = index + 1
    return length


def _is_header(row: Row, width: int) -> bool:
    return len(row.cells) >= width > 1 and not _is_remark(row) and _all_text(row)


def _stands_apart(row: Row, following: list[Row]) -> bool:
    """Whether a row as wide as the table is a title all the same."""
    below = following[0]
    if not row.cells[0] or not _all_text(below):
        return False
    only_gap = below.line > row.line + 1 and following[-1].line == below.line + 1
    return row.cells[0].startswith("#") or (_all_text(row) and (only_gap or not below.cells[0]))


def _notes_length(rows: list[Row]) -> int:
    """How many notes end the file. Without an empty row above, one may be a row cut short."""
    start = len(rows)
    while start > 1 and _is_remark(rows[start - 1]):
        start -= 1
    if start == len(rows) or len(rows[start].cells) >= len(rows[start - 1].cells):
        return 0
    set_apart = rows[start].line > rows[start - 1].line + 1 or rows[start].cells[0].startswith("#")
    return len(rows) - start if set_apart else 0
