"""An optimistic step whose size and shape are learned from the estimates."""

import math

import numpy as np

from banditgames.agents.parts import Clock, Update
from banditgames.geometry import Simplex, StrategySet
from banditgames.geometry.base import Metric
from banditgames.geometry.checks import Array

_LARGEST_MATRIX = 200  # a matrix costs d² a play, so a scalar takes over above this


class MatrixStep(Update):
    """In unit coordinates, with G₀ = 0 and Π_M the projection in the norm of M:

        S ← S + (Gₖ − Gₖ₋₁)(Gₖ − Gₖ₋₁)ᵀ      M = S^½
        X ← Π_M(X − η M⁻¹ Gₖ)
        Y ← Π_M(X − η M⁻¹ Gₖ)

    Y is probed next and recommended. The units of the cost cancel in M⁻¹ G.
    """

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._set, self.leading = strategy_set, start
        dimension = strategy_set.dimension
        self._base = strategy_set.unit_chart.coordinates(start[0])
        self._previous = np.zeros(dimension)
        self._scalar = dimension == 1 or dimension > _LARGEST_MATRIX
        self._variation = np.zeros(() if self._scalar else (dimension, dimension))
        whole = self._scalar or isinstance(strategy_set, Simplex)
        self._eta = strategy_set.unit_diameter / 2 if whole else 1.0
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
        self._variation += change @ change if self._scalar else change[:, None] * change
        direction, metric = self._precondition(gradient)
        move = self._eta * direction
        self._base = self._set.unit_project(self._base - move, metric)
        self.leading = chart.point(self._set.unit_project(self._base - move, metric))[None]

    def _precondition(self, gradient: Array) -> tuple[Array, Metric | None]:
        """M⁻¹ G, and M."""
        if self._scalar:
            return gradient / math.sqrt(self._variation), None
        squares, vectors = np.linalg.eigh(self._variation)
        values = np.sqrt(np.maximum(squares, 1e-8 * squares[-1]))
        return vectors @ (gradient @ vectors / values), (values, vectors)
