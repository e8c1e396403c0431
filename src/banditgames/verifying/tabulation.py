"""The payoff table of an env with discrete actions, found by playing every profile."""

from collections.abc import Mapping

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame
from banditgames.evaluating.evaluator import Evaluator
from banditgames.geometry.base import MAX_DENSE_SIZE
from banditgames.readers.payoffs import MAX_PAYOFFS, MAX_TABLE_PLAYERS
from banditgames.verifying.choices import Choices, together

REPEATS, FEWEST_CALLS = 8, 512  # before rewards that have not varied count as exact


def finite_costs(evaluator: Evaluator, joints: Array) -> Array:
    """An infinite cost has no place in a table or a mean."""
    costs = evaluator.costs(joints)
    for row, column in np.argwhere(np.isinf(costs))[:1]:
        blame = "gave a reward of -inf, where discrete actions need an action mask,"
        raise evaluator.game.fault(blame, joints[row], evaluator.game.players[column])
    return costs


class Tabulation:
    """A player's strategies in the table are its allowed choices."""

    def __init__(self, evaluator: Evaluator, choices: Mapping[str, Choices]) -> None:
        self._evaluator, self._choices = evaluator, choices
        self._all = together(list(choices.values()))
        self.profiles = self._all.count
        self._passes: list[Array] = []

    @property
    def fits(self) -> bool:
        """Whether a `FiniteGame` can hold the table."""
        players, longest = len(self._choices), max(each.count for each in self._choices.values())
        small = players * self.profiles <= MAX_PAYOFFS and longest <= MAX_DENSE_SIZE
        return small and players <= MAX_TABLE_PLAYERS

    @property
    def noise(self) -> Array:
        """The standard deviation of each player's reward for a profile."""
        changes = np.array(self._passes) - self._passes[0]
        return np.asarray(np.sqrt(changes.var(axis=0, ddof=1).mean(axis=0)))

    @property
    def repeats(self) -> int:
        return len(self._passes)

    def is_exact(self) -> bool:
        """Play the table again and again, until a reward varies or enough have not."""
        enough = max(REPEATS, FEWEST_CALLS // self.profiles)
        while self.repeats < enough and self._evaluator.left >= self.profiles:
            self.play()
            if not np.allclose(self._passes[-1], self._passes[0], rtol=1e-12, atol=0):
                return False
        return True

    def play(self) -> None:
        """Each profile once more, in a random order."""
        evaluator, picks = self._evaluator, self._all.every()
        costs = np.empty((self.profiles, len(self._choices)))
        for rows in np.array_split(evaluator.rng.permutation(self.profiles), 1 + len(picks) // 256):
            costs[rows] = finite_costs(
                evaluator, self._all.write(evaluator.game.centre, picks[rows])
            )
        self._passes.append(costs)

    def game(self) -> FiniteGame:
        counts = [each.count for each in self._choices.values()]
        means = self._passes[0] + np.mean(np.array(self._passes) - self._passes[0], axis=0)
        payoffs = dict(zip(self._choices, -means.T.reshape(-1, *counts), strict=True))
        table = FiniteGame(payoffs, sampled=True)
        table.wording = self._evaluator.game.wording
        return table
