"""One try at probing, and the tests that nobody else moved during it."""

import math
from typing import Any

import numpy as np

from banditgames.basics import Array


class Burst:
    """Plays each probe, and then a random mixture of the centre and the probes.

    A smooth cost is all but linear over so short a way, so the mixture must cost what the others
    predict. Another player's probe or move breaks that, since its mixture is its own. Costs that
    are not linear have a slower test: all is replayed in a random order, and must cost the same.
    """

    def __init__(
        self,
        centre: Array,
        cost: float,
        probes: Array,
        mixtures: int,
        dtype: np.dtype[Any],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self.cost, self.axes = rng, cost, len(probes)
        self._weights = (0.2 + 0.6 * rng.random((mixtures, len(probes)))) / len(probes)
        mixed = (centre + self._weights.dot(probes - centre)).astype(dtype)
        self._actions = np.concatenate([centre[None], probes, mixed])
        self._replays: list[int] = []
        self.replayed = False
        self.plays = self._actions[1:]  # the next ones
        self.costs: Array = np.empty(0)  # of the centre, the probes and the mixture
        self.largest = self.error = math.inf  # difference, and that of the mixture from its due

    def hear(self, costs: Array) -> None:
        self.costs = np.concatenate([[self.cost], costs])
        differences = costs - self.cost
        self.largest = max(map(abs, differences.tolist()))
        if self.largest < math.inf:
            errors = differences[self.axes :] - self._weights.dot(differences[: self.axes])
            self.error = max(map(abs, errors.tolist()))
        self.plays = self._actions[:0]

    def replay(self, fewest: int) -> None:
        # An action twice in a row would sound like the end of the burst.
        count = len(self._actions)
        order = self._rng.permutation(count).tolist()
        if order[0] == count - 1:
            order.reverse()
        for step in self._rng.integers(1, count, max(fewest - count, 0)).tolist():
            order.append((order[-1] + step) % count)
        self.replayed = True
        self._replays, self.plays = order, self._actions[order[:1]]

    def repeats(self, cost: float, slack: float) -> bool:
        """Whether the latest replay cost what it did before."""
        before = float(self.costs[self._replays.pop(0)])
        self.plays = self._actions[self._replays[:1]]
        return cost == before or abs(cost - before) <= slack


class Linearity:
    """How far from linear a player's cost has been in the bursts that were sound."""

    def __init__(self) -> None:
        self._bend = 0.0  # the mixture's error, over the square of the probes' length

    def allowed(self, burst: Burst, square: float, slack: float, step: float) -> float:
        """The error that is no sign of a clash. It passes one in proportion to its size."""
        least = (1e-6 if self._bend else 1e-4) * burst.largest
        return max(min(8 * self._bend * square, 0.02 * burst.largest + 4 * step + (0 if step else 100 * slack)), least) + slack + step

    def add(self, burst: Burst, square: float, slack: float) -> None:
        if burst.error < math.inf and square:
            bend = max(burst.error - slack, 1e-6 * burst.error) / square
            # Only a replay may raise it, or each clash that slipped through would admit a larger one.
            if self._bend and not burst.replayed:
                bend = min(bend, self._bend)
            self._bend = max(0.9 * self._bend, bend)
