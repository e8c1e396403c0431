"""Regression data from a table with a header row."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .columns import find_column, find_columns, holds_no_data, holds_words, read_header
from .frame import frame_grid, is_frame
from .grid import Grid, read_grid
from .messages import check_setting, check_unused, counted, listed, quoted
from .npy import read_array
from .numbers import DECIMALS, is_gap
from .payoffs import distinct_names
from .rows import Limits, Row, stored_rows
from .summaries import is_everyday, names_summary
from .values import Block, read_values, refuse_mixed_percentages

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
    grid = _read_source(source, sheet=sheet, encoding=encoding, separator=separator)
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


def _read_source(source: Any, **settings: str | None) -> Grid:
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
        return read_grid(source, _LIMITS, **settings)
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
