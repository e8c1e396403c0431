"""One matrix of payoffs, taken out of its labels and summaries."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .grid import Grid
from .labels import detect_labels
from .matchups import even_match, has_open_diagonal, with_zero_diagonal
from .messages import counted, quoted
from .numbers import is_text
from .payoffs import MAX_STRATEGIES, distinct_names
from .rows import Limits, Row
from .summaries import is_summary, suspects
from .values import Block, Notation, read_values, refuse_mixed_percentages

LIMITS = Limits(MAX_STRATEGIES, MAX_STRATEGIES)

_LABEL_ADVICE = "; if it is a label, say labels=both, labels=rows or labels=columns"


@dataclass(frozen=True)
class Matrix:
    """`values` is (rows, columns, payoffs a cell), and `remarks` continues a grid's reading."""

    values: NDArray[np.float64]
    notation: Notation
    labels: str
    corner: str
    strategies: tuple[tuple[str, ...], ...]
    remarks: str


def read_matrix(
    grid: Grid, labels: str | None, cells: str | None, decimal: str | None, summaries: str | None
) -> Matrix:
    advice = "" if labels else _LABEL_ADVICE
    grid = _without_player_column(grid)
    labels = labels or detect_labels(grid)
    has_header, left = labels in ("both", "columns"), int(labels in ("both", "rows"))
    rows = grid.rows[has_header:]
    right = max((len(row.cells) for row in rows), default=0)
    if right <= left:
        raise grid.refusal(grid.rows[-1], "the table has labels but no payoffs")
    LIMITS.check(grid.file, rows[: MAX_STRATEGIES + 1][-1].line, len(rows), right - left)
    header = _header(grid, left, right) if has_header else [""] * right
    if advice and has_header:
        _refuse_other_layouts(grid, header)
    # These lists have an entry for each axis: the rows', then the columns'.
    names = [[row.cells[0] if left else "" for row in rows], header[left:]]

    def without(skipped: list[list[int]]) -> Block:
        kept = [row for index, row in enumerate(rows) if index not in skipped[0]]
        return Block(grid, kept, [i for i in range(left, right) if i - left not in skipped[1]])

    skipped = [[] if summaries == "keep" else suspects(each) for each in names]
    block = without(skipped)
    values, notation, remarks = _read_block(block, cells, decimal, advice)
    if summaries is None and any(skipped):

        def confirmed(axis: int, i: int) -> bool:
            line = replace(block, columns=[left + i]) if axis else replace(block, rows=[rows[i]])
            return is_summary(names[axis][i], line, values.swapaxes(0, axis), notation.decimal)

        skipped = [[i for i in skipped[axis] if confirmed(axis, i)] for axis in (0, 1)]
        values, notation, remarks = _read_block(without(skipped), cells, decimal, advice)
    strategies = []
    for noun, given, gone in zip(("row", "column"), names, skipped, strict=True):
        remarks += "".join(f", skipping the {noun} {quoted(given[i])} as a summary" for i in gone)
        strategies.append(distinct_names([n for i, n in enumerate(given) if i not in gone]))
    corner = header[0] if labels == "both" else ""
    return Matrix(values, notation, labels, corner, tuple(strategies), remarks)


def _read_block(
    block: Block, cells: str | None, decimal: str | None, advice: str
) -> tuple[NDArray[np.float64], Notation, str]:
    if is_chart := cells != "pairs" and has_open_diagonal(block):
        block, cells = with_zero_diagonal(block), "single"
    values, notation = read_values(block, cells=cells, decimal=decimal, label_advice=advice)
    if notation.cells == "single":
        refuse_mixed_percentages(block)
    if not is_chart:
        return values, notation, ""
    even = even_match(block, values[..., 0])
    np.fill_diagonal(values[..., 0], even)
    return values, notation, f", taking the diagonal as even matches ({even:.6g})"


def _without_player_column(grid: Grid) -> Grid:
    """Drop a first column that holds only the row player's name, beside its strategies."""
    filled = [row.cells[0] for row in grid.rows if row.cells[0]]
    if len(grid.rows) < 3 or len(filled) != 1 or any(map(grid.rows[0].cell, (0, 1))):
        return grid
    if not all(is_text(row.cell(1)) for row in grid.rows[1:]):
        return grid
    rows = [Row(row.line, row.cells[1:]) for row in grid.rows]
    return replace(grid, rows=rows, margin=grid.margin + 1)


def _header(grid: Grid, left: int, right: int) -> list[str]:
    """The header's cells, one above each column."""
    top, first, *_ = grid.rows
    if len(top.cells) == right:
        return top.cells
    if len(first.cells) == len(top.cells) < right:
        widest = max(grid.rows, key=lambda row: len(row.cells))
        cause = f"this row has {counted(right, 'cell')} but the header has {len(top.cells):,}"
        raise grid.refusal(widest, cause)
    # R, for one, writes no corner above the row labels.
    if left and top.cells[0] and len(top.cells) == right - 1:
        return ["", *top.cells]
    labels, columns = len(top.cells) - left, right - left
    cause = f"the header has {counted(labels, 'label')} for {counted(columns, 'column')} of payoffs"
    if columns == 2 * labels:
        cause += "; write each pair as (3, 2) to keep it in one cell"
    elif not left and columns == labels + 1:
        cause += "; if the first column holds labels, say labels=both"
    raise grid.refusal(top, cause)


def _refuse_other_layouts(grid: Grid, header: list[str]) -> None:
    """Refuse tables that would pass for a matrix, unless the user has given `labels`."""
    top, *rows = grid.rows
    side, second = ([row.cell(index) for row in rows] for index in (0, 1))
    if header == side and is_text(side[0]):
        raise grid.refusal(top, "the rows lack a cell each, so write - for the mirror matches")
    counts = len(set(side)), len(set(second))
    profiles = len(set(zip(side, second, strict=True)))
    if len(header) in (3, 4) and min(counts) > 1 and len(rows) == profiles == math.prod(counts):
        cause = (
            "this looks like a list with a line for each pair of strategies, so lay it out as a "
            "matrix or, if it is one, say labels=both or labels=columns"
        )
        raise grid.refusal(top, cause)
