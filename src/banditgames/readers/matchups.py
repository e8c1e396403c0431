"""Matchup charts, whose diagonal is left open because a mirror match is even."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .numbers import Stored, is_gap
from .rows import Row
from .values import Block

_USUAL_TOTALS = (0, 1, 10, 100, 1000)


def marks_mirror(cell: str) -> bool:
    return is_gap(cell) or cell.lower() in ("mirror", "mirror match", "x", "×")


def has_open_diagonal(block: Block) -> bool:
    return len(block.rows) == len(block.columns) > 1 and all(
        marks_mirror(row.cell(index)) for row, index in zip(block.rows, block.columns, strict=True)
    )


def with_zero_diagonal(block: Block) -> Block:
    rows = [
        Row(row.line, [*map(row.cell, range(index)), Stored("0"), *row.cells[index + 1 :]])
        for row, index in zip(block.rows, block.columns, strict=True)
    ]
    return replace(block, rows=rows)


def even_match(block: Block, chart: NDArray[np.float64]) -> float:
    """Half of what the two sides of every match add up to."""
    above = np.triu_indices(len(chart), 1)
    halves = chart[above] / 2 + chart.T[above] / 2
    spread = np.ptp(np.append(chart[above], chart.T[above]) / 2)
    if len(halves) > 1 and np.ptp(halves) <= 1e-9 * spread:
        return float(halves[0])
    # Measured win rates are rounded or sampled, so they add up only roughly.
    for total in _USUAL_TOTALS:
        if np.abs(halves - total / 2).max() <= 0.1 * spread:
            return total / 2
    cause = (
        "the diagonal has no numbers, and opposite cells have no common sum to show what an even "
        "match pays, so fill it in"
    )
    raise block.grid.refusal(block.rows[0], cause, block.columns[0])
