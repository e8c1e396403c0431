"""One try at probing, and the tests that nobody else moved during it."""

import math

import numpy as np

from banditgames.basics import Array

_FEWEST_REPLAYS = 10  # each one exposes a player that probes at the same time, at odds of 1/2 or more


class Burst:
    """Plays each probe, and then a random mixture of the centre and the probes.

    A smooth cost is all but linear over so short a way, so the mixture must cost what the others
    predict. Another player's probe or move breaks that, since its mixture is its own. Where this
    test fails or cannot be trusted, the actions are replayed in a random order, and each must
    cost what it did before.
    """

    def __init__(
        self, centre: Array, cost: float, probes: Array, dtype: np.dtype, rng: np.random.Generator
    ) -> None:
        self._rng, self._cost = rng, cost
        self._weights = rng.uniform(0.2, 0.8, len(probes)) / len(probes)
        mixture = (centre + self._weights.dot(probes - centre)).astype(dtype)
        self._actions = np.concatenate([centre[None], probes, mixture[None]])
        self.plays = self._actions[1:]  # the next ones
        self._replays: list[int] = []
        self.costs: Array = np.empty(0)  # of the centre, the probes and the mixture
        self.error = math.inf  # of the mixture's cost

    def hear(self, costs: Array) -> None:
        self.costs = np.concatenate([[self._cost], costs])
        if costs.max() < math.inf:
            differences = costs - self._cost
            self.error = abs(float(differences[-1] - self._weights.dot(differences[:-1])))

    def replay(self) -> None:
        count = len(self._actions)
        order = self._rng.permutation(count).tolist()
        if order[0] == count - 1:
            order.reverse()
        # An action twice in a row would sound like the end of the burst.
        for step in self._rng.integers(1, count, max(_FEWEST_REPLAYS - count, 0)).tolist():
            order.append((order[-1] + step) % count)
        self._replays = order
        self.plays = self._actions[order[:1]]

    def repeats(self, cost: float, slack: float) -> bool:
        before = float(self.costs[self._replays.pop(0)])
        self.plays = self._actions[self._replays[:1]]
        return cost == before or abs(cost - before) <= slack
