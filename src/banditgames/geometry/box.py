"""Boxes: each coordinate between its own bounds."""

import math
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, real_array, show, whole_number
from banditgames.geometry.base import MAX_SIZE, StrategySet
from banditgames.geometry.charts import AxisChart, Chart
from banditgames.geometry.halfspaces import Halfspaces, Metric


class Box(StrategySet):
    """All x with `low` ≤ x ≤ `high`. A bound may be infinite, and equal bounds fix a coordinate.

    Args:
        low: The lower bounds: one number for all coordinates, or one each.
        high: The upper bounds, likewise.
        size: The number of coordinates, at most 10,000; by default that of the bounds.

    Examples:
        >>> Box(0, 10).size, Box(-1, 1, size=3).size, Box([0, 5], [1, 5]).dimension
        (1, 3, 1)
    """

    def __init__(self, low: ArrayLike, high: ArrayLike, size: int | None = None) -> None:
        bounds = [np.atleast_1d(real_array(bound, "a box's bounds")) for bound in (low, high)]
        size = max(bound.size for bound in bounds) if size is None else size
        size = whole_number(size, "a box's size", most=MAX_SIZE)
        if any(bound.shape not in ((1,), (size,)) for bound in bounds):
            raise ValueError(
                f"a box's bounds must be numbers or flat lists of {size}, "
                f"not of shapes {bounds[0].shape} and {bounds[1].shape}"
            )
        self.low, self.high = (np.broadcast_to(bound, size).copy() for bound in bounds)
        empty = (self.low > self.high) | (self.low == np.inf) | (self.high == -np.inf)
        if empty.any():
            at = int(np.argmax(empty))
            raise ValueError(
                f"the box is empty: coordinate {at} has low {self.low[at]:g} "
                f"and high {self.high[at]:g}"
            )
        self.centre = _centre(self.low, self.high)
        self._half_widths = self.high / 2 - self.low / 2
        free = self._half_widths[self._half_widths > 0]
        self.dimension = free.size
        self.inner_radius = float(free.min()) if free.size else 1.0

    def project(self, x: ArrayLike) -> Array:
        return np.asarray(np.minimum(np.maximum(x, self.low), self.high))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """An infinite side has no even spread, so there the distances are spread on a log scale."""
        shares = rng.uniform(-1, 1, (count, self.size))
        if self.bounded:
            return self.project(self.centre + self._half_widths * shares)
        finite = np.isfinite(self._half_widths)
        even = self.centre + np.where(finite, self._half_widths, 0) * shares
        bound = np.where(np.isfinite(self.low), self.low, self.high)
        anchor = np.where(np.isfinite(bound), bound, self.centre)
        side = np.where(np.isfinite(bound), self.centre - anchor, rng.choice([-1, 1], even.shape))
        return self.project(np.where(finite, even, anchor + side * 100.0**shares))

    def _extent(self, points: Array) -> Array:
        return np.maximum(np.abs(points), np.minimum(self._half_widths, 1.0))

    @property
    def unit_diameter(self) -> float:
        return 2 * math.sqrt(self.dimension)

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        clipped = np.minimum(np.maximum(z, -1.0), 1.0)
        if metric is None or self.dimension == 1 or (clipped == z).all():
            return clipped
        return self._unit_cube.project(z, metric)

    def unit_reach(self, directions: Array) -> float:
        return float(1 / np.abs(directions).max())

    @cached_property
    def _unit_cube(self) -> Halfspaces:
        axes = np.eye(self.dimension)
        return Halfspaces(np.vstack([axes, -axes]), np.ones(2 * self.dimension))

    def _make_chart(self) -> Chart:
        return AxisChart(self.centre, np.sign(self._half_widths))

    def _make_unit_chart(self) -> Chart:
        self.require_bounded("this method")
        return AxisChart(self.centre, self._half_widths)

    def definition(self) -> tuple[Hashable, ...]:
        return "box", self.low.tobytes(), self.high.tobytes()

    def __repr__(self) -> str:
        return f"Box({show(self.low)}, {show(self.high)})"


class Prices(Box):
    """A box of prices, on which every method that only projects may play, bounded or not."""

    open_to_all = True

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        super().__init__(low, high)
        self.inner_radius = self.inner_radius if self.bounded else min(self.inner_radius, 1.0)


def _centre(low: Array, high: Array) -> Array:
    """The middle; or a step inside the only bound, as long as that bound or 1; or else zero."""
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    low, high = np.where(has_low, low, 0.0), np.where(has_high, high, 0.0)
    inside = low + high + np.maximum(np.abs(low + high), 1.0) * (1.0 * has_low - has_high)
    return np.where(has_low & has_high, low / 2 + high / 2, inside)
