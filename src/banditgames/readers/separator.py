"""Which character separates a table's cells, judged from its first rows."""

from itertools import islice

from .messages import refusal
from .numbers import is_text, looks_like_number, looks_like_pair
from .rows import Row, split_rows
from .text import Text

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
