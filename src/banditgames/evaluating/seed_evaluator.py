"""One seed's plays, for a caller that chooses whole joint actions itself."""

from collections.abc import Callable, Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import CostEvaluator
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers

Instead = Callable[[Array, CostError], Array]  # gives the costs of a play that failed


class SeedEvaluator:
    def __init__(
        self, game: Game, seed: int, workers: Workers | None = None, journal: Journal | None = None
    ) -> None:
        self._evaluator = CostEvaluator(game, [seed], 0, workers, journal)
        self.game = self._evaluator.games[0]

    @property
    def random(self) -> bool:
        """Whether the game adds noise, or has drawn from its `rng`."""
        return self._evaluator.random

    def costs(
        self,
        joint: Array,
        draws: Sequence[int] | None = None,
        instead: Instead | None = None,
    ) -> Array:
        """The realised costs (plays, players) of the joint actions (plays, size).

        Plays with equal `draws`, in this call or any other, are handed the same random numbers;
        added noise stays independent. `instead` gives the costs of a play that fails.
        """
        costs, done, most = np.empty((len(joint), len(self.game.players))), 0, len(joint)
        while done < len(joint):
            try:
                some = self._evaluator.costs(
                    joint[None, done : done + most], draws and draws[done:]
                )[0]
            except CostError as error:
                if instead is None or error.action is None:
                    raise
                if self.game.batches and most > 1:
                    most = 1  # to find the play at fault
                    continue
                self._evaluator.pass_over()
                some = instead(joint[done], error)
            costs[done : done + len(some)] = some
            done += len(some)
        return costs
