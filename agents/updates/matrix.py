"""Optimistic steps whose size and shape are learned from the player's own estimates."""

import math
from typing import ClassVar

import numpy as np
import scipy

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import Simplex, StrategySet
from banditgames.geometry.halfspaces import Metric

LARGEST_MATRIX = 200  # a matrix costs d² a play, so a scalar takes over above this


class MatrixStep(Update):
    """In unit coordinates, with Π_M the projection in the norm of M = S^½ / η:

        S ← S + ΔG ΔGᵀ        X ← Π_M(X − M⁻¹ G)        Y ← Π_M(X − M⁻¹ G)

    Y is probed next and recommended. M grows in proportion to the cost, so its units cancel. The
    step only ever shrinks, and shrinks faster under noise, which averages the noise away.
    No move along an axis exceeds `longest` times η.

    Args:
        longest: The longest move along an axis, as a multiple of η.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.TurnTaking(Box(0, 1), agents.Agreement(0, 1))
        >>> agent = agents.Learner(probes, MatrixStep(), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    optimism: ClassVar[float] = 1.0

    def __init__(self, *, longest: float = math.inf) -> None:
        self._longest = longest

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._set, self.leading = strategy_set, start
        dimension = strategy_set.dimension
        self._base = strategy_set.unit_chart.coordinates(start[0])
        self._scalar = dimension == 1 or dimension > LARGEST_MATRIX
        whole = self._scalar or isinstance(strategy_set, Simplex)
        self._eta = strategy_set.unit_diameter / 2 if whole else 1.0
        self._previous = np.zeros(dimension)
        self._variation = np.zeros(() if self._scalar else (dimension, dimension))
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
        move, metric = self._learn(gradient, change)
        move /= max(1.0, float(np.abs(move).max()) / (self._longest * self._eta))
        self._base = self._set.unit_project(self._base - move, metric)
        ahead = self._set.unit_project(self._base - self.optimism * move, metric)
        self.leading = chart.point(ahead)[None]

    def _learn(self, gradient: Array, change: Array) -> tuple[Array, Metric | None]:
        """M⁻¹ G, and M unless it is a multiple of the identity."""
        if self._scalar:
            self._variation = self._variation + change @ change
            return self._eta * gradient / math.sqrt(self._variation), None
        self._variation = self._variation + change[:, None] * change
        squares, vectors = eigen(self._variation)
        values = np.sqrt(np.maximum(squares, 1e-8 * squares[-1]))
        return self._eta * vectors @ (gradient @ vectors / values), vectors * np.sqrt(values)


def eigen(symmetric: Array) -> tuple[Array, Array]:
    """As `numpy.linalg.eigh`, whose checks cost more than the work on a small matrix."""
    values, vectors, _ = scipy.linalg.lapack.dsyevd(symmetric)
    return values, vectors
