"""Gradients of a mixed strategy, from the costs of the actions drawn from it."""

import math

import numpy as np

from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array


class Sampled(Estimator):
    """Hold x for 50 + 2k plays; action a's cost is Σ 1[played a] (J − mean J) / (xₐ · plays).

    x is kept ρ = 0.5/√k away from the boundary, so that every action is tried.
    """

    discrete = True
    coarse = True

    def begin(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def probe(self, point: Array, clock: Clock) -> Array:
        simplex, k = self.domain.strategy_set, clock.iteration
        self._mixed = simplex.project_shrunken(point[0], 0.5 / math.sqrt(k))
        self._chosen = self._rng.choice(simplex.size, 50 + 2 * k, p=self._mixed)
        return np.asarray(self._chosen[None, :, None] == np.arange(simplex.size), dtype=np.float64)

    def estimate(self, costs: Array) -> Array:
        # Taking off the first cost makes a constant cost vanish exactly, and not just to rounding.
        excess = costs[0] - costs[0, 0]
        totals = np.bincount(self._chosen, excess - excess.mean(), self._mixed.size)
        gradient = totals / (self._mixed * excess.size)
        return np.asarray(gradient - gradient.mean())[None]
