"""A finite game from a table of payoffs. Its layout is told here, and nowhere else."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.readers.columns import (
    Listing,
    Roles,
    coverage,
    guess_roles,
    is_balanced,
    is_index,
    list_frame,
    list_grid,
    names_outcome,
)
from banditgames.readers.grid import Grid, frame_grid, is_frame, is_remark, read_grid
from banditgames.readers.long import Names, doubt, find_columns, read_long
from banditgames.readers.matrix import LABELS, LIMITS, SUMMARIES, Matrix, read_matrix
from banditgames.readers.numbers import DECIMALS, is_text, looks_like_number
from banditgames.readers.payoffs import CELLS, PayoffTable, distinct_names
from banditgames.readers.rows import MAX_LONG_COLUMNS, Row
from banditgames.readers.text import check_setting, check_unused, shape_in_words

_WIDEST_OF_FOUR_LINES = 7  # columns: an index, two choices, two payoffs and two more
_LABEL_WORDS = {
    "both": "labels on rows and columns",
    "rows": "labels on rows only",
    "columns": "labels on columns only",
    "none": "no labels",
}
_CELL_WORDS = {
    "single": "one payoff a cell, paid to the row player by the column player (zero-sum)",
    "pairs": "two payoffs a cell, the row player's first",
    "symmetric": "one payoff a cell, the row player's, with its transpose for the column player",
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
    choices: Names | None = None,
    payoffs: Names | None = None,
    costs: Names | None = None,
) -> PayoffTable:
    """Read a long table, with a line for each profile; or else one matrix or two.

    A setting left as None is worked out from the file. A file that is broken, or that could mean
    two things, raises a ValueError that names the line.
    """
    file = "the DataFrame" if is_frame(source) else str(source)
    check_setting(file, "decimal", decimal, DECIMALS)
    check_setting(file, "labels", labels, LABELS)
    check_setting(file, "cells", cells, CELLS)
    check_setting(file, "matrices", matrices, MATRICES)
    check_setting(file, "summaries", summaries, SUMMARIES)
    is_matrix = bool(labels or matrices or summaries or cells == "pairs")
    is_long = (choices, payoffs, costs) != (None, None, None)
    if (is_long and is_matrix) or None not in (payoffs, costs):
        raise ValueError(
            f"{file}: a long table takes choices= with either payoffs= or costs=, and none of "
            "labels=, matrices=, summaries= and cells=pairs, which are for a matrix."
        )
    if is_frame(source):
        check_unused(file, sheet=sheet, encoding=encoding, separator=separator)
        listing = None if is_matrix else list_frame(source)
    else:
        grid = read_grid(source, LIMITS, sheet=sheet, encoding=encoding, separator=separator)
        listing = None if is_matrix else list_grid(grid)
    if listing and (roles := _long_roles(listing, choices, payoffs if costs is None else costs)):
        symmetric = cells == "symmetric"
        return read_long(listing, roles, costs=bool(costs), symmetric=symmetric, decimal=decimal)
    if is_long:
        shape = f"3 to {MAX_LONG_COLUMNS} columns and a line for each profile"
        raise ValueError(f"{file}: choices=, payoffs= and costs= need a table with {shape}.")
    if is_frame(source):
        grid, labels, matrices = frame_grid(source, LIMITS, index=True), "both", matrices or "one"
    if grid.goes_on:
        raise grid.refusal(grid.rows[-1], f"the table is past the limit of {LIMITS.rows:,} rows")
    return _read_matrices(grid, labels, cells, matrices, decimal, summaries)


def _long_roles(listing: Listing, choices: Names | None, paid: Names | None) -> Roles | None:
    """Which columns are which; None if the table is a matrix."""
    if choices is not None and paid is not None:
        return Roles(
            find_columns(listing, choices, "choices"), find_columns(listing, paid, "payoffs"), []
        )
    roles = guess_roles(
        listing,
        None if choices is None else find_columns(listing, choices, "choices"),
        None if paid is None else find_columns(listing, paid, "payoffs"),
    )
    is_long = choices is not None or paid is not None or _is_long(listing, roles)
    if is_long is False:
        return None
    if not is_long or not roles.payoffs:
        raise doubt(listing, roles, may_be_matrix=not is_long)
    return roles


def _is_long(listing: Listing, roles: Roles) -> bool | None:
    """None if it could as well be a matrix whose first columns list profiles by chance."""
    columns, lines = listing.columns, len(listing.lines)
    outcomes = [each for each in roles.numbers if each not in roles.choices]
    # A matrix has one column of words at most, and its columns are named after strategies.
    named = 0 < sum(map(names_outcome, columns)) < len(columns) and any(
        map(names_outcome, outcomes)
    )
    if len(roles.choices) < 2 or not outcomes:
        has_labels = columns[0].holds_words and len(columns[0].values) == lines
        return None if named and not has_labels and lines >= len(columns) else False
    first, second = roles.choices[:2]
    words = sum(each.holds_words for each in roles.choices)
    if words > 1 or named:
        return True
    share = coverage([first, second])
    is_even = is_balanced(roles.choices) and len(columns) <= max(_WIDEST_OF_FOUR_LINES, lines)
    is_tall = lines > len(columns) + 1 or (listing.headed and bool(roles.payoffs))
    leads = second.place == first.place + 1 and all(
        len(each.values) == 1 or (is_index(each, listing) and not each.holds_words)
        for each in columns[: first.place]
    )
    # In a matrix, the first columns hold the same kind of number as the others.
    own, others = {*first.sample, *second.sample}, [x for each in outcomes for x in each.sample]
    if 3 * sum(cell not in own for cell in others) > len(others):
        if share == 1 and leads and (listing.headed or words) and (is_even or is_tall):
            return True
        return None if is_even or (is_tall and share >= (0.75 if leads else 1)) else False
    if is_even and leads and roles.payoffs and {*first.tokens} & {*roles.payoffs[0].tokens}:
        return True  # as in a1, a2, u1, u2
    return None if is_even and leads and not any(cell[:1] == "-" for cell in own) else False


def _read_matrices(
    grid: Grid,
    labels: str | None,
    cells: str | None,
    matrices: str | None,
    decimal: str | None,
    summaries: str | None,
) -> PayoffTable:
    """One payoff a cell is a zero-sum game, and two are the row and the column player's."""
    symmetric = cells == "symmetric"
    parts = split_matrices(grid, matrices, labels)
    written = "single" if symmetric else cells
    first, *second = (read_matrix(part, labels, written, decimal, summaries) for part in parts)
    payoffs, form = np.moveaxis(first.values, -1, 0), _CELL_WORDS[cells or first.notation.cells]
    strategies = first.strategies
    if symmetric:
        payoffs, strategies = _with_transpose(grid, first, two=bool(second))
    elif not cells and len(payoffs) == 2 and looks_like_number(parts[0].rows[-1].cells[-1]):
        form += " (if commas are decimal, say decimal=comma)" * (grid.separator in ("space", ""))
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
        strategies=strategies,
        reading=(
            f"Read as {parts[0].reading}{first.remarks}, with {shape_in_words(payoffs.shape[1:])}, "
            f"{marks}{_LABEL_WORDS[first.labels]}, and {form}."
        ),
    )


def _with_transpose(
    grid: Grid, matrix: Matrix, *, two: bool
) -> tuple[Array, tuple[tuple[str, ...], ...]]:
    """A symmetric game's payoffs and strategies, both in the order of the rows."""
    own, (rows, columns) = matrix.values[..., 0], matrix.strategies
    if matrix.labels != "both":
        rows = columns = columns if matrix.labels == "columns" else rows
    if two or len(own) != own.shape[1]:
        raise grid.refusal(grid.rows[0], "cells=symmetric needs one square matrix")
    if set(rows) == set(columns):
        own, columns = own[:, [*map(columns.index, rows)]], rows
    return np.stack([own, own.T]), (rows, columns)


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
