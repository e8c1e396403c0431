"""Regression data from a table with a header row: its target, features and rows' names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import counted
from banditgames.readers.grid import Grid, frame_grid, is_frame, read_grid
from banditgames.readers.matrix import is_everyday, names_summary
from banditgames.readers.numbers import DECIMALS, counts_up, is_gap, is_text, looks_like_number
from banditgames.readers.payoffs import distinct_names, read_array, tidy_name
from banditgames.readers.rows import Limits, Row, stored_rows
from banditgames.readers.text import check_setting, check_unused, listed, quoted
from banditgames.readers.values import Block, read_values, refuse_mixed_percentages

MAX_ROWS = 5_000  # in the regression game, each row is a coordinate of the second player
GAPS = ("refuse", "skip")

_LIMITS = Limits(MAX_ROWS, 1_000)


@dataclass(frozen=True)
class Dataset:
    """`features` is (rows, k) with one of `names` for each column, and `target` is (rows,)."""

    features: NDArray[np.float64]
    target: NDArray[np.float64]
    names: tuple[str, ...]
    target_name: str
    reading: str


def read_dataset(
    source: str | Path | Any,
    *,
    target: str | None = None,
    features: str | Sequence[str] | None = None,
    gaps: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Dataset:
    """Read `target`, by default the last column of numbers, and `features`, by default the rest.

    A file that is broken, or that could mean two things, raises a ValueError that names the line.
    """
    # Where the user has chosen the columns, an empty cell in one of them is refused below.
    lenient = gaps == "skip" or None not in (target, features)
    grid = _read_source(source, lenient, sheet=sheet, encoding=encoding, separator=separator)
    check_setting(grid.file, "decimal", decimal, DECIMALS)
    check_setting(grid.file, "gaps", gaps, GAPS)
    header = read_header(grid)
    names = distinct_names(header, prefix="column ")
    top, *rows = grid.rows
    rows = rows[: len(rows) - _summary_rows(rows)]
    remarks = [f"line {row.line} as a summary" for row in grid.rows[1 + len(rows) :]]

    data = [index for index in range(len(names)) if not holds_no_data(header, rows, index)]
    chosen = data if features is None else find_columns(grid, names, features)
    last = next((i for i in reversed(data) if not holds_words(rows, i)), len(names) - 1)
    goal = last if target is None else find_column(grid, names, target)
    if features is not None and goal in chosen:
        raise grid.refusal(top, f"{quoted(names[goal])} is the target, so it cannot be a feature")
    columns = [*(index for index in chosen if index != goal), goal]
    _LIMITS.check(grid.file, rows[: MAX_ROWS + 1][-1].line, len(rows), len(columns))
    if len(columns) < 2:
        raise grid.refusal(
            top, f"there is no feature column beside the target {quoted(names[goal])}"
        )
    if unused := [quoted(name) for index, name in enumerate(names) if index not in columns]:
        remarks.append(listed(unused))

    gapped = {row.line: row for row in rows if any(map(is_gap, map(row.cell, columns)))}
    unwanted = [] if gaps == "skip" else list(gapped.values())
    _refuse_words_and_gaps(Block(grid, rows, columns), names, unwanted)
    if gapped:
        lines = listed([str(line) for line in gapped])
        remarks.append(f"{counted(len(gapped), 'row')} with gaps (line {lines})")
        if not (rows := [row for row in rows if row.line not in gapped]):
            raise grid.refusal(top, "every row has a gap, so name fuller columns with features=")
    values, notation = read_values(Block(grid, rows, columns), cells="single", decimal=decimal)
    for index in columns:
        refuse_mixed_percentages(Block(grid, rows, [index]))
    skipped = "".join(f", skipping {remark}" for remark in remarks)
    marks = f"decimal {notation.decimal}s, " if grid.separator else ""
    return Dataset(
        features=values[:, :-1, 0],
        target=values[:, -1, 0],
        names=tuple(names[index] for index in columns[:-1]),
        target_name=names[goal],
        reading=(
            f"Read as {grid.reading}{skipped}, with {marks}{counted(len(columns) - 1, 'feature')}, "
            f"{counted(len(rows), 'row')} and {quoted(names[goal])} as the target."
        ),
    )


def _read_source(source: Any, gaps: bool, **settings: str | None) -> Grid:
    if is_frame(source):
        grid = frame_grid(source, _LIMITS, index=False)
    elif Path(source).suffix.lower() == ".npy":
        array = read_array(source)
        if array.ndim != 2:
            raise ValueError(f"{source}: data have rows and columns, not the shape {array.shape}.")
        _LIMITS.check(str(source), 1, *array.shape)
        header = [f"x{number}" for number in range(1, array.shape[1] + 1)]
        grid = Grid(str(source), list(stored_rows([header, *array.tolist()])), 0, "", "an array")
    else:
        return read_grid(source, _LIMITS, gaps=gaps, **settings)
    check_unused(grid.file, **settings)
    return grid


def _summary_rows(rows: list[Row]) -> int:
    """How many rows at the end are totals or the like. A lone Max may be somebody's name."""

    def label(row: Row) -> str:
        named = ((index, cell) for index, cell in enumerate(row.cells) if names_summary(cell))
        # A word that repeats in its column is a category, as "Average" is of quality.
        return next((c for i, c in named if sum(other.cell(i) == c for other in rows) == 1), "")

    found = list(takewhile(bool, map(label, reversed(rows[1:][-20:]))))
    return 0 if all(map(is_everyday, found)) else len(found)


def _refuse_words_and_gaps(block: Block, names: tuple[str, ...], gapped: list[Row]) -> None:
    """One refusal names both, so that the next try can succeed."""
    wordy = [index for index in block.columns[:-1] if holds_words(block.rows, index)]
    usable = [index for index in block.columns if index not in wordy]
    gap = next(((row, i) for row in gapped for i in usable if is_gap(row.cell(i))), None)
    remedy = "fill the gap, or say gaps=skip to leave out such rows"
    if wordy:
        example = ",".join(names[index] for index in usable[:-1]) if 1 < len(usable) < 9 else "a,b"
        row = next(row for row in block.rows if not is_gap(row.cell(wordy[0])))
        cause = (
            f"there is text, such as {quoted(row.cell(wordy[0]))}, under "
            f"{listed([quoted(names[index]) for index in wordy])}, so choose columns of numbers, "
            f"as in features={example}"
        )
        if gap:
            cause += f"; and as line {gap[0].line} has no {quoted(names[gap[1]])}, {remedy}"
        raise block.grid.refusal(row, cause, wordy[0])
    if gap:
        cause = f"a number is missing under {quoted(names[gap[1]])}, so choose other features=, "
        raise block.grid.refusal(gap[0], cause + remedy, gap[1])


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
