"""An agent that has stopped learning."""

from typing import Any

from gymnasium import spaces

from banditgames.agents.base import Agent
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.basics import Array
from banditgames.spaces.action_parts import ActionParts
from banditgames.spaces.domain import Domain, Space, player_index
from banditgames.spaces.nesting import mask_in


class Frozen(Agent):
    """Always plays the strategy `start`; it draws discrete actions from it, within any mask.

    Args:
        space: The player's set or Gymnasium action space.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the draws.

    Examples:
        >>> from banditgames import Box
        >>> Frozen(Box(0, 10), start=4).act()
        array([4.])
    """

    reads_only_masks = True

    def __init__(self, space: Space, *, start: Start = None, seed: int | None = None) -> None:
        self._domain = Domain.of(space)
        for_start, self._rng = streams(seed, player_index(space))
        self._strategy = starting_point(self._domain.strategy_set, start, for_start)
        self._parts = ActionParts(space) if isinstance(space, spaces.Discrete) else None
        self._parts = self._parts or self._domain.parts
        if self._parts:
            self._strategy = self._parts.snap(self._strategy)

    @property
    def accepts_infinite(self) -> bool:
        return True

    def expect_gaps(self) -> None:
        """It needs no reward."""

    def recommend(self) -> Array:
        return self._domain.strategy(self._strategy)

    def _act(self, observation: object) -> Any:
        point = self._strategy.copy()
        if self._parts:
            if (mask := mask_in(observation)) is not None:
                # If the mask forbids all that the strategy plays, what it allows is drawn evenly.
                for columns in self._parts.columns:
                    point[columns] += 1e-100
                point = self._parts.restricted(point, self._parts.allowed(mask))
            for columns in self._parts.columns:
                point[columns] = self._rng.multinomial(1, point[columns])
        return self._domain.action(point)

    def _observe(self, cost: float) -> None:
        """There is nothing to learn."""

    def _observe_late(self, cost: float, age: int) -> None:
        """Nor is there later."""
