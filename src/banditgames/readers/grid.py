"""The table in a text file, a workbook or a DataFrame, without its title, notes and margins."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import Any

from banditgames.readers.numbers import counts_up, is_text, looks_like_pair
from banditgames.readers.rows import (
    MAX_LONG_COLUMNS,
    MAX_LONG_LINES,
    MAX_TITLE_ROWS,
    SEPARATORS,
    Limits,
    Row,
    as_cell,
    detect_separator,
    split_rows,
    stored_rows,
)
from banditgames.readers.text import Text, check_setting, check_unused, quoted, read_text, refusal
from banditgames.readers.workbook import read_sheet

WORKBOOKS = (".xlsx", ".xlsm")

_EXCEL_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*+$', re.IGNORECASE | re.MULTILINE)
_RULE = re.compile(r"[-=+:|` ]{3,}|")  # as under a Markdown table's header
# A line as Python prints a tuple or a list, and what in it is more than a plain cell.
_TUPLE = re.compile(r"^[ \t]*+[(\[]([^][()\n]*+)[)\]],?[ \t]*+$", re.MULTILINE)
_APOSTROPHES = re.compile(r"(?<!\w)'([^'\n]*+)'(?!\w)")
_NUMPY_SCALAR = re.compile(r"np\.\w++\(([^()\n]*+)\)")


@dataclass(frozen=True)
class Grid:
    """At least one row of cells. `margin` counts the empty columns dropped on their left.

    `rest` yields the rows of a long table that lie past the limit of a matrix.
    """

    file: str
    rows: list[Row]
    margin: int
    separator: str
    reading: str
    rest: Iterator[Row] = field(default_factory=lambda: iter(()))
    goes_on: bool = False  # whether it is past that limit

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
    gaps: bool = False,
) -> Grid:
    """Read a table. The limits leave room for a title and labels, so callers check them exactly.

    With `gaps`, a workbook's cell that has no value is taken as empty.
    """
    file = str(path)
    check_setting(file, "separator", separator, SEPARATORS)
    if Path(path).suffix.lower() in WORKBOOKS:
        check_unused(file, encoding=encoding, separator=separator)
        sheet, rows = read_sheet(path, sheet, limits, gaps=gaps)
        head = list(islice(rows, MAX_TITLE_ROWS))
        rows, reading = chain(head, rows), f"the sheet {quoted(sheet)}"
        if not _are_tuples([",".join(row.cells) for row in head]):
            return _trimmed(file, rows, limits, "", reading)
        lines = {row.line: ",".join(row.cells) for row in rows}
        text = Text(file, "\n".join(lines.get(at + 1, "") for at in range(max(lines))), reading)
    else:
        check_unused(file, sheet=sheet)
        text, separator = _without_declaration(read_text(path, encoding), separator)
        reading = f"{text.encoding} text"
    if limits.long and text.content.count("\n") > MAX_LONG_LINES + MAX_TITLE_ROWS:
        raise refusal(
            file, MAX_LONG_LINES + 1, f"this is past the limit of {MAX_LONG_LINES:,} lines"
        )
    if _are_tuples(text.content[:10_000].split("\n")[:MAX_TITLE_ROWS]):
        plain = _TUPLE.sub(r"\1", _NUMPY_SCALAR.sub(r"\1", text.content))
        # Python puts double quotes around a name only if it has an apostrophe.
        plain = _APOSTROPHES.sub(r'"\1"', plain) if '"' in plain else plain.replace("'", '"')
        text = replace(text, content=plain)
    separator = separator or detect_separator(text)
    rows = split_rows(text.content, separator, limits.columns + MAX_TITLE_ROWS)
    return _trimmed(file, rows, limits, separator, f"{reading} separated by {separator}s")


def _are_tuples(lines: list[str]) -> bool:
    filled = [_NUMPY_SCALAR.sub(r"\1", line).strip() for line in lines if line.strip()]
    return 2 * sum(bool(_TUPLE.match(x)) and not looks_like_pair(x) for x in filled) > len(filled)


def _trimmed(file: str, found: Iterable[Row], limits: Limits, separator: str, reading: str) -> Grid:
    found = (row for row in found if not _is_rule(row))
    rows = []
    for row in islice(found, limits.rows + MAX_TITLE_ROWS + 1):
        limits.check(file, row.line, 0, len(row.cells), roughly=True)
        rows.append(row)
    if not rows:
        raise refusal(file, 1, "every cell is empty")
    goes_on = len(rows) > limits.rows + MAX_TITLE_ROWS
    if not limits.long or len(rows[-1].cells) > MAX_LONG_COLUMNS:
        limits.check(file, rows[-1].line, len(rows), 0, roughly=True)
    if separator == "space":
        join_sentences(rows)
    start = title_length(rows)
    end = len(rows) - (0 if goes_on else notes_length(rows[start:]))
    if start:
        reading += f", skipping the title ({_lines(rows[:start])})"
    if end < len(rows):
        reading += f", skipping the notes below ({_lines(rows[end:])})"
    rows = rows[start:end]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    for row in rows:
        del row.cells[:margin]
    rest = (Row(line, cells[margin:] or cells[-1:]) for line, cells in found) if margin else found
    return Grid(file, rows, margin, separator, reading, rest, goes_on)


def _is_rule(row: Row) -> bool:
    return row.cells[-1][0] in "-=+:|`" and all(map(_RULE.fullmatch, row.cells))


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


def is_frame(source: object) -> bool:
    return hasattr(source, "columns") and hasattr(source, "itertuples")


def frame_grid(frame: Any, limits: Limits, *, index: bool) -> Grid:
    """The frame under its columns' names, and with `index` beside its rows' labels."""
    file = "the DataFrame"
    limits.check(file, 1, len(frame), len(frame.columns), roughly=True)
    if frame.empty:
        raise ValueError(f"{file} is empty.")
    # A file read without index_col has its labels in the first column.
    if index and counts_up([*map(str, frame.index)]):
        index = not all(is_text(as_cell(value)) for value in frame.iloc[:, 0])
    players = (frame.index.name, frame.columns.name)
    corner = ["\\".join(map(str, players)) if all(players) else ""] if index else []
    rows = stored_rows([[*corner, *frame.columns], *frame.itertuples(index=index, name=None)])
    return Grid(file, list(rows), 0, "", "a DataFrame")


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _all_text(row: Row) -> bool:
    return all(map(is_text, _filled(row)))


def is_remark(row: Row) -> bool:
    return len(_filled(row)) == 1 and _all_text(row)


def join_sentences(rows: list[Row]) -> None:
    """In rows that were split at spaces, put each title, caption or note in one cell again."""
    data = [row.cells for row in rows if not _all_text(row)] or [rows[0].cells]
    width = mode(map(len, reversed(data)))  # the last of equals, as a title comes first
    labelled = 2 * sum(is_text(cells[0]) for cells in data) > len(data)

    def is_sentence(row: Row, below: Row) -> bool:
        cells = row.cells
        if not _all_text(row):
            ends_in_numbers = not any(map(is_text, cells[labelled - width :]))
            wordy = any(map(str.isalpha, cells[1:])) if labelled else cells[0][2:].isalpha()
            fits = ends_in_numbers or (labelled and len(cells) == width)
            return cells[0][:1] == "#" or (is_text(cells[0]) and wordy and not fits)
        if _all_text(below) or cells[-1].endswith((":", "=")):
            return True
        if cells[0] == "#":  # NumPy writes a header as a comment
            return len(cells) != width + 1
        lacks_corner = len(cells) == width - 1 and (labelled or below.line == row.line + 1)
        return len(cells) != width and not lacks_corner

    for row, below in zip(rows, [*rows[1:], rows[-1]], strict=True):
        if is_sentence(row, below):
            row.cells[:] = [" ".join(row.cells)]
        elif row.cells[0] == "#":
            del row.cells[0]


def title_length(rows: list[Row]) -> int:
    """How many rows precede the table. Doubtful rows stay, to be refused and not lost."""
    head = rows[: MAX_TITLE_ROWS + 2]
    width = max((len(row.cells) for row in head if not _all_text(row)), default=0)
    if not width:
        return 0
    length = 0
    for index, row in enumerate(head[:-1]):
        below = head[index + 1]
        if not is_text(_filled(row)[0]) and len(row.cells) >= width:
            break
        if is_remark(row):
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
    return len(row.cells) >= width > 1 and not is_remark(row) and _all_text(row)


def _stands_apart(row: Row, following: list[Row]) -> bool:
    """Whether a row as wide as the table is a title all the same."""
    below = following[0]
    if not row.cells[0] or not _all_text(below):
        return False
    only_gap = below.line > row.line + 1 and following[-1].line == below.line + 1
    return row.cells[0].startswith("#") or (_all_text(row) and (only_gap or not below.cells[0]))


def notes_length(rows: list[Row]) -> int:
    """How many notes end the file. Without an empty row above, one may be a row cut short."""
    start = len(rows)
    while start > 1 and is_remark(rows[start - 1]):
        start -= 1
    if start == len(rows) or len(rows[start].cells) >= len(rows[start - 1].cells):
        return 0
    set_apart = rows[start].line > rows[start - 1].line + 1 or rows[start].cells[0].startswith("#")
    return len(rows) - start if set_apart else 0
