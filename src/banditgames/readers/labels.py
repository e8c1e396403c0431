"""Whether a payoff table's first row and first column hold labels or payoffs."""

import re

from .grid import Grid
from .matchups import has_open_diagonal
from .messages import quoted
from .numbers import is_percentage, is_text, looks_like_number, looks_like_pair
from .values import Block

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


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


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
