"""One try at probing, and the tests that nobody else moved during it."""

import math
from typing import Any

import numpy as np

from banditgames.basics import Array

_FEWEST_REPLAYS = 10  # each has at least an even chance to expose another player's replays


class Burst:
    """Plays each probe, and then random mixtures of the centre and the probes.

    A smooth cost is all but linear over so short a way, so a mixture must cost what the others
    predict. Another player's probe or move breaks that, since its mixtures are its own. Costs that
    are not linear have a slower test: all is replayed in a random order, and must cost the same.

    `far` says that some probe is no difference but a search.
    """

    def __init__(
        self,
        centre: Array,
        cost: float,
        probes: Array,
        *,
        mixtures: int,
        far: bool,
        dtype: np.dtype[Any],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self.cost, self.axes, self.far = rng, cost, len(probes), far
        self._only_far = far and self.axes == 1
        shares = rng.random((1 if self._only_far else mixtures, self.axes))
        # One far play between plays that change nothing would sound like noise to the others.
        self._weights = 1 - 0.01 * shares if self._only_far else (0.2 + 0.6 * shares) / self.axes
        mixed = (centre + self._weights.dot(probes - centre)).astype(dtype)
        self._actions = np.concatenate([centre[None], probes, mixed])
        self._replays: list[int] = []
        self.replayed = False
        self.plays = self._actions[1:]  # the next ones
        self.costs: Array = np.empty(0)  # of the centre, the probes and the mixtures
        self.largest = math.inf  # difference from the centre's cost
        self.error = math.inf  # of the mixtures' costs

    def hear(self, costs: Array) -> None:
        self.costs, self.plays = np.concatenate([[self.cost], costs]), self._actions[:0]
        differences = costs - self.cost
        self.largest = max(map(abs, differences.tolist()))
        if self.largest < math.inf:
            errors = differences[self.axes :] - self._weights.dot(differences[: self.axes])
            self.error = max(map(abs, errors.tolist()))

    def replay(self) -> None:
        """No action comes twice in a row, which would sound like the end of the burst."""
        count = len(self._actions)
        if self._only_far:  # no slope rests on it, so a random length will do
            order = [*[1, 2, 1][: self._rng.integers(1, 4)], 0]
        else:
            order = self._rng.permutation(count).tolist()
            if order[0] == count - 1:
                order.reverse()
            for step in self._rng.integers(1, count, max(_FEWEST_REPLAYS - count, 0)).tolist():
                order.append((order[-1] + step) % count)
        self._replays, self.plays, self.replayed = order, self._actions[order[:1]], True

    def repeats(self, cost: float, slack: float) -> bool:
        """Whether the latest replay cost what it did before."""
        before = float(self.costs[self._replays.pop(0)])
        self.plays = self._actions[self._replays[:1]]
        return cost == before or abs(cost - before) <= slack


class Linearity:
    """How far from linear a player's cost has been in the bursts that were sound.

    `square` is that of the probes' length; `slack` and `step` are the channel's.
    """

    def __init__(self) -> None:
        self._bend = 0.0  # the mixtures' error, over the square

    def allowed(self, burst: Burst, square: float, slack: float, step: float) -> float:
        """The error that is no sign of a clash. The chance that one slips by grows with it."""
        least = (1e-6 if self._bend else 1e-4) * burst.largest
        most = 0.02 * burst.largest + (4 * step or 100 * slack)
        return max(min(8 * self._bend * square, most), least) + slack + step

    def add(self, burst: Burst, square: float, slack: float, step: float) -> None:
        if burst.far or burst.error == math.inf or not square:
            return
        # Only a replay may raise it, or each clash that slipped by would admit a larger one.
        if burst.replayed or not self._bend:
            least = max(burst.error - slack - step, 1e-6 * burst.error) / square
            self._bend = max(self._bend, least)
        # Probes that are too narrow to show the bend say nothing against it.
        self._bend = max(0.9 * self._bend, min(self._bend, (burst.error + slack + step) / square))
