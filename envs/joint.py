"""Games written on the joint action as one array, as the built-in ones are."""

from collections.abc import Callable, Mapping
from typing import Any

from banditgames.basics import Array
from banditgames.envs.game import Game, Rng
from banditgames.geometry import StrategySet


class JointGame(Game):
    """A game whose function maps joint actions (plays, size) to costs (plays, players).

    It builds no dict, so a play costs little more with a hundred players than with five.
    """

    def __init__(
        self,
        sets: Mapping[str, StrategySet],
        costs: Callable[[Array], Any],
        *,
        suggested: Mapping[str, Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(sets, costs, vectorized=True, **settings)
        self.suggested = suggested or {}

    def _evaluate(self, joint: Array, rng: Rng) -> Array:
        costs: Array = self.function(joint)
        return costs
