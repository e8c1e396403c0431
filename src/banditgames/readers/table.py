"""A two-player game from a table of payoffs, in a text file, a workbook or a DataFrame."""

from pathlib import Path
from typing import Any

import numpy as np

from .frame import frame_grid, is_frame
from .grid import read_grid
from .labels import LABELS
from .matrices import MATRICES, mismatch, split_matrices
from .matrix import LIMITS, read_matrix
from .messages import check_setting, check_unused, shape_in_words
from .numbers import DECIMALS
from .payoffs import PayoffTable, distinct_names
from .summaries import SUMMARIES
from .values import CELLS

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
