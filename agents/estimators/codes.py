"""Gradients from noisy costs: everybody probes at once, in orthogonal patterns."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from banditgames.agents.agreement import Agreement
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.geometry.spaces import Space


class Codes(Estimator):
    """Each coordinate follows its own column of a Hadamard matrix, so the others' probes cancel.

    Iteration k plays centre + ρ a h for the m code rows h and their negatives, 1 + ⌊k/20⌋ times
    each, and estimates G = Σ J h / (plays · ρ a). Here ρ = 0.25 (1 + t/2m)^(−1/6) for an iteration
    that begins at play t, and a fits the codes into the set.

    With an agreement, all players shuffle the rows alike and the cancelling is exact. Without one,
    each shuffles in private, and the others' probes average out like noise.
    """

    coarse = True

    def __init__(self, space: Space, agreement: Agreement | None = None) -> None:
        super().__init__(space)
        dimension = self.domain.strategy_set.dimension
        self._agreed = agreement is not None
        agreement = agreement or Agreement(0, max(dimension, 4))
        self._slots = agreement.slots(dimension)
        self._rows = 2 * 2 ** max(agreement.total - 1, 0).bit_length()
        self._reach = 0.0
        self._k, self._first_play = 0, 0
        self._order: NDArray[np.int64] = np.empty(0, dtype=np.int64)
        self._position = 0
        self._level: float | None = None

    def begin(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def agreed_slots(self) -> Hashable | None:
        return (self._slots[:1] or None) if self._agreed else None

    def probe(self, point: Array, clock: Clock) -> Array:
        if self._position == self._order.size:
            self._begin_iteration(point[0], clock.plays)
        self._codes = self._code_rows(self._order[self._position :][: self.block_limit])
        moves = self.domain.strategy_set.unit_chart.direction(self._amplitude * self._codes)
        return (self._centre + moves)[None]

    def estimate(self, costs: Array) -> Array | None:
        if self._level is None:
            # The codes sum to zero, so taking a level off the costs only saves digits.
            self._level = float(costs[0, 0])
        self._total += (costs[0] - self._level) @ self._codes
        self._position += costs.shape[1]
        if self._position < self._order.size or self._joined_midway:
            return None
        gradient = self._total / (self._order.size * self._amplitude)
        return self.domain.strategy_set.unit_chart.gradient_out(gradient)[None]

    def _begin_iteration(self, point: Array, plays: int) -> None:
        # The count of plays alone fixes k, so a player that switches to codes late falls in step.
        length = self._order.size
        while self._first_play + length <= plays:
            self._first_play += length
            self._k += 1
            length = self._rows * (1 + self._k // 20)
        shuffler = np.random.default_rng(self._k) if self._agreed else self._rng
        self._order = shuffler.permutation(length) % self._rows
        self._position = plays - self._first_play
        self._joined_midway = self._position > 0
        own = self.domain.strategy_set
        radius = 0.25 * (1 + self._first_play / self._rows) ** (-1 / 6)
        self._reach = self._reach or self._largest_reach()
        self._amplitude = radius * self._reach
        unit = own.unit_project_shrunken(own.unit_chart.coordinates(point), radius)
        self._centre = own.unit_chart.point(unit)
        self._total: Array = np.zeros(own.dimension)
        self._level = None

    def _largest_reach(self) -> float:
        own, half = self.domain.strategy_set, self._rows // 2
        if not own.dimension:
            return 1.0
        batches = np.array_split(np.arange(half), 1 + half // self.block_limit)
        return min(own.unit_reach(self._code_rows(rows)) for rows in batches)

    def _code_rows(self, rows: NDArray[np.int64]) -> Array:
        """Entry (i, j) of Sylvester's matrix is −1 to the number of bits that i and j share."""
        # One more bit in every column makes the second half of the rows the negated first half.
        columns = np.arange(self._slots.start, self._slots.stop) + self._rows // 2
        return np.asarray(1.0 - 2.0 * (np.bitwise_count(rows[:, None] & columns) & 1))
