"""An agent that has stopped learning."""

from typing import Any

import numpy as np

from banditgames.agents.base import Agent
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.basics import Array
from banditgames.geometry.spaces import Domain, Space, player_index


class Frozen(Agent):
    """Always plays the strategy `start`; on a Discrete space it draws its actions from it.

    >>> from banditgames import Box
    >>> Frozen(Box(0, 10), start=4).act()
    array([4.])
    """

    def __init__(self, space: Space, *, start: Start = None, seed: int | None = None) -> None:
        self._domain = Domain.of(space)
        for_start, self._rng = streams(seed, player_index(space))
        self._strategy = starting_point(self._domain.strategy_set, start, for_start)

    def recommend(self) -> Array:
        return self._domain.strategy(self._strategy)

    def _act(self, observation: object) -> Any:
        if self._domain.discrete:
            return self._domain.action(self._rng.multinomial(1, self._strategy).astype(np.float64))
        return self._domain.action(self._strategy)

    def _observe(self, cost: float) -> None:
        """There is nothing to learn."""
