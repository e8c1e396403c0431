"""What a player tries where its cost has no slope to follow."""

from itertools import product

import numpy as np

from banditgames.agents import tuning
from banditgames.basics import Array, Mask
from banditgames.geometry import Box
from banditgames.numerics.local import LocalGeometry, log_grid

_GOLDEN = 0.6180339887
_BISECTIONS = 10
_STEADY = 3  # rounds


def tangent_gain(slopes: Array, move: Array) -> float:
    """The fall in cost that these slopes explain, with room for their having changed."""
    return min(1.25 * float(slopes @ move), 0.0)


class FlatSearch:
    """Far actions along one axis on which the cost is flat nearby, in passes that grow rarer.

    A pass works outward on each side. Where the flat ends in higher costs, it bisects, since the
    gains of a firm that is priced out lie at that edge. It goes no farther than `reach` sizes.
    """

    def __init__(self, local: LocalGeometry, axis: int, size: float, reach: float) -> None:
        self._local, self._axis, self._size, self._reach = local, axis, size, reach
        self._queue: list[float] = []
        self._passes = self._rounds = self._due = 0
        self._best: tuple[float, float] | None = None  # a difference and its place
        self._edge: tuple[float, float] | None = None  # a flat place and a costlier one
        self._bisections = 0
        self._at = self._last_flat = 0.0

    @property
    def eager(self) -> bool:
        return self._passes < 2 or (self._passes == 2 and bool(self._queue))

    @property
    def fresh(self) -> bool:
        """Whether the first pass is still going on."""
        return self._passes < 1 or (self._passes == 1 and bool(self._queue))

    @property
    def closing_in(self) -> bool:
        return self._best is not None or (self._edge is not None and self._passes == 1)

    def next_place(self, centre: Array) -> float | None:
        """None for a round in which the axis is probed as usual, to see if it is still flat."""
        self._rounds += 1
        if not self._queue and self._rounds >= self._due:
            self._begin_pass(centre)
        if not self._queue or self._rounds % 5 == 0:
            return None
        return self._queue[-1] if self._edge is None else sum(self._edge) / 2

    def report(self, place: float, difference: float, rounding: float) -> float | None:
        """The place to move to, once the savings have stopped growing."""
        if self._edge is None:
            self._queue.pop()
        improves = difference < -rounding and (self._best is None or difference <= self._best[0])
        if improves:
            self._best, self._edge = (difference, place), None
        if self._best is not None:
            return None if improves and self._queue else self._best[1]
        if (place - self._at) * (self._last_flat - self._at) < 0:
            self._last_flat, self._bisections = self._at, 0
        if difference <= rounding:
            self._last_flat = place
            costlier = self._edge[1] if self._edge else None
        else:
            costlier = place
        self._bisections += costlier is not None
        searched = costlier is None or self._bisections > _BISECTIONS
        self._edge = None if searched or costlier is None else (self._last_flat, costlier)
        return None

    def _begin_pass(self, centre: Array) -> None:
        at, low, high = self._local.line(centre, self._axis)
        # Each pass has another ratio, so that it tries other places.
        grid = log_grid(at, low, high, self._size, 1.7 + self._passes * _GOLDEN % 1)
        grid = grid[np.abs(grid - at) <= self._reach * self._size]
        below, above = grid[grid < at][::-1], grid[grid > at]
        sides = (below, above) if at > 0 else (above, below)
        self._queue = np.concatenate(sides)[::-1].tolist()
        self._at = self._last_flat = at
        self._passes, self._edge, self._bisections = self._passes + 1, None, 0
        self._due = 2 * self._rounds + len(self._queue)


class FiniteSearch:
    """Where to stand when the cost is infinite. Others may be the cause, so all move at once."""

    def __init__(self, local: LocalGeometry) -> None:
        self._local = local
        self._allowed: Array | None = None  # the latest centre with a finite cost
        self._first: Array | None = None
        self._tries = 0

    @property
    def searching(self) -> bool:
        return 0 < self._tries < 400

    def retreat(self, centre: Array, cost: float) -> Array | None:
        """None if the cost is finite, and else the next centre."""
        if cost < np.inf:
            self._allowed, self._first, self._tries = centre, None, 0
            return None
        self._tries += 1
        if self._allowed is not None and self._tries <= 8:
            return (centre + self._allowed) / 2 if self._tries < 4 else self._allowed
        if self._first is None:
            self._first, self._began = centre, self._tries
        return self._guess(self._first, self._tries - self._began)

    def _guess(self, first: Array, count: int) -> Array:
        """In turn: ever nearer to zero, ever larger, ever lower, and anywhere."""
        own, (turn, kind) = self._local.set, divmod(count, 4)
        factor = 2.0 ** (turn % 48 + 1 - turn // 48 * _GOLDEN % 1)
        if kind == 3:
            point: Array = own.sample(np.random.default_rng(count), 1)[0]
            return point
        outward = self._local.chart.direction(self._local.size(first)) * (factor - 1)
        target = own.project((first / factor, first + outward, first - outward)[kind])
        # Short of the boundary, where a cost may be undefined.
        return np.asarray(target + (first - target) / factor**2)


class LookAround:
    """Once a player in a box has all but stopped, it tries a few far actions. They lie along each
    axis, none larger than it has played, and at the corners if it is held at one or on flat ground.

    A convex cost never lies below its tangent, so it moves only to an action that does.
    """

    def __init__(self, local: LocalGeometry, *, wanted: bool) -> None:
        self._local = local
        wanted &= isinstance(local.set, Box) and local.set.dimension > 0
        self._jumps = tuning.MOST_JUMPS * wanted
        self._played = np.zeros(local.set.dimension)  # the largest magnitudes so far
        self._laddered_at: Array | None = None  # or where it began
        self.begin()

    def begin(self) -> None:
        self.queue: list[Array] = []
        self._cornered, self._rounds = False, 0
        self._best: tuple[float, Array, Array] | None = None  # a difference, its action and move

    @property
    def busy(self) -> bool:
        return bool(self.queue) or self._best is not None

    def plan(self, point: Array, slow: Mask, flat: Mask) -> None:
        local, own = self._local, self._local.set
        if not self._jumps:
            return
        self._played = np.maximum(self._played, np.abs(point[own.high > own.low]))
        self._rounds += 1
        if self._laddered_at is None:
            self._laddered_at = point
        if self.busy or self._rounds < tuning.OPENING or not (slow | flat).all():
            return
        free, self._sloping = own.high > own.low, ~flat
        held = ((point == own.low) | (point == own.high))[free] | flat
        # Beside a jump, an axis is never quite flat.
        stepped = flat.any() and self._rounds > 4 * tuning.OPENING
        if not self._cornered and (held.all() or stepped):
            self._cornered = True
            if own.bounded and 2 < 2**own.dimension <= tuning.MOST_CORNERS:
                ends = (sorted({*each}) for each in zip(own.low, own.high, strict=True))
                self.queue += list(np.array(list(product(*ends))))
        # A start near the answer was the user's choice of valley.
        if np.abs(point - self._laddered_at).max() > local.extent(point).max() > 0:
            self._laddered_at = point
            for share, axis in product(tuning.LADDER, np.flatnonzero(~held).tolist()):
                at, low, high = local.line(point, axis)
                self.queue += [local.placed(point, axis, share * at)] * bool(
                    low < share * at < high and share * abs(at) <= self._played[axis]
                )

    def hear(self, centre: Array, differences: Array, slopes: Array, margin: float) -> None:
        """Take the costs of the first in the queue, less that at the centre."""
        for action, difference in zip(self.queue, differences.tolist(), strict=False):
            move = self._local.chart.components(action - centre)
            if (
                difference < tangent_gain(slopes, move) - margin
                and difference < (self._best or [0])[0]
            ):
                self._best = difference, action, move
        self.queue = self.queue[differences.size :]

    def better(self, slopes: Array, margin: float) -> Array | None:
        """Where to go, given fresh slopes, since the others may have moved meanwhile."""
        best, self._best = self._best, None
        if best is None or best[0] >= tangent_gain(slopes * self._sloping, best[2]) - margin:
            return None
        self._jumps -= 1
        return best[1]


class SawtoothTest:
    """Fixed scenarios can make a sawtooth, on which every narrow probe points the wrong way.

    So a player on a steady slope looks back uphill, where no convex cost is lower. It must find a
    lower cost twice running, with the slope the same before and after, since the others move too.
    """

    def __init__(self, dimension: int) -> None:
        self._steady, self._lower = np.zeros((2, dimension), dtype=np.int64)
        self._unsteady = True

    def due(self, travelling: Mask) -> list[int]:
        """The axes along which to look back now."""
        # A look back costs a slope, which is no loss only while the whole gradient is steady.
        if self._unsteady:
            return []
        axes: list[int] = np.flatnonzero(travelling & (self._steady >= _STEADY)).tolist()
        return axes

    def report(self, axis: int, lower: bool) -> None:
        self._lower[axis] = self._lower[axis] + 1 if lower else 0
        self._steady[axis] = _STEADY - 1 if lower else -2 * _STEADY

    def found(self, steady: Mask, probed: Mask) -> list[int]:
        """Take note of which of the probed slopes held, and return the axes of a sawtooth."""
        self._steady = np.where(steady, self._steady + probed, np.minimum(self._steady, 0))
        self._unsteady = 4 * int((self._steady > 1).sum()) < 3 * steady.size
        if not np.count_nonzero(self._lower):
            return []
        self._lower = np.where(steady, self._lower, 0)
        axes: list[int] = np.flatnonzero(probed & (self._lower >= 2)).tolist()
        self._lower[axes] = 0
        return axes
