"""One matrix of payoffs, taken out of its labels and summaries."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import counted
from banditgames.readers.grid import Grid
from banditgames.readers.numbers import (
    counts_up,
    is_percentage,
    is_text,
    looks_like_number,
    looks_like_pair,
)
from banditgames.readers.payoffs import MAX_STRATEGIES, distinct_names
from banditgames.readers.rows import Limits, Row
from banditgames.readers.text import quoted
from banditgames.readers.values import (
    Block,
    Notation,
    even_match,
    has_open_diagonal,
    read_values,
    refuse_mixed_percentages,
    with_zero_diagonal,
)

LIMITS = Limits(MAX_STRATEGIES, MAX_STRATEGIES, long=True)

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
    if advice and has_header and is_text(header[0]) and header == [row.cells[0] for row in rows]:
        raise grid.refusal(
            grid.rows[0], "the rows lack a cell each, so write - for the mirror matches"
        )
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


LABELS = ("both", "rows", "columns", "none")

# What people write in the corner, above the row labels, and never as a strategy's name.
_CORNER = re.compile(
    r"strateg(?:y|ies)|payoffs?|actions?|players?|rows?|labels?|names?|index|id|unnamed: 0|.*\\.*",
    re.IGNORECASE,
)
_TWO_NAMES = re.compile(r"/| vs\b", re.IGNORECASE)


def detect_labels(grid: Grid) -> str:
    """One of `LABELS`. Numbers among words count as payoffs, so that a typing slip is refused."""
    first, *others = grid.rows
    corner, *top = first.cells
    side = [row.cells[0] for row in others]
    if not others and is_text(corner):
        return "columns" if all(map(is_text, top)) else "rows"
    if not others:
        return "none"
    in_percent = any(map(is_percentage, others[-1].cells[1:] or side))

    def is_label(cell: str) -> bool:
        return is_text(cell) or (is_percentage(cell) and not in_percent)

    if not corner:
        unlabelled_chart = top != side and not any(map(is_label, top + side))
        whole = Block(grid, grid.rows, range(len(first.cells)))
        return "none" if unlabelled_chart and has_open_diagonal(whole) else "both"
    if _only_edges_are_single(grid):
        return "both"
    # Between spaces, "Payoffs for Ann" may be a title.
    may_be_title = grid.separator == "space" and all(map(is_text, top)) and not is_label(side[0])
    if top and _CORNER.fullmatch(corner):
        if not may_be_title:
            return "both"
        if len(top) > 1:
            raise _doubt(grid, f"the numbers under {quoted(corner)}", "both", "columns")
    lacks_corner = len(others[0].cells) == len(first.cells) + 1
    if lacks_corner and all(map(is_label, side)) and not is_text(corner):
        return "both"
    on_top, on_side = (all(map(is_label, [corner, *edge])) for edge in (top, side))
    if on_top and on_side:
        return "both"
    found = "columns" if on_top else "rows" if on_side else "none"
    # An edge of numbers is in doubt if it could number the strategies.
    beside, under = f"the numbers beside {quoted(corner)}", f"the numbers under {quoted(corner)}"
    if on_top or on_side:
        edge, across = (side, top) if on_top else (top, side)
        if _may_be_numbering(edge, len(across), 3) or _may_name_the_players(corner, across):
            raise _doubt(grid, under if on_top else beside, "both", found)
    elif _may_be_numbering([corner, *top], len(side), 4):
        raise _doubt(grid, "the first row", "both" if lacks_corner else "columns", found)
    elif _may_be_numbering([corner, *side], len(top), 4):
        raise _doubt(grid, "the first column", "rows", found)
    return found


def _doubt(grid: Grid, what: str, if_labels: str, if_payoffs: str) -> ValueError:
    cause = f"{what} could be labels (say labels={if_labels}) or payoffs (say labels={if_payoffs})"
    return grid.refusal(grid.rows[0], cause)


def _only_edges_are_single(grid: Grid) -> bool:
    """Whether pairs fill the table but for its first row and column, which then must be labels."""
    first, *others = grid.rows
    edges = first.cells + [row.cells[0] for row in others]
    inner = others[0].cells[1:]
    return (
        is_text(first.cells[0])
        and bool(inner)
        and all(map(looks_like_pair, inner))
        and not any(map(looks_like_pair, edges))
        and (grid.separator == "comma" or not any(map(looks_like_number, inner)))
    )


def _may_be_numbering(edge: list[str], across: int, telling: int) -> bool:
    """Whether `edge` counts as pandas does, or from 1 for a square table or `telling` times."""
    if min(len(edge), across) < 2 or not counts_up(edge):
        return False
    return edge[0] == "0" or len(edge) >= telling - (len(edge) == across)


def _may_name_the_players(corner: str, labels: list[str]) -> bool:
    return bool(labels and _TWO_NAMES.search(corner)) and not any(map(_TWO_NAMES.search, labels))


SUMMARIES = ("skip", "keep")

# Alone, these name strategies as often as summaries.
_EVERYDAY = re.compile(r"min(?:imum|ima)?|max(?:imum|ima)?|worst|best|all|мин|макс", re.IGNORECASE)
_SUMMARY = (
    rf"{_EVERYDAY.pattern}|maximin|minimax|total[es]?|sum(?:me|ma|a)?|mean|average|avg|median"
    r"|overall|net|score|rank|tier|win ?(?:rate|%)|somme|moyenne|gesamt|итого|合[计計]|总计|平均"
)
_FILLER = r"rows?|col(?:umn)?s?|grand|weighted|of|case|payoffs?|values?|wins?|[\W_]"
_NAME = re.compile(rf"(?:{_FILLER})*(?:{_SUMMARY})(?:{_SUMMARY}|{_FILLER})*", re.IGNORECASE)


def names_summary(label: str) -> bool:
    return len(label) < 30 and bool(_NAME.fullmatch(label))


def is_everyday(label: str) -> bool:
    return bool(_EVERYDAY.fullmatch(label))


def suspects(labels: Sequence[str]) -> list[int]:
    """The labels at either end that are named like summaries, if two others remain."""
    others = [index for index, label in enumerate(labels) if not names_summary(label)]
    if len(others) < 2:
        return []
    return [*range(others[0]), *range(others[-1] + 1, len(labels))]


def is_summary(label: str, line: Block, others: NDArray[np.float64], decimal: str) -> bool:
    """Whether a suspect sums up `others` along their first axis. Name and numbers must agree."""
    try:
        cells = "single" if others.shape[-1] == 1 else "pairs"
        numbers = read_values(line, cells=cells, decimal=decimal)[0].reshape(others.shape[1:])
        follows = _follows_from(numbers, others)
    except ValueError:
        follows = False
    if follows != is_everyday(label):
        return follows
    cause = (
        f"{quoted(label)} could be a summary (say summaries=skip) or a strategy (summaries=keep)"
    )
    raise line.grid.refusal(line.rows[0], cause, line.columns[0])


def _follows_from(numbers: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        total = others.sum(axis=0)
        summaries = [total, total / len(others), others.min(axis=0), others.max(axis=0)]
        summaries.append(total - total.mean(axis=0))  # a net score
        if others.shape[0] == others.shape[1]:
            without_mirror = total - others.diagonal().T
            summaries += [without_mirror, without_mirror / (len(others) - 1)]
        # Spreadsheets save what they show, so a summary is only as exact as the rounded cells.
        slack = 0.01 * np.ptp(others)
        return any((np.abs(numbers - summary) <= slack).all() for summary in summaries)
