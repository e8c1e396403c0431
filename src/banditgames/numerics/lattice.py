"""The search for the cheapest of a grid of whole numbers that is too large to list."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array

Pick = tuple[int, ...]  # a place on each axis, from 0
Picks = NDArray[np.int64]  # a row a pick

_SPREAD = 32  # places, evenly along a quantity; a dip narrower than their gap can be missed
_RESTARTS = 4  # for each axis
# Along a limit such as 5a + 6b <= 358, the next point that fits as well is several units away.
_TRADES = (*range(1, 13), 16, 24, 32)
_MOST_NAMES = 2**20  # that are worth the memory


class Lattice:
    """An axis that is `ordered` holds a quantity, and is searched. Any other is listed.

    No pick is paid for twice, and at most `most` are. `tried` holds their costs.

    >>> search = Lattice([10**6], [True], lambda picks: abs(picks[:, 0] - 4321.0))
    >>> search.descend((0,)), len(search.tried)
    ((4321,), 36)
    """

    def __init__(
        self,
        sizes: Sequence[int],
        ordered: Sequence[bool],
        costs: Callable[[Picks], Array],
        most: float = math.inf,
    ) -> None:
        self._sizes, self._ordered, self._costs, self._most = sizes, ordered, costs, most
        self.tried: dict[Pick, float] = {}

    def best(self, picks: Iterable[Pick]) -> Pick:
        """The cheapest of these; of equals, the first."""
        distinct = dict.fromkeys(picks)
        new = [pick for pick in distinct if pick not in self.tried]
        if new := new[: int(min(len(new), self._most - len(self.tried)))]:
            self.tried.update(zip(new, self._costs(np.array(new)).tolist(), strict=True))
        return min(distinct, key=self._cost)

    def descend(self, pick: Pick, steps: Sequence[int] = (1,)) -> Pick:
        """Change one entry at a time, and then two, until neither helps. `steps` start a pair."""
        while True:
            start = pick
            for axis in range(len(pick)):
                pick = self._on_axis(pick, axis)
            if pick == start and (pick := self._by_pairs(pick, steps)) == start:
                return pick

    def explore(self, start: Pick, rng: np.random.Generator) -> bool:
        """Descend from `start`, look far and wide, and descend again from the dips that shows.

        Returns whether `most` covered that look, with each combination of the unordered axes.
        """
        self.descend(start)
        axes = list(zip(start, self._sizes, self._ordered, strict=True))
        names = [[at] if ordered else range(size) for at, size, ordered in axes]
        every_name = math.prod(map(len, names)) <= min(self._most, _MOST_NAMES)
        wide = list(itertools.product(*names)) if every_name else []
        for axis, (at, size, _) in enumerate(axes):
            powers = 2 ** np.arange(size.bit_length())
            places = np.r_[np.linspace(0, size - 1, _SPREAD), powers, at + powers, at - powers]
            wide += [_with(start, axis, int(x)) for x in places if 0 <= x < size]
        if len(start) > 1:
            scattered = rng.integers(self._sizes, size=(_SPREAD, len(start)))
            corners = rng.integers(2, size=scattered.shape) * (np.array(self._sizes) - 1)
            wide += [(0,) * len(start), tuple(size - 1 for size in self._sizes)]
            wide += map(tuple, np.vstack([corners, scattered]).tolist())
        self.best(wide)
        covered = every_name and self.tried.keys() >= set(wide)
        for pick in self._dips(_RESTARTS * len(start)):
            self.descend(pick)
        self.descend(self.best(self.tried), _TRADES)
        return covered

    def ranked(self) -> list[Pick]:
        """The picks tried, cheapest first."""
        return sorted(self.tried, key=self._cost)

    def _cost(self, pick: Pick) -> float:
        return self.tried.get(pick, math.inf)

    def _dips(self, most: int) -> list[Pick]:
        """The cheapest picks that have no cheaper one near them."""
        ranked = self.ranked()
        places = np.array(ranked)
        dips: list[Pick] = []
        near = np.where(self._ordered, np.array(self._sizes) * 1.5 / _SPREAD + 1, 0)
        for rank, pick in enumerate(ranked):
            if len(dips) < most and (np.abs(places[:rank] - pick) > near).any(axis=1).all():
                dips.append(pick)
        return dips

    def _on_axis(self, pick: Pick, axis: int) -> Pick:
        if self._ordered[axis]:
            return self._along(pick, np.arange(len(pick)) == axis)
        return self.best([pick, *self._beside(pick, axis)])

    def _beside(self, pick: Pick, axis: int, steps: Sequence[int] = (1,)) -> list[Pick]:
        at, size = pick[axis], self._sizes[axis]
        near = [at + sign * step for step in steps for sign in (-1, 1)]
        places = near if self._ordered[axis] else range(size)
        return [_with(pick, axis, x) for x in places if x != at and 0 <= x < size]

    def _by_pairs(self, pick: Pick, steps: Sequence[int]) -> Pick:
        """Change one entry and fit another to it, as along a limit that both count against."""
        for first, second in itertools.permutations(range(len(pick)), 2):
            for beside in self._beside(pick, first, steps) if len(self.tried) < self._most else ():
                there = self._on_axis(beside, second)
                if self._cost(there) < self._cost(pick):
                    return self._along(there, np.subtract(there, pick))
        return pick

    def _along(self, pick: Pick, direction: NDArray[np.integer | np.bool_]) -> Pick:
        """Steps double while they help, or while nothing is allowed, and then halve."""
        step, growing, way = 1, True, direction.astype(np.int64)
        while step:
            start, last = pick, np.array(self._sizes) - 1
            for sign in (1, -1):
                there = np.clip(pick + sign * step * way, 0, last)
                if (pick := self.best([pick, tuple(there.tolist())])) != start:
                    way = sign * way
                    break
            growing &= pick != start or (self._cost(pick) == math.inf and step <= last.max())
            step = 2 * step if growing else step // 2 if pick == start else step
        return pick


def _with(pick: Pick, axis: int, place: int) -> Pick:
    return (*pick[:axis], place, *pick[axis + 1 :])
