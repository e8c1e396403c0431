"""Polytopes: bounded sets of linear inequalities."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, Metric, StrategySet
from banditgames.geometry.charts import Chart, MatrixChart
from banditgames.geometry.halfspaces import Halfspaces
from banditgames.geometry.linear_programs import bounding_box, faces_in, inner_ellipsoid


class Polytope(StrategySet):
    """All x with `A` x ≤ `b`. Write an equation as two opposite inequalities.

    >>> budget = Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    >>> budget.project([1, 1])
    array([0.5, 0.5])
    """

    def __init__(self, A: ArrayLike, b: ArrayLike) -> None:
        self.A, self.b = finite_array(A, "a polytope's A"), finite_array(b, "a polytope's b")
        if self.A.ndim != 2 or self.b.shape != self.A.shape[:1]:
            raise ValueError(
                "a polytope needs a matrix A and one entry of b for each of its rows, "
                f"not shapes {self.A.shape} and {self.b.shape}"
            )
        whole_number(self.A.shape[1], "a polytope's size", most=MAX_DENSE_SIZE)
        blank = ~self.A.any(axis=1)
        if (self.b[blank] < 0).any():
            raise ValueError("the polytope is empty: one of its rows says 0 ≤ a negative number")
        if blank.all():
            raise ValueError("the polytope is unbounded: none of its rows limits anything")
        normals, offsets = self.A[~blank], self.b[~blank]
        self.low, self.high = bounding_box(normals, offsets)
        self.centre, self._unit_basis = inner_ellipsoid(normals, offsets, self.low, self.high)
        self.dimension = self._unit_basis.shape[1]
        whole = self.dimension == self.size
        self._basis = np.eye(self.size) if whole else np.linalg.qr(self._unit_basis).Q
        self._unit_faces = Halfspaces(*faces_in(normals, offsets, self.centre, self._unit_basis))
        self._faces = Halfspaces(*faces_in(normals, offsets, self.centre, self._basis))
        self.inner_radius = float(self._faces.offsets.min()) if self.dimension else 1.0

    def project(self, x: ArrayLike) -> Array:
        points = np.clip(np.asarray(x, dtype=np.float64), -1e150, 1e150)
        y = self.chart.coordinates(points).reshape(points.size // self.size, self.dimension)
        nearest = self.chart.point(self._faces.project_all(y))
        return np.clip(nearest, self.low, self.high).reshape(points.shape)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Hit and run: move to a random point of a random chord, again and again."""
        faces, z = self._unit_faces, np.zeros((count, self.dimension))
        for _ in range(min(20 * self.dimension, 200)):
            direction = rng.standard_normal(z.shape)
            room = np.maximum(faces.offsets - z @ faces.normals.T, 1e-300)
            closing = direction @ faces.normals.T / room
            z += direction * rng.uniform(1 / closing.min(axis=1), 1 / closing.max(axis=1))[:, None]
        return self.unit_chart.point(z)

    @property
    def unit_diameter(self) -> float:
        """The diagonal of the bounding box."""
        free = self.high > self.low
        in_cube = self._unit_basis[free] / (self.high - self.low)[free, None]
        return float(np.sqrt(free.sum()) / np.linalg.norm(in_cube[:, 0])) if free.any() else 0.0

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        return self._unit_faces.project(z, metric)

    def unit_reach(self, directions: Array) -> float:
        return float(1 / self._unit_faces.gauge(np.vstack([directions, -directions])).max())

    def _make_chart(self) -> Chart:
        return MatrixChart(self.centre, self._basis)

    def _make_unit_chart(self) -> Chart:
        return MatrixChart(self.centre, self._unit_basis)

    def definition(self) -> tuple[Hashable, ...]:
        return "polytope", self.A.shape, self.A.tobytes(), self.b.tobytes()

    def __repr__(self) -> str:
        return f"Polytope({self.b.size} inequalities on {self.size} coordinates)"
