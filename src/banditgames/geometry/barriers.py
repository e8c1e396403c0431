"""Log barriers R = −Σ log(slack), in a set's chart. Arrays have a leading axis of copies."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.geometry.ball import Ball
from banditgames.geometry.base import StrategySet
from banditgames.geometry.polytope import Polytope, faces_in
from banditgames.geometry.simplex import Simplex

_MAX_DIMENSION = 500  # where each play factors a dimension × dimension matrix
_MARGIN = 1e-7  # nearer to the boundary than this share of the set, the Hessian loses all digits


@dataclass(frozen=True)
class LogBarrier(ABC):
    strategy_set: StrategySet

    def inside(self, x: Array) -> Array:
        """`x`, moved off the boundary if it lies there."""
        return self.strategy_set.project_shrunken(x, _MARGIN)

    def minimum(self) -> Array:
        centre = np.zeros((1, self.strategy_set.dimension))
        return self.strategy_set.chart.point(self._minimise(centre, centre, np.zeros((1, 1)))[0])

    def prox(self, x: Array, pull: Array, stiffness: Array) -> Array:
        """argmin over y of ⟨pull, y⟩ + (stiffness/2) ‖y − x‖² + D_R(y, x)."""
        chart = self.strategy_set.chart
        start = chart.coordinates(x)
        linear = chart.gradient_in(pull) - self._derivatives(start)[0]
        return chart.point(self._minimise(start, linear, stiffness))

    def stretch(self, x: Array, stiffness: Array, u: Array) -> tuple[Array, Array]:
        """A u and A⁻¹ u for A = (∇²R(x) + stiffness · I)^−½. For ‖u‖ ≤ 1, x + A u is in the set."""
        hessian = self._derivatives(self.strategy_set.chart.coordinates(x))[1]
        values, vectors = np.linalg.eigh(hessian)
        roots, along = np.sqrt(np.maximum(values, 0) + stiffness), (u[:, None] @ vectors)[:, 0]
        both = np.stack([along / roots, along * roots], axis=1) @ vectors.mT
        return both[:, 0], both[:, 1]

    @abstractmethod
    def _derivatives(self, y: Array) -> tuple[Array, Array]:
        """∇R and ∇²R."""

    @abstractmethod
    def _gauge(self, y: Array) -> Array:
        """How far out y lies: 0 at the centre, and 1 on the boundary."""

    def _newton(self, gradient: Array, hessian: Array, stiffness: Array) -> tuple[Array, Array]:
        """Newton's step, and its squared length in the Hessian's norm."""
        ridge = stiffness[..., None] * np.eye(gradient.shape[1])
        step = np.asarray(np.linalg.solve(hessian + ridge, gradient[..., None]))[..., 0]
        return step, np.vecdot(step, gradient)[:, None]

    def _minimise(self, start: Array, linear: Array, stiffness: Array) -> Array:
        """Minimise R(y) + ⟨linear, y⟩ + (stiffness/2) ‖y − start‖² by damped Newton steps."""
        y, moving = start, np.ones((1, 1), dtype=bool)
        for _ in range(50):
            gradient, hessian = self._derivatives(y)
            gradient = gradient + linear + stiffness * (y - start)
            step, square = self._newton(gradient, hessian, stiffness)
            length = np.sqrt(np.abs(square))
            # A step shorter than 1 in the Hessian's norm cannot leave the set.
            ahead = y - step / np.where(length < 0.25, 1.0, 1 + length)
            moving = moving & (self._gauge(ahead) < 1 - _MARGIN / 2)
            y = np.where(moving, ahead, y)
            # Each copy stops by its own measure, so that its company does not change its path.
            moving &= length > 1e-4
            if not moving.any():
                break
        return y


class _BoxBarrier(LogBarrier):
    """Its coordinates do not interact, so the Hessian is kept as its diagonal."""

    @cached_property
    def _half_widths(self) -> Array:
        return self.strategy_set.chart.coordinates(self.strategy_set.high)

    def stretch(self, x: Array, stiffness: Array, u: Array) -> tuple[Array, Array]:
        roots = np.sqrt(self._derivatives(self.strategy_set.chart.coordinates(x))[1] + stiffness)
        return u / roots, u * roots

    def _derivatives(self, y: Array) -> tuple[Array, Array]:
        above, below = 1 / (self._half_widths - y), 1 / (self._half_widths + y)
        return above - below, above * above + below * below

    def _gauge(self, y: Array) -> Array:
        return np.asarray(np.abs(y) / self._half_widths)

    def _newton(self, gradient: Array, hessian: Array, stiffness: Array) -> tuple[Array, Array]:
        step = gradient / (hessian + stiffness)
        return step, step * gradient


class _BallBarrier(LogBarrier):
    def _derivatives(self, y: Array) -> tuple[Array, Array]:
        slack = (self.strategy_set.inner_radius**2 - np.vecdot(y, y))[:, None]
        gradient, curvature = 2 * y / slack, 2 / slack[..., None] * np.eye(y.shape[1])
        return gradient, curvature + gradient[:, None] * gradient[..., None]

    def _gauge(self, y: Array) -> Array:
        return np.asarray(np.sqrt(np.vecdot(y, y))[:, None] / self.strategy_set.inner_radius)


class _FacesBarrier(LogBarrier):
    @cached_property
    def _faces(self) -> tuple[Array, Array]:
        own = self.strategy_set
        normals, offsets = (
            (own.A, own.b) if isinstance(own, Polytope) else (-np.eye(own.size), own.low)
        )
        return faces_in(normals, offsets, own.centre, own.chart.axes(0, own.dimension).T)

    def _derivatives(self, y: Array) -> tuple[Array, Array]:
        normals, offsets = self._faces
        nearness = 1 / (offsets - y @ normals.T)
        scaled = normals * nearness[..., None]
        return nearness @ normals, scaled.mT @ scaled

    def _gauge(self, y: Array) -> Array:
        normals, offsets = self._faces
        return np.asarray((y @ normals.T / offsets).max(axis=1, keepdims=True, initial=0.0))


def barrier_of(strategy_set: StrategySet) -> LogBarrier:
    strategy_set.require_bounded("a log barrier")
    if not isinstance(strategy_set, Ball | Simplex | Polytope):
        return _BoxBarrier(strategy_set)
    whole_number(strategy_set.dimension, "a log barrier's dimension", 0, _MAX_DIMENSION)
    return (_BallBarrier if isinstance(strategy_set, Ball) else _FacesBarrier)(strategy_set)
