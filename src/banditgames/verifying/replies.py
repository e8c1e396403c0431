"""The search for a player's best reply: along lines, at corners, at random, and downhill.

It is the same at every precision. Noise only sets how often a point is played.
"""

import math
from itertools import product

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Box, Simplex
from banditgames.verifying import tuning
from banditgames.verifying.cost_scale import CostScale
from banditgames.verifying.deviations import Deviations, Place
from banditgames.verifying.kinks import Bundle, follow_limits, kinked_axes
from banditgames.verifying.lines import LineSearch


class ReplySearch:
    """`cost` is the player's where it stands, on the draw that the search meets."""

    def __init__(self, player: Deviations, scale: CostScale, cost: float) -> None:
        self._player, self._scale, self._cost = player, scale, cost
        self._dimension = player.size.size
        self._negligible = scale.negligible
        self._lines = LineSearch(player, scale, cost, 1e-9)
        wanted = 10 * scale.lost_to_slopes(self._dimension, 1) / self._negligible
        self.repeats = scale.repeats_for(wanted, player.left / (40 * (self._dimension + 1)))
        self.slope = np.zeros(self._dimension)  # where the player stands

    def run(self) -> tuple[Array, Array]:
        """The best reply found, and the one that lies downhill from where the player stands."""
        player, dimension = self._player, self._dimension
        downhill = self.go_downhill(player.left // 4)
        denser = min(self.repeats, tuning.DENSEST)  # more places do what repeats do elsewhere
        calls = min(2 * player.left // 3 - 20, denser * tuning.MOST_AN_AXIS * (dimension + 1))
        end = player.left - calls
        if dimension > 1:
            self._search_together(
                min(calls // 3, tuning.TOGETHER_AN_AXIS[0] * dimension),
                _corners(player, 0, min(calls // 4, tuning.FEW_CORNERS)),
            )
        fewest, most, alone = tuning.LINE
        most = denser * (most if dimension > 1 else alone)
        each = min(max((player.left - end) // dimension, fewest), most)
        # Flat axes come first, since no slope says where their savings lie.
        for axis in np.argsort(self.slope != 0, kind="stable")[: (player.left - end) // each]:
            self._lines.along_axis(Place(player.here, self._cost), int(axis), each)
        # A pass is the claim that needs the most evidence.
        if dimension > 1 and not self._has_gained():
            corners = _corners(player, min(calls // 4, tuning.FEW_CORNERS), player.left // 2)
            further = tuning.TOGETHER_AN_AXIS[1] * min(dimension, 6)
            self._follow_kinks(downhill, player.left // 3)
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

    def _follow_kinks(self, point: Array, calls: int) -> None:
        player, end = self._player, self._player.left - calls
        if calls > 2 * self._dimension + tuning.LINE[1]:
            kinked = kinked_axes(player, self._scale, point)
            if kinked.sum() > 1:
                start = Place(point, float(player.costs(point[None])[0]))
                Bundle(player, self._scale).descend(start, 2 * calls // 3, tuning.KINK_LEAVES)
            if not self._has_gained():
                follow_limits(player, self._lines, point, kinked, player.left - end)

    def _has_gained(self) -> bool:
        clear = 10 * self._negligible + 6 * self._scale.luck
        return bool(self._player.leading_costs[0] <= self._cost - clear)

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
