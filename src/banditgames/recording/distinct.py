"""Distinct equilibria: which seeds' answers are the same one, and those that a table lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.basics.plain import storable
from banditgames.numerics.local import size_of_zero
from banditgames.recording.curves import Curves, Layout

# (the share of the run to look back on, and the least and the most that two answers may differ by,
# as shares of their size). The least is about what the verdict lets each be off by, twice over.
_EXACT = (0.2, 1e-3, 1e-2)
_BLURRED = (0.5, 3e-2, 0.25)
_WANDERINGS = 6  # between those two, answers may differ by this many times their late movement


@storable("listing")
@dataclass(frozen=True, eq=False)
class Listing:
    """Equilibria read off a table, whatever its seeds found. Arrays have a row for each."""

    strategies: dict[str, Array]
    costs: dict[str, Array]
    complete: bool  # whether the table has no other of the kind asked for
    note: str  # that, in words
    profiles: tuple[dict[str, Any], ...] = ()  # if they differ from the strategies

    def rows_beyond(self, answers: Sequence[dict[str, Array]]) -> list[int]:
        """The rows that are none of these answers."""
        joints = np.hstack(list(self.strategies.values()))
        new = np.ones(len(joints), dtype=bool)
        for answer in answers if len(joints) else ():
            distances = np.abs(joints - np.hstack(list(answer.values()))).max(axis=1)
            new[distances.argmin()] &= distances.min() > 1e-7
        return list(np.flatnonzero(new).tolist())


def group_answers(
    curves: Curves, layout: Layout, rows: Sequence[int], *, blurred: bool
) -> list[list[int]]:
    """`rows` in groups. Each joins the first group whose first row it is close to."""
    if not rows:
        return []
    share, least, most = _BLURRED if blurred else _EXACT
    sizes = np.array(list(layout.sizes.values()))
    paths = curves.strategies[rows, :, : sizes.sum()]
    answers, late = paths[:, -1], paths[:, curves.plays >= (1 - share) * curves.plays[-1]]
    wandering = np.sqrt(np.mean(np.ptp(late, axis=1) ** 2, axis=0))
    extents = np.maximum(np.abs(paths).max(axis=(0, 1)), np.abs(curves.start[0, : sizes.sum()]))
    own = np.maximum(np.abs(answers), _size_near_zero(answers, _by_player(extents, sizes), blurred))
    if layout.mixed:
        own[:, np.repeat([player in layout.mixed for player in layout.sizes], sizes)] = 1
    margins = np.clip(_WANDERINGS * wandering, least * own, most * _by_player(own, sizes))
    groups: dict[int, list[int]] = {}
    for at, row in enumerate(rows):
        firsts = list(groups)
        close = np.abs(answers[firsts] - answers[at]) <= np.maximum(margins[firsts], margins[at])
        found = np.flatnonzero(close.all(axis=1))
        groups.setdefault(firsts[found[0]] if found.size else at, []).append(row)
    return list(groups.values())


def _by_player(values: Array, sizes: NDArray[np.int64]) -> Array:
    """For each coordinate, the largest value among those of its player."""
    return np.repeat(np.maximum.reduceat(values, np.cumsum(sizes) - sizes, axis=-1), sizes, axis=-1)


def _size_near_zero(answers: Array, extents: Array, blurred: bool) -> Array:
    """As in the verdict, but less for a player whose actions were all small, as in small units."""
    largest = np.abs(answers).max(axis=1, keepdims=True)
    zero = size_of_zero(answers, 1.0 if blurred else 1e-3)[:, None]
    return np.asarray(np.minimum(zero, np.maximum(extents, 1e-6 * np.maximum(largest, 1e-3))))
