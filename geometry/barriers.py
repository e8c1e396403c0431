"""Log barriers, which grow without bound toward a set's boundary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from banditgames.geometry.ball import Ball
from banditgames.geometry.base import StrategySet
from banditgames.geometry.checks import Array
from banditgames.geometry.linear_programs import faces_in
from banditgames.geometry.polytope import Polytope
from banditgames.geometry.simplex import Simplex

_MAX_DIMENSION = 500  # each play factors a dimension × dimension matrix
_MARGIN = 1e-7  # the Hessian nearer to a face than this share of the set would lose all digits


@dataclass(frozen=True)
class LogBarrier:
    """R = −Σ log(slack), in the set's chart. Arrays have a leading axis of copies."""

    strategy_set: StrategySet

    def __post_init__(self) -> None:
        if self.strategy_set.dimension > _MAX_DIMENSION:
            raise ValueError(f"a log barrier is limited to {_MAX_DIMENSION} coordinates")

    def derivatives(self, y: Array) -> tuple[Array, Array]:
        """∇R and ∇²R at chart coordinates `y`."""
        if isinstance(self.strategy_set, Ball):
            slack = self.strategy_set.inner_radius**2 - (y * y).sum(axis=1, keepdims=True)
            gradient = 2 * y / slack
            curvature = 2 / slack[..., None] * np.eye(y.shape[1])
            return gradient, curvature + gradient[:, None] * gradient[..., None]
        normals, offsets = self._faces
        scaled = normals / (offsets - y @ normals.T)[..., None]
        return scaled.sum(axis=1), scaled.mT @ scaled

    def inside(self, x: Array) -> Array:
        """`x`, moved off the boundary if it lies there."""
        return self.strategy_set.project_shrunken(x, _MARGIN)

    def minimum(self) -> Array:
        centre = np.zeros((1, self.strategy_set.dimension))
        return self.strategy_set.chart.point(self._newton(centre, centre, np.zeros((1, 1)))[0])

    def prox(self, x: Array, pull: Array, stiffness: Array) -> Array:
        """argmin over y of ⟨pull, y⟩ + (stiffness/2) ‖y − x‖² + D_R(y, x)."""
        chart = self.strategy_set.chart
        start = chart.coordinates(x)
        linear = chart.gradient_in(pull) - self.derivatives(start)[0]
        return chart.point(self._newton(start, linear, stiffness))

    def _newton(self, start: Array, linear: Array, stiffness: Array) -> Array:
        """Minimise R(y) + ⟨linear, y⟩ + (stiffness/2) ‖y − start‖² by damped Newton steps."""
        y, ridge = start, stiffness[..., None] * np.eye(start.shape[1])
        moving = np.ones((len(y), 1), dtype=bool)
        for _ in range(50):
            gradient, hessian = self.derivatives(y)
            gradient = gradient + linear + stiffness * (y - start)
            step = np.linalg.solve(hessian + ridge, gradient[..., None])[..., 0]
            decrement = np.sqrt(np.abs((step * gradient).sum(axis=1, keepdims=True)))
            # A step shorter than 1 in the Hessian's norm cannot leave the set.
            ahead = y - step / np.where(decrement < 0.25, 1.0, 1 + decrement)
            moving &= self._gauge(ahead) < 1 - _MARGIN / 2
            y = np.where(moving, ahead, y)
            # Each copy stops by its own measure, so that its company does not change its path.
            moving &= decrement > 1e-4
            if not moving.any():
                break
        return y

    def _gauge(self, y: Array) -> Array:
        if isinstance(self.strategy_set, Ball):
            length: Array = np.linalg.norm(y, axis=1, keepdims=True)
            return length / self.strategy_set.inner_radius
        normals, offsets = self._faces
        return np.asarray((y @ normals.T / offsets).max(axis=1, keepdims=True, initial=0.0))

    @cached_property
    def _faces(self) -> tuple[Array, Array]:
        own = self.strategy_set
        if isinstance(own, Polytope):
            normals, offsets = own.A, own.b
        elif isinstance(own, Simplex):
            normals, offsets = -np.eye(own.size), own.low
        else:
            normals = np.vstack([np.eye(own.size), -np.eye(own.size)])
            offsets = np.concatenate([own.high, -own.low])
        return faces_in(normals, offsets, own.centre, own.chart.axes(0, own.dimension).T)
