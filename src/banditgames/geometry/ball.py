"""Euclidean balls."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, real_number, show, whole_number
from banditgames.geometry.base import MAX_SIZE, StrategySet
from banditgames.geometry.charts import AxisChart, Chart
from banditgames.geometry.halfspaces import Metric


class Ball(StrategySet):
    """All x within `radius` of `centre`.

    Args:
        centre: The ball's centre, of at most 10,000 coordinates.
        radius: The largest Euclidean distance from it.

    Examples:
        >>> Ball([0, 0], 1).project([3, 4])
        array([0.6, 0.8])
    """

    def __init__(self, centre: ArrayLike, radius: float = 1.0) -> None:
        self.centre = np.atleast_1d(finite_array(centre, "a ball's centre"))
        if self.centre.ndim != 1:
            raise ValueError(f"a ball's centre must be flat, not of shape {self.centre.shape}")
        whole_number(self.size, "a ball's size", most=MAX_SIZE)
        self.radius = real_number(
            radius, "a set can be neither empty nor unbounded, so a ball's radius", zero=True
        )
        self.low, self.high = self.centre - self.radius, self.centre + self.radius
        self.dimension = self.size if self.radius else 0
        self.inner_radius = self.radius or 1.0

    def project(self, x: ArrayLike) -> Array:
        points = np.asarray(x, dtype=np.float64)
        offset = points - self.centre
        # hypot, unlike a sum of squares, does not overflow on a wild action.
        length = np.hypot.reduce(np.abs(offset) / self.size, axis=-1, keepdims=True)
        outside = length > self.radius / self.size
        direction = offset / self.size / np.where(outside, length, 1.0)
        return np.where(outside, self.centre + self.radius * direction, points)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        # A point on the sphere two dimensions up, less two coordinates, is uniform in the ball.
        normal = rng.standard_normal((count, self.size + 2))
        on_sphere = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        return np.asarray(self.centre + self.radius * on_sphere[:, : self.size])

    @property
    def unit_diameter(self) -> float:
        return 2.0

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        length = float(np.linalg.norm(z))
        if length <= 1:
            return z
        if metric is None:
            return z / length
        # The answer is (M + λI)⁻¹ M z for the λ that gives it length 1. Newton's method on
        # 1/length rises to that λ from below, as in trust-region solvers.
        vectors, roots, _ = np.linalg.svd(metric)
        values = (roots / roots[0]) ** 2
        pull, multiplier = values * (z @ vectors), 0.0
        for _ in range(100):
            nearest = pull / (values + multiplier)
            length = float(np.linalg.norm(nearest))
            if length <= 1 + 1e-14:
                break
            multiplier += (length - 1) * length**2 / (nearest @ (nearest / (values + multiplier)))
        return np.asarray(vectors @ nearest / length)

    def unit_reach(self, directions: Array) -> float:
        return float(1 / np.linalg.norm(directions, axis=-1).max())

    def _make_chart(self) -> Chart:
        return AxisChart(self.centre, np.full(self.size, np.sign(self.radius)))

    def _make_unit_chart(self) -> Chart:
        return AxisChart(self.centre, np.full(self.size, self.radius))

    def definition(self) -> tuple[Hashable, ...]:
        return "ball", self.centre.tobytes(), self.radius

    def __repr__(self) -> str:
        return f"Ball({show(self.centre)}, {self.radius:g})"
