"""Which columns of regression data are the target, features, or only the rows' names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from .grid import Grid
from .labels import counts_up
from .messages import quoted
from .numbers import is_gap, is_text, looks_like_number
from .payoffs import tidy_name
from .rows import Row

_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?")
_INDEX_NAMES = {"#", "id", "idx", "index", "no", "no.", "nr", "obs", "row", "rownames"}
# A word or a date; "$5" and "5 kg" are numbers in need of mending, not names.
_ROW_NAME = re.compile(r"[^\W\d]|\d{1,4}[-/.]\w{1,3}[-/.]\d|\d{4}-\d\d")


def read_header(grid: Grid) -> list[str]:
    """The header's cells, one above each column."""
    top, *rows = grid.rows
    header = top.cells
    numbers = header[0] and all(map(looks_like_number, header[1:] or header))
    if numbers and not (header[0] == "0" and counts_up(header)):  # as pandas names columns
        raise grid.refusal(top, "the first row holds numbers, so add a header naming the columns")
    if not rows:
        raise grid.refusal(top, "there are no rows of data under the header")
    # NumPy's savetxt writes the header as a comment.
    header = [header[0].removeprefix("# "), *header[1:]]
    # R writes no name above its row names.
    if all(len(row.cells) == len(header) + 1 for row in rows):
        first_column = [row.cells[0] for row in rows]
        if counts_up(first_column) or _are_row_names(first_column):
            return ["", *header]
    for row in rows:
        if len(row.cells) > len(header):
            cause = f"this row has {len(row.cells):,} cells but the header has {len(header):,}"
            raise grid.refusal(row, cause)
    return header


def find_column(grid: Grid, names: tuple[str, ...], target: str) -> int:
    wanted = tidy_name(target)
    if wanted in names:
        return names.index(wanted)
    by_lower_case = {name.lower(): name for name in names}
    nearest = by_lower_case[get_close_matches(wanted.lower(), by_lower_case, n=1, cutoff=0)[0]]
    cause = f"no column is named {quoted(target)}; the nearest name is {quoted(nearest)}"
    raise grid.refusal(grid.rows[0], cause)


def find_columns(grid: Grid, names: tuple[str, ...], wanted: str | Sequence[str]) -> list[int]:
    """The columns in a list of names, or in one text with commas between them."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in names else wanted.split(",")
    return list(dict.fromkeys(find_column(grid, names, str(name)) for name in wanted))


def holds_no_data(header: list[str], rows: list[Row], index: int) -> bool:
    """Whether a column is empty, an index or the rows' names, and so no feature."""
    name, cells = header[index], [row.cell(index) for row in rows]
    if not any(cells) or (
        _UNNAMED.fullmatch(name) and all(map(_UNNAMED.fullmatch, header[:index]))
    ):
        return True
    if name.lower() in _INDEX_NAMES and all(map(str.isdigit, cells)):
        return counts_up(cells) or (name.lower() == "id" and len(set(cells)) == len(cells))
    return _are_row_names(cells)


def holds_words(rows: list[Row], index: int) -> bool:
    """Whether most of a column is text. A few words among numbers are slips, to be refused."""
    cells = [cell for row in rows[:100] if not is_gap(cell := row.cell(index))]
    return 2 * sum(map(is_text, cells)) > len(cells)


def _are_row_names(cells: list[str]) -> bool:
    # Words that repeat are categories, which a regression would be wrong to ignore.
    distinct = len(set(cells)) == len(cells)
    named = sum(bool(_ROW_NAME.match(cell)) for cell in cells)
    return distinct and 2 * named > len(cells) and all(map(is_text, cells))
