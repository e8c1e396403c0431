"""A block of cells as numbers, with the diagonal filled in that a matchup chart leaves open.

A cell such as `3,2` means nothing alone, so every notation is tried on the whole block. The block
is read when one notation fits all its cells, or when all that fit agree.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from banditgames.readers.grid import Grid
from banditgames.readers.numbers import (
    DECIMALS,
    Stored,
    is_fraction,
    is_gap,
    is_percentage,
    is_text,
    looks_like_number,
    looks_like_pair,
    parse_number,
    split_pair,
)
from banditgames.readers.rows import Row
from banditgames.readers.text import quoted


class Notation(NamedTuple):
    cells: str
    decimal: str


@dataclass(frozen=True)
class Block:
    """The cells of some of a grid's rows, at some indices."""

    grid: Grid
    rows: list[Row]
    columns: Sequence[int]

    def __iter__(self) -> Iterator[str]:
        for row in self.rows:
            yield from map(row.cell, self.columns)

    def locate(self, position: int) -> tuple[Row, int, str]:
        """The row, the index in it and the text of the cell at `position` in reading order."""
        row_number, offset = divmod(position, len(self.columns))
        row, index = self.rows[row_number], self.columns[offset]
        return row, index, row.cell(index)


class _Attempt(NamedTuple):
    """The numbers that a notation gave, and why it stopped short if it did."""

    notation: Notation
    numbers: NDArray[np.float64]
    fault: str | None


def read_values(
    block: Block, *, cells: str | None, decimal: str | None, label_advice: str = ""
) -> tuple[NDArray[np.float64], Notation]:
    """The numbers, as (rows, columns, numbers a cell), and the notation that they were in.

    `label_advice` is added to the refusal of words in the grid's first row or column.
    """
    attempts = [_attempt(block, notation) for notation in _notations(block, cells, decimal)]
    fitting = [attempt for attempt in attempts if attempt.fault is None]
    if not fitting:
        furthest = max(attempts, key=lambda attempt: len(attempt.numbers))
        raise _misfit(block, furthest, label_advice)
    chosen, *others = _customary(block, fitting)
    rivals = [other for other in others if not np.array_equal(chosen.numbers, other.numbers)]
    if rivals:
        raise _ambiguity(block, [chosen, *rivals])
    if cells is None and decimal is None and chosen.notation == ("single", "comma"):
        _refuse_half_a_pair(block)
    return chosen.numbers.reshape(len(block.rows), len(block.columns), -1), chosen.notation


def refuse_mixed_percentages(block: Block) -> None:
    """Beside 60%, a bare 50 could be 50% or 5000%."""
    if any(map(is_percentage, block)):
        for position, cell in enumerate(block):
            if not (is_percentage(cell) or isinstance(cell, Stored) or cell == "0"):
                row, index, _ = block.locate(position)
                cause = f"{quoted(cell)} stands among percentages, so give it a % as well"
                raise block.grid.refusal(row, cause, index)


def _notations(block: Block, cells: str | None, decimal: str | None) -> list[Notation]:
    has_marks = any("," in cell or "." in cell for cell in block)
    decimals = [decimal] if decimal else DECIMALS if has_marks else ["point"]
    if not cells and any(map(is_fraction, block)) and not all("/" in cell for cell in block):
        cells = "single"  # a slash divides pairs in every cell or in none
    return [
        Notation(kind, mark)
        for kind in ([cells] if cells else ("single", "pairs"))
        for mark in decimals
    ]


def _attempt(block: Block, notation: Notation) -> _Attempt:
    numbers = array("d")
    fault = None
    try:
        for cell in block:
            if notation.cells == "single":
                numbers.append(parse_number(cell, notation.decimal))
            else:
                numbers.extend(_parse_pair(cell, notation.decimal))
    except ValueError as error:
        fault = str(error)
    per_cell = 1 if notation.cells == "single" else 2
    return _Attempt(notation, np.frombuffer(numbers).reshape(-1, per_cell), fault)


def _parse_pair(cell: str, decimal: str) -> tuple[float, float]:
    halves = split_pair(cell, decimal)
    if halves is None:
        raise ValueError("is not a pair of payoffs")
    try:
        return parse_number(halves[0], decimal), parse_number(halves[1], decimal)
    except ValueError as error:
        raise ValueError(f"has a payoff that {error}") from None


def _customary(block: Block, fitting: list[_Attempt]) -> list[_Attempt]:
    """Drop the notations that fit but that nobody would mean in such a file."""
    notations = {attempt.notation for attempt in fitting}
    separator = block.grid.separator
    if ("pairs", "point") not in notations and ("single", "comma") in notations:
        # Whoever asked for decimal commas means 3,2 as one number.
        fitting = [attempt for attempt in fitting if attempt.notation.cells == "single"]
    if ("single", "point") in notations:
        # Points group thousands only where commas are decimal, as they may be beside these two.
        points_may_group = separator == "semicolon" or (
            separator == "tab" and not all("." in cell for cell in block)
        )
        if not points_may_group and not any("," in cell for cell in block):
            return [attempt for attempt in fitting if attempt.notation.decimal == "point"]
    elif ("pairs", "point") in notations and (
        separator in ("comma", "space", "") or ("single", "comma") not in notations
    ):
        return [attempt for attempt in fitting if attempt.notation == ("pairs", "point")]
    return fitting


def _refuse_half_a_pair(block: Block) -> None:
    """One bare number among quoted `3,2` cells is as likely a slip as proof of decimal commas."""
    if block.grid.separator != "comma":
        return
    unpaired = [position for position, cell in enumerate(block) if not looks_like_pair(cell)]
    if len(unpaired) != 1:
        return
    row, index, cell = block.locate(unpaired[0])
    if "," not in cell:
        cause = (
            f"{quoted(cell)} is one number but the other cells look like pairs, so complete the "
            "pair or, if their commas are decimal, say decimal=comma"
        )
        raise block.grid.refusal(row, cause, index)


def _misfit(block: Block, attempt: _Attempt, label_advice: str) -> ValueError:
    row, index, cell = block.locate(len(attempt.numbers))
    cause = f"{quoted(cell)} {attempt.fault}"
    if not cell:
        cause = "a number is missing"
    elif is_text(cell):
        if index == 0 or row is block.grid.rows[0]:
            cause += label_advice
    elif attempt.fault == "is not a number" and looks_like_number(cell):
        cause += f" in a table read with decimal={attempt.notation.decimal}"
    elif attempt.fault == "is not a number":
        cause = f"{quoted(cell)} is a pair in a table read as one number a cell"
    return block.grid.refusal(row, cause, index)


def _ambiguity(block: Block, attempts: list[_Attempt]) -> ValueError:
    position = int(np.argmax((attempts[0].numbers != attempts[1].numbers).any(axis=1)))
    row, index, cell = block.locate(position)
    could_be_pairs = any(attempt.notation.cells == "pairs" for attempt in attempts)
    settings: dict[str, str] = {}
    for (cells, decimal), numbers, _ in attempts:
        meaning = " and ".join(f"{number:.15g}" for number in numbers[position])
        if cells == "pairs":
            settings.setdefault(f"the pair {meaning}", "cells=pairs")
        elif decimal == "point" and could_be_pairs:
            settings[meaning] = "cells=single" + ",decimal=point" * ("," in cell)
        else:
            settings[meaning] = f"decimal={decimal}"
    choices = " or ".join(f"{meaning} (say {setting})" for meaning, setting in settings.items())
    return block.grid.refusal(row, f"{quoted(cell)} could be {choices}", index)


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
