"""Gradients from noisy costs: everybody probes at once, in orthogonal patterns."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from banditgames.agents.agreement import Agreement
from banditgames.agents.estimators.search import FiniteSearch
from banditgames.agents.estimators.window import Window
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.geometry import StrategySet
from banditgames.numerics.local import local_geometry
from banditgames.spaces.domain import Space


class Codes(Estimator):
    """Each coordinate follows its own column of a Hadamard matrix, so the others' probes cancel.

    Iteration k plays centre + ρ a h for the m code rows h and their negatives, 1 + ⌊k/20⌋ times
    each, and estimates G = Σ J h / (plays · ρ a). Here ρ = 0.25 (1 + t/2m)^(−1/6) for an iteration
    that begins at play t, and a fits the codes into the player's `Window`.
    An iteration with infinite costs narrows the probes.

    With an agreement, all players shuffle the rows alike and the cancelling is exact. Without one,
    each shuffles in private, and the others' probes average out like noise.

    Args:
        space: The player's set, or its action space.
        agreement: Which columns are this player's; or None.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = Codes(Box(0, 1), Agreement(0, 1))
        >>> agent = agents.Learner(probes, agents.Averaged(agents.MatrixStep()), seed=0)
        >>> for _ in range(1000):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    coarse = True
    local = True
    takes_gaps = True
    searching = True  # until its first estimate, or a run would stop on the turns before it

    def __init__(self, space: Space, agreement: Agreement | None = None) -> None:
        super().__init__(space)
        dimension = self.domain.strategy_set.dimension
        self._agreed = agreement is not None
        agreement = agreement or Agreement(0, max(dimension, 4))
        self._slots = agreement.slots(dimension)
        self._rows = 2 * 2 ** max(agreement.total - 1, 0).bit_length()
        self._window: Window | None = None
        self._finite = FiniteSearch(local_geometry(self.domain.strategy_set))
        self._noise = _NoiseLevel(self._rows)
        self._reach, self._caution = 0.0, 1.0
        self._k, self._first_play = 0, 0
        self._order: NDArray[np.int64] = np.empty(0, dtype=np.int64)
        self._position = 0
        self._level: float | None = None

    def begin(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def region_around(self, point: Array) -> StrategySet:
        if self._window is None:
            self._window = Window(self.domain.strategy_set, point)
        self._region, self._reach = self._window.region, 0.0
        return self._region

    def agreed_slots(self) -> Hashable | None:
        return (self._slots[:1] or None) if self._agreed else None

    def probe(self, point: Array, clock: Clock) -> Array:
        if self._position == self._order.size:
            self._begin_iteration(point[0], clock.plays)
        self._block_rows = self._order[self._position :][: self.block_limit]
        self._codes = self._code_rows(self._block_rows)
        moves = self._region.unit_chart.direction(self._amplitude * self._codes)
        return (self._centre + moves)[None]

    def estimate(self, costs: Array) -> Array | None:
        forbidden = int(np.isinf(costs).sum())
        self._forbidden += forbidden
        known = ~np.isnan(costs[0])
        if not forbidden and known.any():
            rows, heard = self._block_rows[known], costs[0, known]
            if self._level is None:
                # The codes sum to zero, so taking a level off the costs only saves digits.
                self._level = float(heard[0])
            whole = heard if known.all() else self._filled(costs[0], rows, heard)
            self._total += (whole - self._level) @ self._codes
            self._noise.add(rows, heard)
        self._position += costs.shape[1]
        if self._position < self._order.size or self._joined_midway:
            return None
        slopes = self._total / (self._order.size * self._amplitude)
        gradient = self._region.unit_chart.gradient_out(slopes)
        self._find_restart(gradient)
        return gradient[None] if self.restart is None else None

    def _filled(self, costs: Array, rows: NDArray[np.int64], heard: Array) -> Array:
        """A lost cost is taken as the mean of its code row, or else of all."""
        counts = np.bincount(rows, minlength=self._rows)
        means = np.bincount(rows, heard, self._rows) / np.maximum(counts, 1)
        guesses = np.where(counts > 0, means, heard.mean())
        return np.where(np.isnan(costs), guesses[self._block_rows], costs)

    def _find_restart(self, gradient: Array) -> None:
        assert self._window is not None
        self.restart = self._finite.retreat(self._point, np.inf if self._forbidden else 0.0)
        self.searching = self._finite.searching
        if self.restart is not None:
            self._window = None
            if self._forbidden < self._order.size:
                self._caution = max(0.8 * self._caution, 1e-3)
        elif moved := self._window.successor(self._point, gradient):
            self._window, self.restart = moved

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
        if self._window is None:
            self.region_around(point)
        own, self._point = self._region, point
        radius = self._caution * 0.25 * (1 + self._first_play / self._rows) ** (-1 / 6)
        self._reach = self._reach or self._largest_reach()
        assert self._window is not None
        radii = radius * self._window.stretch(self._noise.share)
        self._amplitude = radii * self._reach
        # Along each axis of a box, the centre gives way by that axis's own radius.
        keep = 1 - 1.001 * radii
        unit = keep * own.unit_project(own.unit_chart.coordinates(point) / keep)
        self._centre = own.unit_chart.point(unit)
        self._total: Array = np.zeros(own.dimension)
        self._level, self._forbidden = None, 0

    def _largest_reach(self) -> float:
        own, half = self._region, self._rows // 2
        if not own.dimension:
            return 1.0
        batches = np.array_split(np.arange(half), 1 + half // self.block_limit)
        return min(own.unit_reach(self._code_rows(rows)) for rows in batches)

    def _code_rows(self, rows: NDArray[np.int64]) -> Array:
        """Entry (i, j) of Sylvester's matrix is −1 to the number of bits that i and j share."""
        # One more bit in every column makes the second half of the rows the negated first half.
        columns = np.arange(self._slots.start, self._slots.stop) + self._rows // 2
        return np.asarray(1.0 - 2.0 * (np.bitwise_count(rows[:, None] & columns) & 1))


class _NoiseLevel:
    """How much a cost varies between repeats of one code row, as a share of the cost's size."""

    def __init__(self, rows: int) -> None:
        self._rows, self._variation, self._size = rows, 0.0, 0.0

    @property
    def share(self) -> float:
        return self._variation / self._size if self._size else 0.0

    def add(self, rows: NDArray[np.int64], costs: Array) -> None:
        counts = np.bincount(rows, minlength=self._rows)
        if repeats := rows.size - np.count_nonzero(counts):
            means = np.bincount(rows, costs, self._rows) / np.maximum(counts, 1)
            deviation = float(np.hypot.reduce(costs - means[rows])) / repeats**0.5
            self._variation = 0.9 * self._variation + deviation
            self._size = 0.9 * self._size + abs(float(costs.mean()))
