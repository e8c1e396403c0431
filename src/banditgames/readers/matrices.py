"""A game written as one matrix for each player, perhaps under a line of sizes."""

from dataclasses import replace
from itertools import pairwise

from .grid import Grid
from .numbers import is_text
from .rows import Row
from .titles import is_remark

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
