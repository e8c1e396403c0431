"""The search for a player's best reply: along lines, at corners, at random, and downhill.

It is the same at every precision. Noise only sets how often a point is played.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Box, Simplex
from banditgames.numerics.local import log_grid
from banditgames.verifying import tuning
from banditgames.verifying.cost_scale import CostScale
from banditgames.verifying.deviations import Deviations

_NEAR = np.array([1e-6, 1e-4, 1e-2])  # of the size
_TINY = np.geomspace(1e-8, 1e-16, 5)
_MIDDLING = np.geomspace(0.2, 5, 14)  # multiples of the action, among which rival peaks often lie
_ALONG_EDGES = 0.01, 0.15  # of the size
_BACK_TO_EDGE = np.array([-30, -5, -1.5, -0.4, 0, 0.4, 1.5, 5, 30])  # times such a move
_DIPS = 3  # how many are refined at a time


class ReplySearch:
    """`cost` is the player's where it stands, on the draw that the search meets."""

    def __init__(self, player: Deviations, scale: CostScale, cost: float) -> None:
        self._player, self._scale, self._cost = player, scale, cost
        self._dimension = player.size.size
        self._negligible = scale.negligible
        wanted = 10 * scale.lost_to_slopes(self._dimension, 1) / self._negligible
        self.repeats = scale.repeats_for(wanted, player.left / (40 * (self._dimension + 1)))
        self.slope = np.zeros(self._dimension)  # where the player stands

    def run(self) -> tuple[Array, Array]:
        """The best reply found, and the one that lies downhill from where the player stands."""
        player, dimension = self._player, self._dimension
        downhill = self.go_downhill(player.left // 4)
        calls = min(2 * player.left // 3 - 20, tuning.MOST_AN_AXIS * (dimension + 1))
        end = player.left - calls
        if dimension > 1:
            self._search_together(
                min(calls // 3, tuning.TOGETHER_AN_AXIS[0] * dimension),
                _corners(player, 0, min(calls // 4, tuning.FEW_CORNERS)),
            )
        fewest, most, alone = tuning.LINE
        each = min(max((player.left - end) // dimension, fewest), most if dimension > 1 else alone)
        # Flat axes come first, since no slope says where their savings lie.
        for axis in np.argsort(self.slope != 0, kind="stable")[: (player.left - end) // each]:
            self._search_axis(int(axis), each)
        # A pass is the claim that needs the most evidence.
        if (
            dimension > 1
            and player.leading_costs[0] > self._cost - 10 * self._negligible - 6 * self._scale.luck
        ):
            corners = _corners(player, min(calls // 4, tuning.FEW_CORNERS), player.left // 2)
            further = tuning.TOGETHER_AN_AXIS[1] * min(dimension, 6)
            self._follow_edges(downhill, player.left // 4)
            self._search_together(min((player.left - len(corners)) // 2, further), corners)
        best = self._race(np.vstack([downhill, self._contenders()]))
        if not player.is_nearby(best) or (dimension > 1 and (best != downhill).any()):
            best = self._race(np.array([best, self.descend(best, player.left // 3)]))
        return best, downhill

    def go_downhill(self, calls: int, steps: int = 40) -> Array:
        """From where the player stands, whose `slope` this measures."""
        player, end = self._player, self._player.left - calls
        self.slope = player.slope(player.here, self._scale.radius * player.size, self.repeats)
        return self.descend(player.here, player.left - end, steps, self.slope)

    def descend(
        self, point: Array, calls: int, steps: int = 40, slope: Array | None = None
    ) -> Array:
        """Projected gradient descent with Barzilai and Borwein's step, in units of the size."""
        player, local, scale, repeats = self._player, self._player.local, self._scale, self.repeats
        end, size = player.left - calls, local.size(point)
        if (point != player.here).any():  # a coordinate that has come to zero is not small for that
            size = np.maximum(size, np.minimum(player.size, size.max()) / 10)
        cost, step = float(player.costs(point[None], repeats)[0]), 0.0
        blur = scale.luck * math.sqrt(2 / repeats) + scale.step + scale.last_bits
        last: tuple[Array, Array] | None = None
        for _ in range(steps if cost < np.inf else 0):
            if player.left - end < 2 * repeats * (size.size * (slope is None) + 1):
                break
            slope = size * (
                player.slope(point, scale.radius * size, repeats) if slope is None else slope
            )
            if not slope.any():
                break
            if last is None:
                step = min(0.5 / float(np.abs(slope).max()), 0.5 / (scale.steepness or 1e-300))
            else:
                moved, turned = local.chart.components(point - last[0]) / size, slope - last[1]
                curvature = float(moved @ turned)
                step = float(moved @ moved) / curvature if curvature > 0 else 4 * step
            while True:
                trial = local.moved(point, -step * slope * size)
                promised = float(slope @ (local.chart.components(point - trial) / size))
                worth = max(self._negligible / 100, 1e-6 * self._gained(cost))
                if not promised > worth or player.left - end < repeats:
                    return point
                trial_cost = float(player.costs(trial[None], repeats)[0])
                # A step too short for the costs to show is taken on the word of the slopes.
                if trial_cost < cost + 2 * blur * (promised < 6 * blur):
                    break
                # Back off to the lowest point of the parabola that fits what has been seen.
                step *= min(max(promised / (2 * (promised + (trial_cost - cost))), 1e-2), 0.5)
            last, point, cost, slope = (point, slope), trial, trial_cost, None
        return point

    def _gained(self, cost: float) -> float:
        return self._cost - cost if self._cost < np.inf else 0.0

    def _search_together(self, calls: int, corners: Array) -> None:
        """Replies that change several coordinates at once, and descents from the promising ones."""
        player = self._player
        player.costs(corners)
        end, points = player.left - calls, _scattered(player, calls // 2)
        rises = player.costs(points) - self._cost
        low = np.argsort(rises)[: calls // 8]
        halfway = player.costs((points[low] + player.here) / 2) - self._cost
        # In the valley where the player stands, twice as far costs about four times as much.
        elsewhere = rises[low] + 10 * self._scale.precision < 3 * halfway
        for row in low[elsewhere][: tuning.RESTARTS]:
            self.descend(points[row], player.left - end, tuning.RESTART_STEPS)

    def _follow_edges(self, point: Array, calls: int) -> None:
        """Along a kink or a limit that runs across the axes, every single move loses. So move one
        coordinate regardless, and let a kinked one find the edge again.
        """
        player, local, size = self._player, self._player.local, self._player.size
        end, radius = player.left - calls, max(self._scale.radius, 10 * tuning.OFF)
        if calls < 2 * size.size + tuning.LINE[1]:
            return
        radii = np.minimum(radius * size, local.widest / 2)
        bends = sum(player.differences(point, radii)) - 2 * player.costs(
            local.inside(point, radii)[None]
        )
        kinked = np.flatnonzero(
            ~(bends <= 5 * self._scale.steepness * radius**2 + 8 * self._scale.precision)
        )
        pairs = [
            (i, j) for j in kinked.tolist() for i in range(size.size) if i > j or i not in kinked
        ]
        for length, row in product(
            _ALONG_EDGES, player.rng.permutation(len(pairs))[: tuning.EDGES]
        ):
            (first, second), axes = pairs[row], np.eye(size.size)
            for side in (length, -length) if player.left - end > 2 * tuning.LINE[1] else ():
                start = local.moved(point, side * size * axes[first])
                move = length * size * axes[second]

                def costs_at(places: Array, start: Array = start, move: Array = move) -> Array:
                    return player.costs(np.array([local.moved(start, t * move) for t in places]))

                self._search_line(costs_at, {}, _BACK_TO_EDGE, 1.0, tuning.LINE[1])

    def _search_axis(self, axis: int, calls: int) -> None:
        player = self._player
        at, low, high = player.local.line(player.here, axis)
        # Where players compete for one thing, costs jump at the rivals' own actions.
        rivals = np.delete(player.trials.joint, player.columns)[: 4 * (self._dimension == 1)]
        beside = np.outer(rivals, [1 - 1e-6, 1 + 1e-6]).ravel()
        if at == 0:  # which has no size, so any may be the one that matters
            beside = np.append(beside, np.outer([-1, 1], player.size[axis] * _TINY))

        def costs_at(places: Array) -> Array:
            return player.costs(
                np.array([player.local.placed(player.here, axis, t) for t in places])
            )

        grid = _grid(at, low, high, float(player.size[axis]), 3 * calls // 4, beside)
        self._search_line(costs_at, {at: self._cost}, grid, float(player.size[axis]), calls)

    def _search_line(
        self,
        costs_at: Callable[[Array], Array],
        known: dict[float, float],
        fresh: Array,
        size: float,
        calls: int,
    ) -> None:
        """Try a grid, then close in on its lowest dips."""
        places, costs = np.array([*known]), np.array([*known.values()])
        while fresh.size and calls > 0:
            fresh, calls = fresh[:calls], calls - fresh.size
            places, costs = np.append(places, fresh), np.append(costs, costs_at(fresh))
            order = np.argsort(places)
            places, costs = places[order], costs[order]
            fresh = np.setdiff1d(self._refinements(places, costs, size), places)

    def _refinements(self, places: Array, costs: Array, size: float) -> list[float]:
        left, middle, right = costs[:-2], costs[1:-1], costs[2:]
        blur, least, fresh = (
            4 * self._scale.luck + self._scale.step + self._scale.last_bits,
            costs.min(),
            list[float](),
        )
        dips = (middle <= np.minimum(left, right) + blur) & (
            middle + blur < np.maximum(left, right)
        )
        negligible = max(self._negligible / 100, 1e-9 * self._gained(least))
        for dip in np.flatnonzero(dips)[np.argsort(middle[dips], kind="stable")]:
            (a, b, c), value = places[dip : dip + 3], middle[dip]
            before, after = left[dip] - value, right[dip] - value
            scale = abs(b) or 1e-3 * size
            if min(before, after) <= blur:
                # Where a flat ends in higher costs, lower ones may lie between.
                edge = a if before > after else c
                fresh += [(b + edge) / 2] * bool(abs(edge - b) > 1e-2 * scale)
            else:
                # No convex cost falls lower than its slope on either side leads.
                depth = max(before * (c - b) / (b - a), after * (b - a) / (c - b))
                if c - a > 3e-7 * scale and value - depth < least - negligible:
                    down, up = before / (b - a), after / (c - b)
                    lowest = (a + b) / 2 + (c - a) / 2 * (
                        down / (down + up) if up + down < np.inf else 0.5
                    )
                    fresh += [(a + b) / 2 if b - a > c - b else (b + c) / 2, lowest]
            if len(fresh) >= 2 * _DIPS:
                break
        return fresh

    def _contenders(self) -> Array:
        """The leaders that noise may be all that keeps from the lead."""
        costs = self._player.leading_costs
        close = costs <= costs[0] + max(5 * self._scale.luck - self._negligible, 0)
        return self._player.leaders[: max(np.count_nonzero(close), 1)]

    def _race(self, actions: Array) -> Array:
        """Successive halving, until chance can no longer cost more than is negligible."""
        player, noise = self._player, self._scale.luck
        found = self._gained(float(player.leading_costs[0])) - 5 * noise
        wanted = min(noise / max(self._negligible, found / 100), 1e6) ** 2
        rounds, totals = math.ceil(math.log2(len(actions))), np.zeros(len(actions))
        most = player.left // (4 * max(rounds, 1))
        for done in range(rounds):
            each = wanted * 2 ** (done + 5 - min(rounds, 5))
            actions, totals = actions[: max(most, 1)], totals[: max(most, 1)]
            totals += player.samples(
                actions, self._scale.repeats_for(each, most / len(actions)), fresh=True
            ).sum(axis=1)
            kept = np.argsort(totals, kind="stable")[
                : math.ceil(len(actions) / 2) if each > 0.1 else 1
            ]
            actions, totals = actions[kept], totals[kept]
            if len(actions) == 1:
                break
        return np.asarray(actions[0])


def _grid(at: float, low: float, high: float, size: float, most: int, also: Array) -> Array:
    """At most that many places: near `at`, on a log scale, evenly spread, and the ends."""
    ends = np.array([end for end in (low, high) if np.isfinite(end)])
    even = np.linspace(low, high, 2 + most // 10) if ends.size == 2 else ends
    fixed = np.concatenate([even, also, at - size * _NEAR, at + size * _NEAR])
    for ratio, thinning in (2, 1), (3, 1), (3, 2), (5, 2), (10, 2), (100, 4):
        logs = log_grid(at, low, high, size, ratio)
        grid = np.unique(np.concatenate([fixed, logs, at * _MIDDLING[::thinning]]))
        grid = grid[(grid >= low) & (grid <= high) & (grid != at)]
        if grid.size <= most:
            return np.asarray(grid)
    return np.asarray(grid[np.unique(np.linspace(0, grid.size - 1, most).round().astype(int))])


def _corners(player: Deviations, tried: int, most: int) -> Array:
    """All of the set's corners, if there are more than `tried` and at most `most`."""
    own = player.local.set
    if isinstance(own, Simplex) and tried < own.size <= most:
        return np.asarray(own.total * np.eye(own.size))
    if not isinstance(own, Box) or own.dimension < 2:
        return np.empty((0, own.size))
    # On an open side, the player stays where it is.
    low, high = (np.where(np.isfinite(end), end, player.here) for end in (own.low, own.high))
    if not tried < 2 ** int(np.count_nonzero(low < high)) <= min(most, tuning.MANY_CORNERS):
        return np.empty((0, own.size))
    return np.array(list(product(*(sorted({*ends}) for ends in zip(low, high, strict=True)))))


def _scattered(player: Deviations, count: int) -> Array:
    """Actions all over the set, on its boundary, and at other multiples of the present one. In
    a sixth of them only two coordinates differ from it.
    """
    own, rng, here, joint = player.local.set, player.rng, player.here, player.trials.joint
    shape = (count, here.size)
    # Zero has no size, so there the others' actions and the bounds are the only hints.
    usual = (np.median(np.abs(joint[joint != 0])) if joint.any() else 1.0) * np.ones(shape)
    usual *= 10 ** (rng.uniform(-1, 1, (count, 1)) + rng.uniform(-0.7, 0.7, shape))
    if own.bounded:
        widths = own.high - own.low
        decades = np.log10(max(10 * widths.max() / usual.min(initial=np.inf), 10))
        usual[::2] = (widths * 10 ** -rng.uniform(0, decades, (count, 1)))[::2]
    spreads = rng.uniform(0.1, 0.8, (count, 1)) * rng.uniform(-1, 1, shape)
    points = np.where(here != 0, here, usual) * 10 ** (rng.uniform(-0.3, 0.3, (count, 1)) + spreads)
    points *= np.where((own.low < 0) & (own.high > 0), rng.choice([-1, 1], shape), 1)
    points[5::6] = own.sample(rng, len(points[5::6]))
    ends = np.where(rng.random(shape) < 0.5, own.low, own.high)
    points[3::12] = np.where(np.isfinite(ends), ends, points)[3::12]
    pairs = np.argsort(rng.random(shape), axis=1) < 2
    points[1::6] = np.where(pairs, points, here)[1::6]
    return own.project(points)
