"""Whether a payoff table's first row and first column hold labels or payoffs."""

import re

from .grid import Grid
from .messages import quoted
from .numbers import is_text, looks_like_number, looks_like_pair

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
    if not corner or (top and _CORNER.fullmatch(corner)):
        return "both"
    if _only_edges_are_single(grid):
        return "both"
    if not is_text(corner):
        return "none"
    words_on_top = all(map(is_text, top))
    words_on_side = all(map(is_text, side))
    if words_on_top and words_on_side:
        return "both"
    if words_on_top:
        if _may_number_the_rows(side, len(top)) or _may_name_the_players(corner, top):
            cause = (
                f"the numbers under {quoted(corner)} could be labels (say labels=both) "
                "or payoffs (say labels=columns)"
            )
            raise grid.refusal(first, cause)
        return "columns"
    if words_on_side:
        if _may_name_the_players(corner, side):
            cause = (
                f"the numbers beside {quoted(corner)} could be labels (say labels=both) "
                "or payoffs (say labels=rows)"
            )
            raise grid.refusal(first, cause)
        return "rows"
    return "none"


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


def _may_number_the_rows(side: list[str], columns_beside: int) -> bool:
    # Payoffs of 1, 2 are common, so two rows raise doubt only if the rest would be square.
    return counts_up(side) and columns_beside > 1 and (len(side) > 2 or len(side) == columns_beside)


def _may_name_the_players(corner: str, labels: list[str]) -> bool:
    return bool(labels and _TWO_NAMES.search(corner)) and not any(map(_TWO_NAMES.search, labels))
