"""Recommending an average, which takes the noise out of the answer."""

from collections import deque

import numpy as np

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import StrategySet


class Averaged(Update):
    """Moves as `rule` does, and recommends its mean leading state over the last half of play.

    Args:
        rule: An update rule that takes one estimate an iteration.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, Averaged(agents.Descent("euclidean", 0.2)), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    def __init__(self, rule: Update) -> None:
        if rule.estimates_per_iteration != 1:
            raise ValueError(f"Averaged cannot wrap {type(rule).__name__}, which probes two points")
        self._rule, self.needs_exact = rule, rule.needs_exact

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._rule.begin(strategy_set, start)
        self.leading = start
        self._began: int | None = None
        self._plays, self._sum = 0, np.zeros_like(start)
        # The running sum at earlier counts of plays, 2% apart so that memory stays flat.
        self._marks = deque([(self._plays, self._sum)])

    def step(self, gradient: Array, clock: Clock) -> None:
        self._began = clock.plays - 1 if self._began is None else self._began
        plays = clock.plays - self._began
        self._sum = self._sum + (plays - self._plays) * self.leading
        self._plays = plays
        while len(self._marks) > 1 and self._marks[1][0] <= self._plays / 2:
            self._marks.popleft()
        if self._plays >= 1.02 * self._marks[-1][0]:
            self._marks.append((self._plays, self._sum))
        self._rule.step(gradient, clock)
        self.leading = self._rule.leading

    def recommend(self) -> Array:
        plays, total = self._marks[0]
        return (self._sum - total) / (self._plays - plays) if self._plays else self.leading
