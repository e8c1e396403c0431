"""From plays, as they are made, to curves."""

import math

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.recording.curves import EXACT_TOLERANCES, Curves, Distance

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
        known = game.equilibrium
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
            curves.recommended_distance = self._distance(curves.strategies)
            curves.last_outside = self._last_outside
        return curves

    def _measure(self) -> None:
        if self._distance is None or not self._waiting:
            return
        distances = self._distance(np.concatenate(self._waiting, axis=1))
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
