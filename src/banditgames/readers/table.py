"""A finite game from a table of payoffs. Its layout is told here, and nowhere else."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from banditgames.readers.grid import Grid, frame_grid, is_frame, is_remark, read_grid
from banditgames.readers.matrix import LABELS, LIMITS, SUMMARIES, read_matrix
from banditgames.readers.numbers import DECIMALS, is_text
from banditgames.readers.payoffs import PayoffTable, distinct_names
from banditgames.readers.rows import Row
from banditgames.readers.text import check_setting, check_unused, shape_in_words
from banditgames.readers.values import CELLS

_LABEL_WORDS = {
    "both": "labels on rows and columns",
    "rows": "labels on rows only",
    "columns": "labels on columns only",
    "none": "no labels",
}
_CELL_WORDS = {
    "single": "one payoff a cell, paid to the row player by the column player (zero-sum)",
    "pairs": "two payoffs a cell, the row player's first",
}


def read_table(
    source: str | Path | Any,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
    cells: str | None = None,
    matrices: str | None = None,
    summaries: str | None = None,
) -> PayoffTable:
    """Read one payoff a cell as a zero-sum game, and two as the row and the column player's.

    A setting left as None is worked out from the file. A file that is broken, or that could mean
    two things, raises a ValueError that names the line.
    """
    if is_frame(source):
        grid, labels = frame_grid(source, LIMITS, index=True), "both"
        check_unused(grid.file, sheet=sheet, encoding=encoding, separator=separator)
        matrices = matrices or "one"
    else:
        grid = read_grid(source, LIMITS, sheet=sheet, encoding=encoding, separator=separator)
    check_setting(grid.file, "decimal", decimal, DECIMALS)
    check_setting(grid.file, "labels", labels, LABELS)
    check_setting(grid.file, "cells", cells, CELLS)
    check_setting(grid.file, "matrices", matrices, MATRICES)
    check_setting(grid.file, "summaries", summaries, SUMMARIES)
    parts = split_matrices(grid, matrices, labels)
    first, *second = (read_matrix(part, labels, cells, decimal, summaries) for part in parts)
    payoffs, form = np.moveaxis(first.values, -1, 0), _CELL_WORDS[first.notation.cells]
    for other in second:
        if other.strategies != first.strategies or "pairs" in first.notation + other.notation:
            raise mismatch(grid, parts[1].rows[0])
        payoffs = np.stack([payoffs[0], other.values[..., 0]])
        form = "two matrices, the row player's payoffs above the column player's"
    if len(payoffs) == 1:
        # Subtracting from zero, unlike negating, leaves no -0.0 to be printed.
        payoffs = np.concatenate([payoffs, 0.0 - payoffs])
    marks = f"decimal {first.notation.decimal}s, " if grid.separator else ""
    return PayoffTable(
        payoffs=np.ascontiguousarray(payoffs),
        players=_players(first.corner),
        strategies=first.strategies,
        reading=(
            f"Read as {parts[0].reading}{first.remarks}, with {shape_in_words(payoffs.shape[1:])}, "
            f"{marks}{_LABEL_WORDS[first.labels]}, and {form}."
        ),
    )


def _players(corner: str) -> tuple[str, ...]:
    """The names in a corner such as `Alice \\ Bob`."""
    names = [name.strip() for name in corner.split("\\")]
    return distinct_names(names) if len(names) == 2 and all(names) else ("row", "column")


MATRICES = ("one", "two")


def split_matrices(grid: Grid, matrices: str | None, labels: str | None) -> list[Grid]:
    """The one or two matrices in a grid, given the user's settings of those names."""
    if height := _declared_height(grid, settled=labels is not None):
        reading = f"{grid.reading}, skipping the sizes (line {grid.rows[0].line})"
        grid = replace(grid, rows=grid.rows[1:], reading=reading)
        matrices = matrices or MATRICES[len(grid.rows) > height]
    parts = _parts(grid.rows)
    if matrices == "one" or (not matrices and _is_one_table(grid.rows, parts)):
        return [grid]
    if matrices and len(parts) == 1:
        half = len(parts[0]) // 2
        parts = [parts[0][:half], parts[0][half:]]
    if len(parts) != 2 or len(parts[0]) != len(parts[1]):
        raise mismatch(grid, (parts or [grid.rows])[-1][0])
    return [replace(grid, rows=part) for part in parts]


def mismatch(grid: Grid, row: Row) -> ValueError:
    cause = (
        "another matrix seems to begin here, but a game has two, alike in shape and labels and "
        "with one payoff a cell; if this is all one table, say matrices=one"
    )
    return grid.refusal(row, cause)


def _parts(rows: list[Row]) -> list[list[Row]]:
    """The runs of rows between empty rows and captions."""
    # Some programs put an empty row after every row.
    spacing = min((below.line - row.line for row, below in pairwise(rows)), default=1)
    parts: list[list[Row]] = []
    for row in rows:
        if is_remark(row):
            continue
        if not parts or row.line > parts[-1][-1].line + spacing:
            parts.append([])
        parts[-1].append(row)
    return parts


def _is_one_table(rows: list[Row], parts: list[list[Row]]) -> bool:
    side = [row.cells[0] for part in parts for row in part]
    half = len(side) // 2
    if len(set(side[-half:])) > 1 and side[-half:] == side[-2 * half : -half] and is_text(side[-1]):
        return False
    labelled = not rows[0].cells[0] or all(map(is_text, side))
    undivided = len(parts) < 2 or (len(parts) == 2 and min(map(len, parts)) == 1)
    return undivided or (labelled and len(set(side)) == len(side))


def _declared_height(grid: Grid, settled: bool) -> int:
    """The m of a first line `m n` that fits the one or two matrices under it, or else 0."""
    first, *rows = grid.rows
    if len(first.cells) != 2 or not all(cell.isdecimal() and len(cell) < 9 for cell in first.cells):
        return 0
    height, width = map(int, first.cells)
    if len(rows) not in (height, 2 * height) or any(len(row.cells) != width for row in rows):
        return 0
    if width != 2 or len(_parts(grid.rows)[0]) in {1, 1 + height} - {len(grid.rows)}:
        return height
    if settled or height == 1:
        return 0
    cause = "this line could be sizes (put an empty line under it) or payoffs (say labels=none)"
    raise grid.refusal(first, cause)
