"""Moves and sizes near a point of a set, free of bounds that lie far away."""

import math
from functools import cached_property

import daqp
import numpy as np

from banditgames.basics import Array, Mask
from banditgames.geometry.base import StrategySet
from banditgames.geometry.box import Box
from banditgames.geometry.halfspaces import Metric
from banditgames.geometry.simplex import Simplex


class LocalGeometry:
    """Points stay in the user's units, where a wide set costs them no digits.

    Moves and sizes are along the `dimension` axes of `chart`. The axes of a ball or a polytope
    mix its coordinates, so they all have one size.
    """

    def __init__(self, strategy_set: StrategySet) -> None:
        self.set = strategy_set
        self.chart = strategy_set.unit_chart
        self.widest: Array = np.ones(strategy_set.dimension)  # no size is larger

    @cached_property
    def unit(self) -> Array:
        """The size to assume where a point gives none: 1, unless the set is narrower."""
        return self.magnitude(np.ones(self.set.size))

    @cached_property
    def signed(self) -> Mask:
        """The axes on which zero is no special place, as it lies between the bounds."""
        between = (self.set.low < 0) & (self.set.high > 0)
        return np.asarray(self.chart.components(between.astype(np.float64)) != 0)

    def extent(self, x: Array) -> Array:
        """The magnitude, but where either sign is allowed, being near zero is chance: such an axis
        takes after the largest, and never shrinks for ever while play circles an answer at zero.
        """
        magnitude = self.magnitude(x)
        if not np.count_nonzero(self.signed):
            return magnitude
        least = np.maximum(magnitude.max(), 0.01 * self.unit)
        return np.asarray(np.maximum(magnitude, self.signed * np.minimum(least, self.widest)))

    def magnitude(self, x: Array) -> Array:
        """How large `x` is along each axis, up to the set's half-width."""
        widths = self.set.high - self.set.low
        share = (np.abs(x[widths > 0]) / widths[widths > 0]).max(initial=0.0)
        return self.widest * min(8 * float(share), 1.0)

    def size(self, x: Array) -> Array:
        """The magnitude. Zero has none, and there a set of single digits is taken at its word."""
        magnitude = self.magnitude(x)
        return np.where(magnitude > 0, magnitude, self.magnitude(np.full(self.set.size, 10.0)))

    def moved(self, x: Array, move: Array, metric: Metric | None = None) -> Array:
        """The point of the set nearest to `x` plus `move`."""
        target = self.chart.coordinates(x) + move
        nearest = self.set.unit_project(target, metric)
        return x + self.chart.direction(move) if nearest is target else self.chart.point(nearest)

    def inside(self, x: Array, radii: Array) -> Array:
        """The nearest point from which a move of its radius along any axis stays in the set."""
        keep = 1 - 1.001 * min(float(radii.max(initial=0.0)), 0.99)
        target = self.chart.coordinates(x) / keep
        nearest = self.set.unit_project(target)
        return x if np.array_equal(nearest, target) else self.chart.point(keep * nearest)

    def line(self, x: Array, axis: int) -> tuple[float, float, float]:
        """Where `x` lies along an axis, and the least and the greatest place worth trying."""
        return 0.0, -self.set.unit_diameter, self.set.unit_diameter

    def placed(self, x: Array, axis: int, place: float) -> Array:
        """`x`, moved to a place on that line and kept in the set."""
        return self.moved(x, place * np.eye(1, self.set.dimension, axis)[0])


class _SimplexGeometry(LocalGeometry):
    """Shares have their size by nature."""

    def __init__(self, strategy_set: StrategySet) -> None:
        super().__init__(strategy_set)
        self.widest *= strategy_set.unit_diameter / 2

    def magnitude(self, x: Array) -> Array:
        return self.widest


class _BoxGeometry(LocalGeometry):
    """Each free coordinate is an axis, with a size of its own."""

    def __init__(self, strategy_set: StrategySet) -> None:
        self.set, self.chart = strategy_set, strategy_set.chart
        self._free = np.flatnonzero(strategy_set.high > strategy_set.low)
        self._low, self._high = strategy_set.low[self._free], strategy_set.high[self._free]
        self.widest = self._high / 2 - self._low / 2

    def magnitude(self, x: Array) -> Array:
        return np.minimum(np.abs(x[self._free]), self.widest)

    def moved(self, x: Array, move: Array, metric: Metric | None = None) -> Array:
        target = x + self.chart.direction(move)
        nearest = self.set.project(target)
        if metric is None or (nearest == target).all():
            return nearest
        # The solver's tolerances are absolute, so it gets a unit diagonal and a move of size 1.
        lengths = np.linalg.norm(metric, axis=1)
        rows, units = metric / lengths[:, None], np.abs(move * lengths).max() / lengths
        hessian, here = rows @ rows.T, x[self._free]
        if not units.all():
            return nearest
        above, below = (self._high - here) / units, (self._low - here) / units
        step, _, status, _ = daqp.solve(
            hessian,
            -hessian @ (move / units),
            np.empty((0, move.size)),
            np.minimum(above, 1e30),
            np.maximum(below, -1e30),
            primal_tol=1e-14,
        )
        if status > 0:
            inner = np.where(step <= below + 1e-13, self._low, here + step * units)
            nearest[self._free] = np.where(step >= above - 1e-13, self._high, inner)
        return nearest

    def inside(self, x: Array, radii: Array) -> Array:
        # Off the bound itself, where a logarithm would fail.
        margin = self.chart.direction(np.minimum(1.001 * radii, self.widest))
        return np.minimum(np.maximum(x, self.set.low + margin), self.set.high - margin)

    def line(self, x: Array, axis: int) -> tuple[float, float, float]:
        return float(x[self._free[axis]]), float(self._low[axis]), float(self._high[axis])

    def placed(self, x: Array, axis: int, place: float) -> Array:
        point = x.copy()
        point[self._free[axis]] = place
        return point


def size_of_zero(joint: Array, least: float = 1e-3) -> Array:
    """What "all but zero" is measured against: the largest coordinate, from `least` up to 1."""
    return np.asarray(np.clip(np.abs(joint).max(axis=-1), least, 1.0))


def local_geometry(strategy_set: StrategySet) -> LocalGeometry:
    if isinstance(strategy_set, Box):
        return _BoxGeometry(strategy_set)
    return (_SimplexGeometry if isinstance(strategy_set, Simplex) else LocalGeometry)(strategy_set)


FARTHEST = 1e12  # an infinite side is tried up to this many times the size of the point, or of 1


def log_grid(at: float, low: float, high: float, size: float, ratio: float) -> Array:
    """Sorted places strictly between the bounds, whose distances grow by `ratio`.

    The distances are taken from `at`, whose `size` sets the shortest, from zero, and from the
    bounds. Beyond a thousand sizes from `at` they grow faster, which keeps a wide set cheap.
    """
    far = FARTHEST * max(size, 1.0)
    first, last = (low if low > -math.inf else at - far), (high if high < math.inf else at + far)
    zero = min(max(0.0, first), last)
    near = _distances(size / 8, 1e3 * size, ratio)
    outward = np.append(near, _distances(1e3 * size, last - first, ratio**2))
    inward = _distances(1e-3 * min(size, 1.0), abs(at - zero), ratio)
    edge = (last - first) * np.array([1e-6, 1e-3, 1e-2, 1e-1, 0.3])
    places = [at - outward, at + outward, zero - inward, zero + inward]
    places += [low + edge, high - edge]
    grid = np.unique(np.concatenate(places))
    return grid[(grid > first) & (grid < last)]


def _distances(least: float, most: float, ratio: float) -> Array:
    """From just under `most` down to `least`."""
    count = math.floor(math.log(most / least, ratio)) if most > least else 0
    return most / ratio ** np.arange(1.0, count + 1)
