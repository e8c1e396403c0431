"""One seed's plays, for a caller that chooses whole joint actions itself."""

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.running.evaluator import CostEvaluator
from banditgames.running.tasks import Workers
from banditgames.storing.journal import Journal


class SeedEvaluator:
    def __init__(
        self, game: Game, seed: int, workers: Workers | None = None, journal: Journal | None = None
    ) -> None:
        self._evaluator = CostEvaluator(game, [seed], 0, workers, journal)
        self.game = self._evaluator.games[0]
        self.plays = 0  # so far, counting those recalled and those before a failure

    @property
    def random(self) -> bool:
        """Whether the game adds noise, or has drawn from its `rng`."""
        return self._evaluator.random

    def costs(self, joint: Array, draws: ArrayLike | None = None) -> Array:
        """The realised costs (plays, players) of the joint actions (plays, size).

        Plays with equal `draws`, in this call or any other, are handed the same random numbers;
        added noise stays independent. By default play t has the draw t // `plays_per_draw`.
        """
        numbers = None
        if draws is not None:
            given = np.asarray(draws)
            if given.shape != (len(joint),) or given.dtype.kind not in "iu" or (given < 0).any():
                raise ValueError("draws must be one whole number from 0 up for each play")
            numbers = given.tolist()
        costs, done = np.empty((len(joint), len(self.game.players))), 0
        while done < len(joint):
            some = self._evaluator.costs(joint[None, done:], numbers and numbers[done:])[0]
            costs[done : done + len(some)] = some
            done, self.plays = done + len(some), self.plays + len(some)
        return costs
