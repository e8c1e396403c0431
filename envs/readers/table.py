"""A two-player game from a `.csv` or `.tsv` table of payoffs."""

from pathlib import Path

import numpy as np

from .grid import Grid, read_grid, too_large
from .labels import LABELS, detect_labels
from .messages import check_setting, counted
from .numbers import DECIMALS
from .payoffs import MAX_PAYOFFS, PayoffTable, distinct_names
from .rows import Row
from .totals import ends_in_totals
from .values import CELLS, Block, read_values

MAX_STRATEGIES = 100_000

_LABEL_ADVICE = "; if it is a label, say labels=both, labels=rows or labels=columns"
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
    path: str | Path,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
    cells: str | None = None,
) -> PayoffTable:
    """Read one payoff a cell as a zero-sum game, and two as the row and the column player's.

    A setting left as None is worked out from the file. A file that is broken, or that could mean
    two things, raises a ValueError that names the line.
    """
    check_setting(str(path), "decimal", decimal, DECIMALS)
    check_setting(str(path), "labels", labels, LABELS)
    check_setting(str(path), "cells", cells, CELLS)
    grid = read_grid(
        path,
        encoding=encoding,
        separator=separator,
        max_rows=MAX_STRATEGIES,
        max_columns=MAX_STRATEGIES,
        max_cells=MAX_PAYOFFS // 2,
    )
    advice = "" if labels else _LABEL_ADVICE
    labels = labels or detect_labels(grid)
    has_header = labels in ("both", "columns")
    left = int(labels in ("both", "rows"))
    block = _payoff_cells(grid, has_header, left)
    header = _header(block) if has_header else [""] * block.right
    values, notation = read_values(block, cells=cells, decimal=decimal, label_advice=advice)
    if left and ends_in_totals(block.rows[-1].cells[0], values):
        raise grid.refusal(block.rows[-1], "this row holds totals, not payoffs, so delete it")
    if ends_in_totals(header[-1], values.swapaxes(0, 1)):
        cause = "this column holds totals, not payoffs, so delete it"
        raise grid.refusal(grid.rows[0], cause, block.right - 1)

    row_payoffs = values[..., 0]
    # Subtracting from zero, unlike negating, leaves no -0.0 to be printed.
    column_payoffs = values[..., 1] if notation.cells == "pairs" else 0.0 - row_payoffs
    row_labels = [row.cells[0] if left else "" for row in block.rows]
    return PayoffTable(
        payoffs=np.stack([row_payoffs, column_payoffs]),
        players=_players(header[0] if labels == "both" else ""),
        strategies=(distinct_names(row_labels), distinct_names(header[left:])),
        reading=(
            f"Read as {grid.reading}, with decimal {notation.decimal}s, {_LABEL_WORDS[labels]}, "
            f"and {_CELL_WORDS[notation.cells]}."
        ),
    )


def _payoff_cells(grid: Grid, has_header: bool, left: int) -> Block:
    rows = grid.rows[has_header:]
    widest = max(rows, key=lambda row: len(row.cells), default=Row(0, []))
    right = len(widest.cells)
    if right <= left:
        raise grid.refusal(grid.rows[-1], "the table has labels but no payoffs")
    if has_header and len(rows[0].cells) == len(grid.rows[0].cells) < right:
        cause = f"this row has {counted(right, 'cell')} but the header has {len(rows[0].cells):,}"
        raise grid.refusal(widest, cause)
    if len(rows) > MAX_STRATEGIES:
        raise too_large(grid.file, rows[MAX_STRATEGIES], MAX_STRATEGIES, "row")
    if right - left > MAX_STRATEGIES:
        raise too_large(grid.file, widest, MAX_STRATEGIES, "column")
    if 2 * len(rows) * (right - left) > MAX_PAYOFFS:
        raise too_large(grid.file, rows[-1], MAX_PAYOFFS // 2, "cell")
    return Block(grid, rows, left, right)


def _header(block: Block) -> list[str]:
    """The header's cells, one above each column."""
    row = block.grid.rows[0]
    if len(row.cells) == block.right:
        return row.cells
    # R, for one, writes no corner above the row labels.
    if block.left and row.cells[0] and len(row.cells) == block.right - 1:
        return ["", *row.cells]
    labels, columns = len(row.cells) - block.left, block.right - block.left
    cause = f"the header has {counted(labels, 'label')} for {counted(columns, 'column')} of payoffs"
    if columns == 2 * labels:
        cause += "; write each pair as (3, 2) to keep it in one cell"
    elif not block.left and columns == labels + 1:
        cause += "; if the first column holds labels, say labels=both"
    raise block.grid.refusal(row, cause)


def _players(corner: str) -> tuple[str, ...]:
    """The names in a corner such as `Alice \\ Bob`."""
    names = [name.strip() for name in corner.split("\\")]
    return distinct_names(names) if len(names) == 2 and all(names) else ("row", "column")
