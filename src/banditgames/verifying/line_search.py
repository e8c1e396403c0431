"""The least cost along a line, when nothing is known of the scale on which it changes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.local import log_grid

_NEAR = np.array([1e-6, 1e-4, 1e-2, 0.04, 0.1])  # of the size
_MINIMA = 3  # how many are refined at a time


@dataclass(frozen=True)
class Line:
    at: float
    low: float
    high: float
    size: float

    def grid(self, most: int, nearest: float = 0.0) -> Array:
        """About `most` places at most: near `at`, on a log scale, evenly spread, and the ends."""
        ends = np.array([end for end in (self.low, self.high) if np.isfinite(end)])
        near = self.size * _NEAR[nearest <= _NEAR]
        even = np.linspace(self.low, self.high, 2 + most // 10)[1:-1] if ends.size == 2 else ends
        for ratio in (2, 3, 5, 10, 100):
            logs = log_grid(self.at, self.low, self.high, self.size, ratio)
            grid = np.unique(np.concatenate([ends, even, self.at - near, self.at + near, logs]))
            grid = grid[(grid >= self.low) & (grid <= self.high) & (grid != self.at)]
            if grid.size <= most:
                return np.asarray(grid)
        kept = np.unique(np.linspace(0, grid.size - 1, max(most, 1)).round().astype(int))
        return np.asarray(grid[kept])


def search_line(costs_at: Callable[[Array], Array], line: Line, cost: float, calls: int) -> None:
    """Try a grid, then close in on its lowest dips. `cost` is that at `line.at`."""
    places, costs = np.array([line.at]), np.array([cost])
    fresh = line.grid(2 * calls // 3)
    while fresh.size and calls > 0:
        fresh = fresh[:calls]
        calls -= fresh.size
        places, costs = np.append(places, fresh), np.append(costs, costs_at(fresh))
        order = np.argsort(places)
        places, costs = places[order], costs[order]
        fresh = np.setdiff1d(_refinements(places, costs, cost, line.size), places)


def _refinements(places: Array, costs: Array, cost: float, size: float) -> list[float]:
    left, middle, right = costs[:-2], costs[1:-1], costs[2:]
    dips = np.flatnonzero((middle <= np.minimum(left, right)) & (middle < np.maximum(left, right)))
    least, fresh = costs.min(), []
    negligible = max(1e-9 * (cost - least) if cost < np.inf else 0, 1e-15 * abs(least))
    for dip in dips[np.argsort(middle[dips], kind="stable")][:_MINIMA]:
        (a, b, c), value = places[dip : dip + 3], middle[dip]
        before, after = left[dip] - value, right[dip] - value
        scale = max(abs(b), 1e-3 * size)
        if min(before, after) == 0:
            # Where a flat ends in higher costs, lower ones may lie between.
            edge = a if before else c
            fresh += [(b + edge) / 2] * bool(abs(edge - b) > 1e-2 * scale)
            continue
        # No convex cost falls lower than its slope on either side leads.
        depth = max(before * (c - b) / (b - a), after * (b - a) / (c - b))
        settled = c - a < (3e-6 * size if value == cost else 1e-7 * scale)
        if settled or value - depth > least - negligible:
            continue
        fresh.append((a + b) / 2 if b - a > c - b else (b + c) / 2)
        if before + after < np.inf:
            down, up = before / (b - a), after / (c - b)
            fresh.append((a + b) / 2 + (c - a) / 2 * down / (down + up))
    return fresh
