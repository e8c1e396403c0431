"""From plays, as they are made, to curves in log-spaced bins, so that memory stays flat."""

import math
from dataclasses import dataclass, field

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game

EXACT_TOLERANCES = 10.0 ** -np.arange(1, 9)


@dataclass
class Curves:
    """Arrays of shape (seeds, bins), taken at the end of each bin unless they say otherwise.

    The distances are None where no equilibrium is known. `nash_gap` and `residual` are NaN in the
    bins where they were not measured.

    There are 20 bins to a decade of plays.

    Attributes:
        plays: Where each bin ends, of shape (bins,).
        iterations: The learners' iterations by then.
        strategies: The joint recommendation, of shape (seeds, bins, size).
        start: The joint recommendation before the first play, of shape (seeds, size).
        distance: The mean relative distance of the bin's plays from the equilibrium.
        worst_distance: The largest such distance.
        recommended_distance: That of the recommendation.
        last_outside: The last play farther than 1e-1, ..., 1e-8, of shape (seeds, 8).
        nash_gap: The sum of the players' regrets.
        residual: The paper's ‖x − P(x − F(x))‖².
        shared_start: Where `compare` asked the agents to begin, of shape (seeds, size).

    Examples:
        >>> import banditgames as bg
        >>> int(bg.run("rps", plays=50, measure=False).curves.plays[-1])
        50
    """

    plays: Array  # (bins,)
    iterations: Array
    strategies: Array  # (seeds, bins, size): the joint recommendation
    start: Array  # (seeds, size): the joint recommendation before the first play
    distance: Array | None = None  # the mean over the bin's plays
    worst_distance: Array | None = None  # the largest over the bin's plays
    recommended_distance: Array | None = None
    last_outside: Array | None = None  # (seeds, 8): the last play farther than 1e-1, ..., 1e-8
    nash_gap: Array | None = None
    residual: Array | None = None
    shared_start: Array | None = None  # (seeds, size): where `compare` asked the agents to begin

    def plays_to(self, tolerance: float, *, settled: bool = False) -> Array:
        """For each seed, the plays until every later play is within `tolerance`; inf if never.

        The count is exact for the powers of ten from 1e-1 to 1e-8, and else rounded up to a bin.
        """
        if self.worst_distance is None or self.last_outside is None:
            raise ValueError("the game has no known equilibrium to measure a distance from")
        exact = np.flatnonzero(np.isclose(EXACT_TOLERANCES, tolerance, rtol=1e-9, atol=0))
        if exact.size:
            last = self.last_outside[:, exact[0]]
        else:
            last = np.where(self.worst_distance > tolerance, self.plays, 0).max(axis=1)
        # One lucky play at the very end is not an arrival: it must hold for the last tenth,
        # unless the run ended because it had `settled`.
        held = last < max(self.plays[-1], 1) if settled else last <= 0.9 * self.plays[-1]
        return np.where(held, last, np.inf)


@dataclass(frozen=True)
class Layout:
    """What the columns of a run's joint strategies are, and the seed of its first row."""

    sizes: dict[str, int]
    mixed: tuple[str, ...]
    labels: dict[str, tuple[str, ...]]
    equilibrium: dict[str, Array] | None
    seed: int
    types: dict[str, Array] = field(default_factory=dict)  # at which actions are listed, if any
    words: dict[str, str] = field(default_factory=dict)  # that seed's answer, if it has parts

    def coordinate_name(self, player: str, index: int) -> str:
        if player in self.labels:
            return f"{player}: {self.labels[player][index]}"
        return f"{player}[{index}]" if self.sizes[player] > 1 else str(player)


class Distance:
    """‖x − x*‖ / ‖x*‖, or ‖x‖ where the equilibrium x* is the origin. It may have a row a play."""

    def __init__(self, equilibrium: Array) -> None:
        self._equilibrium, self._ones = equilibrium, np.ones(equilibrium.shape[-1])
        squares = np.square(equilibrium).sum(axis=-1)
        self._norms = np.sqrt(np.where(squares > 0, squares, 1.0))

    def __call__(self, joint: Array) -> Array:
        size = self._ones.size  # any prices come after these columns
        squares = np.square(joint[..., :size] - self._equilibrium).reshape(-1, size)
        return np.asarray(np.sqrt(squares @ self._ones).reshape(joint.shape[:-1]) / self._norms)


BINS_PER_DECADE = 20


def next_edge(plays: int) -> int:
    """The first end of a bin after `plays`."""
    index = math.floor(BINS_PER_DECADE * math.log10(max(plays, 1)))
    while (edge := round(10 ** (index / BINS_PER_DECADE))) <= plays:
        index += 1
    return int(edge)


class Recorder:
    def __init__(self, game: Game, start: Array) -> None:
        self._start, seeds = start, len(start)
        self._game, known = game, game.equilibrium
        self._distance = None if known is None else Distance(game.unpriced.join(known))
        self.plays = 0
        self.edges: list[int] = []
        self.iterations: list[Array] = []
        self.strategies: list[Array] = []
        self.last_distance = None if self._distance is None else np.full(seeds, np.nan)
        self._means: list[Array] = []
        self._worsts: list[Array] = []
        self._sum, self._worst = np.zeros(seeds), np.zeros(seeds)
        self._last_outside = np.zeros((seeds, EXACT_TOLERANCES.size))
        # Short blocks wait here, to be measured together.
        self._waiting: list[Array] = []
        self._measured = 0
        self._batch = max(1, min(512, 2**16 // (seeds * game.size)))

    def add(self, joint: Array) -> None:
        self.plays += joint.shape[1]
        if self._distance is not None:
            self._waiting.append(joint)
            if self.plays - self._measured >= self._batch:
                self._measure()

    def close_bin(self, strategies: Array, iterations: Array) -> None:
        begin = self.edges[-1] if self.edges else 0
        if self.edges and begin == self.plays:
            return
        self._measure()
        empty = self.plays == 0
        self._means.append(self._sum + np.nan if empty else self._sum / (self.plays - begin))
        self._worsts.append(self._worst + np.nan if empty else self._worst)
        self._sum, self._worst = np.zeros_like(self._sum), np.zeros_like(self._worst)
        self.edges.append(self.plays)
        self.iterations.append(iterations)
        self.strategies.append(strategies)

    def curves(self) -> Curves:
        curves = Curves(
            np.array(self.edges, dtype=np.float64),
            np.stack(self.iterations, axis=1),
            np.stack(self.strategies, axis=1),
            self._start,
        )
        if self._distance is not None:
            curves.distance = np.stack(self._means, axis=1)
            curves.worst_distance = np.stack(self._worsts, axis=1)
            curves.recommended_distance = self._distance_after(curves.plays)(curves.strategies)
            curves.last_outside = self._last_outside
        return curves

    def _distance_after(self, plays: Array) -> Distance:
        assert self._distance is not None
        return Distance(self._game.equilibria(plays)) if self._game.drifts else self._distance

    def _measure(self) -> None:
        if self._distance is None or not self._waiting:
            return
        distance = self._distance_after(np.arange(self._measured, self.plays, dtype=np.float64))
        distances = distance(np.concatenate(self._waiting, axis=1))
        self._waiting, self._measured = [], self.plays
        worst, self.last_distance = distances.max(axis=1), distances[:, -1]
        # Added in order, so that the rounding does not depend on how the plays came in blocks.
        self._sum = np.column_stack([self._sum, distances]).cumsum(axis=1)[:, -1]
        self._worst = np.maximum(self._worst, worst)
        still_outside = self.last_distance[:, None] > EXACT_TOLERANCES
        self._last_outside[still_outside] = self.plays
        for row, column in np.argwhere((worst[:, None] > EXACT_TOLERANCES) & ~still_outside):
            since = np.argmax(distances[row, ::-1] > EXACT_TOLERANCES[column])
            self._last_outside[row, column] = self.plays - since
