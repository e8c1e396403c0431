"""Gradients of a mixed strategy, from the costs of the actions drawn from it."""

import math

import numpy as np

from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.spaces.domain import Space

_MEMORY = 0.9  # the weight that an action's earlier costs keep, from one iteration to the next
_FEWEST_DRAWS = 4


class Sampled(Estimator):
    """Hold x for 50 + 2k plays. With mₐ the running mean of action a's cost, its estimate is

        mₐ + Σ 1[played a] (J − mₐ − level) / max(xₐ · plays, 4)

    So an action that was not drawn keeps its cost, and one draw of a rare one is not blown up.
    x is kept ρ = 0.5/√k away from the boundary, so that every action is tried. A play that is not
    allowed counts as a little worse than the worst of its batch.

    Args:
        space: The player's Discrete action space.

    Examples:
        >>> from gymnasium.spaces import Discrete
        >>> from banditgames.agents import Learner, MatrixStep
        >>> agent = Learner(Sampled(Discrete(3)), MatrixStep(), seed=0)
        >>> for _ in range(500):
        ...     agent.observe(float(agent.act() == 2))
        >>> int(agent.recommend().argmax())
        2
    """

    discrete = True
    coarse = True
    takes_gaps = True
    local = True  # for the sake of infinite costs; a simplex has no scale to take

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        if self.domain.composite:
            raise ValueError(f"Sampled learns one mixed strategy, and {space} takes several parts")

    def begin(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._means, self._counts = np.zeros((2, self.domain.strategy_set.size))

    def probe(self, point: Array, clock: Clock) -> Array:
        simplex, k = self.domain.strategy_set, clock.iteration
        self._mixed = simplex.project_shrunken(point[0], 0.5 / math.sqrt(k))
        self._chosen = self._rng.choice(simplex.size, 50 + 2 * k, p=self._mixed)
        return np.asarray(self._chosen[None, :, None] == np.arange(simplex.size), dtype=np.float64)

    def estimate(self, costs: Array) -> Array | None:
        if self.gaps:
            known = ~np.isnan(costs[0])
            costs, self._chosen = costs[:, known], self._chosen[known]
            if not known.any():
                return None
        if np.isinf(costs).any():
            known = costs[np.isfinite(costs)] if np.isfinite(costs).any() else np.zeros(1)
            costs = np.minimum(costs, known.max() + (known.std() or abs(known[0]) or 1))
        # Taking off the first cost makes a constant cost vanish exactly, and not just to rounding.
        surprise = costs[0] - costs[0, 0] - self._means[self._chosen]
        totals = np.bincount(self._chosen, surprise - surprise.mean(), self._mixed.size)
        gradient = self._means + totals / np.maximum(self._mixed * surprise.size, _FEWEST_DRAWS)
        self._counts = _MEMORY * self._counts + np.bincount(self._chosen, None, self._mixed.size)
        self._means = self._means + totals / np.maximum(self._counts, 1)
        return np.asarray(gradient - gradient.mean())[None]
