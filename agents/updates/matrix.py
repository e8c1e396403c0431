"""Optimistic steps whose size and shape are learned from the player's own estimates."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from scipy.linalg.lapack import dsyevd

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import Simplex, StrategySet
from banditgames.geometry.base import Metric

_LARGEST_MATRIX = 200  # a matrix costs d² a play, so a scalar takes over above this


class LearnedStep(Update):
    """In unit coordinates, with Π_M the projection in the norm of a matrix M:

        X ← Π_M(X − M⁻¹ G)        Y ← Π_M(X − optimism · M⁻¹ G)

    Y is probed next and recommended. M grows in proportion to the cost, so its units cancel.
    """

    optimism: ClassVar[float] = 1.0

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._set, self.leading = strategy_set, start
        dimension = strategy_set.dimension
        self._base = self._ahead = strategy_set.unit_chart.coordinates(start[0])
        self._scalar = dimension == 1 or dimension > _LARGEST_MATRIX
        whole = self._scalar or isinstance(strategy_set, Simplex)
        self._eta = strategy_set.unit_diameter / 2 if whole else 1.0
        self._previous = np.zeros(dimension)
        self._variation = self._outer(self._previous)
        self._cost_unit = 0.0

    def step(self, gradient: Array, clock: Clock) -> None:
        chart = self._set.unit_chart
        gradient = chart.gradient_in(gradient[0])
        # Gradients are counted in units of the first, so that their squares cannot overflow.
        self._cost_unit = self._cost_unit or float(np.abs(gradient).max(initial=0.0))
        if not self._cost_unit:
            return
        gradient = gradient / self._cost_unit
        change, self._previous = gradient - self._previous, gradient
        move, metric = self._learn(gradient, change, clock.iteration)
        self._base = self._set.unit_project(self._base - move, metric)
        self._ahead = self._set.unit_project(self._base - self.optimism * move, metric)
        self.leading = chart.point(self._ahead)[None]

    @abstractmethod
    def _learn(self, gradient: Array, change: Array, k: int) -> tuple[Array, Metric | None]:
        """M⁻¹ G, and M unless it is a multiple of the identity."""

    def _outer(self, vector: Array) -> Array:
        """v vᵀ; or just its trace, where a scalar stands in for the matrix."""
        return np.asarray(vector @ vector) if self._scalar else vector[:, None] * vector


class MatrixStep(LearnedStep):
    """M = S^½ / η, where S sums (Gₖ − Gₖ₋₁)(Gₖ − Gₖ₋₁)ᵀ from G₀ = 0.

    The step only ever shrinks, and shrinks faster under noise, which averages the noise away.
    """

    def _learn(self, gradient: Array, change: Array, k: int) -> tuple[Array, Metric | None]:
        self._variation = self._variation + self._outer(change)
        if self._scalar:
            return self._eta * gradient / math.sqrt(self._variation), None
        squares, vectors = eigen(self._variation)
        values = np.sqrt(np.maximum(squares, 1e-8 * squares[-1]))
        return self._eta * vectors @ (gradient @ vectors / values), vectors * np.sqrt(values)


def eigen(symmetric: Array) -> tuple[Array, Array]:
    """As `numpy.linalg.eigh`, whose checks cost more than the work on a small matrix."""
    values, vectors, _ = dsyevd(symmetric)
    return values, vectors
