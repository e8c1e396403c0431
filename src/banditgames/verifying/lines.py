"""The lowest cost along a line: a grid of places, and then the gaps that may hide a lower one."""

from collections.abc import Callable

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.local import log_grid
from banditgames.verifying.cost_scale import CostScale
from banditgames.verifying.deviations import Deviations, Place

_NEAR = np.array([1e-6, 1e-4, 1e-2])  # of the size
_TINY, _HUGE = np.geomspace(1e-8, 1e-16, 5), np.geomspace(1e14, 1e30, 9)
_MIDDLING = 0.2, 5  # multiples of the action, between which rival peaks often lie
_AT_A_TIME = 6  # places that refine a grid
_NARROWEST = 3e-7  # gap that is refined, as a share of its place


class LineSearch:
    """It stops once all that is left is negligible, or a `share` of what was saved on `first`."""

    def __init__(self, player: Deviations, scale: CostScale, first: float, share: float) -> None:
        self._player, self._scale, self._first, self._share = player, scale, first, share
        self._blur = 4 * scale.luck + scale.step + scale.last_bits

    def along_axis(self, start: Place, axis: int, calls: int, *, far: bool = True) -> Place:
        """The best action that differs from `start` on this axis alone; `far` off, or just near."""
        player, size = self._player, float(self._player.size[axis])
        at, low, high = player.local.line(start.action, axis)
        if far:
            # Where players compete for one thing, costs jump at the rivals' own actions.
            rivals = np.delete(player.trials.joint, player.columns)[: 4 * (player.size.size == 1)]
            also = np.outer(rivals, [1 - 1e-6, 1 + 1e-6]).ravel()
            if at == 0:  # which has no size, so any may be the one that matters
                also = np.append(also, np.outer([-1, 1], [*size * _TINY, *_HUGE]))
            grid = _grid(at, low, high, size, 3 * calls // 4, also)
        else:
            grid = np.clip(at + size * np.outer([-1, 1], [*_NEAR[1:], 0.2]), low, high)
        return self.along(
            lambda place: player.local.placed(start.action, axis, place),
            np.setdiff1d(grid, at),
            calls,
            {at: start.cost},
            size,
        )

    def along(
        self,
        action_at: Callable[[float], Array],
        grid: Array,
        calls: int,
        known: dict[float, float] | None = None,
        size: float = 1.0,
    ) -> Place:
        """The best action on any line, given the costs that are `known` at some places."""
        costs = dict(known or {})
        while grid.size and calls > 0:
            fresh, calls = grid[:calls].tolist(), calls - grid.size
            found = self._player.costs(np.array([action_at(place) for place in fresh]))
            costs.update(zip(fresh, found.tolist(), strict=True))
            places, known_costs = np.array(sorted(costs.items())).T
            grid = np.setdiff1d(self._refinements(places, known_costs, size), places)
        best = min(costs, key=costs.__getitem__)
        return Place(action_at(best), costs[best])

    def _refinements(self, places: Array, costs: Array, size: float) -> list[float]:
        least = float(costs.min())
        saved = self._first - least if self._first < np.inf else 0.0
        wanted = least - max(self._scale.negligible / 100, self._share * saved)
        scales = np.where(places != 0, np.abs(places), 1e-3 * size)
        fresh = self._around_dips(places, costs, scales, wanted)
        for way in slice(None), slice(None, None, -1):
            fresh += self._at_drops(places[way], costs[way], scales[way], wanted)
        return fresh

    def _around_dips(
        self, places: Array, costs: Array, scales: Array, wanted: float
    ) -> list[float]:
        """Places beside those that are lower than both of their neighbours."""
        (left, middle, right), blur = (costs[:-2], costs[1:-1], costs[2:]), self._blur
        lower, higher = np.minimum(left, right), np.maximum(left, right)
        dips, fresh = (middle <= lower + blur) & (middle + blur < higher), list[float]()
        for dip in np.flatnonzero(dips)[np.argsort(middle[dips], kind="stable")]:
            (a, b, c), scale = places[dip : dip + 3], scales[dip + 1]
            before, after = left[dip] - middle[dip], right[dip] - middle[dip]
            down, up = before / (b - a), after / (c - b)
            # No convex cost falls lower than its slope on either side leads.
            lowest = middle[dip] - max(down * (c - b), up * (b - a))
            if min(before, after) <= blur:
                # Where a flat ends in higher costs, lower ones may lie between.
                edge = a if before > after else c
                fresh += [(b + edge) / 2] * bool(abs(edge - b) > 1e-2 * scale)
            elif c - a > _NARROWEST * scale and lowest < wanted:
                vertex = (a + b + (c - a) * (down / (down + up) if down + up < np.inf else 0.5)) / 2
                fresh += [(a + b) / 2 if b - a > c - b else (b + c) / 2, vertex]
            if len(fresh) >= _AT_A_TIME:
                break
        return fresh

    def _at_drops(self, places: Array, costs: Array, scales: Array, wanted: float) -> list[float]:
        """Where a rise falters and then goes on, it may have dropped to a low and risen again."""
        widths, rises = np.abs(np.diff(places)), np.diff(costs)
        slopes, width, rise = rises / widths, widths[1:-1], rises[1:-1]
        faltering = rise + self._blur < width * ((rises - self._blur) / widths)[:-2]
        lowest = costs[2:-1] - slopes[2:] * width
        gaps = faltering & (rise > -self._blur) & (lowest < wanted) & (width > 1e-2 * scales[1:-2])
        middles = (places[1:-2] + places[2:-1])[gaps] / 2
        return [float(each) for each in middles[np.argsort(lowest[gaps])][:1]]


def _grid(at: float, low: float, high: float, size: float, most: int, also: Array) -> Array:
    """At most that many places: near `at`, on a log scale, evenly spread, and the ends."""
    ends = np.array([end for end in (low, high) if np.isfinite(end)])
    even = np.linspace(low, high, 2 + most // 10) if ends.size == 2 else ends
    fixed = np.concatenate([even, also, at - size * _NEAR, at + size * _NEAR])
    middling = at * np.geomspace(*_MIDDLING, max(14, most // 4))
    for ratio, thinning in (2, 1), (3, 1), (3, 2), (5, 2), (10, 2), (100, 4):
        logs = log_grid(at, low, high, size, ratio)
        grid = np.unique(np.concatenate([fixed, logs, middling[::thinning]]))
        grid = grid[(grid >= low) & (grid <= high) & (grid != at)]
        if grid.size <= most:
            return np.asarray(grid)
    return np.asarray(grid[np.unique(np.linspace(0, grid.size - 1, most).round().astype(int))])
