"""Regression data from a `.csv` or `.tsv` file with a header row."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .grid import Grid, read_grid, too_large
from .labels import counts_up
from .messages import check_setting, counted, quoted
from .numbers import DECIMALS, is_text, looks_like_number
from .payoffs import distinct_names, tidy_name
from .totals import ends_in_totals
from .values import Block, read_values

MAX_ROWS = 5_000  # in the regression game, each row is a coordinate of the second player
MAX_COLUMNS = 1_000

_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?")
_INDEX_NAMES = {"#", "id", "idx", "index", "no", "no.", "nr", "obs", "row", "rownames"}
# A word or a date; "$5" and "5 kg" are numbers in need of mending, not names.
_ROW_NAME = re.compile(r"[^\W\d]|\d{1,4}[-/.]\w{1,3}[-/.]\d|\d{4}-\d\d")


@dataclass(frozen=True)
class Dataset:
    """`features` is (rows, k) with one of `names` for each column, and `target` is (rows,)."""

    features: NDArray[np.float64]
    target: NDArray[np.float64]
    names: tuple[str, ...]
    target_name: str
    reading: str


def read_dataset(
    path: str | Path,
    *,
    target: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Read the column named `target`, by default the last, and the others as its features.

    A file that is broken, or that could mean two things, raises a ValueError that names the line.
    """
    check_setting(str(path), "decimal", decimal, DECIMALS)
    grid = read_grid(
        path,
        encoding=encoding,
        separator=separator,
        max_rows=MAX_ROWS,
        max_columns=MAX_COLUMNS,
        max_cells=MAX_ROWS * (MAX_COLUMNS + 1),
    )
    top, *rows = grid.rows
    header = _header(grid)
    names = distinct_names(header, prefix="column ")
    target_index = len(names) - 1 if target is None else _find_column(grid, names, target)
    left = 0
    while left < target_index and _identifies_rows(grid, header, left):
        left += 1
    if len(rows) > MAX_ROWS:
        raise too_large(grid.file, rows[MAX_ROWS], MAX_ROWS, "row")
    if len(names) - left > MAX_COLUMNS:
        raise too_large(grid.file, top, MAX_COLUMNS, "column")
    if len(names) - left < 2:
        cause = f"there is no feature column beside the target {quoted(names[target_index])}"
        raise grid.refusal(top, cause)

    block = Block(grid, rows, left, len(names))
    values, notation = read_values(block, cells="single", decimal=decimal)
    if any(ends_in_totals(label, values) for label in rows[-1].cells[:left]):
        raise grid.refusal(rows[-1], "this row holds totals, not data, so delete it")
    skipped = "".join(f", skipping {quoted(name)} as row labels" for name in names[:left])
    return Dataset(
        features=np.delete(values[..., 0], target_index - left, axis=1),
        target=values[:, target_index - left, 0].copy(),
        names=names[left:target_index] + names[target_index + 1 :],
        target_name=names[target_index],
        reading=(
            f"Read as {grid.reading}{skipped}, with decimal {notation.decimal}s, "
            f"{counted(len(rows), 'row')} and {quoted(names[target_index])} as the target."
        ),
    )


def _header(grid: Grid) -> list[str]:
    """The header's cells, one above each column."""
    top, *rows = grid.rows
    header = top.cells
    if header[0] and all(map(looks_like_number, header[1:] or header)):
        raise grid.refusal(top, "the first row holds numbers, so add a header naming the columns")
    if not rows:
        raise grid.refusal(top, "there are no rows of data under the header")
    # NumPy's savetxt writes the header as a comment.
    if header[0] == "#" and len(header) == len(rows[0].cells) + 1:
        header = header[1:]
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


def _find_column(grid: Grid, names: tuple[str, ...], target: str) -> int:
    wanted = tidy_name(target)
    if wanted in names:
        return names.index(wanted)
    by_lower_case = {name.lower(): name for name in names}
    nearest = by_lower_case[get_close_matches(wanted.lower(), by_lower_case, n=1, cutoff=0)[0]]
    cause = f"no column is named {quoted(target)}; the nearest name is {quoted(nearest)}"
    raise grid.refusal(grid.rows[0], cause)


def _identifies_rows(grid: Grid, header: list[str], index: int) -> bool:
    """Whether a leading column is an index or the rows' names, and so no feature."""
    name = header[index]
    if _UNNAMED.fullmatch(name) and (name or index == 0):
        return True
    cells = [row.cells[index] if index < len(row.cells) else "" for row in grid.rows[1:]]
    if name.lower() in _INDEX_NAMES and all(map(str.isdigit, cells)):
        return counts_up(cells) or (name.lower() == "id" and len(set(cells)) == len(cells))
    return _are_row_names(cells)


def _are_row_names(cells: list[str]) -> bool:
    # Words that repeat are categories, which a regression would be wrong to ignore.
    distinct = len(set(cells)) == len(cells)
    return distinct and all(_ROW_NAME.match(cell) and is_text(cell) for cell in cells)
