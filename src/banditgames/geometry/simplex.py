"""Simplices: the mixed strategies over a list of actions, or the ways to divide a total."""

import math
from collections.abc import Hashable
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from banditgames.basics import Array, real_number, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, StrategySet
from banditgames.geometry.charts import Chart, MatrixChart
from banditgames.geometry.halfspaces import Halfspaces, Metric


class Simplex(StrategySet):
    """All x ≥ 0 of length `size` that sum to `total`.

    Args:
        size: The number of actions or amounts, at most 2,000.
        total: What they sum to; 1 makes them probabilities.

    Examples:
        >>> Simplex(3).project([1, 1, -1])
        array([0.5, 0.5, 0. ])
        >>> Simplex(2, total=10).project([9, 3])
        array([8., 2.])
    """

    def __init__(self, size: int, total: float = 1.0) -> None:
        size = whole_number(size, "a simplex's number of actions", most=MAX_DENSE_SIZE)
        self.total = real_number(total, "a simplex's total")
        self.low, self.high = np.zeros(size), np.full(size, self.total)
        self.centre = np.full(size, self.total / size)
        self.dimension = size - 1
        self.inner_radius = self.total / (size * math.sqrt(max(size - 1, 1)))

    def project(self, x: ArrayLike) -> Array:
        points, total = np.array(x, dtype=np.float64), self.total
        if points.ndim == 1:
            # An env checks one action a step, and plain floats do that several times faster.
            shares = points.tolist()
            if min(shares) >= 0 and max(shares) <= total and abs(sum(shares) / total - 1) <= 1e-14:
                return points
        # Only entries within the total of the largest can stay positive; halves cannot overflow.
        points = 2 * np.maximum(points / 2 - points.max(axis=-1, keepdims=True) / 2, -total)
        descending = -np.sort(-points, axis=-1)
        levels = (descending.cumsum(axis=-1) - total) / np.arange(1, self.size + 1)
        return np.asarray(np.maximum(points - levels.max(axis=-1, keepdims=True), 0.0))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.total * rng.dirichlet(np.ones(self.size), count)

    @property
    def unit_diameter(self) -> float:
        return math.sqrt(2 * self.size * self.dimension)

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        if self.dimension == 0 or self.unit_faces.holds(z):
            return z
        if metric is None:
            return self.unit_chart.coordinates(self.project(self.unit_chart.point(z)))
        return self.unit_faces.project(z, metric)

    def unit_reach(self, directions: Array) -> float:
        return float(self.total / (self.size * np.abs(self.unit_chart.direction(directions)).max()))

    @cached_property
    def unit_faces(self) -> Halfspaces:
        return Halfspaces(-self.unit_chart.axes(0, self.dimension).T, self.centre)

    def _make_chart(self) -> Chart:
        # The paper's map: all shares but the last are free, and the last takes what is left.
        return MatrixChart(
            self.centre, np.vstack([np.eye(self.dimension), -np.ones(self.dimension)])
        )

    def _make_unit_chart(self) -> Chart:
        to_face = self.total / math.sqrt(max(self.size * self.dimension, 1))
        return MatrixChart(self.centre, to_face * scipy.linalg.helmert(self.size).T)

    def definition(self) -> tuple[Hashable, ...]:
        # Stored fingerprints know a simplex of total 1 by its size alone.
        return ("simplex", self.size) if self.total == 1 else ("simplex", self.size, self.total)

    def __repr__(self) -> str:
        total = "" if self.total == 1 else f", total={self.total:g}"
        return f"Simplex({self.size}{total})"
